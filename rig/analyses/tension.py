"""Reduce tension tests from files, and save what they give to a card."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.materials.library import load_material
from reduction.options import Option, refusal
from reduction.readers.curves import read_curve
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.tension.card import card_entries
from reduction.tension.from_file import reduce_curve
from reduction.tension.loading_curve import YIELD_OFFSET
from reduction.tension.modulus import ElasticFit
from reduction.tension.ramberg_osgood_fit import CurveFit, stress_at
from reduction.tension.result import TensionBatch, TensionResult
from reduction.units import (
    Quantity,
    System,
    display_unit,
    format_number,
    format_quantity,
    parse_any,
)
from rig.analyses.cards import CardTarget, SavedCard, saving
from rig.analyses.options import CURVE, MaterialName, Save, reading
from rig.analyses.result import Result
from rig.render.summary import Chart, Listing, Series, Summary

_MOST_POINTS = 2000


@dataclass(frozen=True, kw_only=True)
class Options:
    """Several files give a table with mean and scatter. A saved card is a copy of the material,
    or of the log's own, with the result written over it.
    """

    files: Annotated[Sequence[Path], Option("Tension logs, or any lab's files.", positional=True)]
    elastic_limit: Annotated[
        str | None, Option("Fit E up to this stress or load.", form="Q", blank="found")
    ] = None
    elastic_start: Annotated[
        str | None, Option("Fit E from this stress or load.", form="Q", blank="found")
    ] = None
    material: MaterialName = None
    reading: Annotated[ReadOptions, reading(*CURVE)]
    save: Save = None


def _stress_or_load(name: str, text: str | None) -> Quantity | None:
    try:
        return None if text is None else parse_any(text, "stress", "force")
    except InputError as error:
        raise refusal(name, str(error)) from None


def elastic_range(options: Options) -> tuple[Quantity | None, Quantity | None]:
    limit = _stress_or_load("elastic_limit", options.elastic_limit)
    return _stress_or_load("elastic_start", options.elastic_start), limit


def run(options: Options, progress: Progress | None = None) -> Result:
    """A bad file is listed among the failures, and does not lose the others."""
    start, limit = elastic_range(options)
    material = None if options.material is None else load_material(options.material)
    files, results, failures = options.files, [], []
    for done, path in enumerate(files, 1):
        try:
            one = reduce_curve(read_curve(path, options.reading), limit, start, material)
        except InputError as error:
            failures.append(str(error))
        else:
            alike = sum(other.name == path.name for other in files) > 1
            results.append(replace(one, name=str(path)) if alike else one)
        if progress:
            progress(done / len(files))
    batch, save = TensionBatch(results, (*failures,)), None
    if options.save and not failures:
        save = partial(save_tension_card, results, options.save, options.material, files)
    elif options.save and len(files) > 1:
        failures.append(f"{options.save}: not written, since its mean would lack those tests.")
    if not results:
        raise InputError("\n".join(failures))
    if len(files) == 1:
        return saving(Result(partial(summarise_tension, results[0]), results[0].to_json), save)
    return saving(Result(partial(_summarise_batch, batch), batch.to_json, failures), save)


def save_tension_card(
    results: Sequence[TensionResult],
    path: Path,
    material: str | Path | None = None,
    inputs: Iterable[Path] = (),
) -> SavedCard:
    """Write the mean of the results over a copy of `material`, or of the log's card."""
    logged = next((one.material for one in results if one.material), None)
    target = CardTarget.at(path, material, inputs, logged)
    try:
        entries, warnings = card_entries(results, target.base)
    except InputError as error:
        raise InputError(f"{path}: not written: {error}") from None
    return target.write(entries, warnings)


def _thin(values: FloatArray) -> FloatArray:
    if len(values) <= _MOST_POINTS:
        return values
    return values[np.linspace(0, len(values) - 1, _MOST_POINTS).astype(np.int64)]


def _facts(result: TensionResult, system: System) -> Iterator[tuple[str, str]]:
    def stress(value: float, digits: int = 4) -> str:
        return format_quantity(value, "stress", system, digits)

    def strain(value: float) -> str:
        return format_quantity(value, "strain", system, 3)

    fit, bound = result.elastic, "" if result.ultimate_reached else "at least "
    if fit:
        error = f" ± {stress(fit.uncertainty, 2)} (of the fit alone)"
        yield "E", stress(fit.E) + (error if math.isfinite(fit.uncertainty) else "")
        if fit.poisson is not None:
            yield "Poisson's ratio", f"{fit.poisson:.3f}"
        yield "Yield (0.2 %)", stress(v) if (v := result.yield_strength) else "not reached"
    if result.plateau:
        yield "Upper yield", stress(result.plateau.upper)
        yield "Lower yield", stress(result.plateau.lower)
    if result.ultimate is not None:
        yield "Ultimate", bound + stress(result.ultimate)
    if result.max_load is not None:
        yield "Highest load", format_quantity(result.max_load, "force", system)
    if result.proportional_limit:
        yield "Proportional limit", f"{stress(result.proportional_limit)} (0.01 % offset)"
    if result.uniform_elongation is not None and result.true_ultimate is not None:
        yield "Uniform elongation", strain(result.uniform_elongation)
        true_strain = strain(math.log1p(max(result.uniform_elongation, 0.0)))
        yield "True ultimate", f"{stress(result.true_ultimate)} at {true_strain} true strain"
    if result.total_elongation is not None:
        yield "Total elongation", strain(result.total_elongation)
    elif result.uniform_elongation is not None:
        yield "Total elongation", f"at least {strain(float(result.strain[-1]))}"
    if fit:
        yield "Elastic fit", f"{stress(fit.low)} to {stress(fit.high)}, {fit.points:,} points"
        yield "Intercept", stress(fit.intercept, 3)
        yield "Correlation", f"{fit.correlation:.6f}"
    if result.unloading_modulus:
        yield "E on unloading", stress(result.unloading_modulus)


def _fits(result: TensionResult) -> list[tuple[str, CurveFit]]:
    both = (("Secant method", result.secant), ("Least squares", result.least_squares))
    return [(method, fit) for method, fit in both if fit]


def _curve_listing(result: TensionResult, system: System) -> list[Listing]:
    if result.fitted_strain is None:
        return []
    rows = [
        [
            method,
            format_number(fit.curve.n),
            f"{fit.curve.beta:.4g}" if math.isfinite(fit.curve.beta) else "over 1e308",
            format_quantity(fit.curve.sigma_07, "stress", system),
            format_quantity(fit.misfit, "stress", system, 2),
        ]
        for method, fit in _fits(result)
    ]
    columns = ["Fit", "n", "beta", "sigma_07", f"RMS misfit to {100 * result.fitted_strain:.2g} %"]
    return [Listing("Ramberg-Osgood curve: strain = s/E + beta (s/E)^n", columns, rows)]


def _yield_chart(result: TensionResult, fit: ElasticFit, system: System) -> Chart:
    unit, factor = display_unit("stress", system)
    end = result.fitted_strain or float(result.strain.max())
    if result.yield_strength and not result.plateau:
        end = min(end, 2.5 * (YIELD_OFFSET + result.yield_strength / fit.E))
    shown = np.maximum.accumulate(result.strain) <= end
    strain, stress = _thin(result.strain[shown]), _thin(result.stress[shown])
    few = len(strain) < 150
    series = [Series("Measured", 100 * strain, stress / factor, "points" if few else "line")]
    ends = np.array([fit.low, fit.high])
    series.append(
        Series("Ends of the elastic fit", 100 * ends / fit.E, ends / factor, "open points")
    )
    if result.yield_strength:
        line = np.array([0.0, result.yield_strength])
        series.append(Series("0.2 % offset", 100 * (YIELD_OFFSET + line / fit.E), line / factor))
    even = np.linspace(0.0, end, 200)
    series += [
        Series(method, 100 * even, stress_at(one.curve, even) / factor, "dashed")
        for method, one in _fits(result)
    ]
    return Chart("Elastic range and yield", "Strain (%)", f"Stress ({unit})", series)


def _departure_chart(result: TensionResult, fit: ElasticFit, system: System) -> Chart:
    """The plot by which to judge the elastic range: on the curve itself, any line looks right."""
    unit, factor = display_unit("stress", system)
    level = np.maximum.accumulate(result.stress)
    shown = level <= max(fit.high, result.proportional_limit or math.inf)
    departure = 1e6 * (result.strain - result.stress / fit.E)
    inside = (level >= fit.low) & (level <= fit.high)
    series = [
        Series(label, _thin(result.stress[part]) / factor, _thin(departure[part]), "points")
        for label, part in (("Left out", shown & ~inside), ("Fitted", shown & inside))
    ]
    return Chart("Departure from the elastic line", f"Stress ({unit})", "Microstrain", series)


def _charts(result: TensionResult, system: System) -> list[Chart]:
    unit, factor = display_unit("force" if result.ultimate is None else "stress", system)
    label = f"{'Load' if result.ultimate is None else 'Stress'} ({unit})"
    samples = np.arange(len(result.recorded), dtype=np.float64)
    recorded = Series("", _thin(samples) * 100 / samples[-1], _thin(result.recorded) / factor)
    in_time = Chart("The test as recorded", "Samples (% of all)", label, [recorded])
    if result.elastic is None:
        return [in_time]
    true_strain, true_stress = result.true_curve()
    whole = [
        Series("Engineering", 100 * _thin(result.strain), _thin(result.stress) / factor),
        Series("True", 100 * _thin(true_strain), _thin(true_stress) / factor, "dashed"),
    ]
    return [
        _yield_chart(result, result.elastic, system),
        Chart("The whole curve", "Strain (%)", label, whole),
        _departure_chart(result, result.elastic, system),
        in_time,
    ]


def summarise_tension(result: TensionResult, system: System = "si") -> Summary:
    return Summary(
        f"Tension test: {result.name}",
        list(_facts(result, system)),
        _curve_listing(result, system),
        _charts(result, system),
        result.notes,
        result.warnings,
    )


def _summarise_batch(batch: TensionBatch, system: System) -> Summary:
    unit, factor = display_unit("stress", system)
    columns = {
        "E_MPa": (f"E ({unit})", factor),
        "poisson": ("Poisson", 1.0),
        "yield_MPa": (f"Yield ({unit})", factor),
        "ultimate_MPa": (f"Ultimate ({unit})", factor),
        "n": ("n", 1.0),
        "uniform_elongation": ("Uniform (%)", 0.01),
        "total_elongation": ("Total (%)", 0.01),
    }
    if any(one.ultimate is None for one in batch.results):
        load_unit, load_factor = display_unit("force", system)
        columns["max_load_N"] = (f"Load ({load_unit})", load_factor)
    scatter = batch.scatter()
    shared = set.intersection(*(set(one.notes) for one in batch.results))
    notes = [note for note in batch.results[0].notes if note in shared]
    notes += [f"{r.name}: {note}" for r in batch.results for note in r.notes if note not in shared]

    def cell(key: str, value: float | None, digits: int = 4) -> str:
        return "-" if value is None else format_number(value / columns[key][1], digits)

    rows = []
    for one in (result.to_json() for result in batch.results):
        cells = {key: cell(key, one[key]) for key in columns}
        if one["ultimate_MPa"] and not one["ultimate_reached"]:
            cells["ultimate_MPa"] = f">= {cells['ultimate_MPa']}"
        rows.append([one["name"], *cells.values()])
    found = [(key, scatter.get(key)) for key in columns]
    rows += [
        ["Mean", *(cell(key, s.mean if s else None) for key, s in found)],
        ["Standard deviation", *(cell(key, s.deviation if s else None, 2) for key, s in found)],
        ["Tests averaged", *(str(s.count if s else 0) for _, s in found)],
    ]
    curves = [
        Series(one.name, 100 * _thin(one.strain), _thin(one.stress) / factor)
        for one in batch.results
        if one.elastic
    ]
    return Summary(
        f"{len(batch.results)} tension tests",
        listings=[Listing("Results", ["File", *(name for name, _ in columns.values())], rows)],
        charts=[Chart("Stress against strain", "Strain (%)", f"Stress ({unit})", curves)]
        * bool(curves),
        notes=notes,
        warnings=batch.warnings,
    )
