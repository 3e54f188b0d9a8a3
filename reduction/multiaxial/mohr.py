"""Principal values, their directions and Mohr's circles of a stress or a strain in 3-D."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")

_PLACES = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def as_matrix(components: FloatArray) -> FloatArray:
    """Symmetric matrices from arrays whose last axis is in the order of `COMPONENTS`."""
    return components[..., _PLACES]


def extremes_sum(components: FloatArray) -> FloatArray:
    """The largest principal value plus the smallest, from rows in the order of `COMPONENTS`.

    It is the trace less the middle value, which is a root of the deviator's cubic.

    >>> float(extremes_sum(np.array([80.0, 0, -50, 30, 0, 0])).round(9))
    40.0
    """
    centre = components[:3].sum(axis=0) / 3
    (x, y, z), (xy, yz, xz) = components[:3] - centre, components[3:]
    size = np.sqrt((x * x + y * y + z * z) / 6 + (xy * xy + yz * yz + xz * xz) / 3)
    determinant = x * (y * z - yz * yz) - xy * (xy * z - yz * xz) + xz * (xy * yz - y * xz)
    sine = np.clip(determinant / np.maximum(2 * size * size * size, 1e-300), -1, 1)
    total: FloatArray = 2 * centre + 2 * size * np.sin(np.arcsin(sine) / 3)
    return total


def upright(vectors: FloatArray) -> FloatArray:
    """Directions along the last axis, each turned so that its largest component is positive."""
    largest = np.take_along_axis(vectors, np.abs(vectors).round(9).argmax(-1)[..., None], -1)
    return np.where(largest < 0, -vectors, vectors) + 0.0


@dataclass(frozen=True)
class MohrResult:
    """Stresses in MPa, or strains. Shear strains are engineering ones."""

    kind: Literal["stress", "strain"]
    principal: FloatArray  # largest first
    directions: FloatArray  # a unit vector in each row

    @property
    def circles(self) -> list[tuple[float, float]]:
        """Centre and radius of the circles 1-3, 1-2 and 2-3."""
        pairs = self.principal[[[0, 2], [0, 1], [1, 2]]].tolist()
        return [((high + low) / 2, (high - low) / 2) for high, low in pairs]

    @property
    def shears(self) -> list[float]:
        """The largest shear on each circle."""
        return [radius * (2 if self.kind == "strain" else 1) for _, radius in self.circles]

    @property
    def von_mises(self) -> float:
        """Of a stress."""
        return math.sqrt(2) * math.hypot(*(radius for _, radius in self.circles))

    def to_json(self) -> dict[str, Any]:
        unit = "_MPa" if self.kind == "stress" else ""
        stress = {"von_mises_MPa": self.von_mises} if unit else {}
        return {
            "kind": self.kind,
            f"principal{unit}": self.principal.tolist(),
            f"max_shear{unit}": self.shears[0],
            **stress,
            "directions": self.directions.tolist(),
            "circles": [{f"centre{unit}": c, f"radius{unit}": r} for c, r in self.circles],
            "warnings": [],
        }


def mohr(
    xx: float = 0.0,
    yy: float = 0.0,
    zz: float = 0.0,
    xy: float = 0.0,
    yz: float = 0.0,
    xz: float = 0.0,
    kind: Literal["stress", "strain"] = "stress",
) -> MohrResult:
    """Solve a tensor. Give a strain's shears as engineering ones.

    >>> mohr(xx=80, xy=30).principal.round(6).tolist()
    [90.0, 0.0, -10.0]
    """
    half = 0.5 if kind == "strain" else 1.0
    components = np.array([xx, yy, zz, half * xy, half * yz, half * xz], dtype=np.float64)
    if not np.isfinite(components).all():
        raise InputError("every component of the tensor must be a finite number.")
    values, vectors = np.linalg.eigh(as_matrix(components))
    values[np.abs(values) < 1e-14 * np.abs(values).max()] = 0.0
    return MohrResult(kind, values[::-1], upright(vectors.T[::-1]))
