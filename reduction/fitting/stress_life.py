"""Basquin's curve from constant-amplitude tests, with run-outs and a design curve."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reduction.arguments import checked
from reduction.arrays import BoolArray, FloatArray
from reduction.errors import InputError, named, unless_python
from reduction.fitting.e739 import (
    NO_CURVE,
    LifeLine,
    fit_life_line,
    positive_column,
    runout_flags,
    significant_line,
)
from reduction.fitting.endurance import (
    EnduranceLimit,
    endurance_off,
    fit_endurance_limit,
    late_failures,
    suspect_failures,
)
from reduction.fitting.stress_ratio import StressRatios
from reduction.materials.fatigue_sections import LOW_CYCLE
from reduction.materials.forms import as_written, range_of
from reduction.units import format_count, format_life

PROBABILITY = 0.5, 0.999999  # the limits of a design curve's survival and confidence
_USUAL_PROBABILITY = 0.9  # of each, when only the other is given
FEW_FAILURES = 6  # ASTM E739 asks for 6 to 12 specimens even for exploratory work
_MOST_TILT = 2.0  # a factor on life
_MOST_OVERSTATED = 10.0


@dataclass(frozen=True)
class DesignCurve:
    """The median curve moved to shorter lives. It holds over the whole range of the failures."""

    survival: float
    confidence: float
    life_factor: float  # median life over design life
    sigma_f: float  # MPa
    endurance_limit: float | None


@dataclass(frozen=True)
class StressLifeFit:
    """The median curve amplitude = sigma_f (2N)^b, in MPa, at the stress ratio `r_ratio`.

    `stress` holds each test's amplitude, or for tests at several ratios its fully reversed
    equivalent by Walker's rule.
    """

    line: LifeLine
    endurance: EnduranceLimit | None
    design: DesignCurve | None
    stress: FloatArray = field(repr=False)
    cycles: FloatArray = field(repr=False)
    runout: BoolArray = field(repr=False)
    name: str = "tests"
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    _ratios: StressRatios = field(repr=False, kw_only=True)

    @property
    def r_ratio(self) -> float:
        return self._ratios.of_curve

    @property
    def walker_gamma(self) -> float | None:
        """The exponent that joins tests at several ratios."""
        return self._ratios.gamma

    @property
    def sigma_f(self) -> float:
        return self.line.coefficient()

    @property
    def b(self) -> float:
        return self.line.exponent

    @property
    def endurance_limit(self) -> float | None:
        return self.endurance.median if self.endurance else None

    @property
    def knee(self) -> float | None:
        """The life at which the line meets the endurance limit."""
        limit = self.endurance_limit
        return None if limit is None else 0.5 * math.pow(limit / self.sigma_f, self.line.slope)

    @property
    def life_ratio(self) -> float:
        """The life that 10 % outlast over the life that 90 % outlast."""
        return math.pow(10, 2 * special.ndtri(0.9) * self.line.scatter)

    def card_entries(self) -> dict[str, Any]:
        """The [stress_life] section: the design curve if there is one, or else the median."""
        curve, which = self.design or self, "Median curve"
        if self.design:
            which = (
                f"Design curve at {100 * self.design.survival:g} % survival and "
                f"{100 * self.design.confidence:g} % confidence,"
            )
        tests = f"{(~self.runout).sum()} failures and {format_count(self.runout.sum(), 'run-out')}"
        constants = {
            "sigma_f": curve.sigma_f,
            "b": self.b,
            "endurance_limit": curve.endurance_limit,
            "r_ratio": None if self.r_ratio == -1 else self.r_ratio,
        }
        section = {"source": f"{which} fitted to {self.name}: {tests}", **as_written(constants)}
        if self.walker_gamma is not None:
            section["mean_stress"] = f"walker:gamma={self.walker_gamma:g}"
        lives = np.append(self.cycles, self.line.life(self.stress[~self.runout]))
        lives /= self.design.life_factor if self.design else 1.0
        ranges = valid_ranges(lives, self._ratios.peaks, self._ratios.each)
        return {"stress_life": section | ranges}

    def to_json(self) -> dict[str, Any]:
        low, high = self.line.slope_interval()
        return {
            "sigma_f_MPa": self.sigma_f,
            "b": self.b,
            "r_ratio": self.r_ratio,
            "walker_gamma": self.walker_gamma,
            "endurance_limit_MPa": self.endurance_limit,
            "knee_cycles": self.knee,
            "slope": -self.line.slope,
            "slope_interval": [-high, -low],
            "log_life_deviation": self.line.scatter,
            "log_endurance_deviation": self.endurance and self.endurance.scatter,
            "failures": int((~self.runout).sum()),
            "runouts": int(self.runout.sum()),
            "design": self.design
            and {
                "survival": self.design.survival,
                "confidence": self.design.confidence,
                "life_factor": self.design.life_factor,
                "sigma_f_MPa": self.design.sigma_f,
                "b": self.b,
                "endurance_limit_MPa": self.design.endurance_limit,
            },
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def valid_ranges(lives: FloatArray, peaks: FloatArray, ratios: FloatArray) -> dict[str, Any]:
    """A card's keys for the ranges that these tests cover, rounded outwards."""
    ranges: dict[str, Any] = {"valid_cycles": range_of(lives)}
    if np.isfinite(peaks).all():
        ranges["valid_stress"] = [f"{end:g} MPa" for end in range_of(peaks)]
    return ranges | {"valid_R": [float(f"{end:.6g}") for end in (ratios.min(), ratios.max())]}


@checked
def fit_stress_life(
    stress: ArrayLike,
    cycles: ArrayLike,
    runout: ArrayLike | None = None,
    *,
    endurance: bool | None = None,
    survival: float | None = None,
    confidence: float | None = None,
    r_ratio: ArrayLike = -1.0,
    name: str = "tests",
) -> StressLifeFit:
    """Fit Basquin's curve, amplitude = sigma_f (2N)^b, to constant-amplitude tests (ASTM E739).

    Args:
        stress: Each test's stress amplitude, in MPa.
        cycles: Each test's life.
        runout: True for each test that was stopped unbroken.
        endurance: If true (the default with run-outs), the failures give the slope, and the
            fraction of run-outs at each stress an endurance limit. If false, one line is fitted,
            in which run-outs are censored lives.
        survival, confidence: Either, as a ratio, adds a design curve. The other is then 0.9.
        r_ratio: Valley over peak, for all the tests or for each. Tests at several ratios give one
            fully reversed curve, by Walker's rule.
        name: What a card calls these tests.

    Returns:
        The median `sigma_f` (MPa), `b` and `endurance_limit` (MPa), the `design` curve, and
        `warnings`. `to_json()` has every number, and `card_entries()` a card's section.

    >>> fit = fit_stress_life([450.0, 300.0, 225.0], [512.0, 29524.5, 524288.0])
    >>> round(fit.sigma_f), round(fit.b, 4)
    (900, -0.1)
    """
    stress = positive_column("stress amplitude", stress)
    cycles = positive_column("life", cycles, len(stress))
    ran_out = runout_flags(runout, len(stress))
    if endurance and not ran_out.any():
        by_life = unless_python(f" or {named('runout_cycles')}")
        raise InputError(
            "an endurance limit comes from run-outs, and there are none. Mark them with "
            f"{named('runout')}{by_life}."
        )
    ratios = StressRatios.of(r_ratio, stress, cycles, ran_out)
    stress, limit, notes, warnings = ratios.amplitudes, None, ratios.notes, ratios.warnings
    if ran_out.any() and endurance is not False:
        late = late_failures(stress, cycles, ran_out)
        line = fit_life_line(stress[~ran_out & ~late], cycles[~ran_out & ~late])
        if late.any():
            every = fit_life_line(stress[~ran_out], cycles[~ran_out])
            listed = ", ".join(f"{life:,.0f}" for life in np.unique(cycles[late]))
            warnings.append(
                f"{format_count(late.sum(), 'failure')} among the run-outs, at {listed} cycles, "
                "came far later than the line through the others, and so counted for the endurance "
                f"limit only. With every failure the slope would be {-every.slope:.3g}."
            )
        warnings += suspect_failures(stress[~late], cycles[~late], ran_out[~late])
        limit = fit_endurance_limit(stress, ran_out, -line.scatter / line.slope)
        notes.append(
            "The slope is from the failures, and the endurance limit from the fraction of "
            f"run-outs. For a material with no limit, add {endurance_off()}."
        )
    else:
        line = fit_life_line(stress, cycles, ran_out)
        notes += ["Each run-out counts as a life of at least its cycles."] * bool(ran_out.any())
    fit = StressLifeFit(line, limit, None, stress, cycles, ran_out, name, (*notes,), _ratios=ratios)
    try:
        _ = fit.sigma_f, fit.knee, fit.life_ratio
    except (OverflowError, ValueError, ZeroDivisionError):
        raise InputError(NO_CURVE) from None
    if survival is not None or confidence is not None:
        levels = (_USUAL_PROBABILITY if p is None else p for p in (survival, confidence))
        fit = replace(fit, design=_design(fit, *levels))
    return replace(fit, warnings=(*warnings, *_warnings(fit)))


def _design(fit: StressLifeFit, survival: float, confidence: float) -> DesignCurve:
    for name, level in (("survival", survival), ("confidence", confidence)):
        if not PROBABILITY[0] <= level <= PROBABILITY[1]:
            raise InputError(f"the {name} must be from 50 to 99.9999 %, not {100 * level:g} %.")
    broken = fit.stress[~fit.runout]
    ends = float(broken.min()), float(broken.max())
    factor = max(fit.line.design_factor(end, survival, confidence) for end in ends)
    limit = fit.endurance.design_limit(survival, confidence) if fit.endurance else None
    if not factor < 1e12 or (limit is not None and not limit > 0.01 * ends[0]):
        raise InputError(
            "these tests are too few, or too scattered, to give a design curve at that survival "
            "and confidence. Test more specimens, or ask for less."
        )
    return DesignCurve(survival, confidence, factor, fit.line.coefficient(factor), limit)


def overstated_lives(cycles: FloatArray, fitted: FloatArray) -> Iterator[str]:
    """A warning if a curve gives any of its own failures ten times the life that it had."""
    ratios = fitted / cycles
    if count := int((ratios >= _MOST_OVERSTATED).sum()):
        plot = unless_python(named("plot"), "a plot")
        yield (
            f"The curve overstates the life of {format_count(count, 'failure')} tenfold or more: "
            f"by {format_life(ratios.max())} times that of {cycles[ratios.argmax()]:,.0f} cycles. "
            f"Check the tests, and see with {plot} whether one curve suits them all."
        )


def _low_cycle_tilt(fit: StressLifeFit) -> Iterator[str]:
    """A metal that yields hardly gains stress as its life falls, which flattens the line."""
    short, long = (~fit.runout & rows for rows in (fit.cycles < LOW_CYCLE, fit.cycles >= LOW_CYCLE))
    if not short.any() or (without := significant_line(fit.stress[long], fit.cycles[long])) is None:
        return
    every = significant_line(fit.stress[~fit.runout], fit.cycles[~fit.runout])
    lowest = fit.stress[long].min()
    if every and (factor := float(every.life(lowest) / without.life(lowest))) > _MOST_TILT:
        yield (
            f"Failures under {LOW_CYCLE:,} cycles ({short.sum()}), where the metal yields, tilt "
            f"the line and make its longest lives {format_life(factor)} times as long. The other "
            f"failures alone have a slope of {-without.slope:.3g}. For long lives, fit only those."
        )


def _warnings(fit: StressLifeFit) -> Iterator[str]:
    if fit.line.failures < FEW_FAILURES:
        yield f"With {fit.line.failures} failures, the slope and the scatter are rough."
    if fit.line.slope_interval()[1] >= 0:
        yield "The scatter is so wide that life may not depend on stress at all. Test more levels."
    if not -0.35 <= fit.b <= -0.02:
        yield f"b = {fit.b:.3g} is unusual for a metal. Check the columns, and the run-outs."
    yield from _low_cycle_tilt(fit)
    yield from overstated_lives(fit.cycles[~fit.runout], fit.line.life(fit.stress[~fit.runout]))
    if fit.endurance is None:
        return
    if not fit.endurance.scatter_measured:
        yield (
            "No specimen ran out above a stress at which another failed, so the endurance limit is "
            "rough, and its scatter is borrowed from the scatter in life."
        )
    if not fit.stress.min() <= fit.endurance.median <= fit.stress.max():
        yield "The endurance limit lies outside the tested stresses. Test at lower ones."
    stopped = fit.cycles[fit.runout & (fit.cycles < fit.line.life(fit.stress))]
    if len(stopped) > fit.runout.sum() / 2:
        yield (
            "Most run-outs were stopped before the life that the line predicts, so they are no "
            f"evidence of an endurance limit. Consider {endurance_off()}."
        )
