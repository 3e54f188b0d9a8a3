"""The elastic line of a curve whose start is bent, and whose top yields early.

Strain is fitted as a line, plus a toe that dies away with load, plus a microyield that grows with
it. Many shapes of each are tried, and their answers are averaged by how well they fit.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from reduction.arrays import FloatArray

_REACHES = np.linspace(0.1, 0.5, 9)  # of the yield strength: where a toe has died away
_ONSETS, _POWERS = (0.0, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8), (2, 3, 4, 6, 10)  # of microyield
_RATES = (4, 5, 6, 7, 8, 10, 12, 15)  # of an exponential one
_YIELDING = 0.06  # of the strain at yield: a larger departure from the line is no microyield
_INDEPENDENT = 12  # readings that a curve is worth, since an extensometer's errors are slow waves
_NEAREST = 0.03  # of the slope
_TOE_ODDS = 0.2
FEWEST_GROUPS = 15


@dataclass(frozen=True)
class ElasticLine:
    compliance: float
    error: float  # one standard deviation, over the shapes
    toe: float  # the strain that the toe adds; below zero where the start is too stiff
    straight: float  # the fraction of the yield strength in which neither adds 1 % to the slope


def _toes(x: FloatArray) -> FloatArray:
    reached = x / _REACHES[:, None]
    return np.concatenate([-(np.maximum(1 - reached, 0) ** 2), -np.exp(-3 * reached)])


def _microyields(x: FloatArray) -> FloatArray:
    shapes = [
        np.maximum(x / x[-1] - onset, 0) ** power for onset, power in product(_ONSETS, _POWERS)
    ]
    shapes += [np.exp(rate * x / x[-1]) for rate in _RATES]
    return np.array([shape / shape.max() for shape in shapes])


def elastic_line(x: FloatArray, y: FloatArray, noise: float) -> ElasticLine:
    """From even steps of stress `x` and strain `y`, each as a fraction of its value at yield."""
    off = y - x - np.median(y - x)
    count = max(int(np.flatnonzero(off < _YIELDING)[-1]) + 1, FEWEST_GROUPS)
    x, y = x[:count], y[:count]
    toes, tops = (np.vstack([np.zeros(count), shapes]) for shapes in (_toes(x), _microyields(x)))
    design = np.array([[np.ones(count), x, *pair] for pair in product(toes, tops)])
    inverse = np.linalg.pinv(design @ design.transpose(0, 2, 1), rcond=1e-12, hermitian=True)
    terms = np.einsum("mij,mj->mi", inverse, design @ y)
    variance = np.mean((y - np.einsum("mi,mij->mj", terms, design)) ** 2, axis=1) + noise**2 / 4
    odds = np.outer(
        [1.0, *[_TOE_ODDS / (len(toes) - 1)] * (len(toes) - 1)],
        [1.0, *[1 / (len(tops) - 1)] * (len(tops) - 1)],
    ).ravel()
    likely = np.where(terms[:, 3] >= 0, -_INDEPENDENT / 2 * np.log(variance), -np.inf)
    # Neither is so large that the curve never comes near its line.
    slopes = np.diff(terms[:, 2:, None] * design[:, 2:]) / np.diff(x)
    bends = np.abs(slopes).sum(axis=1)
    likely -= (bends.min(axis=1) / _NEAREST) ** 2 / 2
    weights = odds * np.exp(likely - likely.max())
    weights /= weights.sum()
    compliance = float(weights @ terms[:, 1])
    spread = (terms[:, 1] - compliance) ** 2 + variance * inverse[:, 1, 1] * count / _INDEPENDENT
    straight = float((weights @ bends < 0.01 * compliance) @ np.diff(x))
    return ElasticLine(
        compliance, float(np.sqrt(weights @ spread)), float(weights @ terms[:, 2]), straight
    )
