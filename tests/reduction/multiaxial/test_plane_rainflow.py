import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.counting.rainflow import RainflowCounter
from reduction.multiaxial.plane_rainflow import count_signal

NO_SPANS = np.empty((0, 4))


def random_rows(seed):
    return np.random.default_rng(seed).normal(size=(3, 80)).cumsum(axis=1)


@given(st.integers(0, 999))
def test_each_loop_has_the_normal_strain_from_its_first_tip_until_it_closes(seed):
    rows = random_rows(seed)
    signal, cycles, expected = rows[0], RainflowCounter().feed(rows[0]), []
    for i, j in zip(cycles.start, cycles.end, strict=True):
        closing = j + np.argmax((signal[j:] - signal[i]) * (signal[i] - signal[j]) >= 0)
        ranges = np.ptp(rows[1:, i:closing], axis=1)
        beyond = (ranges - (rows[1:, i] - rows[1:, j]) ** 2 / ranges).max()
        expected.append(min(beyond, abs(signal[i] - signal[j])))
    found = count_signal(signal, rows[1:], NO_SPANS, 0.0)
    assert found.first.tolist() == cycles.start.tolist()
    assert found.extra == pytest.approx(expected, abs=1e-12)


@given(st.integers(0, 999), st.integers(1, 30))
def test_any_split_gives_the_same_loops(seed, size):
    rows, held, spans, extras = random_rows(seed), np.empty((3, 0)), NO_SPANS, []
    for start in range(0, 80, size):
        part = np.ascontiguousarray(np.hstack([held, rows[:, start : start + size]]))
        loops = count_signal(part[0], part[1:], spans, 0.0)
        held, spans, extras = part[:, loops.kept], loops.spans, [*extras, *loops.extra]
    assert extras == count_signal(rows[0], rows[1:], NO_SPANS, 0.0).extra.tolist()


def test_proportional_loading_bears_nothing_out_of_phase():
    signal = random_rows(0)[0]
    extra = count_signal(signal, np.outer([0.3, -2], signal) + 5, NO_SPANS, 0.0).extra
    assert len(extra) > 5 and np.abs(extra).max() < 1e-12
