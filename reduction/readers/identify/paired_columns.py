"""Columns that together give a cycle's peak and valley, such as an amplitude and a mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

import numpy as np

from reduction.arrays import FloatArray
from reduction.readers.identify.columns import measure_in, quantity_of
from reduction.readers.tables import HEAD, Channel, Column, Table, head
from reduction.readers.vocabulary import Measure, Topic, channel_unit, fold, says

SIZES: tuple[Measure, ...] = ("amplitude", "range", "maximum")  # each can lead a set of columns

# Each measure as a times the peak plus b times the valley.
_TERMS: dict[Measure, tuple[float, float]] = {
    "maximum": (1, 0),
    "minimum": (0, 1),
    "amplitude": (0.5, -0.5),
    "range": (1, -1),
    "mean": (0.5, 0.5),
}
_PAIRS: tuple[tuple[Measure, Measure], ...] = (
    ("maximum", "minimum"),
    ("amplitude", "mean"), ("range", "mean"),
    ("amplitude", "maximum"), ("range", "maximum"), ("amplitude", "minimum"), ("range", "minimum"),
    ("maximum", "mean"), ("maximum", "ratio"), ("amplitude", "ratio"), ("range", "ratio"),
    ("minimum", "mean"),
)  # fmt: skip


@dataclass(frozen=True)
class Levels:
    """One or two channels of one quantity, by what each gives of a cycle."""

    channels: Mapping[Measure, Channel]

    def __str__(self) -> str:
        return " and ".join(f"the {key} in {channel}" for key, channel in self.channels.items())

    @property
    def whole(self) -> bool:
        """Whether both the peak and the valley follow from them."""
        return len(self.channels) == 2

    def extremes(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The peaks and valleys in rows of the channels. A lone amplitude is fully reversed."""
        first, *rest = self.channels
        x, y = values[:, 0], values[:, 1] if rest else np.zeros(len(values))
        second = rest[0] if rest else "mean"
        if (first, second) == ("maximum", "minimum"):  # either may be missing
            return np.where(x < y, y, x), np.where(x < y, x, y)
        a, b = _TERMS[first]
        with np.errstate(all="ignore"):
            if second == "ratio":
                # A lab gives the size of a cycle that is all compression, not its upper end.
                turned = (y > 1) & (x > 0) & (first == "maximum")
                peak = np.where(turned, -x / y, x / (a + b * y))
                valley = np.where(np.isinf(y), -x / abs(b or 1), peak * y)
            else:
                c, d = _TERMS[second]
                peak, valley = (d * x - b * y) / (a * d - b * c), (a * y - c * x) / (a * d - b * c)
        return np.maximum(peak, valley), np.minimum(peak, valley)


def _could_pair(lead: Column, other: Column) -> bool:
    if measure_in(other) == "ratio":
        named = quantity_of(other)
        return named is None or (named == "strain") == (quantity_of(lead) == "strain")
    kinds = quantity_of(lead), quantity_of(other)
    topics: tuple[Topic, ...] = ("set point", "plastic", "elastic", "transverse", "true")
    return (kinds[0] == kinds[1] or None in kinds) and all(
        says(lead.name, topic) == says(other.name, topic) for topic in topics
    )


def _likeness(lead: Column, other: Column) -> tuple[bool, bool, float, float]:
    """Of several minima, the lead's own has its quantity, its numbers and most of its name."""
    one, two = fold(lead.name), fold(other.name)
    return (
        quantity_of(lead) == quantity_of(other),
        re.findall(r"\d+", one) == re.findall(r"\d+", two),
        SequenceMatcher(None, one, two).ratio(),
        -abs(other.number - lead.number - 0.1),
    )


def partners(columns: Sequence[Column], lead: Column, own: Measure) -> dict[Measure, Column]:
    """`lead`, and the column that goes with it to give a whole cycle, if there is one."""
    others = [c for c in columns if c != lead and measure_in(c) and _could_pair(lead, c)]
    for pair in (pair for pair in _PAIRS if own in pair):
        wanted = pair[pair[0] == own]
        if found := [column for column in others if measure_in(column) == wanted]:
            both = {own: lead, wanted: max(found, key=lambda column: _likeness(lead, column))}
            return {measure: both[measure] for measure in pair}
    return {own: lead}


def beside(lead: Channel, column: Column) -> Channel:
    """A partner is read as the lead is, unless the file gives it another unit."""
    stated, alike = channel_unit(column.unit), channel_unit(lead.column.unit)
    if stated is None or stated == alike:
        return replace(lead, column=column)
    factor = stated.factor * (lead.factor / alike.factor if alike else 1.0)
    return Channel(column, factor, lead.kind, column.unit)


def levels_of(table: Table, lead: Channel, own: Measure) -> Levels:
    found = partners(table.columns, lead.column, own)
    return Levels({m: Channel(c) if m == "ratio" else beside(lead, c) for m, c in found.items()})


def check_mean(table: Table, levels: Levels) -> None:
    """Where the columns say more than is needed, they must agree."""
    if not levels.whole:
        table.warnings.add("The file gives no mean, so each cycle is taken as fully reversed.")
    values = next(table.chunks(list(levels.channels.values())), np.empty((0, 2)))[:HEAD]
    peak, valley = levels.extremes(values)
    if low := levels.channels.get("minimum"):
        if (peak - valley < 0.05 * valley).sum() > len(peak) / 2:
            table.warnings.add("The peaks and valleys are nearly equal. Check the valleys' sign.")
        elif says(low.column.name, "compression") and (valley > 0).sum() > len(peak) / 2:
            table.warnings.add(f"Compression is positive in {low}. Check the valleys' sign.")
    ratios = [column for column in table.columns if measure_in(column) == "ratio"]
    if "mean" in levels.channels and len(ratios) == 1:
        stated = head(table, ratios[0])
        if (
            len(stated) == len(peak)
            and (np.abs(valley - stated * peak) > 0.1 * (peak - valley)).sum() > len(stated) / 2
        ):
            table.warnings.add(
                f"By {levels}, R is not that of {Channel(ratios[0])}. Check that a range is not "
                "named as an amplitude, or an amplitude as a range."
            )
