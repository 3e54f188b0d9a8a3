"""Growth constants and their scatter from constant-amplitude tests, by least squares on logs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from reduction.arrays import FloatArray
from reduction.crack.e647_rates import WINDOW, polynomial_rates, secant_rates
from reduction.crack.geometry import CrackGeometry
from reduction.crack.laws import Constants, Law
from reduction.crack.linear_range import is_bent, straight_range
from reduction.crack.measurements import CrackTest
from reduction.errors import InputError, named, refusal
from reduction.units import System, display_unit, internal_unit, parse_unit

FittedLaw = Literal["paris", "walker", "forman"]
RateMethod = Literal["secant", "polynomial"]

_MANY = 20  # readings in every specimen, from which the polynomial method is the default
_INTERNAL_K = internal_unit("stress_intensity")


@dataclass(frozen=True, eq=False)
class SpecimenFit:
    """One specimen's rates, and its own C and n (NaN if it has under two rates)."""

    specimen: CrackTest
    delta_k: FloatArray  # MPa mm^0.5
    rates: FloatArray  # mm a cycle
    dropped: int  # rates that are not above zero
    C: float = math.nan
    n: float = math.nan
    own_life: float = math.nan  # cycles from its first length to its last, with its own constants
    pooled_life: float = math.nan  # and with those of all the specimens

    def over(self, constants: Constants) -> FloatArray:
        """Each rate over that of a law."""
        return self.rates / Law(constants).rate_at(self.delta_k, self.specimen.ratio)


@dataclass(frozen=True, eq=False)
class CrackFit:
    """Constants in mm and MPa mm^0.5. Scatter is a standard deviation; NaN where there is none."""

    name: str
    law: FittedLaw
    method: RateMethod
    geometry: CrackGeometry
    constants: Constants
    specimens: tuple[SpecimenFit, ...]
    rate_scatter: float  # of log10 rate about the law
    r_squared: float
    n_error: float  # the standard error of n
    n_scatter: float  # of the specimens' own n
    C_scatter: float  # of the specimens' log10 C at the common n
    outside: FloatArray  # dK and rate, in two rows, of what lies outside the range that is fitted
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def delta_k(self) -> FloatArray:
        return np.concatenate([each.delta_k for each in self.specimens])

    @property
    def rates(self) -> FloatArray:
        return np.concatenate([each.rates for each in self.specimens])

    def coefficient(self, value: float, exponent: float, rate_unit: str, k_unit: str) -> float:
        """A C that goes with this exponent, in other units."""
        power = exponent - (self.law == "forman")
        with np.errstate(all="ignore"):
            scale = np.float64(parse_unit(k_unit).factor) ** power
            return float(value * scale / parse_unit(rate_unit).factor)

    def section(self, rate_unit: str = "mm", k_unit: str = _INTERNAL_K) -> dict[str, Any]:
        """The keys of a card's [crack_growth] section."""
        fitted = self.constants
        keys = {"C": self.coefficient(fitted.C, fitted.n, rate_unit, k_unit), "n": fitted.n}
        if self.law == "walker":
            keys["gamma"] = fitted.gamma
        if self.law == "forman":
            keys["Kf"] = fitted.Kf / parse_unit(k_unit).factor
        return {"law": self.law, **keys, "rate_unit": rate_unit, "k_unit": k_unit}

    def to_json(self) -> dict[str, Any]:
        return {
            **self.section(),
            "rate_method": self.method,
            "points": len(self.rates),
            "r_squared": self.r_squared,
            "log_rate_deviation": self.rate_scatter,
            "log_C_deviation": self.C_scatter,
            "n_deviation": self.n_scatter,
            "n_standard_error": self.n_error,
            "specimens": [
                {
                    "name": each.specimen.name,
                    "R": each.specimen.applied_ratio,
                    "C": each.C,
                    "n": each.n,
                    "measured_cycles": each.specimen.life,
                    "fitted_cycles": each.own_life,
                    "pooled_cycles": each.pooled_life,
                    "dK_MPa_sqrt_mm": each.delta_k.tolist(),
                    "rate_mm_per_cycle": each.rates.tolist(),
                }
                for each in self.specimens
            ],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def fit_crack_growth(
    specimens: Sequence[CrackTest],
    geometry: CrackGeometry,
    law: FittedLaw = "paris",
    rate_method: RateMethod | None = None,
    toughness: float | None = None,
    units: System = "si",
    dk_range: tuple[float, float] = (0.0, math.inf),
) -> CrackFit:
    """Fit all the specimens together, and each alone. `toughness` is Forman's Kf.

    Only the readings within `dk_range` are used.
    """
    if law == "forman" and toughness is None:
        raise InputError(f"{named('law', 'forman')} needs {named('toughness')}, which is its Kf.")
    for specimen in specimens:
        _check(specimen, geometry, units)
    outside = np.empty((2, 0))
    if dk_range != (0.0, math.inf):
        method = rate_method or _usual_method(specimens)
        whole = [_rates(each, geometry, method) for each in specimens]
        every = np.concatenate([outside, *([each.delta_k, each.rates] for each in whole)], axis=1)
        outside = every[:, (every[0] < dk_range[0]) | (every[0] > dk_range[1])]
        specimens = [part for each in specimens if (part := _within(each, geometry, *dk_range))]
        if not specimens:
            measured = f" The rates are at {_span(every[0], units)}." if every.size else ""
            raise refusal("dk_range", f"no two readings of a specimen lie in it.{measured}")
    method = rate_method or _usual_method(specimens)
    fits = [_rates(each, geometry, method) for each in specimens]
    kf = toughness if toughness and law == "forman" else math.inf
    constants, scatter, r_squared, n_error = _pooled(fits, law == "walker", kf, method)
    fits = [_alone(each, constants, geometry) for each in fits]
    offsets = [np.log10(each.over(constants)).mean() for each in fits if len(each.rates)]
    fit = CrackFit(
        "measurements", law, method, geometry, constants, tuple(fits), scatter, r_squared, n_error,
        _deviation([each.n for each in fits]), _deviation(offsets), outside,
    )  # fmt: skip
    left_out = outside.shape[1]
    notes = (f"Rates outside the range of dK were left out ({left_out}).",) if left_out else ()
    return replace(fit, notes=notes, warnings=tuple(_warnings(fit, units)))


def _usual_method(specimens: Sequence[CrackTest]) -> RateMethod:
    return "polynomial" if all(len(each.cycles) >= _MANY for each in specimens) else "secant"


def _rates(specimen: CrackTest, geometry: CrackGeometry, method: RateMethod) -> SpecimenFit:
    measure = secant_rates if method == "secant" else polynomial_rates
    lengths, rates = measure(specimen.cycles, specimen.lengths)
    lengths, growing = np.clip(lengths, *geometry.span), rates > 1e-15
    delta_k = specimen.delta_k(geometry, lengths[growing])
    return SpecimenFit(specimen, delta_k, rates[growing], int((~growing).sum()))


def _within(
    specimen: CrackTest, geometry: CrackGeometry, low: float, high: float
) -> CrackTest | None:
    """Readings are cut, not rates: a polynomial would carry a bend from outside into the range."""
    delta_k = specimen.delta_k(geometry, specimen.lengths)
    kept = (delta_k >= low) & (delta_k <= high)
    part = replace(specimen, cycles=specimen.cycles[kept], lengths=specimen.lengths[kept])
    return part if kept.sum() > 1 else None


def _span(ranges: FloatArray, units: System, between: str = " to ") -> str:
    unit, factor = display_unit("stress_intensity", units)
    return f"{ranges.min() / factor:.3g}{between}{ranges.max() / factor:.3g} {unit}"


def _check(specimen: CrackTest, geometry: CrackGeometry, units: System) -> None:
    name, steps = f"specimen {specimen.name}", np.diff(specimen.cycles)
    if not (specimen.peak > 0 and specimen.valley < specimen.peak):
        raise InputError(f"{name}: the peak must be tensile, and the valley below it.")
    if not len(steps):
        raise InputError(f"{name}: there is one reading, and a rate needs two.")
    if not (steps > 0).all():
        before, after = specimen.cycles[(steps > 0).argmin() :][:2]
        raise InputError(
            f"{name}: the cycles go from {before:g} to {after:g}, but must rise. If the file holds "
            f"several specimens, name their column with {named('specimen')}."
        )
    for length in (specimen.lengths.min(), specimen.lengths.max()):
        geometry.check_length(length, name, units)


def _pooled(
    fits: Sequence[SpecimenFit], by_ratio: bool, kf: float, method: RateMethod
) -> tuple[Constants, float, float, float]:
    """The constants, the scatter of log10 rate, r squared, and the standard error of n."""
    delta_k = np.concatenate([np.empty(0), *(each.delta_k for each in fits)])
    unknowns = 3 if by_ratio else 2
    walker, paris = named("law", "walker"), named("law", "paris")
    if len(delta_k) <= unknowns or np.ptp(np.log(delta_k)) < 1e-6:
        secant = named("rate_method", "secant")
        advice = f" The polynomial method loses {WINDOW - 1} readings; try {secant}."
        raise InputError(
            f"a fit needs {unknowns + 1} rates above zero, at different dK, but there are "
            f"{len(delta_k)}.{advice if method == 'polynomial' else ''}"
        )
    rest = np.concatenate([np.full(len(each.rates), 1 - each.specimen.ratio) for each in fits])
    if by_ratio and np.ptp(rest) < 0.05:
        raise InputError(f"{walker} needs tests at two load ratios or more. Use {paris}.")
    measured = np.log10(np.concatenate([each.rates for each in fits]))
    target = measured
    if kf < math.inf:
        if (delta_k >= rest * kf).any():
            raise refusal("toughness", "Kf must be above the highest K that was measured.")
        target = measured + np.log10(rest * kf - delta_k)
    design = np.column_stack([np.ones(len(rest)), np.log10(delta_k), np.log10(rest)][:unknowns])
    terms = np.linalg.lstsq(design, target)[0]
    if not (0.1 < terms[1] <= 30 and abs(terms[0]) < 100):
        raise InputError(
            f"the rates give n = {terms[1]:.3g} and log C = {terms[0]:.3g}, which is no growth "
            "law. Check the columns, the units and the geometry."
        )
    gamma = 1 + terms[2] / terms[1] if by_ratio else 1.0
    if not -1e-3 <= gamma <= 1.001:
        raise InputError(f"the rates give gamma = {gamma:.3g}, outside 0 to 1. Use {paris}.")
    squares = float(np.square(target - design @ terms).sum())
    variance = squares / (len(target) - unknowns)
    return (
        Constants(float(10 ** terms[0]), float(terms[1]), float(np.clip(gamma, 0, 1)), kf),
        math.sqrt(variance),
        1 - squares / max(float(np.var(measured)) * len(measured), 1e-300),
        math.sqrt(variance * np.linalg.pinv(design.T @ design)[1, 1]),
    )


def _alone(fit: SpecimenFit, pooled: Constants, geometry: CrackGeometry) -> SpecimenFit:
    specimen = fit.specimen
    ends = np.geomspace(specimen.lengths[0], specimen.lengths[-1], 2001)
    ranges = specimen.delta_k(geometry, (ends[:-1] + ends[1:]) / 2)

    def life(constants: Constants) -> float:
        with np.errstate(all="ignore"):
            return float(np.sum(np.diff(ends) / Law(constants).rate_at(ranges, specimen.ratio)))

    fit = replace(fit, pooled_life=life(pooled))
    if len(fit.rates) < 2 or np.ptp(np.log(fit.delta_k)) < 1e-6:
        return fit
    # What the pooled law leaves over is a power of its own effective range.
    effective = fit.delta_k * (1 - specimen.ratio) ** (pooled.gamma - 1)
    slope, offset = np.polyfit(np.log(effective), np.log(fit.over(pooled)), 1)
    if abs(offset) > 300:
        return fit
    own = pooled._replace(C=pooled.C * math.exp(offset), n=pooled.n + float(slope))
    return replace(fit, C=own.C, n=own.n, own_life=life(own))


def _deviation(values: Sequence[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return float(np.std(known, ddof=1)) if len(known) > 1 else math.nan


def _warnings(fit: CrackFit, units: System) -> Iterator[str]:
    lengths = np.concatenate([each.specimen.lengths for each in fit.specimens])
    yield from fit.geometry.range_warnings(lengths.min(), lengths.max(), units)
    if dropped := sum(each.dropped for each in fit.specimens):
        advice = f" {named('rate_method', 'polynomial')} smooths noisy readings."
        said = f"Rates not above zero were left out ({dropped}), which biases the fit."
        yield said + advice if fit.method == "secant" else said
    astray = [
        each.specimen.name
        for each in fit.specimens
        if not abs(each.own_life / each.specimen.life - 1) <= 0.1
    ]
    if astray:
        listed = ", ".join(astray[:10]) + (" and others" if len(astray) > 10 else "")
        yield f"Specimen {listed}: no fit of its own gives back the measured life within 10 %."
    if fit.law == "paris" and np.ptp([each.specimen.ratio for each in fit.specimens]) >= 0.05:
        yield f"The tests differ in R, which the Paris law ignores. Try {named('law', 'walker')}."
    if np.median(fit.rates) > 0.02:
        yield (
            "Most rates are over 0.02 mm a cycle, which is very fast. If the cycles are in "
            f"thousands, say so: {named('cycles', 'COLUMN:kilocycles')}."
        )
    # Each rate is taken over the law's, so that R and the law's own curve play no part.
    over = np.concatenate([each.over(fit.constants) for each in fit.specimens])
    if is_bent(fit.delta_k, over):
        advice = f"Fit a part with {named('dk_range')}"
        if straight := straight_range(fit.delta_k, over):
            advice += f", as in {named('dk_range', _span(np.array(straight), units, ','))}"
        yield (
            "The rates do not follow one law over this range of dK, as near the threshold or near "
            f"fracture, so C and n are a compromise. {advice}."
        )
