"""What a log holds. docs/log-format.md describes it for people with plain h5py."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from reduction.units import Kind

FORMAT = "fatigue-rig log"
FORMAT_VERSION = 1

Status = Literal["running", "complete", "stopped", "tripped", "interrupted"]
Level = Literal["info", "warning", "trip"]
TableName = Literal["samples", "points", "applied", "photos", "trips"]

# Each table's own columns, which the channels follow. A tension log has no command.
LEADING: dict[TableName, tuple[str, ...]] = {
    "samples": ("time", "command"),
    "points": ("time", "target", "command"),
    "applied": ("time",),
    "photos": ("time", "cycle", "target"),
    "trips": ("trip", "time", "command"),
}
LEADING_KINDS: dict[str, Kind | None] = {
    "time": "time",
    "command": "force",
    "target": "force",
    "cycle": None,
    "trip": None,
}
COUNTED = (*LEADING, "events")  # the order of the `committed` row counts

EVENT_TYPE = np.dtype(
    [
        ("time", "f8"),
        ("utc", "S32"),
        ("cycle", "i8"),
        ("level", "S8"),
        ("kind", "S48"),
        ("message", "S600"),
    ]
)
OUTCOME_TYPE = np.dtype([("status", "S16"), ("cause", "S48"), ("message", "S600")])

# An event of this kind means that `applied` may lack loads that the specimen felt.
GAP = "gap"
CALIBRATION = "calibration"  # the load and the command disagree
SET_ASIDE = "set_aside"  # a channel has failed


@dataclass(frozen=True)
class Event:
    time: float  # s of test time
    utc: str
    cycle: int
    level: Level
    kind: str
    message: str


@dataclass(frozen=True)
class Outcome:
    status: Status
    cause: str = ""
    message: str = ""


@dataclass(frozen=True)
class LoggedChannel:
    """volts = (value + zero) / per_volt + offset"""

    name: str
    kind: Kind
    role: str | None
    per_volt: float
    offset: float
    zero: float  # taken off at the start of the test, in the channel's unit
    calibration: str = ""


@dataclass(frozen=True)
class LoggedRosette:
    gauges: tuple[str, str, str]
    angles: tuple[float, float, float]  # degrees
    transverse_sensitivity: float


@dataclass(frozen=True)
class Header:
    """All that is known when a test starts. Plain values become the root's attributes."""

    kind: Literal["flight", "tension"]
    version: str
    started: str  # UTC
    specimen: str
    driver: str
    simulated: bool
    rate: float  # Hz, of `samples`
    area: float  # mm^2
    channels: tuple[LoggedChannel, ...]
    test_file: str
    rig_file: str
    material_card: str = ""
    kt: float | None = None
    gauge_length: float | None = None  # mm
    every: int = 1  # `samples` holds every Nth cycle
    seed: int | None = None
    planned_points: int | None = None
    hours_per_point: float | None = None
    flights_per_point: float | None = None
    rosettes: dict[str, LoggedRosette] = field(default_factory=dict)
    plan: dict[str, Any] = field(default_factory=dict)
    plan_arrays: dict[str, Any] = field(default_factory=dict)
    test_path: str | None = None  # where the test file was
    amendments: dict[str, Any] = field(default_factory=dict)  # what the latest resume changed

    @property
    def cyclic(self) -> bool:
        """Whether we commanded its cycles. A tension test is only recorded."""
        return self.kind == "flight"

    def columns(self, table: TableName) -> tuple[str, ...]:
        own = (name for name in LEADING[table] if name != "command" or self.cyclic)
        return (*own, *(channel.name for channel in self.channels))

    def kind_of(self, column: str) -> Kind | None:
        """What a column measures; None for a count."""
        if column in LEADING_KINDS:
            return LEADING_KINDS[column]
        return next(channel.kind for channel in self.channels if channel.name == column)


# How the header is stored: as attributes of the root, or as text in the group `setup`.
ATTRIBUTES = (
    "kind", "version", "started", "specimen", "driver", "simulated", "rate", "area", "kt",
    "gauge_length", "every", "seed", "planned_points", "hours_per_point", "flights_per_point",
    "test_path",
)  # fmt: skip
DOCUMENTS = ("test_file", "rig_file", "material_card")


def lock_path(log: Path) -> Path:
    """The file that a log's writer keeps locked for as long as it lives."""
    log = log.resolve()
    return log.with_name(log.name + ".lock")
