"""Soak the service on loopback and print a Markdown table: `python -m benchmarks.soak`.

Every loop is bounded in count and time. Exits with 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.soak.faults import failover, faults, full_disk
from benchmarks.soak.load import polls, store_size, throughput
from benchmarks.soak.table import Run

PHASES = {phase.__name__: phase for phase in (faults, failover, full_disk, polls, store_size, throughput)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PHASES, action="append", help="run just this phase; may be repeated")
    parser.add_argument("--seed", type=int, default=1, help="chooses what fails, and when")
    parser.add_argument("--jobs", type=int, default=200, help="under kills; half as many under each other fault")
    arguments = parser.parse_args()
    print("| Measure | Result | Target |\n| --- | --- | --- |", flush=True)
    all_hold = True
    for name in arguments.only or PHASES:
        with TemporaryDirectory(prefix="thrustarc-soak-") as folder:
            for row in PHASES[name](Run(Path(folder), arguments.seed, arguments.jobs)):
                print(row, flush=True)
                all_hold &= row.holds
    return 0 if all_hold else 1


if __name__ == "__main__":
    sys.exit(main())
