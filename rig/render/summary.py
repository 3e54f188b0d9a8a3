"""What a result looks like to a person, whatever it is then drawn on. All text is plain text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from reduction.arrays import FloatArray
from reduction.units import Kind, System, display_unit, format_number


@dataclass(frozen=True)
class Scale:
    """The unit that a quantity is shown in, and the factor to divide its internal values by."""

    unit: str
    factor: float

    @classmethod
    def of(cls, kind: Kind | Literal["number"], system: System, microstrain: bool = False) -> Self:
        if microstrain and kind == "strain":
            return cls("µε", 1e-6)
        return cls("", 1.0) if kind == "number" else cls(*display_unit(kind, system))

    def label(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def number(self, value: float, digits: int = 4) -> str:
        return format_number(value / self.factor, digits)

    def text(self, value: float | None, digits: int = 4) -> str:
        """With the unit. No value gives no text, which `known_facts` leaves out."""
        return "" if value is None else f"{self.number(value, digits)} {self.unit}".strip()


def known_facts(facts: Mapping[str, object]) -> list[tuple[str, str]]:
    """Those that have a text, so that an optional one can be written `value and f"{value}"`."""
    return [(label, text) for label, text in facts.items() if text and isinstance(text, str)]


def thinned(values: FloatArray, most: int = 2000) -> FloatArray:
    """Evenly spaced values of a smooth curve, with both its ends."""
    return values[np.linspace(0, len(values) - 1, min(len(values), most)).astype(np.int64)]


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
