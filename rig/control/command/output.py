"""The command output: the limiter in front of the driver, and the unload, also after a fault."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from drivers.daq import FULL_SCALE, DaqError, Readings
from reduction.arrays import FloatArray
from rig.control.command.waveform import Waveform
from rig.control.moves import Clock, Move
from rig.control.safety.arming import Station
from rig.control.safety.limiter import Limiter

STILL_LOADED = (
    "THE SPECIMEN MAY STILL BE LOADED: the output holds its last value. Unload it at the "
    "controller now, or fix the link and use `rig unload`."
)

_WATCHED = " The instrument's watchdog should have dropped the interlock."
_RETRY = 0.25  # s
_REMEMBERED = 2.0  # s of commands, for the frame's model

Take = Callable[[FloatArray, Readings], object]  # a block's commands and readings


class Output:
    """Nothing else in the product writes a command while a frame is connected."""

    def __init__(
        self, station: Station, clock: Clock, envelope: tuple[float, float], value: float
    ) -> None:
        self._station, self._axis, self.clock = station, station.axis, clock
        capabilities = station.capabilities
        remembered = capabilities.queue + 8 * capabilities.block + clock.samples(_REMEMBERED)
        self.waveform = Waveform(value, remembered)
        self.limiter = Limiter(*envelope, clock.step, value)
        self._volts = FULL_SCALE / self._axis.range

    def start(self) -> None:
        self.waveform.restart(self.limiter.last)
        self._station.daq.start(self.limiter.last * self._volts)

    def exchange(self) -> tuple[FloatArray, Readings]:
        command = self.limiter.admit(self.waveform.fill(self._station.capabilities.block))
        return command, self._station.daq.exchange(command * self._volts)

    def safe_exit(self) -> Iterator[Move]:
        """The axis's, from wherever the command is when its first move is drawn."""
        queue = self._station.capabilities.queue
        yield from self._axis.safe_exit(self.waveform.value, self.clock, queue)

    def unload(self, take: Take, first: Iterable[Move] = ()) -> None:
        """Play `first`, then the axis's safe exit, whatever `take` makes of the readings."""
        waveform = self.waveform
        waveform.value = self.limiter.last
        waveform.play(chain(first, self.safe_exit()))
        while waveform.move is not None or self.limiter.last != waveform.value:
            take(*self.exchange())
        self._station.daq.stop()

    def rescue(self, timeout: float, take: Take, reconnected: Callable[[], object]) -> str | None:
        """After a `DaqError`, keep trying to unload. If that fails, say what to do."""
        deadline = time.monotonic() + timeout
        while True:
            try:
                value = self.held_value()
                if value is None:
                    return f"The output's value is not known. {STILL_LOADED}"
                self.limiter.last = value
                self.start()
                reconnected()
                self.unload(take)
                return None
            except DaqError as error:
                if time.monotonic() >= deadline:
                    watched = _WATCHED if self._station.capabilities.watchdog else ""
                    return f"No unload succeeded in {timeout:g} s. {STILL_LOADED}{watched} {error}"
            time.sleep(_RETRY)

    def held_value(self) -> float | None:
        """From the driver, else from the read-back, else the last command if it is followed."""
        station = self._station
        volts = station.daq.recover()
        if volts is not None:
            return volts / self._volts
        rest = station.rest(0.1)
        output = station.readback(rest)
        if output is None:
            return self.limiter.last if station.agrees(rest, self.limiter.last) else None
        in_flight = self.clock.step * (station.capabilities.block + station.capabilities.queue + 1)
        confirmed = station.agrees(rest, output) or abs(output - self.limiter.last) <= in_flight
        return output if confirmed else None
