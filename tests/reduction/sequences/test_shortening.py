from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.counting.rainflow import count_cycles
from reduction.counting.turning_points import turning_points
from reduction.counting.turning_points_numpy import turning_blocks
from reduction.errors import InputError
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import load_material
from reduction.sequences.editing import omit, read_points
from reduction.sequences.statistics import Statistics
from reduction.sequences.truncation import Truncation, assess_points
from reduction.streaming.spool import Spool

STRESSES = History.of([], "stress")
histories = st.lists(st.integers(-9, 9), min_size=2, max_size=60).map(lambda v: np.array(v, float))


def whole(spool):
    return np.concatenate(list(spool.blocks()))


@given(histories, st.integers(1, 9))
def test_any_split_gives_the_counters_turning_points(values, parts):
    found = np.concatenate(list(turning_blocks(np.array_split(values, parts))))
    assert found.tolist() == turning_points(values)[0].tolist()


def test_a_gap_is_refused_by_its_sample():
    with pytest.raises(InputError, match="sample 3 is blank"):
        read_points(History.of([0, 5, np.nan, -5]))


@given(histories, st.integers(1, 9))
def test_omission_leaves_the_larger_cycles_as_they_were(values, below):
    def larger(points):
        cycles = count_cycles(points)
        rows = zip(cycles.peak, cycles.valley, cycles.count, strict=True)
        return Counter(row for row in rows if row[0] - row[1] >= below or row[2] < 1)

    points = turning_points(values)[0]
    short = whole(omit(Spool([points]), below))
    assert larger(short) == larger(points)
    assert larger(short).total() == len(count_cycles(short))
    rest = iter(points)
    assert all(value in rest for value in short)


def test_statistics_of_the_standards_example():
    # ASTM E1049, section 5.4.5: as a repeating history it has ranges of 3, 4, 7 and 9.
    statistics = Statistics.of(Spool([np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])]))
    assert (statistics.cycles, statistics.smallest_range, statistics.travel) == (4, 3, 46)
    assert statistics.rms_range == pytest.approx((155 / 4) ** 0.5)
    assert np.array(statistics.peaks).tolist() == [[5, 4, 3, 1], [1, 2, 3, 4]]
    assert np.array(statistics.valleys).tolist() == [[-4, -3, -2, -1], [1, 2, 4, 5]]


def test_the_table_and_the_choice_follow_miners_sum():
    # N = (1000 / S)^5 / 2: a cycle of 100 MPa does 2e-5, of 50 MPa 6.25e-7, of 20 MPa 6.4e-9.
    card = Material.model_validate({"name": "x", "stress_life": {"sigma_f": "1 GPa", "b": -0.2}})
    points = np.array([-100.0, *[20, -20] * 100, *[50, -50] * 10, 100, -100])
    truncation = Truncation(Spool([points]), STRESSES, card, DamageOptions(mean_stress="none"))
    total = 2e-5 + 6.25e-6 + 6.4e-7
    rows = {row.cut_off: (row.cycles_removed, row.damage_kept) for row in truncation.table()}
    assert rows[1e-9] == (0, 1)
    assert rows[1e-8] == (100, pytest.approx(1 - 6.4e-7 / total))
    assert rows[1e-6] == (110, pytest.approx(2e-5 / total))
    assert len(truncation.apply(truncation.cut_off_keeping(0.99))) == len(points)
    short = truncation.apply(truncation.cut_off_keeping(0.97))
    assert whole(short).tolist() == [-100, *[50, -50] * 10, 100, -100]


@pytest.mark.parametrize("share", [0.5, 0.9, 0.99, 1.0])
@pytest.mark.parametrize(
    ("name", "method"),
    [("7075-T6", "lindsey"), ("7075-T6", "strain-life"), ("4340", "stress-life")],
)
def test_the_promise_holds_when_the_result_is_analysed(name, method, share):
    points = turning_points(np.random.default_rng(8).beta(2, 2, 3000) * 180)[0]
    card, options = load_material(name), DamageOptions(method, kt=2.7 if "7" in name else 7)
    truncation = Truncation(Spool([points]), STRESSES, card, options)
    short = truncation.apply(truncation.cut_off_keeping(share))
    before, after = (assess_points(p, STRESSES, card, options) for p in (Spool([points]), short))
    assert after.damage >= share * before.damage * (1 - 1e-9)
    assert after.pass_damage >= share * before.pass_damage * (1 - 1e-9)
    assert (short.lowest, short.highest) == (points.min(), points.max())
    assert len(short) < 0.8 * len(points) or share == 1


def test_a_loop_that_closes_many_blocks_later_is_taken_out_whole():
    points = np.array([0.0, 100, 50, 60, *[54, 56] * 100_000, 40, 90, 0])
    spool = Spool(np.array_split(points, 7))
    assert whole(omit(spool, 11)).tolist() == [0, 100, 40, 90, 0]
    statistics = Statistics.of(spool)
    assert (statistics.cycles, statistics.smallest_range) == (100_003, 2)
    assert statistics.travel == np.abs(np.diff(points)).sum()
    assert np.array(statistics.peaks).tolist() == [[100, 90, 60, 56], [1, 2, 3, 100_003]]
