"""Files of named arrays. Those of one length are the columns of a table."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from reduction.errors import InputError, named, refusal
from reduction.readers.source import MOST_COLUMNS, Column, Messages, Property, Source, column_blocks
from reduction.readers.vocabulary import split_unit

Name = tuple[str, ...]  # groups or structures, then the array's own name

NAME_KEYS = ("columns", "column_names", "colheaders", "names", "labels", "header", "headers")

_FEW = 8  # values: settings or results, not readings


@dataclass(frozen=True)
class ArrayColumn:
    """One column of an array. `read` takes its rows from a start to an end."""

    path: Name
    rows: int
    read: Callable[[int, int], Any]
    unit: str | None = None


def signals_in(
    path: Name,
    shape: Sequence[int],
    dtype: np.dtype[Any],
    take: Callable[[Any], Any],
    names: Sequence[str] = (),
) -> Iterator[ArrayColumn]:
    """The columns of an array of numbers or records. `take` indexes it; rows run the long way."""
    long = [axis for axis, size in enumerate(shape) if size > 1]
    if len(long) > 2 or not math.prod(shape):
        return
    along = max(long, key=shape.__getitem__, default=None)
    across = next((axis for axis in long if axis != along), None)
    if along is not None and across is not None and len(names) == shape[along] != shape[across]:
        along, across = across, along
    rows, width = (1 if axis is None else shape[axis] for axis in (along, across))

    def read(column: int, field: str | None, start: int, end: int) -> Any:
        places = {along: slice(start, end), across: column}
        part = take(tuple(places.get(axis, 0) for axis in range(len(shape))))
        return np.atleast_1d(part if field is None else part[field])

    for field in dtype.names or (None,):
        if (dtype if field is None else dtype[field]).kind in "iufb" and width <= MOST_COLUMNS:
            for column in range(width):
                own = (*path[:-1], path[-1] + f" {column + 1}" * (width > 1))
                own = (*path[:-1], names[column]) if len(names) == width else own
                own = (*own, field) if field else own
                yield ArrayColumn(own, rows, partial(read, column, field))


def _choose(signals: Sequence[ArrayColumn], sheet: str | None) -> list[ArrayColumn]:
    """The longest signals; `sheet` names a group, or one array and so all of its length."""
    tables: dict[int, list[ArrayColumn]] = defaultdict(list)
    for signal in signals:
        tables[signal.rows].append(signal)
    tables.pop(1, None)
    if not tables:
        raise InputError("there is no array of numbers in it. Save the readings as plain arrays.")
    listed = ", ".join(
        f'"{"/".join(each[0].path)}" ({rows:,} rows)' for rows, each in list(tables.items())[:12]
    )
    if sheet is not None:
        wanted = sheet.strip("/").casefold()
        paths = {signal: "/".join(signal.path).casefold() for signal in signals}
        if exact := [each for each in signals if paths[each] == wanted and each.rows > 1]:
            return tables[exact[0].rows]
        within = f"{wanted}/", f"{wanted} "
        if inside := [each for each in signals if paths[each].startswith(within)]:
            return _choose(inside, None)
        raise refusal("sheet", f'there is no "{sheet}". Choose from: {listed}.')
    if sum(rows >= 0.1 * max(tables) and rows > _FEW for rows in tables) > 1:
        raise InputError(
            f"the arrays differ in length: {listed}. Choose one with {named('sheet', 'NAME')}."
        )
    return tables[max(tables)]


def open_signals(form: str, signals: Sequence[ArrayColumn], sheet: str | None) -> Source:
    chosen = _choose(signals, sheet)
    rows, shared = chosen[0].rows, 0
    while all(
        each.path[:-1][shared:] and each.path[shared] == chosen[0].path[shared] for each in chosen
    ):
        shared += 1
    columns = []
    for number, signal in enumerate(chosen, 1):
        name, unit = split_unit(signal.path[-1])
        groups = signal.path[shared:-1]
        written, stated = ".".join((*groups, signal.path[-1])), signal.unit or unit
        columns.append(Column(".".join((*groups, name)), stated, number, True, written, (name,)))
    properties = [
        Property(name, float(signal.read(0, 1)[0]), signal.unit or unit)
        for signal in [each for each in signals if each.rows == 1][:200]
        for name, unit in [split_unit(signal.path[-1])]
    ]
    left = sum(each.rows > 1 for each in signals) - len(chosen)
    blocks = partial(column_blocks, rows, read=lambda index, *span: chosen[index].read(*span))
    unread = f"Not read: {left:,} more columns of other arrays. {named('sheet')} chooses them."
    notes = Messages([unread] if left else [])
    return Source(form, columns, blocks, rows, properties=properties, notes=notes)
