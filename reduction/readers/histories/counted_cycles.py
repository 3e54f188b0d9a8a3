"""How many cycles each row of a table of counted cycles stands for."""

from collections.abc import Sequence

import numpy as np

from reduction.arrays import FloatArray
from reduction.readers.identify.columns import is_clock, readings_in, runs_backwards
from reduction.readers.identify.contents import Contents
from reduction.readers.identify.cycle_units import pick_cycles
from reduction.readers.identify.levels import measure_in
from reduction.readers.source import Column, tell
from reduction.readers.tables import Channel, Table, head
from reduction.readers.vocabulary import says


def from_exceedances(
    table: Table, counts: FloatArray, sizes: FloatArray, column: Column
) -> FloatArray:
    order = np.argsort(-sizes, kind="stable")
    own = np.empty(len(counts))
    own[order] = np.diff(counts[order], prepend=0)
    if (own < 0).any():  # a running total, in the order of the rows
        own = np.diff(counts, prepend=0)
    if (own < 0).any():
        raise table.refusal(f"{Channel(column)} is cumulative, but does not add up. Mend it.")
    tell(table.notes, "The counts are cumulative, so each level has those that it adds.")
    return own


def _listed(columns: Sequence[Column]) -> str:
    return " or ".join(str(column.number) for column in columns)


def _could_weigh(table: Table, column: Column) -> bool:
    """Whether a column could be each row's share of the cycles, in any form."""
    known = measure_in(column) or is_clock(column)
    if known or not column.numeric or says(column.name, "place", "specimen", "class", "other"):
        return False
    values = readings_in(head(table, column))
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
        tell(table.warnings, f"No column is named as counts, so {Channel(found[0])} is taken.")
        return found[0]
    if found := found or [c for c in table.columns if c not in taken and _could_weigh(table, c)]:
        tell(
            table.warnings,
            f"Each row is taken as one cycle. If column {_listed(found)} holds counts, name it "
            '"Count".',
        )
    return None


def find_counts(table: Table, contents: Contents, taken: Sequence[Column]) -> list[Channel]:
    """The columns that add up to each row's cycles; none if each row is one."""
    column = contents.counts or _unnamed_counts(table, contents, taken)
    if column is None:
        return []
    halves = [c for c in contents.more_counts if says(c.name, "reversals")][:1]
    columns = [column, *(halves if says(column.name, "full") else [])]
    if left := [other for other in contents.more_counts if other not in columns]:
        tell(
            table.warnings,
            f"The counts are those of {Channel(column)}. If they should be those of column "
            f"{_listed(left)}, or a sum, keep just one column of counts.",
        )
    return [pick_cycles(table, str(each.number)) for each in columns]


def check_counts(table: Table, contents: Contents, sizes: FloatArray, counts: FloatArray) -> None:
    """A few rows from one test's record have the shape of a spectrum."""
    column = contents.counts
    if column is None or says(column.name, "occurrences", "exceedances") or len(counts) < 2:
        return
    in_order = (np.diff(counts) > 0).all() or runs_backwards(counts)
    if in_order and sizes.min() > 0.6 * sizes.max():
        tell(
            table.warnings,
            f"Each row stands for as many cycles as {Channel(column)} says. If that column numbers "
            "the cycles of one test, add --holds peaks.",
        )
