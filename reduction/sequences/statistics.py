"""What a sequence holds, in its own unit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from reduction.arrays import FloatArray
from reduction.counting.histograms import Histogram
from reduction.counting.rainflow import RainflowCounter
from reduction.streaming.spool import Spool

Exceedance = tuple[FloatArray, FloatArray]  # a level, and how many reach or pass it


def _ranges(points: Spool) -> Iterator[FloatArray]:
    """Of the rainflow cycles, as the sequence repeats."""
    counter = RainflowCounter()
    for block in points.blocks():
        yield counter.feed(block).range
    yield counter.unclosed(repeat=True).range


@dataclass(frozen=True, eq=False)
class Statistics:
    points: int
    cycles: int  # when the sequence repeats, so that every loop closes
    peak: float
    valley: float
    mean: float  # of the turning points
    smallest_range: float
    rms_range: float
    travel: float  # the sum of every rise and fall
    peaks: Exceedance
    valleys: Exceedance
    ranges: Exceedance

    @classmethod
    def of(cls, points: Spool) -> Self:
        """Of two or more alternating points."""
        low, high = points.lowest, points.highest
        tops, depths = Histogram(low, high), Histogram(-high, -low)
        spans = Histogram(0.0, high - low)
        total = travel = squares = 0.0
        before = next(points.blocks())[1]  # so that the first point is told like the others
        for number, block in enumerate(points.blocks()):
            steps, before = np.diff(block, prepend=before), block[-1]
            for histogram, values in ((tops, block[steps > 0]), (depths, -block[steps < 0])):
                histogram.add(values, np.ones(len(values)))
            total += float(block.sum())
            travel += float(np.abs(steps[0 if number else 1 :]).sum())
        for ranges in _ranges(points):
            spans.add(ranges, np.ones(len(ranges)))
            squares += float(np.square(ranges).sum())
        (levels, reached), (sizes, cycles) = depths.exceedance(), spans.exceedance()
        return cls(
            len(points),
            int(cycles[-1]),
            high,
            low,
            total / len(points),
            float(sizes[-1]),
            math.sqrt(squares / cycles[-1]),
            travel,
            tops.exceedance(),
            (-levels, reached),
            (sizes, cycles),
        )

    def to_json(self) -> dict[str, float]:
        keys = ("points", "cycles", "peak", "valley", "mean", "smallest_range", "rms_range")
        return {key: getattr(self, key) for key in keys}
