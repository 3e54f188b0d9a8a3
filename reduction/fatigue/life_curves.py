"""Fully reversed life curves, all in one form that kernels can read."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, kernel
from reduction.materials.fatigue_sections import StrainLife, StressLife

ONE_REVERSAL = 0.5  # cycles; a shorter life is a fracture
_NO_TERM = (-math.inf, 1.0)


class LifeCurve(NamedTuple):
    """Regions of amplitude = A/N^p + B/N^q, the highest first; below the last, no damage.

    A `semi_log` curve has one region, of amplitude = A - p ln N, and A stands in place of ln A.
    """

    regions: FloatArray  # rows of: lowest amplitude, ln A, p, ln B, q
    top: float  # a larger amplitude is a fracture
    semi_log: bool = False

    def amplitude(self, cycles: float) -> float:
        """The amplitude that has this life; at the end of a curve, its lowest."""
        log_life = math.log(cycles)
        for floor, ln_a, p, ln_b, q in self.regions.tolist():
            if self.semi_log:
                return float(max(ln_a - p * log_life, 0.0))
            amplitude = math.exp(ln_a - p * log_life) + math.exp(ln_b - q * log_life)
            if amplitude >= floor:
                return amplitude
        return float(floor)


def _curve(regions: Sequence[Sequence[float]], semi_log: bool = False) -> LifeCurve:
    curve = LifeCurve(np.array(regions, dtype=np.float64), math.inf, semi_log)
    return curve._replace(top=curve.amplitude(ONE_REVERSAL))


def _reversal_term(coefficient: float, exponent: float) -> tuple[float, float]:
    """coefficient (2N)^exponent, as ln A and p."""
    return math.log(coefficient) + exponent * math.log(2), -exponent


def coffin_manson(elastic: float, b: float, plastic: float, c: float) -> LifeCurve:
    """amplitude = elastic (2N)^b + plastic (2N)^c."""
    return _curve([(0.0, *_reversal_term(elastic, b), *_reversal_term(plastic, c))])


def _table(cycles: Sequence[float], amplitudes: Sequence[float], beyond: str) -> LifeCurve:
    regions = []
    for (short, high), (long, low) in pairwise(zip(cycles, amplitudes, strict=True)):
        if low < high:
            p = math.log(high / low) / math.log(long / short)
            regions.append([low, math.log(high) + p * math.log(short), p, *_NO_TERM])
    if amplitudes[-1] == amplitudes[-2]:  # a flat end is an endurance limit
        regions[-1][0] *= 1 + 1e-12
    elif beyond == "extrapolate":
        regions[-1][0] = 0.0
    return _curve(regions)


def stress_life_curve(section: StressLife, surface_factor: float = 1.0) -> LifeCurve:
    """A card's curve in MPa, with its strength at every life times `surface_factor`.

    >>> round(life_at(450.0, stress_life_curve(StressLife(sigma_f="900 MPa", b=-0.1))))
    512
    """
    if section.sigma_f is not None and section.b is not None:
        term = _reversal_term(surface_factor * section.sigma_f, section.b)
        return _curve([(0.0, *term, *_NO_TERM)])
    if section.C is not None and section.D is not None:
        slope = -surface_factor * section.D / math.log(10)
        return _curve([(0.0, surface_factor * section.C, slope, *_NO_TERM)], semi_log=True)
    assert section.cycles is not None and section.stress is not None
    return _table(section.cycles, [surface_factor * s for s in section.stress], section.beyond)


def converted_curve(
    curve: LifeCurve, convert: Callable[[float], float], knots: Sequence[float] = ()
) -> LifeCurve | None:
    """The curve with each amplitude converted, as a fine table that has the lives `knots`.

    None if `convert` leaves no falling curve.
    """
    lives = sorted({*np.geomspace(ONE_REVERSAL, 5e12, 13 * 12 + 1).tolist(), *knots})
    points = [(life, convert(curve.amplitude(life))) for life in lives]
    points = [point for point in points if 0 < point[1] < math.inf]
    if len(points) < 2 or points[0][1] <= points[-1][1]:
        return None
    return _table([life for life, _ in points], [size for _, size in points], "extrapolate")


def strain_life_curve(section: StrainLife, modulus: float) -> LifeCurve:
    """A card's curve of total strain amplitude."""
    if section.sigma_f and section.b and section.epsilon_f and section.c:
        return coffin_manson(section.sigma_f / modulus, section.b, section.epsilon_f, section.c)
    if section.cycles is not None and section.strain is not None:
        curve = _table(section.cycles, section.strain, section.beyond)
        return curve._replace(top=section.strain[0])

    def term(coefficient: float | None, exponent: float | None) -> tuple[float, float]:
        assert coefficient is not None and exponent is not None
        return math.log(coefficient), exponent

    elet, plet = section.ELET or 0.0, section.PLET or 0.0
    regions = []
    for floor in sorted({elet, plet, 0.0}, reverse=True):
        elastic = term(section.C3, section.B2) if floor < elet else term(section.C1, section.B1)
        plastic = term(section.C4, section.G2) if floor < plet else term(section.C2, section.G1)
        regions.append((floor, *elastic, *plastic))
    return _curve(regions)


@kernel
def solve_life(amplitude: float, ln_a: float, p: float, ln_b: float, q: float) -> float:
    """The N at which A/N^p + B/N^q = `amplitude`, by Halley's iteration on ln N from below."""
    if amplitude <= 0:
        return math.inf
    level = math.log(amplitude)
    ln_a, ln_b = ln_a - level, ln_b - level
    x = max(ln_a / p, ln_b / q)
    if ln_b > -math.inf:
        for _ in range(100):
            u, v = math.exp(ln_a - p * x), math.exp(ln_b - q * x)
            slope = p * u + q * v
            step = (u + v - 1) / slope
            step /= max(1 - 0.5 * step * (p * p * u + q * q * v) / slope, 0.5)
            x += step
            if abs(step) * max(p, q) < 1e-4:  # what is left is of the order of its cube
                break
    return math.exp(x)


@kernel
def life_at(amplitude: float, curve: LifeCurve) -> float:
    """Cycles to failure at a fully reversed amplitude: 0 for a fracture, infinite for no damage."""
    regions, top, semi_log = curve
    if amplitude > top * (1 + 1e-12):
        return 0.0
    if semi_log and amplitude > 0:
        return math.exp((regions[0, 1] - amplitude) / regions[0, 2])
    for i in range(len(regions)):
        if amplitude >= regions[i, 0] * (1 - 1e-13):
            return solve_life(amplitude, regions[i, 1], regions[i, 2], regions[i, 3], regions[i, 4])
    return math.inf
