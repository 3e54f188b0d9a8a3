"""Peaks and valleys of the feedback, with every channel's reading at each."""

import numpy as np

from reduction.arrays import FloatArray, kernel


@kernel
def _turns(rows: FloatArray, column: int, gate: float, held: FloatArray) -> FloatArray:
    """`held` is the extreme not yet confirmed, then the direction in which it lies."""
    turns, count, width = np.empty_like(rows), 0, rows.shape[1]
    for i in range(len(rows)):
        if np.isnan(rows[i, column]):
            continue
        change = rows[i, column] - held[column]
        if np.isnan(change) or change * held[width] > 0:
            held[:width] = rows[i]
        elif abs(change) > gate:
            turns[count] = held[:width]
            count += 1
            held[:width], held[width] = rows[i], np.sign(change)
    return turns[:count]


@kernel
def _widen(rows: FloatArray, start: int, stop: int, column: int, ends: FloatArray) -> None:
    for i in range(start, stop):
        if not rows[i, column] >= ends[0, column] and not np.isnan(rows[i, column]):
            ends[0] = rows[i]
        if not rows[i, column] <= ends[1, column] and not np.isnan(rows[i, column]):
            ends[1] = rows[i]


class PeakValleyDetector:
    """Every reversal that is larger than the `gate` that its rows come with."""

    def __init__(self, width: int, column: int) -> None:
        self._column = column
        self._held = np.append(np.full(width, np.nan), 0.0)
        self.feed(np.empty((0, width)), 0.0)  # compile now

    @property
    def unconfirmed(self) -> FloatArray:
        """The row that is a turning point unless the feedback goes further."""
        return self._held[:-1]

    def feed(self, rows: FloatArray, gate: float) -> FloatArray:
        return _turns(rows, self._column, gate, self._held)


class ExtremesWindow:
    """The rows of lowest and highest feedback since it was last emptied."""

    def __init__(self, width: int, column: int) -> None:
        self._column = column
        self._ends = np.full((2, width), np.nan)
        self.add(np.empty((0, width)), 0, 0)  # compile now

    def add(self, rows: FloatArray, start: int, stop: int) -> None:
        _widen(rows, start, stop, self._column, self._ends)

    def take(self, direction: int) -> list[float]:
        row: list[float] = self._ends[int(direction > 0)].tolist()
        self._ends.fill(np.nan)
        return row
