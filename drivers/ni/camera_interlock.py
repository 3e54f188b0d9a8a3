"""The camera and interlock outputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import nidaqmx
from nidaqmx.constants import TaskMode
from nidaqmx.stream_readers import DigitalSingleChannelReader
from nidaqmx.stream_writers import AnalogSingleChannelWriter, DigitalSingleChannelWriter

from drivers.daq import LINES, Line, Wiring
from drivers.ni.faults import CHASSIS_EXPIRED, WATCHDOG_EXPIRED, blaming, ignoring, optional
from drivers.ni.settings import NiSettings
from drivers.ni.tasks import Tasks
from drivers.ni.watchdog import Watchdog


class Lines:
    def __init__(self, tasks: Tasks, wiring: Wiring, settings: NiSettings) -> None:
        self._tasks, self._wiring, self._settings = tasks, wiring, settings
        self._wired = [line for line in LINES if getattr(wiring, line) is not None]
        self._writers: dict[Line, Any] = {}
        self.watchdog = Watchdog(tasks, wiring, settings)
        self.interlock_on = False

    def check(self) -> None:
        """Try the lines and the watchdog, driving nothing. No other task may be reserved."""
        for line in self._wired:
            terminal = getattr(self._wiring, line)
            fix = f"{terminal} cannot be an output. Use one that NI MAX lists as such."
            if line == "camera" and (volts := self._wiring.camera_volts) is not None:
                fix = f"{terminal} cannot put out camera.volts, {volts:g} V. Check both in NI MAX."
            # An earlier program's expired watchdog locks the lines, until `_unlock`.
            with blaming(f"{line}.output", fix), ignoring(*WATCHDOG_EXPIRED):
                self.reserve(line)
        self._tasks.clear(*LINES)
        self.watchdog.check()

    def reserve(self, line: Line) -> None:
        self._create(line).control(TaskMode.TASK_RESERVE)

    def _create(self, line: Line) -> Any:
        task, terminal = self._tasks.create(line), getattr(self._wiring, line)
        if line == "camera" and (volts := self._wiring.camera_volts) is not None:
            task.ao_channels.add_ao_voltage_chan(terminal, "", min(volts, 0.0), max(volts, 0.0))
            self._writers[line] = AnalogSingleChannelWriter(task.out_stream)
        else:
            task.do_channels.add_do_chan(terminal)
            self._writers[line] = DigitalSingleChannelWriter(task.out_stream)
        return task

    def arm(self) -> None:
        """Start the watchdog, then the lines. A chassis allows no other task before it."""
        self._tasks.clear(*LINES)
        if self.watchdog.device is not None:
            self._unlock()
            self.watchdog.start()
        for line in self._wired:  # some modules cannot turn a line round while another runs
            self.reserve(line)
            self.watchdog.feed(at_once=True)
        for line in self._wired:
            self._tasks.get(line).start()  # or each write would start and stop it, which is slow
            self.watchdog.feed(at_once=True)

    def disarm(self) -> None:
        self._tasks.clear("watchdog", *LINES)

    def _unlock(self) -> None:
        """Unlock the lines after the watchdog expired, and keep them off."""
        if self.watchdog.clear_expiry():
            for line in self.watchdog.guarded:
                self._write(line, False)

    def set(self, line: Line, on: bool) -> None:
        try:
            self._write(line, on)
        except nidaqmx.DaqError as error:
            if error.error_code not in (*WATCHDOG_EXPIRED, CHASSIS_EXPIRED):
                raise
            if not on and line in self.watchdog.guarded:  # the watchdog has done it
                self.interlock_on = False
                return
            if self.watchdog.in_chassis or not self.watchdog.device or self._tasks.get("watchdog"):
                raise
            self._unlock()
            self._write(line, on)

    @contextmanager
    def _task(self, line: Line) -> Iterator[Any]:
        """The line's running task, or one for the moment."""
        if (task := self._tasks.get(line)) is not None:
            yield task
            return
        try:
            yield self._create(line)
        finally:
            self._tasks.clear(line)

    def state(self, line: Line) -> bool | None:
        """Through its output task. An input task would let the line float, and drop it."""
        with self._task(line) as task:
            reader = DigitalSingleChannelReader(task.in_stream)
            on = optional(lambda: reader.read_one_sample_one_line(self._settings.timeout))
        return None if on is None else bool(on)

    def _write(self, line: Line, on: bool) -> None:
        with self._task(line):
            writer, timeout = self._writers[line], self._settings.timeout
            if isinstance(writer, AnalogSingleChannelWriter):
                writer.write_one_sample(self._wiring.camera_volts if on else 0.0, timeout)
            else:
                writer.write_one_sample_one_line(on, timeout)
        if line == "interlock":
            self.interlock_on = on
            self.watchdog.expired &= not on
