"""The input file and the damage-source file (DSTO-TR-2392, Tables 3 and 17)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from reduction.errors import InputError
from reduction.files.text import read_text
from reduction.readers.formats.fortran_lines import FortranLine, find_beside, read_lines
from reduction.units import format_count

PSI = 4.4482216152605 / 25.4**2  # MPa
KSI = 1000 * PSI

# FAMSH's number for each equivalent strain equation: its name here, and its parameters in order.
EQUATIONS: dict[int, tuple[str, tuple[str, ...]]] = {
    2: ("famsh-morrow", ()),
    3: ("loopin", ("beta",)),
    4: ("modified-loopin", ("beta", "alpha")),
    5: ("famsh-walker", ("m",)),
    6: ("famsh-swt", ("m",)),
    7: ("f18", ("beta", "gamma")),
}
# Settings that can be refused only once the other files are read: keys of `Case.lines`.
CODED, MATERIAL = "the damage-source indicator (IPT4)", "the material's name"
_RESIDUAL = "the residual stress"
_KEYWORD = re.compile(r"\s*(flight\s+hours|maximum\s+delta\s+stress)\s*:?(.*)", re.IGNORECASE)
_SOURCE = re.compile(r"(\d+)[ \t,]*['\"‘’]([^'\"‘’]*)['\"‘’]")


@dataclass(frozen=True)
class Case:
    """An input file, in its own units."""

    path: Path
    title: str
    writes_passes: bool
    coded: bool
    two_passes: bool
    notch_factor: float
    material: str
    material_file: str
    unit_factor: float
    residual_stress: float
    multipliers: tuple[float, ...]
    cut_off: float
    lines: dict[str, FortranLine]  # where each setting stands, for messages
    equation: int = 2
    parameters: dict[str, float] = field(default_factory=dict)
    hours: float = 1.0
    largest_range: float = 60000.0

    def residual_megapascals(self, ultimate: float, warnings: list[str]) -> float:
        """The material's `ultimate`, in MPa, tells whether the file's number is in ksi or psi."""
        given = self.residual_stress
        if abs(given) * KSI <= ultimate:
            return given * KSI
        if not 1 <= abs(given) / 1000 <= ultimate / KSI:
            raise self.lines[_RESIDUAL].refusal(
                f"a residual stress of {given:g} ksi is above the ultimate, {ultimate / KSI:g} ksi."
            )
        warnings.append(
            f"The residual stress, {given:g}, is too large to be in ksi, and is taken as psi."
        )
        return given * PSI


class _Reader:
    def __init__(self, path: Path) -> None:
        every = read_lines(path)
        self.last = next(every, FortranLine(path, 1, ""))
        self.title = self.last.text.strip()
        self.rest: Iterator[FortranLine] = (line for line in every if line.text)
        self.lines: dict[str, FortranLine] = {}

    def line(self, what: str) -> FortranLine:
        line = next(self.rest, None)
        if line is None:
            raise self.last.refusal(f"the file ends here, before {what}.")
        self.last = self.lines[what] = line
        return line

    def number(self, what: str) -> float:
        return self.line(what).first(1, what)[0]

    def positive(self, what: str) -> float:
        value = self.number(what)
        return _positive(self.last, value, what)

    def choice(self, what: str, *choices: int) -> int:
        value = self.number(what)
        if value not in choices:
            allowed = ", ".join(map(str, choices))
            raise self.last.refusal(f"{what} must be one of {allowed}, but it is {value:g}.")
        return int(value)

    def multipliers(self) -> tuple[float, ...]:
        what = "the number of multipliers"
        promise = self.line(what)
        count = promise.whole(promise.first(1, what)[0], what, 1)
        values, _ = self.line("the multipliers").leading()
        if len(values) != count:
            raise self.last.refusal(
                f"line {promise.number} promises {format_count(count, 'multiplier')}, but this "
                f"has {len(values)}."
            )
        return tuple(_positive(self.last, value, "a multiplier") for value in values)

    def fraction(self, what: str) -> float:
        if not 0 <= (value := self.number(what)) < 1:
            raise self.last.refusal(f"{what} must be from 0 to below 1, but it is {value:g}.")
        return value


def _positive(line: FortranLine, value: float, what: str) -> float:
    if value <= 0:
        raise line.refusal(f"{what} must be greater than zero, but it is {value:g}.")
    return value


def _options(reader: _Reader, path: Path) -> dict[str, Any]:
    """The lines after the fourteenth, which come in any order or not at all."""
    found: dict[str, Any] = {}
    for line in reader.rest:
        reader.last, keyword = line, _KEYWORD.match(line.text)
        key = "equation"
        if keyword:
            key = "hours" if keyword[1][0] in "fF" else "largest_range"
        if key in found:
            raise line.refusal(f"line {reader.lines[key].number} has already set this.")
        reader.lines[key] = line
        if keyword:
            values, _ = replace(line, text=keyword[2]).leading()
            if len(values) != 1:
                raise line.refusal(f'expected one plain number after "{keyword[1]}:".')
            found[key] = _positive(line, values[0], keyword[1])
            continue
        expected = 'an equation\'s number, "Flight Hours:" or "Maximum Delta Stress:"'
        number = line.first(1, expected)[0]
        if number not in EQUATIONS:
            raise line.refusal(f"the equivalent strain equations are 2 to 7, not {number:g}.")
        name, parameters = EQUATIONS[int(number)]
        what = f"{' and '.join(parameters)} for {name}"
        values = reader.line(what).first(len(parameters), what) if parameters else []
        values = [_positive(reader.last, value, what) for value in values]
        found.update(equation=int(number), parameters=dict(zip(parameters, values, strict=True)))
    if "largest_range" not in found and (beside := find_beside(path, "ftn15", "ftn15.dat")):
        what = "the maximum delta stress"
        line = next((line for line in read_lines(beside) if line.text), FortranLine(beside, 1, ""))
        found["largest_range"] = _positive(line, line.first(1, what)[0], what)
    return found


def read_case(path: Path) -> Case:
    reader = _Reader(path)
    reader.choice("the material output (IPT1)", 0, 1, 2)
    detail = reader.choice("the analysis output (IPT2)", -11, -1, 0, 1, 2, 10, 11, 12)
    if reader.choice("the loads format (IPT3)", 0, 1) == 0:
        raise reader.last.refusal(
            "0 asks for the binary spectrum layout, which is not supported because it is not "
            "published. Write the spectrum as ASCII, and put 1 here."
        )
    return Case(  # in the order of the file's lines
        path,
        reader.title,
        writes_passes=abs(detail) >= 10,
        coded=reader.choice(CODED, 0, 1) == 0,
        two_passes=reader.choice("the number of passes (IPT5)", 0, 1) == 0,
        notch_factor=reader.positive("the notch factor"),
        material=reader.line(MATERIAL).text.strip().strip("'\""),
        material_file=f"flmat{reader.choice('the material data type (MATF)', 1, 2)}.dat",
        unit_factor=reader.positive("the unit conversion"),
        residual_stress=reader.number(_RESIDUAL),
        multipliers=reader.multipliers(),
        cut_off=reader.fraction("the damage truncation level"),
        lines=reader.lines,
        **_options(reader, path),
    )


def read_sources(path: Path) -> tuple[int, dict[int, str]]:
    """From ftn07: the highest mission number, and the name of each damage source."""
    text = read_text(path)
    counts = []
    for words in ("MISSIONS", "DAMAGE SOURCES"):
        match = re.search(rf"{words}\s*['\"‘’]?[ \t,]*(\d{{1,9}})", text, re.IGNORECASE)
        if match is None:
            raise InputError(f"{path}: there is no line '{words}' followed by their number.")
        counts.append(match)
    missions, sources = counts
    names = {int(code[-9:]): name.strip() for code, name in _SOURCE.findall(text, sources.end())}
    if len(names) != int(sources[1]):
        raise FortranLine(path, text.count("\n", 0, sources.end()) + 1, "").refusal(
            f"this promises {sources[1]} damage sources, but {len(names)} different ones follow. "
            "Each is a code and a quoted name, such as 005 'GUST'."
        )
    return int(missions[1]), names
