"""The log's `points`: an end level is entered once it has been reached, or gone on from."""

import numpy as np

from rig.control.counters import Counters
from rig.control.logbook import Logbook

_TARGET = 1  # the column that `points` has and `samples` has not
_MOST_WAITING = 200  # a test that is allowed to miss every end level must still log them


class EndLevelLog:
    """A missed end level waits, with all after it, until the load reaches one the same way again.

    If the test holds or ends first they are dropped, so that it goes on from the first of them.
    """

    def __init__(self, book: Logbook, counters: Counters, allowed_misses: int) -> None:
        self._book, self._counters = book, counters
        self._most = min(2 * allowed_misses + 8, _MOST_WAITING)
        self._waiting: list[tuple[list[float], int]] = []
        self._unreached: set[int] = set()  # the directions in which the latest was missed

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, row: list[float], direction: int, error: float, tolerance: float) -> None:
        """`error` is how far past its target the load went; NaN if that is not known."""
        self._waiting.append((row, direction))
        if not error >= -tolerance:
            self._unreached.add(direction)
        elif error <= tolerance:  # a load that sags can pass a level without following
            self._unreached.discard(direction)
        if not self._unreached:
            self.enter()
        elif len(self._waiting) > self._most:
            self.enter(1)

    def enter(self, count: int | None = None) -> None:
        for row, direction in self._waiting[:count]:
            self._book.buffer.add("points", np.array([row]))
            self._book.points += 1
            self._counters.add(row[_TARGET], direction, row[self._book.load_column + 1])
        del self._waiting[:count]

    def drop(self) -> None:
        self._waiting.clear()
        self._unreached.clear()
