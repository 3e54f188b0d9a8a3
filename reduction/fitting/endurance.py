"""The endurance limit, from the fraction of specimens that ran out at each stress."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from reduction.arrays import BoolArray, FloatArray
from reduction.errors import InputError, named
from reduction.fitting.e739 import fit_life_line, significant_line
from reduction.units import format_count

_NOTABLE = 1.1  # a change of slope


@dataclass(frozen=True)
class EnduranceLimit:
    """A specimen fails with probability Phi(log10(amplitude / median) / scatter)."""

    median: float  # MPa
    scatter: float  # the standard deviation of log10 strength
    scatter_measured: bool  # or else borrowed from the scatter in life
    covariance: FloatArray  # of log10 median and the scatter

    def design_limit(self, survival: float, confidence: float) -> float:
        """The amplitude that a fraction `survival` endures, by the large-sample approximation."""
        weights = np.array([1.0, -special.ndtri(survival)])
        standard_error = math.sqrt(weights @ self.covariance @ weights)
        shift = weights[1] * self.scatter - special.ndtri(confidence) * standard_error
        return self.median * math.pow(10, shift)


def endurance_off() -> str:
    return named("endurance", "off", number=False)


def _above_runouts(stress: FloatArray, runout: BoolArray) -> BoolArray:
    return np.asarray(stress > stress[runout].max() * 1.01)


def late_failures(stress: FloatArray, cycles: FloatArray, runout: BoolArray) -> BoolArray:
    """The failures that lie beyond the knee, where the curve is flat, and would tilt its slope.

    Such a failure is at or below the stress of a run-out. It outlasts the line through all the
    other failures, or through those above the run-outs, by a factor of 3, or by 2 and more than
    their scatter explains.
    """
    failed, late = ~runout, np.zeros(len(stress), dtype=bool)
    above = _above_runouts(stress, runout)
    upper = significant_line(stress[above], cycles[above])
    for test in np.flatnonzero(failed & ~above):
        others = failed & (np.arange(len(stress)) != test)
        for line in filter(None, (upper, significant_line(stress[others], cycles[others]))):
            median = line.longest_life(stress[test], 0.5)
            bound = np.clip(line.longest_life(stress[test], 0.95), 2 * median, 3 * median)
            late[test] |= cycles[test] > bound
    early = failed & ~late
    without = significant_line(stress[early], cycles[early]) if late.any() else None
    if without and fit_life_line(stress[failed], cycles[failed]).slope < _NOTABLE * without.slope:
        return late
    return np.zeros_like(late)


def suspect_failures(stress: FloatArray, cycles: FloatArray, runout: BoolArray) -> Iterator[str]:
    """A warning of failures that tilt the line as late ones do, where scatter may be the cause."""
    above = _above_runouts(stress, runout)
    try:
        upper = fit_life_line(stress[above], cycles[above])
        long = ~runout & ~above & (cycles > 2 * upper.life(stress))
        without = fit_life_line(stress[~runout & ~long], cycles[~runout & ~long])
    except InputError:
        return
    if fit_life_line(stress[~runout], cycles[~runout]).slope < _NOTABLE * without.slope:
        yield (
            f"The slope rests on {format_count(long.sum(), 'long-lived failure')} among the "
            "run-outs, which may lie beyond the knee. The other failures give "
            f"{-without.slope:.3g}, but scatter too much to tell. Test more at high stresses."
        )


def fit_endurance_limit(stress: FloatArray, runout: BoolArray, borrowed: float) -> EnduranceLimit:
    """A probit fit by maximum likelihood.

    The scatter can only be measured if some specimen ran out above a stress at which another
    failed. Otherwise it is `borrowed`.
    """
    x, sign = np.log10(stress), np.where(runout, -1.0, 1.0)
    if x[runout].mean() >= x[~runout].mean():
        raise InputError(
            "the run-outs are at no lower stresses than the failures, so they show no endurance "
            f"limit. Check the run-out column, or add {endurance_off()}."
        )
    top, bottom = float(x[runout].max()), float(x[~runout].min())
    measured = top > bottom + 1e-6
    centre, scale = (top + bottom) / 2, max(top - bottom, borrowed, 0.002)
    u = (x - centre) / scale

    def cost(shift: float, steepness: float) -> float:
        return -float(special.log_ndtr(sign * (steepness * u - shift)).sum())

    if measured:
        shift, steepness = optimize.minimize(lambda p: cost(*p), [0.0, 1.0], jac="3-point").x
    else:
        ends = (u.min(), u.max())
        shift, steepness = optimize.minimize_scalar(lambda s: cost(s, 1.0), bounds=ends).x, 1.0
        if bottom - top > 8 * scale:  # the likelihood is flat all across so wide a gap
            shift = 0.0
    middle, scatter = centre + scale * shift / steepness, scale / steepness
    z = (x - middle) / scatter
    weights = np.exp(-z * z - special.log_ndtr(z) - special.log_ndtr(-z)) / (2 * math.pi)
    terms = np.column_stack([np.ones_like(z), z]) / scatter
    information = (terms.T * weights) @ terms
    if measured:
        covariance = np.linalg.inv(information)
    else:
        widest = max((bottom - top) / 2, 2 * scatter) ** 2  # the limit lies between the two levels
        covariance = np.diag([1 / max(information[0, 0], 1 / widest), 0.0])
    return EnduranceLimit(10**middle, float(scatter), measured, covariance)
