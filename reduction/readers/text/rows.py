"""One pass over a table's lines, which accounts for every line that it does not deliver."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from reduction.errors import InputError, named
from reduction.readers.source import Block, Messages, Property, Source
from reduction.readers.text.added_columns import with_cycles
from reduction.readers.text.cells import NUMBER, Line, as_text, kind_of, kinds_of
from reduction.readers.text.layout import SPACES, Layout
from reduction.readers.text.rainflow_matrix import unfold_matrix
from reduction.readers.text.sections import LineSorter, Skipped

_BLOCK = 1 << 14  # lines


def _quoted(text: str) -> str:
    text = " ".join(text.split())
    return f'"{text[:40]}..."' if len(text) > 43 else f'"{text}"'


class RowReader:
    """Turns lines into the values of the `wanted` columns."""

    def __init__(self, layout: Layout, wanted: Sequence[int]) -> None:
        self.layout, self.wanted = layout, wanted
        self.sorter = LineSorter(layout.usual, layout.separator == SPACES)
        self.word = "row" if layout.separator is None else "line"
        self.last_line = 0  # set by a text file that stops without a line end
        self._parsers = [(index, layout.notations[index].parse) for index in wanted]
        self._width = len(layout.columns)
        self._filled = 0  # cells in the row before
        self._short: Line | None = None
        self._ragged = Skipped()
        self._cut: Line | None = None

    @property
    def inside(self) -> bool:
        """Whether a row that came next would belong to the chosen table."""
        section = self.sorter.current
        if section is None or self.sorter.gap or section.number != self.layout.section:
            return False
        return self.layout.part in (None, section.parts)

    def accepts(self, line: Line) -> bool:
        if self.sorter.sort(line) is None or not self.inside:
            return False
        cells, before = line.cells, self._filled
        self._filled = len(cells)
        if NUMBER in kinds_of(cells[self._width :]) and self.layout.separator is not None:
            raise InputError(
                f"line {line.number} has {len(kinds_of(cells))} cells, but the table has "
                f"{self._width} columns: {_quoted(line.text)}. Fix the line, or remove it."
            )
        if len(cells) < before and line.number == self.last_line and self.layout.named:
            self._cut = line
            return False
        if self._short and len(cells) > len(self._short.cells):
            self._ragged.add([self._short])
            self._short = None
        if len(cells) < min(before, self._width) and self.layout.named:
            if self.layout.separator == SPACES:
                self._ragged.add([line])
            elif len(cells) < len(self.layout.usual):
                self._short = line  # a column that ends early, unless it comes back
        return True

    def values(self, line: Line) -> list[float] | None:
        """The wanted values, or None if the line is no row of the chosen table."""
        if not self.accepts(line):
            return None
        values = []
        for index, parse in self._parsers:
            cell = line.cells[index] if index < len(line.cells) else ""
            value = parse(cell)
            if value is None:
                advice = "Fix the cell, or empty it."
                if kind_of(cell) == NUMBER:
                    advice = (
                        f"It is not written as the others are: fix it, or set {named('decimal')}."
                    )
                raise InputError(
                    f"{self.word} {line.number}, column {index + 1}: {_quoted(as_text(cell))} "
                    f"cannot be read as a number. {advice}"
                )
            values.append(value)
        return values

    def block(self, values: object, numbers: Sequence[int] | np.ndarray) -> Block:
        array = np.asarray(values, np.float64).reshape(len(numbers), len(self.wanted))
        return Block(array, lambda row: f"{self.word} {numbers[row]}")

    def blocks(self, lines: Iterable[Line]) -> Iterator[Block]:
        rows = ((row, line.number) for line in lines if (row := self.values(line)) is not None)
        while batch := list(islice(rows, math.ceil(_BLOCK / (1 + len(self.wanted) / 16)))):
            yield self.block([row for row, _ in batch], [number for _, number in batch])

    def _lines(self, skipped: Skipped) -> str:
        assert skipped.first is not None
        more = f" and {skipped.count - 1:,} more" if skipped.count > 1 else ""
        return f"{self.word} {skipped.first.number} ({_quoted(skipped.first.text)}){more}"

    def report(self, notes: Messages, warnings: Messages) -> None:
        """At the end of the file, say what was passed over."""
        sorter, chosen = self.sorter, self.sorter.sections[self.layout.section - 1]
        if sorter.strays.count:
            warnings.add(f"Skipped, as not a row of numbers: {self._lines(sorter.strays)}.")
        if sorter.comments.count:
            notes.add(f"Skipped, as a comment: {self._lines(sorter.comments)}.")
        if sorter.gap:
            footer = Skipped(len(sorter.gap), sorter.gap[0])
            digits = any(char.isdigit() for line in sorter.gap for char in line.text)
            (warnings if digits else notes).add(f"Skipped, as a footer: {self._lines(footer)}.")
        if self._cut:
            cut = self._lines(Skipped(1, self._cut))
            warnings.add(f"Skipped, as the file is cut off within it: {cut}.")
        if self._ragged.count:
            where = self._lines(self._ragged)
            warnings.add(f"Cells are missing, and are taken to be the last ones, in {where}.")
        if chosen.parts > 1 and self.layout.part is None:
            alone = named("sheet", f"{chosen.number}.2")
            alone = f" {alone} reads the second alone." if self.layout.separator else ""
            notes.add(f"The header comes {chosen.parts:,} times: the parts are joined.{alone}")
        for other in [section for section in sorter.sections if section is not chosen][:10]:
            names = ", ".join(filter(None, other.header.names[:4])) if other.header else "no header"
            sheet = named("sheet", str(other.number))
            advice = f" {sheet} reads it." if self.layout.separator else ""
            unlike = other.header is not None or other.width != chosen.width
            if other.header and other.header is chosen.header:
                where = f"{self.word} {other.first}{' and on' * (other.rows > 1)}"
                warnings.add(f"Skipped, as part of the header: {where}.")
                continue
            results = other.first < chosen.first and other.rows <= 10 and unlike
            (notes if results else warnings).add(
                f"Not read: another table ({names}) of {other.rows:,} "
                f"row{'s' * (other.rows > 1)} from {self.word} {other.first}.{advice}"
            )


def source_of(
    form: str,
    layout: Layout,
    rows: int,
    properties: Sequence[Property],
    lines: Callable[[RowReader], Iterator[Line]],
    scan: Callable[[RowReader], Iterator[Block]] | None = None,
) -> Source:
    """The table in the `lines` of a text file or a sheet. `scan` is a faster way to its blocks."""
    notes, warnings = Messages(), Messages(layout.warnings)
    titles, cycles = dict[int, str](), dict[int, float]()

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        reading = RowReader(layout, wanted)
        for block in scan(reading) if scan else reading.blocks(lines(reading)):
            if layout.part is None:
                section = reading.sorter.sections[layout.section - 1]
                titles.update(section.titles)
                cycles.update(section.cycles)
            yield block
        reading.report(notes, warnings)

    def text(index: int) -> Iterator[str]:
        reading = RowReader(layout, [])
        for line in filter(reading.accepts, lines(reading)):
            yield as_text(line.cells[index]) if index < len(line.cells) else ""

    source = Source(
        form, layout.columns, blocks, rows, text, layout.named, properties,
        notes=notes, warnings=warnings, titles=titles,
    )  # fmt: skip
    return with_cycles(source, cycles) if layout.by_cycle else unfold_matrix(source, layout)
