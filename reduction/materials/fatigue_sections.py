"""A card's [cyclic], [strain_life], [stress_life], [mean_stress] and [regression] sections."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from reduction.arrays import FloatArray
from reduction.files.schema import Count, Number, Strain, Strength, Stress
from reduction.materials.forms import (
    Coefficient,
    OneForm,
    Slope,
    Sourced,
    StrainAmplitude,
    check_table,
)


class Cyclic(OneForm):
    """The stable stress-strain curve, in amplitudes: a table from the origin, or
    strain = s/E + ((s - proportional_limit)/K_prime)^(1/n_prime).

    Without a proportional limit this is Ramberg and Osgood's form. With one it is FAMSH's
    (DSTO-TR-2392, equation 30), where K_prime = 1/PTQI and n_prime = 1/Q.
    """

    FORMS: ClassVar = {"ramberg-osgood": ("K_prime", "n_prime"), "table": ("strain", "stress")}

    K_prime: Strength | None = None
    n_prime: Annotated[Number, Field(ge=0.005, le=1)] | None = None
    proportional_limit: Strength | None = None
    strain: tuple[StrainAmplitude, ...] | None = None
    stress: tuple[Strength, ...] | None = None

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.strain is not None and self.stress is not None:
            check_table(("strain", "stress"), self.strain, self.stress, 1)
            if self.proportional_limit is not None:
                raise ValueError("a table has no proportional_limit: make it the first entry")
        return self


StressRatio = Annotated[Number, Field(ge=-1000, lt=1)]


class LifeSection(OneForm):
    """Each `valid_` key holds the lowest and the highest value in the tests behind the curve."""

    mean_stress: str | None = None  # the default rule, as `DamageOptions` takes it
    valid_cycles: tuple[Coefficient, Coefficient] | None = None
    valid_stress: tuple[Stress, Stress] | None = None  # at the peak of a cycle
    valid_R: tuple[StressRatio, StressRatio] | None = None

    endurance_cycles: Annotated[Number, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _lowest_first(self) -> Self:
        for key in ("valid_cycles", "valid_stress", "valid_R"):
            if (ends := getattr(self, key)) and ends[0] > ends[1]:
                raise ValueError(f"{key} must give the lowest value first, then the highest")
        return self


_Transition = Annotated[Strain, Field(ge=0)]


class StrainLife(LifeSection):
    """Total strain amplitude against life, fully reversed: a table, or one of two equations.

    Coffin-Manson: amplitude = sigma_f/E (2N)^b + epsilon_f (2N)^c.

    FAMSH (DSTO-TR-2392, Table 1): amplitude = C1/N^B1 + C2/N^G1. Below the amplitude ELET, C3 and
    B2 take over the first term; below PLET, C4 and G2 take over the second.

    A table is straight between its points on log-log axes. `beyond` says what an amplitude below
    its last point does.
    """

    FORMS: ClassVar = {
        "coffin-manson": ("sigma_f", "b", "epsilon_f", "c"),
        "famsh": ("C1", "B1", "C2", "G1"),
        "table": ("cycles", "strain"),
    }

    sigma_f: Strength | None = None
    b: Slope | None = None
    epsilon_f: Coefficient | None = None
    c: Slope | None = None

    C1: Coefficient | None = None
    B1: Coefficient | None = None
    C2: Coefficient | None = None
    G1: Coefficient | None = None
    C3: Coefficient | None = None
    B2: Coefficient | None = None
    C4: Coefficient | None = None
    G2: Coefficient | None = None
    ELET: _Transition | None = None
    PLET: _Transition | None = None

    cycles: tuple[Coefficient, ...] | None = None
    strain: tuple[StrainAmplitude, ...] | None = None
    beyond: Literal["extrapolate", "no-damage"] = "extrapolate"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cycles is not None and self.strain is not None:
            check_table(("cycles", "strain"), self.cycles, self.strain, -1)
        elif self.beyond != "extrapolate":
            raise ValueError("beyond is for a table only")
        for transition, *keys in (("ELET", "C3", "B2"), ("PLET", "C4", "G2")):
            strain, given = getattr(self, transition), self._given(keys)
            if (strain or given) and (self.C1 is None or strain is None or len(given) < 2):
                raise ValueError(f"{transition}, {keys[0]} and {keys[1]} go together, and with C1")
        return self


LOW_CYCLE = 1000  # cycles; shorter lives are plastic, and belong to strain-life


class StressLife(LifeSection):
    """Stress amplitude against life, unnotched.

    Basquin: amplitude = sigma_f (2N)^b. Semi-log: amplitude = C + D log10 N. Or a table.
    A table is straight between its points on log-log axes. `beyond` says what an amplitude below
    its last point does. The endurance limit is given as an amplitude or as a life.
    """

    FORMS: ClassVar = {
        "basquin": ("sigma_f", "b"),
        "semi-log": ("C", "D"),
        "table": ("cycles", "stress"),
    }

    sigma_f: Strength | None = None
    b: Slope | None = None

    C: Strength | None = None
    D: Stress | None = None

    cycles: tuple[Coefficient, ...] | None = None
    stress: tuple[Strength, ...] | None = None
    beyond: Literal["extrapolate", "no-damage"] = "extrapolate"

    endurance_limit: Strength | None = None
    r_ratio: StressRatio | None = None  # of the curve and its limit; fully reversed by default

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cycles is not None and self.stress is not None:
            check_table(("cycles", "stress"), self.cycles, self.stress, -1)
        elif self.beyond != "extrapolate":
            raise ValueError("beyond is for a table only")
        if self.D is not None and self.D >= 0:
            raise ValueError("D must be negative, since strength falls with life")
        if self.endurance_limit is not None and self.endurance_cycles is not None:
            raise ValueError("give endurance_limit or endurance_cycles, not both")
        return self


class MeanStress(Sourced):
    """Walker's exponent, and a constant-life diagram as a table.

    `factor` is the amplitude at each `mean` over the fully reversed amplitude of the same life.
    """

    walker_gamma: Annotated[Number, Field(gt=0, le=1)] | None = None
    mean: tuple[Stress, ...] = ()
    factor: tuple[Annotated[Number, Field(ge=0)], ...] = ()

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if self.mean or self.factor:
            check_table(("mean", "factor"), self.mean, self.factor)
        return self


_Power = Annotated[Count, Field(ge=0, le=30)]


class Regression(Sourced):
    """The life curve of Lindsey's method (Dalton 1981, Table III).

    log10 N = sum of coefficient * S**i * R**j, with S the peak stress over `stress_unit`.
    """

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
