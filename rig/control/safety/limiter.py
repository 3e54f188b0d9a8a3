"""The limiter: the last thing before the driver. Every command passes through it."""

import math

import numpy as np

from reduction.arrays import FloatArray, kernel


@kernel
def _bound(command: FloatArray, last: float, low: float, high: float, step: float) -> int:
    changed = 0
    for i in range(len(command)):
        wanted = command[i]
        allowed = last if math.isnan(wanted) else min(max(wanted, low), high)
        last = min(max(allowed, last - step), last + step)
        changed += not abs(last - wanted) <= 1e-6 * step
        command[i] = last
    return changed


class Limiter:
    """Keeps the command within `low` and `high`, and within `step` of the sample before.

    A command that was taken over outside the bounds may only come towards them.
    """

    def __init__(self, low: float, high: float, step: float, last: float) -> None:
        self.low, self.high, self.step = low, high, step
        self.last = last
        self.corrections = 0
        self.admit(np.empty(0))  # compile now

    def admit(self, command: FloatArray) -> FloatArray:
        """Correct `command` in place."""
        low, high = min(self.low, self.last), max(self.high, self.last)
        self.corrections += _bound(command, self.last, low, high, self.step)
        if len(command):
            self.last = float(command[-1])
        return command
