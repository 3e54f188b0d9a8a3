"""The column of a table that holds the lives, and choosing among columns."""

import re
from collections.abc import Sequence

import numpy as np

from reduction.arrays import BoolArray, FloatArray
from reduction.errors import InputError, named
from reduction.readers.identify.columns import counts_cycles, pick_cycles, quantity_of
from reduction.readers.identify.paired_columns import beside
from reduction.readers.identify.roles import refuse_without_numbers
from reduction.readers.tables import Channel, Column, Table, head
from reduction.readers.vocabulary import Topic, not_saying, prefer, says

_AT_LEAST = re.compile(r"[>≥]=?\s*(.+)|(.+?)\s*(?:[+*→↑]|\(?(?:run.?out|RO|DL)\)?)", re.IGNORECASE)
_NO_LIFE = re.compile(r"\D*")
_TOPICS: dict[str, tuple[Topic, ...]] = {  # of the columns that a fit needs, by option
    "cycles": ("cycles", "life", "reversals"),
    "stress": ("stress", "load"),
    "strain": ("strain",),
}


def choose(table: Table, option: str, found: Sequence[Column], needed: bool) -> str | None:
    if needed and not found:
        refuse_without_numbers(table, *_TOPICS[option], option=option)
    if len(found) > 1 or (needed and not found):
        cause = f"{len(found)} columns could be" if found else "no column is plainly"
        example = f", as in {named(option, str(found[0].number))}" if found else ""
        raise table.refusal(
            f"{cause} the {option.replace('_', ' ')}. Add {named(option, 'COLUMN')}{example}."
        )
    return str(found[0].number) if found else None


def _cycles_spec(table: Table, spec: str | None) -> str:
    """The column of cycles: to failure, where the table also gives those to a first crack."""
    found = [
        column
        for column in table.columns
        if column.numeric
        and not says(column.name, "blocks")
        and (
            (counts_cycles(column) and says(column.title, "cycles", "life", "reversals"))
            or (says(column.name, "symbol n") and quantity_of(column) is None)
        )
    ]
    likely = prefer(
        found,
        lambda column: not set(head(table, column).tolist()) <= {0.0, 1.0},
        counts_cycles,
        not_saying("logarithm"),
        lambda column: not says(column.title, "runout"),
        lambda column: not says(column.title, "initiation"),
        lambda column: says(column.title, "life"),
    )
    return spec or str(choose(table, "cycles", likely, True))


def find_cycles(table: Table, spec: str | None) -> Channel:
    channel = pick_cycles(table, _cycles_spec(table, spec), "cycles")
    scaled = f", times {channel.factor:,.0f}" if channel.factor > 1 else ""
    halved = ", halved from reversals to cycles" * (channel.factor % 1 > 0)
    table.notes.append(f"Life: {channel}{scaled}{halved}.")
    return channel


def _written_life(cell: str, channel: Channel) -> tuple[float, bool] | None:
    """A life as in ">10^7" or "5,000,000+", and whether it is marked so as a run-out."""
    marked = _AT_LEAST.fullmatch(cell.strip())
    text = re.sub(
        r"(?:([\d.,]+)\s*[x×*]\s*)?10\^",
        lambda m: f"{m[1] or 1}e",
        (marked[1] or marked[2]) if marked else cell,
    )
    if channel.factor <= 1 and re.fullmatch(r"\d{1,3}([,.' ]\d{3})+", text):
        text = re.sub(r"\D", "", text)
    try:
        return channel.factor * float(text.replace(",", ".")), marked is not None
    except ValueError:
        return (np.nan, False) if _NO_LIFE.fullmatch(cell) else None


def with_runouts(
    table: Table, channel: Channel, values: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """For plotting, labs move the run-outs to a column of their own, and leave gaps in this one."""
    for column in table.columns:
        alike = quantity_of(column) in (quantity_of(channel.column), None)
        if column != channel.column and column.numeric and alike and says(column.title, "runout"):
            moved = table.read([beside(channel, column)])[:, 0]
            flags = np.isfinite(moved)
            if flags.any() and np.isnan(values[flags]).all() and (moved[flags] != 1).any():
                table.notes.append(f"Run-outs: {flags.sum()}, in {Channel(column)}.")
                return np.where(flags, moved, values), flags
    return values, np.zeros(len(values), bool)


def read_lives(table: Table, spec: str | None) -> tuple[Column, FloatArray, BoolArray]:
    """The column of lives, their cycles, and those that are written as run-outs."""
    spec = _cycles_spec(table, spec)
    column, unit = table.find(spec)
    if unit is None and says(column.name, "logarithm"):
        logs = table.read([table.pick(spec)])[:, 0]
        if not (logs > 12).any():
            table.notes.append(f"Life: 10 to the power of {Channel(column)}.")
            factor = 0.5 if says(column.title, "reversals") else 1.0
            return column, factor * 10**logs, np.zeros(len(logs), bool)
    life = find_cycles(table, spec)
    cells = table.text(life)
    try:
        cycles, marked = with_runouts(table, life, table.read([life])[:, 0])
    except InputError:
        written = [_written_life(cell, life) for cell in cells]
        if None in written:
            raise
        cycles, marked = np.array(written).T
    return column, cycles, (marked > 0) | [says(cell, "runout") for cell in cells]
