"""The log's `points`: an end level is entered once it has been reached, or gone on from."""

import math

import numpy as np

from rig.control.command.segments import EndLevel
from rig.control.counters import Counters
from rig.log.run_log import FIRST_CHANNEL, TIME, RunLog

_MOST_WAITING = 200  # a test that is allowed to miss every end level must still log them


class EndLevelLog:
    """A missed end level waits, with all after it, until one is reached the same way again.

    If the test holds or ends first they are dropped, so that it goes on from the first of them.
    """

    def __init__(self, log: RunLog, counters: Counters, allowed_misses: int) -> None:
        self._log, self._counters = log, counters
        self._most = min(2 * allowed_misses + 8, _MOST_WAITING)
        self._waiting: list[tuple[EndLevel, list[float], float]] = []
        self._unreached: set[int] = set()  # the directions in which the latest was missed

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, level: EndLevel, row: list[float], reached: float, tolerance: float) -> None:
        """`row` is the one of `samples` at which the feedback `reached` its extreme."""
        self._waiting.append((level, row, reached))
        direction = level.direction
        error = math.nan if level.waited_out else (reached - level.target) * direction
        if not error >= -tolerance:
            self._unreached.add(direction)
        elif error <= tolerance:  # a load that sags can pass a level without following
            self._unreached.discard(direction)
        if not self._unreached:
            self.enter()
        elif len(self._waiting) > self._most:
            self.enter(1)

    def enter(self, count: int | None = None) -> None:
        for level, row, reached in self._waiting[:count]:
            entry = [row[TIME], level.target, level.command, *row[FIRST_CHANNEL:]]
            self._log.buffer.add("points", np.array([entry]))
            self._log.points += 1
            self._counters.add(level.target, level.direction, reached)
        del self._waiting[:count]

    def drop(self) -> None:
        self._waiting.clear()
        self._unreached.clear()
