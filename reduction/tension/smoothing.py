"""Noise, spikes and averages of one recorded channel."""

import math

import numpy as np

from reduction.arrays import BoolArray, FloatArray, IntArray


def noise_of(values: FloatArray) -> float:
    """One standard deviation of the noise, from third differences, which a smooth curve lacks."""
    differences = np.abs(np.diff(values, 3))
    differences = differences[np.isfinite(differences)]
    if len(differences) < 8:
        return 0.0
    sample = differences[:: 1 + len(differences) // 20_000]
    return float(np.quantile(sample, 0.683)) / math.sqrt(20)


def without_spikes(values: FloatArray) -> tuple[FloatArray, int]:
    """Replace each lone sample that leaves its neighbours and comes straight back; count them."""
    finite = values[np.isfinite(values)]
    if len(finite) < 8:
        return values, 0
    low, high = np.quantile(finite[:: 1 + len(finite) // 20_000], [0.02, 0.98])
    least = max(10 * noise_of(values), 0.002 * (high - low))
    steps = np.diff(values)
    at = np.flatnonzero(np.abs(steps[1:-2]) > least) + 2
    rise, fall = steps[at - 1], -steps[at]
    around = np.maximum(np.abs(rise - fall), np.abs([steps[at - 2], steps[at + 1]]).max(axis=0))
    at = at[(rise * fall > 0) & (np.minimum(np.abs(rise), np.abs(fall)) > 4 * around)]
    if len(at):
        values = values.copy()
        values[at] = (values[at - 1] + values[at + 1]) / 2
    return values, len(at)


def without_stairs(values: FloatArray) -> FloatArray:
    """A rising channel saved with too few digits, redrawn through the middle of each tread."""
    ends = np.append(np.flatnonzero(np.diff(values)), len(values) - 1)
    early = len(values) // 3
    if len(ends) < 5 or np.count_nonzero(ends < early) > 0.7 * early:
        return values
    middles = (np.append(0, ends[:-1] + 1) + ends) / 2
    redrawn: FloatArray = np.interp(np.arange(len(values)), middles, values[ends])
    return redrawn


def level_groups(level: FloatArray, most: int) -> IntArray:
    """Where each of at most `most` equal steps of a rising level starts."""
    steps = np.linspace(level[0], level[-1], most, endpoint=False)
    return np.unique(np.searchsorted(level, steps))


def group_means(values: FloatArray, starts: IntArray) -> FloatArray:
    """The mean of each run of samples."""
    means: FloatArray = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    return means


def even_means(values: FloatArray, most: int) -> FloatArray:
    """The means of at most `most` runs of nearly equal length.

    >>> even_means(np.array([1.0, 3.0, 5.0, 9.0]), 2)
    array([2., 7.])
    """
    groups = min(len(values), most)
    return group_means(values, np.arange(groups, dtype=np.int64) * len(values) // groups)


def smoothed(values: FloatArray, width: int) -> FloatArray:
    """A centred moving average, which narrows towards the ends so that a ramp stays a ramp."""
    if width < 3:
        return values
    index = np.arange(len(values))
    reach = np.minimum(width // 2, np.minimum(index, index[::-1]))
    total = np.concatenate([[0.0], np.cumsum(values)])
    means: FloatArray = (total[index + reach + 1] - total[index - reach]) / (2 * reach + 1)
    return means


def samples_to_average(noise: float, wanted: float, most: int) -> int:
    """How many samples bring `noise` down to `wanted`, within 1 ... `most`."""
    return int(max(1.0, min((noise / wanted) ** 2, most)))


def first_true(flags: BoolArray) -> int | None:
    return int(np.argmax(flags)) if flags.any() else None
