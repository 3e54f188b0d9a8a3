"""Steps in the strain of the elastic range, as when an extensometer slips on its knife edges."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray
from reduction.tension.smoothing import group_means, level_groups

_GROUPS = 40
_WIDEST = 7  # groups that a step may be spread over
_REACHES = (2, 4, 8, 16)  # groups fitted on each side of it
_SMALLEST = 0.01  # of the strain at yield
_SIGNIFICANT = 5.0  # standard errors
_ABRUPT = 1.5  # a step that changes the slope by this fraction needs no second opinion
_STEEPEST = 0.4  # a step changes the slope by at least this fraction


@dataclass(frozen=True)
class Slip:
    """The points from `first` up to `end` lie within the step."""

    first: int
    end: int
    size: float
    error: float  # of the size, one standard deviation


def _fits(
    terms: list[FloatArray], used: FloatArray, y: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each row of `used`: coefficients, the third's variance at unit noise, and the noise's."""
    basis = np.stack([term * used for term in terms], axis=2)
    inverse = np.linalg.inv(basis.transpose(0, 2, 1) @ basis).astype(np.float64)
    fitted = inverse @ (y @ basis)[:, :, None]
    residuals = y * used - (basis @ fitted)[:, :, 0]
    variance = (residuals**2).sum(axis=1) / np.maximum(used.sum(axis=1) - len(terms), 1)
    return fitted[:, :, 0], inverse[:, 2, 2], variance


def _roughness(x: FloatArray, y: FloatArray, lag: int) -> float:
    """The scatter between groups `lag` apart, which sees slow waves, and not one step."""
    slopes = (y[lag:] - y[:-lag]) / (x[lag:] - x[:-lag])
    bends = np.abs(slopes[lag:] - slopes[:-lag]) * lag * np.median(np.diff(x))
    return float(np.quantile(bends, 0.4)) / (0.524 * math.sqrt(6))


def _misfit(x: FloatArray, y: FloatArray) -> float:
    """How far a curve is from a metal's: a line with a knee at its end."""
    basis = np.stack([np.ones_like(x), x, x**5, x**12], axis=1)
    return float(np.std(y - basis @ np.linalg.lstsq(basis, y)[0]))


def find_slip(
    stress: FloatArray, strain: FloatArray, level: FloatArray, yield_strain: float
) -> Slip | None:
    """The plainest step in a rising curve.

    Around every place a line is fitted on each side, over several reaches: a long one averages
    noise out, and a short one keeps clear of a toe or a knee. On a bend the two lines cross; at a
    step they stay apart. A parabola with a step in it then gives the size.
    """
    starts = level_groups(level, _GROUPS) if len(level) else np.arange(0)
    count = len(starts)
    if count < 6:
        return None
    x, y = group_means(stress, starts), group_means(strain, starts) / yield_strain
    if np.diff(x).min() <= 0:
        return None
    x = (x - x[0]) / np.ptp(x)
    widths = range(int(len(level) > 2 * count), min(_WIDEST, count // 5) + 1)
    places = [
        (i, i + w, r) for w in widths for i in range(max(w, 2), count - w - 2) for r in _REACHES
    ]
    first, end, reach = np.array(places).T
    index = np.arange(count)
    after = 1.0 * (index >= end[:, None]) * (index < (end + np.maximum(reach, 3))[:, None])
    used = after + (index < first[:, None]) * (index >= (first - reach)[:, None])
    gap = x[end] - x[first - 1]
    along = x - (x[end] - gap / 2)[:, None]
    floors = np.array([_roughness(x, y, 1 + width // 2) for width in range(widths.stop)])
    floor = np.maximum(floors[end - first], 1e-4) ** 2

    lines, spread, variance = _fits([used, along, after, along * after], used, y)
    variance = np.maximum(variance, floor)
    step, turn = np.abs(lines[:, 2]), np.abs(lines[:, 3])
    slope = np.abs(lines[:, 1] + lines[:, 3] / 2)
    span = np.ptp(along * used, axis=1)
    found = step > _SIGNIFICANT * np.sqrt(variance * np.maximum(spread, 0.5))
    found &= step > np.maximum(_STEEPEST * slope * gap, _SMALLEST)
    found &= step > turn * (gap + span / 8)
    jump = y[end] - y[first - 1] - gap * (lines[:, 1] + lines[:, 3] / 2)
    found &= jump * np.sign(lines[:, 2]) - turn * gap / 2 > 0.6 * step  # and it happens here
    if not found.any():
        return None

    # Of the reaches around a step that any has found, the most exact measures it.
    curves, spread, variance = _fits([used, along, after, along**2], used, y)
    size, error = curves[:, 2], np.sqrt(np.maximum(variance, floor) * spread)
    options = np.arange(len(places)).reshape(-1, len(_REACHES))
    options = options[found[options].any(axis=1)]
    exact = options[np.arange(len(options)), error[options].argmin(axis=1)]
    exact = exact[np.abs(size[exact] - jump[exact]) < 0.4 * np.abs(size[exact])]
    if not len(exact):
        return None
    best = exact[np.argmax(np.abs(size[exact]) / error[exact])]
    if abs(size[best]) < (_SIGNIFICANT + end[best] - first[best]) * error[best]:  # waves are wide
        return None
    # A gauge that wanders all the way has many such steps, and taking one out would tilt the line.
    beyond = index >= end[best]
    kept = beyond | (index < first[best])
    corrected = (y - size[best] * beyond)[kept]
    abrupt = abs(size[best]) > max(
        _ABRUPT * gap[best] * slope[best], 3 * _SIGNIFICANT * error[best]
    )
    if not abrupt and _misfit(x[kept], corrected) > 0.6 * _misfit(x[kept], y[kept]):
        return None
    edges = int(starts[first[best]]), int(starts[end[best]])
    return Slip(*edges, float(size[best] * yield_strain), float(error[best] * yield_strain))
