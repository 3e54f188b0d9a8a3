"""Values that acquisition software writes in place of a reading."""

import math
from collections.abc import Callable

import numpy as np

from reduction.arrays import FloatArray

BEYOND = 1e30  # no reading is this large: 9.9e37 and 3.4e38 mark an overflow
_NINES = [999.9, 999.99, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 999999, 9999999, 1e10]
_CODES = np.array([*_NINES, *(-value for value in _NINES), -999, -999.25, -1e6, 1e20, -1e20])


class Sentinels:
    """Watches one column. A code such as -9999 is a reading if the other readings come near it."""

    def __init__(self) -> None:
        self.count = 0
        self._first = ""
        self._low, self._high = math.inf, -math.inf
        self._readings = 0
        self._whole = True

    def _add(self, readings: FloatArray, low: float, high: float) -> None:
        self._low, self._high = min(self._low, low), max(self._high, high)
        self._readings += len(readings)
        self._whole = self._whole and bool((readings[:1000] % 1 == 0).all())

    def blank(self, values: FloatArray, place: Callable[[int], str]) -> None:
        """Put NaN in place of the sentinels in `values`."""
        low, high = (values.min(), values.max()) if len(values) else (math.nan, math.nan)
        if low > -BEYOND and high < BEYOND and not ((low <= _CODES) & (high >= _CODES)).any():
            self._add(values, low, high)
            return
        size = np.abs(values)
        found = size >= BEYOND
        coded = size >= 999
        coded[coded] = np.isin(values[coded], _CODES)
        others = values[~coded & (size < BEYOND)]
        if len(others):
            self._add(others, others.min(), others.max())
        if coded.any() and self._readings >= (20 if self._whole else 3):
            # Among fractions, an exact code just outside the range is no coincidence.
            margin = (self._high - self._low) * (1.0 if self._whole else 0.1)
            found |= coded & ((values < self._low - margin) | (values > self._high + margin))
        elif coded.any() and self._readings >= 3:
            found |= coded & (size > 5 * max(-self._low, self._high)) & (values < 0)
        if found.any():
            row = int(found.argmax())
            self._first = self._first or f"{values[row]:g} at {place(row)}"
            self.count += int(found.sum())
            values[found] = np.nan

    def warning(self, column: str) -> str:
        more = f" and {self.count - 1:,} more" if self.count > 1 else ""
        return f"Taken as a mark for no reading, in {column}: {self._first}{more}."
