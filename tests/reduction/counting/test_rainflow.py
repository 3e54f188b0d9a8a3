import collections
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.validation.fatigue import ASTM_COUNTS, ASTM_EXAMPLE
from reduction.counting import turning_point_store as record_module
from reduction.counting.cycles import Cycles
from reduction.counting.rainflow import RainflowCounter, count_cycles
from reduction.counting.turning_point_store import TurningPoints
from reduction.counting.turning_points import BLOCK, find_turning_points, turning_points
from reduction.errors import InputError
from reduction.history import History
from tests.reduction.counting import reference

# Few levels, so that ties and plateaus are common.
histories = st.lists(st.integers(-6, 6), min_size=1, max_size=60)
gates = st.sampled_from([0, 0, 1, 2.5, 7])
many = settings(max_examples=150)


def by_range(cycles):
    return {span: cycles.count[cycles.range == span].sum() for span in cycles.range.tolist()}


def by_tips(cycles):
    counts = collections.Counter()
    for valley, peak, count in zip(cycles.valley, cycles.peak, cycles.count, strict=True):
        counts[valley, peak] += count
    return counts


def same(one, other):
    return all(map(np.array_equal, astuple(one), astuple(other)))


@pytest.mark.parametrize(
    ("history", "counts"),
    [
        (ASTM_EXAMPLE, ASTM_COUNTS),
        (np.array(ASTM_EXAMPLE, np.int16) * 100, {100 * r: n for r, n in ASTM_COUNTS.items()}),
        (np.array(ASTM_EXAMPLE) + 1e9, ASTM_COUNTS),
        (np.array([-30000, 30000], np.int16), {60000: 0.5}),
        (History.of(ASTM_EXAMPLE), ASTM_COUNTS),
        ([0, 1], {1: 0.5}),
        ([1, 2, 3, 4, 5], {4: 0.5}),
        ([], {}),
        ([3], {}),
        ([3, 3, 3], {}),
        ([0, 2, 2, 0], {2: 1}),
        ([1, 1, 0, 0], {1: 0.5}),
    ],
)
def test_known_counts(history, counts):
    assert by_range(count_cycles(history)) == counts


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e300])
@pytest.mark.parametrize("gate", [0, 1])
def test_a_sample_that_is_no_number_is_refused_by_name(bad, gate):
    with pytest.raises(InputError, match="sample 3 is"):
        count_cycles([0, 5, bad, -5, 3, 0], gate=gate)


def test_a_masked_sample_is_not_counted_as_its_fill():
    with pytest.raises(InputError, match="sample 2 is"):
        count_cycles(np.ma.masked_equal([0, -999, 3], -999))


@pytest.mark.parametrize("history", [[[1, 2], [3, 4]], ["a", "b"], 3.0, [1j, 2]])
def test_what_is_no_row_of_numbers_is_refused(history):
    with pytest.raises(InputError, match="real numbers"):
        count_cycles(history)


@many
@given(histories)
def test_counts_are_those_of_the_standards_own_steps(history):
    assert by_tips(count_cycles(history)) == reference.rainflow(history)


@many
@given(histories, gates, st.integers(0, 60))
def test_a_repeating_block_closes_the_same_loops_wherever_it_starts(history, gate, start):
    cycles = count_cycles(np.roll(history, start), repeat=True, gate=gate)
    expected = reference.rainflow(reference.from_largest(history))
    assert by_tips(cycles) == {tips: n for tips, n in expected.items() if tips[1] - tips[0] > gate}
    assert (cycles.count == 1).all()


@many
@given(histories, gates, st.lists(st.integers(0, 60), max_size=8), st.booleans())
def test_any_split_gives_exactly_the_unsplit_result(history, gate, cuts, repeat):
    counter, parts = RainflowCounter(gate), []
    for chunk in np.split(np.array(history), sorted(cuts)):
        parts.append(counter.feed(chunk))
        counter.unclosed(repeat)
    whole = count_cycles(history, repeat=repeat, gate=gate)
    assert same(Cycles.join([*parts, counter.unclosed(repeat)]), whole)


@given(histories, st.sampled_from([0.25, 1024, -2]), st.sampled_from([0, -7, 1e9]))
def test_offset_and_scale_carry_through(history, scale, offset):
    plain, moved = count_cycles(history), count_cycles(np.array(history) * scale + offset)
    assert np.array_equal(moved.range, plain.range * abs(scale))
    assert np.array_equal(moved.mean, plain.mean * scale + offset)
    assert np.array_equal(moved.start, plain.start)


@given(histories, st.integers(2, 20))
def test_repeated_and_intermediate_points_change_nothing(history, times):
    plain, held = count_cycles(history), count_cycles(np.repeat(history, times))
    assert by_tips(held) == by_tips(plain)
    assert np.array_equal(held.start, plain.start * times)  # the first sample of each plateau
    steps = np.arange(len(history) * 16 - 15) / 16
    assert by_tips(count_cycles(np.interp(steps, range(len(history)), history))) == by_tips(plain)


@given(histories, gates, st.booleans())
def test_indices_point_at_the_cycles_own_samples(history, gate, repeat):
    cycles, values = count_cycles(history, gate=gate, repeat=repeat), np.array(history)
    assert np.array_equal(values[cycles.peak_index], cycles.peak)
    assert np.array_equal(values[cycles.valley_index], cycles.valley)
    assert (np.diff(cycles.in_load_order().peak_index) >= 0).all()


@many
@given(histories, gates)
@example([0, 1, -1, 5, 4, 6, 0], 2.5)
def test_a_gate_drops_the_small_cycles_and_keeps_the_others_whole(history, gate):
    large = {tips: n for tips, n in reference.rainflow(history).items() if np.ptp(tips) > gate}
    assert by_tips(count_cycles(history, gate=gate)) == large
    found = np.empty(len(history), np.int64)
    number = find_turning_points(np.array(history, float), float(gate), found)
    assert np.array_equal(found[:number], turning_points(history, gate)[1])


def test_a_history_of_several_blocks_that_is_read_only():
    history = np.random.default_rng(1).integers(-40, 40, BLOCK + 999).astype(float)
    history.flags.writeable = False
    assert by_tips(count_cycles(history)) == reference.rainflow(history.tolist())


def test_a_residue_as_long_as_the_history():
    steps = np.arange(1, 2001)
    history = np.concatenate((steps, steps[::-1] - 0.5)) * (-1) ** np.arange(4000)
    cycles = count_cycles(history)
    assert np.array_equal(cycles.range, np.abs(np.diff(history)))
    assert len(count_cycles(history, repeat=True)) == 2000


def test_a_record_plays_back_its_turning_points_from_disk(monkeypatch):
    monkeypatch.setattr(record_module, "_IN_MEMORY", 1000)
    history, record = np.random.default_rng(2).normal(size=2 * BLOCK), TurningPoints()
    for chunk in np.array_split(history, 7):
        record.feed(chunk)
        next(record.play())  # reading in between must not disturb the writing
    points, index = map(np.concatenate, zip(*record.play(), strict=True))
    assert points.tolist() == reference.reversals(history.tolist())
    assert np.array_equal(history[index], points)


def test_a_record_that_cannot_be_kept_says_so_only_when_it_is_played(monkeypatch, tmp_path):
    monkeypatch.setattr(record_module, "_IN_MEMORY", 10)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    record = TurningPoints()
    record.feed([0, 1] * 50)
    with pytest.raises(InputError, match="could not be kept"):
        list(record.play())
