"""Exact rainflow counting (ASTM E1049, section 5.4.4), by the four-point rule.

The rule closes the same loops as the standard's three-point one. What stays open, the residue, is
all that a counter has to remember, so any split of a history gives the same cycles.
"""

import copy
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.counting.cycles import Cycles
from reduction.counting.turning_points import blocks, checked_gate, continue_points
from reduction.errors import InputError
from reduction.history import History, as_history


@kernel
def close_loops(
    points: FloatArray, first: IntArray, second: IntArray, origin: IntArray, residue: IntArray
) -> tuple[int, int]:
    """Count alternating `points`; return the number of closed loops and the residue's length.

    The other arguments are as long as `points`, and receive positions in it: the two tips of each
    loop, in the order of closing; for each point the reversal that its branch starts from, once
    the loops that it closes are forgotten (-1 for the first point); and the residue.
    """
    closed = depth = 0
    # Valleys change sign, so that "reaches at least as far" is one comparison in both directions.
    sign = 1.0 if len(points) > 1 and points[0] > points[1] else -1.0
    reach = np.empty(len(points) + 2)
    a = b = c = reach[0] = reach[1] = np.nan  # the last three reaches; NaN closes nothing
    for i in range(len(points)):
        new, sign = sign * points[i], -sign
        while (new >= b) & (a >= c):
            first[np.uint64(closed)] = residue[np.uint64(depth - 2)]
            second[np.uint64(closed)] = residue[np.uint64(depth - 1)]
            closed, depth = closed + 1, depth - 2
            a, b, c = reach[np.uint64(depth - 1)], reach[np.uint64(depth)], a
        origin[i] = residue[np.uint64(depth - 1)] if depth else -1
        residue[np.uint64(depth)], reach[np.uint64(depth + 2)] = i, new
        a, b, c, depth = b, c, new, depth + 1
    return closed, depth


@kernel
def _gather(
    points: FloatArray, samples: IntArray, rows: IntArray, values: FloatArray, indices: IntArray
) -> None:
    for i in range(len(rows)):
        values[i], indices[i] = points[np.uint64(rows[i])], samples[np.uint64(rows[i])]


class Loops(NamedTuple):
    """A stretch of turning points, which starts with the residue before it, and its cycles.

    `first`, `second` and `origin` are positions in `points`, as `close_loops` gives them.
    """

    points: FloatArray
    samples: IntArray  # the sample index of each point
    origin: IntArray
    first: IntArray
    second: IntArray
    weight: float  # 1 for closed loops, 0.5 for the residue's ranges

    def cycles(self) -> Cycles:
        return Cycles(
            self.samples.take(self.first),
            self.samples.take(self.second),
            self.points.take(self.first),
            self.points.take(self.second),
            np.full(len(self.first), self.weight),
        )


class RainflowCounter:
    """Counts a history chunk by chunk. Reversals no larger than `gate` are passed over.

    `gate` is in the history's unit. `samples` is the number fed so far, `residue` holds the turning
    points that are still open, and `residue_index` their sample indices.

    >>> counter = RainflowCounter()
    >>> counter.feed([0, 5, 1]).range, counter.feed([3, -2]).range
    (array([], dtype=float64), array([2.]))
    >>> counter.unclosed().range
    array([5., 7.])
    """

    def __init__(self, gate: float = 0.0) -> None:
        self.gate = checked_gate(gate)
        self.samples = 0
        self.residue: FloatArray = np.empty(0)
        self.residue_index: IntArray = np.empty(0, np.int64)

    def feed(self, chunk: ArrayLike) -> Cycles:
        """The loops that this row of samples closes, in the order of closing."""
        return self._count(as_history(chunk), None)

    def unclosed(self, repeat: bool = False) -> Cycles:
        """What is open so far: half cycles, or with `repeat` the loops that a repeat would close.

        Counting can go on afterwards.
        """
        return self.open_loops(repeat).cycles()

    def advance(self, block: FloatArray, index: IntArray | None = None) -> Loops:
        """As `feed`, but with the turning points and their memory, for a material model to follow.

        With `index`, the values of `block` have those sample indices.
        """
        place = self.samples if index is None else index
        points, samples = continue_points(self.residue, self.residue_index, block, place, self.gate)
        first, second, origin, residue = np.empty((4, len(points)), np.int64)
        closed, depth = close_loops(points, first, second, origin, residue)
        self.samples += len(block)
        self.residue = points.take(residue[:depth])
        self.residue_index = samples.take(residue[:depth])
        return Loops(points, samples, origin, first[:closed], second[:closed], 1.0)

    def open_loops(self, repeat: bool = False) -> Loops:
        """As `unclosed`, in the form that `advance` gives."""
        if repeat:
            return self.copy().advance(self.residue, self.residue_index)
        position = np.arange(len(self.residue), dtype=np.int64)
        first = position[:-1][np.abs(np.diff(self.residue)) > self.gate]
        return Loops(self.residue, self.residue_index, position - 1, first, first + 1, 0.5)

    def copy(self) -> Self:
        """A counter in the same state, which goes on by itself."""
        return copy.copy(self)  # the arrays are replaced, never changed

    def _count(self, chunk: ArrayLike, repeat: bool | None) -> Cycles:
        """Gather straight into the result, which is sized by the rate of cycles so far."""
        columns: list[NDArray[Any]] = [*np.empty((2, 0), np.int64), *np.empty((3, 0))]
        filled, before = 0, self.samples

        def gather(loops: Loops) -> None:
            nonlocal filled
            rows = slice(filled, filled + len(loops.first))
            if rows.stop > len(columns[0]):
                expected = rows.stop * np.size(chunk) / max(self.samples - before, 1)
                room = int(max(1.1 * expected, 1.5 * rows.stop)) + 64
                for place, column in enumerate(columns):
                    columns[place] = np.empty(room, column.dtype)
                    columns[place][:filled] = column[:filled]
            start, end, start_value, end_value, count = (column[rows] for column in columns)
            _gather(loops.points, loops.samples, loops.first, start_value, start)
            _gather(loops.points, loops.samples, loops.second, end_value, end)
            count.fill(loops.weight)
            filled = rows.stop

        for block in blocks(chunk):
            gather(self.advance(block))
        if repeat is not None:
            gather(self.open_loops(repeat))
        return Cycles(*(column[:filled] for column in columns))


def count_cycles(
    history: ArrayLike | History, *, repeat: bool = False, gate: float = 0.0
) -> Cycles:
    """The rainflow cycles of a history: closed loops in the order of closing, then the residue.

    `history` is a row of numbers in any unit, or a `History`. The residue gives half cycles; with
    `repeat` the history is one block of an endless sequence, and every loop closes. Reversals no
    larger than `gate`, in the history's unit, are passed over.

    >>> cycles = count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    >>> cycles.range
    array([4., 3., 4., 8., 9., 8., 6.])
    >>> cycles.count
    array([1. , 0.5, 0.5, 0.5, 0.5, 0.5, 0.5])
    """
    if not isinstance(repeat, int | np.bool_):
        raise InputError(f"repeat must be True or False, but it is {repeat!r}.")
    counter = RainflowCounter(gate)
    if isinstance(history, History) and (table := history.counted) is not None:
        rows = np.arange(len(table.count), dtype=np.int64)
        cycles = Cycles(rows, rows, table.peak, table.valley, table.count)
        return cycles.take(cycles.range > counter.gate)
    if isinstance(history, History):
        return Cycles.join([*map(counter.feed, history.chunks()), counter.unclosed(repeat)])
    return counter._count(as_history(history), repeat)


Counter = RainflowCounter
