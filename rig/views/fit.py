"""Fitted life curves for people."""

import math

import numpy as np

from reduction.arrays import FloatArray
from reduction.fitting.e739 import Flags
from reduction.fitting.load_life import LoadLifeFit
from reduction.fitting.strain_life import STRESS_KEYS, StrainLifeFit
from reduction.fitting.stress_life import StressLifeFit
from reduction.units import Kind, System, display_unit, format_count, format_number, format_quantity
from rig.render.summary import Chart, Series, Summary


def _tests(cycles: FloatArray, amplitude: FloatArray, runout: Flags) -> list[Series]:
    series = [Series("Failures", cycles[~runout], amplitude[~runout], "points")]
    if runout.any():
        series.append(Series("Run-outs", cycles[runout], amplitude[runout], "open points"))
    return series


def _lives(cycles: FloatArray) -> FloatArray:
    return np.geomspace(cycles.min() / 2, cycles.max() * 2, 300)


def _count(runout: Flags) -> tuple[str, str]:
    return (
        "Tests",
        f"{format_count((~runout).sum(), 'failure')}, {format_count(runout.sum(), 'run-out')}",
    )


def summarise_stress_life_fit(fit: StressLifeFit, system: System = "si") -> Summary:
    kind: Kind = "force" if isinstance(fit, LoadLifeFit) else "stress"
    word = "Load" if kind == "force" else "Stress"

    def stress(value: float) -> str:
        return format_quantity(value, kind, system)

    unit, factor = display_unit(kind, system)
    lives = _lives(fit.cycles)

    def curve(sigma_f: float, limit: float | None) -> FloatArray:
        amplitude: FloatArray = np.maximum(sigma_f * (2 * lives) ** fit.b, limit or 0.0) / factor
        return amplitude

    joined = f", by Walker's rule with gamma {fit.walker_gamma:g}" if fit.walker_gamma else ""
    low, high = fit.line.slope_interval()
    facts = [
        ("sigma_f", stress(fit.sigma_f)),
        ("b", f"{fit.b:.4g}"),
        ("R", f"{fit.r_ratio:.3g}{joined}"),
        ("Slope, -1/b", f"{-fit.line.slope:.3g} (95 % confidence: {-high:.3g} to {-low:.3g})"),
        (
            "Scatter in life",
            f"{fit.line.scatter:.3g} in log10; a factor of {fit.life_ratio:.3g} from 10 to 90 %",
        ),
    ]
    if fit.endurance and fit.knee:
        knee = format_number(float(f"{fit.knee:.3g}"))
        facts.insert(2, ("Endurance limit", f"{stress(fit.endurance.median)} from {knee} cycles"))
        facts.append(("Scatter in the limit", f"{fit.endurance.scatter:.3g} in log10"))
    facts.append(_count(fit.runout))
    series = _tests(fit.cycles, fit.stress / factor, fit.runout)
    series.append(Series("Median", lives, curve(fit.sigma_f, fit.endurance_limit)))
    if design := fit.design:
        label = f"{100 * design.survival:g} % survival, {100 * design.confidence:g} % confidence"
        facts.append(("Design curve", f"{label}: lives over {design.life_factor:.3g}"))
        facts.append(("Design sigma_f", stress(design.sigma_f)))
        if design.endurance_limit:
            facts.append(("Design limit", stress(design.endurance_limit)))
        series.append(Series(label, lives, curve(design.sigma_f, design.endurance_limit), "dashed"))
    chart = Chart(f"{word}-life curve", "Cycles", f"{word} amplitude ({unit})", series, True, True)
    title = f"{word}-life fit of {fit.name}: amplitude = sigma_f (2N)^b"
    return Summary(title, facts, charts=[chart], notes=fit.notes, warnings=fit.warnings)


def _life_chart(fit: StrainLifeFit) -> Chart:
    tests = fit.tests
    lives = _lives(tests.cycles)
    series = _tests(tests.cycles, 100 * tests.strain, tests.runout)
    for number, region in enumerate(fit.regions, 1):
        strain = region.strain(lives)
        inside = (strain >= region.low) & (strain < region.high)
        label = f"Region {number}" if len(fit.regions) > 1 else "Fit"
        series.append(Series(label, lives[inside], 100 * strain[inside]))
    if len(fit.regions) == 1:
        floor = tests.strain.min() / 100
        for label, term, measured in (
            ("Elastic", fit.regions[0].elastic, tests.stress / (fit.E or math.nan)),
            ("Plastic", fit.regions[0].plastic, tests.plastic),
        ):
            on = term(lives) > floor
            series.append(Series(f"{label} line", lives[on], 100 * term(lives[on]), "dashed"))
            if (seen := ~tests.runout & (measured > floor)).any():
                series.append(
                    Series(label, tests.cycles[seen], 100 * measured[seen], "open points")
                )
    return Chart("Strain-life curve", "Cycles", "Strain amplitude (%)", series, True, True)


def _cyclic_chart(fit: StrainLifeFit, system: System) -> Chart:
    unit, factor = display_unit("stress", system)
    seen = (fit.tests.plastic > 1e-12) & np.isfinite(fit.tests.stress)
    plastic = fit.tests.plastic[seen]
    ends = np.array([plastic.min(), plastic.max()])
    fitted = fit.cyclic["K_prime"] * ends ** fit.cyclic["n_prime"]
    series = [
        Series("Tests", 100 * plastic, fit.tests.stress[seen] / factor, "points"),
        Series("Fit", 100 * ends, fitted / factor),
    ]
    labels = "Plastic strain amplitude (%)", f"Stress amplitude ({unit})"
    return Chart("Cyclic curve", *labels, series, True, True)


def summarise_strain_life_fit(fit: StrainLifeFit, system: System = "si") -> Summary:
    facts = [
        (key, format_quantity(value, "stress", system) if key in STRESS_KEYS else f"{value:.4g}")
        for key, value in {**fit.constants, **fit.cyclic}.items()
    ]
    if fit.E:
        facts.append(("E", format_quantity(fit.E, "stress", system)))
    if fit.transition:
        facts.append(("Transition life", f"{format_number(fit.transition, 3)} cycles"))
    facts += [
        ("Regression", "life on strain" if fit.regress == "life" else "strain on life"),
        ("Scatter in life", f"{fit.scatter:.3g} in log10"),
        _count(fit.tests.runout),
    ]
    form = "sigma_f/E (2N)^b + epsilon_f (2N)^c"
    if "C1" in fit.constants:
        form = "C1/N^B1 + C2/N^G1, by regions"
    return Summary(
        f"Strain-life fit of {fit.name}: amplitude = {form}",
        facts,
        charts=[_life_chart(fit), *([_cyclic_chart(fit, system)] if fit.cyclic else [])],
        notes=fit.notes,
        warnings=fit.warnings,
    )
