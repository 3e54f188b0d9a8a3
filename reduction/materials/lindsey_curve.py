"""A card's [regression] section: the life curve of Lindsey's method (Dalton 1981, Table III)."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from reduction.arrays import FloatArray
from reduction.files.schema import Count, Number, Strength
from reduction.materials.forms import Sourced

_Power = Annotated[Count, Field(ge=0, le=30)]


class Regression(Sourced):
    """log10 N = sum of coefficient * S**i * R**j, with S the peak stress over `stress_unit`."""

    stress_unit: Strength
    terms: Annotated[tuple[tuple[Number, _Power, _Power], ...], Field(min_length=1)]
    r_min: Number
    r_max: Number
    max_log_life: Number  # a longer life does no damage
    min_log_life: Number | None = None  # of the tests behind the fit
    valid_stress: tuple[Strength, Strength] | None = None  # their lowest and highest peak

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.r_min > self.r_max:
            raise ValueError("r_min must not be above r_max")
        if not self.r_max < 1 or not max(self.max_log_life, self.min_log_life or 0) < 100:
            raise ValueError("r_max must be below 1, and a log life below 100")
        return self

    def log_life(self, peak: ArrayLike, ratio: ArrayLike) -> FloatArray:
        """log10 of the cycles to failure at a peak stress in MPa, with no limit enforced."""
        stress = np.asarray(peak, dtype=float) / self.stress_unit
        r = np.asarray(ratio, dtype=float)
        return np.asarray(sum(factor * stress**i * r**j for factor, i, j in self.terms))
