"""A folder with a test file and the example rig file, and an emulator for them to run on."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from reduction.logs.reader import open_log
from reduction.units import parse_quantity
from rig.control.session import Operator
from rig.runs.load_setup import load_setup
from rig.runs.run import resume_test, run_test, simulated_frame
from rig.station import wiring_of
from sim.emulators.ni.server import NiEmulator

CONFIGS = Path(__file__).parents[3] / "configs"
LIMIT_LOAD = parse_quantity("14289 lbf", "force")
DEVICE = """[device]
rate = "500 Hz"
block = "40 ms"
watchdog = "30 s"
timeout = "10 s"
"""
# A haversine from 1.1 V to the 125 % peak, 8.9 V, at 5 Hz and 500 samples a second.
STEEPEST = np.pi * 5 * (8.93 - 1.1) / 500


def edited(name, changes):
    text = (CONFIGS / name).read_text(encoding="utf-8")
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


def wait_until(happened):
    deadline = time.monotonic() + 600  # a new process may have every kernel to compile
    while not happened():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Lab:
    """configs/ni.toml on an emulator whose clock runs fast, and waits for a late runner."""

    def __init__(self, stack, folder, test_text, extra="", device=DEVICE, changes=(), **options):
        """With no `device`, the example's own [device] table is kept."""
        self.test, self.rig, self.log = folder / "test.toml", folder / "rig.toml", folder / "ni.h5"
        self.test.write_text(test_text, encoding="utf-8")
        example = edited("ni.toml", dict(changes))
        tables = (device or "") + example[example.index("[command]" if device else "[device]") :]
        self.rig.write_text(f'driver = "ni"\n{tables}{extra}', encoding="utf-8")
        setup = load_setup(self.test, self.rig)
        self.frame = simulated_frame(setup)
        options = {"speed": 20.0, "patience": 60.0, **options}
        self.emulator = stack.enter_context(NiEmulator(self.frame, wiring_of(setup.rig), **options))
        self.board, self.engine = self.emulator.board, self.emulator.engine
        address = f'address = "{self.emulator.address}"'
        self.rig.write_text(f'driver = "ni"\n{address}\n{tables}{extra}', encoding="utf-8")

    def run(self, after_cycles=None, then=None):
        """`then(operator)` is called as the frame reaches that cycle."""
        operator, step, waiting = Operator(ask=lambda question: True), self.frame.step, [then]

        def watched(command, dt):
            if then and waiting and self.frame.cycles >= after_cycles:
                waiting.pop()(operator)
            return step(command, dt)

        self.frame.step = watched
        return run_test(self.test, self.log, rig=self.rig, operator=operator).outcome

    def kill(self, after_cycles):
        """Run the test in a process of its own, and kill that while the specimen is loaded."""
        command = ["-m", "rig", "run", self.test, "--rig", self.rig, "--out", self.log, "--yes"]
        with subprocess.Popen([sys.executable, *command], stderr=subprocess.DEVNULL) as runner:
            try:
                wait_until(lambda: self.frame.cycles >= after_cycles or runner.poll() is not None)
            finally:
                with self.engine.lock:  # so that the test gets no further
                    runner.kill()

        def closed():  # the log's writer outlives the runner, to close the log
            with open_log(self.log) as log:
                return log.outcome.status == "interrupted"

        wait_until(closed)
        assert self.frame.output > 0.5

    def resume(self):
        asked = []
        operator = Operator(ask=lambda question: asked.append(question.kind) or True)
        return resume_test(self.log, rig=self.rig, operator=operator).outcome, asked

    def read(self, table, *columns):
        with open_log(self.log) as log:
            return log.read(table, columns).T

    def messages(self):
        with open_log(self.log) as log:
            return " ".join(event.message for event in log.events)

    def assert_unloaded_without_a_step(self):
        assert self.frame.output == 0.0
        assert self.board.largest_step <= STEEPEST


def flight(frequency="5 Hz", hours=0.5):
    return edited("flight.toml", {"hours = 1000": f"hours = {hours}", '"5 Hz"': f'"{frequency}"'})


def cycles(count, peak="2400 lbf", valley="1600 lbf", frequency="5 Hz"):
    """A test of constant amplitude, by default small enough for software timing to be quick."""
    loading = f'peak = "{peak}"\nvalley = "{valley}"\ncycles = {count}\nfrequency = "{frequency}"\n'
    return f"{flight().split('[loading]')[0]}[loading]\n{loading}"
