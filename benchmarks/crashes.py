"""Kill real runs at random moments, and fill their disk. For Linux.

The simulator repeats exactly, so every row that a log holds must equal an unbroken run's. Half of
the runs are their own writer; of the others, the writer process is killed with the runner.
Run: python benchmarks/crashes.py [KILLS]
"""

import multiprocessing
import os
import random
import resource
import signal
import sys
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from reduction.logs.reader import open_log
from rig.control.messages import Message, Snapshot
from rig.control.session import Operator
from rig.examples import examples
from rig.runs.run import resume_test, run_test

TABLES = ("samples", "points", "applied")
FULL_DISKS = 20


def fly(test: Path, log: Path, speed: float | None, pipe: Connection, room: int | None) -> None:
    def hear(message: Message) -> None:
        if isinstance(message, Snapshot):
            pipe.send((message.time, time.monotonic()))

    if room:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    os._exit(
        3
        * (run_test(test, log, speed=speed, operator=Operator(listener=hear)).status != "complete")
    )


def rows_of(log: Path) -> dict[str, np.ndarray]:
    with open_log(log) as opened:
        return {table: opened.read(table) for table in TABLES}


def is_whole(log: Path, unbroken: dict[str, np.ndarray]) -> bool:
    """The last row of `applied` may be an extreme that was not confirmed yet."""
    kept = rows_of(log)
    kept["applied"] = kept["applied"][:-1]
    return all(np.array_equal(rows, unbroken[name][: len(rows)]) for name, rows in kept.items())


def resumes(log: Path, unbroken: dict[str, np.ndarray]) -> bool:
    resume_test(log)
    return np.array_equal(rows_of(log)["points"][:, 1], unbroken["points"][:, 1])


def main(kills: int) -> None:
    random.seed(1981)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["rig.runs.run"])
    with tempfile.TemporaryDirectory() as name:
        test, log = Path(name, "test.toml"), Path(name, "test.h5")
        text = examples()["flight.toml"].replace("hours = 1000", "hours = 200")
        test.write_text(text.replace("every = 100", "every = 1"), encoding="utf-8")
        unbroken = rows_of(run_test(test).path)

        def start(speed: float | None, room: int | None = None) -> tuple[object, Connection]:
            log.unlink()
            ours, theirs = context.Pipe(duplex=False)
            process = context.Process(target=fly, args=(test, log, speed, theirs, room))
            process.start()
            theirs.close()
            return process, ours

        whole, same, lost = 0, [], []
        for number in range(kills):
            process, pipe = start(50.0 if number % 2 else None)
            heard = [pipe.recv()]
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            time.sleep(random.uniform(0, 1.2))
            killed = time.monotonic()
            for pid in (*children, process.pid):
                os.kill(int(pid), signal.SIGKILL)
            process.join()
            try:
                while True:
                    heard.append(pipe.recv())
            except EOFError:
                pass
            with open_log(log) as opened:
                reached, status = opened.duration, opened.outcome.status
            lost.append(killed - np.interp(reached, *zip(*heard, strict=True)))
            whole += status == "interrupted" and is_whole(log, unbroken)
            if number % 21 == 0:
                same.append(resumes(log, unbroken))
        print(f"{whole} of {kills} killed runs open whole")
        print(f"the log ends {np.median(lost):.2f} s before the kill, {max(lost):.2f} s at worst")
        print(f"{sum(same)} of {len(same)} that were resumed have the unbroken run's targets")

        good = 0
        for number in range(FULL_DISKS):
            process, pipe = start(500.0 if number % 2 else None, random.randint(10**6, 10**7))
            process.join()
            with open_log(log) as opened:
                tripped = opened.outcome.cause == "log" and process.exitcode == 3
            good += tripped and is_whole(log, unbroken) and resumes(log, unbroken)
        print(f"{good} of {FULL_DISKS} runs on a full disk trip, open whole and resume")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
