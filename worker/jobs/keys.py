"""What a worker and the job workers agree on: the queue's name, the keys of a job, and a job's one task.

A job carries only its id. Its input and its output are lists under that id, which expire, so the queue's Redis holds
nothing that cannot be made again.
"""

import re
from typing import NamedTuple

QUEUE = "cutstream"
TASK = "cutstream.answer"  # a label; nothing is imported by it
LIVE_WORKERS = "cutstream:jobs:workers"  # sorted by when each one's last heartbeat runs out
ALIVE_SECONDS = 4  # after the last heartbeat, which comes every second
KEY_SECONDS = 120  # for which an input or an output outlives the last look at it

_JOB_ID = re.compile(r"[0-9a-f]{32}")


class JobKeys(NamedTuple):
    """The keys of one job.

    Attributes:
        input: A list of the job's settings, and then of the chunks of the frozen query.
        output: A list of messages from the job worker, of which the last is the outcome.
        alive: A key that exists while a job worker has the job.
    """

    input: str
    output: str
    alive: str


def job_keys(job_id: str) -> JobKeys:
    """Return the keys of a job. Raises ValueError unless its id is of our making."""
    if not _JOB_ID.fullmatch(job_id):
        raise ValueError("this is not a cutstream job")
    return JobKeys(*(f"cutstream:jobs:{job_id}:{name}" for name in JobKeys._fields))
