"""Min-max decimation: a long signal thinned for drawing, with every high and low kept."""

import numpy as np

from reduction.arrays import FloatArray, IntArray

_BINS = 1024


def extreme_rows(values: FloatArray, bins: IntArray | int) -> IntArray:
    """In order, the rows of each bin's lowest and highest value. `bins`: their first rows, or size.

    >>> extreme_rows(np.array([1.0, 5, 3, 0, 2, 2, 9]), 4).tolist()
    [1, 3, 4, 6]
    """
    if not len(values):
        return np.empty(0, np.int64)
    starts = np.arange(0, len(values), bins) if isinstance(bins, int) else bins
    sizes, kept = np.diff(starts, append=len(values)), []
    for extreme in (np.fmin, np.fmax):
        found = np.flatnonzero(values == extreme.reduceat(values, starts).repeat(sizes))
        kept.append(np.append(found, len(values) - 1)[found.searchsorted(starts)])
    return np.unique(kept)


class Decimator:
    """For a stream of unknown length. Bins of equally many samples, which merge in pairs."""

    def __init__(self, signals: int) -> None:
        self.samples, self.width = 0, 1
        self.times = np.empty(0)  # of each bin's first sample
        self.lows, self.highs = np.empty((0, signals)), np.empty((0, signals))

    def feed(self, times: FloatArray, values: FloatArray) -> None:
        """Take rows by signals."""
        before, self.samples = self.width, self.samples + len(times)
        while self.samples > _BINS * self.width:
            self.width *= 2
        first = self.samples - len(times)
        starts = np.unique(np.append(np.arange(-first % self.width, len(times), self.width), 0))
        bins = np.append(np.arange(len(self.times)) * before, first + starts) // self.width
        merged = np.flatnonzero(np.diff(bins, prepend=-1))
        self.times = np.append(self.times, times[starts])[merged]
        lows, highs = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        self.lows = np.minimum.reduceat(np.concatenate([self.lows, lows]), merged)
        self.highs = np.maximum.reduceat(np.concatenate([self.highs, highs]), merged)

    def line(self, signal: int) -> tuple[FloatArray, FloatArray]:
        """Times and values to draw: the samples themselves, or each bin's low and high."""
        if self.width == 1:
            return self.times, self.lows[:, signal]
        values = np.column_stack([self.lows[:, signal], self.highs[:, signal]])
        return np.repeat(self.times, 2), values.ravel()
