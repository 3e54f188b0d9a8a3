"""What the live plots keep: a bounded number of rows, however long the test."""

import numpy as np

from reduction.arrays import FloatArray
from reduction.streaming.decimator import extreme_rows

_LONGEST_STEP = 1.0  # s between rows that are joined by a line


class RollingTrace:
    """The rows of the last `seconds`. Time is the first column."""

    def __init__(self, columns: int, seconds: float) -> None:
        self.seconds = seconds
        self.rows: FloatArray = np.empty((0, columns))

    def add(self, rows: FloatArray) -> None:
        if len(self.rows):
            last = self.rows[-1, 0]
            rows = rows[rows[:, 0] > last]
            if len(rows) and rows[0, 0] - last > _LONGEST_STEP:  # snapshots were missed
                rows = np.insert(rows, 0, np.nan, axis=0)
                rows[0, 0] = rows[1, 0]
        if len(rows):
            joined = np.concatenate([self.rows, rows])
            self.rows = joined[joined[:, 0] >= joined[-1, 0] - self.seconds]


class DecimatedTrace:
    """All rows so far, thinned evenly along the first column, with the extremes of `keep`."""

    def __init__(self, columns: int, keep: int, most: int = 2000) -> None:
        self._keep, self._most = keep, most
        self.rows: FloatArray = np.empty((0, columns))

    def add(self, rows: FloatArray) -> None:
        rows = np.concatenate([self.rows, rows[np.isfinite(rows[:, self._keep])]])
        if len(rows) > self._most:
            # Widths that double keep each old bin inside one new bin, so that no stretch erodes.
            along = rows[:, 0] - rows[0, 0]
            width = 2.0 ** np.ceil(np.log2(max(along[-1], 1e-9) / (self._most // 3)))
            starts = np.flatnonzero(np.diff(along // width, prepend=-1))
            rows = rows[np.union1d(extreme_rows(rows[:, self._keep], starts), [0, len(rows) - 1])]
        self.rows = rows
