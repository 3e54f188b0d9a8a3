"""Records that hold only some of a test's cycles: finding the gaps, and filling them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import named
from reduction.history import MOST_CYCLES, CountedCycles
from reduction.readers.histories.counted_cycles import HistoryValues, in_sequence
from reduction.readers.identify.columns import pick_cycles
from reduction.readers.identify.contents import LABELLED_CYCLE
from reduction.readers.tables import Channel, Column, Table, first_readings, head
from reduction.units import format_count

_STEP = 1 << 19  # cycles to a chunk
_AT_REST = 0.05  # of the next logged range
_ROUGH = 1.5  # the change in range across a gap, above which the fill is uncertain
# Noise and serrations add little to the sum of range^3. More means several cycles to a number.
_SERRATIONS = 1.2
_STEADY = 0.02  # the usual change from one peak to the next, as a fraction of it


def _labels(table: Table, column: Column, channels: Sequence[Channel]) -> Iterator[FloatArray]:
    """Cycle numbers from labels such as "Cycle 200", before the values of `channels`."""
    found = map(LABELLED_CYCLE.search, table.cells(column))
    numbers = (float(each[1]) if each else math.nan for each in found)
    for chunk in table.chunks(channels):
        yield np.column_stack([np.fromiter(islice(numbers, len(chunk)), float), chunk])


class Numbering:
    """Each row's cycle, counted on wherever the file's own counter starts again."""

    def __init__(self, table: Table, column: Column) -> None:
        self.table, self.column = table, column
        self.restarts = 0

    def chunks(self, channels: Sequence[Channel]) -> Iterator[tuple[FloatArray, FloatArray]]:
        """The cycles, and the rows of `channels`. A row without a number is in the cycle above."""
        table, self.restarts = self.table, 0
        if self.column.numeric:
            chunks = table.chunks([pick_cycles(table, self.column.number), *channels])
        else:
            chunks = _labels(table, self.column, channels)
        written = reached = math.nan
        for chunk in chunks:
            numbers = np.append(written, np.floor(chunk[:, 0] + 1e-6))
            known = np.isfinite(numbers)
            if not known.any():
                continue
            above = np.where(known, np.arange(len(known)), known.argmax())
            numbers = numbers[np.maximum.accumulate(above)]
            steps = np.diff(numbers)
            self.restarts += int((steps < 0).sum())
            steps = np.where(steps < 0, np.maximum(numbers[1:], 1), steps)
            cycles = (numbers[0] if math.isnan(reached) else reached) + steps.cumsum()
            written, reached = numbers[-1], cycles[-1]
            yield cycles, chunk[:, 1:]

    def survey(self) -> tuple[float, bool]:
        """The first cycle, and whether any after it is skipped."""
        first = last = math.nan
        for cycles, _ in self.chunks([]):
            first = cycles[0] if math.isnan(first) else first
            if (np.diff(cycles, prepend=last) > 1).any():
                return first, True
            last = cycles[-1]
        return first, False

    def warnings(self, first: float) -> Iterator[str]:
        column = Channel(self.column)
        if first > 1:
            yield (
                f"By {column}, the record starts at cycle {first:,.0f}. Earlier cycles are not in "
                "it."
            )
        if self.restarts:
            yield (
                f"The cycle number in {column} goes back {format_count(self.restarts, 'time')}. "
                "The rows are read as one test. If they are several, choose one with "
                f"{named('where')}."
            )


@dataclass(frozen=True, eq=False)
class LoggedCycles:
    """The cycles that a record holds: their rising numbers, extremes and numbers of rows."""

    number: FloatArray
    peak: FloatArray
    valley: FloatArray
    rows: FloatArray

    @classmethod
    def gather(cls, parts: Iterable[tuple[FloatArray, FloatArray, FloatArray]]) -> Self:
        """From rows of a cycle number, a highest value and a lowest; NaN is no reading."""

        def grouped(*columns: FloatArray) -> FloatArray:
            number, peak, valley, rows = columns
            at = np.flatnonzero(np.diff(number, prepend=-math.inf))
            ends = np.fmax.reduceat(peak, at), np.fmin.reduceat(valley, at)
            return np.array([number[at], *ends, np.add.reduceat(rows, at)])

        blocks = [grouped(*part, np.ones(len(part[0]))) for part in parts]
        whole = grouped(*np.concatenate([np.empty((4, 0)), *blocks], axis=1))
        return cls(*whole[:, np.isfinite(whole[1]) | np.isfinite(whole[2])])

    def joined_at_gaps(self) -> Self:
        """Logging may start or stop within a cycle: such a part borrows from its neighbour."""
        apart = np.diff(self.number, prepend=-math.inf, append=math.inf) > 1
        edges = np.flatnonzero(apart[:-1] != apart[1:])
        beside = edges + np.where(apart[edges], 1, -1)
        high = np.fmax(self.peak[edges], self.peak[beside])
        low = np.fmin(self.valley[edges], self.valley[beside])
        short = self.rows[edges] < 0.9 * np.quantile(self.rows, 0.75)
        short |= (self.peak - self.valley)[edges] < 0.8 * (high - low)
        peak, valley = self.peak.copy(), self.valley.copy()
        peak[edges[short]], valley[edges[short]] = high[short], low[short]
        return replace(self, peak=peak, valley=valley)

    def without_rest(self) -> Self:
        """A row for cycle 0 may show the frame at rest. The first gap does not rise from that."""
        ranges = self.peak[:2] - self.valley[:2]
        at = int(len(ranges) > 1 and self.number[0] == 0 and ranges[0] < _AT_REST * ranges[1])
        return type(self)(*(each[at:] for each in (self.number, self.peak, self.valley, self.rows)))

    @property
    def first(self) -> int:
        """Where filling starts: at 1, if the cycles before the record are one more of its gaps."""
        longest = float(np.diff(self.number).max(initial=1))
        return int(min(self.number[0], 1) if self.number[0] <= longest else self.number[0])

    @property
    def total(self) -> int:
        return int(self.number[-1]) - self.first + 1

    @property
    def skipped(self) -> int:
        return self.total - len(self.number)

    def _at(self, numbers: FloatArray) -> FloatArray:
        ends = []
        for values in (self.peak, self.valley):
            known = np.isfinite(values)
            ends.append(np.interp(numbers, self.number[known], values[known]))
        return np.column_stack(ends)

    def chunks(self) -> Iterator[FloatArray]:
        """Each cycle's peak and then its valley; in a gap, on a line between its two sides."""
        last = int(self.number[-1])
        for start in range(self.first, last + 1, _STEP):
            points = self._at(np.arange(start, min(start + _STEP, last + 1), dtype=float)).ravel()
            late = start == self.number[0] and math.isnan(self.peak[0])
            early = start + _STEP > last and math.isnan(self.valley[-1])
            yield points[int(late) : len(points) - int(early)]

    def as_counted(self) -> CountedCycles:
        """Each logged cycle, standing for those that are nearest to it."""
        middles = (self.number[1:] + self.number[:-1]) / 2
        counts = np.diff(middles, prepend=self.first - 0.5, append=self.number[-1] + 0.5)
        peak, valley = self._at(self.number).T
        return CountedCycles(peak, valley, counts)

    def part_only(self, column: Column) -> str:
        return (
            f"This is only part of the history: {Channel(column)} reaches {self.number[-1]:,.0f}, "
            f"but the file has {len(self.number):,} of those numbers."
        )

    def warnings(self, column: Column) -> Iterator[str]:
        if self.skipped:
            yield (
                f"The file holds only {format_count(len(self.number), 'cycle')}, but "
                f"{Channel(column)} reaches {self.number[-1]:,.0f}. The other {self.skipped:,} are "
                "filled in, with peaks and valleys on a line between the logged ones. For the "
                f"logged cycles alone, add {named('logged_only')}."
            )
        if lacking := int(np.isnan(self.peak + self.valley)[1:-1].sum()):
            yield f"A missing peak or valley is filled in for {format_count(lacking, 'cycle')}."
        ranges = np.abs(np.subtract(*self._at(self.number).T))
        sides = np.sort([ranges[:-1], ranges[1:]], axis=0)
        gaps = (np.diff(self.number) - 1) * (sides[1] > _ROUGH * sides[0])
        if gaps.sum() > 0.01 * self.total:
            start, end = self.number[gaps.argmax() :][:2]
            yield (
                f"The range changes greatly between cycles {start:,.0f} and {end:,.0f}, and the "
                "file does not say when. The cycles filled in there are a rough guess."
            )


def with_gaps_filled(numbering: Numbering, logged: LoggedCycles) -> HistoryValues:
    table = numbering.table
    table.warnings.add(*logged.warnings(numbering.column), *numbering.warnings(logged.first))
    table.notes.add(f"Cycle numbers: {Channel(numbering.column)}.")
    if np.isnan([logged.peak[0], logged.valley[-1]]).any():
        table.notes.add("The first peak or the last valley has no reading, and is left out.")
    if logged.total > MOST_CYCLES:
        return in_sequence(table, logged.as_counted(), logged.skipped)
    return HistoryValues(logged.chunks, 2 * logged.total, filled=logged.skipped)


def _check_swings(table: Table, numbers: Column, channel: Channel) -> None:
    """A steady reading for each cycle is its peak, under the name of the signal."""
    written, values = head(table, numbers), first_readings(table, channel.column)
    if min(len(written), len(values)) < 3 or not (np.diff(written) >= 1).all():
        return
    if np.median(np.abs(np.diff(values))) < _STEADY * np.median(np.abs(values)):
        table.warnings.add(
            f"By {Channel(numbers)}, there is one reading to a cycle. If those are the peaks, this "
            'is no history: name that column "Max", and add one for the minimum or for R.'
        )


def fill_record(
    table: Table, numbers: Column, channel: Channel, fill: bool
) -> HistoryValues | None:
    """A time history that skips cycles, with them filled in; None if it is whole or cannot be."""
    numbering = Numbering(table, numbers)
    first, skips = numbering.survey()
    _check_swings(table, numbers, channel)
    if not skips:
        table.warnings.add(*numbering.warnings(first))
        return None
    from reduction.counting.rainflow import RainflowCounter

    rows = numbering.chunks([channel])
    logged = LoggedCycles.gather((cycles, values[:, 0], values[:, 0]) for cycles, values in rows)
    if not len(logged.number):
        return None
    if not fill:
        table.warnings.add(logged.part_only(numbers))
        return None
    logged = logged.joined_at_gaps()
    ranges = logged.peak - logged.valley
    counter, largest = RainflowCounter(), float(ranges.max()) or 1.0
    found = [counter.feed(chunk[np.isfinite(chunk)]) for chunk in table.chunks([channel])]
    damage = sum(float(c.count @ (c.range / largest) ** 3) for c in [*found, counter.unclosed()])
    if np.median(ranges) > 0 and 0.4 <= damage / ((ranges / largest) ** 3).sum() <= _SERRATIONS:
        table.notes.add("Each logged cycle gives one peak and one valley, and no smaller cycles.")
        return with_gaps_filled(numbering, logged)
    table.warnings.add(
        f"{logged.part_only(numbers)} The gaps cannot be filled, as the readings under one "
        "number are not one cycle."
    )
    return None
