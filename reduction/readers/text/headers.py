"""Column names and units, from the lines that stand above a table's first row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from reduction.readers.text.cells import CLASS, NUMBER, TEXT, Line, as_text, kind_of, kinds_of
from reduction.readers.text.stacked_headers import joined, placed, stacked
from reduction.readers.vocabulary import (
    UNIT_LIKE,
    channel_unit,
    names_a_channel,
    split_unit,
    unbracketed,
)

COMMENT = re.compile(r"\s*(?:#+|//+|!+|%+(?![,;\t]|\s*$)|;+(?= ?[^\W\d]))\s*")
_UNIT_LABEL = re.compile(r"(y_|size )?(units?|einheit(en)?|unités?|単位|单位)(_label)?:?", re.I)
_MULTIPLE = re.compile(
    r"(?:(?<![^\W_])[xX]|(?<!\d)[×*/]) ?(?:100+|(?:10\^|1[eE])[-+]?\d|10[⁻²³]\S?)\)?$"
)
_SPLITTERS = (
    r"\t+",
    r"\s*;\s*",
    r"\s*,\s*",
    r"\s*\|\s*",
    r"\s{2,}|\t",
    r"\s+(?![(\[/])(?<!/ )",
    r"\s+",
)

_Parts = Sequence[Sequence[str]]  # of the names, line by line


@dataclass(frozen=True)
class TableHeader:
    names: tuple[str, ...]
    units: tuple[str | None, ...]
    written: tuple[str, ...]  # the names before their units were taken off
    first: int  # line numbers
    last: int
    lines: _Parts  # that the names were joined from

    def aliases(self, index: int) -> tuple[str, ...]:
        """A column's name in each line of a stacked header, with and without its unit."""
        cells = [line[index] for line in self.lines if index < len(line) and line[index]]
        return (*cells, *(split_unit(cell)[0] for cell in cells))


def is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if filled and _UNIT_LABEL.fullmatch(filled[0]):
        return len(filled) > 1
    bare = [unbracketed(cell) for cell in filled]
    if any(kind_of(cell) == NUMBER and cell != "1" for cell in bare):
        return False
    known = sum(channel_unit(cell) is not None and cell.lower() != "strain" for cell in bare)
    like = sum(
        text != cell or bool(channel_unit(text) or UNIT_LIKE.fullmatch(text)) or text == "1"
        for text, cell in zip(bare, filled, strict=True)
    )
    bracketed = bool(filled) and all(a != b for a, b in zip(bare, filled, strict=True))
    if any(len(text) > 1 and not channel_unit(text) and names_a_channel(text) for text in bare):
        return False
    if any(text.lower() == "max" for text in bare):  # so "Min" is no minute
        return False
    return bracketed or (known > 0 and (like >= 0.75 * len(filled) or 2 * known > len(filled)))


def _aligned(line: Line, row: str, spaced: bool) -> list[str]:
    """A line's cells, split in another way if that makes them match the row's."""
    cells = [as_text(cell) for cell in line.cells]
    comment = COMMENT.match(line.text)
    if comment and cells and cells[0] != "#":
        cells[0] = COMMENT.sub("", cells[0], count=1) if COMMENT.match(cells[0]) else cells[0]
    filled = [index for index, kind in enumerate(row) if kind != " "]
    text = line.text[comment.end() if comment else 0 :].strip()
    if len(filled) > 1 and (spaced or sum(map(bool, cells)) == 1):
        for splitter in _SPLITTERS:
            parts = [part.strip('" ') for part in re.split(splitter, text)]
            if len(parts) == len(filled):
                placed = dict(zip(filled, parts, strict=True))
                return [placed.get(index, "") for index in range(len(row))]
        if spaced and row.startswith("dd") and len(text.split()) == len(row) - 1:
            return [text.split()[0], "", *text.split()[1:]]  # one name over a date and a time
        if spaced:
            return []
    return [text.strip('"')] if spaced and len(row) == 1 else cells


def is_damaged_number(text: str) -> bool:
    """As in "1O.5" and "ca. 1.5", and not in "Test 7" or "Load 1.5 Hz"."""
    if len(text) > 24 or names_a_channel(text):
        return False
    letters, digits = sum(map(str.isalpha, text)), sum(map(str.isdigit, text))
    return bool(re.search(r"\d[.,]\d", text)) or letters < digits


def _could_name(cells: Sequence[str], row: str) -> bool:
    kinds = kinds_of(cells)
    filled = kinds.replace(" ", "")
    if TEXT not in filled or not any(char.isalpha() or char in "#%" for char in "".join(cells)):
        return False
    if CLASS.fullmatch(cells[0]):
        return False  # a histogram's row, whose count is damaged
    if len(filled) <= 3 and NUMBER in filled[1:]:
        return False  # key, value, unit
    numbers = [
        cell for cell, kind in zip(cells, row, strict=False) if kind_of(cell) == NUMBER == kind
    ]
    if not all(map(str.isdecimal, numbers)) and 2 * len(numbers) >= row.count(NUMBER):
        return False  # a damaged row
    if len(row) == 1 and is_damaged_number(cells[0]):
        return False
    whole = all(cell.isdecimal() for cell in cells if kind_of(cell) == NUMBER)
    if 2 * filled.count(NUMBER) > len(filled) and not (whole and names_a_channel(cells[0])):
        return False
    table = re.sub(r"(?<=\S) +t.*", "", row)  # without the notes typed beside it
    under = [index for index, kind in enumerate(table) if kind != " "]
    covered = sum(kinds[index : index + 1].strip() != "" for index in under)
    return covered >= min(len(under), max(2, 0.5 * len(under))) or (
        len(under) == 2 and covered == 1 and len(cells) == len(row) and kinds[0] == " "
    )


def _with_units(parts: _Parts, units: Sequence[str], first: int, last: int) -> TableHeader:
    names = joined(parts)
    size = max(len(names), len(units))
    written = [*names, *[""] * (size - len(names))]
    pairs = [split_unit(name) for name in written]
    for index, cell in enumerate(units):
        if (unit := unbracketed(cell)) and not _UNIT_LABEL.fullmatch(cell):
            name, inner = pairs[index]
            own, stated = channel_unit(inner), channel_unit(unit)
            if own and stated and own != stated:
                unit = f"{inner} or {unit}"  # no unit at all, so that the user must settle it
            if stated or not own:
                pairs[index] = (name if own else written[index], unit)
    for index, (name, stated_unit) in enumerate(pairs):
        # "Load x 1000 (lb)" may be thousands of pounds, or thousandths: the user must settle it.
        if channel_unit(stated_unit) and (multiple := _MULTIPLE.search(name)):
            factor = name[multiple.start() :].strip(")")
            pairs[index] = name[: multiple.start()].strip(" ("), f"{factor} {stated_unit}?"
    bare, found = zip(*pairs, strict=True)
    return TableHeader(bare, found, tuple(written), first, last, parts if len(parts) > 1 else ())


def _without_remarks(above: Sequence[Line], row: str, spaced: bool) -> Sequence[Line]:
    """A comment between the names and the first row is no part of the names."""
    plain = max((i for i, line in enumerate(above) if not COMMENT.match(line.text)), default=-1)
    if plain in (-1, len(above) - 1):
        return above
    names, *remarks = (_aligned(line, row, spaced) for line in above[plain:])
    known = sum(map(names_a_channel, names)) if _could_name(names, row) else 0
    for cells in remarks:
        stated = is_unit_row(cells) or any(channel_unit(split_unit(cell)[1]) for cell in cells)
        if stated or known < max(2, sum(map(names_a_channel, cells)) + 1):
            return above
    return above[: plain + 1]


def find_header(above: Sequence[Line], row: str, spaced: bool) -> TableHeader | None:
    """The header among the lines `above` a row whose cells are of the kinds `row`.

    Names are the last line that spans the row. Units stand in them or in the next line, but
    LabVIEW puts units some lines above the names, and catman puts many lines below both.
    """
    above = _without_remarks(above[-80:], row, spaced)
    lines = [(line.number, _aligned(line, row, spaced)) for line in above]
    for i in range(1, len(lines)) if spaced else ():
        lines[i] = lines[i][0], lines[i][1] or placed(above[i].text, above[i - 1].text, row)
    wide = [i for i, (_, cells) in enumerate(lines) if _could_name(cells, row)]
    units = [i for i, (_, cells) in enumerate(lines) if is_unit_row(cells)]
    names = [i for i in wide if i not in units]
    labelled = [i for i in units if lines[i][1][0] == "Y_Unit_Label"]
    if labelled and names:
        (number, cells), stated = lines[names[-1]], lines[labelled[-1]]
        return _with_units([cells], stated[1], stated[0], number)
    for index in reversed(units):
        before = [i for i in names if index - 3 <= i < index]
        after = [i for i in names if i > index]
        if not before and after == [index + 1] == [len(lines) - 1] and index in wide:
            if not any(map(channel_unit, map(unbracketed, lines[index][1]))):
                break  # a remark in brackets
            return _with_units([lines[-1][1]], lines[index][1], lines[index][0], lines[-1][0])
        if not before:
            continue
        spans = len(kinds_of(lines[index][1])) == len(row) and len(row) > 1
        if after and not (spans and _is_detail(lines[after[-1]][1], len(after))):
            break
        name = max(reversed(before), key=lambda i: any(map(names_a_channel, lines[i][1])))
        first, parts = stacked(lines[:index], name, len(row), units)
        return _with_units(parts, lines[index][1], first, lines[index][0])
    if not wide:
        return None
    number, cells = lines[wide[-1]]
    first, parts = stacked(lines, wide[-1], len(row), units)
    if len(parts) > 1:
        return _with_units(parts, [], first, first + len(parts) - 1)
    # With no names above it, "s, N, mm" gives units; "S, N" and "N, MPa" name an S-N table.
    only_units = wide[-1] in units and not {"S", "E", "Nf"} & set(cells)
    if only_units and {"N", "n"} & set(cells) and len(cells) > 1:
        only_units = any((u := channel_unit(c)) and u.kind in ("time", "length") for c in cells)
    return _with_units([cells], cells if only_units else [], number, number)


def _is_detail(cells: Sequence[str], lines_below_units: int) -> bool:
    """Whether the last line of a header describes its channels rather than names them."""
    titles = [cell for cell in cells if cell]
    if any(channel_unit(split_unit(title)[1]) for title in titles if not re.search("[=:]", title)):
        return False
    named = sum(names_a_channel(title) for title in set(titles))
    return named == 0 or (named == 1 and lines_below_units > 3)
