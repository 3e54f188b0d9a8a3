"""Grow a crack under any history, log or test file."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np

from reduction.crack.growth import grow_crack
from reduction.crack.options import MODEL_CONSTANTS, GrowthOptions
from reduction.crack.result import GrowthResult, Life
from reduction.crack.total_life import total_life
from reduction.errors import InputError, named
from reduction.fatigue.options import DamageOptions
from reduction.materials.crack_growth import LAWS, CrackGrowth
from reduction.options import Option
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import System, format_count, format_life, format_number, format_quantity
from rig.analyses.crack_geometry import GeometryOptions, unused_dimensions
from rig.analyses.histories import chosen_material, in_unit_of
from rig.analyses.options import HISTORY, Gate, Group, HistoryFile, MaterialName, Units, reading
from rig.analyses.result import Result
from rig.render.cycles import PASSES_OF
from rig.render.summary import Chart, Listing, Scale, Series, Summary, known_facts
from rig.runs.histories import open_history

_FOR_INITIATION = "kt", "mean_stress", "notch"
_REASONS = {
    "final-length": "the final length was reached",
    "toughness": "fracture: K reached the toughness",
    "net-section-yield": "the net section yielded",
    "geometry-limit": "the end of the geometry was reached",
    "cycle-limit": "the cycle limit was reached; the part has not failed",
    "arrest": "arrest: no cycle grows the crack any further",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The history repeats until the final length, the toughness, net-section yield, arrest or the
    cycle limit, and the result says which. Stresses and the area are those of the gross section.
    Kt, the mean-stress rule and the notch rule are for initiation.
    """

    file: HistoryFile
    material: MaterialName = None
    part: Annotated[GeometryOptions, Group()]
    growth: Annotated[GrowthOptions, Group()]
    gate: Gate = None
    initiation: Annotated[
        bool,
        Option("Add the strain-life to the start length: the total life.", label="Add initiation"),
    ] = False
    strain_life: Annotated[DamageOptions, Group(only=_FOR_INITIATION)]
    reading: Annotated[ReadOptions, reading(*HISTORY, "area")]
    units: Units = None


def unused(values: Mapping[str, str]) -> set[str]:
    chosen = values.get("retardation")
    constants = {key for model, (key, _) in MODEL_CONSTANTS.items() if model != chosen}
    notch = () if values.get("initiation") else _FOR_INITIATION
    return {*unused_dimensions(values), *constants, *notch}


def run(options: Options, progress: Progress | None = None) -> Result:
    growth = replace(options.growth, geometry=options.part.build(), units=options.units or "si")
    for key in () if options.initiation else _FOR_INITIATION:
        if getattr(options.strain_life, key) is not None:
            raise InputError(
                f"{named(key)} has an effect only with {named('initiation')}. In growth, a notch "
                "is a geometry: hole-one, hole-two, or your own beta."
            )
    history = open_history(options.file, options.reading)
    if options.gate is not None:
        growth = replace(growth, gate=in_unit_of(history, "gate", options.gate))
    material = chosen_material(options.material, history.material)
    if material is None:
        raise InputError(
            f"{options.file}: the material is not known. Add {named('material')}, with a card or "
            "the name of a built-in one (rig material list)."
        )
    if options.initiation:
        result = total_life(history, material, growth, options.strain_life, progress)
    else:
        result = grow_crack(history, material, growth, progress)
    return Result(partial(_summarise, result), result.to_json)


def _summarise(result: GrowthResult, system: System) -> Summary:
    length, intensity = Scale.of("length", system), Scale.of("stress_intensity", system)
    critical, outside = length.text(result.critical_length), result.growth_outside_range
    limit, card = result.law.toughness, result.card
    toughness = f" (toughness {intensity.text(limit)})" if math.isfinite(limit) else ""
    facts = {
        "Total life": result.total and _life_in_words(result.total, result),
        "Growth life": _life_in_words(result.growth, result),
        "Stopped because": _REASONS[result.reason],
        "Crack length": f"from {length.text(result.options.a0)} to {length.text(result.length)}",
        "Critical length": critical and f"{critical} at the highest peak",
        "Outside the law": outside >= 0.005 and f"{100 * outside:.0f} % of the growth",
        "Final K": f"{intensity.text(result.k_max)} at the highest peak{toughness}",
        "Threshold": intensity.text(result.law.constants.threshold or None),
        "One pass": f"{PASSES_OF[result.pass_of]}: {format_count(result.pass_cycles, 'cycle')}",
        "Material": f"{result.material}, {card.law} law",
        "Geometry": ", ".join(_geometry(result, length)),
        "Retardation": _retardation(result),
        "Boeing S and G": _boeing(result, system),
    }
    lives = _lives(result, length)
    return Summary(
        f"Crack growth: {result.name}",
        known_facts(facts),
        [lives] if len(lives.rows) > 1 else [],
        [_length_chart(result, length), *_rate_chart(result, system)],
        [_equation(card), *result.notes],
        result.warnings,
    )


def _equation(card: CrackGrowth) -> str:
    equation, keys = LAWS[card.law]
    values = ", ".join(f"{key} = {getattr(card, key):.5g}" for key in keys if card.law != "table")
    return (
        f"da/dN = {equation}{values and ' with '}{values} ({card.rate_unit}/cycle, "
        f"{card.k_unit}).{card.source and ' Source: '}{card.source}"
    )


def _life_in_words(life: Life, result: GrowthResult) -> str:
    if math.isinf(life.cycles):
        if result.infinite_life:
            return "infinite: every cycle is below the threshold"
        if result.reason == "arrest":
            return "not known: the law gives these cycles no growth"
        return "not known: the method finds no initiation damage"
    measures = {"cycle": life.cycles, "pass": life.passes, "hour": life.hours}
    return ", ".join(format_life(n, unit) for unit, n in measures.items() if n is not None)


def _geometry(result: GrowthResult, length: Scale) -> Iterator[str]:
    geometry = result.options.geometry
    yield geometry.name
    for key in ("width", "thickness", "diameter"):
        if value := getattr(geometry, key):
            yield f"{key} {length.text(value)}"
    first, last = (format_number(b) for b in geometry.factor([result.options.a0, result.length]))
    yield f"beta {first}" if first == last else f"beta {first} to {last}"


def _retardation(result: GrowthResult) -> str:
    options = result.options
    if options.retardation == "none":
        return "none"
    keys = MODEL_CONSTANTS.get(options.retardation, ())[:1]
    constants = [f"{key.replace('_', ' ')} {options.model_constant:g}" for key in keys]
    return ", ".join([options.retardation, *constants, options.constraint.replace("-", " ")])


def _boeing(result: GrowthResult, system: System) -> str | None:
    if (estimate := result.boeing) is None:
        return None
    by_load = result.options.geometry.shape.loading == "force"
    unit, millimetres = ("in", 25.4) if system == "us" else ("m", 1000.0)
    power = 0.5 - 1 / estimate.exponent - 2 * by_load
    equivalent = format_quantity(estimate.equivalent, "force" if by_load else "stress", system)
    factor = f"{format_number(estimate.G / millimetres**power)} {unit}^{power:.3g}"
    return f"{equivalent} for a pass; G = {factor}"


def _lives(result: GrowthResult, length: Scale) -> Listing:
    def cell(name: str, life: float) -> str:
        if math.isinf(life) and (name == "Initiation" or not result.infinite_life):
            return "no damage" if name == "Initiation" else "not known"
        return format_life(life)

    options, estimate = result.options, result.boeing
    critical = result.critical_length or math.inf
    end = "the critical " * (critical <= result.length) + length.text(min(critical, result.length))
    stretches = {
        "Initiation": result.initiation,
        f"Growth from {length.text(options.a0)}": result.growth,
        "Total": result.total,
        f"From the detectable {length.text(options.detectable)} to {end}": result.from_detectable,
    }
    if estimate is not None:
        name = f"Boeing estimate to {length.text(estimate.length)} (no threshold or retardation)"
        stretches[name] = result.life(estimate.passes * result.pass_cycles)
    columns = ["cycles", "passes", *(["hours"] if result.pass_hours else [])]
    rows = [
        [name, *(cell(name, getattr(life, column)) for column in columns)]
        for name, life in stretches.items()
        if life is not None
    ]
    return Listing("Life", ["", *(column.capitalize() for column in columns)], rows)


def _length_chart(result: GrowthResult, length: Scale) -> Chart:
    hours = result.life(1.0).hours
    life = result.trace.cycles * (hours or 1.0)
    series = [Series("crack", life, result.trace.lengths / length.factor)]
    marks = {"critical": result.critical_length, "detectable": result.options.detectable}
    for label, mark in marks.items():
        if mark is not None and mark <= 1.5 * result.length:
            series.append(Series(label, life[[0, -1]], np.full(2, mark / length.factor), "dashed"))
    x_label = "Flight hours of growth" if hours else "Cycles of growth"
    return Chart("Length against life", x_label, length.label("Crack length"), series)


def rate_chart(series: list[Series], system: System) -> Chart:
    """Series of rate in mm against dK in MPa mm^0.5, in the units that people read."""
    k, length = Scale.of("stress_intensity", system), Scale.of("length", system)
    shown = []
    for each in series:
        drawn = np.isfinite(each.y) & (each.y > 0) & (each.x > 0)
        shown.append(replace(each, x=each.x[drawn] / k.factor, y=each.y[drawn] / length.factor))
    labels = k.label("dK"), f"da/dN ({length.unit}/cycle)"
    return Chart("Rate against dK", *labels, shown, log_x=True, log_y=True)


def _rate_chart(result: GrowthResult, system: System) -> Iterator[Chart]:
    trace = result.trace
    spent = np.diff(trace.cycles)
    moved = (spent > 0) & (np.diff(trace.lengths) > 0) & (trace.delta_k > 0)
    if not moved.any():
        return
    delta_k = trace.delta_k[moved]
    rates = np.diff(trace.lengths)[moved] / spent[moved]
    ranges = np.geomspace(delta_k.min() / 1.2, delta_k.max() * 1.05, 100)
    law = result.law.rate_at(ranges, trace.ratio)
    series = [
        Series("this run, at its rms range", delta_k, rates),
        Series(f"the law at R = {round(trace.ratio, 2) + 0.0:g}", ranges, law, "dashed"),
    ]
    yield rate_chart(series, system)
