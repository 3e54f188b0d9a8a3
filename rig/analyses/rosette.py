"""Principal strains and stresses from a strain-gauge rosette."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import named
from reduction.files.csv_writer import CsvWriter, writing_csv
from reduction.multiaxial.gauge_files import GaugeOptions, open_gauges
from reduction.multiaxial.gauge_history import Clock, GaugeHistory
from reduction.multiaxial.rosette_reduction import (
    PLOTTED,
    Elasticity,
    Poisson,
    RosetteResult,
    reduce_rosette,
)
from reduction.options import Modulus, Option
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import System, format_quantity
from rig.analyses.histories import chosen_material, protected_inputs
from rig.analyses.mohr import STRAIN_AXES, circles_chart
from rig.analyses.options import Group, MaterialName, reading
from rig.analyses.result import Result
from rig.render.summary import Chart, Listing, Series, Summary

_TIME_LABELS = {"seconds": "Time (s)", "plain": "Time", "samples": "Sample"}

_HEADLINE = {
    "max_strain": "Maximum principal strain",
    "min_strain": "Minimum principal strain",
    "angle_deg": "Angle of the maximum",
    "max_stress_MPa": "Maximum principal stress",
    "min_stress_MPa": "Minimum principal stress",
    "von_mises_MPa": "Von Mises stress",
}
_LABELS = {
    "gauge_1": "Gauge 1",
    "gauge_2": "Gauge 2",
    "gauge_3": "Gauge 3",
    "exx": "Strain along x",
    "eyy": "Strain along y",
    "gxy": "Shear strain xy",
    "max_shear_strain": "Maximum shear strain in the surface",
    "shear_angle_deg": "Angle of that shear",
    "out_of_plane_strain": "Out-of-plane strain",
    "absolute_shear_strain": "Maximum shear strain on any plane",
    "sxx_MPa": "Stress along x",
    "syy_MPa": "Stress along y",
    "sxy_MPa": "Shear stress xy",
    "max_shear_stress_MPa": "Maximum shear stress in the surface",
    "absolute_shear_stress_MPa": "Maximum shear stress on any plane",
    **_HEADLINE,
}


@dataclass(frozen=True, kw_only=True)
class Options:
    files: Annotated[
        Sequence[Path],
        Option("A log, one file of all gauges, or a file for each.", positional=True),
    ]
    gauging: Annotated[GaugeOptions, Group()]
    material: MaterialName = None
    modulus: Modulus = None
    poisson: Poisson = None
    reading: Annotated[ReadOptions, reading("time", "scale")]
    out: Annotated[
        Path | None, Option("Write every sample's values.", form="CSV", writes="principal")
    ] = None


def run(options: Options, progress: Progress | None = None) -> Result:
    inputs = protected_inputs(options)
    history = open_gauges(options.files, options.gauging, options.reading)
    elasticity = Elasticity(options.modulus, options.poisson)
    if card := chosen_material(options.material, history.material, **vars(elasticity)):
        elasticity = Elasticity(card.E, card.poisson, card.yield_strength)
    with writing_csv(options.out, inputs) if options.out else nullcontext() as csv:
        sink = partial(_write, csv, history.clock) if csv else None
        result = reduce_rosette(history, elasticity, progress, sink)
    return Result(partial(_summarise, result), result.to_json)


def _heading(key: str) -> str:
    for ending, unit in (("_MPa", "MPa"), ("_deg", "deg")):
        if key.endswith(ending):
            return f"{key.removesuffix(ending)} ({unit})"
    return f"{key} (mm/mm)"


def _write(csv: CsvWriter, clock: Clock, times: FloatArray, state: dict[str, FloatArray]) -> None:
    csv.header([_TIME_LABELS[clock].lower(), *map(_heading, state)])
    csv.numbers(np.array([times, *state.values()]).T, [15] + [9] * len(state))


def degrees(angle: float) -> str:
    return f"{round(angle, 1) + 0.0:.1f}°"


def _shown(key: str, state: Mapping[str, float], system: System) -> str:
    if key.endswith("_MPa"):
        return format_quantity(round(state[key], 6), "stress", system)
    if key.endswith("_deg"):
        return degrees(state[key])
    return f"{round(1e6 * state[key], 1) + 0.0:,.1f} µε"


def describe_layout(history: GaugeHistory) -> str:
    rosette = history.rosette
    text = ", ".join(f"{angle:g}°" for angle in rosette.angles)
    if any(rosette.sensitivities):
        values = dict.fromkeys(f"{100 * value:g} %" for value in rosette.sensitivities)
        text += f"; transverse sensitivity {', '.join(values)}"
    return text + (" (virtual)" if history.virtual else "")


def suspect_gauge_facts(history: GaugeHistory) -> list[tuple[str, str]]:
    """A fact to stand above the results, so that they are never copied without it."""
    names = " and ".join(history.gauges[number - 1] for number in history.suspects)
    return [("IN DOUBT", f"{names} may be dead: see the warnings")] if names else []


def _charts(result: RosetteResult) -> Sequence[Chart]:
    history, peak = result.history, result.peak

    def against_time(title: str, labels: Mapping[str, str]) -> Chart:
        lines = [(label, *result.envelope.line(PLOTTED.index(k))) for k, label in labels.items()]
        series = [Series(label, times, 1e6 * values) for label, times, values in lines]
        return Chart(title, _TIME_LABELS[history.clock], "Strain (µε)", series)

    centre = 1e6 * (peak["max_strain"] + peak["min_strain"]) / 2
    radius = 1e6 * peak["max_shear_strain"] / 2
    turns = np.radians(2 * (np.array(history.rosette.angles) - peak["angle_deg"]))
    marks = Series("Gauges", centre + radius * np.cos(turns), radius * np.sin(turns), "open points")
    circles = {"In the surface": (centre, radius)}
    circle = circles_chart("Mohr's circle at the peak", STRAIN_AXES, circles, marks)
    if result.envelope.samples == 1:
        return [circle]
    gauges = {f"gauge_{n}": f"{n} at {a:g}°" for n, a in enumerate(history.rosette.angles, 1)}
    return [
        against_time("Principal strains", {"max_strain": "Maximum", "min_strain": "Minimum"}),
        against_time("Gauges", gauges),
        circle,
    ]


def _summarise(result: RosetteResult, system: System) -> Summary:
    history, elasticity, peak = result.history, result.elasticity, result.peak
    first, last = (history.moment(time) for time in result.span)
    facts = suspect_gauge_facts(history)
    facts += [(label, _shown(key, peak, system)) for key, label in _HEADLINE.items() if key in peak]
    facts += [
        ("At the peak", history.moment(result.peak_time)),
        ("Samples", f"{result.envelope.samples:,}, from {first} to {last}"),
        ("Gauges at", describe_layout(history)),
    ]
    notes = [*history.notes, "Angles are anticlockwise from x, which is at 0°."]
    if elasticity.E is None or elasticity.poisson is None:
        constants = f"{named('modulus')} and {named('poisson')}"
        notes.append(f"For stresses, give {named('material')}, or {constants}.")
    else:
        modulus = format_quantity(elasticity.E, "stress", system)
        facts.append(("Elastic constants", f"E {modulus}, Poisson's ratio {elasticity.poisson:g}"))
    rows = [(_LABELS[k], _shown(k, peak, system), _shown(k, result.mean, system)) for k in peak]
    listing = Listing("Surface state", ("Quantity", "At the peak", "Of the mean readings"), rows)
    title = f"Rosette: {history.name}"
    return Summary(title, facts, [listing], _charts(result), notes, result.warnings)
