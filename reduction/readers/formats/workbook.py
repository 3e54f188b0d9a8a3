"""Spreadsheets: xlsx, xlsm, xlsb, xls and ods."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from reduction.errors import InputError, named, refusing_damage
from reduction.readers.options import ReadOptions
from reduction.readers.source import Source, choose_sheet
from reduction.readers.text.cells import Cell, Line, as_text
from reduction.readers.text.dialect import find_separator, split
from reduction.readers.text.layout import Layout, find_layout
from reduction.readers.text.preamble import find_properties
from reduction.readers.text.rows import source_of
from reduction.readers.vocabulary import channel_unit, names_a_channel

LARGEST_WORKBOOK = 50_000_000  # bytes
LARGEST_UNPACKED = 250_000_000  # bytes
MOST_CELLS = 10_000_000  # in the rectangle that a sheet's cells span

_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_USE_CSV = "Save the sheet as CSV, which may be of any size."


def _check_size(path: Path) -> None:
    """A sheet is loaded as one rectangle, so a single far cell could take all the memory."""
    if path.stat().st_size > LARGEST_WORKBOOK:
        raise InputError(f"the workbook is over {LARGEST_WORKBOOK // 10**6} MB. {_USE_CSV}")
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(
                f"the workbook unpacks to over {LARGEST_UNPACKED // 10**6} MB. {_USE_CSV}"
            )
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            rows = columns = 0
            with archive.open(name) as sheet:
                while piece := sheet.read(1 << 22):
                    found = _ADDRESS.findall(piece)
                    rows = max([rows, *(int(row) for row in {row for _, row in found})])
                    columns = max([columns, *map(_column_number, {each for each, _ in found})])
                    if rows * columns > MOST_CELLS:
                        raise InputError(f"a sheet spans over {MOST_CELLS:,} cells. {_USE_CSV}")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return " ".join(str(value).split())


class _Sheet:
    def __init__(self, name: str, sheet: Any) -> None:
        self.name, self.height = name, int(sheet.height)
        self._rows: list[list[object]] = sheet.to_python(skip_empty_area=False)
        # A text file that was opened with the wrong separator has its lines in column A.
        pasted = sheet.width == 1 and all(isinstance(row[-1], str) for row in self._rows[-20:])
        texts = [str(row[-1]) for row in self._rows[:600]] if pasted else []
        self._separator = find_separator(texts, None) if pasted else None

    def lines(self) -> Iterator[Line]:
        for number, row in enumerate(self._rows, 1):
            cells = split(str(row[-1]), self._separator) if self._separator else map(_cell, row)
            cells = list(cells)
            yield Line(number, cells, "\t".join(map(as_text, cells[:12])))


def _load(path: Path) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook

    remedy = (
        "If it is an archive, unpack it; if it is damaged or has a password, save it again from a "
        "spreadsheet."
    )
    # A panic in calamine is no Exception.
    with refusing_damage("this is not a workbook that can be read", remedy, BaseException):
        _check_size(path)
        with path.open("rb") as stream:  # by its contents, since the extension may be wrong
            book = CalamineWorkbook.from_filelike(stream)
            return [_Sheet(name, book.get_sheet_by_name(name)) for name in book.sheet_names]


def _has_columns(selection: ReadOptions, layout: Layout) -> bool:
    specs = (selection.load, selection.stress, selection.strain, selection.column)
    names = {name.casefold() for c in layout.columns for name in (c.name, c.written, *c.aliases)}
    given = (spec.casefold() for spec in specs if spec)
    return any({spec, spec.rpartition(":")[0]} & names - {""} for spec in given)


def _is_table(layout: Layout) -> bool:
    """A sheet of results or settings is a list of keys, each with one value."""
    return sum(column.numeric for column in layout.columns) > 1 or layout.columns[0].numeric


def _has_units(layout: Layout) -> bool:
    return any(channel_unit(column.unit) for column in layout.columns)


def _has_channels(layout: Layout) -> bool:
    return any(column.numeric and names_a_channel(column.name) for column in layout.columns)


def _choose(sheets: list[_Sheet], selection: ReadOptions) -> tuple[_Sheet, Layout]:
    """The sheet asked for, or the only one with a long table of data."""
    if selection.sheet is not None:
        sheets = [sheets[choose_sheet([sheet.name for sheet in sheets], selection.sheet)]]
    tables: list[tuple[_Sheet, Layout]] = []
    for sheet in sorted(sheets, key=lambda sheet: -sheet.height):
        if tables and 10 * sheet.height < len(tables[0][1].rows):
            break
        if layout := find_layout(sheet.lines(), None, replace(selection, sheet=None)):
            tables.append((sheet, layout))
    if not tables:
        names = ", ".join(sheet.name for sheet in sheets)
        raise InputError(f"there is no table of numbers in: {names}.")
    longest = max(len(layout.rows) for _, layout in tables)
    tables = [t for t in tables if len(t[1].rows) >= min(longest, max(0.1 * longest, 4), 100)]
    for test in (partial(_has_columns, selection), _is_table, _has_units, _has_channels):
        tables = [table for table in tables if test(table[1])] or tables
    if len(tables) > 1:
        names = ", ".join(f'"{s.name}"' for s in sheets if any(s is t[0] for t in tables))
        raise InputError(
            f"several sheets hold data: {names}. Choose one with {named('sheet', 'NAME')}."
        )
    return tables[0]


def open_workbook(path: Path, selection: ReadOptions) -> Source:
    sheets = _load(path)
    sheet, layout = _choose(sheets, selection)
    # testXpert keeps each specimen's dimensions in a row of a results sheet, under its name.
    titles = [as_text(cell) for line in layout.around for cell in line.cells[:1]]
    specimen = [sheet.name, sheet.name.partition(" ")[2], *titles[:3]]
    properties = find_properties(layout.around, None)
    if not any(channel_unit(each.unit) for each in properties):
        for other in sheets:
            if other is not sheet and other.height <= 200 and not _is_twin(other, layout):
                properties += find_properties(list(other.lines()), None, specimen=specimen)
    source = source_of("workbook", layout, sheet.height, properties, lambda _: sheet.lines())
    if len(sheets) > 1:
        source.notes.insert(0, f'Sheet: "{sheet.name}".')
    return source


def _is_twin(other: _Sheet, layout: Layout) -> bool:
    """Whether a sheet holds another specimen's record, whose dimensions are not this one's."""
    names = {column.written for column in layout.columns if column.written}
    return bool(names) and any(names <= set(line.cells) for line in other.lines())
