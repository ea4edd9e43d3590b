import os

os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.pop("REDIS_URL", None)  # a test talks only to a server that it started

pytest_plugins = [
    "tests.modes",
    "tests.fixtures",
    "tests.command",
    "tests.browser",
    "tests.servers",
    "tests.service",
    "tests.producer.drivers",
]
