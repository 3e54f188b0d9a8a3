"""The crack's path through a part: its cells, and the load that breaks the part in each."""

import math

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import FloatArray
from reduction.crack.integration import CELL
from reduction.crack.options import GrowthOptions
from reduction.crack.result import Reason


class CrackPath:
    """The part that `options` describe, under a history whose `highest` peak is given.

    `toughness` is in MPa mm^0.5 and `yield_strength` in MPa. If unknown, they are infinite.
    """

    def __init__(
        self, options: GrowthOptions, toughness: float, yield_strength: float, highest: float
    ) -> None:
        geometry = self.geometry = options.geometry
        self.toughness, self.yield_strength = toughness, yield_strength
        self.critical = self._critical_length(highest, options.a0)
        last = min(options.final or math.inf, geometry.span[1])
        ends = self.lengths = self._cells(options.a0, last, CELL, self.critical, options.detectable)
        self.intensities = geometry.intensity((ends[:-1] + ends[1:]) / 2)  # K for a unit of load
        self.strengths = self.strength(ends[:-1])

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

    def _critical_length(self, peak: float, start: float) -> float | None:
        """The first length from `start` at which `peak` breaks the part."""
        lengths = self._cells(start, self.geometry.span[1], 0.01)
        for _ in range(6):  # each round narrows the bracket a hundredfold
            broken = np.flatnonzero(peak >= self.strength(lengths))
            if not len(broken):
                return None
            first = broken[0]
            lengths = np.linspace(lengths[max(first - 1, 0)], lengths[first], 101)
        return float(lengths[-1])

    def _cells(self, first: float, last: float, step: float, *marks: float | None) -> FloatArray:
        """Lengths a relative `step` apart, with the `marks` and the corners of a beta table."""
        corners = [length for length, _ in self.geometry.beta_table or ()]
        inner = [mark for mark in (*marks, *corners) if mark and first < mark < last]
        steps = max(1, math.ceil(math.log(last / first) / step))
        return np.unique(np.concatenate([np.geomspace(first, last, steps + 1), inner]))
