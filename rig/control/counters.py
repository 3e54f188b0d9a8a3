"""What a fatigue test has done: its end levels as they are logged, their totals, its damage."""

import math
from collections import Counter

import numpy as np

from reduction.arrays import FloatArray
from reduction.logs.reader import Log
from rig.control.command.segments import EndLevel
from rig.control.live_damage import LiveDamage
from rig.control.setup import FatigueSetup
from rig.log.end_levels import end_levels, levels_reached, miss_tolerance
from rig.log.run_log import FIRST_CHANNEL, TIME, RunLog

_FIRST_POINTS = 2000  # enough to find the specimen's first stiffness in
_MOST_WAITING = 200  # a test that is allowed to miss every end level must still log them


class Counters:
    def __init__(self, setup: FatigueSetup) -> None:
        self.damage = LiveDamage(setup)
        self.error = self.worst_over = self.worst_short = 0.0
        self.first_points: list[list[float]] = []  # of a resumed test, as rows of `samples`
        self._levels = [level.load for level in setup.plan.levels]
        self._peaks: Counter[float] = Counter()
        self._tolerance = miss_tolerance(setup.trips, setup.plan)

    def add(self, target: float, direction: int, load: float) -> None:
        self.error = error = (load - target) * direction
        self.worst_over = max(self.worst_over, error)
        self.worst_short = min(self.worst_short, error)
        if direction > 0 and self._levels:
            if abs(error) <= self._tolerance:
                self._peaks[target] += 1
            else:
                self._count(np.array([target]), np.array([load]))

    def _count(self, targets: FloatArray, loads: FloatArray) -> None:
        self._peaks.update(levels_reached(targets, loads, self._levels, self._tolerance))

    def restore(self, log: Log) -> None:
        """Take up the totals of a test that is resumed."""
        for chunk in log.chunks("applied", ["load"]):
            self.damage.add(chunk[:, 0])
            self.damage.so_far()
        for targets, loads, directions in end_levels(log):
            errors = np.nan_to_num((loads - targets) * directions)
            self.worst_over = float(errors.max(initial=self.worst_over))
            self.worst_short = float(errors.min(initial=self.worst_short))
            if self._levels:
                self._count(targets[directions > 0], loads[directions > 0])
        columns = log.header.columns("samples")
        self.first_points = log.read("points", columns, 0, _FIRST_POINTS).tolist()

    @property
    def level_counts(self) -> list[int]:
        return [self._peaks[load] for load in self._levels]


class EndLevelLog:
    """The log's `points`: an end level is entered once it has been reached, or gone on from.

    A missed end level waits, with all after it, until one is reached the same way again.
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
