"""A cycle count, as people see it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from reduction.arrays import FloatArray
from reduction.counting.histograms import Level, Matrix
from reduction.counting.result import CountResult
from reduction.history import HistoryKind, PassOf
from reduction.units import System, display_unit, format_count, format_number
from rig.render.summary import Chart, Heatmap, Listing, Series, Summary

PASSES_OF: dict[PassOf, str] = {
    "history": "the whole history",
    "log": "the whole log",
    "loading": "the test file's loading",
    "test": "the whole test",
}


@dataclass(frozen=True)
class Scale:
    """How the values of a history are shown."""

    unit: str
    factor: float

    @classmethod
    def of(cls, kind: HistoryKind, system: System) -> Self:
        return cls("", 1.0) if kind == "number" else cls(*display_unit(kind, system))

    def label(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def number(self, value: float) -> str:
        return format_number(value / self.factor)

    def text(self, value: float) -> str:
        return f"{self.number(value)} {self.unit}".strip()

    def span(self, level: Level) -> str:
        return " to ".join(dict.fromkeys((self.number(level.low), self.number(level.high))))


def format_cycles(cycles: float) -> str:
    return f"{cycles:,.1f}".removesuffix(".0")


def spoken_cycles(cycles: float) -> str:
    return format_count(cycles, "cycle", 11)


def exceedance_chart(exceedance: tuple[FloatArray, FloatArray], scale: Scale) -> Chart:
    ranges, cycles = exceedance
    # Each range holds from its own count back to that of the larger ones, so steps run leftwards.
    x, y = (
        np.append(cycles[::-1], cycles[:1].clip(max=1)),
        np.append(ranges[::-1], ranges[:1]) / scale.factor,
    )
    lines = [Series("", x, y, "steps")]
    return Chart("Exceedance", "Cycles at or above", scale.label("Range"), lines, log_x=True)


def matrix_chart(matrix: Matrix, scale: Scale) -> Heatmap:
    labels = scale.label("Range"), scale.label("Mean"), "Cycles"
    edges = matrix.ranges.edges / scale.factor, matrix.means.edges / scale.factor
    return Heatmap("Range-mean matrix", *labels, *edges, matrix.counts)


def summarise_count(result: CountResult, system: System = "si") -> Summary:
    scale, options = Scale.of(result.kind, system), result.options
    halves = f", with {result.half_cycles:,} unclosed as halves" if result.half_cycles else ""
    closed = ", every loop closed as the block repeats" if options.repeat else halves
    facts = [
        ("Cycles", format_cycles(result.cycles) + closed),
        ("Samples", f"{result.samples:,}, with {result.turning_points:,} turning points"),
    ]
    if result.record.counts is not None:
        facts[1] = ("Rows", f"{result.samples:,}")
    if result.lowest is not None and result.highest is not None:
        facts.append(("Extremes", f"{scale.number(result.lowest)} to {scale.text(result.highest)}"))
    if options.gate:
        facts.append(("Gate", scale.text(options.gate)))
    cycles = spoken_cycles(options.equivalent_cycles or result.cycles)
    facts += [
        (f"Equivalent range, slope {slope:g}", f"{scale.text(span)} for {cycles}")
        for slope, span in result.equivalent_ranges.items()
    ]
    rows, larger = [], 0.0
    for level in reversed(result.levels):
        larger += level.cycles
        rows.append((scale.span(level), format_cycles(level.cycles), format_cycles(larger)))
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
        facts,
        [listing] if rows else [],
        charts if rows else [],
        result.notes,
        result.warnings,
    )
