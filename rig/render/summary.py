"""What a result looks like to a person, whatever it is then drawn on. All text is plain text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

from reduction.arrays import FloatArray


@dataclass(frozen=True)
class Series:
    label: str
    x: FloatArray
    y: FloatArray  # NaN breaks a line
    style: Literal["line", "dashed", "steps", "points", "open points", "bars"] = "line"


@dataclass(frozen=True)
class Chart:
    """Series in the units that the labels name, already thinned to a few thousand points."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
    log_y: bool = False
    equal_axes: bool = False


@dataclass(frozen=True)
class Heatmap:
    title: str
    x_label: str
    y_label: str
    value_label: str
    x_edges: FloatArray
    y_edges: FloatArray
    values: FloatArray  # [x, y]; cells at zero stay blank


@dataclass(frozen=True)
class Listing:
    """A table whose cells are already formatted."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, title: str, columns: Mapping[str, Iterable[str]]) -> Self:
        """From each column's heading and cells."""
        return cls(title, list(columns), list(zip(*columns.values(), strict=True)))


@dataclass(frozen=True)
class Summary:
    title: str
    facts: Sequence[tuple[str, str]] = ()  # the most wanted first
    listings: Sequence[Listing] = ()
    charts: Sequence[Chart | Heatmap] = ()
    notes: Sequence[str] = ()  # what was chosen or assumed
    warnings: Sequence[str] = ()
