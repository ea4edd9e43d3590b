"""Job workers, which answer slow queries on other cores and machines. The queries reach them through RQ.

`run_job_worker` is imported on first use, so that a worker starts without RQ.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cutstream.worker.jobs.runner import run_job_worker

__all__ = ["run_job_worker"]


def __getattr__(name: str) -> Any:
    if name != "run_job_worker":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cutstream.worker.jobs.runner import run_job_worker

    return run_job_worker
