"""How far each channel moves in an unloading, without the part near zero, where free play is."""

from collections import deque

import numpy as np

from reduction.arrays import FloatArray
from rig.control.scaling import TIME

_MOST_EDGES = 1024  # noise makes many, where a slow load meets the band


class ZeroBand:
    """Keeps the cleaned rows on each side of the times when the load was within `band` of zero.

    Both sides count, so that a channel which trails the load errs on each in opposite ways.
    """

    def __init__(self, column: int, band: float) -> None:
        self._column, self._band = column, band
        self._edges: deque[FloatArray] = deque(maxlen=_MOST_EDGES)
        self._last: FloatArray | None = None

    def side(self, row: FloatArray) -> int:
        return int(row[self._column] > self._band) - int(row[self._column] < -self._band)

    def feed(self, rows: FloatArray) -> None:
        if not len(rows):
            return
        rows = rows if self._last is None else np.concatenate([self._last, rows])
        self._last, loads = rows[-1:], rows[:, self._column]
        sides = (loads > self._band).view(np.int8) - (loads < -self._band).view(np.int8)
        for at in np.flatnonzero(sides[1:] != sides[:-1]):
            self._edges.extend(rows[i] for i in (at, at + 1) if sides[i])

    def change(self, start: FloatArray, end: FloatArray) -> FloatArray | None:
        """From one row to a later one. None if the way between them was not seen."""
        while self._edges and self._edges[0][TIME] < start[TIME]:
            self._edges.popleft()
        if self.side(start) == self.side(end):
            return end - start if self.side(start) else None
        edges = [row for row in self._edges if row[TIME] <= end[TIME]]
        if not edges or self.side(edges[0]) != self.side(start):
            return None
        beyond = end - edges[-1] if self.side(edges[-1]) == self.side(end) else 0.0
        return edges[0] - start + beyond
