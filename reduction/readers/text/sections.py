"""Which lines are rows, and which table each belongs to, where a file holds more than rows."""

import re
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from reduction.readers.text.cells import BLANK, CLASS, DATE, MISSING, NUMBER, TEXT, Line, as_text
from reduction.readers.text.headers import COMMENT, TableHeader, find_header, is_damaged_number
from reduction.readers.vocabulary import channel_unit, names_a_channel, says

_LONGEST_GAP = 3000  # lines kept from between two rows
_MOST_SECTIONS = 200
_DAMAGED = re.compile(r"(?:[a-z]+\.? |[~<>≈] ?)?[-+]?(?=.*\d)[\dOl]+[.,][\dOl]+(?:[^\s\d%:=]\d*)?")
_PART = re.compile(r"\bfor (?:part|region|instance): (.+)")  # in an Abaqus report
_LABVIEW_KEYS = ("Channels", "Samples", "X0", "Delta_X")


def usual_row(lines: Sequence[Line]) -> str | None:
    """The kinds of cell in the commonest row. A `key, value, unit` line counts for little."""
    weights: dict[str, float] = {}
    for kinds, count in Counter(line.kinds for line in lines).items():
        if NUMBER in kinds:
            labelled = kinds.lstrip(BLANK).startswith(TEXT)
            weight = 1.0 if not labelled else 0.02 if kinds.count(NUMBER) == 1 else 0.1
            weights[kinds] = count * weight * (1 + 0.2 * min(kinds.count(NUMBER), 10))
    usual = max(weights, key=weights.__getitem__, default=None)
    return TEXT + usual[1:] if usual and _has_labels(lines, usual) else usual


def _has_labels(lines: Sequence[Line], usual: str) -> bool:
    """Whether the first column holds names, of which only some are numbers or dashes."""
    if usual[0] not in (NUMBER, MISSING) or usual[1:].count(NUMBER) < 2:
        return False
    firsts = [line.label for line in lines if line.kinds == TEXT + usual[1:]]
    if not any(not (says(text, "statistic") or COMMENT.match(text)) for text in firsts):
        return False
    headings = (line.label for line in lines if line.kinds[:2] == 2 * TEXT)
    return usual[0] == MISSING or any(says(text, "specimen") for text in headings)


def is_row(line: Line, kinds: str, usual: str) -> bool:
    filled = kinds.lstrip(BLANK)
    if NUMBER not in kinds:  # a row of NaN is a row, and a rule of dashes is not
        return not filled.strip(MISSING + BLANK + DATE) and any(
            kind == MISSING and any(map(str.isalnum, as_text(cell)))
            for kind, cell in zip(kinds, line.cells, strict=False)
        )
    if filled[0] == MISSING and re.match(r"\s*(?:#{1,2}\s|[-*]+ +\S+ +[^\W\d])", line.text):
        return False  # "# 3 gauges"
    expected = [kind for kind, other in zip(kinds, usual, strict=False) if other == NUMBER]
    fits = NUMBER in expected and expected.count(NUMBER) >= expected.count(TEXT)
    if filled[0] != TEXT:
        words = kinds.count(TEXT) - usual.count(TEXT)
        return kinds.count(NUMBER) >= words or expected.count(NUMBER) == usual.count(NUMBER)
    label = as_text(line.cells[len(kinds) - len(filled)])
    if kinds.replace(TEXT, NUMBER, 1) == usual and _DAMAGED.fullmatch(label):
        # A row, and refused if that column is used, as it would be for any other.
        return not says(label.split()[0], "statistic")
    return (
        usual.lstrip(BLANK).startswith(TEXT)
        and fits
        and not says(label, "statistic")
        and not COMMENT.match(line.text)
    )


@dataclass
class TableSection:
    """One table of a file. Its header may come again, and each time starts a part."""

    number: int
    header: TableHeader | None
    first: int  # the line of its first row
    width: int
    rows: int = 0
    parts: int = 1
    titles: dict[int, str] = field(default_factory=dict)  # of a model's parts, by first row
    cycles: dict[int, float] = field(default_factory=dict)  # named above some rows, by first row


@dataclass
class Skipped:
    count: int = 0
    first: Line | None = None

    def add(self, lines: Sequence[Line]) -> None:
        self.count += len(lines)
        self.first = self.first or next(iter(lines), None)


@dataclass
class LineSorter:
    """Takes a file's lines in order, and gives each row its section."""

    usual: str
    spaced: bool  # cells are set apart by blanks, so a header's words may not match them
    sections: list[TableSection] = field(default_factory=list)
    current: TableSection | None = None
    gap: deque[Line] = field(default_factory=lambda: deque(maxlen=_LONGEST_GAP))
    strays: Skipped = field(default_factory=Skipped)
    comments: Skipped = field(default_factory=Skipped)
    _keys: set[str] = field(default_factory=set)  # first cells of the preamble's lines
    _seen: dict[tuple[str, ...], TableSection] = field(default_factory=dict)

    def sort(self, line: Line) -> TableSection | None:
        if not (kinds := line.kinds):
            return None
        count = self.current is None and kinds == NUMBER and len(self.usual) > 1  # of the rows
        if count or not (is_row(line, kinds, self.usual) or self._starts_group(line, kinds)):
            self.gap.append(line)
            return None
        if self.gap or self.current is None:
            marks = [each for each in self.gap if says(each.text, "cycle mark")]
            gap = [each for each in self.gap if each not in marks]
            if gap or self.current is None:
                self.current = self._after_gap(gap, line, kinds)
            for mark in marks:
                self.current.cycles[self.current.rows] = float(re.findall(r"\d+", mark.text)[0])
            for found in filter(None, (_PART.search(each.text[:300]) for each in self.gap)):
                self.current.titles[self.current.rows] = found[1].strip()
            self.gap.clear()
        self.current.rows += 1
        return self.current

    def _starts_group(self, line: Line, kinds: str) -> bool:
        """Merged cells leave a label on the first row of each group only, in a named column."""
        lead = len(self.usual) - len(self.usual.lstrip())
        if not lead or kinds[0] != TEXT or kinds[lead:] != self.usual[lead:]:
            return False
        if line.label in _LABVIEW_KEYS or says(line.label, "statistic") or COMMENT.match(line.text):
            return False
        header = find_header(list(self.gap), kinds, self.spaced)
        header = header or (self.current.header if self.current else None)
        return header is not None and any(map(str.isalpha, header.names[0]))

    def _after_gap(self, gap: list[Line], row: Line, kinds: str) -> TableSection:
        ending = tuple(line.text for line in gap[-2:])
        known = self._seen.get(ending)
        header = None if known else find_header(gap, kinds, self.spaced)
        known = known or self._headed_by(header)
        if known is not None:
            known.parts += 1
            if len(self._seen) < _MOST_SECTIONS:
                self._seen[ending] = known
            lost = [line for line in gap if line.label not in self._keys]
            self.strays.add([line for line in lost if _like_row(line, kinds)])
            return known
        if self.current is not None and _within_header(self.current, header, gap, kinds):
            header = self.current.header
        elif self.current is not None and not self._starts_table(self.current, header, gap, kinds):
            self.comments.add([line for line in gap if COMMENT.match(line.text)])
            self.strays.add([line for line in gap if not COMMENT.match(line.text)])
            return self.current
        self._keys.update(line.label for line in gap)
        below = [line for line in gap if line.number > header.last] if header else gap[-1:]
        self.strays.add([line for line in below[-3:] if _like_row(line, kinds) or _numbers(line)])
        self.sections.append(TableSection(len(self.sections) + 1, header, row.number, len(kinds)))
        return self.sections[-1]

    def _headed_by(self, header: TableHeader | None) -> TableSection | None:
        for section in reversed(self.sections):
            old = section.header
            same = header and old and header.names == old.names
            if header and old and same and (header.units == old.units or not any(header.units)):
                return section
        return None

    def _starts_table(
        self, current: TableSection, header: TableHeader | None, gap: list[Line], kinds: str
    ) -> bool:
        """A remark among the rows must not pass for a header, or the rows after it are lost."""
        if len(self.sections) >= _MOST_SECTIONS:
            return False
        stub = current.rows <= 3 and len(kinds) != current.width
        if header is None:
            return stub
        if stub or any(map(channel_unit, header.units)):
            return True
        if current.header is None and current.rows <= 3 and len(self.sections) == 1:
            return len(kinds) > 1 or names_a_channel(header.names[0])
        if len(kinds) == 1 or all(COMMENT.match(line.text) for line in gap):
            return False
        return len(kinds) != current.width or sum(map(names_a_channel, header.names)) > 1


def _within_header(
    current: TableSection, header: TableHeader | None, gap: list[Line], row: str
) -> bool:
    """catman describes its channels in many lines below their units, a few of them all numbers."""
    described = sum(len(line.kinds) == len(row) and not _like_row(line, row) for line in gap)
    own_units = header is not None and any(map(channel_unit, header.units))
    early = current.header is not None and current.rows <= 3 and current.width == len(row) > 1
    return early and described >= 2 and not own_units


def _numbers(line: Line) -> bool:
    if set(line.kinds) == {DATE}:
        return False
    return re.fullmatch(r"[-+\s.,;]*\d[-+\s\d.,;eE]*", line.text[:500]) is not None


def _like_row(line: Line, row: str) -> bool:
    kinds = line.kinds
    if len(row) == 1 and not COMMENT.match(line.text):
        return is_damaged_number(line.text) and not re.search(r"[:=]", line.text)
    if CLASS.fullmatch(line.label):
        return True
    spans = len(kinds) == len(row) and 2 * kinds.count(NUMBER) >= row.count(NUMBER) > 0
    return spans and not COMMENT.match(line.text)
