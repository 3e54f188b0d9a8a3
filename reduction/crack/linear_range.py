"""Whether growth rates lie on one line, and if not, the widest range of dK in which they do."""

import math
from itertools import combinations

import numpy as np

from reduction.arrays import FloatArray

_GROUPS = 12  # of rates, evenly over log dK, and again of equal sizes
_BENT, _STRAIGHT = 1.3, 1.08  # factors on rate
_FEWEST = 12  # rates


def _departs(x: FloatArray, y: FloatArray, factor: float) -> bool:
    """Whether a group of `y` lies off their line by more than `factor`, and than their scatter."""
    off = y - np.polyval(np.polyfit(x, y, 1), x)
    # Differences between neighbours hold the scatter and little of any bend.
    scatter = 1.05 * float(np.median(np.abs(np.diff(off))))
    by_dk = np.minimum((_GROUPS * (x - x[0]) / np.ptp(x)).astype(np.int64), _GROUPS - 1)
    for groups in (by_dk, _GROUPS * np.arange(len(x)) // len(x)):
        counts = np.maximum(np.bincount(groups), 1)
        limits = np.maximum(math.log(factor), 4 * scatter / np.sqrt(counts))
        if (np.abs(np.bincount(groups, off) / counts) > limits).any():
            return True
    return False


def is_bent(delta_k: FloatArray, rates: FloatArray) -> bool:
    order = np.argsort(delta_k)
    return len(rates) >= _FEWEST and _departs(np.log(delta_k[order]), np.log(rates[order]), _BENT)


def straight_range(delta_k: FloatArray, rates: FloatArray) -> tuple[float, float] | None:
    """The lowest and highest dK of the widest range that is straight on log axes.

    >>> k = np.geomspace(10, 100, 49)
    >>> [round(end) for end in straight_range(k, k**3 * np.maximum(1, k / 57) ** 8)]
    [10, 56]
    """
    order = np.argsort(delta_k)
    x, y = np.log(delta_k[order]), np.log(rates[order])
    edges = np.linspace(x[0], x[-1], 2 * _GROUPS + 1)
    for low, high in sorted(combinations(edges, 2), key=lambda ends: ends[0] - ends[1]):
        within = (x >= low - 1e-9) & (x <= high + 1e-9)
        enough = within.sum() >= _FEWEST and np.ptp(x[within]) >= np.ptp(x) / 3
        if enough and not _departs(x[within], y[within], _STRAIGHT):
            return math.exp(low), math.exp(high)
    return None
