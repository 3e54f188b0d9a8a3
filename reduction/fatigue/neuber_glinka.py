"""Local stress and strain: a cyclic curve, a notch rule, and Masing loops with memory.

Everything is driven by an elastic stress L: Kt times the nominal stress, or E times a measured
strain. With p for the plastic strain at the stress s, the rules are

    Neuber   L^2 = s^2 + E s p
    Glinka   L^2 = s^2 + 2 E (integral of s dp)
    strain   L = s + E p
"""

import math
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.materials.fatigue_sections import Cyclic

NEUBER, GLINKA, STRAIN = range(3)
NOTCH_RULES = {"neuber": NEUBER, "glinka": GLINKA, "strain": STRAIN}


class NotchCurve(NamedTuple):
    """A rule with a curve: p = ((s - limit)/strength)**exponent, or `table` if it has rows."""

    rule: int
    E: float
    strength: float
    exponent: float
    limit: float
    table: FloatArray  # rows of L, stress and strain, from the origin


def power_curve(
    rule: int, modulus: float, strength: float, exponent: float, limit: float = 0.0
) -> NotchCurve:
    no_table = np.empty((0, 3))
    return NotchCurve(
        rule, float(modulus), float(strength), float(exponent), float(limit), no_table
    )


def notch_curve(cyclic: Cyclic, modulus: float, rule: str = "neuber") -> NotchCurve:
    """A card's cyclic curve under the rule "neuber", "glinka" or "strain".

    >>> curve = notch_curve(Cyclic(K_prime="1240 MPa", n_prime=0.27), 207000.0)
    >>> [float(f"{value:.4g}") for value in solve_notch(253.0, curve)]
    [182.0, 0.001699]
    """
    code = NOTCH_RULES[rule]
    if cyclic.K_prime is not None and cyclic.n_prime is not None:
        limit = cyclic.proportional_limit or 0.0
        return power_curve(code, modulus, cyclic.K_prime, 1 / cyclic.n_prime, limit)
    assert cyclic.stress is not None and cyclic.strain is not None
    stress, strain = np.array([0.0, *cyclic.stress]), np.array([0.0, *cyclic.strain])
    twice_energy = np.cumsum([0.0, *((stress[1:] + stress[:-1]) * np.diff(strain))])
    elastic = {
        NEUBER: np.sqrt(modulus * stress * strain),
        GLINKA: np.sqrt(modulus * twice_energy),
        STRAIN: modulus * strain,
    }[code]
    table = np.column_stack((elastic, stress, strain))
    return NotchCurve(code, float(modulus), 0.0, 0.0, 0.0, table)


@kernel
def solve_power(
    elastic: float, rule: int, modulus: float, strength: float, exponent: float, limit: float
) -> tuple[float, float]:
    """Stress and strain at L = `elastic` >= 0, by Halley's iteration down from an upper bound."""
    x = elastic - limit  # the stress above the proportional limit
    if x <= 1e-100:
        return elastic, elastic / modulus
    # Each rule sets a + E p (b + c x) equal to the target, where a is s or s^2.
    if rule == STRAIN:
        target, b, c = elastic, 1.0, 0.0
    elif rule == NEUBER:
        target, b, c = elastic * elastic, limit, 1.0
    else:
        target, b, c = elastic * elastic, 2 * limit, 2 * exponent / (exponent + 1)
    plastic = math.exp(exponent * math.log(x / strength))
    if modulus * plastic * (b + c * x) > target:  # the plastic term alone gives a closer bound
        if rule == STRAIN:
            x = strength * (target / modulus) ** (1 / exponent)
        else:
            x = strength * (target / (c * modulus * strength)) ** (1 / (exponent + 1))
        x = min(x, elastic - limit)
        plastic = math.exp(exponent * math.log(x / strength))
    for _ in range(200):
        stress, low, high = limit + x, modulus * plastic * b, modulus * plastic * c * x
        # The derivatives are taken times x and x^2, so that `step` is a fraction of x.
        if rule == STRAIN:
            residual, slope, curvature = stress - target, x, 0.0
        else:
            residual, slope, curvature = stress * stress - target, 2 * stress * x, 2 * x * x
        residual += low + high
        slope += exponent * low + (exponent + 1) * high
        curvature += exponent * ((exponent - 1) * low + (exponent + 1) * high)
        step = residual / slope
        step = min(step / max(1 - 0.5 * step * curvature / slope, 0.5), 0.9)
        x -= step * x
        change = exponent * step
        if abs(change) < 1e-4:  # what is left is of the order of its cube
            plastic *= 1 - change * (1 - 0.5 * (change - step))
            break
        plastic = math.exp(exponent * math.log(x / strength))
    return limit + x, (limit + x) / modulus + plastic


@kernel
def solve_notch(elastic: float, curve: NotchCurve) -> tuple[float, float]:
    """Stress and strain on the cyclic curve at L = `elastic` >= 0.

    A table is straight between its points, and goes on beyond the last with its last slope.
    """
    rule, modulus, strength, exponent, limit, table = curve
    if len(table) == 0:
        return solve_power(elastic, rule, modulus, strength, exponent, limit)
    row, above = 0, len(table) - 1
    while above - row > 1:
        middle = (row + above) // 2
        if table[middle, 0] <= elastic:
            row = middle
        else:
            above = middle
    start, stress, strain = table[row, 0], table[row, 1], table[row, 2]
    slope = (table[row + 1, 1] - stress) / (table[row + 1, 2] - strain)
    if rule == STRAIN or elastic == start:
        more = (elastic - start) / modulus
    else:  # slope more^2 + linear more = rest
        rest = (elastic - start) * (elastic + start) / modulus
        linear = stress + slope * strain if rule == NEUBER else 2 * stress
        more = 2 * rest / (linear + math.sqrt(linear * linear + 4 * slope * rest))
    return stress + slope * more, strain + more


@kernel
def local_response(
    elastic: FloatArray, origin: IntArray, curve: NotchCurve
) -> tuple[FloatArray, FloatArray]:
    """Stress and strain at each turning point of L, starting from virgin material.

    `origin` is from `close_loops`. A branch is the cyclic curve doubled (Masing). One that passes
    the largest earlier load, in either direction, rejoins the cyclic curve.
    """
    largest, stress, strain = 0.0, np.empty(len(elastic)), np.empty(len(elastic))
    for i in range(len(elastic)):
        if abs(elastic[i]) >= largest:
            largest = abs(elastic[i])
            change, scale, start_stress, start_strain = elastic[i], 1.0, 0.0, 0.0
        else:
            start = origin[i]
            change, scale = 0.5 * (elastic[i] - elastic[start]), 2.0
            start_stress, start_strain = stress[start], strain[start]
        more_stress, more_strain = solve_notch(abs(change), curve)
        scale = math.copysign(scale, change)
        stress[i] = start_stress + scale * more_stress
        strain[i] = start_strain + scale * more_strain
    return stress, strain


@kernel
def rise_from(lowest: float, peaks: FloatArray, curve: NotchCurve) -> FloatArray:
    """The stress at each L of `peaks`, on virgin material that went to L = `lowest` <= 0 first.

    No history that stays above `lowest` reaches that L with a higher stress.
    """
    start, stress = -solve_notch(-lowest, curve)[0], np.empty(len(peaks))
    for i in range(len(peaks)):
        if peaks[i] >= -lowest:
            stress[i] = solve_notch(peaks[i], curve)[0]
        else:
            stress[i] = start + 2 * solve_notch(0.5 * (peaks[i] - lowest), curve)[0]
    return stress
