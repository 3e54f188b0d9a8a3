"""One pass of a repeating history as rainflow cycles, each at the place of its peak.

A counter closes the largest loop last, but an overload must come before the cycles that it retards.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.counting.rainflow import Loops, RainflowCounter
from reduction.counting.turning_points import blocks
from reduction.errors import InputError, located
from reduction.history import History
from reduction.streaming.progress import Progress
from reduction.streaming.spool import Spool

IN_MEMORY = 1 << 21  # cycles; any beyond these go to a spool


class _Peaks(NamedTuple):
    places: IntArray  # the sample index of each peak
    peaks: FloatArray
    valleys: FloatArray

    def take(self, rows: slice | IntArray) -> "_Peaks":
        return _Peaks(self.places[rows], self.peaks[rows], self.valleys[rows])


@kernel
def _by_peak(
    points: FloatArray, samples: IntArray, first: IntArray, second: IntArray, scale: float
) -> tuple[IntArray, FloatArray, FloatArray]:
    partner = np.full(len(points), -1)
    for loop in range(len(first)):
        one, other = first[loop], second[loop]
        rising = points[other] > points[one]
        partner[other if rising else one] = one if rising else other
    size, filled = len(first), 0
    places, peaks, valleys = np.empty(size, np.int64), np.empty(size), np.empty(size)
    for top in range(len(points)):
        if partner[top] >= 0:
            places[filled] = samples[top]
            peaks[filled], valleys[filled] = scale * points[top], scale * points[partner[top]]
            filled += 1
    return places, peaks, valleys


class OrderedCycles:
    """A history, read once and multiplied by `scale`. `gate` is in the history's own unit.

    The cycles are kept in blocks. The few that close in a later block than that of their peak are
    kept apart, and merged on play.
    """

    def __init__(
        self, history: History, scale: float, gate: float, progress: Progress | None
    ) -> None:
        self.cycles, self.highest, self.lowest = 0, 0.0, 0.0
        self._scale, self._spool = scale, Spool(dtype=np.int64)
        self._blocks: list[tuple[int, _Peaks | int]] = []  # end sample; the rows, or their number
        counter, late = RainflowCounter(gate), []
        for chunk in history.chunks():
            with located(history.name):
                for block in blocks(chunk):
                    start = counter.samples
                    rows = self._place(counter.advance(block))
                    early = int(rows.places.searchsorted(start))
                    late.append(rows.take(np.arange(early)))
                    self._keep(rows.take(slice(early, None)), counter.samples)
            if progress:
                progress(min(counter.samples / history.samples, 1.0) if history.samples else 0.0)
        if not counter.samples:
            raise InputError(f"{history.name}: the history has no samples.")
        self.highest = max(self.highest, self._scale * float(counter.residue.max()))  # if steady
        late.append(self._place(counter.open_loops(repeat=True)))
        joined = _Peaks(*map(np.concatenate, zip(*late, strict=True)))
        self._late = joined.take(np.argsort(joined.places, kind="stable"))

    def _place(self, loops: Loops) -> _Peaks:
        columns = _by_peak(loops.points, loops.samples, loops.first, loops.second, self._scale)
        rows = _Peaks(*columns)
        self.cycles += len(rows.peaks)
        self.highest = float(rows.peaks.max(initial=self.highest))
        self.lowest = float(rows.valleys.min(initial=self.lowest))
        return rows

    def _keep(self, rows: _Peaks, end: int) -> None:
        if self.cycles <= IN_MEMORY:
            self._blocks.append((end, rows))
            return
        self._spool.append(np.concatenate([column.view(np.int64) for column in rows]))
        self._blocks.append((end, len(rows.peaks)))

    def play(self) -> Iterator[tuple[FloatArray, FloatArray]]:
        """The peaks and their valleys, a block at a time."""
        position = merged = 0
        for end, rows in self._blocks:
            if isinstance(rows, int):
                raw = self._spool.read(position, 3 * rows).reshape(3, rows)
                rows, position = _Peaks(raw[0], *raw[1:].view(np.float64)), position + raw.size
            late = self._late.take(slice(merged, self._late.places.searchsorted(end)))
            merged += len(late.places)
            peaks, valleys = rows.peaks, rows.valleys
            if len(at := rows.places.searchsorted(late.places)):
                peaks = np.insert(peaks, at, late.peaks)
                valleys = np.insert(valleys, at, late.valleys)
            if len(peaks):
                yield peaks, valleys
