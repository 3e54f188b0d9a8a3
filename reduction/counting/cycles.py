"""Counted cycles, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Cycles:
    """One entry per cycle or half cycle: its two turning points, in the order they were reached.

    `start` and `end` are 0-based sample indices; on a plateau, of its first sample. A loop that
    closes across the joint of a repeating block may have its `end` before its `start`.

    The values are in the history's unit, as are `range`, `mean`, `peak` and `valley`. `peak_index`
    and `valley_index` are sample indices. Each is an array with one entry per cycle.

    >>> from reduction import count_cycles
    >>> cycles = count_cycles([0, 9, 2, 6, 0], repeat=True).in_load_order()
    >>> cycles.peak.tolist(), cycles.take(cycles.range < 5).mean.tolist()
    ([9.0, 6.0], [4.0])
    """

    start: IntArray
    end: IntArray
    start_value: FloatArray
    end_value: FloatArray
    count: FloatArray  # 1, or 0.5 for a range that never closed

    @property
    def range(self) -> FloatArray:
        span = self.end_value - self.start_value
        return np.abs(span, out=span)

    @property
    def mean(self) -> FloatArray:
        total = self.start_value + self.end_value
        return np.multiply(total, 0.5, out=total)

    @property
    def peak(self) -> FloatArray:
        return np.maximum(self.start_value, self.end_value)

    @property
    def valley(self) -> FloatArray:
        return np.minimum(self.start_value, self.end_value)

    @property
    def peak_index(self) -> IntArray:
        return np.where(self.start_value > self.end_value, self.start, self.end)

    @property
    def valley_index(self) -> IntArray:
        return np.where(self.start_value > self.end_value, self.end, self.start)

    def __len__(self) -> int:
        return len(self.count)

    def take(self, rows: NDArray[Any] | slice) -> Self:
        """The cycles that an index array, a mask or a slice picks."""
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def in_load_order(self) -> Self:
        """The cycles in the order in which their peaks were applied."""
        return self.take(np.argsort(self.peak_index, kind="stable"))

    def columns(self) -> dict[str, NDArray[Any]]:
        """The cycles as they are written out, with samples numbered from 1."""
        samples = {"start_sample": self.start + 1, "end_sample": self.end + 1}
        return {"range": self.range, "mean": self.mean, "count": self.count, **samples}

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """One or more sets of cycles, end to end."""
        names = [column.name for column in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
