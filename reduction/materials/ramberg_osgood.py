"""The monotonic stress-strain curve (Ramberg and Osgood, NACA TN 902; Dalton 1981)."""

import math
from dataclasses import dataclass
from typing import Annotated, Self, TypeVar

from pydantic import Field, model_validator

from reduction.arrays import FloatArray
from reduction.files.schema import Number, Positive, Strength
from reduction.materials.forms import Sourced

_Stress = TypeVar("_Stress", float, FloatArray)

_PLASTIC_RATIO = 3 / 7  # plastic over elastic strain where the secant modulus is 0.7 E


@dataclass(frozen=True)
class RambergOsgood:
    """strain = s/E + beta (s/E)**n, kept as (E, sigma_07, n) because beta can overflow a float.

    >>> round(RambergOsgood(E=70000.0, sigma_07=490.0, n=20.0).strain(490.0), 6)
    0.01
    """

    E: float  # MPa
    sigma_07: float  # MPa, where the secant modulus is 0.7 E
    n: float

    @classmethod
    def from_beta(cls, modulus: float, beta: float, n: float) -> Self:
        return cls(modulus, modulus * (_PLASTIC_RATIO / beta) ** (1 / (n - 1)), n)

    @classmethod
    def from_secants(cls, modulus: float, sigma_07: float, sigma_085: float) -> Self:
        """Dalton's equation 9."""
        return cls(modulus, sigma_07, 1 + math.log(17 / 7) / math.log(sigma_07 / sigma_085))

    @property
    def beta(self) -> float:
        """Dalton's equation 10; infinite where it overflows."""
        try:
            return _PLASTIC_RATIO * math.pow(self.E / self.sigma_07, self.n - 1)
        except OverflowError:
            return math.inf

    def plastic_strain(self, stress: _Stress) -> _Stress:
        ratio: _Stress = abs(stress / self.sigma_07) ** (self.n - 1)
        return _PLASTIC_RATIO * stress / self.E * ratio

    def strain(self, stress: _Stress) -> _Stress:
        return stress / self.E + self.plastic_strain(stress)

    def offset_stress(self, plastic_strain: float = 0.002) -> float:
        """The stress in MPa at a plastic strain: by default, the 0.2 % yield strength."""
        at_secant = self.plastic_strain(self.sigma_07)
        return self.sigma_07 * math.pow(plastic_strain / at_secant, 1 / self.n)


class Monotonic(Sourced):
    """A card's [monotonic] section: strain = s/E + beta (s/E)^n; sigma_07 may stand in for beta."""

    n: Annotated[Number, Field(gt=1)]
    sigma_07: Strength | None = None
    beta: Annotated[Number, Positive] | None = None
    proportional_limit: Strength | None = None

    @model_validator(mode="after")
    def _one_of_two(self) -> Self:
        if (self.sigma_07 is None) == (self.beta is None):
            raise ValueError("give either sigma_07 or beta")
        return self

    def curve(self, modulus: float) -> RambergOsgood:
        if self.beta is not None:
            return RambergOsgood.from_beta(modulus, self.beta, self.n)
        assert self.sigma_07 is not None
        return RambergOsgood(modulus, self.sigma_07, self.n)
