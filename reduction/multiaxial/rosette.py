"""Three strain gauges on a free surface, and the strain state that they measure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from reduction.arguments import checked, number_array
from reduction.arrays import FloatArray
from reduction.errors import InputError

# Gauge factors are calibrated on steel of this Poisson's ratio (Micro-Measurements TN-509).
CALIBRATION_POISSON = 0.285

_LEAST_SEPARATION = 1.0  # degrees; closer gauges cannot be told apart
_LARGEST_SENSITIVITY = 0.2


@checked
def virtual_gauge(
    exx: ArrayLike,
    eyy: ArrayLike,
    gxy: ArrayLike,
    angle_deg: float,
    transverse_sensitivity: float = 0.0,
) -> FloatArray:
    """The strain that a gauge reads at `angle_deg`, anticlockwise from x.

    `exx`, `eyy` and the engineering shear `gxy` are ratios: single values, or arrays of one length.
    `transverse_sensitivity` is the gauge's, as a ratio: 0.012 for 1.2 %.

    >>> round(float(virtual_gauge(0.0, 0.0, 0.002, 45)), 9)
    0.001
    """
    if not abs(angle_deg) < 1e6:
        raise InputError(f"the angle must be in degrees, but it is {angle_deg:g}.")
    _check_sensitivity(transverse_sensitivity)
    along_x, along_y, shear = _response(angle_deg, transverse_sensitivity)
    exx, eyy, gxy = _three(exx, eyy, gxy)
    return along_x * exx + along_y * eyy + shear * gxy


def _three(*rows: ArrayLike) -> list[FloatArray]:
    arrays = [number_array("strains", row) for row in rows]
    if any(np.isinf(array).any() for array in arrays):
        raise InputError("a strain is infinite. Fix or remove that reading.")
    try:
        np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"the strains must be of equal length, not of shapes {shapes}.") from None
    return arrays


def _check_sensitivity(value: float) -> None:
    if not abs(value) <= _LARGEST_SENSITIVITY:
        raise InputError(
            f"a transverse sensitivity of {100 * value:g} % is not a strain gauge's. "
            'Take it from the data sheet: it is a few per cent at most, such as "1.2 %".'
        )


def _response(angle_deg: float, sensitivity: float) -> tuple[float, float, float]:
    """reading = (strain along + sensitivity * strain across) / (1 - 0.285 * sensitivity)."""
    double = math.radians(2 * angle_deg)
    half = 0.5 / (1 - CALIBRATION_POISSON * sensitivity)
    centre, radius = half * (1 + sensitivity), half * (1 - sensitivity)
    cosine, sine = round(math.cos(double), 15), round(math.sin(double), 15)
    return centre + radius * cosine, centre - radius * cosine, radius * sine


@dataclass(frozen=True)
class Principal:
    """The two principal values in the surface, and the direction of the larger."""

    maximum: FloatArray
    minimum: FloatArray
    angle_deg: FloatArray  # above -90, up to 90


def principal_in_plane(xx: FloatArray, yy: FloatArray, xy: FloatArray) -> Principal:
    """Mohr's circle of a plane tensor. For strains, `xy` is half the engineering shear."""
    centre, half = (xx + yy) / 2, (xx - yy) / 2
    radius = np.hypot(half, xy)
    angle = np.degrees(np.arctan2(xy + 0.0, half)) / 2  # adding 0.0 turns -0.0 to 0.0
    return Principal(centre + radius, centre - radius, angle)


@dataclass(frozen=True)
class Rosette:
    """Three gauges at any three different `angles`, in degrees anticlockwise from x.

    `transverse_sensitivity` is a ratio: one for all the gauges, or one for each. Readings and
    strains are ratios, as single values or arrays, and shear strain is the engineering one.

    >>> state = Rosette((0, 45, 90)).principal(2600e-6, -200e-6, 450e-6)
    >>> round(1e6 * state.maximum), round(1e6 * state.minimum), round(state.angle_deg)
    (3558, -508, -29)
    """

    angles: Sequence[float] = (0.0, 45.0, 90.0)
    transverse_sensitivity: float | Sequence[float] = 0.0

    def __post_init__(self) -> None:
        given_angles = list(self.angles) if isinstance(self.angles, Iterator) else self.angles
        angles = number_array("angles", given_angles).ravel()
        object.__setattr__(self, "angles", tuple(angles.tolist()))
        each = number_array("transverse sensitivities", self.transverse_sensitivity)
        sensitivity = tuple(each.ravel().tolist()) if each.ndim else float(each)
        object.__setattr__(self, "transverse_sensitivity", sensitivity)
        if len(self.angles) != 3 or not all(abs(angle) <= 720 for angle in self.angles):
            given = ", ".join(f"{angle:g}" for angle in self.angles)
            raise InputError(
                f"a rosette needs three angles in degrees, as in 0,45,90, not {given}."
            )
        for (i, first), (j, second) in combinations(enumerate(self.angles, 1), 2):
            if abs(math.remainder(first - second, 180)) < _LEAST_SEPARATION:
                raise InputError(
                    f"gauges {i} and {j}, at {first:g} and {second:g} degrees, are collinear: they "
                    "measure the same strain, so the shear cannot be found. A rosette needs three "
                    "different directions, such as 0,45,90 or 0,60,120."
                )
        if len(self.sensitivities) != 3:
            raise InputError(
                "give one transverse sensitivity, or one for each of the three gauges."
            )
        for value in self.sensitivities:
            _check_sensitivity(value)

    @property
    def sensitivities(self) -> tuple[float, ...]:
        """The transverse sensitivity of each gauge."""
        given = self.transverse_sensitivity
        return tuple(given) if isinstance(given, Sequence) else (given,) * 3

    @cached_property
    def _inverse(self) -> FloatArray:
        rows = [_response(*gauge) for gauge in zip(self.angles, self.sensitivities, strict=True)]
        return np.asarray(np.linalg.inv(rows), np.float64)

    @property
    def error_gain(self) -> float:
        """How many times an error in the readings can grow in a normal strain; 1 at best."""
        doubled = np.radians(np.arange(0.0, 360.0, 2.0))
        cosine, sine = np.cos(doubled), np.sin(doubled)
        directions = np.column_stack([1 + cosine, 1 - cosine, sine]) / 2
        return float(np.linalg.norm(directions @ self._inverse, axis=1).max())

    def strains(
        self, a: ArrayLike, b: ArrayLike, c: ArrayLike
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """exx, eyy and gxy from the three readings, corrected for transverse sensitivity."""
        a, b, c = _three(a, b, c)
        exx, eyy, gxy = (row[0] * a + row[1] * b + row[2] * c for row in self._inverse)
        return exx, eyy, gxy

    def principal(self, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Principal:
        """The strains `maximum` and `minimum`, and the former's `angle_deg`, from the readings."""
        exx, eyy, gxy = self.strains(a, b, c)
        return principal_in_plane(exx, eyy, gxy / 2)

    def readings(
        self, exx: ArrayLike, eyy: ArrayLike, gxy: ArrayLike
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """What the three gauges read in a strain state: the inverse of `strains`."""
        gauges = zip(self.angles, self.sensitivities, strict=True)
        a, b, c = (virtual_gauge(exx, eyy, gxy, *gauge) for gauge in gauges)
        return a, b, c
