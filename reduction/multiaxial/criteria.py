"""Critical-plane criteria, each as a signal that is linear in the tensor, to be rainflow counted.

With e1 and e3 the normal strains along two perpendicular directions, the two planes that bisect
them bear the shear e1 - e3, and on average the normal strain (e1 + e3)/2. Brown and Miller's
parameter is the sum: 1.5 e1 - 0.5 e3. In proportional loading it is largest on the planes of
maximum shear, where it is their published one; `plane_rainflow` adds the rest. Its
mean stress is twice the normal stress on the planes of maximum shear: the largest principal
stress plus the smallest.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import named
from reduction.fatigue.result import DamageResult
from reduction.units import format_life

_OUT_OF_PHASE = 0.25
_NOTABLY_LONGER = 2.0  # than brown-miller's life


@dataclass(frozen=True)
class Criterion:
    """signal = `first` e1 + `third` e3."""

    first: float
    third: float

    @property
    def shear(self) -> bool:
        """Whether the plane bisects the two directions; otherwise its normal is the first."""
        return self.third != 0

    def gain(self, poisson: float) -> float:
        """The signal of a unit strain under uniaxial stress.

        >>> round(BROWN_MILLER.gain(0.3), 9), BROWN_MILLER.gain(0.5)
        (1.65, 1.75)
        """
        return self.first - self.third * poisson


NORMAL = Criterion(1.0, 0.0)
BROWN_MILLER = Criterion(1.5, -0.5)
# The effective stress, which has no plane, is not here.
CRITERIA = {"brown-miller": BROWN_MILLER, "normal-strain": NORMAL, "normal-stress": NORMAL}


def non_proportionality(covariance: FloatArray, noise: float = 0.0) -> float:
    """The width of a deviator's path over its length: 0 in proportional loading, 1 for a circle."""
    *_, width, length = np.sqrt(np.maximum(np.linalg.eigvalsh(covariance), 0.0))
    return float(width / length) if length > noise else 0.0


def criterion_warnings(
    criterion: str, life: DamageResult, width: float, by_shear: float
) -> Iterator[str]:
    """`width` is the `non_proportionality`; `by_shear`, brown-miller's pass damage or 0."""
    damage = life.pass_damage
    if by_shear > _NOTABLY_LONGER * damage:
        times = f", {format_life(by_shear / damage)} times shorter" if damage > 1e-100 else ""
        other = f"{format_life(1 / by_shear, 'pass')}{times}" if by_shear < np.inf else "a fracture"
        yield (
            f"In shear or out of phase, {criterion} overstates the life of a ductile metal. By "
            f"brown-miller it is {other}. Use {named('criterion', 'brown-miller')} unless tests "
            f"support {criterion}."
        )
    if width < _OUT_OF_PHASE:
        return
    yield (
        f"The loading is out of phase: its path is {width:.0%} as wide as it is long. That can "
        "harden a metal and damage several planes at once, which these criteria leave out, so the "
        "life may be too long, most of all by criteria other than brown-miller."
    )
    if life.damage < 0.45 * damage:
        yield (
            "Most of a repeat's damage is in loops that one pass leaves open. The damage of one "
            "pass is given on the plane with the shortest life, and may be larger on another."
        )
