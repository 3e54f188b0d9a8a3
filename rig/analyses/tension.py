"""Reduce tension tests from files, and save what they give to a card."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.errors import InputError, blaming, located
from reduction.materials.library import load_material
from reduction.options import Option
from reduction.readers.curves import read_curve
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.tension.card import card_entries
from reduction.tension.from_file import reduce_curve
from reduction.tension.loading_curve import YIELD_OFFSET
from reduction.tension.modulus import ElasticFit
from reduction.tension.ramberg_osgood_fit import CurveFit, stress_at
from reduction.tension.result import TensionBatch, TensionResult
from reduction.units import Quantity, System, format_number, parse_any
from rig.analyses.cards import CardTarget, SavedCard, saving
from rig.analyses.options import CURVE, MaterialName, Save, reading
from rig.analyses.result import Result
from rig.render.summary import Chart, Listing, Scale, Series, Summary, thinned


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
    with blaming(name):
        return None if text is None else parse_any(text, "stress", "force")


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
    batch = TensionBatch(results, (*failures,))
    if options.save and failures and len(files) > 1:
        failures.append(f"{options.save}: not written, since its mean would lack those tests.")
    if not results:
        raise InputError("\n".join(failures))
    if len(files) == 1:
        result = Result(partial(summarise_tension, results[0]), results[0].to_json)
    else:
        result = Result(partial(_summarise_batch, batch), batch.to_json, failures)
    return saving(
        result,
        replace(options, save=None) if failures else options,
        lambda target: save_tension_card(results, target.path, options.material, files),
    )


def save_tension_card(
    results: Sequence[TensionResult],
    path: Path,
    material: str | Path | None = None,
    inputs: Iterable[Path] = (),
) -> SavedCard:
    """Write the mean of the results over a copy of `material`, or of the log's card."""
    logged = next((one.material for one in results if one.material), None)
    target = CardTarget.at(path, material, inputs, logged)
    with located(f"{path}: not written"):
        entries, warnings = card_entries(results, target.base)
    return target.write(entries, warnings)


def _facts(result: TensionResult, system: System) -> Iterator[tuple[str, str]]:
    stress, strain = Scale.of("stress", system).text, Scale.of("strain", system).text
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
        yield "Highest load", Scale.of("force", system).text(result.max_load)
    if result.proportional_limit:
        yield "Proportional limit", f"{stress(result.proportional_limit)} (0.01 % offset)"
    if result.uniform_elongation is not None and result.true_ultimate is not None:
        yield "Uniform elongation", strain(result.uniform_elongation, 3)
        true_strain = strain(math.log1p(max(result.uniform_elongation, 0.0)), 3)
        yield "True ultimate", f"{stress(result.true_ultimate)} at {true_strain} true strain"
    if result.total_elongation is not None:
        yield "Total elongation", strain(result.total_elongation, 3)
    elif result.uniform_elongation is not None:
        yield "Total elongation", f"at least {strain(float(result.strain[-1]), 3)}"
    if fit:
        yield "Elastic fit", f"{stress(fit.low)} to {stress(fit.high)}, {fit.points:,} points"
        yield "Intercept", stress(fit.intercept, 3)
        yield "Correlation", f"{fit.correlation:.6f}"
    if result.unloading_modulus:
        yield "E on unloading", stress(result.unloading_modulus)


def _fits(result: TensionResult) -> dict[str, CurveFit]:
    both = {"Secant method": result.secant, "Least squares": result.least_squares}
    return {method: fit for method, fit in both.items() if fit}


def _curve_listing(result: TensionResult, stress: Scale) -> list[Listing]:
    if result.fitted_strain is None:
        return []
    fits, misfit = _fits(result).values(), f"RMS misfit to {100 * result.fitted_strain:.2g} %"
    betas = [fit.curve.beta for fit in fits]
    columns = {
        "Fit": list(_fits(result)),
        "n": [format_number(fit.curve.n) for fit in fits],
        "beta": [f"{beta:.4g}" if math.isfinite(beta) else "over 1e308" for beta in betas],
        "sigma_07": [stress.text(fit.curve.sigma_07) for fit in fits],
        misfit: [stress.text(fit.misfit, 2) for fit in fits],
    }
    return [Listing.of("Ramberg-Osgood curve: strain = s/E + beta (s/E)^n", columns)]


def _yield_chart(result: TensionResult, fit: ElasticFit, scale: Scale) -> Chart:
    end, factor = result.fitted_strain or float(result.strain.max()), scale.factor
    if result.yield_strength and not result.plateau:
        end = min(end, 2.5 * (YIELD_OFFSET + result.yield_strength / fit.E))
    shown = np.maximum.accumulate(result.strain) <= end
    strain, stress = thinned(result.strain[shown]), thinned(result.stress[shown])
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
        for method, one in _fits(result).items()
    ]
    return Chart("Elastic range and yield", "Strain (%)", scale.label("Stress"), series)


def _departure_chart(result: TensionResult, fit: ElasticFit, scale: Scale) -> Chart:
    """The plot by which to judge the elastic range: on the curve itself, any line looks right."""
    level = np.maximum.accumulate(result.stress)
    shown = level <= max(fit.high, result.proportional_limit or math.inf)
    departure = 1e6 * (result.strain - result.stress / fit.E)
    inside = (level >= fit.low) & (level <= fit.high)
    series = [
        Series(
            label, thinned(result.stress[part]) / scale.factor, thinned(departure[part]), "points"
        )
        for label, part in (("Left out", shown & ~inside), ("Fitted", shown & inside))
    ]
    return Chart("Departure from the elastic line", scale.label("Stress"), "Microstrain", series)


def _charts(result: TensionResult, system: System) -> list[Chart]:
    scale = Scale.of("force" if result.ultimate is None else "stress", system)
    label, factor = scale.label("Load" if result.ultimate is None else "Stress"), scale.factor
    samples = np.arange(len(result.recorded), dtype=np.float64)
    recorded = Series("", thinned(samples) * 100 / samples[-1], thinned(result.recorded) / factor)
    in_time = Chart("The test as recorded", "Samples (% of all)", label, [recorded])
    if result.elastic is None:
        return [in_time]
    true_strain, true_stress = result.true_curve()
    whole = [
        Series("Engineering", 100 * thinned(result.strain), thinned(result.stress) / factor),
        Series("True", 100 * thinned(true_strain), thinned(true_stress) / factor, "dashed"),
    ]
    return [
        _yield_chart(result, result.elastic, scale),
        Chart("The whole curve", "Strain (%)", label, whole),
        _departure_chart(result, result.elastic, scale),
        in_time,
    ]


def summarise_tension(result: TensionResult, system: System = "si") -> Summary:
    return Summary(
        f"Tension test: {result.name}",
        list(_facts(result, system)),
        _curve_listing(result, Scale.of("stress", system)),
        _charts(result, system),
        result.notes,
        result.warnings,
    )


def _summarise_batch(batch: TensionBatch, system: System) -> Summary:
    scale, plain, percent = Scale.of("stress", system), Scale("", 1.0), Scale("%", 0.01)
    columns = {
        "E_MPa": ("E", scale),
        "poisson": ("Poisson", plain),
        "yield_MPa": ("Yield", scale),
        "ultimate_MPa": ("Ultimate", scale),
        "n": ("n", plain),
        "uniform_elongation": ("Uniform", percent),
        "total_elongation": ("Total", percent),
    }
    if any(one.ultimate is None for one in batch.results):
        columns["max_load_N"] = ("Load", Scale.of("force", system))
    scatter = batch.scatter()
    shared = set.intersection(*(set(one.notes) for one in batch.results))
    notes = [note for note in batch.results[0].notes if note in shared]
    notes += [f"{r.name}: {note}" for r in batch.results for note in r.notes if note not in shared]

    def cell(key: str, value: float | None, digits: int = 4) -> str:
        return "-" if value is None else columns[key][1].number(value, digits)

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
        Series(one.name, 100 * thinned(one.strain), thinned(one.stress) / scale.factor)
        for one in batch.results
        if one.elastic
    ]
    headings = ["File", *(unit.label(name) for name, unit in columns.values())]
    chart = Chart("Stress against strain", "Strain (%)", scale.label("Stress"), curves)
    return Summary(
        f"{len(batch.results)} tension tests",
        listings=[Listing("Results", headings, rows)],
        charts=[chart] if curves else [],
        notes=notes,
        warnings=batch.warnings,
    )
