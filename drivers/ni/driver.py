"""The NI-DAQmx driver. It never resets a device, which would step the command to 0 V."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from functools import partial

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
)
from drivers.ni.camera_interlock import Lines
from drivers.ni.capabilities import CapabilityCheck
from drivers.ni.faults import CHASSIS_EXPIRED, DEVICE_GONE, UNDERFLOW, NiError, translated
from drivers.ni.inputs import Arm, Inputs
from drivers.ni.settings import NiSettings, check_wiring
from drivers.ni.tasks import Tasks
from drivers.ni.timing import Timing


class _State(Enum):
    CLOSED = auto()
    RESTING = auto()
    READING = auto()
    STARTED = auto()
    FAULTED = auto()


_OUT_OF_TURN = {
    _State.CLOSED: "The NI-DAQmx device is not open.",
    _State.RESTING: "The command output has not been started.",
    _State.READING: "The command output has not been started.",
    _State.STARTED: "The command output is running: stop it first.",
    _State.FAULTED: "The NI-DAQmx device has had a fault, and must be recovered first.",
}
_IDLE = (_State.RESTING, _State.READING)
_OPEN = (*_IDLE, _State.STARTED, _State.FAULTED)


class NiDaq(Daq):
    Settings = NiSettings
    _timing: Timing

    def __init__(self, wiring: Wiring, settings: NiSettings) -> None:
        check_wiring(wiring)
        self._wiring, self._settings = wiring, settings
        self._tasks = _tasks_for(wiring, settings)
        self._inputs = Inputs(self._tasks, wiring.inputs, settings)
        self._lines = Lines(self._tasks, wiring, settings)
        self._watchdog = self._lines.watchdog
        self._state = _State.CLOSED
        self._limits = (-FULL_SCALE, FULL_SCALE)
        self._holding: float | None = None  # what the output rests at when its queue has run out
        self._driving = False  # until the output is known to be at rest
        self._disturbed = False  # something else may have changed the output

    @contextmanager
    def _operating(self, *states: _State) -> Iterator[None]:
        if self._state not in states:
            raise DaqError(_OUT_OF_TURN[self._state])
        try:
            with translated(self._wiring.address):
                yield
        except BaseException as error:  # an interrupt also leaves the tasks out of step
            self._state = _State.FAULTED
            if isinstance(error, NiError) and error.code in (*DEVICE_GONE, CHASSIS_EXPIRED):
                self._disturbed = True
            raise

    def _claim(self) -> None:
        if not self._tasks.claim():
            self._disturbed = True

    def _hold_claim(self) -> None:
        if self._state is _State.STARTED:
            self._tasks.keep_claim()
        else:
            self._claim()

    def expected_sampling(self) -> tuple[float, float]:
        settings = self._settings
        return settings.rate, settings.max_step if settings.timing == "software" else 2 * FULL_SCALE

    expected_pace = expected_sampling

    @property
    def watchdog_expired(self) -> bool:
        return self._watchdog.expired

    def open(self) -> Capabilities:
        self.close()
        self._holding, self._driving = None, False
        try:
            with self._operating(_State.CLOSED):
                self._tasks.connect()
                self._tasks.claim()
                check = CapabilityCheck(
                    self._wiring, self._settings, self._tasks, self._inputs, self._lines
                )
                self._timing, capabilities = check.run()
                self._limits = capabilities.output_range
        except BaseException:
            self.close()
            raise
        self._state = _State.RESTING
        return capabilities

    def _in_blocks(self, samples: int, take: Callable[[int, int], Readings]) -> Readings:
        """Block by block, so that no wait outlasts the timeout, the watchdog or the claim."""
        times, volts = [np.empty(0)], [np.empty((0, len(self._wiring.inputs)))]
        for first in range(0, samples, self._timing.block):
            self._tasks.keep_claim()
            self._watchdog.feed()
            readings = take(first, min(first + self._timing.block, samples))
            times.append(readings.times)
            volts.append(readings.volts)
        return Readings(np.concatenate(times), np.concatenate(volts))

    def read(self, samples: int) -> Readings:
        with self._operating(*_IDLE):
            if self._state is _State.RESTING:
                self._claim()
                self._timing.listen()
                self._state = _State.READING
            return self._in_blocks(samples, lambda first, end: self._timing.read(end - first))

    def _check_range(self, command: Volts) -> None:
        low, high = self._limits
        outside = command[~((command >= low) & (command <= high))]
        if len(outside):
            raise DaqError(
                f"A command of {outside[0]:g} V was not sent: {self._wiring.command} gives "
                f"{low:g} to {high:g} V. Select a larger load range."
            )

    def start(self, volts: float) -> None:
        if self._wiring.command is None:
            raise DaqError("This rig has no command output. Add [command] to the rig file.")
        self._check_range(np.array([volts]))
        with self._operating(*_IDLE):
            self._tasks.claim()
            self._holding, self._disturbed = float(volts), False
            self._tasks.clear("inputs")
            self._lines.arm()
            self._driving, feed = True, partial(self._watchdog.feed, at_once=True)
            self._timing.start(self._wiring.command, self._limits, float(volts), feed)
            self._state = _State.STARTED

    def exchange(self, command: Volts) -> Readings:
        command = np.ascontiguousarray(command, dtype=np.float64)  # the package takes no other
        self._check_range(command)
        with self._operating(_State.STARTED):
            if len(command):
                self._holding = float(command[-1])
            return self._in_blocks(
                len(command), lambda first, end: self._timing.exchange(command[first:end])
            )

    def stop(self) -> None:
        if self._state is _State.FAULTED:
            self.recover()
        if self._state is _State.STARTED and self._timing.queue:
            # Push the queue out with its last value: left to run dry, it would end in a fault.
            try:
                self.exchange(np.full(self._timing.queue + 1, self._holding))
            except NiError as error:
                wanted = self._holding
                if error.code not in UNDERFLOW or self.recover() != wanted:
                    raise
        if self._state in (_State.READING, _State.STARTED):
            with self._operating(self._state):
                self._tasks.keep_claim()
                self._lines.disarm()
                self._driving = False
                self._tasks.clear("command", "inputs")
                self._state = _State.RESTING

    def set_line(self, line: Line, on: bool) -> None:
        if getattr(self._wiring, line) is None:
            return
        with self._operating(*_OPEN):
            if self._state is _State.FAULTED:
                self._tasks.connect()
            self._hold_claim()
            self._lines.set(line, on)

    def line_state(self, line: Line) -> bool | None:
        analog = line == "camera" and self._wiring.camera_volts is not None
        if analog or getattr(self._wiring, line) is None:
            return None
        with self._operating(*_IDLE, _State.STARTED):
            self._hold_claim()
            return self._lines.state(line)

    def recover(self) -> float | None:
        with self._operating(*_OPEN):
            self._tasks.connect()
            self._claim()
            self._watchdog.notice_expiry()
            self._lines.disarm()
            if self._driving and not self._disturbed:
                self._holding = self._timing.held()
            self._driving = False
            self._tasks.clear_all()
            # A device that is gone or locked says so only when it is asked for something.
            self._timing.prepare()
            self._tasks.clear("inputs")
            self._state = _State.RESTING
        return None if self._disturbed else self._holding

    def close(self) -> None:
        if self._state is _State.STARTED:
            with suppress(DaqError):
                self.stop()
        if self._state is not _State.CLOSED:
            self._state = _State.CLOSED
            with suppress(DaqError), translated():
                self._tasks.close()

    @contextmanager
    def _calibrating(self, name: str, what: str) -> Iterator[None]:
        if not any(wire.name == name and wire.bridge for wire in self._wiring.inputs):
            raise SettingError(f"channels.{name}: {what} needs a channel with a bridge.")
        with self._operating(*_IDLE):
            self.stop()
            self._claim()
            self._timing.prepare()
            yield
            self._tasks.clear("inputs")

    def initial_voltage(self, name: str) -> float:
        """What nulls a bridge, which must be unloaded. Later readings are not corrected by it."""
        with self._calibrating(name, "offset nulling"):
            return self._inputs.initial_voltage(name)

    def check_shunt(self, name: str, ohms: float = 100_000.0, arm: Arm = "R3") -> float:
        """Switch in the device's shunt, and return the strain expected over the strain read.

        Later readings are not corrected by it.
        """
        if self._lines.interlock_on:
            raise DaqError(
                "A shunt on the controlling sensor moves the actuator. Turn the pressure off first."
            )
        with self._calibrating(name, "a shunt check"):
            return self._inputs.shunt_gain(name, ohms, arm)


def _tasks_for(wiring: Wiring, settings: NiSettings) -> Tasks:
    if wiring.address is None:
        return Tasks()
    try:
        from drivers.ni.grpc_tasks import GrpcTasks
    except ImportError as error:
        raise SettingError(
            f"address: a device on a server needs the gRPC packages ({error}). Install them "
            'with: pip install "nidaqmx[grpc]"'
        ) from error
    # It names the tasks, so it must be one that every command reads.
    load = next((wire for wire in wiring.inputs if wire.name == "load"), wiring.inputs[0])
    return GrpcTasks(wiring.address, load, settings)
