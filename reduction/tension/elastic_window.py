"""Which points E is fitted to: the straightest stretch, in the spirit of ASTM E111 and E3076."""

import math

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.tension.loading_curve import YIELD_OFFSET, LoadingCurve
from reduction.tension.smoothing import first_true, group_means, level_groups
from reduction.tension.toe import FEWEST_GROUPS, ElasticLine, elastic_line

_SEARCHED = (0.05, 0.9)  # of the yield strength
_NARROWEST = 0.28
_LONG = 0.4
_USUAL_START = 0.12
_HIGHEST_START = 0.5
_USUAL_MIDDLE = 0.25  # labs fit from 10 to 40 % of the yield strength
_HEIGHT_COST = 8.0  # a window higher by 9 % of the yield strength must be twice as good
_OFF_THE_LINE = 0.015  # of E
FEWEST_POINTS = 3


class _Windows:
    """A line through every run of three or more groups, with stress as a fraction of the yield."""

    def __init__(self, x: FloatArray, y: FloatArray, noise: float) -> None:
        first, end = np.triu_indices(len(x) + 1, min(max(len(x) // 3, 3), 6))
        y = y - x - np.median(y - x)  # small numbers keep the running sums exact
        totals = np.cumsum([np.ones_like(x), x, y, x * x, x * y, y * y], axis=1)
        totals = np.pad(totals, ((0, 0), (1, 0)))
        count, sx, sy, sxx, sxy, syy = totals[:, end] - totals[:, first]
        sxx, sxy, syy = sxx - sx * sx / count, sxy - sx * sy / count, syy - sy * sy / count
        sxx = np.maximum(sxx, 1e-12)
        self.first, self.end, self.noise = first, end, noise  # `first` and `end` are groups
        self.low, self.high = x[first], x[end - 1]
        self.compliance = 1 + sxy / sxx  # over the rough one
        # No window is taken to be better than the noise allows: some short one always seems to be.
        self.variance = np.maximum((syy - sxy * sxy / sxx) / (count - 2), noise**2)
        self.error = np.sqrt(self.variance / sxx)  # of the compliance

    def best(self, highest_start: float) -> int | None:
        """The window of least standard error, widened for as long as the line stays the same."""
        allowed = (self.high - self.low >= _NARROWEST) & (self.compliance > 0.2)
        allowed &= (self.low <= highest_start) | (self.first == 0)
        if not allowed.any():
            return None
        height = np.maximum((self.low + self.high) / 2 - _USUAL_MIDDLE, 0.0)
        core = np.argmin(np.where(allowed, self.error * np.exp(_HEIGHT_COST * height), np.inf))
        wider = (self.first <= self.first[core]) & (self.end >= self.end[core])
        wider &= self.variance <= max(self.variance[core], 1.5 * self.noise**2)
        wider &= np.abs(self.compliance - self.compliance[core]) <= 1.5 * self.error[core]
        return int(np.argmin(np.where(wider, self.error, np.inf)))

    def nearest(self, compliance: float) -> int:
        """The straightest window that has this slope."""
        misfit = np.hypot(self.compliance - compliance, self.error)
        return int(np.argmin(np.where(self.high - self.low >= _NARROWEST / 2, misfit, np.inf)))

    def softens_throughout(self, chosen: int, x: FloatArray, y: FloatArray) -> bool:
        """Whether a window is only a short pause on a curve that is a little stiffer below it.

        Far stiffer is no metal's doing: that is an extensometer settling, and rightly left out.
        """
        if self.low[chosen] <= _USUAL_START or self.high[chosen] - self.low[chosen] >= _LONG:
            return False
        foot = self.first[chosen]
        below = (y[foot] - y[0]) / (x[foot] - x[0]) if foot else math.nan
        return bool(0.8 < below / self.compliance[chosen] < 0.97)


def _has_plateau(loading: LoadingCurve) -> bool:
    plastic = loading.strain - loading.stress / loading.rough_modulus
    start = plastic[loading.place(0.3 * loading.rough_yield)]
    beyond = first_true(plastic > start + 4 * YIELD_OFFSET)
    return beyond is not None and bool(loading.level[beyond] < 1.01 * loading.rough_yield)


def _is_off_the_line(compliance: float, line: ElasticLine, loading: LoadingCurve) -> bool:
    """Whether a window that looks straight lies on the toe, or in microyield.

    A stiff start may be the metal's own, if it softens all the way. One with a plateau does not.
    """
    off = abs(compliance - line.compliance)
    if off <= _OFF_THE_LINE:
        return False
    if _has_plateau(loading):
        return off > line.error
    return off > 3 * line.error and (line.toe > 0 or line.straight >= 0.1)


def straightest_window(loading: LoadingCurve) -> slice:
    """The points to fit E to, chosen by the quality of the fit.

    The points are averaged in groups first. A bend then counts against a window as soon as it
    stands out of the noise of an average, and not only when it stands out of that of one reading.
    A metal softens well below yield, and a soft stretch can be straight too: so a high window must
    be much better than a low one to be chosen.
    """
    preload = float(loading.level[0])
    floor = preload if preload > 0.3 * loading.rough_yield else 0.0
    reach = loading.rough_yield - floor
    first, last = (loading.place(floor + fraction * reach) for fraction in _SEARCHED)
    if last - first < 8:
        first = 0
    if last - first < 4 or len(groups := level_groups(loading.level[first:last], 40)) < 4:
        return _sparse_window(loading, last)
    starts = first + groups
    x = (group_means(loading.stress[:last], starts) - floor) / reach
    y = group_means(loading.strain[:last], starts) * loading.rough_modulus / reach
    # Among few groups a bend looks like noise, so the readings' own noise sets a ceiling.
    reading = math.hypot(loading.strain_noise * loading.rough_modulus, loading.stress_noise) / reach
    rough = float(np.median(np.abs(np.diff(y - x, 2)))) / (0.6745 * math.sqrt(6))
    expected = reading * math.sqrt(len(starts) / (last - first))
    noise = max(rough if len(starts) >= 30 else min(rough, expected), 1e-5)
    windows = _Windows(x, y, noise)
    best = windows.best(_HIGHEST_START)
    if best is not None and windows.softens_throughout(best, x, y):
        best = windows.best(_USUAL_START)
    if best is None:
        return _sparse_window(loading, last)
    if len(starts) >= FEWEST_GROUPS and not floor and np.diff(x).min() > 0:
        line = elastic_line(x, y, noise)
        if _is_off_the_line(float(windows.compliance[best]), line, loading):
            best = windows.nearest(line.compliance)
    edges = np.append(starts, last)
    return slice(int(edges[windows.first[best]]), int(edges[windows.end[best]]))


def _sparse_window(loading: LoadingCurve, last: int) -> slice:
    """With a handful of points, all those below yield, less any at the top that leave the line."""
    last = max(last, 2)
    while last > 2:
        slopes = np.diff(loading.strain[:last]) / np.maximum(np.diff(loading.stress[:last]), 1e-12)
        if slopes[-1] <= 1.02 * np.median(slopes[:-1]):
            break
        last -= 1
    return slice(0, last)


def chosen_window(loading: LoadingCurve, start: float | None, limit: float | None) -> slice:
    """The straightest window, with either end moved to a stress that the user gives."""
    window = straightest_window(loading)
    if start is None and limit is None:
        return window
    top = float(loading.level[-1])
    for name, stress in (("start", start), ("limit", limit)):
        if stress is not None and not 0 <= stress <= 1.001 * top:
            raise InputError(
                f"the elastic {name} is {stress:.4g} MPa, but the curve runs from 0 to "
                f"{top:.4g} MPa. Give a stress on its straight part."
            )
    first, last = window.start, window.stop
    if limit is not None:
        last = min(int(np.searchsorted(loading.level, limit, "right")), loading.place(top) + 1)
        if loading.level[first] > 0.6 * limit or last - first < FEWEST_POINTS:
            first = loading.place(0.1 * limit)
    if start is not None:
        first = loading.place(start)
    if last - first < FEWEST_POINTS:
        raise InputError(
            f"the elastic range as given holds {max(0, last - first)} points, and a fit needs "
            f"{FEWEST_POINTS}. Raise the elastic limit, or lower the start."
        )
    return slice(first, last)
