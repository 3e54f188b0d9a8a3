"""The device's sample clock, and the rules by which tasks start, read and write."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from nidaqmx.error_codes import DAQmxErrors as Code

from reduction.arrays import FloatArray
from sim.emulators.ni.board import Board
from sim.emulators.ni.models import Refusal
from sim.emulators.ni.task import Buffer, Task
from sim.emulators.ni.verification import verify

_IDLE_STEP = 1e-3  # s, of the frame when no clock runs
_MOST_AT_ONCE = 20_000  # samples


class Engine:
    """Callers hold `lock`. Time passes in `advance`, which every call and a ticker make."""

    def __init__(self, board: Board, speed: float, patience: float) -> None:
        self.board, self.speed, self.patience = board, speed, patience
        self.lock = threading.Condition()
        self.tasks: dict[str, Task] = {}
        self.underflows = self.overflows = 0
        self.starvation: tuple[int, int] | None = None  # the sample, and the error it brings
        self._then = self._moved = time.monotonic()
        self._owed = 0.0  # s that have passed and are not yet sampled

    def clocked(self, kind: str) -> Task | None:
        running = (t for t in self.tasks.values() if t.kind == kind and t.running and t.rate)
        return next(running, None)

    def advance(self) -> None:
        now = time.monotonic()
        self._owed += (now - self._then) * self.speed
        self._then = now
        inputs, output = self.clocked("ai"), self.clocked("ao")
        if output and (output.fault or not output.triggered or (output.clock and not inputs)):
            output = None
        if leader := inputs or output:
            self._tick(inputs, output, leader.rate or 1.0, now)
        else:
            self._idle()
        self.board.check_watchdog()

    def run_on(self, seconds: float) -> None:
        """Let exactly so much time pass at once, with no patience for a late client."""
        self.advance()
        patience, self.patience = self.patience, 0.0
        self._owed += seconds
        self.advance()
        self.patience = patience

    def _idle(self) -> None:
        """The frame settles and then waits, so that a tension test does not run unobserved."""
        board = self.board
        if any(task.running and task.kind == "ai" for task in self.tasks.values()):
            board.keep_moving()
        steps = int(self._owed / _IDLE_STEP)
        self._owed -= steps * _IDLE_STEP
        if (steps := min(steps, round(board.unsettled / _IDLE_STEP))) > 0:
            board.unsettled -= steps * _IDLE_STEP
            board.hold(steps, _IDLE_STEP)

    def _tick(self, inputs: Task | None, output: Task | None, rate: float, now: float) -> None:
        due = min(int(self._owed * rate), _MOST_AT_ONCE)
        self._owed -= due / rate
        if now - self._moved < self.patience:
            room = inputs.size - inputs.buffer.count if inputs and not inputs.fault else due
            if (ready := min(room, output.buffer.count if output else due)) < due:
                due, self._owed = ready, 0.0
        if not due:
            return
        self._moved = now
        self.board.keep_moving()
        command = self._generate(output, due) if output else None
        if command is None:
            volts = self.board.hold(due, 1 / rate)
        else:
            volts = self.board.step(command, 1 / rate)
        if inputs and not inputs.fault:
            inputs.count += due
            inputs.buffer.put(self.board.measure(inputs, volts))
            if inputs.buffer.count > inputs.size:
                self.overflows += 1
                inputs.fault, inputs.buffer = Code.SAMPLES_NO_LONGER_AVAILABLE, Buffer()

    def _generate(self, task: Task, due: int) -> FloatArray | None:
        """The next samples on the command output, or None if this task does not drive it."""
        ready, fault = task.buffer.count, int(Code.GEN_STOPPED_TO_PREVENT_REGEN_OF_OLD_SAMPLES)
        if self.starvation and (left := max(0, self.starvation[0] - task.count)) < min(due, ready):
            ready, fault, self.starvation = left, self.starvation[1], None
        fresh = task.buffer.take(min(due, ready))
        task.count += len(fresh)
        rest = np.empty(0)
        if missing := due - len(fresh):
            if task.regenerates:
                rest = np.take(task.written, task.count + np.arange(missing), mode="wrap")
                task.count += missing
            else:
                self.underflows += 1
                task.fault = fault
                rest = np.full(missing, fresh[-1] if len(fresh) else self.board.output)
        drives = task.channels[0].terminal == self.board.command
        return np.concatenate([fresh, rest]) if drives else None

    def _wait(self, task: Task, lacking: Callable[[], int], timeout: float) -> bool:
        """Until no samples are lacking or the task has a fault. False if the time runs out."""
        deadline = time.monotonic() + (timeout if timeout >= 0 else math.inf)
        while task.running and not task.fault and (samples := lacking()) > 0:
            if (left := deadline - time.monotonic()) <= 0:
                return False
            expected = (samples / (task.rate or 1.0) - self._owed) / self.speed
            self.lock.wait(min(left, max(expected, 2e-4), 0.05))
            self.advance()
        return bool(task.fault) or lacking() <= 0

    def check_unlocked(self) -> None:
        if self.board.expired and self.board.model.chassis:
            raise Refusal(Code.CHASSIS_WATCHDOG_TIMER_EXPIRED)

    def reserve(self, task: Task) -> None:
        verify(self.board, task)
        self.check_unlocked()
        others = [t for t in self.tasks.values() if t is not task and t.reserved]
        if task.kind == "watchdog" and self.board.model.chassis and others:
            raise Refusal(Code.CANT_RESERVE_WATCHDOG_TASK_WHILE_OTHER_TASKS_RESERVED)
        for other in others:
            if other.kind == task.kind and self._collide(task, other):
                raise Refusal(Code.PAL_RESOURCE_RESERVED, f"Task Name: {other.name}")

    def _collide(self, task: Task, other: Task) -> bool:
        if task.kind in ("ai", "watchdog") or (task.rate and other.rate):
            return True
        # A module's outputs are all on the clock or all on demand.
        whole = self.board.model.chassis and (task.rate or other.rate)
        ours, theirs = (
            {channel.device if whole else channel.terminal for channel in each.channels}
            for each in (task, other)
        )
        return bool(ours & theirs)

    def start(self, task: Task) -> None:
        self.reserve(task.editable())
        if task.kind == "ao" and task.rate and not task.buffer.count:
            raise Refusal(Code.OUTPUT_BUFFER_EMPTY)
        if task.kind == "watchdog":
            self.board.expiry = {name: to for name, to in task.expiry.items() if to is not None}
            self.feed(task)
        task.running, task.triggered, task.count = True, not task.trigger, 0
        self._moved = time.monotonic()
        if task.kind == "ai" and task.rate:
            self._owed = 0.0
            if output := self.clocked("ao"):  # one that starts later has missed the trigger
                output.triggered = True

    def feed(self, watchdog: Task) -> None:
        if self.board.expired:
            raise Refusal(Code.CANT_RESET_EXPIRED_WATCHDOG)
        self.board.deadline = time.monotonic() + watchdog.timeout

    def stop(self, task: Task) -> None:
        """Outputs hold. A fault that stopped the task is reported once more."""
        if task.kind == "watchdog" and task.running:
            self.board.deadline = math.inf
        fault = task.fault
        task.running, task.fault, task.buffer, task.written = False, None, Buffer(), np.empty(0)
        if fault:
            raise Refusal(fault)

    def clear_tasks(self) -> None:
        while self.tasks:
            with suppress(Refusal):
                self.stop(self.tasks.popitem()[1])

    def read(self, task: Task, samples: int, timeout: float) -> FloatArray:
        self.check_unlocked()
        if task.kind != "ai":
            raise Refusal(Code.READ_NO_INPUT_CHANS_IN_TASK)
        if not task.rate:
            if not task.running:
                self.reserve(task)
            return self.board.measure(task, self.board.hold(samples, 1e-6))
        if not task.running:
            self.start(task)
        if not self._wait(task, lambda: samples - task.buffer.count, timeout):
            raise Refusal(Code.SAMPLES_NOT_YET_AVAILABLE, progress=("read", 0))
        if task.fault:
            raise Refusal(task.fault, progress=("read", 0))
        return task.buffer.take(samples)

    def write(self, task: Task, values: FloatArray, auto_start: bool, timeout: float) -> None:
        self.check_unlocked()
        if len(task.channels) != 1:
            raise Refusal(Code.WRITE_NUM_CHANS_MISMATCH, "The emulator has one output to a task.")
        if not task.running:
            self.reserve(task)
        channel = task.channels[0]
        if not np.all((values >= channel.low) & (values <= channel.high)):
            raise Refusal(Code.INVALID_AO_DATA_WRITE, progress=("written", 0))
        if self.board.expired and task.kind == "do":
            raise Refusal(Code.WRITE_FAILED_BECAUSE_WATCHDOG_EXPIRED, progress=("written", 0))
        if not task.rate:
            if not (task.running or auto_start):
                raise Refusal(Code.CANNOT_WRITE_WHEN_AUTO_START_FALSE_AND_TASK_NOT_RUNNING)
            for value in values:
                self.board.drive(channel.terminal, float(value))
            return
        task.size = task.size or len(values)
        if not self._wait(task, lambda: task.buffer.count + len(values) - task.size, timeout):
            raise Refusal(Code.SAMPLES_CAN_NOT_YET_BE_WRITTEN, progress=("written", 0))
        if task.fault:
            raise Refusal(task.fault, progress=("written", 0))
        task.buffer.put(values)
        task.written = np.concatenate([task.written, values])[-task.size :]
        if auto_start and not task.running:
            self.start(task)
