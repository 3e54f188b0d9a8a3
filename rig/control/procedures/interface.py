"""What every kind of test must answer, so that nothing else asks which kind it is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Protocol

from drivers.daq import Capabilities
from reduction.arrays import FloatArray
from reduction.fatigue.result import DamageResult
from reduction.logs.layout import Header, Outcome
from reduction.logs.reader import Log
from reduction.materials.card import Material
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.control.command.timing import SegmentTiming
from rig.control.context import RunContext
from rig.control.counters import Counters
from rig.control.messages import Question, Snapshot, Started
from rig.control.safety.arming import Ask, StaticReading, Station
from rig.control.safety.trips import Trip
from rig.control.setup import FatigueSetup, Setup
from rig.loading.plan import Plan
from sim.frame import Frame
from sim.specimen import Specimen

EMPTY_LOG = 1e6  # bytes


@dataclass(frozen=True)
class Forecast:
    duration: float | None  # s
    log_bytes: float
    warnings: Sequence[str] = ()
    of_one_pass: bool = False  # of a test that runs until the specimen breaks


class Runnable(Protocol):
    def run(self) -> Outcome: ...


class Procedure(ABC):
    """One test, from its file to its end. The methods stand in the order in which they are used."""

    setup_type: ClassVar[type[Setup]]
    commanded: ClassVar[bool]  # if not, the driver is not even told where the outputs are
    checklist: ClassVar[tuple[str, ...]] = ()  # for the operator, beside the instrument's
    last_word: ClassVar[str]  # before the operator is asked to start

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @staticmethod
    @abstractmethod
    def plan_for(test: Any, material: Material | None, folder: Path) -> tuple[Plan | None, float]:
        """The plan of a test file in `folder`, and the largest load to expect, in N."""

    @staticmethod
    @abstractmethod
    def logged_plan(log: Log) -> Plan:
        """The plan to resume."""

    def check(self) -> None:
        """Refuse a test that this rig must not, or cannot, run."""
        self.setup.channel_limits()

    def check_instrument(self, capabilities: Capabilities) -> None:  # noqa: B027
        """Refuse a test that the open instrument cannot put out or read."""

    @abstractmethod
    def forecast(self, capabilities: Capabilities, points_done: int) -> Forecast: ...

    def predict_damage(self, progress: Progress | None) -> tuple[DamageResult | None, list[str]]:
        """With its warnings, or why there is none."""
        return None, []

    @abstractmethod
    def facts(self, system: System) -> list[tuple[str, str]]:
        """What the operator confirms of the loading."""

    @abstractmethod
    def simulated_frame(self, specimen: Specimen, log: Log | None) -> Frame:
        """A frame to rehearse on. With `log`, as that run left it."""

    def restore(self, log: Log) -> list[str]:
        """Take up the state in which the log's run ended. Returns cautions for the operator."""
        return []

    def prepare(self) -> None:  # noqa: B027
        """Do all that is slow, before the instrument is opened."""

    @abstractmethod
    def arm(
        self, station: Station, ask: Ask, start: Question, taking_over: bool, undo: ExitStack
    ) -> tuple[float, StaticReading]:
        """Where the output stands, and the channels at rest. `undo` puts the outputs back."""

    @abstractmethod
    def header(self, header: Header, capabilities: Capabilities) -> Header:
        """The log's header, with what this kind of test adds."""

    def started(self, message: Started, capabilities: Capabilities) -> Started:
        """The same for the run's first message."""
        return message

    @abstractmethod
    def runner(self, context: RunContext) -> Runnable:
        """Nothing moves until it is run."""


class CyclicProcedure(Procedure):
    """One that drives the axis from end level to end level: what the `Runner` asks of it."""

    commanded, last_word = True, "The machine will move."
    setup: FatigueSetup

    @property
    @abstractmethod
    def counters(self) -> Counters: ...

    @abstractmethod
    def envelope(self, capabilities: Capabilities) -> tuple[float, float]:
        """The lowest and the highest command for the limiter. The safe exit must lie within."""

    def timing(self, capabilities: Capabilities) -> SegmentTiming:
        return SegmentTiming(self.setup, capabilities, self.envelope(capabilities))

    @abstractmethod
    def end_levels(self, done: int) -> Iterator[float]:
        """The last of the `done` end levels, or the origin, then the rest. They are drawn three
        ahead of the command, and the test ends with them."""

    @abstractmethod
    def is_over(self, done: int) -> bool:
        """Whether the test is complete once so many end levels have been reached."""

    @abstractmethod
    def on_rows(self, rows: FloatArray) -> None:
        """Cleaned rows of `samples`, before the turning points and end levels among them."""

    @abstractmethod
    def on_turning_points(self, rows: FloatArray) -> list[Trip]: ...

    @abstractmethod
    def on_end_level(self, row: list[float]) -> list[Trip]: ...

    @abstractmethod
    def on_interruption(self) -> None:
        """The next end level does not follow from the last."""

    @abstractmethod
    def progress(self, now: Snapshot, done: int, seconds_a_point: float) -> Snapshot:
        """`now`, with how far the test has come."""
