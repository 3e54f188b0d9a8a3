"""The rows that meet conditions such as "R=0.1", as if they were the whole table."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from operator import ne

import numpy as np
from numpy.typing import NDArray

from reduction.errors import InputError, named, refusal
from reduction.readers.source import Block, Column, Source
from reduction.readers.tables.table import Channel, Table
from reduction.readers.text.cells import Notation
from reduction.readers.vocabulary import says


def _owners(table: Table, column: Column, cells: Sequence[str]) -> NDArray[np.intp]:
    """The row that gives each row's value. A merged cell stands only in the first of its rows."""
    rows, filled = np.arange(len(cells)), np.array([bool(cell.strip()) for cell in cells], bool)
    labels = [cell for cell in cells if cell.strip()]
    once = 0 < 2 * len(labels) <= len(cells) and filled[0] and all(map(ne, labels, labels[1:]))
    if not (once and says(column.name, "condition", "specimen")):
        return rows
    table.warnings.add(f"An empty cell in {Channel(column)} is taken as the one above it.")
    return np.maximum.accumulate(rows * filled)


def _matching(table: Table, column: Column, value: str) -> NDArray[np.bool_]:
    """Text matches whatever its case, and a number however it is written."""
    cells = table.text(column)
    found = np.array([cell.strip().casefold() == value.casefold() for cell in cells], bool)
    number = Notation("," if "," in value else ".", certain=True).parse(value)
    if column.numeric and number is not None and np.isfinite(number):
        with suppress(InputError):  # words among the numbers, such as "RT" among temperatures
            found |= np.isclose(table.read([Channel(column)])[:, 0], number, 1e-9, 0)
    if not found.any():
        held = list(dict.fromkeys(filter(None, cells)))
        listed = ", ".join(held[:20]) + (" ..." if len(held) > 20 else "")
        cause = f'no row has "{value}" in {Channel(column)}. It has: {listed}.'
        raise InputError(f"{table.path}: {named('where')}: {cause}")
    return found[_owners(table, column, cells)]


def keep_rows(table: Table, conditions: Sequence[str]) -> Source:
    """A row must meet one of the conditions on each column that has any."""
    masks: dict[Column, NDArray[np.bool_]] = {}
    for condition in conditions:
        name, equals, value = condition.rpartition("=")
        if not (equals and name.strip()):
            raise refusal("where", f'write "{condition}" as COLUMN=VALUE, such as "R=0.1".')
        column = table.find(name)[0]
        masks[column] = masks.get(column, False) | _matching(table, column, value.strip())
    kept = np.logical_and.reduce(list(masks.values()))
    if not kept.any():
        raise InputError(f"{table.path}: {named('where')}: no row has {' and '.join(conditions)}.")
    table.notes.append(f"Rows: {kept.sum():,} of {len(kept):,}, where {', '.join(conditions)}.")

    def some(block: Block, rows: NDArray[np.intp]) -> Block:
        return Block(block.values[rows], lambda row: block.place(int(rows[row])))

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        start = 0
        for block in table.source.blocks(wanted):
            rows = np.flatnonzero(kept[start : start + len(block.values)])
            start += len(block.values)
            if len(rows):
                yield some(block, rows)

    def text(index: int) -> Iterator[str]:
        return compress(table.cells(table.columns[index]), kept)

    return replace(table.source, blocks=blocks, text=text, rows=int(kept.sum()))
