"""The long run of the fault harness: `scripts/faults [--faults N] [--seed S]`."""

import argparse
import logging
import shutil
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

from cutstream import InputWarning
from tests.faults.harness import plan, run_round

_ROUND = 100  # faults on one server, whose append-only file must be read again at each restart


def main():
    parser = argparse.ArgumentParser(prog="scripts/faults", description="Inflict faults, and check every answer.")
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.getLogger("cutstream").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", InputWarning)  # random queries name vertices that have been removed
    faults, total, started = plan(options.faults, options.seed), Counter(), time.monotonic()
    for first in range(0, len(faults), _ROUND):
        folder = Path(tempfile.mkdtemp(prefix="cutstream-faults-"))
        print(f"Faults {first + 1} to {min(first + _ROUND, len(faults))}, in {folder}", flush=True)
        problems, counts = run_round(folder, faults[first : first + _ROUND], f"{options.seed} {first}")
        if problems:
            sys.exit("\n".join([*problems[:20], f"Failed. The logs and Redis's data are in {folder}."]))
        shutil.rmtree(folder)
        total += counts
    checked = ", ".join(f"{count:,} {name}" for name, count in total.items())
    print(f"Passed in {(time.monotonic() - started) / 60:.1f} minutes: {checked}.")


if __name__ == "__main__":
    main()
