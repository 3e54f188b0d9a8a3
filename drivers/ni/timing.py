"""The two ways to keep the command and the readings in step: the device's clock, or ours."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import nidaqmx
import numpy as np
from nidaqmx.constants import AcquisitionType, RegenerationMode, TaskMode
from nidaqmx.stream_writers import AnalogSingleChannelWriter

from drivers.daq import Readings, StallError, Volts
from drivers.ni.faults import BUFFER_RAN_OUT, UNDERFLOW, explained, garbled
from drivers.ni.inputs import Inputs
from drivers.ni.settings import NiSettings
from drivers.ni.tasks import Tasks
from drivers.software_clock import SoftwareClock, round_trip

FASTEST_SOFTWARE_RATE = 200.0  # Hz
_SETTLING = 0.25  # s for which the load goes on moving after the command has stopped

Feed = Callable[[], None]  # tells the watchdog that the program is alive


class Timing(ABC):
    """Building one, on prepared inputs, reads back or measures the rate that they can keep."""

    queue = 0
    _clock_rate: float | None = None  # asked of the inputs; None reads them on demand

    def __init__(self, tasks: Tasks, inputs: Inputs, settings: NiSettings) -> None:
        self._tasks, self._inputs, self._settings = tasks, inputs, settings
        self._writer: Any = None
        self._opened = time.perf_counter()
        self.rate = self._find_rate()
        self.block = max(1, math.floor(self.rate * settings.block + 1e-9))

    def _now(self) -> float:
        return time.perf_counter() - self._opened

    def _create_output(self, terminal: str, limits: tuple[float, float]) -> Any:
        task = self._tasks.create("command")
        task.ao_channels.add_ao_voltage_chan(terminal, "", *limits)
        self._writer = AnalogSingleChannelWriter(task.out_stream)
        self._writer.verify_array_shape = False
        return task

    @abstractmethod
    def _find_rate(self) -> float: ...

    def prepare(self) -> None:
        """Reserve the inputs."""
        self._inputs.prepare(self._clock_rate)

    def _start_inputs(self) -> None:
        self._inputs.task.start()

    def listen(self) -> None:
        """Start the inputs alone."""
        self.prepare()
        self._start_inputs()

    @abstractmethod
    def start(self, terminal: str, limits: tuple[float, float], volts: float, feed: Feed) -> None:
        """Start the inputs and the output. On a networked chassis each step can take a second."""

    @abstractmethod
    def read(self, samples: int) -> Readings: ...

    @abstractmethod
    def exchange(self, command: Volts) -> Readings: ...

    @abstractmethod
    def held(self) -> float | None:
        """The volts on the output, once it has come to rest after a fault."""


class HardwareTiming(Timing):
    """The output runs on the inputs' start trigger and sample clock, so the two cannot drift."""

    def __init__(self, tasks: Tasks, inputs: Inputs, settings: NiSettings) -> None:
        super().__init__(tasks, inputs, settings)
        self._clock_rate = settings.rate
        # A row is complete only when its latest input is, and the queue runs down meanwhile.
        ahead = max(2 * self.block, round(self.rate * settings.queue)) + max(inputs.delays)
        self.queue = math.ceil(ahead / self.block) * self.block
        self._first_time = 0.0
        self._taken = 0  # readings since `_first_time`
        self._sent = np.empty(0)  # the latest samples offered to the output
        self._offered = self._accepted = 0
        self._dry_at = 0.0  # when the output will have run out, if it is given no more
        self._underflow: nidaqmx.DaqError | None = None
        self._generated: int | None = None  # samples output before it, if that is known

    def _find_rate(self) -> float:
        return self._inputs.rate()

    def _start_inputs(self) -> None:
        super()._start_inputs()
        self._first_time = max(self._now(), self._first_time + self._taken / self.rate)
        self._taken = 0

    def start(self, terminal: str, limits: tuple[float, float], volts: float, feed: Feed) -> None:
        self._sent, self._offered, self._accepted = np.array([volts]), 0, 0
        self._underflow = None
        self.prepare()
        feed()
        task = self.reserve_output(terminal, limits)
        feed()
        self._write(np.full(self.queue, volts))
        task.start()
        feed()
        self._start_inputs()

    def reserve_output(self, terminal: str, limits: tuple[float, float]) -> Any:
        """On the clock of the prepared inputs."""
        inputs, size = self._inputs.task, 2 * (self.queue + self.block)
        task = self._create_output(terminal, limits)
        # The reserved task names its own terminals: on CompactDAQ they are the chassis'.
        task.timing.cfg_samp_clk_timing(
            self.rate,
            inputs.timing.samp_clk_term,
            sample_mode=AcquisitionType.CONTINUOUS,
            samps_per_chan=size,
        )
        task.triggers.start_trigger.cfg_dig_edge_start_trig(inputs.triggers.start_trigger.term)
        task.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
        task.out_stream.output_buf_size = size
        task.control(TaskMode.TASK_RESERVE)
        return task

    def _write(self, command: Volts) -> None:
        self._sent = np.concatenate([self._sent[-2 * (self.queue + self.block) :], command])
        self._offered += len(command)
        self._dry_at = self._now() + (self.queue + len(command)) / self.rate
        if self._writer.write_many_sample(command, self._settings.timeout) != len(command):
            raise garbled(f"not the {len(command)} samples written")
        self._accepted = self._offered

    def read(self, samples: int) -> Readings:
        volts = self._inputs.read(samples)
        times = self._first_time + (self._taken + np.arange(samples)) / self.rate
        self._taken += samples
        return Readings(times, volts)

    def exchange(self, command: Volts) -> Readings:
        """After an underflow, the readings of all that was output are given before the fault."""
        if self._underflow is None:
            try:
                self._write(command)
            except nidaqmx.DaqError as error:
                if error.error_code not in UNDERFLOW:
                    raise
                self._underflow, self._generated = error, self._count()
        if self._underflow is None or self._taken + len(command) <= (self._generated or 0):
            return self.read(len(command))
        stall = explained(self._underflow)
        if isinstance(stall, StallError) and self._taken == self._generated:
            with suppress(nidaqmx.DaqError):
                seconds = min(_SETTLING, self._settings.timeout / 2)
                stall.readings = self.read(math.ceil(seconds * self.rate))
        raise stall from self._underflow

    def held(self) -> float | None:
        if not self._accepted:
            return float(self._sent[0])
        if self._underflow is None:
            time.sleep(max(0.0, self._dry_at - self._now()))
        count = self._count() if self._underflow is None else self._generated
        if count is None or not 0 <= self._offered - count < len(self._sent):
            return None
        return float(self._sent[count - self._offered - 1])

    def _count(self) -> int | None:
        try:
            return self._final_count()
        except nidaqmx.DaqError as error:
            # An empty buffer was sent whole. Any other fault left an unknown part unsent.
            return self._accepted if error.error_code == BUFFER_RAN_OUT else None

    def _final_count(self) -> int | None:
        """How many samples reached the output, by the device's count once that stands still."""
        stream, last = self._tasks.get("command").out_stream, None
        deadline = self._now() + self._settings.timeout + self._settings.queue
        while (count := int(stream.total_samp_per_chan_generated)) not in (last, self._offered):
            if self._now() > deadline:
                return None
            last = count
            time.sleep(2 * self.block / self.rate)
        return count


class SoftwareTiming(Timing):
    """One write and one read for each sample. A late sample delays the rest: none is hurried."""

    def __init__(self, tasks: Tasks, inputs: Inputs, settings: NiSettings) -> None:
        super().__init__(tasks, inputs, settings)
        self._clock = SoftwareClock()
        self._holding: float | None = None

    def _find_rate(self) -> float:
        self._inputs.task.start()
        trip = round_trip(lambda: self._inputs.read(1))
        # A write takes about as long as a read, and the caller needs as long again as both.
        return min(self._settings.rate, FASTEST_SOFTWARE_RATE, 1 / (4 * trip))

    def start(self, terminal: str, limits: tuple[float, float], volts: float, feed: Feed) -> None:
        self._holding = volts
        self.listen()
        feed()
        self._create_output(terminal, limits).start()
        self._writer.write_one_sample(volts, self._settings.timeout)

    def _samples(self, count: int, command: Volts | None) -> Readings:
        times, rows = np.empty(count), []
        for n in range(count):
            self._clock.await_tick(self.rate)
            if command is not None:
                self._writer.write_one_sample(float(command[n]), self._settings.timeout)
                self._holding = float(command[n])
            times[n] = self._now()
            rows.append(self._inputs.read(1))
        return Readings(times, np.concatenate(rows))

    def read(self, samples: int) -> Readings:
        return self._samples(samples, None)

    def exchange(self, command: Volts) -> Readings:
        try:
            return self._samples(len(command), command)
        except nidaqmx.DaqError:
            self._holding = None  # a device that lost power for a moment has many ways to say so
            raise

    def held(self) -> float | None:
        """The last write that was confirmed. One lost with the link is a single step from it."""
        return self._holding
