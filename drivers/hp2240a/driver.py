"""The HP-2240A as a `Daq`: one command step and one reading at each tick of a software clock."""

import math
import time

import numpy as np

from drivers.daq import FULL_SCALE, Capabilities, Daq, DaqError, Line, Readings, Volts, Wiring
from drivers.hp2240a.protocol import Protocol
from drivers.hp2240a.settings import HpSettings, find_channels, relay_volts
from drivers.hp2240a.visa_link import Link, find_route
from drivers.software_clock import SoftwareClock, round_trip

_BLOCK = 0.04  # seconds
# A sample is an output and a reading. The output may not be tried before a test, so it is taken
# to be as slow as the reading; the last third is to spare.
_ROUND_TRIPS_IN_A_SAMPLE = 3


class Hp2240a(Daq):
    Settings = HpSettings

    def __init__(self, wiring: Wiring, settings: HpSettings) -> None:
        self._settings = settings
        find_route(wiring.address, settings)
        self._address = str(wiring.address)
        inputs, self._outputs = find_channels(wiring)
        self._first = min(inputs)
        self._columns = [number - self._first for number in inputs]
        self._relays: dict[Line, float] = {}
        if wiring.camera is not None:
            self._relays["camera"] = relay_volts("camera.volts", wiring.camera_volts)
        if wiring.interlock is not None:
            self._relays["interlock"] = relay_volts(
                "device.interlock_volts", settings.interlock_volts
            )
        self._max_step = math.floor(1000 * settings.max_step + 1e-6)  # mV
        self._protocol: Protocol | None = None
        self._command: float | None = None  # volts; None while the output is not started
        self._written = 0  # mV
        self._opened: float | None = None
        self._rate, self._clock = settings.rate, SoftwareClock()

    def expected_sampling(self) -> tuple[float, float]:
        return self._settings.rate, self._max_step / 1000

    expected_pace = expected_sampling

    def open(self) -> Capabilities:
        self.close()
        try:
            protocol = self._connect()
            protocol.calibrate()
            trip = round_trip(protocol.analog_in)
        except BaseException:
            self.close()
            raise
        most = 1 / (_ROUND_TRIPS_IN_A_SAMPLE * trip)
        rate = min(self._settings.rate, float(f"{most:.2g}"))
        self._rate, self._opened = rate, time.perf_counter()
        checklist = ["The HP-2240A has been on for five minutes, to warm up."]
        if "command" in self._outputs:
            checklist.append(
                "The controller's own limits are set: the HP-2240A has no watchdog, and holds "
                "its outputs if this computer stops."
            )
        return Capabilities(
            description=f"HP-2240A at {self._address}, round trip {1000 * trip:.2g} ms",
            rate=rate,
            block=max(1, int(_BLOCK * rate)),
            input_ranges=(FULL_SCALE,) * len(self._columns),
            max_step=self._max_step / 1000,
            checklist=tuple(checklist),
        )

    def read(self, samples: int) -> Readings:
        return self._sample(samples, None)

    def start(self, volts: float) -> None:
        if "command" not in self._outputs:
            raise DaqError("No command output is wired. Set command.output in the rig file.")
        _require_in_range(np.array([volts]))
        self._command = None
        self._written = _millivolts(volts)
        self._set(self._outputs["command"], self._written)
        self._command = volts

    def exchange(self, command: Volts) -> Readings:
        if self._command is None:
            raise DaqError("The HP-2240A's output has not been started.")
        _require_in_range(command)
        step = np.abs(np.diff(command, prepend=self._command)).max(initial=0.0)
        if 1000 * step > self._max_step + 1e-6:
            raise DaqError(
                f"A step of {1000 * step:.4g} mV was refused: device.max_step is "
                f"{self._max_step} mV. Slow the loading."
            )
        # A block that fails part of the way leaves the output unknown, and so not started.
        last, self._command = self._command, None
        readings = self._sample(len(command), command)
        self._command = float(command[-1]) if len(command) else last
        return readings

    def stop(self) -> None:
        self._command = None

    def set_line(self, line: Line, on: bool) -> None:
        if line in self._relays:
            self._set(self._outputs[line], _millivolts(self._relays[line]) if on else 0)

    def recover(self) -> float | None:
        """The instrument cannot be asked for an output, and may have been off in the meantime."""
        if self._opened is None:
            raise DaqError("The HP-2240A is not open.")
        self._disconnect()
        self._connect().get_in_step()  # no calibration now: it would move the test's zeros
        return None

    def close(self) -> None:
        self._opened = None
        self._disconnect()

    def _connect(self) -> Protocol:
        link = Link(self._address, self._settings)
        self._protocol = Protocol(link, self._settings, self._first, max(self._columns) + 1)
        return self._protocol

    def _disconnect(self) -> None:
        protocol, self._protocol, self._command = self._protocol, None, None
        if protocol is not None:
            protocol.link.close()

    def _connected(self) -> Protocol:
        if self._protocol is None:
            raise DaqError(f"The HP-2240A at {self._address} is not connected.")
        return self._protocol

    def _set(self, channel: int, millivolts: int) -> None:
        protocol = self._connected()
        protocol.analog_out(channel, millivolts)
        if not self._settings.replies_to_every_command:
            protocol.analog_in()  # its reply shows that the output arrived

    def _sample(self, samples: int, command: Volts | None) -> Readings:
        protocol = self._connected()
        times, volts = np.empty(samples), np.empty((samples, len(self._columns)))
        for n in range(samples):
            self._clock.await_tick(self._rate)
            if command is not None:
                # Rounding to whole millivolts must not add one to a step at the limit.
                step = _millivolts(command[n]) - self._written
                self._written += max(-self._max_step, min(step, self._max_step))
                protocol.analog_out(self._outputs["command"], self._written)
            values = protocol.analog_in()
            times[n] = time.perf_counter() - (self._opened or 0.0)
            volts[n] = [values[column] / 1000 for column in self._columns]
        return Readings(times, np.clip(volts, -FULL_SCALE, FULL_SCALE))


def _millivolts(volts: float) -> int:
    return math.floor(1000 * volts + 0.5)


def _require_in_range(command: Volts) -> None:
    if not (np.abs(command) <= FULL_SCALE).all():
        raise DaqError(f"A command that is not within ±{FULL_SCALE:g} V was refused.")
