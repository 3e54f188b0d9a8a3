"""Column names that are written over several lines, perhaps under headings that span columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from reduction.readers.text.cells import BLANK, MISSING, TEXT, kinds_of
from reduction.readers.vocabulary import Topic, measure_of, names_a_channel, says

_QUANTITIES: tuple[tuple[Topic, ...], ...] = (
    ("time",),
    ("load",),
    ("stress",),
    ("strain", "extensometer", "elongation", "crosshead"),
    ("cycles", "life"),
)
_QUALIFIERS: tuple[Topic, ...] = (
    "true", "nominal", "set point", "transverse", "axial", "plastic", "elastic", "half life",
)  # fmt: skip
_PADDED = re.compile(r"\S+(?: \S+)*")
_MOST_LINES = 4
_LONGEST = 48  # characters in one line of a name


def _quantities(cell: str) -> set[int]:
    return {index for index, topics in enumerate(_QUANTITIES) if says(cell, *topics)}


def _completes(upper: str, lower: str) -> bool:
    """As in "Stress" over "Range", and in "Maximum" over "Stress"."""
    if not _quantities(lower) or lower.startswith("("):
        return bool(_quantities(upper))
    return bool(measure_of(upper)) or says(upper, *_QUALIFIERS) or upper.endswith(" to")


def _conflicts(upper: str, lower: str) -> bool:
    """As in "Load cell" over "Time". A heading such as "Cycle 10" may stand over anything."""
    above, below = _quantities(upper), _quantities(lower)
    differ = above and below and not above & below and not _only_qualifies(lower)
    return bool(differ and not says(upper, "cycles", "life"))


def _repeated(names: Sequence[str]) -> set[str]:
    return {name for name, count in Counter(names).items() if name and count > 1}


def _continues(upper: Sequence[str], lower: Sequence[str], width: int) -> bool:
    """Whether two lines are parts of the same names, and not a title or a key above the names."""
    kinds = kinds_of(upper), kinds_of(lower)
    if any(set(each) - {TEXT, BLANK, MISSING} or TEXT not in each for each in kinds):
        return False
    if any(len(cell) > _LONGEST or re.search(r"[:=]$|=|: ", cell) for cell in upper):
        return False
    if len(kinds[0]) > max(width, len(lower)) or kinds[0] == TEXT:
        return False
    pairs = list(zip_longest(upper, lower, fillvalue=""))[:width]
    if any(_conflicts(*pair) for pair in pairs):
        return False
    if any(_completes(*pair) for pair in pairs):
        return True
    names = [name for name in lower if name]
    if len(_repeated(names)) == len(set(names)) and all(map(_quantities, names)):
        return False  # specimens side by side, each under its own name
    tells_apart = any(above and below in _repeated(names) for above, below in pairs)
    return tells_apart or (len(kinds[0]) == width == kinds[0].count(TEXT) > len(names))


def _only_qualifies(cell: str) -> bool:
    """As "plastic" and "half life" do, under "Strain range"."""
    one_word = " " not in cell.partition("(")[0].strip() and says(cell, "total", *_QUALIFIERS)
    return (one_word or says(cell, "half life", "first cycle")) and not names_a_channel(cell)


def _join(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A heading also covers the names to its right that say too little without it.

    >>> _join(["", "Load", "", "Cycles to"], ["Test", "max", "min", "failure"])
    ['Test', 'Load max', 'Load min', 'Cycles to failure']
    """
    repeated, names, heading = _repeated(lower), [], ""
    if len({cell for cell in lower if cell.startswith("@")}) == 1:  # Abaqus' "@Loc 1" on them all
        lower = ["" if cell.startswith("@") else cell for cell in lower]
    for above, below in zip_longest(upper, lower, fillvalue=""):
        vague = below in repeated or (measure_of(below) and not _quantities(below))
        vague = vague or (names_a_channel(heading) and _only_qualifies(below))
        heading = above or (heading if vague else "")
        names.append(f"{heading} {below}".strip() if heading != below else below)
    return names


def joined(lines: Sequence[Sequence[str]]) -> Sequence[str]:
    names = lines[-1]
    for upper in reversed(lines[:-1]):
        names = _join(upper, names)
    return names


def stacked(
    lines: Sequence[tuple[int, list[str]]], index: int, width: int, units: Sequence[int]
) -> tuple[int, tuple[Sequence[str], ...]]:
    """The numbered lines around `lines[index]` that hold its names, and the first one's number."""
    first = last = index

    def belongs(upper: int) -> bool:
        adjacent = lines[upper][0] + 1 == lines[upper + 1][0] and upper not in units
        below = [cells for _, cells in lines[upper + 1 : max(last, upper + 1) + 1]]
        room = last - first + 1 < _MOST_LINES
        return room and adjacent and _continues(lines[upper][1], joined(below), width)

    while last + 1 < len(lines) and belongs(last):
        last += 1
    while first > 0 and belongs(first - 1):
        first -= 1
    return lines[first][0], tuple(cells for _, cells in lines[first : last + 1])


def placed(text: str, names: str, row: str) -> list[str]:
    """A line that leaves some columns blank, as Abaqus' does, set under the `names` above it."""
    ends = [found.end() for found in _PADDED.finditer(names)]
    cells = {found.end(): found[0] for found in _PADDED.finditer(text)}
    fits = len(ends) == len(row) and len(cells) > 1 and cells.keys() <= set(ends)
    return [cells.get(end, "") for end in ends] if fits else []
