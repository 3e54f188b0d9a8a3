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
from reduction.errors import InputError
from reduction.fatigue.options import DamageOptions
from reduction.materials.crack_growth import LAWS, CrackGrowth
from reduction.materials.library import load_material
from reduction.options import Option, named
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import (
    System,
    display_unit,
    format_count,
    format_life,
    format_number,
    format_quantity,
)
from rig.analyses.crack_geometry import GeometryOptions, unused_dimensions
from rig.analyses.histories import in_unit_of
from rig.analyses.options import HISTORY, Gate, Group, HistoryFile, MaterialName, Units, reading
from rig.analyses.result import Result
from rig.render.cycles import PASSES_OF
from rig.render.summary import Chart, Listing, Series, Summary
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
    material = load_material(options.material) if options.material else history.material
    if material is None:
        raise InputError(
            f"{options.file}: the material is not known. Add {named('material')}, with a card or "
            "the name of a built-in one (rig material list)."
        )
    if options.initiation:
        result = total_life(history, material, growth, options.strain_life, progress)
    else:
        result = grow_crack(history, material, growth, progress)
    return Result(partial(summarise_crack, result), result.to_json)


def summarise_crack(result: GrowthResult, system: System = "si") -> Summary:
    options, card = result.options, result.card
    length = partial(format_quantity, kind="length", system=system)
    intensity = partial(format_quantity, kind="stress_intensity", system=system)
    facts = [
        ("Growth life", _life_in_words(result.growth, result)),
        ("Stopped because", _REASONS[result.reason]),
        ("Crack length", f"from {length(options.a0)} to {length(result.length)}"),
    ]
    if result.total is not None:
        facts.insert(0, ("Total life", _life_in_words(result.total, result)))
    if result.critical_length is not None:
        facts.append(("Critical length", f"{length(result.critical_length)} at the highest peak"))
    if result.growth_outside_range >= 0.005:
        facts.append(
            ("Outside the law", f"{100 * result.growth_outside_range:.0f} % of the growth")
        )
    limit = result.law.toughness
    toughness = f" (toughness {intensity(limit)})" if math.isfinite(limit) else ""
    facts.append(("Final K", f"{intensity(result.k_max)} at the highest peak{toughness}"))
    if threshold := result.law.constants.threshold:
        facts.append(("Threshold", intensity(threshold)))
    facts += [
        ("One pass", f"{PASSES_OF[result.pass_of]}: {format_count(result.pass_cycles, 'cycle')}"),
        ("Material", f"{result.material}, {card.law} law"),
        ("Geometry", ", ".join(_geometry(result, system))),
        ("Retardation", _retardation(result)),
        *_boeing(result, system),
    ]
    lives = _lives(result, system)
    return Summary(
        f"Crack growth: {result.name}",
        facts,
        [lives] if len(lives.rows) > 1 else [],
        [_length_chart(result, system), *_rate_chart(result, system)],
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


def _geometry(result: GrowthResult, system: System) -> Iterator[str]:
    geometry = result.options.geometry
    yield geometry.name
    for key in ("width", "thickness", "diameter"):
        if value := getattr(geometry, key):
            yield f"{key} {format_quantity(value, 'length', system)}"
    first, last = (format_number(b) for b in geometry.factor([result.options.a0, result.length]))
    yield f"beta {first}" if first == last else f"beta {first} to {last}"


def _retardation(result: GrowthResult) -> str:
    options = result.options
    if options.retardation == "none":
        return "none"
    keys = MODEL_CONSTANTS.get(options.retardation, ())[:1]
    constants = [f"{key.replace('_', ' ')} {options.model_constant:g}" for key in keys]
    return ", ".join([options.retardation, *constants, options.constraint.replace("-", " ")])


def _boeing(result: GrowthResult, system: System) -> Iterator[tuple[str, str]]:
    if (estimate := result.boeing) is None:
        return
    by_load = result.options.geometry.shape.loading == "force"
    unit, millimetres = ("in", 25.4) if system == "us" else ("m", 1000.0)
    power = 0.5 - 1 / estimate.exponent - 2 * by_load
    equivalent = format_quantity(estimate.equivalent, "force" if by_load else "stress", system)
    factor = f"{format_number(estimate.G / millimetres**power)} {unit}^{power:.3g}"
    yield "Boeing S and G", f"{equivalent} for a pass; G = {factor}"


def _lives(result: GrowthResult, system: System) -> Listing:
    def length(value: float | None) -> str:
        return format_quantity(value or 0.0, "length", system)

    def cell(name: str, life: float) -> str:
        if math.isinf(life) and (name == "Initiation" or not result.infinite_life):
            return "no damage" if name == "Initiation" else "not known"
        return format_life(life)

    options, estimate = result.options, result.boeing
    critical = result.critical_length or math.inf
    end = f"the critical {length(critical)}" if critical <= result.length else length(result.length)
    stretches = {
        "Initiation": result.initiation,
        f"Growth from {length(options.a0)}": result.growth,
        "Total": result.total,
        f"From the detectable {length(options.detectable)} to {end}": result.from_detectable,
    }
    if estimate is not None:
        name = f"Boeing estimate to {length(estimate.length)} (no threshold or retardation)"
        stretches[name] = result.life(estimate.passes * result.pass_cycles)
    columns = ["cycles", "passes", *(["hours"] if result.pass_hours else [])]
    rows = [
        [name, *(cell(name, getattr(life, column)) for column in columns)]
        for name, life in stretches.items()
        if life is not None
    ]
    return Listing("Life", ["", *(column.capitalize() for column in columns)], rows)


def _length_chart(result: GrowthResult, system: System) -> Chart:
    unit, factor = display_unit("length", system)
    hours = result.life(1.0).hours
    life = result.trace.cycles * (hours or 1.0)
    series = [Series("crack", life, result.trace.lengths / factor)]
    marks = {"critical": result.critical_length, "detectable": result.options.detectable}
    for label, mark in marks.items():
        if mark is not None and mark <= 1.5 * result.length:
            series.append(Series(label, life[[0, -1]], np.full(2, mark / factor), "dashed"))
    x_label = "Flight hours of growth" if hours else "Cycles of growth"
    return Chart("Length against life", x_label, f"Crack length ({unit})", series)


def rate_chart(series: list[Series], system: System) -> Chart:
    """Series of rate in mm against dK in MPa mm^0.5, in the units that people read."""
    k_unit, k_factor = display_unit("stress_intensity", system)
    unit, factor = display_unit("length", system)
    shown = []
    for each in series:
        drawn = np.isfinite(each.y) & (each.y > 0) & (each.x > 0)
        shown.append(
            Series(each.label, each.x[drawn] / k_factor, each.y[drawn] / factor, each.style)
        )
    labels = f"dK ({k_unit})", f"da/dN ({unit}/cycle)"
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
    yield rate_chart(
        [
            Series("this run, at its rms range", delta_k, rates),
            Series(f"the law at R = {round(trace.ratio, 2) + 0.0:g}", ranges, law, "dashed"),
        ],
        system,
    )
