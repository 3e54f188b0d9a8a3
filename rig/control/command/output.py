"""The command output: the guard in front of the driver, and the way back to zero after a fault."""

import time
from collections.abc import Callable, Iterable
from itertools import chain

from drivers.daq import FULL_SCALE, DaqError, Readings
from reduction.arrays import FloatArray
from rig.control.command.waveform import Clock, Move, Waveform, unloading
from rig.control.safety.arming import Station
from rig.control.safety.limiter import Limiter

STILL_LOADED = (
    "THE SPECIMEN MAY STILL BE LOADED: the output holds its last value. Unload it at the "
    "controller now, or mend the link and use `rig unload`."
)

_WATCHED = " The instrument's watchdog should have dropped the interlock."
_RETRY = 0.25  # s
_REMEMBERED = 2.0  # s of commands, for the frame's model


class Output:
    """Nothing else in the product writes a command while a frame is connected."""

    def __init__(
        self, station: Station, clock: Clock, low: float, high: float, value: float
    ) -> None:
        assert station.rig.command
        capabilities = station.capabilities
        remembered = capabilities.queue + 8 * capabilities.block + clock.samples(_REMEMBERED)
        self.waveform = Waveform(value, remembered)
        self.limiter = Limiter(low, high, clock.step, value)
        self.clock = clock
        self._station = station
        self._volts = FULL_SCALE / station.rig.command.range

    def start(self) -> None:
        self.waveform.restart(self.limiter.last)
        self._station.daq.start(self.limiter.last * self._volts)

    def exchange(self) -> tuple[FloatArray, Readings]:
        command = self.limiter.admit(self.waveform.fill(self._station.capabilities.block))
        return command, self._station.daq.exchange(command * self._volts)

    def unload(self, take: Callable[[FloatArray, Readings], object], first: Iterable[Move]) -> None:
        """Play `first`, then ramp to zero, whatever `take` makes of the readings."""
        self.waveform.value = self.limiter.last
        queue = self._station.capabilities.queue
        self.waveform.play(chain(first, unloading(self.waveform, self.clock, queue)))
        while self.waveform.move is not None or self.limiter.last:
            exchanged = self.exchange()
            take(*exchanged)
        self._station.daq.stop()

    def rescue(
        self,
        timeout: float,
        take: Callable[[FloatArray, Readings], object],
        reconnected: Callable[[], object],
    ) -> str | None:
        """After a `DaqError`, keep trying to get to zero. If that fails, say what to do."""
        deadline = time.monotonic() + timeout
        while True:
            try:
                value = self.held_value()
                if value is None:
                    return f"The output's value is not known. {STILL_LOADED}"
                self.limiter.last = value
                self.start()
                reconnected()
                self.unload(take, [])
                return None
            except DaqError as error:
                if time.monotonic() >= deadline:
                    watched = _WATCHED if self._station.capabilities.watchdog else ""
                    return f"No unload succeeded in {timeout:g} s. {STILL_LOADED}{watched} {error}"
            time.sleep(_RETRY)

    def held_value(self) -> float | None:
        """From the driver, else from the read-back, else the last command if the load agrees."""
        station = self._station
        volts = station.daq.recover()
        if volts is not None:
            return volts / self._volts
        rest = station.rest(0.1)
        output = station.reading(rest, "readback")
        if output is None:
            return self.limiter.last if station.agrees(rest, self.limiter.last) else None
        in_flight = self.clock.step * (station.capabilities.block + station.capabilities.queue + 1)
        confirmed = station.agrees(rest, output) or abs(output - self.limiter.last) <= in_flight
        return output if confirmed else None
