"""A fatigue test's running totals: counts, end-level errors and the live damage."""

from collections import Counter

import numpy as np

from reduction.arrays import FloatArray
from reduction.logs.reader import Log
from rig.control.live_damage import LiveDamage
from rig.control.setup import FatigueSetup
from rig.log.end_levels import end_levels, levels_reached, miss_tolerance

_FIRST_POINTS = 2000  # enough to find the specimen's first stiffness in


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
