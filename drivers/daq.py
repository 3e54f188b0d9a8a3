"""The one interface between a test and its instrument: blocks of volts out, blocks of volts in."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

Volts = NDArray[np.float64]
Line = Literal["camera", "interlock"]
LINES: tuple[Line, ...] = ("camera", "interlock")

FULL_SCALE = 10.0  # volts for the whole range selected on the controller


class DaqError(Exception):
    """The instrument or its link failed. The message says what to do.

    A driver raises it for every fault. A running test then calls `Daq.recover`, and unloads.

    >>> print(DaqError("The instrument does not answer. Check its power."))
    The instrument does not answer. Check its power.
    """


class StallError(DaqError):
    """The computer fell behind the instrument's clock. The instrument and its link are sound.

    If `readings` is given, every sample that reached the output has had its reading returned, and
    these are the next ones, taken while the output held. If it is None, readings may be lost.
    """

    readings: "Readings | None" = None


class SettingError(ValueError):
    """The rig file asks a driver for something it cannot do. The message starts with the key.

    >>> print(SettingError("device.rate: must be at least 25 Hz."))
    device.rate: must be at least 25 Hz.
    """


def setting(default: Any, kind: str) -> Any:
    """A field of a driver's settings that people write with a unit, such as "time" or "voltage".

    `kind` is one of `reduction.units.Kind`. `default`, like the value that the driver receives, is
    in seconds, hertz or volts. Returns a dataclass field.

    >>> @dataclass(frozen=True)
    ... class Settings:
    ...     timeout: float = setting(0.5, "time")  # written as timeout = "500 ms"
    >>> Settings().timeout
    0.5
    """
    return field(default=default, metadata={"kind": kind})


def require_within(settings: object, *limits: tuple[str, float, float, str]) -> None:
    """Each of `limits` is a key of the [device] table, its lowest and highest, and their unit."""
    for key, low, high, unit in limits:
        if not low <= (value := getattr(settings, key)) <= high:
            given = f"{value:g} {unit}" if unit else value  # a whole number may not fit a float
            most = f"{high:g} {unit}".strip()
            raise SettingError(f"device.{key}: must be from {low:g} to {most}, but it is {given}.")


BridgeConfiguration = Literal["quarter", "half", "half-poisson", "full", "full-axial"]


@dataclass(frozen=True)
class Bridge:
    """A strain-gauge bridge that the instrument excites itself. It reads strain, not volts."""

    configuration: BridgeConfiguration
    gauge_factor: float
    resistance: float  # ohms
    excitation: float  # volts
    span: float  # the largest strain to be read
    poisson: float = 0.3
    initial_voltage: float = 0.0  # across the unloaded bridge

    @property
    def arms(self) -> float:
        """Its output over that of one active gauge."""
        return {
            "quarter": 1.0,
            "half": 2.0,
            "half-poisson": 1 + self.poisson,
            "full": 4.0,
            "full-axial": 2 * (1 + self.poisson),
        }[self.configuration]


@dataclass(frozen=True)
class Input:
    """One channel of the rig file. `Wiring` has an example.

    name: the channel's.
    address: its terminal, as the instrument names it.
    bridge: a strain-gauge bridge for the instrument to excite, or None for a voltage.
    delay: seconds by which its readings are late, if the rig file says.
    """

    name: str
    address: str
    bridge: Bridge | None = None
    delay: float | None = None


@dataclass(frozen=True)
class Wiring:
    """What is connected where, as the rig file says. An output that is None is never written.

    inputs: in the rig file's order.
    address: of the instrument.
    command, camera, interlock: the outputs' terminals, as the instrument names them.
    camera_volts: what closes the camera's relay, if that is on an analog output.

    >>> wiring = Wiring((Input("load", "Dev1/ai0"),), command="Dev1/ao0")
    >>> wiring.inputs[0].address, wiring.interlock
    ('Dev1/ai0', None)
    """

    inputs: tuple[Input, ...]
    address: str | None = None
    command: str | None = None
    camera: str | None = None
    camera_volts: float | None = None
    interlock: str | None = None


@dataclass(frozen=True)
class Capabilities:
    """What an open instrument can do, as read back or measured. `Daq` has an example.

    description: its name, for the operator and the log.
    rate: samples a second.
    block: samples in each exchange: at most 40 ms, or one sample if that is longer.
    input_ranges: each input saturates at plus and minus this, in volts or a bridge's strain.
    queue: samples between writing a command and its reaching the output.
    hardware_timed: the instrument's own clock times the samples.
    virtual: its clock waits for the caller, and it drives no machine.
    output_range: the lowest and highest volts of the command output.
    max_step: the most volts from one sample of the command to the next.
    checklist: what the operator must see to before a test.
    watchdog: seconds of silence after which it drops the interlock, if it has one.
    notes: what the log should record of how the instrument is set up.
    """

    description: str
    rate: float
    block: int
    input_ranges: tuple[float, ...]
    queue: int = 0
    hardware_timed: bool = False
    virtual: bool = False
    output_range: tuple[float, float] = (-FULL_SCALE, FULL_SCALE)
    max_step: float = 2 * FULL_SCALE
    checklist: tuple[str, ...] = ()
    watchdog: float | None = None
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Readings:
    """Consecutive samples of every input. `Daq` has an example.

    times: seconds since `open`, always rising.
    volts: one C-contiguous row for each sample, in the order of `Wiring.inputs`.
    """

    times: Volts
    volts: Volts


class Daq(ABC):
    """An instrument. Every fault is a `DaqError`, and no call waits without a time limit.

    Only `start`, `exchange` and `set_line` ever change an output. When they are not being called,
    and after `close`, the outputs hold their last values.

    `Settings` is a frozen dataclass: the keys of the rig file's [device] table. A driver is built
    as `Driver(wiring, settings)`, which checks them, raises `SettingError` and touches nothing.
    This one has no hardware, and its one input reads its output:

    >>> class Echo(Daq):
    ...     @dataclass(frozen=True)
    ...     class Settings:
    ...         rate: float = setting(100.0, "frequency")
    ...     def __init__(self, wiring, settings):
    ...         self.rate, self.output, self.count = settings.rate, 0.0, 0
    ...     def open(self):
    ...         return Capabilities("Echo", self.rate, block=1, input_ranges=(10.0,), virtual=True)
    ...     def read(self, samples):
    ...         self.count += samples
    ...         times = np.arange(self.count - samples, self.count) / self.rate
    ...         return Readings(times, np.full((samples, 1), self.output))
    ...     def start(self, volts):
    ...         self.output = volts
    ...     def exchange(self, command):
    ...         self.output = float(command[0])
    ...         return self.read(1)
    ...     def recover(self):
    ...         return self.output
    ...     def set_line(self, line, on): ...
    ...     def stop(self): ...
    ...     def close(self): ...
    >>> daq = Echo(Wiring((Input("load", "in"),), command="out"), Echo.Settings())
    >>> daq.open().rate
    100.0
    >>> daq.start(0.0)
    >>> daq.exchange(np.array([0.02]))
    Readings(times=array([0.]), volts=array([[0.02]]))
    """

    Settings: ClassVar[type[Any]]

    def expected_sampling(self) -> tuple[float, float]:
        """The `rate` (Hz) and `max_step` (V) that the settings ask for, to plan unconnected."""
        return self.expected_pace()

    def expected_pace(self) -> tuple[float, float]:
        """Another name for `expected_sampling`. A driver may define either."""
        return 1000.0, 2 * FULL_SCALE

    @property
    def watchdog_expired(self) -> bool:
        """Whether `start` or `recover` found that the instrument itself dropped the interlock."""
        return False

    def line_state(self, line: Line) -> bool | None:
        """Whether the camera or the interlock is on now, or None if the driver cannot tell."""
        return None

    @abstractmethod
    def open(self) -> Capabilities:
        """Connect, and return what the instrument can do."""

    @abstractmethod
    def read(self, samples: int) -> Readings:
        """Wait for the next `samples` readings. For use while the output is not started.

        Calls that follow one another promptly give an unbroken record; `stop` ends it.
        """

    @abstractmethod
    def start(self, volts: float) -> None:
        """Take over the command output, whose present value is `volts`."""

    @abstractmethod
    def exchange(self, command: Volts) -> Readings:
        """Write one block of volts, and wait for as many readings.

        Since `start`, the output has carried `queue` samples of its first value and then each
        command in turn. The n-th reading was taken with the n-th of those on the output.
        """

    @abstractmethod
    def stop(self) -> None:
        """Let the queue run out and stop all clocks and watchdogs, so that the caller may pause."""

    @abstractmethod
    def set_line(self, line: Line, on: bool) -> None:
        """Switch the "camera", or the "interlock" (on lets the frame run), if it is wired."""

    @abstractmethod
    def recover(self) -> float | None:
        """After a `DaqError`, connect again and come to rest as after `stop`.

        Returns the volts that the command output is holding, or None if the driver cannot know.
        """

    @abstractmethod
    def close(self) -> None:
        """Let go of the instrument. It never raises, and may be called twice."""
