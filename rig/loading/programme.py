"""One pass of a loading, in newtons, made a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.counting.turning_points_numpy import turning_blocks
from rig.loading.random_order import RANDOM_ORDERS, block_rows, sample, words
from rig.loading.section import Order

BLOCK = 8192  # points
_FLIGHTS_AT_ONCE = 256


@dataclass(frozen=True)
class PointList:
    """Peaks and valleys as they stand."""

    loads: FloatArray

    random = False
    indexed = True  # `part` gives turning points, so a position needs no search

    @property
    def size(self) -> int:
        return len(self.loads)

    def part(self, seed: int, start: int, stop: int) -> FloatArray:
        return self.loads[start:stop].copy()


@dataclass(frozen=True)
class CycleRows:
    """Rows of a peak and a valley: `repeats` blocks of `counts` cycles, then one of `rest`."""

    peaks: FloatArray
    valleys: FloatArray
    specified: FloatArray  # cycles in the pass, before rounding
    counts: IntArray
    rest: IntArray
    repeats: int
    order: Order  # "low-to-high" takes the rows as they stand

    @property
    def random(self) -> bool:
        return self.order in RANDOM_ORDERS

    @property
    def indexed(self) -> bool:
        return bool(self.valleys.max() < self.peaks.min())

    @property
    def totals(self) -> IntArray:
        return self.counts * self.repeats + self.rest

    @property
    def size(self) -> int:
        return 2 * int(self.totals.sum())

    def rows(self, seed: int, cycles: IntArray) -> IntArray:
        if self.order == "sampled":
            return sample(seed, cycles, self.specified)
        block, places = np.divmod(cycles, int(self.counts.sum()))
        rows = np.empty(len(cycles), dtype=np.int64)
        whole = block < self.repeats
        for chosen, counts in ((whole, self.counts), (~whole, self.rest)):
            if chosen.any():
                rows[chosen] = block_rows(self.order, seed, block[chosen], places[chosen], counts)
        return rows

    def part(self, seed: int, start: int, stop: int) -> FloatArray:
        rows = self.rows(seed, np.arange(start // 2, (stop + 1) // 2))
        # A cycle goes out and comes back, and in pure compression "out" is its valley.
        ends = (self.peaks, self.valleys) if self.peaks.max() > 0 else (self.valleys, self.peaks)
        points = np.column_stack([end[rows] for end in ends]).ravel()
        return points[start % 2 :][: stop - start]


class _FlightSplitter:
    """Gives each flight of a mission the next equal part of the mission's cycles."""

    def __init__(self, loads: PointList | CycleRows, flights: int, seed: int) -> None:
        self._loads, self._flights, self._seed = loads, flights, seed
        self._size, self._done = loads.size, 0
        self._start, self._held = 0, np.empty(0)

    def flight(self) -> Iterator[FloatArray]:
        start, stop = 0, self._size
        if isinstance(self._loads, CycleRows):
            number = self._done % self._flights
            start, stop = (2 * (stop // 2 * k // self._flights) for k in (number, number + 1))
        self._done += 1
        while start < stop:
            if not 0 <= start - self._start < len(self._held):
                self._start = start
                self._held = self._loads.part(self._seed, start, min(start + BLOCK, self._size))
            part = self._held[start - self._start : stop - self._start]
            start += len(part)
            yield part


@dataclass(frozen=True)
class MissionMix:
    """Missions in a drawn order, with the ground load before and after each flight."""

    missions: tuple[PointList | CycleRows, ...]  # from the lowest peak to the highest
    counts: IntArray
    ground: float
    order: Order

    indexed = False

    @property
    def random(self) -> bool:
        return self.order in RANDOM_ORDERS or any(mission.random for mission in self.missions)

    @property
    def size(self) -> int:
        """Points, before those that are no reversal are dropped."""
        flights = zip(self.missions, self.counts.tolist(), strict=True)
        return sum(
            n + loads.size * (n if isinstance(loads, PointList) else 1) for loads, n in flights
        )

    def flight_order(self, seed: int) -> Iterator[IntArray]:
        """The mission of each flight."""
        total = int(self.counts.sum())
        for start in range(0, total, _FLIGHTS_AT_ONCE):
            places = np.arange(start, min(start + _FLIGHTS_AT_ONCE, total))
            if self.order == "sampled":
                yield sample(seed, places, self.counts.astype(np.float64))
            else:
                yield block_rows(self.order, seed, np.zeros_like(places), places, self.counts)

    def loads(self, seed: int) -> Iterator[FloatArray]:
        splitters = [
            _FlightSplitter(mission, int(self.counts[row]), int(words(seed, row + 1)[0]))
            for row, mission in enumerate(self.missions)
        ]
        ground = np.array([self.ground])
        parts, size = [ground], 0
        for rows in self.flight_order(seed):
            for row in rows:
                for part in splitters[row].flight():
                    parts.append(part)
                    size += len(part)
                    if size >= BLOCK:
                        yield np.concatenate(parts)
                        parts, size = [], 0
                parts.append(ground)
            yield np.concatenate(parts)
            parts, size = [], 0


Programme = PointList | CycleRows | MissionMix


def turning_points(programme: Programme, seed: int, start: int = 0) -> Iterator[FloatArray]:
    """The peaks and valleys of one pass, from number `start` on."""
    if isinstance(programme, MissionMix):
        loads = programme.loads(seed)
    else:
        size = programme.size
        firsts = range(start if programme.indexed else 0, size, BLOCK)
        loads = (programme.part(seed, first, min(first + BLOCK, size)) for first in firsts)
    if programme.indexed:
        yield from loads
        return
    for block in turning_blocks(loads):
        if start < len(block):
            yield block[start:]
        start = max(start - len(block), 0)
