"""A sequence, and what shortening did to it, as people read them."""

from collections.abc import Callable

import numpy as np

from reduction.units import System, display_unit, format_number
from rig.jobs.sequence import SequenceResult, Stage
from rig.render.cycles import PASSES_OF
from rig.render.damage import life_cell
from rig.render.summary import Chart, Listing, Series, Summary
from rig.runs.log_view import clock_time

_PREVIEWED = 200  # points
_NAMES = {"force": "Load", "stress": "Stress", "strain": "Strain", "number": "Value"}


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %"


def _life(stage: Stage, key: str) -> str:
    if stage.damage is None or (key != "passes" and not getattr(stage.damage, f"pass_{key}")):
        return ""
    return life_cell(stage.damage, getattr(stage.damage, key))


def _comparison(title: str, stages: dict[str, Stage], unit: str, factor: float) -> Listing:
    def level(key: str) -> Callable[[Stage], str]:
        return lambda stage: f"{format_number(getattr(stage.statistics, key) / factor)} {unit}"

    rows: dict[str, Callable[[Stage], str]] = {
        "Peaks and valleys": lambda stage: f"{stage.statistics.points:,}",
        "Cycles": lambda stage: f"{stage.statistics.cycles:,}",
        "Highest": level("peak"),
        "Lowest": level("valley"),
        "Mean": level("mean"),
        "Smallest range": level("smallest_range"),
        "RMS range": level("rms_range"),
        "Machine time": lambda stage: "" if stage.seconds is None else clock_time(stage.seconds),
        "Damage": lambda stage: format_number(stage.damage.damage, 3) if stage.damage else "",
        "Life in passes": lambda stage: _life(stage, "passes"),
        "Life in flights": lambda stage: _life(stage, "flights"),
        "Life in hours": lambda stage: _life(stage, "hours"),
    }
    cells = [[name, *map(cell, stages.values())] for name, cell in rows.items()]
    return Listing(title, ["", *stages], [row for row in cells if row[1]])


def _truncation(result: SequenceResult) -> Listing:
    rows = [
        (
            f"{row.cut_off:.3g}",
            format_number(row.cycles_removed, 6),
            format_number(row.cycles_left, 6),
            _percent(row.share_removed),
            _percent(row.damage_kept),
            "chosen" if row.cut_off == result.cut_off else "",
        )
        for row in result.cut_offs
    ]
    columns = ("Cut-off", "Cycles removed", "Cycles left", "Removed", "Damage kept", "")
    return Listing("Truncation: without the cycles that each do less damage than", columns, rows)


def _charts(
    result: SequenceResult, stages: dict[str, Stage], unit: str, factor: float
) -> list[Chart]:
    suffix = f" ({unit})" if unit else ""
    levels, ranges = [], []
    for name, stage in stages.items():
        curves = []
        for values, reached in (stage.statistics.peaks, stage.statistics.valleys):
            curves.append(np.column_stack([np.append(1.0, reached), np.append(values, values[-1])]))
        x, y = np.concatenate([curves[0], [[np.nan, np.nan]], curves[1]]).T
        levels.append(Series(name, x, y / factor, "steps"))
        values, reached = stage.statistics.ranges
        x, y = np.append(1.0, reached), np.append(values, values[-1])
        ranges.append(Series(name, x, y / factor, "steps"))
    label = _NAMES[result.history.kind] + suffix
    opening = next(result.final.points.blocks())[:_PREVIEWED]
    first = [Series("", np.arange(len(opening)) / 2, opening / factor)]
    charts = [
        Chart("Exceedance of peaks and valleys", "Times reached in a pass", label, levels, True),
        Chart("Exceedance of rainflow ranges", "Cycles in a pass", f"Range{suffix}", ranges, True),
        Chart("The first cycles", "Cycle", label, first),
    ]
    if result.cut_offs:
        shares = [(0.0, 1.0), *((row.share_removed, row.damage_kept) for row in result.cut_offs)]
        x, y = 100 * np.array(shares).T
        series = [Series("", x, y, "points")]
        charts.append(Chart("Truncation", "Cycles removed (%)", "Damage kept (%)", series))
    return charts


def summarise_sequence(result: SequenceResult, system: System | None = None) -> Summary:
    system = system or result.system
    history, original, final = result.history, result.original, result.final
    unit, factor = ("", 1.0) if history.kind == "number" else display_unit(history.kind, system)
    stages = (
        {"Sequence": final} if final is original else {"Original": original, "Shortened": final}
    )
    facts = [("Cycles", f"{final.statistics.cycles:,}")]
    if final is not original:
        share = _percent(final.statistics.cycles / original.statistics.cycles)
        facts = [("Cycles", f"{facts[0][1]} of {original.statistics.cycles:,} ({share})")]
        once, repeated = result.kept("damage"), result.kept("pass_damage")
        if once is not None and repeated is not None:
            kept = f"{_percent(once)} applied once, {_percent(repeated)} as it repeats"
            facts.append(("Damage kept", f"{kept}, analysed anew"))
        if result.seconds_saved is not None:
            facts.append(("Machine time saved", f"{clock_time(result.seconds_saved)} a pass"))
    if result.cut_off is not None:
        facts.append(("Cut-off", f"{result.cut_off:.3g}"))
    if damage := final.damage:
        parts = (damage.method, damage.mean_stress, damage.material, f"Kt {damage.kt:g}")
        facts.append(("Method", ", ".join(filter(None, parts))))
    if result.written:
        facts.append(("Written", ", ".join(map(str, result.written))))
    return Summary(
        f"Sequence of {history.name}",
        facts,
        [
            _comparison(f"One pass: {PASSES_OF[history.pass_of]}", stages, unit, factor),
            *([_truncation(result)] if result.cut_offs else []),
        ],
        _charts(result, stages, unit, factor),
        result.notes,
        result.warnings,
    )
