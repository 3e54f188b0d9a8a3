"""A rainflow matrix, of range by mean or of "from" by "to", as the list of its cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reduction.arrays import FloatArray
from reduction.readers.source import Block, Column, Source
from reduction.readers.text.added_columns import class_level
from reduction.readers.text.cells import Line, as_text
from reduction.readers.text.layout import Layout
from reduction.readers.vocabulary import Measure, channel_unit, measure_of, says, split_unit

_AXES: tuple[set[Measure], ...] = ({"range", "mean"}, {"amplitude", "mean"}, {"maximum", "minimum"})
_BETWEEN_NAMES = re.compile(r"\t|\\|\||/(?!m|in\b)|/(?=me|mi)|\b(?:vs|by)\b|-(?=[^\W\d])", re.I)
_FEWEST = 3  # classes on an axis


def _levels(cells: Sequence[object], name: str = "") -> FloatArray | None:
    """The labels of an axis, which only rise or only fall."""
    levels = np.array([class_level(str(cell), name) for cell in cells])
    steps = np.diff(levels)
    return levels if len(levels) >= _FEWEST and ((steps > 0).all() or (steps < 0).all()) else None


def _top_labels(line: Line) -> list[str]:
    labels = list(map(as_text, line.cells[1:]))
    while labels and (not labels[-1] or says(labels[-1], "statistic")):
        labels.pop()
    return labels


def _axis_names(corner: str, above: Sequence[Line], signed: bool) -> tuple[str, str] | None:
    """Of the rows and of the columns. `signed` if only the columns' labels go below zero."""
    own, titles = (
        [part.strip() for text in texts for part in _BETWEEN_NAMES.split(text) if measure_of(part)]
        for texts in ([corner], [as_text(cell) for line in above[::-1] for cell in line.cells])
    )
    names = [*own, *titles]
    second = next((name for name in names if measure_of(name) != measure_of(names[0])), None)
    if second is None or {measure_of(names[0]), measure_of(second)} not in _AXES:
        return None
    if own or "mean" not in map(measure_of, names):
        return names[0], second
    size, mean = sorted((names[0], second), key=lambda name: measure_of(name) == "mean")
    return (size, mean) if signed else None


def unfold_matrix(source: Source, layout: Layout) -> Source:
    """The source as it is, unless it is a matrix: labels on two sides, and counts between."""
    if not layout.whole or len(layout.columns) <= _FEWEST:
        return source
    first = layout.rows[0]
    above = [line for line in layout.around if line.number < first.number and line.kinds][-4:]
    if not first.label:
        top, rows = first, layout.rows[1:]
    elif layout.named and _levels([c.written for c in layout.columns[1 : _FEWEST + 1]]) is not None:
        top, rows = Line(0, [column.written for column in layout.columns], ""), layout.rows
    elif above and not layout.named:
        top, rows = above.pop(), layout.rows
    else:
        return source
    labels, sides = _top_labels(top), [row.label for row in rows]
    across, down = _levels(labels), _levels(sides)
    if across is None or down is None or len(labels) >= len(layout.columns):
        return source
    counts = np.zeros((len(rows), len(labels)))
    for row, line in zip(counts, rows, strict=True):
        for index, cell in enumerate(line.cells[1 : len(labels) + 1]):
            value = layout.notations[index + 1].parse(cell)
            row[index] = -1 if value is None else np.nan_to_num(value)
    if counts.min() < 0:
        return source
    names = _axis_names(top.label, above, across.min() < 0 <= down.min())
    if names is None:
        return replace(source, matrix=not (2 * counts % 1).any())
    down, across = _levels(sides, names[0]), _levels(labels, names[1])
    assert down is not None and across is not None
    at = np.nonzero(counts)
    values = np.column_stack([down[at[0]], across[at[1]], counts[at]])
    written = [*names, *(line.label for line in above)]
    units = [unit if channel_unit(unit) else None for _, unit in map(split_unit, written)]
    shared = next(filter(None, units), None)
    columns = [
        *(Column(split_unit(names[i])[0], units[i] or shared, i + 1) for i in (0, 1)),
        Column("Count", None, 3),
    ]

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        word = "row" if layout.separator is None else "line"
        yield Block(values[:, list(wanted)], lambda cell: f"{word} {rows[at[0][cell]].number}")

    note = f'A matrix of "{names[0]}" down and "{names[1]}" across: each cell is read as a row.'
    source.notes.add(note)
    return Source(source.format, columns, blocks, len(values), notes=source.notes)
