"""The history in a table of counted cycles: a rainflow listing, a histogram or a spectrum."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, located, named
from reduction.history import CountedCycles
from reduction.readers.identify.columns import is_clock, measure_in, pick_cycles, runs_backwards
from reduction.readers.identify.contents import Contents
from reduction.readers.identify.paired_columns import Levels, check_mean
from reduction.readers.tables import Channel, Column, Table, first_readings
from reduction.readers.vocabulary import says
from reduction.units import format_count

_NO_ORDER = (
    "Counted cycles have no order, so the effects of order are lost: the residual stress that an "
    "overload leaves at a notch, and the slowing of a crack. Where an order is needed, an "
    "unfavourable one is assumed."
)


@dataclass(frozen=True)
class HistoryValues:
    """The values of a history, however its table holds them."""

    chunks: Callable[[], Iterator[FloatArray]]
    samples: int
    counted: CountedCycles | None = None
    filled: int = 0


def in_sequence(table: Table, counted: CountedCycles, filled: int = 0) -> HistoryValues:
    table.warnings.add(_NO_ORDER)

    def chunks() -> Iterator[FloatArray]:
        with located(table.path):
            yield from counted.sequence()
        if (counted.count % 1 > 1e-9).any():
            table.warnings.add("To make a sequence, each count is rounded up to a whole cycle.")

    return HistoryValues(chunks, 2 * int(np.ceil(counted.count).sum()) + 1, counted, filled)


def _from_exceedances(
    table: Table, counts: FloatArray, sizes: FloatArray, column: Column
) -> FloatArray:
    order = np.argsort(-sizes, kind="stable")
    own = np.empty(len(counts))
    own[order] = np.diff(counts[order], prepend=0)
    if (own < 0).any():  # a running total, in the order of the rows
        own = np.diff(counts, prepend=0)
    if (own < 0).any():
        raise table.refusal(f"{Channel(column)} is cumulative, but does not add up. Fix it.")
    table.notes.add("The counts are cumulative, so each level has those that it adds.")
    return own


def _listed(columns: Sequence[Column]) -> str:
    return " or ".join(str(column.number) for column in columns)


def _could_weigh(table: Table, column: Column) -> bool:
    """Whether a column could be each row's fraction of the cycles, in any form."""
    known = measure_in(column) or is_clock(column)
    if known or not column.numeric or says(column.name, "place", "specimen", "class", "other"):
        return False
    values = first_readings(table, column)
    return bool(len(values) and values.min() >= 0 < values.max() and (np.diff(values) != 1).any())


def _unnamed_counts(table: Table, contents: Contents, taken: Sequence[Column]) -> Column | None:
    """Whatever it is called, a column of counts is never passed over."""
    found = [column for column in contents.maybe_counts if column not in taken]
    if not table.source.named and len(table.columns) > 2:
        raise table.refusal(
            "the columns of counted cycles need names. Add a header, such as "
            '"Range (MPa),Mean (MPa),Count".'
        )
    if len(found) == 1:
        table.warnings.add(f"No column is named as counts, so {Channel(found[0])} is taken.")
        return found[0]
    if found := found or [c for c in table.columns if c not in taken and _could_weigh(table, c)]:
        table.warnings.add(
            f"Each row is taken as one cycle. If column {_listed(found)} holds counts, name it "
            '"Count".'
        )
    return None


def _find_counts(table: Table, contents: Contents, taken: Sequence[Column]) -> list[Channel]:
    """The columns that add up to each row's cycles; none if each row is one."""
    column = contents.counts or _unnamed_counts(table, contents, taken)
    if column is None:
        return []
    halves = [c for c in contents.more_counts if says(c.name, "reversals")][:1]
    columns = [column, *(halves if says(column.name, "full") else [])]
    if left := [other for other in contents.more_counts if other not in columns]:
        table.warnings.add(
            f"The counts are those of {Channel(column)}. If they should be those of column "
            f"{_listed(left)}, or a sum, keep just one column of counts."
        )
    return [pick_cycles(table, each.number) for each in columns]


def _check_counts(table: Table, contents: Contents, sizes: FloatArray, counts: FloatArray) -> None:
    """A few rows from one test's record have the shape of a spectrum."""
    column = contents.counts
    if column is None or says(column.name, "occurrences", "exceedances") or len(counts) < 2:
        return
    in_order = (np.diff(counts) > 0).all() or runs_backwards(counts)
    if in_order and sizes.min() > 0.6 * sizes.max():
        table.warnings.add(
            f"Each row stands for as many cycles as {Channel(column)} says. If that column numbers "
            f"the cycles of one test, add {named('holds', 'peaks')}."
        )


def read_counted(table: Table, contents: Contents, levels: Levels) -> HistoryValues:
    """A row that lacks a value is refused, since its cycles could be the ones that matter."""
    counts = _find_counts(table, contents, [each.column for each in levels.channels.values()])
    channels, parts = [*levels.channels.values(), *counts], [np.empty((0, 3))]
    for block in table.blocks(channels):
        values = block.values
        count = values[:, -len(counts) :].sum(axis=1) if counts else np.ones(len(values))
        rows = np.column_stack([*levels.extremes(values), count])
        used = (count != 0) & ~np.isnan(values).all(axis=1)
        if (bad := used & ~(np.isfinite(rows).all(axis=1) & (count > 0))).any():
            raise InputError(
                f"{table.path}: {block.place(int(bad.argmax()))}: counted cycles need {levels}, "
                "and a count that is not negative. Fix or remove that row."
            )
        parts.append(rows[used])
    peak, valley, count = np.concatenate(parts).T
    if contents.counts and says(contents.counts.name, "cumulative", "exceedances"):
        count = _from_exceedances(table, count, peak - valley, contents.counts)
    _check_counts(table, contents, peak - valley, count)
    joins = (peak[:-1] == valley[1:]).all() or (peak[1:] == valley[:-1]).all()
    if counts and len(peak) > 2 and joins and valley.min() >= 0:
        table.warnings.add(
            "Each row starts where another ends, so the two columns are taken as the edges of "
            "classes of range. Each cycle has its class's upper edge, and is fully reversed."
        )
        peak, valley = peak / 2, -peak / 2
    kept = (peak > valley) & (count > 0)
    if not kept.any():
        raise table.refusal("no row has both a range and a count above zero.")
    if flat := float(count[~kept].sum()):
        table.notes.add(f"Left out, as their range is zero: {format_count(flat, 'cycle', 11)}.")
    listed = " and half of ".join(map(str, counts))
    table.notes.add(f"Counts: {listed}." if counts else "Each row is one cycle.")
    check_mean(table, levels)
    return in_sequence(table, CountedCycles(peak[kept], valley[kept], count[kept]))
