"""One cell of a table: a number in any of its spellings, a mark for no reading, a date or text."""

import math
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from reduction.errors import InputError, named

Cell = str | float  # a workbook's numbers need no parsing

NUMBER, BLANK, MISSING, DATE, TEXT = "n", " ", "m", "d", "t"

_GAPS = "'’ \u00a0\u202f\u2009"
_NUMBER = re.compile(
    rf"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?|\d*\.\d+[-+]\d{{3}}"
    rf"|[1-9]\d{{0,2}}(?:[,.{_GAPS}]\d{{3}})+(?:[.,]\d*)?) ?%?",
    re.ASCII,
)
_MISSING = re.compile(
    r"[-+]?(?:nan|inf|infinity|∞|1[.,]#\w+)|-?nan\(ind\)|n[/.]?a\.?|null|none|[-–—*?#]+|\.|-+\.-+"
    r"|#n/a|#nv|#[\w/]+[!?]|over(?:flow|load|range)?|ovfl?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}|\d{1,3}:\d\d|\d{4}年|\d\d? \w{3,9} \d{4}")
_GROUPED = {
    ".": re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[,{_GAPS}]\d{{3}})+(?:\.\d*)?"),
    ",": re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[.{_GAPS}]\d{{3}})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TO_PYTHON = str.maketrans("dD,", "ee.", _GAPS)
_NARROW = str.maketrans("０１２３４５６７８９．，－＋−–", "0123456789.,-+--")
_POWER = re.compile(r"(?:([-+]?[\d.,]+) ?[×x·*] ?)?10(\^-?\d+|⁻?[⁰¹²³⁴-⁹]+)")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", "^")
_ACCOUNTED = re.compile(r"\((\d[\d.,]+)\)|(\d[\d.,]*)-")
_EDGE = r"[-+]?\d+(?:[.,]\d+)?"
CLASS = re.compile(rf"[(\[]?({_EDGE})\s*(?:[-–~;…]|\.{{2,3}}|to|bis|, )\s*({_EDGE})[)\]]?")
_OTHER = {".": ",", ",": "."}


class Line(NamedTuple):
    """A line of text or a row of a sheet."""

    number: int
    cells: list[Cell]
    text: str

    @property
    def kinds(self) -> str:
        return kinds_of(self.cells)

    @property
    def label(self) -> str:
        return as_text(self.cells[0])


def _plain(cell: str) -> str:
    """A number without wide digits, ±, a typeset power of ten, or an accountant's minus."""
    if not cell.isascii():
        cell = cell.translate(_NARROW).removeprefix("±").lstrip()
        if power := _POWER.fullmatch(cell):
            return f"{power[1] or 1}e{power[2].translate(_RAISED)}"
    negative = _ACCOUNTED.fullmatch(cell)
    return f"-{negative[1] or negative[2]}" if negative else cell


@lru_cache(maxsize=1 << 15)
def kind_of(cell: Cell) -> str:
    """What a cell holds, under either decimal mark.

    >>> [kind_of(cell) for cell in ("1.234,5", "1.5D-3", "#N/A", "01.09.2014", "kN")]
    ['n', 'n', 'm', 'd', 't']
    """
    if not isinstance(cell, str):
        return NUMBER
    if not cell:
        return BLANK
    if len(cell) < 400 and (_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_plain(cell))):
        return NUMBER
    if _MISSING.fullmatch(cell):
        return MISSING
    return DATE if _DATE.match(cell) else TEXT


def kinds_of(cells: Sequence[Cell]) -> str:
    """A letter for each cell up to the last that is filled."""
    return "".join(map(kind_of, cells)).rstrip(BLANK)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def mark_shown(cell: str) -> str | None:
    """The decimal mark that a number proves; "1,234" and "12" prove none."""
    cell = _plain(cell)
    last = max(cell.rfind("."), cell.rfind(","))
    if last < 0 or _EITHER.fullmatch(cell):
        return None
    return cell[last] if cell.count(cell[last]) == 1 else _OTHER[cell[last]]


@dataclass(frozen=True)
class Notation:
    """How a column writes its numbers. Thousands are taken only where the mark is certain."""

    mark: str = "."
    certain: bool = False
    percent: bool = False  # each number ends in %

    def parse(self, cell: Cell) -> float | None:
        """The correctly rounded value; NaN for no reading, and None for anything else.

        >>> Notation(",", certain=True).parse("1.234,5"), Notation().parse("1,234")
        (1234.5, None)
        """
        if not isinstance(cell, str):
            return cell
        if "_" not in cell and not self.percent and (self.mark == "." or "." not in cell):
            try:
                return float(cell if self.mark == "." else cell.replace(",", "."))
            except ValueError:
                pass
        kind = kind_of(cell)
        if kind != NUMBER:
            return math.nan if kind in (BLANK, MISSING) else None
        if cell.endswith("%") != self.percent:
            return None
        cell = _plain(cell).rstrip(" %")
        mark = self.mark if self.certain else mark_shown(cell) or self.mark
        if _OTHER[mark] in cell:
            if not (_GROUPED[mark].fullmatch(cell) and (self.certain or mark_shown(cell))):
                return None
            cell = cell.replace(_OTHER[mark], "")
        # Fortran drops the E to make room for a third digit of exponent.
        cell = re.sub(r"(?<=\d)(?=[-+]\d{3}$)", "e", cell.translate(_TO_PYTHON))
        try:
            return float(cell)
        except ValueError:
            return None


def find_notations(
    rows: Sequence[Line], width: int, mark: str | None, usual: str, counts: Container[int] = ()
) -> list[Notation]:
    """Each column's notation: the `mark` given, else its own, else the other columns'.

    `counts` are the columns of cycles, where 20.000 is as likely to be twenty thousand.
    """
    written: list[list[str]] = [[] for _ in range(width)]
    for row in rows:
        for column, cell in zip(written, row.cells, strict=False):
            if isinstance(cell, str) and kind_of(cell) == NUMBER:
                column.append(cell)
    shown = [[m for cell in column if (m := mark_shown(cell))] for column in written]
    anywhere = {m for marks in shown for m in marks}
    notations = []
    for index, (column, marks) in enumerate(zip(written, shown, strict=True)):
        found = mark or (max(".,", key=marks.count) if marks else None)
        if found is None and len(anywhere) == 1:
            (found,) = anywhere
        if found is None:
            _refuse_ambiguous(column, rows, index, index in counts)
        guess = "." if any("." in cell for cell in column) else usual
        percent = bool(column) and column[0].endswith("%")
        notations.append(Notation(found or guess, found is not None, percent))
    return notations


def _refuse_ambiguous(column: list[str], rows: Sequence[Line], index: int, counts: bool) -> None:
    """A point is a decimal point, unless whole hundreds stand among values such as 1.234."""
    hundreds = counts or any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in column)
    for cell in column:
        if "," in cell or (hundreds and "." in cell):
            line = next(row for row in rows if row.cells[index : index + 1] == [cell])
            raise InputError(
                f'line {line.number}: "{cell}" could be {re.sub("[.,]", "", cell)} or '
                f"{cell.replace(',', '.')}. "
                f"Add {named('decimal', 'point')} or {named('decimal', 'comma')}."
            )
