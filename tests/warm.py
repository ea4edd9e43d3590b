"""Importing this loads the kernels, so that processes forked afterwards start at once."""

import cutstream.worker.jobs
import cutstream.worker.worker  # noqa: F401
from cutstream.worker.engine import warm_up

warm_up()
