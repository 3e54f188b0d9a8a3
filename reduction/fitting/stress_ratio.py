"""The stress ratios of S-N tests: one for all, or several that Walker's rule joins."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from reduction.arguments import number_array
from reduction.arrays import BoolArray, FloatArray
from reduction.errors import InputError

_ONE_RATIO = 0.05  # the spread of peak over amplitude that is only a frame's error
_MOST_ERROR = 0.15  # the standard error of a usable gamma
_SWT_GAMMA = 0.5


@dataclass(frozen=True)
class StressRatios:
    each: FloatArray
    peaks: FloatArray  # MPa
    amplitudes: FloatArray  # MPa, at the ratio `of_curve`
    of_curve: float
    gamma: float | None  # Walker's exponent, if the tests are at several ratios
    notes: list[str]
    warnings: list[str]

    @classmethod
    def of(
        cls, r_ratio: ArrayLike, stress: FloatArray, cycles: FloatArray, runout: BoolArray
    ) -> Self:
        ratios = number_array("stress ratio", r_ratio)
        if ratios.shape not in ((), stress.shape):
            raise InputError("the stress ratio must be one number, or one for each test.")
        if len(bad := np.flatnonzero(~((ratios >= -1000) & (ratios < 1)))):
            place = f"test {bad[0] + 1}: " * ratios.ndim
            raise InputError(
                f"{place}the stress ratio must be below 1, with a peak in tension, but it is "
                f"{ratios.flat[bad[0]]:g}."
            )
        ratios = np.broadcast_to(ratios, stress.shape)
        peaks = 2 * stress / (1 - ratios)
        if not len(stress) or np.ptp(np.log(peaks / stress)) <= _ONE_RATIO:
            ratio = float(np.median(ratios)) if len(stress) else -1.0
            note = f"The curve is of amplitudes at R = {ratio:.3g}, and a card records that."
            return cls(ratios, peaks, stress, ratio, None, [note] * (ratio != -1), [])
        fitted = _walker_gamma(stress[~runout], peaks[~runout], cycles[~runout])
        gamma = fitted or _SWT_GAMMA
        note = (
            f"The tests are at R = {ratios.min():.3g} to {ratios.max():.3g}. Walker's rule, "
            "peak^(1 - gamma) amplitude^gamma, turns each into a fully reversed one."
        )
        warning = f"These tests cannot tell Walker's gamma, so it is taken as {_SWT_GAMMA} (SWT)."
        amplitudes = peaks ** (1 - gamma) * stress**gamma
        return cls(ratios, peaks, amplitudes, -1.0, gamma, [note], [warning] * (fitted is None))


def _walker_gamma(stress: FloatArray, peaks: FloatArray, cycles: FloatArray) -> float | None:
    """By least squares of log N = A + B log amplitude + B (1 - gamma) log (peak / amplitude)."""
    design = np.column_stack([np.ones(len(stress)), np.log(stress), np.log(peaks / stress)])
    (_, slope, shift), squares, *_ = np.linalg.lstsq(design, np.log(cycles), rcond=1e-8)
    if not len(squares) or slope >= 0:
        return None
    gradient = np.array([0.0, shift / slope**2, -1 / slope])
    spread = gradient @ np.linalg.pinv(design.T @ design) @ gradient
    error, gamma = math.sqrt(max(spread, 0.0) * squares[0] / (len(stress) - 3)), 1 - shift / slope
    if error > _MOST_ERROR or not 0.05 <= gamma <= 1 + 2 * error + 1e-9:
        return None
    return round(min(float(gamma), 1.0), 4)
