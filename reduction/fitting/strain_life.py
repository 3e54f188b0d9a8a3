"""The strain-life and cyclic curves, from fully reversed tests under strain control."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from reduction.arguments import checked, number_array
from reduction.arrays import BoolArray, FloatArray
from reduction.errors import InputError, named, unless_python
from reduction.fitting.e739 import FEWEST_FAILURES, fit_life_line, positive_column, runout_flags
from reduction.fitting.regions import Region, Term, fit_regions, lives_by_region
from reduction.fitting.stress_life import FEW_FAILURES, overstated_lives, valid_ranges
from reduction.materials.forms import STRESS_KEYS, as_written

Regress = Literal["life", "strain"]

_USUAL_B = 0.09  # less its sign, as in the modified universal slopes
_STEEPEST_B, _FLATTEST_B = 0.25, 0.02
_SMALL = 5e-4  # a smaller plastic strain is the small difference of two measured strains
_MOST_SHIFT = 0.05  # of the cyclic curve's stress


@dataclass(frozen=True)
class StrainTests:
    """Amplitudes of the stable loop, stresses in MPa. NaN where a test does not give one."""

    strain: FloatArray
    plastic: FloatArray
    stress: FloatArray
    cycles: FloatArray
    runout: BoolArray


@dataclass(frozen=True)
class StrainLifeFit:
    """Coffin and Manson's curve, or FAMSH's regions; and the cyclic curve where there are stresses.

    `constants` and `cyclic` hold the keys of a card's [strain_life] and [cyclic], in MPa.
    """

    constants: dict[str, float]
    cyclic: dict[str, float]
    E: float | None
    regress: Regress
    regions: tuple[Region, ...]
    tests: StrainTests = field(repr=False)
    name: str = "tests"
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def _fitted(self) -> FloatArray:
        """The curve's life for each failure."""
        return lives_by_region(self.regions, self.tests.strain[~self.tests.runout])

    def life(self, strain: float) -> float:
        """Cycles to failure at a total strain amplitude, which is a ratio."""
        if not 0 < strain < 1:
            raise InputError(f"the strain must be a ratio above 0 and below 1, not {strain:g}.")
        return float(lives_by_region(self.regions, np.array(strain)))

    @property
    def scatter(self) -> float:
        """The root mean square of log10(test life / fitted life), over the failures."""
        cycles = self.tests.cycles[~self.tests.runout]
        return float(np.sqrt(np.mean(np.log10(cycles / self._fitted) ** 2)))

    @property
    def transition(self) -> float | None:
        """The life in cycles at which elastic and plastic strain are equal."""
        elastic, plastic = self.regions[0].elastic, self.regions[0].plastic
        if len(self.regions) > 1 or plastic.exponent - elastic.exponent < 0.05:
            return None
        ratio = plastic.coefficient / elastic.coefficient
        return math.pow(ratio, 1 / (plastic.exponent - elastic.exponent))

    def card_entries(self) -> dict[str, Any]:
        tests = f"{self.name}: {int((~self.tests.runout).sum())} failures"
        order = "life on strain" if self.regress == "life" else "strain on life"
        entries: dict[str, Any] = {}
        if self.cyclic:
            entries["cyclic"] = {"source": f"Fitted to {self.name}", **as_written(self.cyclic)}
        strains = self.tests.strain[~self.tests.runout]
        lives = np.append(self.tests.cycles, self._fitted[[strains.argmin(), strains.argmax()]])
        ranges = valid_ranges(lives, self.tests.stress, np.array([-1.0]))
        section = {"source": f"Fitted to {tests}, {order}", **as_written(self.constants)}
        return entries | {"strain_life": section | ranges}

    def to_json(self) -> dict[str, Any]:
        values = {**self.constants, "K_prime": None, "n_prime": None, **self.cyclic}
        return {
            **{f"{key}_MPa" if key in STRESS_KEYS else key: value for key, value in values.items()},
            "E_MPa": self.E,
            "regress": self.regress,
            "transition_cycles": self.transition,
            "log_life_deviation": self.scatter,
            "failures": int((~self.tests.runout).sum()),
            "runouts": int(self.tests.runout.sum()),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def _lacks_modulus(what: str) -> InputError:
    card = unless_python(f", or {named('material')}")
    return InputError(f"{what} needs E. Add {named('modulus')}{card}.")


def _complete(
    strain: ArrayLike | None,
    cycles: ArrayLike,
    plastic: ArrayLike | None,
    stress: ArrayLike | None,
    runout: ArrayLike | None,
    modulus: float | None,
) -> tuple[StrainTests, float | None]:
    """Any two of total strain, plastic strain and stress give the third; all three give E."""
    lives = positive_column("life", cycles)
    given = {"strains": strain, "plastic strains": plastic, "stresses": stress}
    total, plastics, stresses = (
        np.full(len(lives), np.nan) if values is None else number_array(name, values)
        for name, values in given.items()
    )
    if not total.shape == plastics.shape == stresses.shape == lives.shape:
        raise InputError("strains, stresses and lives must each be one number for each test.")
    positive_column("stress amplitude", np.where(np.isnan(stresses), 1.0, stresses))
    elastic = np.where(np.isnan(total - plastics), 1.0, total - plastics)
    positive_column("total strain less the plastic strain", elastic)
    if modulus is None and (whole := np.isfinite(stresses + total + plastics)).any():
        modulus = float(np.median((stresses / elastic)[whole]))
    if modulus is None and strain is None:
        raise _lacks_modulus("the total strain")
    if modulus is not None:
        total = np.where(np.isnan(total), plastics + stresses / modulus, total)
        plastics = np.where(np.isnan(plastics), total - stresses / modulus, plastics)
        stresses = np.where(np.isnan(stresses), modulus * (total - plastics), stresses)
    if len(large := np.flatnonzero(positive_column("total strain amplitude", total) >= 1)):
        raise InputError(f"test {large[0] + 1}: the strain is over 100 %. Check its unit.")
    return StrainTests(total, plastics, stresses, lives, runout_flags(runout, len(lives))), modulus


def _term(amplitude: FloatArray, cycles: FloatArray, runout: BoolArray, regress: Regress) -> Term:
    line = fit_life_line(amplitude, cycles, runout)
    if regress == "life":
        return Term(line.coefficient() * 2**line.exponent, -line.exponent)
    slope, height = np.polyfit(np.log(cycles[~runout]), np.log(amplitude[~runout]), 1)
    return Term(math.exp(height), -float(slope))


def _elastic_term(
    amplitude: FloatArray, cycles: FloatArray, runout: BoolArray, regress: Regress
) -> Term | None:
    """None where the failures show no slope, as when a hot metal flows at one stress."""
    try:
        significant = fit_life_line(amplitude[~runout], cycles[~runout]).slope_interval()[1] < 0
        term = _term(amplitude, cycles, runout, regress)
    except (InputError, OverflowError):
        if (~runout).sum() < FEWEST_FAILURES:
            raise
        return None
    return term if significant or _FLATTEST_B <= term.exponent <= _STEEPEST_B else None


def _fit_lines(
    tests: StrainTests, yields: BoolArray, modulus: float, regress: Regress, warnings: list[str]
) -> Region:
    """The elastic line and the plastic line, each through the tests that give that strain."""
    failed, known = ~tests.runout, np.isfinite(tests.stress)
    if (yields & failed).sum() < FEWEST_FAILURES:
        raise InputError(
            f"a plastic strain can be fitted in {(yields & failed).sum()} of the failures, and "
            f"{FEWEST_FAILURES} are needed. Check E and the units, or fit a stress-life curve."
        )
    plastic = _term(tests.plastic[yields], tests.cycles[yields], tests.runout[yields], regress)
    strain = tests.stress / modulus
    elastic = _elastic_term(strain[known], tests.cycles[known], tests.runout[known], regress)
    if elastic is None:
        lines = (strain * tests.cycles**_USUAL_B)[known & failed]
        elastic = Term(math.exp(np.log(lines).mean()), _USUAL_B)
        warnings.append(
            f"The stress does not fall with life in these tests, so b is taken as -{_USUAL_B}, "
            "through their middle. Do not use the curve beyond their lives."
        )
    for line, used, cause in (
        ("elastic", known, "no stress or plastic strain"),
        ("plastic", yields, "too little plastic strain, or none given"),
    ):
        if not used.all():
            warnings.append(f"Tests left out of the {line} line ({cause}): {(~used).sum()}.")
    return Region(0.0, math.inf, elastic, plastic)


def _fit_cyclic_curve(tests: StrainTests, yields: BoolArray) -> dict[str, float]:
    """stress = K' plastic^n', by regressing log stress on log plastic strain."""
    used = yields & np.isfinite(tests.stress)
    if used.sum() < FEWEST_FAILURES or not np.ptp(tests.plastic[used]):
        return {}
    slope, height = np.polyfit(np.log(tests.plastic[used]), np.log(tests.stress[used]), 1)
    return {"K_prime": math.exp(height), "n_prime": float(slope)} if 0.005 <= slope <= 1 else {}


def _coffin_manson_constants(curve: Region, modulus: float) -> dict[str, float]:
    elastic, plastic = curve.elastic, curve.plastic
    return {
        "sigma_f": modulus * elastic.coefficient * 2**elastic.exponent,
        "b": -elastic.exponent,
        "epsilon_f": plastic.coefficient * 2**plastic.exponent,
        "c": -plastic.exponent,
    }


def _famsh_constants(regions: list[Region], plet: float, elet: float) -> dict[str, float]:
    top, bottom = regions[0], regions[-1]
    terms = {("C1", "B1"): top.elastic, ("C2", "G1"): top.plastic}
    terms |= {("C3", "B2"): bottom.elastic} if elet else {}
    terms |= {("C4", "G2"): bottom.plastic} if plet else {}
    constants: dict[str, float] = {}
    for (coefficient, exponent), term in terms.items():
        constants |= {coefficient: term.coefficient, exponent: term.exponent}
    return constants | {key: edge for key, edge in (("ELET", elet), ("PLET", plet)) if edge}


@checked
def fit_strain_life(
    strain: ArrayLike | None,
    cycles: ArrayLike,
    *,
    plastic_strain: ArrayLike | None = None,
    stress: ArrayLike | None = None,
    runout: ArrayLike | None = None,
    modulus: float | None = None,
    regress: Regress | None = None,
    min_plastic_strain: float = 0.0,
    plet: float = 0.0,
    elet: float = 0.0,
    name: str = "tests",
) -> StrainLifeFit:
    """Fit the strain-life and cyclic curves to fully reversed tests under strain control.

    With plastic strains or stresses, the elastic and plastic lines are fitted apart. With total
    strains alone, or with FAMSH's regions, the total strain is fitted against life.

    Args:
        strain, plastic_strain, stress: Each test's amplitudes at half life: total and plastic
            strain as ratios, and stress in MPa. With E, any two give the third. NaN is no reading.
        cycles: Each test's life.
        runout: True for each test that was stopped unbroken.
        modulus: E in MPa. It may be left out where tests have all three amplitudes.
        regress: "life" on strain (ASTM E739, the default), or "strain" on life.
        min_plastic_strain: Plastic strains up to this are left out of the plastic and cyclic lines.
        plet, elet: The total strains at which FAMSH's plastic and elastic terms change.
        name: What a card calls these tests.

    Returns:
        `constants` and `cyclic`, under a card's keys and in MPa; `life(strain)`; and `warnings`.
        `to_json()` has every number, and `card_entries()` a card's sections.

    >>> reversals = np.array([1e2, 1e3, 1e4, 1e5])
    >>> stress, plastic = 900 * reversals**-0.1, 0.5 * reversals**-0.6
    >>> fit = fit_strain_life(stress / 2e5 + plastic, reversals / 2, stress=stress, modulus=2e5)
    >>> {key: round(value, 3) for key, value in fit.constants.items()}
    {'sigma_f': 900.0, 'b': -0.1, 'epsilon_f': 0.5, 'c': -0.6}
    """
    if modulus is not None and not 1 <= modulus <= 1e7:
        raise InputError(f"the modulus must be from 1 to 1e7 MPa, but it is {modulus:g}.")
    for key, edge in (("min_plastic_strain", min_plastic_strain), ("plet", plet), ("elet", elet)):
        if not 0 <= edge < 1:
            raise InputError(f"{key} must be a strain from 0 to below 1, but it is {edge:g}.")
    tests, modulus = _complete(strain, cycles, plastic_strain, stress, runout, modulus)
    if modulus is None and not (plet or elet):
        raise _lacks_modulus("sigma_f")
    failed, yields = ~tests.runout, tests.plastic > max(min_plastic_strain, 1e-12)
    warnings: list[str] = []
    if plet or elet or np.isnan(tests.plastic).all():
        if regress == "life":
            raise InputError(
                "a curve through total strains is fitted as strain on life. Leave out "
                f"{named('regress')}."
            )
        regress = "strain"
        regions = fit_regions(tests.strain[failed], tests.cycles[failed], plet, elet)
    else:
        assert modulus is not None
        regress = regress or "life"
        regions = [_fit_lines(tests, yields, modulus, regress, warnings)]
    if regress == "strain" and tests.runout.any():
        warnings.append(f"Run-outs left out, as strain on life cannot use them: {(~failed).sum()}.")
    if plet or elet:
        constants = _famsh_constants(regions, plet, elet)
    else:
        assert modulus is not None
        constants = _coffin_manson_constants(regions[0], modulus)
    cyclic = _fit_cyclic_curve(tests, yields)
    fit = StrainLifeFit(constants, cyclic, modulus, regress, (*regions,), tests, name)
    return replace(fit, warnings=(*warnings, *_small_plastic_strains(fit, yields), *_warnings(fit)))


def _small_plastic_strains(fit: StrainLifeFit, yields: BoolArray) -> Iterator[str]:
    """On log axes, the least certain plastic strains have the most leverage."""
    large = yields & (fit.tests.plastic > _SMALL)
    if not fit.cyclic or not (without := _fit_cyclic_curve(fit.tests, large)):
        return
    ratio = fit.cyclic["K_prime"] / without["K_prime"]
    ratios = ratio * fit.tests.plastic[large] ** (fit.cyclic["n_prime"] - without["n_prime"])
    if (shift := np.abs(ratios - 1).max()) > _MOST_SHIFT:
        small = f"{100 * _SMALL:g} %"
        yield (
            f"Plastic strains under {small} ({(yields & ~large).sum()}), which may be only "
            f"rounding or an error in E, move the cyclic curve by up to {100 * shift:.0f} %. "
            f"Without them n_prime is {without['n_prime']:.3g}. To leave them out, add "
            f"{named('min_plastic_strain', small, number=_SMALL)}."
        )


def _warnings(fit: StrainLifeFit) -> Iterator[str]:
    if (failures := int((~fit.tests.runout).sum())) < FEW_FAILURES:
        yield f"With {failures} failures, the constants are rough."
    if not fit.cyclic:
        yield "There is no cyclic curve: that needs stresses that rise with the plastic strain."
    for key, low, high in (("b", -_STEEPEST_B, -_FLATTEST_B), ("c", -1.3, -0.25)):
        if not low <= fit.constants.get(key, low) <= high:
            yield f"{key} = {fit.constants[key]:.3g} is unusual for a metal. Check the columns."
    yield from overstated_lives(fit.tests.cycles[~fit.tests.runout], fit._fitted)
    for upper, lower in pairwise(fit.regions):
        step = lower.life(upper.low) / upper.life(upper.low)
        if abs(math.log(step)) > math.log(1.25):
            yield (
                f"Where two regions meet, at a strain of {100 * upper.low:.3g} %, the life steps "
                f"by a factor of {step:.2g}. Try another transition."
            )
