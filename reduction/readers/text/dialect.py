"""What separates the cells of a text file."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from reduction.errors import InputError, named
from reduction.readers.text.cells import DATE, MISSING, NUMBER, Cell, kinds_of
from reduction.readers.text.layout import SPACES
from reduction.readers.vocabulary import channel_unit, names_a_channel, split_unit

NONE = "\n"  # the separator of a file with one column
NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    NONE: "one column",
    SPACES: "spaces",
    ",": "commas",
}

_PADDING = " \t\u00a0\u3000\ufeff\x00\x1a"
_SIMPLY_QUOTED = {s: re.compile(rf'[^"]*+(?:"[^"{s}]*+"(?:[{s}][^"]*+|$))++') for s in "\t;|,"}
_PIECES = re.compile(
    r"[\t;|]|\d,\s*[-+\d]|^[-+\d.eE ]*\d\s+[-+\d]|\d,$|^,|[^\W\d],[-+]?\d|\d,[^\W\d]"
)
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_REMARK = re.compile(r"(?<=[\d.])\s+(?:#|!|//)(?:\s.*|[A-Za-z]{2}[^!?]*)?$")


def split(text: str, separator: str) -> list[Cell]:
    """A line's cells, without their quotes and padding."""
    if "#" in text or "!" in text or "//" in text:
        text = _REMARK.sub("", text) if separator != "\t" else text
    cells: Sequence[str]
    if separator == SPACES:
        cells = [quoted or bare for quoted, bare in _WORD.findall(text)]
    elif separator == NONE:
        cells = [text.strip(_PADDING).strip('"')]
    elif '"' in text and not _SIMPLY_QUOTED[separator].fullmatch(text):
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = text.split(separator)
    else:
        cells = text.replace('"', "").split(separator)
    return [cell.strip(_PADDING) for cell in cells]


def _score(lines: Sequence[str], separator: str) -> float:
    """The fraction of cells that make sense. A wrong separator leaves pieces such as "5;1"."""
    total = 0.0
    for line in lines:
        cells = split(line, separator)
        kinds = kinds_of(cells)
        if NUMBER not in kinds or (separator not in (NONE, SPACES) and len(cells) < 2):
            continue
        good = 0.0
        for kind, cell in zip(kinds, cells, strict=False):
            broken = _PIECES.search(str(cell))
            if kind in (NUMBER, MISSING):
                good += 1
            elif kind == DATE and not re.search(r"[\t;|]|:\d\d.*(,.*[,.]| [-+]?\d)", str(cell)):
                good += 0.9
            elif kind != " " and not broken:
                good += 0.6
        total += good / len(kinds.replace(" ", ""))
    return total / len(lines)


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator under which most of the lines are rows of numbers."""
    numeric = [line for line in lines if re.search(r"\d", line) and len(line) < 100_000]
    # Rows have more digits than letters, and a preamble may be longer than its table.
    rows = [line for line in numeric if _digits_lead(line)] or numeric
    rows = rows[:: max(1, len(rows) // 150)]
    if not rows:
        return ","
    scores = {separator: _score(rows, separator) for separator in NAMES}
    near = [s for s in NAMES if scores[s] >= 0.9 * max(scores.values())]
    if near[0] == "\t" and SPACES in near and _aligned_by_tabs(rows):
        return SPACES
    if near[0] == NONE and len(near) > 1:
        return _one_column_or_two(lines, rows, near, decimal)
    return "," if near[0] == SPACES and scores[","] >= scores[SPACES] else near[0]


def _digits_lead(line: str) -> bool:
    return sum(map(str.isdigit, line[:200])) >= sum(map(str.isalpha, line[:200]))


def _aligned_by_tabs(rows: Sequence[str]) -> bool:
    """Whether runs of tabs only line the columns up, and do not stand for empty cells."""
    tabs = Counter(row.rstrip().count("\t") for row in rows)
    words = Counter(len(row.split()) for row in rows)
    return len(words) == 1 and len(tabs) > 1


def _one_column_or_two(
    lines: Sequence[str], rows: Sequence[str], near: list[str], decimal: str | None
) -> str:
    """Settle whether "1,5" is one number or two, and likewise "1 500"."""
    other = "," if "," in near else SPACES
    pieces = [split(row, other) for row in rows if kinds_of(split(row, NONE)) == NUMBER]
    pairs = [[str(cell) for cell in cells] for cells in pieces if len(cells) > 1]
    if not pairs or (other == "," and decimal == "comma"):
        return NONE
    first = next(i for i, line in enumerate(lines) if kinds_of(split(line, NONE)) == NUMBER)
    title = next((line for line in reversed(lines[:first]) if line.strip()), "")
    names = [str(cell) for cell in split(title, other)] if title else []
    # "Kraft, kN" names one column, and "Stress,N" two.
    with_unit = bool(names and split_unit(title)[1] and channel_unit(names[-1].strip("()[]")))
    if len(names) == len(pairs[0]) and not (with_unit and (other == SPACES or ", " in title)):
        return other if other == "," or len(pairs) > len(pieces) - 2 else NONE
    # A count may stand on the first line, and the last may be cut off.
    if any(len(cells) < 2 for cells in pieces[1:-1]):
        return NONE
    if any(re.match(r"0\d", pair[-1]) or pair[0] == "-0" for pair in pairs):
        return NONE
    counts = [int(pair[0]) for pair in pairs if re.fullmatch(r"\d{1,18}", pair[0])]
    counted = len(counts) == len(pairs) > 3 and all(a < b for a, b in pairwise(counts))
    if title and not counted and (with_unit or names_a_channel(title) or title.strip().isalpha()):
        return NONE
    if other == SPACES or len(pieces) < len(rows) or counted or decimal == "point":
        return other
    raise InputError(
        f'line {first + 1}: "{lines[first].strip()}" could be one number or two. '
        f"Add {named('decimal', 'comma')} for one, or {named('decimal', 'point')} for two."
    )
