"""Peaks or valleys that miss their end levels, several in a row."""

import math

from rig.control.safety.trips import Trip
from rig.control.setup import Setup


class MissedEndLevelDetector:
    def __init__(self, setup: Setup, tolerance: float) -> None:
        self._axis, self._setting, self.tolerance = setup.axis, setup.trips.end_level, tolerance
        self.restart()

    def restart(self) -> None:
        self._misses = {1: 0, -1: 0}

    def look(self, target: float, direction: int, reached: float, waited_out: bool) -> list[Trip]:
        axis, missed = self._axis, not abs(reached - target) <= self.tolerance
        misses = self._misses[direction] = (self._misses[direction] + 1) * missed
        if not (missed or waited_out) or math.isnan(reached):
            return []
        seen = f"The {axis.name} reached {axis.format(reached)} for an end level of "
        seen += axis.format(target)
        if not waited_out and misses < self._setting.count:
            return [Trip("missed", "warn", f"{seen}.")]
        self._misses[direction] = 0
        rest = (
            f", though it was waited for. Check the pressure, the {axis.name}'s zero and scale, "
            "and control.pacing_tolerance."
            if waited_out
            else f": miss {misses} in a row. Slow the test, or check the pressure and tuning."
        )
        return [Trip("end_level", self._setting.action, seen + rest)]
