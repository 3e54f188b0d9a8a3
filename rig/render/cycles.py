"""The words, scales and charts that the analyses of a history share."""

import numpy as np

from reduction.arrays import FloatArray
from reduction.counting.histograms import LevelGroup, Matrix
from reduction.history import PassOf
from reduction.units import format_count
from rig.render.summary import Chart, Heatmap, Scale, Series

PASSES_OF: dict[PassOf, str] = {
    "history": "the whole history",
    "log": "the whole log",
    "loading": "the test file's loading",
    "test": "the whole test",
}


def level_span(level: LevelGroup, scale: Scale) -> str:
    return " to ".join(dict.fromkeys((scale.number(level.low), scale.number(level.high))))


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
