"""The Boeing method: a pass as one equivalent cycle, and the crack's whole path as one factor G.

With da/dN = C (Z Kmax)^p, the load and the geometry separate: passes = 1 / (C (G S)^p), where
S^p is the sum of (Z peak)^p over a pass, and G^-p is the integral of da / (beta sqrt(pi a))^p.
"""

from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray, kernel
from reduction.crack.laws import Constants, Law, counted_range, walker_range
from reduction.crack.ordered_cycles import OrderedCycles


@dataclass(frozen=True)
class BoeingEstimate:
    """A life without threshold or retardation."""

    equivalent: float  # S, in MPa or N: one cycle from zero to this does the work of a pass
    G: float  # in mm^(1/2 - 1/p), and per mm^2 where S is a load
    exponent: float  # p
    length: float  # mm, where the integral ends
    passes: float


@kernel
def _measure(
    law: Constants, peaks: FloatArray, valleys: FloatArray, unit: float
) -> tuple[FloatArray, float, float, float]:
    """Z times each peak, and the sums for the rms values, with loads multiplied by `unit`."""
    effective = np.zeros(len(peaks))
    tops = ranges = count = 0.0
    for index in range(len(peaks)):
        peak = peaks[index] * unit
        if peak > 0:
            span, ratio = counted_range(law, peak, valleys[index] * unit)
            effective[index] = walker_range(law, span, ratio)
            tops, ranges, count = tops + peak * peak, ranges + span * span, count + 1
    return effective, tops, ranges, count


def find_equivalents(law: Law, cycles: OrderedCycles) -> tuple[float, float, float]:
    """S of a power law, and the rms peak and range of cycles that reach tension; in MPa or N."""
    top, exponent, sums = cycles.highest, law.constants.n, np.zeros(4)
    if top < 1e-100 or not cycles.cycles:
        return 0.0, 0.0, 0.0
    with np.errstate(over="ignore"):
        for peaks, valleys in cycles.play():
            effective, *squares = _measure(law.constants, peaks, valleys, 1 / top)
            sums += [np.sum(effective**exponent), *squares]
        rms_peak, rms_range = top * np.sqrt(sums[1:3] / sums[3])
        return float(top * sums[0] ** (1 / exponent)), rms_peak, rms_range


def estimate_life(
    law: Law, equivalent: float, lengths: FloatArray, intensities: FloatArray
) -> BoeingEstimate | None:
    """`intensities` is K for a unit of load between each two `lengths`."""
    if not law.is_power or len(lengths) < 2 or not equivalent:
        return None
    exponent, least = law.constants.n, intensities.min()
    with np.errstate(all="ignore"):
        integral = np.sum(np.diff(lengths) * (least / intensities) ** exponent)
        factor = least * integral ** (-1 / exponent)
        passes = 1 / (law.constants.C * (factor * equivalent) ** exponent)
    return BoeingEstimate(equivalent, float(factor), exponent, float(lengths[-1]), float(passes))
