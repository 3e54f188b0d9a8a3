"""Growth rates from crack length against cycles, by the two methods of ASTM E647, appendix X1."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reduction.arrays import FloatArray

WINDOW = 7  # readings


def secant_rates(cycles: FloatArray, lengths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean length and the slope between each two neighbouring readings.

    >>> secant_rates(np.array([0.0, 100.0]), np.array([2.0, 3.0]))
    (array([2.5]), array([0.01]))
    """
    return (lengths[:-1] + lengths[1:]) / 2, np.diff(lengths) / np.diff(cycles)


def polynomial_rates(cycles: FloatArray, lengths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The length and slope, at its middle reading, of a parabola through each seven readings."""
    if len(cycles) < WINDOW:
        return np.empty(0), np.empty(0)
    times, sizes = sliding_window_view(cycles, WINDOW), sliding_window_view(lengths, WINDOW)
    span = times[:, -1] - times[:, 0]
    scaled = (times - times[:, [WINDOW // 2]]) / span[:, None]
    powers = scaled[:, :, None] ** np.arange(3)
    terms = np.linalg.pinv(powers) @ sizes[:, :, None]
    return terms[:, 0, 0], terms[:, 1, 0] / span
