"""What every kind of test must answer, so that nothing else asks which kind it is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from drivers.daq import Capabilities
from reduction.fatigue.result import DamageResult
from reduction.logs.layout import Header, LoggedChannel, LoggedRosette, Outcome
from reduction.logs.reader import Log
from reduction.materials.card import Material
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.control.context import RunContext
from rig.control.messages import Started
from rig.control.safety.arming import StaticReading
from rig.control.setup import Setup
from rig.loading.plan import Plan
from rig.log.run_log import utc_now
from rig.version import VERSION
from sim.frame import Frame
from sim.specimen import Specimen

EMPTY_LOG = 1e6  # bytes


@dataclass(frozen=True)
class Forecast:
    duration: float | None  # s
    log_bytes: float
    warnings: Sequence[str] = ()
    of_one_pass: bool = False  # of a test that runs until the specimen breaks


class Procedure(ABC):
    """One test, from its file to its end. The methods stand in the order in which they are used."""

    commanded: ClassVar[bool]  # if not, the driver is not even told where the outputs are
    checklist: ClassVar[tuple[str, ...]] = ()  # for the operator, beside the instrument's
    last_word: ClassVar[str]  # before the operator is asked to start

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @staticmethod
    @abstractmethod
    def plan_for(test: Any, material: Material | None, folder: Path) -> tuple[Plan | None, float]:
        """The plan of a test file in `folder`, and the largest load to expect, in N."""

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

    def header(self, capabilities: Capabilities, rest: StaticReading) -> Header:
        """Strain and stroke channels are zeroed on `rest`. A load never is: it is what it is."""
        setup, rig, specimen = self.setup, self.setup.rig, self.setup.test.specimen
        channels = []
        for c, mean, readable in zip(rig.inputs, rest.mean, rest.readable, strict=True):
            zero = float(mean) if readable and (c.kind == "strain" or c.role == "stroke") else 0.0
            calibration = rig.channels[c.name].calibration
            channels.append(
                LoggedChannel(c.name, c.kind, c.role, c.per_volt, c.offset, zero, calibration)
            )
        return Header(
            setup.test.kind,
            VERSION,
            utc_now(),
            specimen.id,
            rig.driver,
            rig.simulated,
            capabilities.rate,
            specimen.area,
            tuple(channels),
            setup.test_source.text,
            setup.rig_source.text,
            setup.card_text,
            specimen.kt,
            specimen.gauge_length,
            rosettes={name: LoggedRosette(**dict(entry)) for name, entry in rig.rosettes.items()},
            test_path=str(Path(setup.test_source.name).absolute()),
        )

    def started(self, header: Header, capabilities: Capabilities, log: Path) -> Started:
        """The run's first message."""
        limits = []
        for channel, rail, (lower, upper) in zip(
            header.channels, capabilities.input_ranges, self.setup.channel_limits(), strict=True
        ):
            ends = [
                (side * rail - channel.offset) * channel.per_volt - channel.zero for side in (-1, 1)
            ]
            limits.append((max(lower, min(ends)), min(upper, max(ends))))
        return Started(
            header.kind,
            str(log),
            header.specimen,
            header.area,
            self.setup.system,
            not header.simulated,
            header.channels,
            header.columns("samples"),
            tuple(limits),
            header.rosettes,
        )

    @abstractmethod
    def runner(self, context: RunContext) -> Callable[[], Outcome]:
        """What runs the test. Nothing moves until it is called."""
