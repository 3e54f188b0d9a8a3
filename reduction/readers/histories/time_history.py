"""A column of readings in time order, and the warnings about reading it so."""

import math
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, named
from reduction.readers.histories.counted_cycles import HistoryValues
from reduction.readers.histories.skipped_cycles import fill_record
from reduction.readers.identify import roles
from reduction.readers.identify.contents import LABELLED_CYCLE, SPOKEN, Contents
from reduction.readers.options import ReadOptions
from reduction.readers.source import Block, Column
from reduction.readers.tables import HEAD, Channel, Table, head, readings_in
from reduction.readers.vocabulary import says
from reduction.units import format_count, format_number

_SHORT = 3000  # rows
_MOST_LISTED = 500  # rows of counted cycles
_JUMP = 20  # usual time steps
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")


class TimeGaps:
    """Watches a time column for jumps, as when a controller logs a few cycles now and then."""

    def __init__(self) -> None:
        self._last = self._usual = math.nan
        self._count, self._lost, self._span = 0, 0.0, 0.0

    def add(self, times: FloatArray) -> None:
        times = readings_in(times)
        steps = np.diff(times, prepend=self._last)
        self._last = times[-1] if len(times) else self._last
        steps = steps[steps > 0]
        if math.isnan(self._usual) and len(steps) >= 5:
            self._usual = float(np.quantile(steps, 0.45, method="lower"))
        jumps = steps[steps > _JUMP * self._usual]
        self._count += len(jumps)
        self._lost += float(jumps.sum())
        self._span += float(steps.sum())

    def report(self, table: Table, column: Column) -> None:
        if self._lost > 0.1 * self._span:
            percent = format_number(100 * (1 - self._lost / self._span), 2)
            table.warnings.add(
                f"The time in {Channel(column)} has {format_count(self._count, 'gap')}: the record "
                f"covers {percent} % of it. If the test ran on in the gaps, this is only part of "
                "the history. With no cycle numbers, they cannot be filled."
            )


def _timed(table: Table, channels: list[Channel], clock: Column | None) -> Iterator[Block]:
    """The blocks of `channels`, with an eye on the time. A damaged time does not stop them."""
    done = 0
    if clock is not None:
        gaps = TimeGaps()
        with suppress(InputError):
            for block in table.blocks([*channels, Channel(clock)]):
                gaps.add(block.values[:, -1])
                done += len(block.values)
                yield Block(block.values[:, :-1], block.place)
            gaps.report(table, clock)
            return
    for block in table.blocks(channels):
        skip, done = min(done, len(block.values)), max(done - len(block.values), 0)
        yield block.after(skip)


def _samples(table: Table, channels: list[Channel], clock: Column | None) -> Iterator[FloatArray]:
    """The readings in order. Gaps are closed, and counted in a warning."""
    first, gaps, trailing, total = "", 0, 0, 0
    for block in _timed(table, channels, clock):
        values = block.values.ravel()
        known = np.isfinite(values)
        if not known.all():
            first = first or block.place(int(known.argmin()) // len(channels))
            gaps += len(values) - int(known.sum())
            trailing = int(known[::-1].argmax()) if known.any() else trailing + len(values)
            values = values[known]
        else:
            trailing = 0
        total += len(values)
        if len(values):
            yield values
    if not total:
        raise table.refusal(f"{channels[0]} holds no readings.")
    if gaps and len(channels) == 1:
        ends = "ends early" if gaps == trailing else "has gaps, which are closed"
        rows = "1 row has" if gaps == 1 else f"{gaps:,} rows have"
        table.warnings.add(f"The history {ends}: {rows} no reading, the first at {first}.")


def _counts_beside(table: Table, contents: Contents, channel: Channel) -> Column | None:
    """Counts that no name gives away: halves and ones, or a short list with no time in it."""
    listed = table.source.rows <= _MOST_LISTED and not (contents.clock or contents.numbers)
    for column in reversed(contents.maybe_counts if len(table.columns) <= 6 else ()):
        sized = listed and not (head(table, channel.column) < 0).any()
        if column != channel.column and (sized or np.nanmax(head(table, column)) == 1):
            return column
    return None


def _check_stamps(table: Table) -> None:
    """Where the time is written as a time of day, its first rows are watched for gaps."""
    for column in table.columns:
        if column.numeric or not says(column.name, "time", "counter"):
            continue
        with suppress(InputError):
            found = list(map(_TIME_OF_DAY.search, islice(table.cells(column), HEAD)))
            parts = [[float(part.replace(",", ".")) for part in m.groups()] for m in found if m]
            gaps = TimeGaps()
            gaps.add(np.reshape(parts, (-1, 3)) @ [3600.0, 60.0, 1.0])
            gaps.report(table, column)


def _check_neighbours(table: Table, column: Column) -> None:
    """Labs also save a few cycles side by side, each in columns of its own."""
    title = LABELLED_CYCLE.sub("", column.title)
    twins = [c.number for c in table.columns if LABELLED_CYCLE.sub("", c.title) == title]
    if len(twins) > 1:
        table.warnings.add(
            f"{len(twins)} columns are named alike, and only column {column.number} is read. If "
            "they are cycles of one test, this is only part of the history: put them one below "
            'another, beside a column named "Cycle".'
        )


def _check_plain(table: Table, contents: Contents, channels: list[Channel]) -> None:
    """Warn of what speaks against reading a column as a signal, whoever chose it."""
    if contents.kind != "history":
        table.warnings.add(
            f"This holds {SPOKEN[contents.kind]}, but {channels[0]} is read as a time history."
        )
    elif contents.ends and len(channels) == 1 and channels[0].column in contents.ends:
        high, low = (column.number for column in contents.ends)
        table.warnings.add(
            f"Columns {high} and {low} keep far apart, like the peaks and valleys of a test, but "
            f"only one is read. If that is what they are, add {named('holds', 'peaks')}."
        )
    elif len(channels) == 1 and (counts := _counts_beside(table, contents, channels[0])):
        table.warnings.add(
            f"Column {counts.number} holds only whole numbers or halves, like a rainflow count. If "
            'these are counted cycles, head the columns as in "Range (MPa),Mean (MPa),Count".'
        )
    if len(channels) == 1:
        _check_neighbours(table, channels[0].column)
        table.warnings.add(*roles.cautions(channels[0]))


def read_time_history(
    table: Table, contents: Contents, channels: list[Channel], selection: ReadOptions
) -> HistoryValues:
    _check_plain(table, contents, channels)
    numbers = contents.numbers if len(channels) == 1 else None
    if numbers and (filled := fill_record(table, numbers, channels[0], not selection.logged_only)):
        return filled
    if not (numbers or contents.clock or table.source.specimen):
        _check_stamps(table)
    if table.source.rows <= _SHORT and table.source.specimen is None:
        deque(table.chunks(channels), maxlen=0)  # so that all its notes are known
    clock = None if numbers or len(channels) > 1 else contents.clock
    return HistoryValues(
        lambda: _samples(table, channels, clock), table.source.rows * len(channels)
    )
