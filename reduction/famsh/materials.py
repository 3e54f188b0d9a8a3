"""flmat1.dat (tables) and flmat2.dat (equations) as material cards (DSTO-TR-2392, section 6.2)."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reduction.errors import InputError, did_you_mean
from reduction.files.schema import validate
from reduction.materials.card import Material
from reduction.readers.formats.fortran_lines import FortranLine, read_lines


@dataclass(frozen=True)
class MaterialEntry:
    """One material of a file. Its numbers are read only when it is wanted."""

    heading: FortranLine
    lines: tuple[FortranLine, ...]

    @property
    def title(self) -> str:
        return self.heading.text.strip()[1:].strip()

    @property
    def name(self) -> str:
        """The title's first word, with a one-letter variant such as the "a" of "2014-T6 a"."""
        match = re.match(r"\S+( [a-z](?=\s|$))?", self.title)
        return match[0] if match else ""

    def card(self) -> dict[str, Any]:
        """The card's keys, as people would type them."""
        rows = _NumberLines(self)
        by_name = {"flmat1.dat": False, "flmat2.dat": True}
        equations = by_name.get(self.heading.path.name.lower(), len(rows.peek()) > 4)
        modulus, limit, ultimate, fracture, *curve = rows.take(
            "E PLMT FULT SF" + " PTQI Q" * equations
        )
        cyclic, life = _equations(rows, limit, *curve) if equations else _tables(rows, modulus)
        if rows.left:
            raise rows.left[0].refusal(
                f'{self.name} is already whole. Start a material with ">", and a comment with ";".'
            )
        return {
            "name": self.name,
            "source": f"{self.heading.path.name}: {' '.join(self.title.split())}",
            "E": _ksi(modulus),
            "ultimate": _ksi(ultimate),
            "fracture_strength": _ksi(fracture),
            "cyclic": cyclic,
            "strain_life": life,
        }

    def material(self) -> Material:
        return validate(Material, self.card(), f"{self.heading.path}: line {self.heading.number}")


def _ksi(value: float) -> str:
    return f"{value:.12g} ksi"


class _NumberLines:
    def __init__(self, entry: MaterialEntry) -> None:
        self.left, self.last = list(entry.lines), entry.heading

    def peek(self) -> list[float]:
        return self.left[0].leading()[0] if self.left else []

    def take(self, names: str) -> list[float]:
        if not self.left:
            raise self.last.refusal(f"the material ends here, before the line of {names}.")
        values, self.last = self.peek(), self.left.pop(0)
        if len(values) != len(names.split()):
            raise self.last.refusal(
                f"expected {len(names.split())} numbers ({names}), but there are {len(values)}."
            )
        return values

    def pairs(self, count: float, name: str) -> list[tuple[float, float]]:
        """The table that the last line promised, in rising order of its first column."""
        promise, found = self.last, list[float]()
        wanted = promise.whole(count, name, 2)
        while self.left and not (len(values := self.peek()) == 1 and _is_count(values[0])):
            self.last = self.left.pop(0)
            if not values or len(values) % 2:
                raise self.last.refusal(f"expected pairs of numbers, but there are {len(values)}.")
            if min(values) < 0:
                raise self.last.refusal("a table holds no negative number.")
            found += values
        if len(found) != 2 * wanted:
            raise promise.refusal(f"{name} promises {wanted} pairs, but {len(found) // 2} follow.")
        return sorted(zip(found[::2], found[1::2], strict=True))


def _is_count(value: float) -> bool:
    return value.is_integer() and value > 1


def _tables(rows: _NumberLines, modulus: float) -> tuple[dict[str, Any], dict[str, Any]]:
    count, to_psi, form = rows.take("NPTH FCTR IM")
    line = rows.last
    if form not in (1, 2, 3):
        raise line.refusal(f"IM must be 1, 2 or 3, but it is {form:g}.")
    curve = [pair for pair in rows.pairs(count, "NPTH") if all(pair)]  # the origin is implied
    half = 1.0 if form == 1 else 0.5  # a hysteresis curve is the cyclic one doubled (Masing)
    strains = [half * (first / stress if form == 3 else first) for first, stress in curve]
    stresses = [half * stress * to_psi / 1000 for _, stress in curve]
    if curve and not 0.2 * modulus < stresses[0] / strains[0] < 2 * modulus:
        raise line.refusal(
            f"with this FCTR and IM the table starts at a slope of {stresses[0] / strains[0]:.4g} "
            f"ksi, but E is {modulus:g} ksi. FCTR is 1000 for a table in ksi."
        )
    lives = rows.pairs(rows.take("NPTS")[0], "NPTS")[::-1]
    return {"strain": strains, "stress": [_ksi(stress) for stress in stresses]}, {
        "cycles": [life for _, life in lives],
        "strain": [strain for strain, _ in lives],
        "beyond": "no-damage",
    }


def _equations(
    rows: _NumberLines, limit: float, ptqi: float, q: float
) -> tuple[dict[str, Any], dict[str, Any]]:
    if ptqi <= 0 or q <= 0:
        raise rows.last.refusal("PTQI and Q must be greater than zero.")
    # PTQI is per psi, although the report labels it 1/ksi: only so does it give Figure 16's curve.
    cyclic = {"K_prime": _ksi(1e-3 / ptqi), "n_prime": 1 / q}
    if limit:
        cyclic["proportional_limit"] = _ksi(limit)
    life: dict[str, float] = {}
    for names in ("C1 C2 C3 C4", "B1 B2 G1 G2 PLET ELET"):
        life.update(zip(names.split(), rows.take(names), strict=True))
    for region in (("ELET", "C3", "B2"), ("PLET", "C4", "G2")):
        if life[region[0]] == 0:
            life = {key: value for key, value in life.items() if key not in region}
    return cyclic, life


def read_entries(path: Path) -> list[MaterialEntry]:
    found: list[tuple[FortranLine, list[FortranLine]]] = []
    for line in read_lines(path):
        start = line.text.lstrip()[:1]
        if start == ">":
            found.append((line, []))
            if not MaterialEntry(line, ()).name:
                raise line.refusal('the material\'s name is missing after the ">".')
        elif start and start != ";":
            if not found:
                raise line.refusal('a FAMSH material starts with ">" and its name.')
            found[-1][1].append(line)
    if not found:
        raise InputError(f'{path}: there is no material in it. Each starts with ">" and its name.')
    return [MaterialEntry(heading, tuple(lines)) for heading, lines in found]


def find_entry(path: Path, name: str, asked_at: FortranLine | None = None) -> MaterialEntry:
    """The material that a case names: by its whole title, its name, or the start of its title."""
    entries, wanted = read_entries(path), name.casefold()
    matches = (
        [entry for entry in entries if entry.title.casefold() == wanted]
        or [entry for entry in entries if entry.name.casefold() == wanted]
        or [entry for entry in entries if entry.title.casefold().startswith(wanted + " ")]
    )
    refusal = asked_at.refusal if asked_at else InputError
    if len(matches) > 1:
        lines = " and ".join(str(entry.heading.number) for entry in matches)
        raise refusal(f'"{name}" stands in {path} at lines {lines}. Rename or remove one.')
    if not matches:
        names = [entry.name for entry in entries]
        hint = did_you_mean(name, names)
        raise refusal(f'there is no material "{name}" in {path}.{hint} It has {", ".join(names)}.')
    return matches[0]
