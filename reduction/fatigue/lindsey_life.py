"""The life curve of Lindsey's method: a card's [regression], made safe to use beyond its data."""

import math
from functools import lru_cache

import numpy as np

from reduction.arrays import FloatArray, kernel
from reduction.fatigue.extrapolation import CurveRange, Excursion
from reduction.materials.fatigue_sections import Regression
from reduction.units import format_life

_NEAR = 0.1  # of R, below the regression's range; residual stress alone stays within it
_RIPPLE = 0.9  # a higher R is vibration or noise
_RANGE_POWER = 3.0  # life falls as (1 - R)^3 at one peak stress: Walker's rule on Dalton's Table II
_NOISE = 0.005  # of R
_STEPS = 512
_BATCH = 256  # cycles whose powers stay in the processor's first cache
_GRID_ERROR = 1e-4  # of log N; where the polynomial does not wave, it is used exactly


@lru_cache(maxsize=4)
def _envelope(fit: Regression, ultimate: float) -> FloatArray:
    """On a grid of peak stress and R: the least log N of any cycle that is no more severe."""
    peaks, ratios = np.linspace(0, ultimate, _STEPS), np.linspace(fit.r_max, fit.r_min, _STEPS)
    least = np.minimum.accumulate(fit.log_life(peaks[:, None], ratios), axis=0)
    return np.minimum.accumulate(least, axis=1)


@kernel
def _polynomial(stress: FloatArray, ratio: FloatArray, terms: FloatArray) -> FloatArray:
    """`terms` has rows of a coefficient and the powers of S and R. The loops run on vectors."""
    total, powers = np.zeros(len(stress)), np.ones((2, int(terms[:, 1:].max()) + 1, _BATCH))
    for start in range(0, len(stress), _BATCH):
        sums = total[start : start + _BATCH]
        for side, values in enumerate((stress[start:], ratio[start:])):
            for k in range(1, powers.shape[1]):
                lower, higher = powers[side, k - 1], powers[side, k]
                for i in range(len(sums)):
                    higher[i] = lower[i] * values[i]
        for k in range(len(terms)):
            factor, s, r = terms[k, 0], powers[0, int(terms[k, 1])], powers[1, int(terms[k, 2])]
            for i in range(len(sums)):
                sums[i] += factor * s[i] * r[i]
    return total


@kernel
def _log_lives(
    peaks: FloatArray,
    valleys: FloatArray,
    terms: FloatArray,
    envelope: FloatArray,
    limits: tuple[float, float, float, float],
) -> FloatArray:
    unit, ultimate, r_min, r_max = limits
    ratios = np.minimum(np.maximum(valleys / peaks, -1.0), 1 - 1e-9)
    held = np.minimum(np.maximum(ratios, r_min), r_max)
    log_lives = _polynomial(peaks / unit, held, terms)
    for i in range(len(peaks)):
        peak, ratio = peaks[i], ratios[i]
        if not 0 < peak <= ultimate:
            log_lives[i] = math.inf if peak <= 0 else -math.inf
            continue
        place = peak / ultimate * (_STEPS - 1)
        row = min(int(place), _STEPS - 2)
        column = int((r_max - held[i]) / max(r_max - r_min, 1e-9) * (_STEPS - 1))
        below, above = envelope[row, column], envelope[row + 1, column]
        log_lives[i] = min(log_lives[i], below + (place - row) * (above - below) + _GRID_ERROR)
        near = min(max(ratio, r_min - _NEAR), max(_RIPPLE, r_max))
        if near != ratio:  # far outside its range of R, the life follows the cycle's range again
            log_lives[i] += _RANGE_POWER * math.log10((1 - near) / (1 - ratio))
    return log_lives


class RegressionCurve:
    """A polynomial waves. Here a higher peak or a lower valley never gives a longer life."""

    def __init__(self, fit: Regression, ultimate: float) -> None:
        self._fit, self.ultimate = fit, ultimate
        limits = float(fit.stress_unit), float(ultimate), float(fit.r_min), float(fit.r_max)
        self._curve = np.array(fit.terms, dtype=np.float64), _envelope(fit, ultimate), limits
        shortest = 0.0 if fit.min_log_life is None else 10**fit.min_log_life
        self.range = CurveRange((shortest, 10**fit.max_log_life), fit.valid_stress)

    def log_life(self, peak: FloatArray, valley: FloatArray) -> FloatArray:
        """At local stresses in MPa, with no end to the curve.

        It is infinite for a peak in compression, and its negative for one above the ultimate.
        """
        return _log_lives(peak, valley, *self._curve)

    def cycles(self, log_life: FloatArray, most: float | None = None) -> FloatArray:
        """0 for a fracture. Infinite beyond the curve's end, or a log life of `most`."""
        damaging = log_life <= (most or self._fit.max_log_life)
        life = np.full(len(log_life), math.inf)
        np.power(10.0, log_life, out=life, where=damaging)
        return life

    def excursions(self, peak: FloatArray, valley: FloatArray, life: FloatArray) -> list[Excursion]:
        fit, beyond = self._fit, np.isinf(life)
        damaging = (life > 0) & ~beyond
        lives = self.cycles(self.log_life(peak[beyond], valley[beyond]), 100.0)
        end = format_life(self.range.cycles[1], "cycle")
        far = valley < (fit.r_min - _NEAR) * peak
        held = "R is {} the regression's range and was taken as {:g}"
        return [
            Excursion(
                f"The life is beyond the regression's {end}, where lindsey counts no damage "
                "although the metal may still break",
                beyond,
                "With the regression carried on",
                lives,
            ),
            Excursion(
                held.format("below", fit.r_min),
                damaging & (valley < (fit.r_min - _NOISE) * peak) & ~far,
            ),
            Excursion("R is far below the regression's range (use strain-life)", damaging & far),
            Excursion(
                held.format("above", fit.r_max), damaging & (valley > (fit.r_max + _NOISE) * peak)
            ),
            *self.range.excursions(peak, valley, life),
        ]
