"""Ramberg-Osgood curves through a tension test's readings, and how well each fits."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from reduction.arrays import FloatArray
from reduction.materials.ramberg_osgood import RambergOsgood

_LARGEST_N = 500.0


@dataclass(frozen=True)
class CurveFit:
    curve: RambergOsgood
    misfit: float  # MPa: root mean square of the stress error, at even steps of strain


def stress_at(curve: RambergOsgood, strain: FloatArray) -> FloatArray:
    """The curve's stress at each strain, by Newton's method from above, where it cannot stray."""
    strain = np.maximum(strain, 1e-12)
    at_secant = curve.plastic_strain(curve.sigma_07)
    stress = np.minimum(curve.E * strain, curve.sigma_07 * (strain / at_secant) ** (1 / curve.n))
    for _ in range(60):
        plastic = curve.plastic_strain(stress)
        step = (stress / curve.E + plastic - strain) / (1 / curve.E + curve.n * plastic / stress)
        stress = stress - step
        if np.all(step < 1e-12 * stress):
            break
    return stress


def with_misfit(curve: RambergOsgood, strain: FloatArray, stress: FloatArray) -> CurveFit:
    return CurveFit(curve, float(np.sqrt(np.mean((stress_at(curve, strain) - stress) ** 2))))


def fit_least_squares(modulus: float, strain: FloatArray, stress: FloatArray) -> CurveFit:
    """The sigma_07 and n that leave the least misfit, with E held."""
    top = float(stress.max())

    def curve(logs: FloatArray) -> RambergOsgood:
        return RambergOsgood(modulus, top * math.exp(logs[0]), 1 + math.exp(logs[1]))

    best = least_squares(
        lambda logs: (stress_at(curve(logs), strain) - stress) / top,
        [-0.1, math.log(15)],
        bounds=([-5.0, -3.0], [3.0, math.log(_LARGEST_N - 1)]),
    )
    return with_misfit(curve(best.x), strain, stress)
