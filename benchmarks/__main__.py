"""Measure cutstream, and print Markdown tables. Every answer that is timed is also checked."""

import argparse
import importlib
import time
from pathlib import Path

from benchmarks import common

SECTIONS = (
    "first_answer",
    "cold",
    "weighted",
    "meshes",
    "large",
    "scaling",
    "networks",
    "failures",
    "repeated",
    "events",
    "clustering",
    "blocks",
    "updates",
    "single",
    "memory",
    "peers",
    "backend",
    "forests",
    "vote",
    "service",
    "entries",
    "streaming",
    "hosting",
    "history",
    "web",
    "files",
    "file_commands",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; all by default")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="smaller graphs and fewer repeats")
    mode.add_argument("--write", action="store_true", help="also replace the tables and plots in the docs")
    parser.add_argument("--data", type=Path, metavar="DIR", help="the folder of real graphs (see docs/benchmarks.md)")
    parser.add_argument("--cpu-time", action="store_true", help="count processor time, for a machine that is busy")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no section is called {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    if options.data and not options.data.is_dir():
        parser.error(f"--data: {options.data} is not a folder")
    common.settings.data = options.data or common.settings.data
    common.settings.write = options.write
    common.settings.cpu_time = options.cpu_time
    common.publish("machine", common.machine())
    for name in options.sections or SECTIONS:
        print(f"## {name}\n", flush=True)
        started = time.perf_counter()
        importlib.import_module(f"benchmarks.{name}").run(options.quick)
        common.notice(f"{name} took {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
