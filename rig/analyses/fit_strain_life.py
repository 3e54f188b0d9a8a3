"""Fit the strain-life and cyclic curves to a table of tests, and save them to a card."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np

from reduction.errors import InputError, named
from reduction.fitting.life_table import LifeColumns, LifeTable
from reduction.fitting.strain_life import Regress, StrainLifeFit, fit_strain_life
from reduction.materials.forms import STRESS_KEYS
from reduction.options import POSITIVE, Modulus, Option
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import System, format_number
from rig.analyses import life_fits
from rig.analyses.cards import CardTarget, SavedCard, saving, starting_card
from rig.analyses.options import Group, Save, reading
from rig.analyses.result import Result
from rig.render.summary import Chart, Scale, Series, Summary, known_facts


def _strain(text: str, label: str) -> Option:
    return Option(text, "strain", POSITIVE, label=label)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The tests are fully reversed. E is the modulus given, or else the material's, or else what
    the table's own columns imply.
    """

    file: life_fits.TableOfTests
    modulus: Modulus = None
    regress: Annotated[
        Regress | None, Option("Life on strain (ASTM E739, the default) or strain on life.")
    ] = None
    min_plastic_strain: Annotated[
        float, _strain('Ignore smaller plastic strains, such as "0.01 %".', "Min plastic strain")
    ] = 0.0
    plet: Annotated[
        float, _strain("FAMSH's regions: the plastic term changes at this strain.", "PLET")
    ] = 0.0
    elet: Annotated[
        float, _strain("FAMSH's regions: the elastic term changes at this strain.", "ELET")
    ] = 0.0
    material: life_fits.BaseMaterial = None
    columns: Annotated[
        LifeColumns, Group("The tests", ("plastic_strain", "cycles", "runout", "runout_cycles"))
    ]
    reading: Annotated[ReadOptions, reading("strain", "stress", "load", "area", "where", "holds")]
    save: Save = None


def unused(values: Mapping[str, str]) -> set[str]:
    """FAMSH's regions are always fitted as strain on life."""
    return {"regress"} if values.get("plet") or values.get("elet") else set()


def run(options: Options, progress: Progress | None = None) -> Result:
    path, material = options.file, starting_card(options.material, options.save)
    table = LifeTable(path, options.reading, options.columns)
    strain, plastic = table.strains()
    stress = table.stress(needed=strain is None)
    if stress and stress.channel.kind == "force":
        raise InputError(
            f'{path}: {stress.channel} holds loads. Add {named("area")}, as in "30 mm^2".'
        )
    runout = table.runouts()
    rows = table.usable(strain, plastic)
    known = (each.ratios[rows] for each in (strain, stress) if each and each.ratios is not None)
    if any((np.abs(ratios + 1) > 0.2).any() for ratios in known):
        table.warnings.append(
            "Not all tests are fully reversed. No mean-stress correction was made, and a card's "
            "curve is for R = -1."
        )
    with table.locating_errors(rows):
        fit = fit_strain_life(
            strain.values[rows] if strain else None,
            table.cycles[rows],
            plastic_strain=plastic.values[rows] if plastic else None,
            stress=stress.values[rows] if stress else None,
            runout=runout[rows],
            modulus=options.modulus or (material.E if material else None) or table.modulus(),
            regress=options.regress,
            min_plastic_strain=options.min_plastic_strain,
            plet=options.plet,
            elet=options.elet,
            name=path.name,
        )
    fit = replace(fit, notes=(*table.notes, *fit.notes), warnings=(*table.warnings, *fit.warnings))
    return saving(Result(partial(_summarise, fit), fit.to_json), options, partial(_save, fit))


def _save(fit: StrainLifeFit, target: CardTarget) -> SavedCard:
    modulus, source = {"E": fit.E} if fit.E else {}, f"As given for {fit.name}"
    return target.write(*target.with_values(modulus, source, fit.card_entries()))


def _life_chart(fit: StrainLifeFit) -> Chart:
    tests = fit.tests
    lives = life_fits.lives_to_draw(tests.cycles)
    series = life_fits.points_of_tests(tests.cycles, 100 * tests.strain, tests.runout)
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


def _cyclic_chart(fit: StrainLifeFit, stress: Scale) -> Chart:
    seen = (fit.tests.plastic > 1e-12) & np.isfinite(fit.tests.stress)
    plastic = fit.tests.plastic[seen]
    ends = np.array([plastic.min(), plastic.max()])
    fitted = fit.cyclic["K_prime"] * ends ** fit.cyclic["n_prime"]
    series = [
        Series("Tests", 100 * plastic, fit.tests.stress[seen] / stress.factor, "points"),
        Series("Fit", 100 * ends, fitted / stress.factor),
    ]
    labels = "Plastic strain amplitude (%)", stress.label("Stress amplitude")
    return Chart("Cyclic curve", *labels, series, True, True)


def _summarise(fit: StrainLifeFit, system: System) -> Summary:
    stress = Scale.of("stress", system)
    constants = {
        key: stress.text(value) if key in STRESS_KEYS else f"{value:.4g}"
        for key, value in {**fit.constants, **fit.cyclic}.items()
    }
    facts = {
        **constants,
        "E": stress.text(fit.E),
        "Transition life": fit.transition and f"{format_number(fit.transition, 3)} cycles",
        "Regression": "life on strain" if fit.regress == "life" else "strain on life",
        "Scatter in life": f"{fit.scatter:.3g} in log10",
        "Tests": life_fits.count_of_tests(fit.tests.runout),
    }
    form = "sigma_f/E (2N)^b + epsilon_f (2N)^c"
    if "C1" in fit.constants:
        form = "C1/N^B1 + C2/N^G1, by regions"
    return Summary(
        f"Strain-life fit of {fit.name}: amplitude = {form}",
        known_facts(facts),
        charts=[_life_chart(fit), *([_cyclic_chart(fit, stress)] if fit.cyclic else [])],
        notes=fit.notes,
        warnings=fit.warnings,
    )
