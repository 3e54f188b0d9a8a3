"""Delimited text, whatever its extension."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from reduction.errors import InputError
from reduction.readers.options import ReadOptions
from reduction.readers.source import MOST_COLUMNS, Block, Source, check_width
from reduction.readers.text.cells import NUMBER, Line, kinds_of
from reduction.readers.text.decoding import find_encoding, read_blocks
from reduction.readers.text.dialect import NAMES, NONE, find_separator, split
from reduction.readers.text.layout import SAMPLE, SPACES, Layout, find_layout
from reduction.readers.text.preamble import find_properties
from reduction.readers.text.rows import RowReader, source_of
from reduction.readers.text.unit_suffixes import Suffixes

COMPILED_FROM = 1_500_000  # bytes; a smaller file is read before numba has loaded


def _texts(blocks: Iterable[str], reading: RowReader | None = None) -> Iterator[tuple[int, str]]:
    number = 1
    for block in blocks:
        if reading and not block.endswith("\n"):
            reading.last_line = number
        lines = block.removesuffix("\n").split("\n")
        yield from enumerate(lines, number)
        number += len(lines)


def _across(head: Sequence[str], separator: str) -> list[str] | None:
    """The numbers of a file that is one long line of them."""
    filled = [text for text in head if text.strip()]
    cells = split(filled[0], separator) if len(filled) == 1 else []
    if len(cells) > 2 and set(kinds_of(cells)) == {NUMBER}:
        return [str(cell) for cell in cells]
    return None


def _is_wrapped(text: str) -> bool:
    whole = text.count('"') == 2 and text[0] == text[-1] == '"'
    return whole and any(mark in text for mark in ",;\t") and kinds_of([text[1:-1]]) != NUMBER


def _describe(layout: Layout, encoding: str) -> str:
    marks = {n.mark for n, c in zip(layout.notations, layout.columns, strict=True) if c.numeric}
    certain = any(notation.certain for notation in layout.notations)
    decimal = ", decimal commas" if "," in marks and certain else ""
    return f"text ({NAMES[str(layout.separator)]}{decimal}, {encoding.removesuffix('-sig')})"


def open_delimited(path: Path, selection: ReadOptions) -> Source:
    encoding = find_encoding(path, selection.encoding)
    head = [text for _, text in islice(_texts(read_blocks(path, encoding)), 600)]
    # A spreadsheet that took each line for one cell saves it again in quotes.
    wrapped = 2 * sum(map(_is_wrapped, head)) > len(head)
    head = [text.strip('"') for text in head] if wrapped else head
    suffixes = Suffixes.find(head)
    head = [suffixes.strip(text) for text in head] if suffixes else head
    separator = find_separator(head, selection.decimal)
    across = _across(head, separator) if len(head) < 600 else None
    separator = NONE if across else separator

    def make_line(number: int, text: str) -> Line:
        text = text.strip('"') if wrapped else text
        return Line(number, split(suffixes.strip(text) if suffixes else text, separator), text)

    def lines(reading: RowReader | None = None) -> Iterator[Line]:
        if across:
            return (make_line(1, text) for text in across)
        return (make_line(*each) for each in _texts(read_blocks(path, encoding), reading))

    for text in () if across else head:
        check_width(len(split(text, separator)), 20 * MOST_COLUMNS)
    layout = find_layout(lines(), separator, selection)
    if layout is None:
        raise InputError(
            f"there is no table of numbers in the first {SAMPLE:,} lines. A row holds numbers, "
            "set apart by commas, semicolons, tabs or spaces."
        )
    if suffixes:
        layout = replace(layout, columns=suffixes.give_units(layout.columns, separator))

    def scan(reading: RowReader) -> Iterator[Block]:
        from reduction.readers.text.fast_csv import scan_blocks

        return scan_blocks(read_blocks(path, encoding), reading, make_line)

    size, rows = path.stat().st_size, len(layout.rows)
    if not layout.whole:
        written = sum(len(line.text) + 1 for line in layout.rows[rows // 2 :])
        wide = 2 if "16" in encoding else 4 if "32" in encoding else 1
        rows = max(rows, round(size / wide * (rows - rows // 2) / written))
    mark = next((n.mark for n in layout.notations if n.certain), None)
    properties = find_properties(layout.around, mark, resplit=separator in (NONE, SPACES))
    with_units = suffixes or any(notation.percent for notation in layout.notations)
    faster = None if size < COMPILED_FROM or across or wrapped or with_units else scan
    return source_of(_describe(layout, encoding), layout, rows, properties, lines, faster)
