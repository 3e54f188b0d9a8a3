"""Samples that are late or lost, and a computer that stalls."""

import numpy as np

from drivers.daq import Capabilities
from reduction.arrays import FloatArray
from rig.control.safety.trips import Trip
from rig.control.setup import Setup
from rig.log.run_log import COMMAND, FIRST_CHANNEL, TIME


def stall(setup: Setup, seen: str) -> Trip:
    advice = f"The output stood still, and the {setup.axis.name} agrees with it."
    return Trip("stall", setup.trips.stall.action, f"{seen} {advice} Close what else is running.")


class LateSampleDetector:
    def __init__(self, setup: Setup, capabilities: Capabilities) -> None:
        self._setup, self._rate, self._timed = setup, capabilities.rate, capabilities.hardware_timed
        self._longest_gap = 0.5 / self._rate if self._timed else setup.trips.late_samples.limit
        self.unbroken = False  # whether the next reading follows on from the last

    def look(self, rows: FloatArray, size: int, gap: float, before: float) -> Trip | None:
        """`rows` should be `size`, and have a `gap` in s since the reading at the time `before`."""
        late, self.unbroken = self.unbroken and gap > self._longest_gap, True
        if len(rows) == size and not late:
            return None
        axis, setting = self._setup.axis, self._setup.trips.late_samples
        # Under software timing the output waits for the computer, so a pause need lose nothing.
        if len(rows) == size and not self._timed:
            after = rows[np.diff(rows[:, TIME], prepend=before).argmax()]
            steady = axis.agrees(after[FIRST_CHANNEL + axis.feedback], after[COMMAND])
            if steady and "action" not in setting.model_fields_set:
                return stall(self._setup, f"The computer stalled for {gap:.3g} s.")
        missing = gap if len(rows) == size else (size - len(rows)) / self._rate
        message = (
            f"Samples were late or lost: {missing:.3g} s are missing. Check the link, and what "
            "else this computer is doing."
        )
        return Trip("late_samples", setting.action, message)
