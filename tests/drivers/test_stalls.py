"""The runner's own process, paused in mid-test, with each driver's default settings."""

import ctypes
import os
import signal
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from scipy.signal import find_peaks

from reduction.logs.layout import GAP
from reduction.logs.reader import open_log
from rig.control.messages import Question, Snapshot
from rig.control.states import State
from rig.runs.emulate import emulating
from rig.runs.subprocess import Finished, RemoteRun, Request
from tests.drivers.ni.lab import cycles, wait_until

pytestmark = pytest.mark.skipif(
    sys.platform == "win32" and sys.prefix != sys.base_prefix,
    reason="in a venv on Windows, the process that is started is only a launcher",
)

LBF = 4.4482216152605
LARGE = cycles(40, "12000 lbf", "2000 lbf")
SMALL = cycles(8, "2400 lbf", "1600 lbf")


@contextmanager
def suspended(pid):
    if sys.platform == "win32":
        process = ctypes.c_void_p(ctypes.windll.kernel32.OpenProcess(0x0800, False, pid))
        assert ctypes.windll.ntdll.NtSuspendProcess(process) == 0
    else:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        if sys.platform == "win32":
            ctypes.windll.ntdll.NtResumeProcess(process)
        else:
            os.kill(pid, signal.SIGCONT)


class Run:
    """The example rig file on an emulator, which keeps the true load."""

    def __init__(self, stack, folder, text, driver, model):
        test, rig, self.log = folder / "test.toml", folder / "rig.toml", folder / "test.h5"
        test.write_text(text, encoding="utf-8")
        served = stack.enter_context(emulating(driver, test=test, out=rig, model=model))
        self.frame, self.engine = served.frame, getattr(served.emulator, "engine", None)
        if self.engine:
            self.engine.patience = 60.0  # so that a busy computer adds no stalls of its own
            self.engine.speed = 1.0 if model == "USB-6001" else 10.0  # which has no clock to hurry
        self.true, self.states, self.finished, step = [], [], None, self.frame.step

        def watched(command, dt):
            volts = step(command, dt)
            self.true.append(self.frame.true_loads)
            return volts

        self.frame.step = watched
        self.remote = RemoteRun(Request("run", test, self.log, rig), self._hear)
        stack.callback(self.remote.wait, 120)
        stack.callback(self.remote.abort)
        wait_until(lambda: self.frame.cycles >= 4 or self.finished)

    def _hear(self, message):
        if isinstance(message, Question):
            self.remote.answer(True)
        elif isinstance(message, Snapshot):
            self.states.append(message.state)
        elif isinstance(message, Finished):
            self.finished = message

    def pause(self, seconds):
        """A sample clock runs on for exactly that long, from a moment when the runner waits."""
        engine = self.engine
        with ExitStack() as stack:
            if engine:
                stack.callback(setattr, engine, "speed", engine.speed)
                engine.speed = 1.0
            while engine and engine.clocked("ao"):
                with engine.lock:
                    if engine.clocked("ai").buffer.count < 40:
                        stack.enter_context(suspended(self.remote.pid))
                        engine.run_on(seconds)
                        engine.speed = 1e-9
                        break
                time.sleep(0.001)
            else:
                stack.enter_context(suspended(self.remote.pid))
            time.sleep(seconds)

    def assert_complete_with_nothing_lost(self, count):
        assert self.remote.wait(120) and self.finished.outcome.status == "complete"
        with open_log(self.log) as log:
            assert GAP not in [event.kind for event in log.events]
            assert len(log.read("points", ["target"])) == 2 * count
            applied = log.read("applied", ["load"])[:, 0]
        true, size = np.concatenate(self.true), 100 * LBF
        true += 1e-9 * np.arange(len(true))  # two equal readings are one peak
        felt, logged = (loads[find_peaks(loads, prominence=size)[0]] for loads in (true, applied))
        assert len(felt) > count and logged == pytest.approx(felt, abs=size / 2)
        assert self.frame.output == 0.0


@pytest.fixture
def run(tmp_path):
    with ExitStack() as stack:
        yield lambda *arguments: Run(stack, tmp_path, *arguments)


def test_a_pause_of_300_ms_changes_nothing(run):
    run = run(LARGE, "ni", "cDAQ-9189")  # whose filter delay eats into the queue
    run.pause(0.3)
    run.assert_complete_with_nothing_lost(40)
    assert run.engine.underflows == 0 and State.HOLDING not in run.states


@pytest.mark.parametrize(
    ("text", "count", "driver", "model"),
    [(LARGE, 40, "ni", "PCIe-6321"), (SMALL, 8, "ni", "USB-6001"), (SMALL, 8, "hp2240a", None)],
    ids=["PCIe-6321", "USB-6001", "HP-2240A"],
)
def test_after_a_pause_of_3_s_it_holds_for_the_operator(run, text, count, driver, model):
    run = run(text, driver, model)
    run.pause(3.0)
    wait_until(lambda: State.HOLDING in run.states or run.finished)
    assert not run.finished and run.frame.load > 1000 * LBF
    run.remote.carry_on()
    run.assert_complete_with_nothing_lost(count)
