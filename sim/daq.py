"""The two DAQs that need no hardware. Both run on a virtual clock."""

import time
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from drivers.daq import (
    FULL_SCALE,
    Capabilities,
    Daq,
    DaqError,
    Line,
    Readings,
    SettingError,
    Volts,
    Wiring,
    setting,
)
from sim.frame import Frame

_BLOCK = 0.04  # s


@dataclass(frozen=True)
class VirtualSettings:
    rate: float = setting(500.0, "frequency")
    queue: float = setting(0.0, "time")  # to rehearse an instrument that buffers its output


class VirtualDaq(Daq):
    """Runs flat out, or at `speed` times real time."""

    Settings = VirtualSettings
    description: str

    def __init__(
        self, wiring: Wiring, settings: VirtualSettings, speed: float | None = None
    ) -> None:
        if not 10 <= settings.rate <= 100_000:
            raise SettingError("device.rate: must be from 10 Hz to 100 kHz.")
        if not 0 <= settings.queue <= 1:
            raise SettingError("device.queue: must be from 0 s to 1 s.")
        self._wiring = wiring
        self._rate = settings.rate
        self._depth = round(settings.queue * settings.rate)
        self._speed = speed
        self._queue: Volts | None = None  # None while the output is not started
        self._count = 0
        self._due = 0.0

    @property
    @abstractmethod
    def output(self) -> float:
        """The volts that the output is holding."""

    @abstractmethod
    def _respond(self, command: Volts) -> Volts: ...

    def open(self) -> Capabilities:
        return Capabilities(
            self.description,
            self._rate,
            block=max(1, int(_BLOCK * self._rate)),
            input_ranges=tuple(
                line.bridge.span if line.bridge else FULL_SCALE for line in self._wiring.inputs
            ),
            queue=self._depth,
            hardware_timed=True,
            virtual=True,
        )

    def read(self, samples: int) -> Readings:
        return self._advance(np.full(samples, self.output))

    def start(self, volts: float) -> None:
        self._queue = np.full(self._depth, volts)

    def exchange(self, command: Volts) -> Readings:
        if self._queue is None:
            raise DaqError("The output has not been started.")
        if not self._depth:
            return self._advance(command)
        waiting = np.concatenate([self._queue, command])
        readings = self._advance(waiting[: len(command)])
        self._queue = waiting[len(command) :]
        return readings

    def stop(self) -> None:
        queue, self._queue = self._queue, None
        if queue is not None and len(queue):
            self._advance(queue)

    def recover(self) -> float:
        self._queue = None
        self.read(0)
        return self.output

    def close(self) -> None:
        self._queue = None

    def _advance(self, command: Volts) -> Readings:
        volts = self._respond(command)
        first, self._count = self._count, self._count + len(command)
        if self._speed:
            now = time.monotonic()
            self._due = max(self._due, now - 0.1) + len(command) / self._rate / self._speed
            time.sleep(max(self._due - now, 0.0))
        return Readings(np.arange(first + 1, self._count + 1) / self._rate, volts)


class Loopback(VirtualDaq):
    """The output wired to every input, as in Dalton's (1981) own check."""

    description = "loopback"
    output = 0.0

    def set_line(self, line: Line, on: bool) -> None:
        pass

    def _respond(self, command: Volts) -> Volts:
        if len(command):
            self.output = float(command[-1])
        return np.repeat(command[:, None], len(self._wiring.inputs), axis=1)


class Simulator(VirtualDaq):
    """A DAQ wired to a simulated frame."""

    description = "simulated frame"

    def __init__(
        self, wiring: Wiring, settings: VirtualSettings, frame: Frame, speed: float | None = None
    ) -> None:
        super().__init__(wiring, settings, speed)
        self.frame = frame
        gains = [line.bridge.span / FULL_SCALE if line.bridge else 1.0 for line in wiring.inputs]
        self._gains = np.array(gains) if set(gains) != {1.0} else None

    @property
    def output(self) -> float:
        return self.frame.output

    def set_line(self, line: Line, on: bool) -> None:
        self._check_link()
        if getattr(self._wiring, line) is not None:
            self.frame.set_line(line, on)

    def _check_link(self) -> None:
        if self.frame.link_down:
            raise DaqError("The link to the simulated instrument is lost.")

    def _respond(self, command: Volts) -> Volts:
        self._check_link()
        volts = self.frame.step(command, 1 / self._rate)
        return volts if self._gains is None else volts * self._gains
