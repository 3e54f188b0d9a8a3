"""The layout of a table of cells, from a sample of its lines: columns, notation, preamble."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from reduction.errors import InputError, named, refusal
from reduction.readers.options import ReadOptions
from reduction.readers.source import MOST_COLUMNS, Column, check_width
from reduction.readers.text.cells import DATE, NUMBER, TEXT, Line, Notation, as_text, find_notations
from reduction.readers.text.headers import TableHeader
from reduction.readers.text.sections import LineSorter, TableSection, usual_row
from reduction.readers.vocabulary import channel_unit, says

SAMPLE = 3000  # lines

SPACES = " "  # the separator that stands for any run of blanks
MARKS = {"point": ".", "comma": ",", None: None}


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    notations: list[Notation]
    named: bool
    usual: str  # the kinds of cell in a usual row
    separator: str | None  # None in a workbook
    section: int
    part: int | None  # None for every part
    rows: list[Line]  # the sample
    around: list[Line]  # the preamble, the footer and notes beside the rows
    whole: bool  # the sample reached the end of the file
    warnings: list[str]
    by_cycle: bool  # lines such as "Cycle 200" stand among the rows


def _wanted(sheet: str | None) -> tuple[int | None, int | None]:
    if sheet is None:
        return None, None
    match = re.fullmatch(r"(\d{1,9})(?:\.(\d{1,9}))?", sheet.strip())
    if match is None:
        raise refusal("sheet", f'a text file\'s tables go by number, such as 2, not "{sheet}".')
    return int(match[1]), int(match[2]) if match[2] else None


def find_layout(
    lines: Iterator[Line], separator: str | None, selection: ReadOptions
) -> Layout | None:
    """The layout of the table that `sheet` numbers, else of the longest; None without numbers."""
    head = list(islice(lines, SAMPLE))
    for line in head:
        if len(line.cells) > MOST_COLUMNS:
            check_width(len(line.kinds))
    usual = usual_row(head)
    if usual is None:
        return None
    number, part = _wanted(selection.sheet)
    sorter = LineSorter(usual, separator == SPACES)
    rows: dict[int, list[Line]] = {}
    others: list[tuple[Line, int | None]] = []
    whole = True
    for count, line in enumerate(chain(head, lines)):
        if count >= SAMPLE and (number is None or len(rows.get(number, ())) >= SAMPLE):
            whole = False
            break
        section = sorter.sort(line)
        if section and number in (None, section.number) and part in (None, section.parts):
            rows.setdefault(section.number, []).append(line)
        if part and number not in rows and section and section.rows > 3:
            others.clear()  # each part has a preamble of its own
        elif len(others) < SAMPLE:
            others.append((line, section.number if section else None))
    if not rows and number is not None:
        held = ", ".join(f"{s.number} ({s.parts} parts)" for s in sorter.sections)
        raise refusal("sheet", f'there is no table "{selection.sheet}". There are: {held}.')
    if not rows:
        return None
    # A stray number in a preamble is a table too: one without a header.
    chosen = max(
        (sorter.sections[n - 1] for n in rows),
        key=lambda s: (len(rows[s.number]) + (3 if s.header else 0), s.number),
    )
    sample = rows[chosen.number]
    twins = [n for n in rows if len(rows[n]) > 3 and _are_twins(sorter.sections[n - 1], chosen)]
    if len(twins) > 1 and separator is not None:
        listed = ", ".join(f"{n} (line {rows[n][0].number})" for n in twins[:10])
        raise InputError(
            f"several tables have the same columns: {listed}. Choose one with {named('sheet')}."
        )
    header, warnings = _fit_header(chosen, sample, separator)
    columns = _columns(header, sample, whole)
    for column in columns:
        cell = "".join(map(as_text, sample[0].cells[column.number - 1 : column.number]))
        unread = not column.numeric and channel_unit(column.unit)
        if unread and re.match(r"[-+]?\d[\d.,]* ?[^\W\d]", cell):
            warnings.append(f'Column {column.number} holds text such as "{cell}", not numbers.')
    mark = MARKS[selection.decimal]
    counts = [c.number - 1 for c in columns if _is_count(c)]
    notations = find_notations(sample, len(columns), mark, "," if separator == ";" else ".", counts)
    columns = [
        replace(column, unit="%") if notation.percent else column
        for column, notation in zip(columns, notations, strict=True)
    ]
    around = [line for line, owner in others if owner != chosen.number]
    if part:
        around = [line for line in around if line.number < sample[0].number]
    if header:
        around = [line for line in around if not header.first <= line.number <= header.last]
        around += _beside(header, [*(line for line, _ in others[:60]), *sample[:60]])
    by_cycle = len(chosen.cycles) > (1 if whole else 0) and part is None
    by_cycle &= not any(says(column.name, "cycles", "segments") for column in columns)
    return Layout(
        columns, notations, header is not None, usual, separator, chosen.number, part, sample,
        around, whole, warnings, by_cycle,
    )  # fmt: skip


def _is_count(column: Column) -> bool:
    scaled = re.search(r"(?i)kilo|kcyc|mega|thousand|million|10|log|lg", column.title)
    counts = says(column.name, "cycles", "occurrences", "life") and not says(column.name, "time")
    return counts and not (scaled or channel_unit(column.unit))


def _are_twins(one: TableSection, other: TableSection) -> bool:
    """Bluehill heads each specimen's record alike, but for its number in the first cell."""
    a, b = one.header, other.header
    return a is not None and b is not None and len(a.names) > 2 and a.names[1:] == b.names[1:]


def _beside(header: TableHeader, lines: Sequence[Line]) -> list[Line]:
    """What people type to the right of a table, past an empty column."""
    filled = [bool(name) for name in header.names] + [False]
    edge = filled.index(False, filled.index(True)) if True in filled else len(filled)
    sides = {line.number: line.cells[edge:] for line in lines if line.number >= header.first}
    found = (Line(number, cells, "\t".join(map(as_text, cells))) for number, cells in sides.items())
    return [line for line in found if TEXT in line.kinds]


def _fit_header(
    section: TableSection, rows: list[Line], separator: str | None
) -> tuple[TableHeader | None, list[str]]:
    """Check a header that has fewer cells than the rows, since its names may stand askew."""
    header = section.header
    widths = Counter(row.kinds.rfind(NUMBER) + 1 for row in rows)
    width = widths.most_common(1)[0][0]
    if header is None or width <= len(header.names):
        return header, []
    size = len(header.names)
    first = [row.label for row in rows]
    counted = any(first == [str(n + start) for n in range(len(first))] for start in (0, 1))
    if width == size + 1 and counted and not says(header.names[0], "counter"):
        moved = replace(
            header,
            names=("row", *header.names),
            units=(None, *header.units),
            written=("row", *header.written),
            lines=tuple(("", *line) for line in header.lines),
        )
        return moved, ["The header lacks a name for the row numbers in column 1."]
    cause = f"line {rows[0].number} has {width} cells, but the header names {size}"
    if separator == ",":
        raise InputError(
            f"{cause}, so commas may stand both between and inside numbers. Save the file with "
            "semicolons or tabs between the columns, or name every column."
        )
    return header, [f"{cause.capitalize()}. The names are taken from the left: check them."]


def _columns(header: TableHeader | None, rows: list[Line], whole: bool) -> list[Column]:
    names = header.names if header else ()
    kinds = Counter(row.kinds for row in rows)
    width = max(map(len, kinds))
    if header and width > len(names):  # a row that is too long is then refused, with its line
        width = max(len(names), len(kinds.most_common(1)[0][0]))
    width = max([width, *(index + 1 for index, name in enumerate(names) if name)])
    columns = []
    for index in range(width):
        tally: Counter[str] = Counter()
        for row, count in kinds.items():
            tally[row[index : index + 1]] += count
        words = tally[TEXT] + tally[DATE]
        name = names[index] if index < len(names) else ""
        unit = header.units[index] if header and index < len(names) else None
        late = not whole and not words and bool(unit)  # it may start below the sample
        remarks = header is not None and not name and words > 0  # typed beside the table
        numeric = late or (0 < tally[NUMBER] >= words and not remarks)
        if name == "X_Value":  # LabVIEW's time, always in seconds
            unit = "s"
        written = header.written[index] if header and name else ""
        aliases = header.aliases(index) if header else ()
        name = name or f"column {index + 1}"
        columns.append(Column(name, unit, index + 1, numeric, written, aliases))
    return columns
