"""The one CSV writer. Text is made inert, and what is not a finite number leaves its cell empty."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TextIO

import numpy as np

from reduction.arrays import FloatArray
from reduction.files.output import replacing
from reduction.files.text import inert_cell


@lru_cache(maxsize=1024)
def text_cell(text: str) -> str:
    cell = inert_cell(text)
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",\r\n]', cell) else cell


def _cell(value: object) -> str:
    if isinstance(value, str):
        return text_cell(value)
    return "" if value is None or (isinstance(value, float) and value - value) else str(value)


def number_cells(values: FloatArray, rounded: bool = False) -> list[str]:
    """Numbers that read back exactly; `rounded`, without a conversion's noise in the 16th digit."""
    known = np.isfinite(values)
    if known.all() and (np.abs(values) < 1e15).all() and (values % 1 == 0).all():
        return list(map(str, values.astype(np.int64).tolist()))
    cells = list(map("{:.15g}".format if rounded else repr, values.tolist()))
    for row in np.flatnonzero(~known).tolist():
        cells[row] = ""
    return cells


class CsvWriter:
    """`header` is written once, so each batch may offer it."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._headed, self.flush = file, False, file.flush

    def header(self, names: Iterable[str]) -> None:
        if not self._headed:
            self.rows([names])
        self._headed = True

    def rows(self, rows: Iterable[Iterable[object]]) -> None:
        """Numbers keep their full precision."""
        self.cells(map(_cell, row) for row in rows)

    def cells(self, rows: Iterable[Iterable[str]]) -> None:
        """Rows from `text_cell` and `number_cells`."""
        lines = (line or '""' for line in map(",".join, rows))  # an empty line is no row
        self._file.writelines(f"{line}\n" for line in lines)

    def numbers(self, values: FloatArray, digits: Sequence[int]) -> None:
        """Many rows at compiled speed, with so many significant digits in each column."""
        from reduction.files.number_text import csv_rows

        for part in np.array_split(values, len(values) // 4096 + 1):
            self._file.write(csv_rows(part, digits).decode("ascii"))


@contextmanager
def writing_csv(path: Path, inputs: Iterable[Path] = ()) -> Iterator[CsvWriter]:
    """The file appears whole or not at all, and never in place of one of `inputs`."""
    with replacing(path, inputs) as partial, partial.open("w", encoding="utf-8", newline="") as out:
        yield CsvWriter(out)
