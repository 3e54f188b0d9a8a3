"""Seeded tests with random imperfections, faults and operator's commands: what must always hold.

Run: python -m benchmarks.random_runs [COUNT [FIRST_SEED]]
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.rig.control.random_runs import random_run


def main(count: int = 10_000, first: int = 0) -> int:
    time.sleep = lambda seconds: None  # a simulated hold waits for a person
    faults, failed, overshoot = Counter[str](), 0, (0.0, first)
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            outcome = random_run(Path(folder), seed)
        faults[outcome.fault or "none"] += 1
        failed += bool(outcome.broken)
        overshoot = max(overshoot, (outcome.overshoot, seed))
        for promise in outcome.broken:
            print(f"Seed {seed}, fault {outcome.fault}: {promise}", flush=True)
    print(f"Faults: {', '.join(f'{kind} {n:,}' for kind, n in faults.most_common())}")
    print(
        f"With no fault, the true load passed the plan's extremes by {100 * overshoot[0]:.2f} % at "
        f"most (seed {overshoot[1]})."
    )
    print(f"{count - failed:,} of {count:,} runs kept every promise.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
