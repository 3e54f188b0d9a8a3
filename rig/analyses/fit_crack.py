"""Fit a growth law to crack length against cycles, and save it to a card."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.crack.fitting import CrackFit, FittedLaw, RateMethod, fit_crack_growth
from reduction.crack.laws import Law
from reduction.crack.measurements import CrackColumns, read_crack_tests
from reduction.crack.options import Toughness
from reduction.errors import InputError, blaming, located, named
from reduction.materials.crack_growth import LAWS
from reduction.materials.forms import range_of
from reduction.materials.library import load_material
from reduction.options import Option
from reduction.readers.options import ReadOptions
from reduction.readers.tables import open_table
from reduction.streaming.progress import Progress
from reduction.units import (
    System,
    format_count,
    format_number,
    parse_quantity,
    parse_unit,
    split_quantity,
)
from rig.analyses.cards import CardTarget, SavedCard, saving
from rig.analyses.crack_geometry import GeometryOptions, unused_dimensions
from rig.analyses.crack_growth import rate_chart
from rig.analyses.options import Group, Save, Units, reading
from rig.analyses.result import Result
from rig.render.summary import Chart, Listing, Scale, Series, Summary, thinned

_MOST_POINTS = 4000
_MOST_RATIOS = 4


@dataclass(frozen=True, kw_only=True)
class Options:
    """The rates are found as in ASTM E647. The law is saved over a copy of the material's card."""

    file: Annotated[Path, Option("Crack length against cycles.", positional=True)]
    part: Annotated[GeometryOptions, Group()]
    columns: Annotated[CrackColumns, Group()]
    law: Annotated[FittedLaw, Option("walker needs several R, and forman the toughness.")] = "paris"
    toughness: Toughness = None
    rate_method: Annotated[
        RateMethod | None,
        Option("How lengths become rates; polynomial if each specimen has 20 readings."),
    ] = None
    dk_range: Annotated[
        str | None,
        Option('Fit only within this dK: "10,30 MPa*m^0.5".', form="Q,Q", label="dK range"),
    ] = None
    material: Annotated[
        str | None,
        Option("The card to start from; its yield checks the net section.", form="NAME|FILE"),
    ] = None
    reading: Annotated[ReadOptions, reading("area", "where")]
    save: Save = None
    units: Units = None


def unused(values: Mapping[str, str]) -> set[str]:
    return unused_dimensions(values) | (set() if values.get("law") == "forman" else {"toughness"})


def run(options: Options, progress: Progress | None = None) -> Result:
    geometry, law, units = options.part.build(), options.law, options.units or "si"
    if options.toughness is not None and law != "forman":
        raise InputError(f"{named('toughness')} has an effect only with {named('law', 'forman')}.")
    strength = load_material(options.material).yield_strength if options.material else None
    dk_range = _dk_range(options.dk_range)
    table = open_table(options.file, options.reading)
    tests = list(read_crack_tests(table, options.columns, geometry, options.reading.area))
    with located(options.file):
        fit = fit_crack_growth(
            tests, geometry, law, options.rate_method, options.toughness, units, dk_range
        )
    notes, warnings = (*table.notes, *fit.notes), [*table.warnings, *fit.warnings]
    if strength and any(t.peak * geometry.net_stress(t.lengths.max()) > strength for t in tests):
        warnings.append("The net section yields at the longest cracks, where K does not apply.")
    fit = replace(fit, name=options.file.name, notes=notes, warnings=tuple(warnings))
    result = Result(partial(_summarise, fit), fit.to_json)
    return saving(result, options, partial(_save, fit, units))


def _dk_range(text: str | None) -> tuple[float, float]:
    """Either end may be left empty, and the first may leave its unit to the second."""
    if text is None:
        return 0.0, math.inf
    with blaming("dk_range"):
        if text.count(",") != 1:
            raise InputError('give two values with a comma between, as in "10,30 MPa*m^0.5".')
        first, second = (part.strip() for part in text.split(","))
        if first and second and not split_quantity(first)[1]:
            first += f" {split_quantity(second)[1]}"
        low = parse_quantity(first, "stress_intensity") if first else 0.0
        high = parse_quantity(second, "stress_intensity") if second else math.inf
        if not 0 <= low < high:
            raise InputError(f'the first value must be below the second, but they are "{text}".')
    return low, high


def _card_units(system: System) -> tuple[str, str]:
    """The rate and K units in which each system's constants are usually published."""
    return "m" if system == "si" else "in", Scale.of("stress_intensity", system).unit


def _save(fit: CrackFit, system: System, target: CardTarget) -> SavedCard:
    """Write the law over a copy of the material, keeping its Kc and threshold."""
    rate_unit, k_unit = _card_units(system)
    section = fit.section(rate_unit, k_unit)
    old = target.base.crack_growth if target.base else None
    if old is not None:
        factor = old.k_factor / parse_unit(k_unit).factor
        kept = {"Kc": old.Kc or old.Kf, "threshold": old.threshold}
        section |= {key: float(f"{value * factor:.6g}") for key, value in kept.items() if value}
    ranges = fit.delta_k / parse_unit(k_unit).factor
    ratios = sorted({round(each.specimen.ratio, 2) for each in fit.specimens})
    tested = [round(each.specimen.applied_ratio, 2) for each in fit.specimens]
    section["valid_R"] = [min(tested), max(tested)]
    section["valid_dK"] = range_of(ranges)
    section["source"] = (
        f"Fitted to {fit.name}: {len(ranges)} {fit.method} rates, dK {ranges.min():.3g} to "
        f"{ranges.max():.3g}, R {', '.join(f'{ratio:g}' for ratio in ratios)}; standard deviation "
        f"of log10 rate {fit.rate_scatter:.2g}"
    )
    warnings = []
    if fit.law == "paris" and old is not None and old.law != "paris":
        warnings.append(
            f"The card's {old.law} law allowed for R; the Paris law in its place does not."
        )
    return target.write({"crack_growth": section}, warnings)


def _summarise(fit: CrackFit, system: System) -> Summary:
    rate_unit, k_unit = _card_units(system)
    section = fit.section(rate_unit, k_unit)
    equation, keys = LAWS[fit.law]
    ranges, intensity = fit.delta_k, Scale.of("stress_intensity", system)
    specimens = format_count(len(fit.specimens), "specimen")
    facts = [
        ("Law", f"{fit.law}: da/dN = {equation} ({rate_unit}/cycle, {k_unit})"),
        *((key, format_number(section[key], 5)) for key in keys),
        ("Rates", f"{len(ranges):,} by the {fit.method} method, from {specimens}"),
        ("Range of dK", f"{intensity.text(ranges.min())} to {intensity.text(ranges.max())}"),
        ("Scatter of rate", _scatter(fit.rate_scatter) + f"; r^2 = {fit.r_squared:.4f}"),
        ("Standard error of n", format_number(fit.n_error, 2)),
    ]
    if math.isfinite(fit.C_scatter):
        facts.append(("Scatter of C", _scatter(fit.C_scatter) + ", between specimens at this n"))
    if math.isfinite(fit.n_scatter):
        facts.append(("Scatter of n", f"{fit.n_scatter:.2g}, between the specimens' own fits"))
    own = fit.specimens
    columns = {
        "Specimen": [each.specimen.name for each in own],
        "R": [f"{each.specimen.applied_ratio:.2f}" for each in own],
        "C": [format_number(fit.coefficient(each.C, each.n, rate_unit, k_unit)) for each in own],
        "n": [f"{each.n:.3f}" if math.isfinite(each.n) else "-" for each in own],
        "Measured cycles": [format_number(each.specimen.life) for each in own],
        "Own fit": [_error(each.own_life, each.specimen.life) for each in own],
        "Common fit": [_error(each.pooled_life, each.specimen.life) for each in own],
    }
    length = fit.geometry.shape.length
    return Summary(
        f"Crack-growth fit: {fit.name}",
        facts,
        [Listing.of("Each specimen, and each fit's error on its life", columns)],
        [_lengths(fit, system), _rates(fit, system)],
        [*fit.notes, f"The crack length is {length}. Scatter is one standard deviation."],
        fit.warnings,
    )


def _scatter(deviation: float) -> str:
    return f"{deviation:.2g} in log10, a factor of {10 ** min(deviation, 99):.3g}"


def _error(life: float, measured: float) -> str:
    return f"{100 * (life / measured - 1):+.1f} %" if math.isfinite(life) else "-"


def _lengths(fit: CrackFit, system: System) -> Chart:
    length, most = Scale.of("length", system), max(2, _MOST_POINTS // len(fit.specimens))
    cycles = [np.append(thinned(each.specimen.cycles, most), np.nan) for each in fit.specimens]
    lengths = [np.append(thinned(each.specimen.lengths, most), np.nan) for each in fit.specimens]
    series = Series("measured", np.concatenate(cycles), np.concatenate(lengths) / length.factor)
    return Chart("Length against life", "Cycles", length.label("Crack length"), [series])


def _rates(fit: CrackFit, system: System) -> Chart:
    step = 1 + len(fit.rates) // _MOST_POINTS
    series = [Series("measured", fit.delta_k[::step], fit.rates[::step], "points")]
    if fit.outside.size:
        delta_k, rates = fit.outside[:, ::step]
        series.append(Series("left out", delta_k, rates, "open points"))
    ratios = np.array([round(each.specimen.ratio, 2) for each in fit.specimens])
    distinct = np.unique(ratios)
    law = Law(fit.constants)
    for ratio in distinct if len(distinct) <= _MOST_RATIOS else distinct[[0, -1]]:
        own = np.concatenate([fit.specimens[i].delta_k for i in np.flatnonzero(ratios == ratio)])
        if len(own) and ratio < 1:
            line = np.geomspace(own.min(), own.max(), 60)
            series.append(Series(f"fit, R = {ratio:g}", line, law.rate_at(line, ratio)))
    return rate_chart(series, system)
