"""Cracked parts: K = beta S sqrt(pi a), with S the gross stress and a the length at one tip.

The formulas are second-hand, from N. Smith's AE 737 course notes (Wichita State University) and the
source of easigrow, under the names of their authors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from reduction.arguments import check_fields, number_array
from reduction.arrays import FloatArray
from reduction.errors import InputError, named, refusal, unless_python
from reduction.units import System, format_quantity

LONGEST = 1e5  # mm: a crack in a part that has no edge is followed no further
SHORTEST = 1e-5  # mm

DIMENSIONS = "width", "thickness", "diameter", "beta", "beta_table"


@dataclass(frozen=True)
class CrackGeometry:
    """A cracked part: its shape, and the dimensions that the shape needs, in mm.

    `name` is wide-centre, centre, edge, edge-bending, compact, hole-one, hole-two, constant or
    table. A length is that of the crack at one tip, in mm, and may be an array.

    >>> sheet = CrackGeometry("centre", width=100.0, thickness=2.0)
    >>> print(sheet.factor(25.0).round(3), sheet.intensity(25.0).round(2), sheet.net_stress(25.0))
    1.186 10.51 2.0
    >>> sheet.ligament, sheet.section, sheet.conversion("force")
    (50.0, 200.0, 0.005)
    """

    name: str = "wide-centre"
    width: float | None = None  # the whole width
    thickness: float | None = None
    diameter: float | None = None  # of the hole
    beta: float | None = None  # of the constant geometry
    beta_table: tuple[tuple[float, float], ...] | None = None  # rows of length and beta

    def __post_init__(self) -> None:
        check_fields(self)
        if self.name not in GEOMETRIES:
            option, known = unless_python("geometry", "name"), ", ".join(GEOMETRIES)
            raise refusal(option, f'"{self.name}" is not known. Choose from {known}.')
        for key in DIMENSIONS:
            value = getattr(self, key)
            if value is None and key in self.shape.needs:
                raise InputError(f"the {self.name} geometry needs {named(key)}.")
            if value is not None and key not in self.shape.needs + self.shape.takes:
                users = [name for name, s in GEOMETRIES.items() if key in s.needs + s.takes]
                raise InputError(
                    f"the {self.name} geometry has no {named(key)}. Leave it out, or choose "
                    f"from {', '.join(users)}."
                )
            if key != "beta_table" and value is not None and not SHORTEST <= value <= LONGEST:
                limits = f"from {SHORTEST:g} to {LONGEST:g}{'' if key == 'beta' else ' mm'}"
                raise refusal(key, f"must be {limits}, but it is {value:g}.")
        if self.diameter is not None and self.diameter >= self._width:
            raise refusal("diameter", f"the hole must be narrower than {named('width')}.")
        if self.beta_table is not None:
            _check_table(self._table)

    @property
    def shape(self) -> "Shape":
        """Its row of `GEOMETRIES`: the formula, with its source and valid range."""
        return GEOMETRIES[self.name]

    @property
    def _width(self) -> float:
        return self.width or math.inf

    @property
    def _radius(self) -> float:
        return (self.diameter or 0.0) / 2

    @property
    def _table(self) -> FloatArray:
        rows = number_array("beta table", () if self.beta_table is None else self.beta_table)
        if rows.size and rows.shape[1:] != (2,):
            raise InputError("the beta table needs rows of a length and its beta.")
        return rows.reshape(-1, 2)

    @property
    def ligament(self) -> float:
        """The length at which the crack would reach an edge."""
        return self._width / 2 - self._radius if self.shape.internal else self._width

    @property
    def bounded(self) -> bool:
        """Whether an edge, or the end of a table, limits the crack."""
        return self.width is not None or self.beta_table is not None

    @property
    def span(self) -> tuple[float, float]:
        """The lengths between which beta can be computed at all."""
        if self.beta_table is not None:
            return max(SHORTEST, self.beta_table[0][0]), min(LONGEST, self.beta_table[-1][0])
        return SHORTEST, min(LONGEST, 0.995 * self.ligament)

    def factor(self, length: ArrayLike) -> FloatArray:
        """Beta, the geometry factor."""
        return self.shape.beta(self, number_array("lengths", length))

    def intensity(self, length: ArrayLike) -> FloatArray:
        """K in MPa mm^0.5 for one MPa of gross stress; for a compact specimen, for one newton."""
        root: FloatArray = np.sqrt(np.pi * number_array("lengths", length))
        return self.factor(length) * root * self._stress_per_unit

    def net_stress(self, length: ArrayLike) -> FloatArray:
        """The stress on what is left of the section, for the same unit of loading."""
        return self.shape.net(self, np.asarray(length, dtype=np.float64)) * self._stress_per_unit

    @property
    def _stress_per_unit(self) -> float:
        return 1 / (self._width * (self.thickness or 1)) if self.shape.loading == "force" else 1.0

    def conversion(self, kind: str, area: float | None = None) -> float:
        """The factor from loading of this `kind` to the unit of `intensity`. `area` is in mm^2."""
        wanted = self.shape.loading
        if kind == ("force" if wanted == "force" else "stress"):
            return 1.0
        if kind == "force" and wanted == "tension":
            area = area or self.section
            if area is None:
                advice = f"Give {named('area')}"
                if "thickness" in self.shape.takes:
                    advice += f", or {named('width')} and {named('thickness')}"
                raise InputError(f"loads need the gross section to be stresses. {advice}.")
            return 1 / area
        needed, example = {
            "tension": ("stresses or loads", "200 MPa"),
            "bending": ("stresses at the outer fibre, 6 M / (thickness x width^2)", "200 MPa"),
            "force": ("loads", "5 kN"),
        }[wanted]
        given = {"force": "loads", "stress": "stresses", "strain": "strains"}.get(kind)
        given = given or f"plain numbers. Say what they stand for, as in {named('scale', example)}"
        raise InputError(f"the {self.name} geometry needs {needed}, but these are {given}.")

    @property
    def section(self) -> float | None:
        """The gross area in mm^2, where the dimensions give it."""
        return self.width * self.thickness if self.width and self.thickness else None

    def check_length(self, length: float, what: str, system: System = "si") -> None:
        """Refuse a length outside `span`. The message starts with `what`."""
        low, high = self.span
        if not low <= length < high:
            low_, high_, given = (format_quantity(x, "length", system) for x in (low, high, length))
            raise InputError(
                f"{what}: the {self.name} geometry has room for lengths from {low_} to {high_}, "
                f"but this is {given}. The length is {self.shape.length}."
            )

    def range_warnings(self, first: float, last: float, system: System = "si") -> list[str]:
        """Say where a crack that runs between two lengths is outside the range of its formula."""
        if math.isinf(self.ligament):
            return []
        low, high = (end * self.ligament for end in self.shape.fractions)
        faults = []
        if first < low * (1 - 1e-9):
            faults.append(f"The crack is shorter than {format_quantity(low, 'length', system)}")
        if last > high * (1 + 1e-9):
            faults.append(f"The crack is longer than {format_quantity(high, 'length', system)}")
        if self._radius > self._width / 4:
            faults.append("The hole is over half the width")
        return [
            f"{fault}, which is outside the valid range of the {self.name} geometry "
            f"({self.shape.valid}). Beta is extrapolated there."
            for fault in faults
        ]


def _check_table(rows: FloatArray) -> None:
    if len(rows) < 2:
        raise refusal("beta_table", "two rows or more are needed, each a length and a beta.")
    wrong = ~((rows[:, 0] >= 0) & (rows[:, 1] >= SHORTEST) & (rows < 1e9).all(axis=1))
    wrong[1:] |= np.diff(rows[:, 0]) <= 0
    if wrong.any():
        raise refusal(
            "beta_table",
            f"row {wrong.argmax() + 1} must have a length beyond the row before, and a beta above "
            "zero.",
        )


def _series(x: FloatArray, *coefficients: float) -> FloatArray:
    return np.asarray(polyval(x, coefficients))


def _secant_root(angle: FloatArray | float) -> FloatArray:
    return np.asarray(np.cos(angle) ** -0.5)


def _centre(part: CrackGeometry, a: FloatArray) -> FloatArray:
    x = a / part.ligament
    return _series(x**2, 1, -0.025, 0.06) * _secant_root(np.pi * x / 2)


def _strip(x: FloatArray, fit: FloatArray) -> FloatArray:
    """The fit times sqrt(tan(t) / t) / cos(t), where t = pi x / 2 and x = a / W."""
    return np.asarray(fit * np.sqrt(np.sinc(x / 2)) / np.cos(np.pi * x / 2) ** 1.5)


def _edge(part: CrackGeometry, a: FloatArray) -> FloatArray:
    x = a / part.ligament
    return _strip(x, 0.752 + 2.02 * x + 0.37 * (1 - np.sin(np.pi * x / 2)) ** 3)


def _edge_bending(part: CrackGeometry, a: FloatArray) -> FloatArray:
    x = a / part.ligament
    return _strip(x, 0.923 + 0.199 * (1 - np.sin(np.pi * x / 2)) ** 4)


def _compact(part: CrackGeometry, a: FloatArray) -> FloatArray:
    """On the stress P / (B W), from the standard's K = f P / (B sqrt(W))."""
    x = a / part.ligament
    f = (2 + x) / (1 - x) ** 1.5 * _series(x, 0.886, 4.64, -13.32, 14.72, -5.6)
    return f / np.sqrt(np.pi * x)


def _hole_one(part: CrackGeometry, a: FloatArray) -> FloatArray:
    radius, width = part._radius, part._width
    wide = _series(radius / (radius + a), 0.7071, 0.7548, 0.3415, 0.6420, 0.9196)
    crack = _secant_root(np.pi * (radius + a / 2) / (width - a))
    return wide * crack * _secant_root(np.pi * radius / width)


def _hole_two(part: CrackGeometry, a: FloatArray) -> FloatArray:
    radius, width = part._radius, part._width
    wide = _series(radius / (radius + a), 1, 0.358, 1.425, -1.578, 2.156)
    return wide * _secant_root(np.pi * (radius + a) / width) * _secant_root(np.pi * radius / width)


_Formula = Callable[[CrackGeometry, FloatArray], FloatArray]


def _average(tips: int) -> _Formula:
    return lambda part, a: 1 / (1 - (2 * part._radius + tips * a) / part._width)


@dataclass(frozen=True)
class Shape:
    """A row of `GEOMETRIES`. `needs` and `takes` name fields of `CrackGeometry`."""

    description: str
    length: str  # what a measures
    source: str
    valid: str
    beta: _Formula
    net: _Formula  # net-section over gross stress
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()  # optional
    fractions: tuple[float, float] = (0.0, 1.0)  # `valid`, as fractions of the ligament
    internal: bool = False  # the crack grows outwards from the middle
    loading: Literal["tension", "bending", "force"] = "tension"


_TADA = "Tada, Paris and Irwin (1973)"
_HALF, _DEPTH = "half the distance from tip to tip", "the depth from the edge"
_AT_HOLE = "measured from the edge of the hole"
_HOLE_RANGE = "D/W to 0.5, a to half the ligament"

GEOMETRIES: dict[str, Shape] = {
    "wide-centre": Shape(
        "Centre crack in a very wide sheet", _HALF, "exact: beta = 1", "any length",
        lambda part, a: np.ones_like(a), _average(2),
    ),
    "centre": Shape(
        "Centre crack in a sheet of finite width", _HALF, _TADA, "2a/W to 0.95",
        _centre, _average(2), ("width",), ("thickness",), (0, 0.95), internal=True,
    ),
    "edge": Shape(
        "Edge crack in a strip in tension, ends free to turn", _DEPTH, _TADA, "any a/W",
        _edge, _average(1), ("width",), ("thickness",),
    ),
    "edge-bending": Shape(
        "Edge crack in a strip in pure bending", _DEPTH, _TADA, "any a/W",
        _edge_bending, lambda part, a: (1 - a / part.ligament) ** -2, ("width",), loading="bending",
    ),
    "compact": Shape(
        "Compact tension specimen, from load", "measured from the load line",
        "ASTM E399 and E647", "a/W from 0.2", _compact,
        lambda part, a: 2 * (2 + a / part.ligament) / (1 - a / part.ligament) ** 2,
        ("width", "thickness"), (), (0.2, 1), loading="force",
    ),
    "hole-one": Shape(
        "One through crack at a central open hole", _AT_HOLE, "AE 737 course notes", _HOLE_RANGE,
        _hole_one, _average(1), ("diameter",), ("width", "thickness"), (0, 0.5), internal=True,
    ),
    "hole-two": Shape(
        "Two equal through cracks at a central open hole", _AT_HOLE, "Newman", _HOLE_RANGE,
        _hole_two, _average(2), ("diameter",), ("width", "thickness"), (0, 0.5), internal=True,
    ),
    "constant": Shape(
        "Your own constant beta", "the a in K = beta S sqrt(pi a)", "yours", "any length",
        lambda part, a: np.full_like(a, part.beta), _average(1), ("beta",),
    ),
    "table": Shape(
        "Your own table of beta against length", "the table's first column", "yours",
        "the table's lengths", lambda part, a: np.interp(a, part._table[:, 0], part._table[:, 1]),
        _average(1), ("beta_table",),
    ),
}  # fmt: skip


Geometry = CrackGeometry
