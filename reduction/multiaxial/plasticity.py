"""Stresses on a free surface from its measured strains, on the cyclic curve and with memory.

The material is a set of elastic, perfectly plastic von Mises elements that share one strain (the
overlay model of Masing, Besseling and Iwan). In proportional loading it follows the cyclic curve,
doubles it on each reversal and remembers every open loop. Unlike a rule that follows one signal,
it is also defined when the principal directions turn.
"""

import math

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel

_TOLERANCE = 3e-4  # of the stress: how far the elements' straight pieces may leave the curve
_ROOT_3 = math.sqrt(3)


@kernel
def _follow(
    strains: FloatArray,
    limits: FloatArray,
    moduli: FloatArray,
    dilation: float,
    elastic: FloatArray,
    state: FloatArray,
) -> FloatArray:
    """Deviators are vectors of three, scaled so that their length is the von Mises value.

    `elastic` holds each element's elastic strain, and `state` the total strain and the number of
    elements that have ever yielded. The others strain as one. The third component is the unknown:
    it takes the value at which the surface is free of normal stress.
    """
    out = np.empty((8, strains.shape[1]))
    rest = np.cumsum(moduli[::-1])[::-1]
    q1, q2, q3, active = state[0], state[1], state[2], int(state[3])
    coupling, slope = 4 * dilation / 3, rest[0]
    area = q3 + coupling * (rest[active] * q3 + (moduli[:active] * elastic[:active, 2]).sum())
    for i in range(strains.shape[1]):
        exx, eyy, gxy = strains[0, i], strains[1, i], strains[2, i]
        d1, d2 = (exx - eyy) / _ROOT_3 - q1, gxy / _ROOT_3 - q2
        d3 = (exx + eyy - area) / (1 + coupling * slope)
        area = exx + eyy
        for _ in range(30):
            while (q1 + d1) ** 2 + (q2 + d2) ** 2 + (q3 + d3) ** 2 > limits[active] ** 2:
                elastic[active, 0], elastic[active, 1], elastic[active, 2] = q1, q2, q3
                active += 1
            t3, slope = rest[active] * (q3 + d3), rest[active]
            for k in range(active):
                z3 = elastic[k, 2] + d3
                square = (elastic[k, 0] + d1) ** 2 + (elastic[k, 1] + d2) ** 2 + z3**2
                stiffness = moduli[k]
                if square > limits[k] ** 2:
                    stiffness *= limits[k] / math.sqrt(square)
                    slope -= stiffness * z3**2 / square
                t3 += stiffness * z3
                slope += stiffness
            step = (area - q3 - d3 - coupling * t3) / (1 + coupling * slope)
            d3 += step
            if abs(step) < 1e-7:  # Newton's method leaves about the square of this
                break
        q1, q2, q3 = q1 + d1, q2 + d2, q3 + d3
        t1, t2, t3 = rest[active] * q1, rest[active] * q2, rest[active] * q3
        for k in range(active):
            z1, z2, z3 = elastic[k, 0] + d1, elastic[k, 1] + d2, elastic[k, 2] + d3
            square = z1**2 + z2**2 + z3**2
            if square > limits[k] ** 2:
                factor = limits[k] / math.sqrt(square)
                z1, z2, z3 = factor * z1, factor * z2, factor * z3
            elastic[k, 0], elastic[k, 1], elastic[k, 2] = z1, z2, z3
            t1, t2, t3 = t1 + moduli[k] * z1, t2 + moduli[k] * z2, t3 + moduli[k] * z3
        out[0, i], out[1, i], out[2, i], out[3, i] = exx, eyy, gxy, (area - 3 * q3) / 2
        out[4, i], out[5, i], out[6, i] = t3 + t1 / _ROOT_3, t3 - t1 / _ROOT_3, t2 / _ROOT_3
        radius = math.sqrt((t1**2 + t2**2) / 3)
        out[7, i] = max(t3 + radius, 0.0) + min(t3 - radius, 0.0)
    state[0], state[1], state[2], state[3] = q1, q2, q3, active
    return out


def _knots(strain: FloatArray, stress: FloatArray) -> IntArray:
    """Few points of a curve from the origin, whose chords stay close to it."""
    knots = np.array([0, len(strain) - 1])
    while True:
        gap = np.abs(np.interp(strain, strain[knots], stress[knots]) - stress)
        error = gap[1:] / stress[1:]
        if error.max() <= _TOLERANCE:
            return knots
        worst = knots.searchsorted(error.argmax() + 1)
        start, end = knots[worst - 1 : worst + 1]
        knots = np.insert(knots, worst, start + gap[start:end].argmax())


class Surface:
    """A point on a free surface, unstrained at first, that is strained chunk by chunk.

    `curve` is the cyclic curve from the origin, closely spaced: strains, and stresses in MPa.
    """

    def __init__(
        self, curve: tuple[FloatArray, FloatArray], modulus: float, poisson: float
    ) -> None:
        self._dilation = (1 - 2 * poisson) / modulus
        strain, stress = curve[0] - self._dilation * curve[1] / 3, curve[1]
        knots = _knots(strain, stress)
        slopes = np.diff(stress[knots]) / np.diff(strain[knots])
        self._moduli = slopes - np.append(slopes[1:], 0.0)
        self._limits = np.append(strain[knots[1:-1]], np.inf)
        self._elastic, self._state = np.zeros((len(slopes), 3)), np.zeros(4)

    def strain(self, strains: FloatArray) -> FloatArray:
        """Take rows of exx, eyy and gxy. Give those rows; ezz; sxx, syy and sxy; and the sum of the
        largest and the smallest principal stress."""
        strains = np.ascontiguousarray(strains, dtype=np.float64)
        return _follow(
            strains, self._limits, self._moduli, self._dilation, self._elastic, self._state
        )
