"""Charts with little or nothing in them."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest

from rig.render.figures import render, save_plot
from rig.render.summary import Chart, Heatmap, Series


def labels(*charts):
    drawn = io.BytesIO()
    render(charts, drawn, "svg")
    return [t.text for t in ElementTree.fromstring(drawn.getvalue()).findall(".//{*}text")]


@pytest.mark.parametrize("values", [[], [0.0], [5.0], [np.nan, np.inf], [-1.0, 0.0]])
def test_a_degenerate_series_is_drawn(values):
    y = np.array(values)
    x = np.arange(len(y), dtype=float)
    series = [Series(style, x, y, style) for style in ("line", "points", "steps")]
    assert "title" in labels(Chart("title", "x", "y", series, log_x=True, log_y=True))


@pytest.mark.parametrize("count", [0.0, 1.0])
def test_a_matrix_of_one_cell_is_drawn(count):
    edges = np.array([0.0, 1.0])
    assert "title" in labels(Heatmap("title", "x", "y", "n", edges, edges, np.array([[count]])))


def test_a_narrow_log_axis_has_enough_labels_and_a_wide_one_has_powers():
    series = [Series("", np.array([1e3, 1e7]), np.array([410.0, 270.0]))]
    said = labels(Chart("", "", "", series, log_x=True, log_y=True))
    assert {"300", "350", "400", "1000", "10⁶"} <= set(said)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_same_charts_give_the_same_file(tmp_path, name, start):
    chart = Chart("t", "x", "y", [Series("", np.arange(3.0), np.arange(3.0), "bars")])
    save_plot([chart] * 3, tmp_path / name)
    first = (tmp_path / name).read_bytes()
    save_plot([chart] * 3, tmp_path / name)
    assert first.startswith(start) and (tmp_path / name).read_bytes() == first
