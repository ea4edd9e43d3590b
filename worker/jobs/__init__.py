"""Job workers, which answer slow queries on other cores and machines. The queries reach them through RQ."""

from cutstream.worker.jobs.runner import run_job_worker

__all__ = ["run_job_worker"]
