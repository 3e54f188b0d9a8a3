"""What holds for every method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction.counting.turning_points import BLOCK
from reduction.errors import InputError
from reduction.fatigue.accumulator import damage_accumulator
from reduction.fatigue.damage import assess_damage, cycle_table
from reduction.fatigue.method_choice import supported_methods
from reduction.fatigue.options import METHODS, DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import load_material

ALLOY = load_material("7075-T6")
CASES = {
    **{method: {"method": method} for method in METHODS},
    "reduced": {"method": "stress-life", "endurance": "reduced", "endurance_recovery": 4},
}
every_method = pytest.mark.parametrize("case", CASES.values(), ids=list(CASES))
histories = st.lists(st.integers(0, 12).map(lambda n: 15.0 * n), min_size=2, max_size=30)
few = settings(max_examples=20)


def options(case, **more):
    return DamageOptions(kt=2.73, **case, **more)


def assess(values, case, **more):
    return assess_damage(History.of(values, "stress"), ALLOY, options(case, **more))


@every_method
@few
@given(histories, st.lists(st.integers(0, 30), max_size=5), st.sampled_from([0, 20]))
def test_live_damage_is_the_offline_damage_at_every_step(case, history, cuts, gate):
    reducer, fed = damage_accumulator("stress", ALLOY, options(case, gate=gate)), 0
    for chunk in np.split(np.array(history), sorted(cuts)):
        reducer.feed(chunk)
        fed += len(chunk)
        offline = assess(history[:fed], case, gate=gate)
        assert repr(reducer.result().to_json()) == repr(offline.to_json())
        assert (reducer.damage, reducer.residual_stress) == (
            offline.damage,
            offline.residual_stress,
        )


@every_method
@given(histories, st.integers(1, 30))
def test_life_is_the_same_wherever_a_repeating_block_starts(case, history, start):
    moved, plain = assess(np.roll(history, start), case), assess(history, case)
    assert moved.pass_damage == pytest.approx(plain.pass_damage, rel=1e-9)


@every_method
@few
@given(histories)
def test_a_settled_pass_is_what_one_more_repeat_adds(case, history):
    added = assess(history * 6, case).damage - assess(history * 5, case).damage
    assert assess(history, case).pass_damage == pytest.approx(added, rel=1e-8)


@every_method
@few
@given(histories, st.booleans(), st.booleans())
def test_the_table_and_the_breakdown_add_up(case, history, repeat, one_pass):
    chosen = options(case, repeat=repeat, one_pass=one_pass)
    result = assess_damage(History.of(history, "stress"), ALLOY, chosen)
    table = cycle_table(History.of(history, "stress"), ALLOY, chosen)
    total = pytest.approx(result.pass_damage if repeat else result.damage, rel=1e-12)
    assert table.damage.sum() == total
    assert sum(level.damage for level in result.levels) == total
    assert result.growth[1][-1] == total
    assert result.matrix.counts.sum() == result.cycles == table.cycles.count.sum()
    assert result.worst.damage.tolist() == sorted(table.damage[table.damage > 0])[::-1][:10]
    assert np.array_equal(np.array(history)[table.cycles.peak_index], table.cycles.peak)


@every_method
def test_repeated_points_change_nothing(case):
    history = [0, 170, 30, 120, 60, 180, 10]
    held, plain = assess(np.repeat(history, 3), case), assess(history, case)
    assert (held.damage, held.passes) == (plain.damage, plain.passes)


@every_method
def test_a_history_of_several_blocks(case):
    many, one = assess([20, 170, 40, 150] * (BLOCK // 3), case), assess([20, 170, 40, 150], case)
    assert many.pass_damage == pytest.approx(one.pass_damage * (BLOCK // 3), rel=1e-9)


@every_method
@pytest.mark.parametrize("history", [[], [5.0], [100.0, 100.0]])
def test_no_cycles_give_no_life_and_a_warning(case, history):
    result = assess(history, case)
    assert (result.damage, result.passes, result.hours) == (0, None, None)
    assert (result.infinite_life, result.life_at_least_cycles) == (False, None)
    assert result.warnings == ["The history has no cycles."]


@every_method
@pytest.mark.parametrize("size", [1e6, 1e99])
def test_a_huge_load_is_a_fracture(case, size):
    result = assess([0, size, 0, 1e-300, 0], case)
    assert (result.fracture, result.passes) == (True, 0)


def test_a_history_brings_its_specimen_and_options_override_it():
    chunks = History.of([0, 50000], "force").chunks
    log = History(chunks, "force", hours=10, flights=4, area=400, kt=3, material=ALLOY)
    for method in METHODS:
        result = assess_damage(log, None, DamageOptions(method=method, scatter_factor=4))
        assert (
            result.passes
            == assess_damage(
                History.of([0, 125], "stress"), ALLOY, DamageOptions(method=method, kt=3)
            ).passes
        )
        assert (result.hours, result.flights) == (10 * result.passes, 4 * result.passes)
        assert result.to_json()["safe_hours"] == result.hours / 4
    assert assess_damage(log, None, DamageOptions(kt=1.5, area=200)).peak_stress == 375


@pytest.mark.parametrize(
    ("name", "kind", "chosen", "method"),
    [
        ("7075-T6", "stress", {}, "lindsey"),
        ("7075-T6", "strain", {}, "strain-life"),
        ("7075-T6", "stress", {"mean_stress": "swt"}, "strain-life"),
        ("7075-T6", "stress", {"mean_stress": "goodman"}, "stress-life"),
        ("4340", "stress", {}, "strain-life"),
        ("2024-T4", "stress", {}, "stress-life"),
    ],
)
def test_the_default_method_is_the_first_that_applies(name, kind, chosen, method):
    history = History.of([0, 0.001], kind)
    assert assess_damage(history, load_material(name), DamageOptions(**chosen)).method == method


def test_a_card_that_supports_nothing_is_told_what_to_add():
    assert supported_methods(Material(name="bare")) == []
    with pytest.raises(InputError, match=r"\[stress_life\] with sigma_f and b"):
        assess_damage(History.of([0, 1], "stress"), Material(name="bare"))


def test_progress_rises_and_can_cancel():
    history, shares = History.of([0, 170] * BLOCK, "stress"), []
    assess_damage(history, ALLOY, options(CASES["strain-life"]), shares.append)
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] <= 1
    with pytest.raises(ZeroDivisionError):
        assess_damage(history, ALLOY, None, lambda share: 1 / 0)
