"""Keys with their values and units, from the lines around a table."""

import re
from collections.abc import Iterator, Sequence

from reduction.readers.source import Property
from reduction.readers.text.cells import NUMBER, Cell, Line, Notation, as_text, kind_of, mark_shown
from reduction.readers.text.headers import COMMENT, is_unit_row
from reduction.readers.vocabulary import channel_unit, says, split_unit

_VALUE = r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?(?<![.,])"
_SENTENCE = re.compile(rf"(.*?[^\s:=])(?:\s*[:=：]\s*|\s+)({_VALUE})\s*([^\s\d.,:/-]\S*)?\s*")
_BREAK = r"[\t;|]|(?<!\d),|,(?!\d)|^\S+,"
_WITH_UNIT = re.compile(rf"({_VALUE})\s*(\D\S*)")


def _number(cell: Cell, mark: str | None) -> float | None:
    if kind_of(cell) != NUMBER:
        return None
    text = as_text(cell)
    # "2.500" is 2.5 under either convention, since dimensions are not written with thousands.
    own = mark_shown(text) or ("," if "," in text and mark != "." else ".")
    return Notation(own, certain=True).parse(cell)


def _unit(cell: Cell) -> str | None:
    text = as_text(cell).strip("()[] ")
    return text if channel_unit(text) else None


def _pieces(line: Line, resplit: bool) -> list[Cell]:
    cells = [cell for cell in line.cells if cell != ""]
    # A preamble may not use its table's separator: "Width  12,5 mm" is one value.
    foreign = any("\t" in as_text(cell) for cell in cells) or not re.search(_BREAK, line.text)
    resplit = resplit or (foreign and bool(line.text))
    if len(cells) > 1 and not resplit:
        return cells
    text = line.text if resplit else as_text(cells[0]) if cells else ""
    parts = re.split(r"[\t;]" if re.search(r"[\t;]", text) else r"(?<!\d),|,(?!\d)", text)
    return [cell for part in parts if (cell := part.strip(' "'))]


def _along(cells: list[Cell], mark: str | None) -> Iterator[Property]:
    """`key, value, unit`, `key, unit, value` and `key (unit): value`, once or several times."""
    key, unit = "", None
    for index, cell in enumerate(cells):
        text, value = as_text(cell), _number(cell, mark)
        text = text[comment.end() :] if (comment := COMMENT.match(text)) and not key else text
        joined = _WITH_UNIT.fullmatch(text) if key and value is None else None
        sentence = _SENTENCE.fullmatch(text) if value is None and len(text) < 200 else None
        following = cells[index + 1] if index + 1 < len(cells) else ""
        if joined and _unit(joined[2]):
            value, unit = _number(joined[1], mark), _unit(joined[2])
        if key and value is not None:
            name, inner = split_unit(key.rstrip(" :="))
            yield Property(name, value, unit or _unit(following) or inner)
            key, unit = "", None
        elif key and _unit(cell):
            unit = _unit(cell)
        elif (
            sentence
            and kind_of(following) != NUMBER
            and not (_unit(following) and not re.search("[:=]", text))
        ):
            name, inner = split_unit(sentence[1])
            if (value := _number(sentence[2], mark)) is not None:
                yield Property(name, value, _unit(sentence[3] or following) or inner)
        elif value is None and not _unit(cell) and text not in (":", "="):
            if key and index == len(cells) - 1:
                yield Property(key, text, None)
            key, unit = text, None


def _across(
    lines: Sequence[Line], start: int, mark: str | None
) -> list[tuple[Line, list[Property]]]:
    """A table of results, a specimen to a row, whose names stand in `lines[start]`."""
    titles = [as_text(cell) for cell in lines[start].cells]
    if sum(map(bool, titles)) < 2 or any(kind_of(title) == NUMBER for title in titles[1:]):
        return []
    pairs, below = [split_unit(title) for title in titles], lines[start + 1 : start + 200]
    if below and is_unit_row(units := [as_text(cell) for cell in below[0].cells]):
        pairs = [(title, _unit(unit)) for title, unit in zip(titles, units, strict=False)]
        below = below[1:]
    elif not any(channel_unit(unit) for _, unit in pairs):
        return []
    rows: list[tuple[Line, list[Property]]] = []
    for line in below:
        values = [_number(cell, mark) for cell in line.cells]
        found = [
            Property(name, value, unit)
            for (name, unit), value in zip(pairs, values, strict=False)
            if name and value is not None
        ]
        apart = bool(rows) and line.number > rows[-1][0].number + 1
        if not found or apart or any(_unit(cell) for cell in line.cells[1:]):
            break
        rows.append((line, [] if says(line.label, "statistic") else found))
    return rows


def find_properties(
    lines: Sequence[Line], mark: str | None, *, resplit: bool = False, specimen: Sequence[str] = ()
) -> list[Property]:
    """Every keyed value. Of a table of results, the row that is labelled as `specimen`, or all."""
    lines = [line for line in lines if any(cell != "" for cell in line.cells)][:600]
    if any(re.search(r"\d,\d{1,2} ?mm", line.text) for line in lines):
        mark = ","  # whatever the table uses
    found: list[Property] = []
    taken: set[int] = set()
    for index, line in enumerate(lines):
        if line.number in taken:
            continue
        rows = [] if resplit else _across(lines, index, mark)
        taken.update(row.number for row, _ in rows)
        own = [each for each in rows if any(cell in specimen for cell in each[0].cells if cell)]
        for _, properties in own or rows:
            found += properties
        if not rows:
            found += _along(_pieces(line, resplit)[:40], mark)
    return found
