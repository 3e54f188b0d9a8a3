"""Binned views of exact cycles, gathered chunk by chunk. No damage is ever taken from a bin."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.counting.cycles import Cycles
from reduction.errors import refusal

MOST_BINS = 2000
_ON_EDGE = 1e-9  # of a bin: 0.6 is on an edge of bins 0.2 wide, although 0.6 / 0.2 < 3


def round_width(span: float, bins: int) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that covers `span` in `bins` bins."""
    if not 1e-200 < span < math.inf:
        return 1.0
    power = math.floor(math.log10(span / bins))
    widths = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return next(width for width in widths if width * bins * (1 + _ON_EDGE) >= span)


@dataclass(frozen=True)
class Bins:
    """Even bins with edges at whole multiples of `width`. Each holds its lower edge."""

    width: float
    first: int
    size: int

    @classmethod
    def covering(cls, low: float, high: float, width: float) -> Self:
        if not 0 < width < math.inf:
            raise refusal("bin_width", f"must be greater than zero, but it is {width:g}.")
        if (high - low) / width > MOST_BINS:
            raise refusal(
                "bin_width", f"that makes more than {MOST_BINS:,} bins of this history. Widen them."
            )
        first, last = (math.floor(value / width + _ON_EDGE) for value in (low, high))
        return cls(width, first, last - first + 1)

    @property
    def edges(self) -> FloatArray:
        multiples = range(self.first, self.first + self.size + 1)
        return np.array([float(f"{multiple * self.width:.15g}") for multiple in multiples])

    def of(self, values: FloatArray) -> IntArray:
        places = np.floor(values / self.width + _ON_EDGE) - float(self.first)
        return np.clip(places, 0, self.size - 1).astype(np.int64)


class Matrix:
    """Cycle counts by range and mean, for a history between `lowest` and `highest`."""

    def __init__(self, lowest: float, highest: float, width: float | None = None) -> None:
        width = round_width(highest - lowest, 50) if width is None else width
        self.ranges = Bins.covering(0.0, highest - lowest, width)
        self.means = Bins.covering(lowest, highest, width)
        self.counts: FloatArray = np.zeros((self.ranges.size, self.means.size))

    def add(self, cycles: Cycles) -> None:
        cells = self.ranges.of(cycles.range) * self.means.size + self.means.of(cycles.mean)
        np.add.at(self.counts.reshape(-1), cells, cycles.count)


class Crossings:
    """Level crossings (ASTM E1049, 5.1): upward at and above zero, downward below it.

    A closed loop crosses each of its levels once each way, so cycles tell as much as the history.
    Reaching a level counts as crossing it.
    """

    def __init__(self, levels: FloatArray) -> None:
        self.levels = levels
        self._steps = np.zeros((2, len(self.levels) + 1))

    def add(self, cycles: Cycles, *, counted: bool = False) -> None:
        """A half cycle crosses one way. Cycles `counted` elsewhere have no way, so cross both."""
        closed, rises = (cycles.count == 1) | counted, cycles.end_value > cycles.start_value
        for steps, rows, side in zip(self._steps, (rises, ~rises), ("right", "left"), strict=True):
            chosen = cycles.take(closed | rows)
            times = chosen.count if counted else 1.0
            np.add.at(steps, self.levels.searchsorted(chosen.valley, side), times)  # type: ignore[call-overload]
            np.add.at(steps, self.levels.searchsorted(chosen.peak, side), -times)  # type: ignore[call-overload]

    @property
    def counts(self) -> FloatArray:
        up, down = self._steps.cumsum(axis=1)[:, :-1]
        return np.asarray(np.where(self.levels >= 0, up, down), dtype=np.float64)


@dataclass(frozen=True)
class LevelGroup:
    """The cycles whose range, or whose peak, is from `low` to `high`."""

    low: float
    high: float
    cycles: float
    damage: float


class Histogram:
    """Counts and damage over one measure of the cycles, in fine bins that know their extremes."""

    _SIZE = 1000

    def __init__(self, lowest: float, highest: float) -> None:
        self._lowest, self._span = lowest, highest - lowest or 1.0
        self._low, self._high = np.full(self._SIZE, math.inf), np.full(self._SIZE, -math.inf)
        self._count, self._damage = np.zeros((2, self._SIZE))

    def add(self, values: FloatArray, count: FloatArray, damage: FloatArray | None = None) -> None:
        places = (values - self._lowest) / self._span * self._SIZE
        bins = np.minimum(places.astype(np.int64), self._SIZE - 1)
        np.minimum.at(self._low, bins, values)
        np.maximum.at(self._high, bins, values)
        np.add.at(self._count, bins, count)
        if damage is not None:
            np.add.at(self._damage, bins, damage)

    def exceedance(self) -> tuple[FloatArray, FloatArray]:
        """Values, the largest first, and the exact number of cycles at or above each."""
        used = np.flatnonzero(self._count)[::-1]
        return self._low[used], self._count[used].cumsum()

    def levels(self) -> list[LevelGroup]:
        """The distinct levels of a stepped spectrum, or else twenty even groups."""
        used, most = np.flatnonzero(self._count), 20
        if len(used) == 0:
            return []
        groups = np.split(used, np.flatnonzero(np.diff(used) > 5) + 1)
        if len(groups) > most or max(np.ptp(group) for group in groups) > self._SIZE / most:
            groups = np.split(used, np.flatnonzero(np.diff(used * most // self._SIZE)) + 1)
        return [
            LevelGroup(
                float(self._low[group[0]]),
                float(self._high[group[-1]]),
                float(self._count[group].sum()),
                float(self._damage[group].sum()),
            )
            for group in groups
        ]
