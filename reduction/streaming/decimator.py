"""The highs and lows of long signals, in a fixed amount of memory."""

import numpy as np

from reduction.arrays import FloatArray

_BINS = 1024


class Envelope:
    """Bins of equally many samples, which merge in pairs whenever there are too many."""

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
