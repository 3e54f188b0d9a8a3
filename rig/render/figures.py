"""Charts drawn with matplotlib, for `--plot` and the report."""

import math
import warnings
from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import Path
from typing import IO, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.files.output import plot_format, replacing
from rig.render.summary import Chart, Heatmap, Series

_COLOURS = (
    "#1f5f8b",
    "#c8553d",
    "#3a7d44",
    "#7a5195",
    "#b8860b",
    "#555555",
    "#2a9d8f",
    "#d1628b",
    "#e08a1e",
    "#6cb4e4",
    "#8c564b",
    "#9aa832",
)
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a user's label is a dollar sign
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e3e3",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.borderpad": 0.1,
    "legend.columnspacing": 1.2,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",  # text stays text, in any script that the viewer has
    "svg.hashsalt": "fatigue-rig",
}
_LETTERS_AN_INCH = 16  # in a legend
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CROWD = 300  # markers, or reversals of a line
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # same result, same file
_LINES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.2},
    "dashed": {"linewidth": 1.2, "linestyle": "--"},
    "steps": {"linewidth": 1.2, "drawstyle": "steps-post"},
    "points": {"linestyle": "", "marker": "o", "markersize": 3.5},
    "open points": {"linestyle": "", "marker": "o", "markersize": 5, "markerfacecolor": "none"},
}


def _text(text: str, longest: int) -> str:
    """Text that a font and an SVG can hold, shortened in the middle: names differ at their ends."""
    text = "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


def _reversals(values: FloatArray) -> int:
    rising = (values[1:] > values[:-1])[values[1:] != values[:-1]]
    return int((rising[1:] != rising[:-1]).sum())


def _draw_series(axes: Axes, series: Series, colour: str) -> Any:
    if series.style == "bars":
        gaps = np.diff(np.unique(series.x))
        width = 0.8 * gaps.min() if len(gaps) else 0.05 * max([1.0, *np.abs(series.x)])
        width = max(width, gaps.sum() / 80)  # two close levels must not make hairs of them all
        return axes.bar(series.x, series.y, width=width, color=colour)
    style = _LINES[series.style]
    if len(series.x) == 1 and "marker" not in style:
        style = _LINES["points"]
    elif "marker" in style and len(series.x) > _CROWD:
        style = {**style, "markersize": 1.8, "markeredgewidth": 0.4, "rasterized": True}
    elif series.style == "line" and _reversals(series.y) > _CROWD:
        style = {"linewidth": 0.45}  # a history, whose swings would merge into a block
    return axes.plot(series.x, series.y, color=colour, **style)[0]


def _legend(panel: SubFigure, entries: Sequence[tuple[Any, str]]) -> None:
    """Below the axes, where it hides no data. None once colours repeat, as it would mislead."""
    if not 0 < len(entries) <= len(_COLOURS):
        return
    labels = [_text(label, 44) for _, label in entries]
    room = panel.bbox.width / panel.dpi * _LETTERS_AN_INCH
    columns = max(1, int(room // (max(map(len, labels)) + 7)))
    handles, blanks = [drawn for drawn, _ in entries], ["-"] * len(labels)
    legend = panel.legend(handles, blanks, loc="outside lower center", ncols=columns)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # given above, one that starts with _ would be hidden


def _has_positive(chart: Chart, axis: int) -> bool:
    """Whether any point would show on a log axis; 0 is x, and 1 is y."""
    return any(
        (np.isfinite(s.x) & np.isfinite(s.y) & ((s.x, s.y)[axis] > 0)).any() for s in chart.series
    )


def _draw(panel: SubFigure, chart: Chart | Heatmap) -> None:
    axes = panel.add_subplot()
    axes.set_title(_text(chart.title, 70))
    axes.set(xlabel=_text(chart.x_label, 60), ylabel=_text(chart.y_label, 44))
    if isinstance(chart, Heatmap):
        if (chart.values > 0).any():
            cells = np.ma.masked_less_equal(chart.values.T, 0)
            mesh = axes.pcolormesh(
                chart.x_edges, chart.y_edges, cells, norm=LogNorm(), rasterized=True
            )
            bar = panel.colorbar(mesh, ax=axes, label=_text(chart.value_label, 44))
            _label_log_axis(bar.ax.yaxis)
        return
    entries = [
        (_draw_series(axes, series, colour), series.label)
        for series, colour in zip(chart.series, cycle(_COLOURS))
    ]
    if chart.log_x and _has_positive(chart, 0):
        axes.set_xscale("log", nonpositive="mask")
        _label_log_axis(axes.xaxis)
    if chart.log_y and _has_positive(chart, 1):
        axes.set_yscale("log")
        _label_log_axis(axes.yaxis)
    if chart.equal_axes:
        axes.set_aspect("equal", adjustable="datalim")
    axes.grid()
    if len(entries) > 1:
        _legend(panel, [entry for entry in entries if entry[1]])


def _power(value: float, _: object = None) -> str:
    """A tick of a log axis, without mathtext, which is off.

    >>> _power(500.0), _power(1e6), _power(2e-5)
    ('500', '10⁶', '2×10⁻⁵')
    """
    if 1e-3 <= value < 1e4:
        return f"{value:g}"
    digits, exponent = f"{value:.3e}".split("e")
    return f"{float(digits):g}×10{str(int(exponent)).translate(_RAISED)}".removeprefix("1×")


def _label_log_axis(axis: Any) -> None:
    """Decades; under two of them, 2 and 5 as well; within a factor of four, even steps."""
    low, high = sorted(axis.get_view_interval())
    if high < 4 * low:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    elif high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(_power)
    axis.set_minor_locator(NullLocator())


def render(
    charts: Sequence[Chart | Heatmap],
    target: Path | IO[bytes],
    form: str,
    size: tuple[float, float] = (6, 3.8),
) -> None:
    """Draw the charts as one figure, two to a row, each of `size` inches."""
    columns = min(len(charts), 2)
    rows = math.ceil(len(charts) / columns)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a script that the font lacks shows as boxes
        figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        panels = figure.subfigures(rows, columns, squeeze=False).flat
        for panel, chart in zip(panels, charts, strict=False):
            _draw(panel, chart)
        figure.savefig(
            target, format=form, dpi=130 if form == "png" else 250, metadata=_UNDATED.get(form)
        )


def save_plot(charts: Sequence[Chart | Heatmap], path: Path, inputs: Iterable[Path] = ()) -> None:
    form = plot_format(path)
    if not charts:
        raise InputError(f"{path}: this result has nothing to plot.")
    with replacing(path, inputs) as partial:
        render(charts, partial, form)
