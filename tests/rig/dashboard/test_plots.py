import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.dashboard.run_state import DecimatedTrace, RollingTrace
from rig.dashboard.widgets.charts import draw
from rig.render.summary import Chart, Heatmap, Series

STYLES = ("line", "dashed", "steps", "points", "open points", "bars")


def drawn(chart, width=60, height=14):
    return ["".join(text for text, _ in row) for row in draw(chart, width, height)]


def test_one_spike_in_100_000_points_reaches_the_top():
    y = np.zeros(100_000)
    y[50_001] = 10.0
    top = drawn(Chart("", "x", "y", [Series("", np.arange(len(y), dtype=float), y)]))[1]
    assert top.startswith("10┤") and 28 <= len(top.rstrip()) <= 34


def test_a_log_axis_puts_decades_evenly():
    x = np.array([1.0, 10.0, 100.0, 1000.0])
    rows = drawn(Chart("", "x", "y", [Series("", x, np.ones(4), "points")], log_x=True), 65)
    marks = [at for row in rows for at, mark in enumerate(row) if mark == "•"]
    assert len(marks) == 4 and np.ptp(np.diff(marks)) <= 1


def test_a_heatmap_shades_each_cell_in_its_corner():
    edges = np.array([0.0, 1.0, 2.0])
    rows = drawn(Heatmap("", "x", "y", "n", edges, edges, np.array([[1.0, 0.0], [0.0, 1000.0]])))
    assert rows[1].endswith("██") and "░" not in rows[1]
    assert "░" in rows[-3] and rows[-3].endswith("  ")


@given(
    st.lists(st.tuples(st.floats(), st.floats()), max_size=6),
    st.sampled_from(STYLES),
    st.booleans(),
    st.integers(0, 90),
    st.integers(0, 20),
)
def test_any_numbers_are_drawn_in_any_space(points, style, log, width, height):
    x, y = np.array(points).reshape(-1, 2).T
    rows = drawn(Chart("t", "x", "y", [Series("", x, y, style)], log, log), width, height)
    assert len(rows) <= max(height, 3)


def test_what_is_kept_of_fifty_hours_is_bounded_and_has_the_peaks():
    recent, whole = RollingTrace(2, 2.0), DecimatedTrace(2, 1, most=400)
    for step in range(3000):
        times = 60.0 * step + np.arange(0, 60, 0.5)
        loads = np.sin(times) + 5.0 * (times == 600) - 7.0 * (times == 90_000)
        for kept in (recent, whole):
            kept.add(np.column_stack([times, loads]))
        assert len(recent.rows) <= 5 and len(whole.rows) <= 400
    assert whole.rows[:, 1].max() == pytest.approx(5 + np.sin(600))
    assert whole.rows[:, 1].min() == pytest.approx(np.sin(90_000) - 7)
    assert np.diff(whole.rows[:, 0]).max() < 180_000 / 40


def test_no_line_joins_across_missed_snapshots():
    recent = RollingTrace(2, 60.0)
    recent.add(np.array([[0.0, 1.0]]))
    recent.add(np.array([[30.0, 2.0]]))
    assert np.isnan(recent.rows[:, 1]).tolist() == [False, True, False]
