"""The history in a table of peaks and valleys, of counted cycles, or of only some cycles."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.history import MOST_CYCLES, CountedCycles
from reduction.readers.histories.counted_cycles import check_counts, find_counts, from_exceedances
from reduction.readers.histories.skipped_cycles import LoggedCycles, Numbering
from reduction.readers.identify.columns import readings_in, runs_backwards
from reduction.readers.identify.contents import SPOKEN, Contents
from reduction.readers.identify.levels import Levels, beside, levels_of, measure_in, quantity_of
from reduction.readers.source import Column, tell
from reduction.readers.tables import HEAD, Channel, Table, head
from reduction.readers.vocabulary import Measure, says
from reduction.units import format_count

# Noise and serrations add little to the sum of range^3. More means several cycles to a number.
_SERRATIONS = 1.2
_STEADY = 0.02  # the usual change from one peak to the next, as a share of it
_NO_ORDER = (
    "Counted cycles have no order, so the effects of order are lost: the residual stress that an "
    "overload leaves at a notch, and the slowing of a crack. Where an order is needed, an "
    "unfavourable one is assumed."
)


@dataclass(frozen=True)
class Signal:
    """The values of a history, however its table holds them."""

    chunks: Callable[[], Iterator[FloatArray]]
    samples: int
    counted: CountedCycles | None = None
    filled: int = 0


def check_cycles(table: Table, contents: Contents) -> None:
    """Without its column of cycles, a table could pass for far fewer than it stands for."""
    column = contents.unsound
    if column is None:
        return
    cause = f"{Channel(column)} is named as cycles, but has no numbers, or some that are negative"
    if contents.kind != "history":
        if column.numeric:
            table.read([Channel(column)])  # names the line of a damaged cell
        raise table.refusal(
            f"{cause}. Mend it; or to take each row as one cycle, add --holds {contents.kind}."
        )
    if column.numeric and says(column.name, "cycles"):
        tell(table.warnings, f"Skipped cycles cannot be seen: {cause} or damaged.")


def cycle_levels(table: Table, contents: Contents, channel: Channel) -> Levels:
    measure = measure_in(channel.column)
    if contents.kind == "peaks" and contents.ends and channel.column in contents.ends:
        tell(table.notes, "Two columns keep far apart, so they are taken as peaks and valleys.")
        high, low = (beside(channel, column) for column in contents.ends)
        return Levels({"maximum": high, "minimum": low})
    if measure is None:
        guess: Measure = "amplitude" if contents.kind == "cycles" else "maximum"
        levels = levels_of(table, channel, guess)
        tell(
            table.warnings,
            f"The name does not say what it gives of a cycle, so it is taken as the {guess}: "
            f"{channel}. If that is wrong, add range, amplitude or max to its name.",
        )
    elif measure == "ratio":
        raise table.refusal(f"{channel} is a ratio. Choose a maximum, an amplitude or a range.")
    else:
        levels = levels_of(table, channel, measure)
    if not levels.whole and not levels.channels.keys() & {"amplitude", "range"}:
        raise table.refusal(
            f"this holds {SPOKEN[contents.kind]}, but gives only {levels}, which is no whole "
            'cycle. Add a column for the other end, or one named "R". To read the column as it '
            "stands, add --holds history."
        )
    return levels


def _as_signal(table: Table, counted: CountedCycles, filled: int = 0) -> Signal:
    tell(table.warnings, _NO_ORDER)

    def chunks() -> Iterator[FloatArray]:
        try:
            yield from counted.sequence()
        except InputError as error:
            raise InputError(f"{table.path}: {error}") from None
        if (counted.count % 1 > 1e-9).any():
            tell(table.warnings, "To make a sequence, each count is rounded up to a whole cycle.")

    return Signal(chunks, 2 * int(np.ceil(counted.count).sum()) + 1, counted, filled)


def _check_mean(table: Table, levels: Levels) -> None:
    """Where the columns say more than is needed, they must agree."""
    if not levels.whole:
        tell(table.warnings, "The file gives no mean, so each cycle is taken as fully reversed.")
    values = next(table.chunks(list(levels.channels.values())), np.empty((0, 2)))[:HEAD]
    peak, valley = levels.extremes(values)
    if low := levels.channels.get("minimum"):
        if (peak - valley < 0.05 * valley).sum() > len(peak) / 2:
            tell(table.warnings, "The peaks and valleys are nearly equal. Check the valleys' sign.")
        elif says(low.column.name, "compression") and (valley > 0).sum() > len(peak) / 2:
            tell(table.warnings, f"Compression is positive in {low}. Check the valleys' sign.")
    ratios = [column for column in table.columns if measure_in(column) == "ratio"]
    if "mean" in levels.channels and len(ratios) == 1:
        stated = head(table, ratios[0])
        if (
            len(stated) == len(peak)
            and (np.abs(valley - stated * peak) > 0.1 * (peak - valley)).sum() > len(stated) / 2
        ):
            tell(
                table.warnings,
                f"By {levels}, R is not that of {Channel(ratios[0])}. Check that a range is not "
                "named as an amplitude, or an amplitude as a range.",
            )


def read_counted(table: Table, contents: Contents, levels: Levels) -> Signal:
    """A row that lacks a value is refused, since its cycles could be the ones that matter."""
    counts = find_counts(table, contents, [each.column for each in levels.channels.values()])
    channels, parts = [*levels.channels.values(), *counts], [np.empty((0, 3))]
    for block in table.blocks(channels):
        values = block.values
        count = values[:, -len(counts) :].sum(axis=1) if counts else np.ones(len(values))
        rows = np.column_stack([*levels.extremes(values), count])
        used = (count != 0) & ~np.isnan(values).all(axis=1)
        if (bad := used & ~(np.isfinite(rows).all(axis=1) & (count > 0))).any():
            raise InputError(
                f"{table.path}: {block.place(int(bad.argmax()))}: counted cycles need {levels}, "
                "and a count that is not negative. Mend or remove that row."
            )
        parts.append(rows[used])
    peak, valley, count = np.concatenate(parts).T
    if contents.counts and says(contents.counts.name, "cumulative", "exceedances"):
        count = from_exceedances(table, count, peak - valley, contents.counts)
    check_counts(table, contents, peak - valley, count)
    joins = (peak[:-1] == valley[1:]).all() or (peak[1:] == valley[:-1]).all()
    if counts and len(peak) > 2 and joins and valley.min() >= 0:
        tell(
            table.warnings,
            "Each row starts where another ends, so the two columns are taken as the edges of "
            "classes of range. Each cycle has its class's upper edge, and is fully reversed.",
        )
        peak, valley = peak / 2, -peak / 2
    kept = (peak > valley) & (count > 0)
    if not kept.any():
        raise table.refusal("no row has both a range and a count above zero.")
    if flat := float(count[~kept].sum()):
        tell(table.notes, f"Left out, as their range is zero: {format_count(flat, 'cycle', 11)}.")
    listed = " and half of ".join(map(str, counts))
    tell(table.notes, f"Counts: {listed}." if counts else "Each row is one cycle.")
    _check_mean(table, levels)
    return _as_signal(table, CountedCycles(peak[kept], valley[kept], count[kept]))


def _check_numbering(table: Table, numbering: Numbering, first: float) -> None:
    column = Channel(numbering.column)
    if first > 1:
        tell(
            table.warnings,
            f"By {column}, the record starts at cycle {first:,.0f}. Earlier cycles are not in it.",
        )
    if numbering.restarts:
        tell(
            table.warnings,
            f"The cycle number in {column} goes back {format_count(numbering.restarts, 'time')}. "
            "The rows are read as one test. If they are several, choose one with --where.",
        )


def _part_only(numbers: Column, logged: LoggedCycles) -> str:
    return (
        f"This is only part of the history: {Channel(numbers)} reaches {logged.number[-1]:,.0f}, "
        f"but the file has {len(logged.number):,} of those numbers."
    )


def _filled(table: Table, numbering: Numbering, logged: LoggedCycles) -> Signal:
    for warning in logged.warnings(numbering.column):
        tell(table.warnings, warning)
    _check_numbering(table, numbering, logged.first)
    tell(table.notes, f"Cycle numbers: {Channel(numbering.column)}.")
    if np.isnan([logged.peak[0], logged.valley[-1]]).any():
        tell(table.notes, "The first peak or the last valley has no reading, and is left out.")
    if logged.total > MOST_CYCLES:
        return _as_signal(table, logged.as_counted(), logged.skipped)
    return Signal(logged.chunks, 2 * logged.total, filled=logged.skipped)


def _skips(table: Table, column: Column) -> bool:
    return bool((np.diff(head(table, column)) > 1).any())


def read_peaks(table: Table, contents: Contents, levels: Levels, fill: bool) -> Signal:
    """Each row's peak, and then its valley."""
    channels = list(levels.channels.values())
    _check_mean(table, levels)
    if contents.numbers:
        if runs_backwards(head(table, contents.numbers)):
            raise table.refusal(
                f"the cycle numbers in {Channel(contents.numbers)} run backwards. Sort the rows "
                "with the first cycle on top. If those are counts, add --holds cycles."
            )
        numbering = Numbering(table, contents.numbers)
        rows = numbering.chunks(channels)
        logged = LoggedCycles.gather((cycles, *levels.extremes(values)) for cycles, values in rows)
        if not (np.isfinite(logged.peak).any() and np.isfinite(logged.valley).any()):
            raise table.refusal(f"there are no readings of {levels}.")
        if fill:
            return _filled(table, numbering, logged.without_rest())
        if logged.skipped:
            tell(table.warnings, _part_only(contents.numbers, logged))
    elif contents.clock and (quantity_of(contents.clock) or _skips(table, contents.clock)):
        tell(
            table.warnings,
            f"The rows have {Channel(contents.clock)} but no cycle numbers, so each is taken as "
            "one cycle. If they were logged now and then, this is only part of the history.",
        )

    def chunks() -> Iterator[FloatArray]:
        lacking = 0
        for values in table.chunks(channels):
            points = np.column_stack(levels.extremes(values)).ravel()
            lacking += int((~np.isfinite(points)).sum())
            yield points[np.isfinite(points)]
        if lacking:
            tell(table.warnings, f"Peaks or valleys without a reading are left out ({lacking:,}).")

    return Signal(chunks, 2 * table.source.rows)


def _check_swings(table: Table, numbers: Column, channel: Channel) -> None:
    """A steady reading for each cycle is its peak, under the name of the signal."""
    written, values = head(table, numbers), readings_in(head(table, channel.column))
    if min(len(written), len(values)) < 3 or not (np.diff(written) >= 1).all():
        return
    if np.median(np.abs(np.diff(values))) < _STEADY * np.median(np.abs(values)):
        tell(
            table.warnings,
            f"By {Channel(numbers)}, there is one reading to a cycle. If those are the peaks, this "
            'is no history: name that column "Max", and add one for the minimum or for R.',
        )


def fill_record(table: Table, numbers: Column, channel: Channel, fill: bool) -> Signal | None:
    """A time history that skips cycles, with them filled in; None if it is whole or cannot be."""
    numbering = Numbering(table, numbers)
    first, skips = numbering.survey()
    _check_swings(table, numbers, channel)
    if not skips:
        _check_numbering(table, numbering, first)
        return None
    from reduction.counting.rainflow import RainflowCounter

    rows = numbering.chunks([channel])
    logged = LoggedCycles.gather((cycles, values[:, 0], values[:, 0]) for cycles, values in rows)
    if not len(logged.number):
        return None
    if not fill:
        tell(table.warnings, _part_only(numbers, logged))
        return None
    logged = logged.joined_at_gaps()
    ranges = logged.peak - logged.valley
    counter, largest = RainflowCounter(), float(ranges.max()) or 1.0
    found = [counter.feed(chunk[np.isfinite(chunk)]) for chunk in table.chunks([channel])]
    damage = sum(float(c.count @ (c.range / largest) ** 3) for c in [*found, counter.unclosed()])
    if np.median(ranges) > 0 and 0.4 <= damage / ((ranges / largest) ** 3).sum() <= _SERRATIONS:
        tell(table.notes, "Each logged cycle gives one peak and one valley, and no smaller cycles.")
        return _filled(table, numbering, logged)
    tell(
        table.warnings,
        f"{_part_only(numbers, logged)} The gaps cannot be filled, as the readings under one "
        "number are not one cycle.",
    )
    return None
