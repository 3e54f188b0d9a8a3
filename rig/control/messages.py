"""What a runner is told, and what it tells. Light, so that a dashboard can import it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from reduction.arrays import FloatArray
from reduction.logs.layout import Event, LoggedChannel, LoggedRosette
from reduction.units import System
from rig.control.states import State

_OVERRIDES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0, 1.25, 1.5, 2.0)
SLOWEST, FASTEST = _OVERRIDES[0], _OVERRIDES[-1]


def faster(override: float) -> float:
    """The speed override after one press of a key."""
    return next((step for step in _OVERRIDES if step > override), FASTEST)


def slower(override: float) -> float:
    return next((step for step in reversed(_OVERRIDES) if step < override), SLOWEST)


def override_message(override: float) -> str:
    """The "pace" event, from which a resumed test takes its speed override."""
    return f"The speed override is now {100 * override:.6g} %."


def override_of(message: str) -> float:
    return float(message.split()[-2]) / 100


class Controls:
    """The operator's commands. Safe to call from any thread, or from a signal handler.

    Give one to an `Operator`. The run takes each command after its next block of samples.

    >>> controls = Controls()
    >>> controls.override_speed(0.5)
    >>> controls.stop()
    >>> controls.ending
    True
    """

    def __init__(self) -> None:
        self.waiting: deque[tuple[str, float | str]] = deque()

    def _send(self, name: str, value: float | str = "") -> None:
        self.waiting.append((name, value))

    def hold(self) -> None:
        """Stop the command where it is safe to stay."""
        self._send("hold")

    def continue_test(self) -> None:
        """Continue from a hold."""
        self._send("continue")

    def override_speed(self, factor: float) -> None:
        """Run at `factor` times the test's frequency or rate, kept within 0.05 to 2."""
        self._send("pace", factor)

    carry_on, pace = continue_test, override_speed

    def stop(self) -> None:
        """Finish the cycle, then unload."""
        self._send("stop")

    def abort(self, reason: str = "The operator aborted the test.") -> None:
        """Unload now, and log the `reason`."""
        self._send("abort", reason)

    @property
    def ending(self) -> bool:
        """Whether a stop or an abort is waiting to be taken."""
        return any(name in ("stop", "abort") for name, _ in tuple(self.waiting))


@dataclass(frozen=True)
class Question:
    """What `Operator.ask` is asked on real hardware. Show the `text` to whoever is at the machine.

    Yes to "start" arms a test. Yes to "make-safe" vouches that the machine has been unloaded at
    its controller, and yes to "pressure" that the pressure is on.

    >>> Question("start", "The machine will move.").kind
    'start'
    """

    kind: Literal["start", "make-safe", "pressure"]
    text: str


@dataclass(frozen=True)
class Started:
    """The first message of a run: what will not change."""

    kind: str
    log: str
    specimen: str
    area: float
    system: System  # the units that the test file was typed in
    live: bool  # real hardware
    channels: tuple[LoggedChannel, ...]
    columns: tuple[str, ...]  # of `Snapshot.trace`
    limits: tuple[tuple[float, float], ...]  # where each channel trips or saturates
    rosettes: dict[str, LoggedRosette]
    cycles: int | None = None  # planned
    hours: float | None = None
    reference: float | None = None  # the load that is 100 %
    cycle_time: float | None = None  # s, on average
    levels: tuple[tuple[str, float, int], ...] = ()  # label, load, planned cycles
    method: str | None = None  # of the live damage
    pace: float = 1.0  # the speed override: a resumed test keeps the operator's

    @property
    def commanded(self) -> bool:
        """Whether the run drives the frame, and so can be held, slowed and resumed."""
        return "command" in self.columns


@dataclass(frozen=True)
class Snapshot:
    """The run as it is now, for `Operator.listener`, about twenty times a second.

    Forces are in N, lengths in mm and strains are ratios.

    >>> def listener(message):
    ...     if isinstance(message, Snapshot):
    ...         print(message.state, message.cycles, message.speed_override)
    >>> listener(Snapshot(State.RUNNING, 8.4, trace=[], highest=[], lowest=[], cycles=21))
    running 21 1.0
    """

    state: State
    time: float  # s of test time
    trace: FloatArray  # the latest rows, thinned but with the load's extremes; the last is now
    highest: FloatArray  # of each channel since the snapshot before
    lowest: FloatArray
    done: float | None = None  # fraction of the test
    cycles: int = 0
    hours: float | None = None  # of flight
    time_left: float | None = None  # s
    pace: float = 1.0  # see `speed_override`
    level_counts: list[int] = field(default_factory=list)  # peaks reached at each planned level
    error: float = 0.0  # of the latest end level: positive is past its target
    worst_over: float = 0.0
    worst_short: float = 0.0
    damage: float | None = None
    residual_stress: float | None = None  # MPa

    @property
    def speed_override(self) -> float:
        """The multiple of the test's frequency or rate that the operator has set."""
        return self.pace


Message = Started | Snapshot | Event
Listener = Callable[[Message], None]
