"""Rows that repeat a unit after each number, as in "12.5 kN, 0.31 mm"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from reduction.readers.source import Column
from reduction.readers.text.cells import NUMBER, as_text, kinds_of
from reduction.readers.text.dialect import split
from reduction.readers.vocabulary import channel_unit

_UNIT = r"(?:[^\W\d_]|°)(?:[^\W\d_]|/|\^?2){0,9}"
_NUMBER = r"[-+]?[\d.]*\d(?:[eE][-+]?\d+)?"
_SUFFIX = re.compile(rf'(?<![^\s,;|"])({_NUMBER})[ \u00a0]?({_UNIT})(?=[\s,;|"]|$)')
_MARK = "\x01"


def _units(text: str) -> tuple[str, ...]:
    """Where only spaces part the cells, a word after some of the numbers is a column of labels."""
    found = [unit for _, unit in _SUFFIX.findall(text[:2000])]
    spaced = not re.search(r'[\t;|"]|\D,|,\D|\..*,', text)
    if not any(map(channel_unit, found)) or (
        spaced and len(found) < len(re.findall(r"\d[\d.,eE+-]*", text))
    ):
        return ()
    return tuple(found)


@dataclass(frozen=True)
class Suffixes:
    """The units that most rows carry. A row with others keeps them, and is no row of numbers."""

    units: tuple[str, ...]
    sample: str

    @classmethod
    def find(cls, head: Sequence[str]) -> Self | None:
        lines = [text for text in head if re.search(r"\d", text)][-200:]
        rows = {text: _units(text) for text in lines if re.match(r'[\s",;|]*[-+.]?\d', text)}
        for units, count in Counter(rows.values()).most_common(1):
            if units and count >= max(3, 0.6 * len(set(lines))):
                return cls(units, next(text for text in rows if rows[text] == units))
        return None

    def strip(self, text: str, mark: str = "") -> str:
        if _units(text) != self.units:
            return text
        return _SUFFIX.sub(lambda found: found[1] + mark, text)

    def give_units(self, columns: Sequence[Column], separator: str) -> list[Column]:
        """A header that says otherwise leaves no known unit, so that the user must settle it."""
        cells = map(as_text, split(self.strip(self.sample, _MARK), separator))
        places = [
            (index, cell) for index, cell in enumerate(cells) for _ in range(cell.count(_MARK))
        ]
        columns = list(columns)
        for (index, cell), unit in zip(places, self.units, strict=False):
            if index < len(columns) and kinds_of([cell.rstrip(_MARK)]) == NUMBER:
                stated = columns[index].unit
                agrees = channel_unit(stated) in (None, channel_unit(unit))
                columns[index] = replace(
                    columns[index], unit=unit if agrees else f"{stated} or {unit}"
                )
        return columns
