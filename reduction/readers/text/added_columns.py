"""Columns of numbers that a table gives only in words. They are added after its own."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.readers.source import Block, Column, Source
from reduction.readers.text.cells import CLASS, Notation
from reduction.readers.vocabulary import measure_of, says

_MOST_CLASSES = 5000


def class_level(label: str, name: str) -> float:
    """A number, or a class such as "20-40": its middle, but a size's upper edge. Else NaN.

    >>> class_level("20-40", "Range"), class_level("-10 to 0", "Mean"), class_level("2,5", "Mean")
    (40.0, -5.0, 2.5)
    """
    found = CLASS.fullmatch(label.strip())
    texts = found.groups() if found else [label]
    edges = [Notation("," if "," in text else ".", certain=True).parse(text) for text in texts]
    known = [math.nan if edge is None else edge for edge in edges]
    return max(known) if measure_of(name) in ("range", "amplitude") else sum(known) / len(known)


def _with_column(
    source: Source, name: str, unit: str | None, at: Callable[[IntArray], FloatArray]
) -> Source:
    """`at` gives the new column's values in rows that have been read, counted from 0."""
    new = len(source.columns)

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        start, added = 0, np.array([index == new for index in wanted], bool)
        for block in source.blocks([index for index in wanted if index != new]):
            values = np.empty((len(block.values), len(wanted)))
            values[:, ~added] = block.values
            values[:, added] = at(start + np.arange(len(values)))[:, None]
            start += len(values)
            yield Block(values, block.place)

    def text(index: int) -> Iterator[str]:
        if index != new and source.text:
            return source.text(index)
        return (f"{value:.15g}" for block in blocks([index]) for value in block.values[:, 0])

    columns = [*source.columns, Column(name, unit, new + 1)]
    return replace(source, columns=columns, blocks=blocks, text=text)


def with_cycles(source: Source, marks: Mapping[int, float]) -> Source:
    """The cycles that stand above runs of rows, by first row. `marks` grows as rows are read."""

    def at(rows: IntArray) -> FloatArray:
        return np.array([math.nan, *marks.values()])[np.searchsorted([*marks], rows, "right")]

    source.notes.append(f"Column {len(source.columns) + 1} is the cycle named above each part.")
    return _with_column(source, "Cycle", None, at)


def with_class_levels(source: Source) -> Source:
    """A histogram's column of classes, such as "20-40", beside its counts."""
    counted = any(c.numeric and says(c.name, "occurrences", "cycles") for c in source.columns)
    for column in source.columns if counted and source.rows <= _MOST_CLASSES else ():
        named = measure_of(column.name) or says(column.name, "class", "stress", "load")
        if column.numeric or not named or source.text is None:
            continue
        labels = list(islice(source.text(column.number - 1), 2 * _MOST_CLASSES))
        if 2 * sum(bool(CLASS.fullmatch(label.strip())) for label in labels) > len(labels):
            name = column.name if measure_of(column.name) else f"{column.name} range"
            levels = np.array([class_level(label, name) for label in labels])
            edge = "upper edge" if measure_of(name) in ("range", "amplitude") else "middle"
            source.notes.append(
                f"Column {len(source.columns) + 1} is the {edge} of each class in column "
                f"{column.number}."
            )
            source = _with_column(source, name, column.unit, levels.take)
    return source
