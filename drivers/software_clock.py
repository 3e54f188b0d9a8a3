"""Sampling that the computer times, for an instrument whose output has no clock of its own."""

import time
from collections.abc import Callable
from statistics import median

_TRIALS = 9


def round_trip(read: Callable[[], object]) -> float:
    """The seconds that one reading usually takes."""
    times = []
    for _ in range(_TRIALS):
        began = time.perf_counter()
        read()
        times.append(time.perf_counter() - began)
    return median(times)


class SoftwareClock:
    """Time lost is not made up: steps sent in a burst would be one large step."""

    def __init__(self) -> None:
        self._due = 0.0

    def await_tick(self, rate: float) -> None:
        if (wait := self._due - time.perf_counter()) > 0:
            time.sleep(wait)
        self._due = max(self._due, time.perf_counter() - 0.25 / rate) + 1 / rate
