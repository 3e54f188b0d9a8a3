"""Follow a frame that changes, with an extended Kalman filter on the model of its load loop.

Its state, `theta`, is the loop's parameters and then the weights of the remainder: what each end
level does that the loop does not explain, as a weighted sum of that end level's `features`.
"""

import math

import numpy as np

from reduction.arrays import FloatArray, kernel
from rig.control.command.identification import LEAST_JITTER, LEAST_NOISE, MOST_JITTER
from rig.control.command.load_loop import (
    COPIES,
    HIGHEST,
    LOAD,
    LOWEST,
    NUDGE,
    PARAMETERS,
    SPEED,
    Sampling,
    simulate,
)

JITTER, _ENVELOPE, _COUNTDOWN = range(3)

_LOOK_EVERY = 0.037  # s between the loads that are fitted
REPEATABILITY = 3e-4  # rms of an end level, beside the noise


@kernel
def variance_of(covariance: FloatArray, slopes: FloatArray) -> float:
    total = 0.0
    for i in range(len(slopes)):
        if slopes[i]:
            for j in range(len(slopes)):
                total += slopes[i] * covariance[i, j] * slopes[j]
    return total


@kernel
def _update(
    theta: FloatArray,
    covariance: FloatArray,
    state: FloatArray,
    slopes: FloatArray,
    surprise: float,
    variance: float,
) -> None:
    """Kalman's step for one load, whose own variance and the model's add up to `variance`."""
    count = len(theta)
    cross, change = np.zeros(count), np.empty(count)
    for j in range(len(slopes)):
        if slopes[j]:
            for i in range(count):
                cross[i] += covariance[j, i] * slopes[j]
    for i in range(count):
        fraction = cross[i] / variance
        change[i] = fraction * surprise
        for j in range(count):
            covariance[i, j] -= fraction * cross[j]
    for p in range(PARAMETERS):  # back within each bound, by the way that the data mind least
        moved = theta[p] + change[p]
        beyond = moved - min(max(moved, LOWEST[p]), HIGHEST[p])
        if beyond != 0:
            for i in range(count):
                change[i] -= covariance[p, i] / covariance[p, p] * beyond
    for p in range(PARAMETERS):
        change[p] = min(max(theta[p] + change[p], LOWEST[p]), HIGHEST[p]) - theta[p]
    for i in range(count):
        theta[i] += change[i]
    for row in range(LOAD + 1):  # as if the model had had these parameters all along
        shift = 0.0
        for p in range(PARAMETERS):
            shift += (state[row, p + 1] - state[row, 0]) / NUDGE[p] * change[p]
        for c in range(COPIES):
            state[row, c] += shift


@kernel
def follow(
    rows: FloatArray,
    part: tuple[int, int, int],
    index: int,
    commands: FloatArray,
    sampling: Sampling,
    noise: float,
    fitting: bool,
    theta: FloatArray,
    covariance: FloatArray,
    state: FloatArray,
    ends: FloatArray,
    running: FloatArray,
) -> None:
    """Run the model beside the loads in one column of some `rows`.

    `ends` keeps its lowest and its highest load, each with its slopes and the parameters then.
    """
    column, start, stop = part
    interval, slopes = sampling.group / sampling.rate, np.empty(PARAMETERS)
    while start < stop:
        count = min(stop - start, max(int(running[_COUNTDOWN] / interval), 0) + 1)
        loads = simulate(theta, state, COPIES, commands, index, count, sampling)
        start, index = start + count, index + count * sampling.group
        for i in range(count):
            for side in range(2):
                if not (loads[i, 0] - ends[side, 0]) * (2 * side - 1) <= 0:
                    ends[side, 0] = loads[i, 0]
                    for p in range(PARAMETERS):
                        ends[side, 1 + p] = (loads[i, p + 1] - loads[i, 0]) / NUDGE[p]
                        ends[side, 1 + PARAMETERS + p] = theta[p]
        fading = math.exp(-count * interval / 0.3)
        running[_ENVELOPE] = max(running[_ENVELOPE] * fading, abs(state[SPEED, 0]))
        running[_COUNTDOWN] -= count * interval
        if running[_COUNTDOWN] > 0:
            continue
        running[_COUNTDOWN] = _LOOK_EVERY
        surprise = rows[start - 1, column] / sampling.reference - state[LOAD, 0]
        if not fitting or math.isnan(surprise):
            continue
        for p in range(PARAMETERS):
            slopes[p] = (state[LOAD, p + 1] - state[LOAD, 0]) / NUDGE[p]
        own = noise**2 + LEAST_NOISE**2 + (running[JITTER] * running[_ENVELOPE]) ** 2
        unsure = variance_of(covariance, slopes)
        odd = surprise**2 / (unsure + own)
        jitter = running[JITTER] * (1.02 if odd > 1 else 0.99)
        running[JITTER] = min(max(jitter, LEAST_JITTER), MOST_JITTER)
        _update(theta, covariance, state, slopes, surprise, (unsure + 2 * own) * max(odd / 9, 1.0))


@kernel
def learn(
    theta: FloatArray,
    covariance: FloatArray,
    drift: FloatArray,
    state: FloatArray,
    ends: FloatArray,
    direction: int,
    load: float,
    features: FloatArray,
    first_local: int,
    steps: tuple[float, float],
    noise: float,
) -> float:
    """Fit an end level, after `drift` has been added to the variances.

    Returns how far past the model's the load went. The filter takes no more of that than it could
    expect, and none of a larger shortfall. Of the rest a step is taken, of at most `steps`: after a
    shortfall, and after an overshoot. That is in the features from `first_local` on, which touch
    few other end levels.
    """
    end, slopes = ends[int(direction > 0)], np.empty(len(theta))
    surprise, weight = float(load - end[0]), 0.0
    if math.isnan(surprise):
        return surprise
    for p in range(PARAMETERS):
        slopes[p] = end[1 + p]
        surprise -= slopes[p] * (theta[p] - end[1 + PARAMETERS + p])
    for k in range(len(features)):
        slopes[PARAMETERS + k] = features[k]
        surprise -= features[k] * theta[PARAMETERS + k]
        weight += features[k] ** 2 if k >= first_local else 0.0
    for i in range(len(theta)):
        covariance[i, i] += drift[i]
    unsure, own = variance_of(covariance, slopes), noise**2 + REPEATABILITY**2
    expected = 3 * math.sqrt(unsure + own)
    taken = 0.0
    if surprise * direction > -expected:
        taken = min(max(surprise, -expected), expected)
        _update(theta, covariance, state, slopes, taken, unsure + own)
    if weight > 1e-6:
        most = steps[int(surprise * direction > 0)]
        step = min(max(surprise - taken, -most), most)
        for k in range(first_local, len(features)):
            theta[PARAMETERS + k] += step * features[k] / weight
    return surprise * direction
