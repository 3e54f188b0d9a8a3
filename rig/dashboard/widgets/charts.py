"""A chart drawn in characters: lines in Braille dots, 2 by 4 to a cell.

Every point is drawn, so no peak is lost however many share a column.
"""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import FloatArray
from reduction.files.text import printable
from reduction.units import format_number
from rig.dashboard.widgets.palette import ACCENT, FAINT, MUTED, SERIES, TEXT
from rig.render.summary import Chart, Heatmap, Series

Row = list[tuple[str, str]]  # pieces of text, each with its style
Span = tuple[float, float]

_DASH = 4  # dots
_ROOMY = 10  # rows
_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_MARKS = {
    "line": "──",
    "steps": "──",
    "dashed": "╌╌",
    "points": "•",
    "open points": "o",
    "bars": "█",
}
_EIGHTHS, _SHADES = " ▁▂▃▄▅▆▇█", "░▒▓█"


@dataclass(frozen=True)
class ChartAxis:
    low: float  # on a log axis, the power of ten
    high: float
    log: bool = False

    @classmethod
    def over(cls, values: list[FloatArray], log: bool = False) -> "ChartAxis":
        every = _scaled(np.concatenate([np.empty(0), *values]), log)
        every = every[np.abs(every) < 1e300]
        low, high = (float(every.min()), float(every.max())) if len(every) else (0.0, 1.0)
        if high - low <= max(1e-9 * abs(high), 1e-290):
            spare = 0.1 * abs(high) if abs(high) > 1e-280 else 1.0
            low, high = low - spare * (low != 0), high + spare
        return cls(low, high, log)

    def fraction(self, values: FloatArray) -> FloatArray:
        """Where each value stands, from 0 to 1; NaN where it cannot be drawn."""
        scaled = _scaled(values, self.log)
        scaled = np.where(np.abs(scaled) < 1e300, scaled, np.nan)
        return (scaled - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round values, each as its fraction and its label."""
        span = self.high - self.low
        if self.log and span >= 1:
            every = math.ceil(span / most)
            powers = range(math.ceil(self.low), math.floor(self.high) + 1, every)
            mantissas = (1, 2, 5) if 3 * span <= most else (1,)
            values = np.array(
                [m * 10.0**p for p in (powers[0] - every, *powers) for m in mantissas]
            )
        else:
            low, high = (10**self.low, 10**self.high) if self.log else (self.low, self.high)
            power = 10.0 ** math.floor(math.log10((high - low) / most))
            step = next(m * power for m in (1, 2, 5, 10, 20) if (high - low) / (m * power) <= most)
            values = step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
        pairs = zip(self.fraction(values).tolist(), values.tolist(), strict=True)
        return [(at, format_number(value, 6)) for at, value in pairs if -1e-9 <= at <= 1 + 1e-9]


def _scaled(values: FloatArray, log: bool) -> FloatArray:
    values = np.asarray(values, dtype=np.float64)
    return np.log10(np.where(values > 0, values, np.nan)) if log else values


class _Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._dots = np.zeros((height, width), dtype=np.int64)
        self._marks = np.zeros((height, width), dtype=np.int64)
        self._colours = np.zeros((height, width), dtype=np.int64)

    def line(self, x: FloatArray, y: FloatArray, colour: int, dashed: bool) -> None:
        x, y = x.clip(0, 1) * (2 * self.width - 1), (1 - y.clip(0, 1)) * (4 * self.height - 1)
        known = np.isfinite(x + y)
        joined = np.append(known[:-1] & known[1:], False)[known]
        x, y = x[known], y[known]
        dx, dy = np.diff(x, append=0.0) * joined, np.diff(y, append=0.0) * joined
        lengths = np.maximum(np.abs(dx), np.abs(dy))
        steps = lengths.astype(np.int64) + 1
        which = np.repeat(np.arange(len(x)), steps)
        along = (np.arange(len(which)) - (steps.cumsum() - steps)[which]) / steps[which]
        if dashed:
            # Dashes span whole cells, and each series has its own phase: a cell has one colour.
            travelled = (lengths.cumsum() - lengths)[which] + along * lengths[which]
            drawn = (travelled + _DASH * colour) % (3 * _DASH) < _DASH
            which, along = which[drawn], along[drawn]
        columns = np.rint(x[which] + along * dx[which]).astype(np.int64)
        rows = np.rint(y[which] + along * dy[which]).astype(np.int64)
        np.bitwise_or.at(self._dots, (rows // 4, columns // 2), _DOTS[rows % 4, columns % 2])
        self._colours[rows // 4, columns // 2] = colour

    def _cells(self, x: FloatArray, y: FloatArray) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        rows = ((1 - y.clip(0, 1)) * (self.height - 0.01)).astype(np.int64)
        return rows, (x.clip(0, 1) * (self.width - 0.01)).astype(np.int64)

    def points(self, x: FloatArray, y: FloatArray, colour: int, mark: str) -> None:
        known = np.isfinite(x + y)
        cells = self._cells(x[known], y[known])
        self._marks[cells], self._colours[cells] = ord(mark), colour

    def bars(self, x: FloatArray, y: FloatArray, colour: int) -> None:
        known = np.isfinite(x + y) & (y > 0)
        columns = self._cells(x[known], y[known])[1]
        gap = np.diff(np.unique(x[np.isfinite(x)])).min(initial=0.1) * self.width
        half, heights = max(int(0.4 * gap - 0.5), 0), np.zeros(self.width)
        for column, height in zip(columns, y[known].clip(0, 1), strict=True):
            bar = heights[max(column - half, 0) : column + half + 1]
            np.maximum(bar, math.ceil(height * 8 * self.height), out=bar)
        filled = (heights - 8 * np.arange(self.height)[::-1, None]).clip(0, 8).astype(np.int64)
        self._marks[filled > 0] = np.array([ord(mark) for mark in _EIGHTHS])[filled[filled > 0]]
        self._colours[filled > 0] = colour

    def shade(self, chart: Heatmap, across: ChartAxis, up: ChartAxis) -> None:
        """A cell shows the largest value that touches it, on a log scale."""
        cells = np.zeros((self.height, self.width))
        x, y = across.fraction(chart.x_edges), up.fraction(chart.y_edges)
        for i, j in np.argwhere(chart.values > 0):
            inward = np.array([1e-6, -1e-6])
            rows, columns = self._cells(x[i : i + 2] + inward, y[j : j + 2] + inward)
            block = cells[rows[1] : rows[0] + 1, columns[0] : columns[1] + 1]
            np.maximum(block, chart.values[i, j], out=block)
        used = cells > 0
        depth = (
            ChartAxis.over([chart.values.ravel()], log=True).fraction(cells[used]).clip(0, 0.999)
        )
        self._marks[used] = np.array([ord(mark) for mark in _SHADES])[(4 * depth).astype(np.int64)]

    def rows(self) -> list[Row]:
        codes = np.where(self._marks, self._marks, np.where(self._dots, 0x2800 + self._dots, 32))
        rows = []
        for line, colours in zip(codes, self._colours, strict=True):
            text, inked = (
                line.astype("<u4").tobytes().decode("utf-32-le"),
                np.flatnonzero(line != 32),
            )
            # A blank takes the colour before it: each change of colour costs the terminal time.
            starts = [0, *inked[1:][np.diff(colours[inked]) != 0].tolist()]
            shades = [colours[inked[0]] if len(inked) else 0, *colours[starts[1:]]]
            pieces = (text[start:end] for start, end in pairwise([*starts, self.width]))
            rows.append([(p, SERIES[n % len(SERIES)]) for p, n in zip(pieces, shades, strict=True)])
        return rows


def _axes(
    chart: Chart | Heatmap, x_span: Span | None, y_span: Span | None
) -> tuple[ChartAxis, ChartAxis]:
    if isinstance(chart, Heatmap):
        return ChartAxis.over([chart.x_edges]), ChartAxis.over([chart.y_edges])
    xs, ys = [series.x for series in chart.series], [series.y for series in chart.series]
    for bars in (series for series in chart.series if series.style == "bars" and len(series.x)):
        gaps = np.diff(np.unique(bars.x))
        half = 0.5 * gaps.min() if len(gaps) else 0.1 * abs(bars.x[0])
        xs += [bars.x - half, bars.x + half]
        ys.append(0.5 * bars.y if chart.log_y else np.zeros(1))
    return (
        ChartAxis.over([np.array(x_span)] if x_span else xs, chart.log_x),
        ChartAxis.over([*ys, np.array(y_span or ())], chart.log_y),
    )


def _legend(chart: Chart | Heatmap) -> list[Row]:
    if isinstance(chart, Heatmap):
        values = chart.values[chart.values > 0]
        if not len(values):
            return []
        low, high = (format_number(float(end)) for end in (values.min(), values.max()))
        name = printable(chart.value_label)
        return [[(f"  {name} {low} ", MUTED), (_SHADES, ACCENT), (f" {high}", MUTED)]]
    return [
        [(f"  {_MARKS[s.style]} ", SERIES[n % len(SERIES)]), (printable(s.label), MUTED)]
        for n, s in enumerate(chart.series)
        if s.label and len(chart.series) > 1
    ]


def _length(row: Row) -> int:
    return sum(len(text) for text, _ in row)


def _heading(chart: Chart | Heatmap, width: int) -> list[Row]:
    rows = [[(printable(chart.title) + "  " * bool(chart.title), f"bold {TEXT}")]]
    for entry in ([(f"↑ {printable(chart.y_label)}", MUTED)], *_legend(chart)):
        if _length(rows[-1]) + _length(entry) > width:
            rows.append([])
        rows[-1] += entry
    return rows[:3]


def _foot(ticks: list[tuple[float, str]], label: str, margin: int, width: int) -> list[Row]:
    rule, labels = ["─"] * width, ""
    for fraction, text in ticks:
        at = int(min(fraction, 1) * (width - 0.01))
        start = min(margin + 1 + at - len(text) // 2, margin + 1 + width - len(text))
        if start > len(labels):
            rule[at], labels = "┬", labels.ljust(start) + text
    label = f" {printable(label)}"[:width] if label else ""
    line = " " * margin + "└" + "".join(rule[: width - len(label)])
    return [[(line, FAINT), (label, MUTED)], [(labels, MUTED)]]


def _folded(foot: list[Row]) -> list[Row]:
    """The labels written on the axis itself, to save a row."""
    (rule, _), name = foot[0]
    labels = re.finditer(r"\S+", foot[1][0][0])
    rule, row, at = rule.replace("┬", "─"), [], 0
    for label in (label for label in labels if label.end() < len(rule)):
        row += [(rule[at : label.start()], FAINT), (label[0], MUTED)]
        at = label.end()
    return [[*row, (rule[at:], FAINT), name]]


def _trace(canvas: _Canvas, series: Series, colour: int, across: ChartAxis, up: ChartAxis) -> None:
    x, y = across.fraction(series.x), up.fraction(series.y)
    if series.style == "bars":
        canvas.bars(x, y, colour)
    elif series.style == "points" and len(x) > canvas.width:  # so many marks would be a smear
        gaps = np.arange(1, len(x))
        canvas.line(np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan), colour, False)
    elif series.style in ("points", "open points"):
        canvas.points(x, y, colour, _MARKS[series.style])
    elif series.style == "steps":
        canvas.line(np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1], colour, False)
    else:
        canvas.line(x, y, colour, series.style == "dashed")


def draw(
    chart: Chart | Heatmap,
    width: int,
    height: int,
    x_span: Span | None = None,
    y_span: Span | None = None,
) -> list[Row]:
    """The chart in so many cells. `x_span` fixes that axis; `y_span` is the least it shows."""
    heading = _heading(chart, width)
    cramped = height - len(heading) < _ROOMY
    inner = height - len(heading) - (1 if cramped else 2)
    if inner < 2 or width < 24:
        return heading
    across, up = _axes(chart, x_span, y_span)
    ticks = up.ticks(max(inner // 2, 3))
    labels = {int((1 - min(fraction, 1)) * (inner - 0.01)): text for fraction, text in ticks}
    margin = min(max(map(len, labels.values()), default=0), 12)
    canvas = _Canvas(width - margin - 1, inner)
    if isinstance(chart, Heatmap):
        canvas.shade(chart, across, up)
    else:
        for colour, series in enumerate(chart.series):
            if len(series.x):
                _trace(canvas, series, colour, across, up)
    body = [
        [
            (labels.get(n, "")[:margin].rjust(margin), MUTED),
            ("┤" if n in labels else "│", FAINT),
            *row,
        ]
        for n, row in enumerate(canvas.rows())
    ]
    foot = _foot(across.ticks(max(canvas.width // 9, 3)), chart.x_label, margin, canvas.width)
    return [*heading, *body, *(_folded(foot) if cramped else foot)]
