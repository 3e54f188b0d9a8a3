"""Fit a stress-life curve to a table of tests, and save it to a card."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Literal

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import blaming, refusal
from reduction.fitting.life_table import LifeColumns, LifeTable
from reduction.fitting.load_life import LoadLifeFit
from reduction.fitting.stress_life import PROBABILITY, StressLifeFit, fit_stress_life
from reduction.options import Option
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import System, format_number, split_quantity
from rig.analyses import life_fits
from rig.analyses.cards import saving, starting_card
from rig.analyses.options import Group, Save, reading
from rig.analyses.result import Result
from rig.render.summary import Chart, Scale, Series, Summary, known_facts


@dataclass(frozen=True, kw_only=True)
class Options:
    """A survival or a confidence adds a design curve (the other is then 90 %). A saved card then
    holds that curve in place of the median.
    """

    file: life_fits.TableOfTests
    endurance: Annotated[
        Literal["on", "off"] | None,
        Option(
            "Fit an endurance limit to the run-outs.",
            label="Endurance limit",
            blank="on, unless the material's family has none",
        ),
    ] = None
    survival: Annotated[
        str | None, Option('The fraction of parts that outlive the design curve: "95 %".', form="Q")
    ] = None
    confidence: Annotated[
        str | None, Option('The confidence in that fraction, such as "90 %".', form="Q")
    ] = None
    material: life_fits.BaseMaterial = None
    columns: Annotated[
        LifeColumns, Group("The tests", ("cycles", "runout", "runout_cycles", "r_ratio"))
    ]
    reading: Annotated[ReadOptions, reading("stress", "load", "area", "where", "holds")]
    save: Save = None


def _probability(name: str, text: str | None) -> float | None:
    """One below a half is never meant, so 95 and 0.95 can both stand for "95 %"."""
    if text is None:
        return None
    with blaming(name):
        number, unit = split_quantity(text)
    fraction = number / 100 if unit or number > 1 else number
    if unit not in ("", "%") or not PROBABILITY[0] <= fraction <= PROBABILITY[1]:
        raise refusal(name, f'must be from "50 %" to "99.9999 %", but it is "{text}".')
    return fraction


def run(options: Options, progress: Progress | None = None) -> Result:
    material = starting_card(options.material, options.save)
    survival = _probability("survival", options.survival)
    confidence = _probability("confidence", options.confidence)
    table = LifeTable(options.file, options.reading, options.columns)
    stress = table.stress(needed=True)
    assert stress is not None
    runout = table.runouts()
    ratios, rows = table.ratios(stress, table.usable(stress))
    endurance = None if options.endurance is None else options.endurance == "on"
    if endurance is None and material and material.family and runout[rows].any():
        from reduction.fatigue.endurance import default_endurance  # slow: it imports numba

        if default_endurance(material) == "off":
            endurance = False
            table.notes.append(f"No endurance limit is fitted for {material.family}.")
    with table.locating_errors(rows):
        fit = fit_stress_life(
            stress.values[rows],
            table.cycles[rows],
            runout[rows],
            endurance=endurance,
            survival=survival,
            confidence=confidence,
            r_ratio=ratios[rows],
            name=options.file.name,
        )
        fit.to_json()  # any overflow happens here, where it gets a message
    if stress.channel.kind == "force":
        fit = LoadLifeFit.of(fit)
    fit = replace(fit, notes=(*table.notes, *fit.notes), warnings=(*table.warnings, *fit.warnings))
    result = Result(partial(_summarise, fit), fit.to_json)
    return saving(result, options, lambda target: target.write(fit.card_entries()))


def _summarise(fit: StressLifeFit, system: System) -> Summary:
    word = "Load" if isinstance(fit, LoadLifeFit) else "Stress"
    scale = Scale.of("force" if word == "Load" else "stress", system)
    lives = life_fits.lives_to_draw(fit.cycles)

    def curve(sigma_f: float, limit: float | None) -> FloatArray:
        amplitude: FloatArray = np.maximum(sigma_f * (2 * lives) ** fit.b, limit or 0.0)
        return amplitude / scale.factor

    joined = f", by Walker's rule with gamma {fit.walker_gamma:g}" if fit.walker_gamma else ""
    low, high = fit.line.slope_interval()
    scatter = f"{fit.line.scatter:.3g} in log10; a factor of {fit.life_ratio:.3g} from 10 to 90 %"
    limit = fit.endurance if fit.knee else None
    knee = fit.knee and format_number(float(f"{fit.knee:.3g}"))
    facts = {
        "sigma_f": scale.text(fit.sigma_f),
        "b": f"{fit.b:.4g}",
        "Endurance limit": limit and f"{scale.text(limit.median)} from {knee} cycles",
        "R": f"{fit.r_ratio:.3g}{joined}",
        "Slope, -1/b": f"{-fit.line.slope:.3g} (95 % confidence: {-high:.3g} to {-low:.3g})",
        "Scatter in life": scatter,
        "Scatter in the limit": limit and f"{limit.scatter:.3g} in log10",
        "Tests": life_fits.count_of_tests(fit.runout),
    }
    series = life_fits.points_of_tests(fit.cycles, fit.stress / scale.factor, fit.runout)
    series.append(Series("Median", lives, curve(fit.sigma_f, fit.endurance_limit)))
    if design := fit.design:
        label = f"{100 * design.survival:g} % survival, {100 * design.confidence:g} % confidence"
        facts["Design curve"] = f"{label}: lives over {design.life_factor:.3g}"
        facts["Design sigma_f"] = scale.text(design.sigma_f)
        facts["Design limit"] = scale.text(design.endurance_limit or None)
        series.append(Series(label, lives, curve(design.sigma_f, design.endurance_limit), "dashed"))
    amplitude = scale.label(f"{word} amplitude")
    chart = Chart(f"{word}-life curve", "Cycles", amplitude, series, log_x=True, log_y=True)
    title = f"{word}-life fit of {fit.name}: amplitude = sigma_f (2N)^b"
    return Summary(title, known_facts(facts), [], [chart], fit.notes, fit.warnings)
