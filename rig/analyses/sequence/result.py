"""A sequence, and what shortening did to it."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.fatigue.result import DamageResult
from reduction.history import UNITS, History
from reduction.sequences.cutoffs import CutOff
from reduction.sequences.statistics import Statistics
from reduction.streaming.spool import Spool
from reduction.units import System, format_number
from rig.render.cycles import PASSES_OF
from rig.render.damage import life_cell
from rig.render.summary import Chart, Listing, Scale, Series, Summary, known_facts
from rig.runs.log_view import clock_time

_PREVIEWED = 200  # points
_NAMES = {"force": "Load", "stress": "Stress", "strain": "Strain", "number": "Value"}


@dataclass(eq=False)
class Stage:
    """One pass, as it came or as it leaves."""

    points: Spool
    statistics: Statistics
    seconds: float | None  # of machine time
    damage: DamageResult | None = None

    def to_json(self) -> dict[str, Any]:
        keys = ("damage", "pass_damage", "passes", "hours", "flights", "infinite_life")
        life = {key: getattr(self.damage, key, None) for key in (*keys, "life_at_least_cycles")}
        return {**self.statistics.to_json(), "duration_s": self.seconds, **life}


@dataclass(eq=False)
class SequenceResult:
    history: History
    original: Stage
    final: Stage  # the same object if nothing was asked to change
    notes: list[str]
    warnings: list[str]
    cut_off: float | None = None
    cut_offs: Sequence[CutOff] = ()
    written: Sequence[Path] = ()
    system: System = "si"

    def kept(self, key: str) -> float | None:
        """The fraction of the original's "damage" or "pass_damage" that the final sequence does."""
        before, after = (getattr(stage.damage, key, None) for stage in (self.original, self.final))
        return after / before if before and after is not None else None

    @property
    def seconds_saved(self) -> float | None:
        before, after = self.original.seconds, self.final.seconds
        return None if before is None or after is None else before - after

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.history.name,
            "unit": UNITS[self.history.kind],
            "method": self.final.damage.method if self.final.damage else None,
            **self.final.to_json(),
            "original": self.original.to_json(),
            "cut_off": self.cut_off,
            "cut_offs": [asdict(row) for row in self.cut_offs],
            "damage_kept": self.kept("damage"),
            "pass_damage_kept": self.kept("pass_damage"),
            "time_saved_s": self.seconds_saved,
            "written": self.written,
            "notes": self.notes,
            "warnings": self.warnings,
        }


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.2f} %"


def _life(stage: Stage, key: str) -> str:
    if stage.damage is None or (key != "passes" and not getattr(stage.damage, f"pass_{key}")):
        return ""
    return life_cell(stage.damage, getattr(stage.damage, key))


def _comparison(title: str, stages: dict[str, Stage], scale: Scale) -> Listing:
    def level(key: str) -> Callable[[Stage], str]:
        return lambda stage: scale.text(getattr(stage.statistics, key))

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
    rows = result.cut_offs
    columns = {
        "Cut-off": [f"{row.cut_off:.3g}" for row in rows],
        "Cycles removed": [format_number(row.cycles_removed, 6) for row in rows],
        "Cycles left": [format_number(row.cycles_left, 6) for row in rows],
        "Removed": [_percent(row.fraction_removed) for row in rows],
        "Damage kept": [_percent(row.damage_kept) for row in rows],
        "": ["chosen" if row.cut_off == result.cut_off else "" for row in rows],
    }
    return Listing.of("Truncation: without the cycles that each do less damage than", columns)


def _charts(result: SequenceResult, stages: dict[str, Stage], scale: Scale) -> list[Chart]:
    def steps(values: FloatArray, reached: FloatArray) -> FloatArray:
        return np.array([np.append(1.0, reached), np.append(values, values[-1]) / scale.factor])

    levels, ranges, gap = [], [], np.full((2, 1), np.nan)
    for name, stage in stages.items():
        x, y = np.hstack([steps(*stage.statistics.peaks), gap, steps(*stage.statistics.valleys)])
        levels.append(Series(name, x, y, "steps"))
        x, y = steps(*stage.statistics.ranges)
        ranges.append(Series(name, x, y, "steps"))
    label, span = scale.label(_NAMES[result.history.kind]), scale.label("Range")
    opening = next(result.final.points.blocks())[:_PREVIEWED]
    first = [Series("", np.arange(len(opening)) / 2, opening / scale.factor)]
    charts = [
        Chart("Exceedance of peaks and valleys", "Times reached in a pass", label, levels, True),
        Chart("Exceedance of rainflow ranges", "Cycles in a pass", span, ranges, True),
        Chart("The first cycles", "Cycle", label, first),
    ]
    if result.cut_offs:
        kept = [(0.0, 1.0), *((row.fraction_removed, row.damage_kept) for row in result.cut_offs)]
        x, y = 100 * np.array(kept).T
        series = [Series("", x, y, "points")]
        charts.append(Chart("Truncation", "Cycles removed (%)", "Damage kept (%)", series))
    return charts


def summarise_sequence(result: SequenceResult, system: System) -> Summary:
    history, original, final = result.history, result.original, result.final
    scale = Scale.of(history.kind, system)
    stages, facts = {"Sequence": final}, {"Cycles": f"{final.statistics.cycles:,}"}
    if final is not original:
        stages = {"Original": original, "Shortened": final}
        fraction = _percent(final.statistics.cycles / original.statistics.cycles)
        facts["Cycles"] += f" of {original.statistics.cycles:,} ({fraction})"
        once, repeated = result.kept("damage"), result.kept("pass_damage")
        if once is not None and repeated is not None:
            kept = f"{_percent(once)} applied once, {_percent(repeated)} as it repeats"
            facts["Damage kept"] = f"{kept}, analysed anew"
        if result.seconds_saved is not None:
            facts["Machine time saved"] = f"{clock_time(result.seconds_saved)} a pass"
    if result.cut_off is not None:
        facts["Cut-off"] = f"{result.cut_off:.3g}"
    if damage := final.damage:
        parts = (damage.method, damage.mean_stress, damage.material, f"Kt {damage.kt:g}")
        facts["Method"] = ", ".join(filter(None, parts))
    facts["Written"] = ", ".join(map(str, result.written))
    comparison = _comparison(f"One pass: {PASSES_OF[history.pass_of]}", stages, scale)
    return Summary(
        f"Sequence of {history.name}",
        known_facts(facts),
        [comparison, _truncation(result)] if result.cut_offs else [comparison],
        _charts(result, stages, scale),
        result.notes,
        result.warnings,
    )
