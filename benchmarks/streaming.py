"""The runner in real time on 8 channels at 10 kS/s, through nidaqmx and the NI emulator.

The emulator has its own process and a clock that does not wait, and the queue is the default one.
Run: python benchmarks/streaming.py [SECONDS]
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from reduction.logs.reader import open_log
from rig.control.messages import Controls, Message, Question, Snapshot
from rig.control.session import Operator
from rig.control.states import State
from rig.runs.run import run_test

CHANNELS, RATE = 8, 10_000
CYCLES_AN_HOUR = 42  # of Spectrum A
FREQUENCY = 5.0  # Hz, in the example test file


def example(name: str) -> str:
    return (files("rig.configs") / name).read_text(encoding="utf-8")


def write_files(folder: Path, seconds: float) -> tuple[Path, Path]:
    hours = seconds * FREQUENCY / CYCLES_AN_HOUR
    test = re.sub(r"(?m)^hours = \d+", f"hours = {hours:.3f}", example("flight.toml"))
    rig = re.sub(r'(?m)^rate = ".*?"', f'rate = "{RATE} Hz"', example("ni.toml"))
    for n in range(len(re.findall(r"(?m)^\[channels\.", rig)), CHANNELS):
        rig += f'\n[channels.gauge{n}]\ninput = "Dev1/ai{n}"\nscale = "5 ue/mV"\n'
    (folder / "test.toml").write_text(test, encoding="utf-8")
    (folder / "rig.toml").write_text(rig, encoding="utf-8")
    return folder / "test.toml", folder / "rig.toml"


@contextmanager
def emulated(test: Path, rig: Path) -> Iterator[Path]:
    out = rig.with_name("emulator.toml")
    command = ["-m", "rig", "emulate", "ni", "--test", test, "--rig", rig, "--out", out]
    with subprocess.Popen([sys.executable, *map(str, command)], stdout=subprocess.PIPE) as server:
        try:
            if not server.stdout or not server.stdout.readline():  # it prints once it is serving
                raise SystemExit("The emulator did not start.")
            yield out
        finally:
            server.terminate()


def clocks() -> tuple[float, float, float]:
    """Wall time, this process' CPU time, and that of its ended children (0 on Windows)."""
    times = os.times()
    return time.perf_counter(), time.process_time(), times.children_user + times.children_system


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, nargs="?", default=300.0, help="of cycling")
    seconds = parser.parse_args().seconds
    began, controls = clocks(), Controls()

    def agree(question: Question) -> bool:
        nonlocal began
        began = clocks()  # the last question comes just before the log is opened
        return True

    def carry_on(message: Message) -> None:
        """A stall longer than the queue holds the test for its operator."""
        if isinstance(message, Snapshot) and message.state is State.HOLDING:
            controls.carry_on()

    with tempfile.TemporaryDirectory() as name:
        test, rig = write_files(Path(name), seconds)
        with emulated(test, rig) as served:
            operator = Operator(agree, controls, carry_on)
            outcome = run_test(test, rig=served, operator=operator).outcome
            wall, runner, writer = (end - start for start, end in zip(began, clocks(), strict=True))
        with open_log(test.with_suffix(".h5")) as log:
            trips = [e for e in log.events if e.kind == "stall" or "(underflow)" in e.message]
            shape = f"{len(log.header.channels)} at {log.header.rate:,.0f} S/s"
            held, cycles = log.duration, log.cycles

    print("| Figure | Measured | Target |\n|---|---|---|")
    print(f"| Channels | {shape} | {CHANNELS} at {RATE:,} S/s |")
    print(f"| Held in real time | {held:.0f} s, {cycles:,} cycles: {outcome.status} | 300 s |")
    print(f"| Underflows | {len(trips)} | 0 |")
    print(
        f"| Share of a core | {100 * (runner + writer) / wall:.1f} % (runner "
        f"{100 * runner / wall:.1f} %, log writer {100 * writer / wall:.1f} %) | under 25 % |"
    )
    if outcome.status != "complete":
        print(outcome.message, file=sys.stderr)
    return int(outcome.status != "complete" or bool(trips))


if __name__ == "__main__":
    sys.exit(main())
