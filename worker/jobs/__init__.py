"""Heavy queries on other cores and machines, through RQ."""

from cutstream.worker.jobs.runner import run_job_worker

__all__ = ["run_job_worker"]
