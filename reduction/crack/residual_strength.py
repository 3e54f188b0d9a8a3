"""The crack's path through a part: its cells, and the load that breaks the part in each."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import FloatArray
from reduction.crack.geometry import CrackGeometry
from reduction.crack.integration import CELL
from reduction.crack.options import GrowthOptions
from reduction.crack.result import Reason


@dataclass(frozen=True)
class CrackedPart:
    """A geometry in a material. An unknown toughness or yield strength is infinite."""

    geometry: CrackGeometry
    toughness: float  # MPa mm^0.5
    yield_strength: float  # MPa

    def strength(self, length: ArrayLike) -> FloatArray:
        """The residual strength: the peak that breaks the part, in the geometry's unit of load."""
        return np.minimum(*self._limits(length))

    def failure(self, length: float) -> Reason:
        fracture, collapse = self._limits(length)
        return "toughness" if fracture <= collapse else "net-section-yield"

    def _limits(self, length: ArrayLike) -> tuple[FloatArray, FloatArray]:
        return (
            self.toughness / self.geometry.intensity(length),
            self.yield_strength / self.geometry.net_stress(length),
        )

    def critical_length(self, peak: float, start: float) -> float | None:
        """The first length from `start` at which `peak` breaks the part."""
        lengths = self.cells(start, self.geometry.span[1], 0.01)
        for _ in range(6):  # each round narrows the bracket a hundredfold
            broken = np.flatnonzero(peak >= self.strength(lengths))
            if not len(broken):
                return None
            first = broken[0]
            lengths = np.linspace(lengths[max(first - 1, 0)], lengths[first], 101)
        return float(lengths[-1])

    def cells(self, first: float, last: float, step: float, *marks: float | None) -> FloatArray:
        """Lengths a relative `step` apart, with the `marks` and the corners of a beta table."""
        corners = [length for length, _ in self.geometry.beta_table or ()]
        inner = [mark for mark in (*marks, *corners) if mark and first < mark < last]
        steps = max(1, math.ceil(math.log(last / first) / step))
        return np.unique(np.concatenate([np.geomspace(first, last, steps + 1), inner]))


@dataclass(frozen=True, eq=False)
class CrackPath:
    lengths: FloatArray  # the ends of the cells
    intensities: FloatArray  # K for a unit of load, at the middle of each cell
    strengths: FloatArray  # at the start of each cell
    critical: float | None  # for the highest peak


def lay_path(part: CrackedPart, options: GrowthOptions, highest: float) -> CrackPath:
    critical = part.critical_length(highest, options.a0)
    last = min(options.final or math.inf, part.geometry.span[1])
    lengths = part.cells(options.a0, last, CELL, critical, options.detectable)
    middles = (lengths[:-1] + lengths[1:]) / 2
    return CrackPath(
        lengths, part.geometry.intensity(middles), part.strength(lengths[:-1]), critical
    )
