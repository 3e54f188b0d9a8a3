"""A fatigue test's running totals: counts, end-level errors and the live damage."""

from collections import Counter

import numpy as np

from reduction.arrays import FloatArray
from rig.control.live_damage import LiveDamage
from rig.control.setup import FatigueSetup
from rig.log.end_levels import levels_reached, miss_tolerance


class Counters:
    def __init__(self, setup: FatigueSetup) -> None:
        self.damage = LiveDamage(setup)
        self.error = self.worst_over = self.worst_short = 0.0
        self._levels = [level.load for level in setup.plan.levels]
        self._peaks: Counter[float] = Counter()
        self._tolerance = miss_tolerance(setup.trips, setup.plan)

    def add(self, target: float, direction: int, load: float) -> None:
        self.error = error = (load - target) * direction
        self.worst_over, self.worst_short = (
            max(self.worst_over, error),
            min(self.worst_short, error),
        )
        if direction > 0 and self._levels:
            if abs(error) <= self._tolerance:
                self._peaks[target] += 1
            else:
                self._count(np.array([target]), np.array([load]))

    def _count(self, targets: FloatArray, loads: FloatArray) -> None:
        self._peaks.update(levels_reached(targets, loads, self._levels, self._tolerance))

    def add_earlier(self, targets: FloatArray, loads: FloatArray, directions: FloatArray) -> None:
        errors = np.nan_to_num((loads - targets) * directions)
        self.worst_over = float(errors.max(initial=self.worst_over))
        self.worst_short = float(errors.min(initial=self.worst_short))
        if self._levels:
            self._count(targets[directions > 0], loads[directions > 0])

    @property
    def level_counts(self) -> list[int]:
        return [self._peaks[load] for load in self._levels]
