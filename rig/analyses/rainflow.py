"""Count the cycles of a file."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

from reduction.counting.result import CountOptions, CountResult, count_history
from reduction.options import Option
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.analyses.histories import in_unit_of, write_cycles
from rig.analyses.options import CyclesOut, Gate, Group, HistoryColumns, HistoryFile
from rig.analyses.result import Result
from rig.render.cycles import (
    exceedance_chart,
    format_cycles,
    level_span,
    matrix_chart,
    spoken_cycles,
)
from rig.render.summary import Chart, Heatmap, Listing, Scale, Series, Summary, known_facts
from rig.runs.histories import open_history


@dataclass(frozen=True, kw_only=True)
class Options:
    file: HistoryFile
    counting: Annotated[CountOptions, Group()]
    gate: Gate = None
    bin_width: Annotated[
        str | None, Option("The step of the matrix and of the crossing levels.", form="Q")
    ] = None
    reading: HistoryColumns
    out: CyclesOut = None


def run(options: Options, progress: Progress | None = None) -> Result:
    history, counting = open_history(options.file, options.reading), options.counting
    if options.gate is not None:
        counting = replace(counting, gate=in_unit_of(history, "gate", options.gate))
    if options.bin_width is not None:
        counting = replace(counting, bin_width=in_unit_of(history, "bin_width", options.bin_width))
    count = count_history(history, counting, progress)
    if options.out:
        tables = (rows.columns() for rows in count.rows())
        write_cycles(options.out, tables, history.kind, [options.file])
    return Result(partial(summarise_count, count), partial(count.to_json, lazy=True))


def summarise_count(result: CountResult, system: System = "si") -> Summary:
    scale, options = Scale.of(result.kind, system), result.options
    halves = f", with {result.half_cycles:,} unclosed as halves" if result.half_cycles else ""
    closed = ", every loop closed as the block repeats" if options.repeat else halves
    counted, low = result.record.counts is not None, result.lowest
    turning = "" if counted else f", with {result.turning_points:,} turning points"
    facts = {
        "Cycles": format_cycles(result.cycles) + closed,
        "Rows" if counted else "Samples": f"{result.samples:,}{turning}",
        "Extremes": low is not None and f"{scale.number(low)} to {scale.text(result.highest)}",
        "Gate": options.gate and scale.text(options.gate),
    }
    cycles = spoken_cycles(options.equivalent_cycles or result.cycles)
    for slope, span in result.equivalent_ranges.items():
        facts[f"Equivalent range, slope {slope:g}"] = f"{scale.text(span)} for {cycles}"
    rows, larger = [], 0.0
    for level in reversed(result.levels):
        larger += level.cycles
        rows.append((level_span(level, scale), format_cycles(level.cycles), format_cycles(larger)))
    listing = Listing("Cycles by range", (scale.label("Range"), "Cycles", "At or above"), rows)
    crossed = result.crossings.counts > 0
    levels = result.crossings.levels[crossed] / scale.factor
    crossings = [Series("", result.crossings.counts[crossed], levels)]
    charts: list[Chart | Heatmap] = [
        exceedance_chart(result.exceedance, scale),
        matrix_chart(result.matrix, scale),
        Chart("Level crossings", "Crossings", scale.label("Level"), crossings, log_x=True),
    ]
    return Summary(
        f"{'Range-pair' if options.range_pair else 'Rainflow'} count: {result.name}",
        known_facts(facts),
        [listing] if rows else [],
        charts if rows else [],
        result.notes,
        result.warnings,
    )
