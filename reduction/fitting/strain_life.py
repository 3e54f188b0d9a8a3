"""The strain-life and cyclic curves, from fully reversed tests under strain control."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from reduction.arguments import checked, number_array
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.fitting.e739 import (
    FEWEST_FAILURES,
    Flags,
    fit_life_line,
    positive_column,
    runout_flags,
)
from reduction.fitting.regions import Region, Term, fit_regions
from reduction.fitting.stress_life import FEW_FAILURES, overstated_lives, valid_ranges

Regress = Literal["life", "strain"]

_USUAL_B = 0.09  # less its sign, as in the modified universal slopes
_STEEPEST_B, _FLATTEST_B = 0.25, 0.02
_FAINT = 5e-4  # a smaller plastic strain is the small difference of two measured strains
_MOST_SHIFT = 0.05  # of the cyclic curve's stress


@dataclass(frozen=True)
class StrainTests:
    """Amplitudes of the stable loop, stresses in MPa. NaN where a test does not give one."""

    strain: FloatArray
    plastic: FloatArray
    stress: FloatArray
    cycles: FloatArray
    runout: Flags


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
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def life(self, strain: float) -> float:
        """Cycles to failure at a total strain amplitude."""
        if not 0 < strain < 1:
            raise InputError(f"the strain must be a ratio above 0 and below 1, not {strain:g}.")
        return next(r for r in self.regions if strain * (1 + 1e-9) >= r.low).life(strain)

    def _failures(self) -> tuple[FloatArray, FloatArray]:
        """Their lives, and the curve's."""
        failed = ~self.tests.runout
        levels, level = np.unique(self.tests.strain[failed], return_inverse=True)
        return self.tests.cycles[failed], np.array([self.life(strain) for strain in levels])[level]

    @property
    def scatter(self) -> float:
        """The root mean square of log10(test life / fitted life), over the failures."""
        cycles, fitted = self._failures()
        return float(np.sqrt(np.mean(np.log10(cycles / fitted) ** 2)))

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
        sections = {
            "cyclic": (self.cyclic, f"Fitted to {self.name}"),
            "strain_life": (self.constants, f"Fitted to {tests}, {order}"),
        }
        entries: dict[str, Any] = {
            name: {"source": source, **{key: _typed(key, value) for key, value in values.items()}}
            for name, (values, source) in sections.items()
            if values
        }
        strains = self.tests.strain[~self.tests.runout]
        lives = np.append(self.tests.cycles, [self.life(strains.min()), self.life(strains.max())])
        entries["strain_life"] |= valid_ranges(lives, self.tests.stress, np.array([-1.0]))
        return entries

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


STRESS_KEYS = ("sigma_f", "K_prime")


def _typed(key: str, value: float) -> str | float:
    return f"{value:.6g} MPa" if key in STRESS_KEYS else float(f"{value:.6g}")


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
    total, flow, stresses = (
        np.full(len(lives), np.nan) if values is None else number_array(name, values)
        for name, values in (
            ("strains", strain),
            ("plastic strains", plastic),
            ("stresses", stress),
        )
    )
    if not total.shape == flow.shape == stresses.shape == lives.shape:
        raise InputError("strains, stresses and lives must each be one number for each test.")
    positive_column("stress amplitude", np.where(np.isnan(stresses), 1.0, stresses))
    elastic = np.where(np.isnan(total - flow), 1.0, total - flow)
    positive_column("total strain less the plastic strain", elastic)
    if modulus is None and (whole := np.isfinite(stresses + total + flow)).any():
        modulus = float(np.median((stresses / elastic)[whole]))
    if modulus is None and strain is None:
        raise InputError("the total strain needs E. Add --modulus, or --material.")
    if modulus is not None:
        total = np.where(np.isnan(total), flow + stresses / modulus, total)
        flow = np.where(np.isnan(flow), total - stresses / modulus, flow)
        stresses = np.where(np.isnan(stresses), modulus * (total - flow), stresses)
    if len(large := np.flatnonzero(positive_column("total strain amplitude", total) >= 1)):
        raise InputError(f"test {large[0] + 1}: the strain is over 100 %. Check its unit.")
    return StrainTests(total, flow, stresses, lives, runout_flags(runout, len(lives))), modulus


def _term(amplitude: FloatArray, cycles: FloatArray, runout: Flags, regress: Regress) -> Term:
    line = fit_life_line(amplitude, cycles, runout)
    if regress == "life":
        return Term(line.coefficient() * 2**line.exponent, -line.exponent)
    slope, height = np.polyfit(np.log(cycles[~runout]), np.log(amplitude[~runout]), 1)
    return Term(math.exp(height), -float(slope))


def _elastic_term(
    amplitude: FloatArray, cycles: FloatArray, runout: Flags, regress: Regress
) -> Term | None:
    """None where the failures show no slope, as when a hot metal flows at one stress."""
    try:
        firm = fit_life_line(amplitude[~runout], cycles[~runout]).slope_interval()[1] < 0
        term = _term(amplitude, cycles, runout, regress)
    except (InputError, OverflowError):
        if (~runout).sum() < FEWEST_FAILURES:
            raise
        return None
    return term if firm or _FLATTEST_B <= term.exponent <= _STEEPEST_B else None


def _cyclic(tests: StrainTests, flows: Flags) -> dict[str, float]:
    """stress = K' plastic^n', by regressing log stress on log plastic strain."""
    used = flows & np.isfinite(tests.stress)
    if used.sum() < FEWEST_FAILURES or not np.ptp(tests.plastic[used]):
        return {}
    slope, height = np.polyfit(np.log(tests.plastic[used]), np.log(tests.stress[used]), 1)
    return {"K_prime": math.exp(height), "n_prime": float(slope)} if 0.005 <= slope <= 1 else {}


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
    """Fit total strain amplitudes (ratios) and their lives in cycles. Stresses and E are in MPa.

    With plastic strains or stresses, the elastic and plastic lines are fitted apart, regressing
    life on strain (ASTM E739) unless `regress` is "strain". With total strains alone, or with the
    transitions `plet` and `elet` of FAMSH's regions, the total strain is fitted against life.
    """
    if modulus is not None and not 1 <= modulus <= 1e7:
        raise InputError(f"the modulus must be from 1 to 1e7 MPa, but it is {modulus:g}.")
    for key, edge in (("min_plastic_strain", min_plastic_strain), ("plet", plet), ("elet", elet)):
        if not 0 <= edge < 1:
            raise InputError(f"{key} must be a strain from 0 to below 1, but it is {edge:g}.")
    tests, modulus = _complete(strain, cycles, plastic_strain, stress, runout, modulus)
    if modulus is None and not (plet or elet):
        raise InputError("sigma_f needs E. Add --modulus, or --material.")
    failed, flows = ~tests.runout, tests.plastic > max(min_plastic_strain, 1e-12)
    warnings = []
    if plet or elet or np.isnan(tests.plastic).all():
        if regress == "life":
            raise InputError(
                "a curve through total strains is fitted as strain on life. Leave out --regress."
            )
        regress, regions = (
            "strain",
            fit_regions(tests.strain[failed], tests.cycles[failed], plet, elet),
        )
    else:
        assert modulus is not None
        regress, known = regress or "life", np.isfinite(tests.stress)
        if (flows & failed).sum() < FEWEST_FAILURES:
            raise InputError(
                f"a plastic strain can be fitted in {(flows & failed).sum()} of the failures, and "
                f"{FEWEST_FAILURES} are needed. Check E and the units, or use rig fit sn."
            )
        plastic = _term(tests.plastic[flows], tests.cycles[flows], tests.runout[flows], regress)
        line_tests = (tests.stress / modulus)[known], tests.cycles[known], tests.runout[known]
        if (elastic := _elastic_term(*line_tests, regress)) is None:
            lines = (tests.stress / modulus * tests.cycles**_USUAL_B)[known & failed]
            elastic = Term(math.exp(np.log(lines).mean()), _USUAL_B)
            warnings.append(
                f"The stress does not fall with life in these tests, so b is taken as -{_USUAL_B}, "
                "through their middle. Do not use the curve beyond their lives."
            )
        regions = [Region(0.0, math.inf, elastic, plastic)]
        for line, used, cause in (
            ("elastic", known, "no stress or plastic strain"),
            ("plastic", flows, "too little plastic strain, or none given"),
        ):
            if not used.all():
                warnings.append(f"Tests left out of the {line} line ({cause}): {(~used).sum()}.")
    if regress == "strain" and tests.runout.any():
        warnings.append(f"Run-outs left out, as strain on life cannot use them: {(~failed).sum()}.")
    if plet or elet:
        constants = _famsh_constants(regions, plet, elet)
    else:
        assert modulus is not None
        elastic, plastic = regions[0].elastic, regions[0].plastic
        constants = {
            "sigma_f": modulus * elastic.coefficient * 2**elastic.exponent,
            "b": -elastic.exponent,
            "epsilon_f": plastic.coefficient * 2**plastic.exponent,
            "c": -plastic.exponent,
        }
    fit = StrainLifeFit(
        constants, _cyclic(tests, flows), modulus, regress, (*regions,), tests, name
    )
    return replace(fit, warnings=(*warnings, *_faint_strains(fit, flows), *_doubts(fit)))


def _faint_strains(fit: StrainLifeFit, flows: Flags) -> Iterator[str]:
    """On log axes, the least certain plastic strains have the most leverage."""
    firm = flows & (fit.tests.plastic > _FAINT)
    if not fit.cyclic or not (without := _cyclic(fit.tests, firm)):
        return
    ratio = fit.cyclic["K_prime"] / without["K_prime"]
    ratios = ratio * fit.tests.plastic[firm] ** (fit.cyclic["n_prime"] - without["n_prime"])
    if (shift := np.abs(ratios - 1).max()) > _MOST_SHIFT:
        faint = f"{100 * _FAINT:g} %"
        yield (
            f"Plastic strains under {faint} ({(flows & ~firm).sum()}), which may be only rounding "
            f"or an error in E, move the cyclic curve by up to {100 * shift:.0f} %. Without them "
            f"n_prime is {without['n_prime']:.3g}. To leave them out, add "
            f'--min-plastic-strain "{faint}".'
        )


def _doubts(fit: StrainLifeFit) -> Iterator[str]:
    if (failures := int((~fit.tests.runout).sum())) < FEW_FAILURES:
        yield f"With {failures} failures, the constants are rough."
    if not fit.cyclic:
        yield "There is no cyclic curve: that needs stresses that rise with the plastic strain."
    for key, low, high in (("b", -_STEEPEST_B, -_FLATTEST_B), ("c", -1.3, -0.25)):
        if not low <= fit.constants.get(key, low) <= high:
            yield f"{key} = {fit.constants[key]:.3g} is unusual for a metal. Check the columns."
    yield from overstated_lives(*fit._failures())
    for upper, lower in pairwise(fit.regions):
        step = lower.life(upper.low) / upper.life(upper.low)
        if abs(math.log(step)) > math.log(1.25):
            yield (
                f"Where two regions meet, at a strain of {100 * upper.low:.3g} %, the life steps "
                f"by a factor of {step:.2g}. Try another transition."
            )
