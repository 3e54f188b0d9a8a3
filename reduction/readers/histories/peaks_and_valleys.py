"""The history in a table that has a peak and a valley in each row."""

from collections.abc import Iterator

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import named
from reduction.readers.histories.counted_cycles import HistoryValues
from reduction.readers.histories.skipped_cycles import LoggedCycles, Numbering, with_gaps_filled
from reduction.readers.identify.columns import quantity_of, runs_backwards
from reduction.readers.identify.contents import Contents
from reduction.readers.identify.paired_columns import Levels, check_mean
from reduction.readers.tables import Channel, Column, Table, head


def _skips(table: Table, column: Column) -> bool:
    return bool((np.diff(head(table, column)) > 1).any())


def read_peaks(table: Table, contents: Contents, levels: Levels, fill: bool) -> HistoryValues:
    """Each row's peak, and then its valley."""
    channels = list(levels.channels.values())
    check_mean(table, levels)
    if contents.numbers:
        if runs_backwards(head(table, contents.numbers)):
            raise table.refusal(
                f"the cycle numbers in {Channel(contents.numbers)} run backwards. Sort the rows "
                f"with the first cycle on top. If those are counts, add {named('holds', 'cycles')}."
            )
        numbering = Numbering(table, contents.numbers)
        rows = numbering.chunks(channels)
        logged = LoggedCycles.gather((cycles, *levels.extremes(values)) for cycles, values in rows)
        if not (np.isfinite(logged.peak).any() and np.isfinite(logged.valley).any()):
            raise table.refusal(f"there are no readings of {levels}.")
        if fill:
            return with_gaps_filled(numbering, logged.without_rest())
        if logged.skipped:
            table.warnings.add(logged.part_only(contents.numbers))
    elif contents.clock and (quantity_of(contents.clock) or _skips(table, contents.clock)):
        table.warnings.add(
            f"The rows have {Channel(contents.clock)} but no cycle numbers, so each is taken as "
            "one cycle. If they were logged now and then, this is only part of the history."
        )

    def chunks() -> Iterator[FloatArray]:
        lacking = 0
        for values in table.chunks(channels):
            points = np.column_stack(levels.extremes(values)).ravel()
            lacking += int((~np.isfinite(points)).sum())
            yield points[np.isfinite(points)]
        if lacking:
            table.warnings.add(f"Peaks or valleys without a reading are left out ({lacking:,}).")

    return HistoryValues(chunks, 2 * table.source.rows)
