"""Damage and life, as people see them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from reduction.fatigue.result import CycleTable, DamageResult
from reduction.units import System, format_count, format_life, format_number, format_quantity
from rig.render.cycles import (
    PASSES_OF,
    exceedance_chart,
    format_cycles,
    level_span,
    matrix_chart,
    spoken_cycles,
)
from rig.render.summary import Chart, Heatmap, Listing, Scale, Series, Summary, known_facts

_YIELDS = 12  # that are listed: the last ones, which set the residual stress
_WORST = 5  # cycles that are listed


def _damage(value: float) -> str:
    return f"{value:.2e}" if 0 < value < 0.1 else format_number(value, 3)


def describe_method(result: DamageResult) -> str:
    limit = result.endurance not in (None, "off")
    parts = (
        result.method,
        result.notch and f"{result.notch.title()}'s rule",
        result.mean_stress and f"mean stress {result.mean_stress}",
        limit and f"endurance limit {result.endurance}",
    )
    return ", ".join(str(part) for part in parts if part)


def describe_life(result: DamageResult, factor: float = 1.0) -> str:
    if result.fracture:
        return "none: the part fractures"
    if result.infinite_life:
        return "infinite: every cycle is below the endurance limit"
    least = result.life_at_least_cycles
    if result.passes is None and least:
        return f"beyond the end of the curve, which is at {format_life(least, 'cycle')}"
    if result.passes is None:
        cause = "the method gives these cycles no damage" if result.cycles else "there is no cycle"
        return f"not known: {cause}"
    lives = {
        "pass": result.passes,
        "cycle": result.life_cycles,
        "flight": result.flights,
        "hour": result.hours,
    }
    parts = [format_life(life / factor, unit) for unit, life in lives.items() if life]
    parts[0] += f" of {PASSES_OF[result.pass_of]}"
    caveats = " (extrapolated)" * bool(least) + " (from estimated constants)" * result.estimate
    return ", ".join(parts) + caveats


def life_cell(result: DamageResult, life: float | None) -> str:
    """One of the result's lives, for a table."""
    if result.passes:
        return "-" if life is None else format_life(life)
    if result.fracture or result.infinite_life:
        return "fracture" if result.fracture else "infinite"
    return "beyond the curve" if result.life_at_least_cycles else "no damage"


def _per_cent(fraction: float) -> str:
    return "under 1 %" if 0 < fraction < 0.01 else f"{100 * fraction:.0f} %"


def range_facts(result: DamageResult) -> list[tuple[str, str]]:
    """How much lies outside the curve's range of life, stress and R, if anything does."""
    outside = f"{_per_cent(result.cycles_outside_range)} of the cycles"
    if result.damage_outside_range:
        outside += f", with {_per_cent(result.damage_outside_range)} of the damage"
    else:
        outside += ", counted as harmless"
    return [("Outside the curve", outside)] if result.cycles_outside_range else []


def _facts(result: DamageResult, system: System) -> list[tuple[str, str]]:
    stress, factor = Scale.of("stress", system), result.passes and result.scatter_factor
    specimen = [result.material, f"Kt {result.kt:g}"]
    if result.kf != result.kt:
        specimen.append(f"Kf {result.kf:.4g}")
    if result.area:
        specimen.append(format_quantity(result.area, "area", system))
    history = [spoken_cycles(result.cycles)]
    for amount, unit in ((result.pass_flights, "flight"), (result.pass_hours, "hour")):
        history += [format_count(amount, unit)] if amount else []
    low, high = result.valley_stress, stress.text(result.peak_stress)
    facts = {
        "Damage": _damage(result.damage),
        "Life": describe_life(result),
        "Safe life": factor and f"{describe_life(result, factor)} (scatter factor {factor:g})",
        "Damage per repeat": result.passes and _damage(result.pass_damage),
        **dict(range_facts(result)),
        "Method": describe_method(result),
        "Specimen": ", ".join(specimen),
        "One pass": f"{PASSES_OF[result.pass_of]}: {', '.join(history)}",
        "Local stress": low is not None and high and f"{stress.number(low)} to {high}",
        "Residual stress": stress.text(result.residual_stress),
    }
    return known_facts(facts)


def _levels(result: DamageResult, scale: Scale, which: str) -> Listing:
    levels, total = result.levels[::-1], sum(level.damage for level in result.levels) or 1.0
    columns = {
        scale.label(result.levels_of.title()): [level_span(level, scale) for level in levels],
        "Cycles": [format_cycles(level.cycles) for level in levels],
        "Damage": [_damage(level.damage) for level in levels],
        "Share (%)": [f"{100 * level.damage / total:.1f}" for level in levels],
    }
    return Listing.of(f"Damage by {result.levels_of}{which}", columns)


def _yields(result: DamageResult, scale: Scale, stress: Scale) -> Listing:
    events = result.yields[-_YIELDS:]
    columns = {
        "Sample": [f"{event.index + 1:,}" for event in events],
        scale.label("Peak"): [scale.number(event.peak) for event in events],
        stress.label("Local stress"): [stress.number(event.stress) for event in events],
        stress.label("Residual stress"): [stress.number(event.residual_stress) for event in events],
        "Residual strain": [format_number(event.residual_strain) for event in events],
    }
    earlier = f" (the last {_YIELDS})" if len(result.yields) > _YIELDS else ""
    return Listing.of(f"Yields at the notch{earlier}", columns)


def _worst(cycles: CycleTable, scale: Scale, stress: Scale, which: str) -> Listing:
    worst = {key: column[:_WORST] for key, column in cycles.columns().items()}
    columns: dict[str, Iterable[str]] = {
        "Sample": [f"{sample:,}" for sample in worst["peak_sample"]],
        scale.label("Peak"): map(scale.number, worst["peak"]),
        scale.label("Valley"): map(scale.number, worst["valley"]),
        stress.label("Local peak"): map(stress.number, worst["peak_stress_MPa"]),
        "R": [format_number(round(ratio, 3), 3) for ratio in worst["R"]],
        "Count": map(format_cycles, worst["count"]),
        "Life": map(format_life, worst["life"]),
        "Damage": map(_damage, worst["damage"]),
    }
    return Listing.of(f"Worst cycles{which}", columns)


def _growth(results: Sequence[DamageResult], labels: Sequence[str]) -> Chart:
    hours = all(result.pass_hours for result in results)
    series = [
        Series(label, r.growth[0] * ((hours and r.pass_hours) or r.samples), r.growth[1])
        for r, label in zip(results, labels, strict=True)
        if r.growth
    ]
    return Chart("Damage growth", "Flight hours" if hours else "Sample", "Damage", series)


def _charts(result: DamageResult, system: System) -> list[Chart | Heatmap]:
    if not result.levels:
        return []
    scale, stress = Scale.of(result.kind, system), Scale.of("stress", system)
    middles = np.array([(level.low + level.high) / 2 for level in result.levels]) / scale.factor
    bars = [Series("", middles, np.array([level.damage for level in result.levels]), "bars")]
    measure = result.levels_of
    charts: list[Chart | Heatmap] = [
        Chart(f"Damage by {measure}", scale.label(measure.title()), "Damage", bars),
        _growth([result], [""]),
    ]
    if result.exceedance:
        charts.append(exceedance_chart(result.exceedance, scale))
    if result.matrix:
        charts.append(matrix_chart(result.matrix, scale))
    strain = Scale.of("strain", system)
    paths = [
        Series(label, path[0] / strain.factor, path[1] / stress.factor)
        for label, path in (("Outer path", result.outline), ("Worst closed loops", result.loops))
        if path
    ]
    if paths:
        labels = strain.label("Local strain"), stress.label("Local stress")
        charts.append(Chart("Hysteresis at the notch", *labels, paths))
    return charts


def summarise_damage(result: DamageResult, system: System = "si") -> Summary:
    scale, stress = Scale.of(result.kind, system), Scale.of("stress", system)
    which = " in a repeat" if result.repeat else ""
    listings = [_levels(result, scale, which), _yields(result, scale, stress)]
    if result.worst:
        listings.append(_worst(result.worst, scale, stress, which))
    return Summary(
        f"Fatigue damage: {result.name}",
        _facts(result, system),
        [listing for listing in listings if listing.rows],
        _charts(result, system),
        result.notes,
        result.warnings,
    )


def summarise_local_damage(
    result: DamageResult, system: System, criterion: str, plane: str | None
) -> Summary:
    """Of a multiaxial analysis, which has a criterion and perhaps a plane, but no specimen."""
    summary = summarise_damage(result, system)
    facts = [fact for fact in summary.facts if fact[0] not in ("Specimen", "Local stress")]
    facts[2:2] = [*([("Critical plane", plane)] if plane else []), ("Criterion", criterion)]
    return replace(summary, facts=[*facts, ("Material", result.material)])


def summarise_damage_batch(
    results: Sequence[DamageResult], system: System = "si", warnings: Sequence[str] = ()
) -> Summary:
    """Several files, Kt values or methods side by side."""
    cases = {
        "File": [result.name for result in results],
        "Material": [result.material + " (estimate)" * result.estimate for result in results],
        "Method": [describe_method(result) for result in results],
        "Kt": [f"{result.kt:g}" for result in results],
        "One pass": [PASSES_OF[result.pass_of] for result in results],
    }
    varied = {name: cells for name, cells in cases.items() if len(set(cells)) > 1}
    facts = [(name, cells[0]) for name, cells in cases.items() if name not in varied]
    columns = {**(varied or {"File": cases["File"]})}
    if any(result.kf != result.kt for result in results):
        columns["Kf"] = [f"{result.kf:.4g}" for result in results]
    columns["Damage"] = [_damage(result.damage) for result in results]
    units = [unit for unit in ("flights", "hours") if any(getattr(r, unit) for r in results)]
    for unit in ("passes", *units):
        columns[unit.title()] = [life_cell(r, getattr(r, unit)) for r in results]
    if "One pass" in varied:  # passes of different things cannot be compared
        columns["Cycles"] = [life_cell(r, r.life_cycles) for r in results]
        del varied["One pass"]
    if results[0].scatter_factor:
        unit = ("passes", *units)[-1]
        facts.append(("Scatter factor", f"{results[0].scatter_factor:g}"))
        columns[f"Safe {unit}"] = [life_cell(r, r.safe(getattr(r, unit))) for r in results]
    varied.update({"Method": [r.method for r in results]} if "Method" in varied else {})
    varied.update({"Kt": [f"Kt {kt}" for kt in cases["Kt"]]} if "Kt" in varied else {})
    labels = [", ".join(cells[row] for cells in varied.values()) for row in range(len(results))]
    shared = [note for note in results[0].notes if all(note in r.notes for r in results)]
    own = [
        note if note.startswith("[") else f"{label}: {note}"  # a section's source names itself
        for result, label in zip(results, labels, strict=True)
        for note in result.notes
        if note not in shared and "File" not in varied
    ]
    return Summary(
        "Fatigue damage",
        facts,
        [Listing.of("Lives", columns)],
        [_growth(results, labels)],
        list(dict.fromkeys([*shared, *own])),
        warnings,
    )
