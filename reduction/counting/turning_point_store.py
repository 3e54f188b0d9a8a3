"""The turning points of a history, kept so that it is read once however often it is analysed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import FloatArray, IntArray
from reduction.counting.cycles import Cycles
from reduction.counting.turning_points import (
    BLOCK,
    blocks,
    checked_gate,
    continue_points,
    turning_points,
)
from reduction.errors import InputError, located
from reduction.history import History
from reduction.streaming.progress import Progress
from reduction.streaming.spool import Spool

_ROW = np.dtype([("value", np.float64), ("index", np.int64)])
_IN_MEMORY = 32 << 20  # bytes; beyond this the points go to a temporary file


class TurningPoints:
    """Takes a history by chunks, and plays its turning points back, if it is to `keep` them."""

    def __init__(self, gate: float = 0.0, *, keep: bool = True) -> None:
        self._keep = keep
        self.gate = checked_gate(gate)
        self.samples = 0
        self.lowest, self.highest = math.inf, -math.inf
        self._stored = Spool(dtype=_ROW, in_memory=_IN_MEMORY)
        self._tail: tuple[FloatArray, IntArray] = np.empty(0), np.empty(0, np.int64)
        self._head: FloatArray = np.empty(0)
        self._fault: InputError | None = None
        self.counts: FloatArray | None = None  # of counted cycles, at each one's peak

    @classmethod
    def of(cls, history: History, gate: float = 0.0, progress: Progress | None = None) -> Self:
        """Counted cycles are played once each, as one sample. `weigh` gives them their counts."""
        record = cls(gate)
        if history.counted is not None:
            points, record.counts = history.counted.once_each(record.gate)
            record.feed(points)
            record.samples = int(np.count_nonzero(record.counts))
            return record
        for chunk in history.chunks():
            with located(history.name):
                record.feed(chunk)
            if progress:
                progress(min(record.samples / history.samples, 1.0) if history.samples else 0.0)
        return record

    def __len__(self) -> int:
        return len(self._stored) + len(self._tail[0])

    @property
    def repeating_cycles(self) -> int | None:
        """The cycles from one pass to the same place in the next; None if no points are kept."""
        if self.counts is not None:
            return math.ceil(float(self.counts.sum()))
        if len(self._head) < 2 or not self._keep:
            return None
        joint, _ = turning_points(np.append(self._tail[0], self._head), self.gate)
        return (len(self) + len(joint) - 4) // 2

    def weigh(self, cycles: Cycles) -> Cycles:
        """`cycles` with the counts of their table, where the history is one of counted cycles.

        The cycles that only join one row to the next get a count of zero.
        """
        if self.counts is None:
            return cycles
        rows = cycles.peak_index // 4
        count = cycles.count * self.counts[cycles.peak_index]
        return replace(cycles, start=rows, end=rows, count=count)

    def feed(self, chunk: ArrayLike) -> None:
        for block in blocks(chunk):
            points, index = continue_points(*self._tail, block, self.samples, self.gate)
            self.samples += len(block)
            self.lowest = min(self.lowest, float(points.min()))
            self.highest = max(self.highest, float(points.max()))
            self._tail = points[-2:].copy(), index[-2:].copy()  # these two may yet move
            if not self._keep:
                continue
            if not self._stored:
                self._head = points[:2].copy()
            rows = np.empty(max(len(points) - 2, 0), _ROW)
            rows["value"], rows["index"] = points[:-2], index[:-2]
            try:
                self._stored.append(rows)
            except InputError as error:  # told at play-back, so that it cannot stop a running test
                self._fault = error

    def play(self, progress: Progress | None = None) -> Iterator[tuple[FloatArray, IntArray]]:
        """Blocks of turning points with their sample indices, the same however they were fed."""
        if not self._keep:
            raise InputError("the turning points were not kept, so there is only a running damage.")
        if self._fault:
            raise self._fault
        for number, rows in enumerate(self._stored.blocks(BLOCK)):
            if progress:
                progress(number * BLOCK / len(self._stored))
            yield rows["value"], rows["index"]
        yield self._tail
