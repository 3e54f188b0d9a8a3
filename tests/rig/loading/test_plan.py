import json
import tracemalloc
from itertools import islice

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rig.loading.kinds import LoadingPass
from rig.loading.plan import Plan, restore_plan
from rig.loading.programme import PointList
from rig.loading.section import COMMON_KEYS, KINDS, CycleBlock, Loading, Mission
from tests.rig.loading.plans import LBF, SPECTRUM_A, TABLE_I, plan_of, targets_of

ORDERS = ["shuffled", "sampled", "low-to-high", "high-to-low"]
BLOCKS = [
    {"peak": "30 kN", "r_ratio": 0.1, "cycles": 5000},
    {"peak": "2 kN", "valley": "-4 kN", "cycles": 3},
]
MISSIONS = {
    "missions": [
        {"name": "combat", "flights": 300, "hours": 1, "spectrum": "mil-8866-a"},
        {"name": "ferry", "flights": 100, "hours": 2.5, "loads": ["20 %", "10 %", "30 %"]},
    ],
    "ground_load": "-5 %",
    "limit_load": "100 kN",
    "one_g_load": "15 kN",
    "seed": 4,
}
EVERY_KIND = [
    *({**SPECTRUM_A, "hours": 1234.5, "order": order} for order in ORDERS),
    {"cycles": 9000, "peak": "200 MPa", "r_ratio": -1},
    {"blocks": BLOCKS},
    MISSIONS,
    {**MISSIONS, "order": "sampled"},
]


def reversals(values):
    kept = []
    for value in values:
        if len(kept) > 1 and (kept[-1] - kept[-2]) * (value - kept[-1]) >= 0:
            kept[-1] = value
        elif not kept or value != kept[-1]:
            kept.append(value)
    return kept


@pytest.mark.parametrize("order", ["shuffled", "low-to-high", "high-to-low"])
def test_each_thousand_hours_hold_the_counts_of_table_i(order):
    plan = plan_of(SPECTRUM_A, hours=2000, order=order)
    targets = targets_of(plan)
    assert plan.points == plan.pass_points == len(targets) == 4 * 42006
    assert targets[1::2] == pytest.approx(np.full(2 * 42006, 2198 * LBF))
    for block in targets[::2].reshape(2, -1):
        loads, counts = np.unique(block, return_counts=True)
        assert loads == pytest.approx(np.arange(35, 126, 10) / 100 * 14289 * LBF)
        assert counts.tolist() == TABLE_I
        rises = np.diff(block)
        assert (rises >= 0).all() == (order == "low-to-high")
        assert (rises <= 0).all() == (order == "high-to-low")
    assert [level.planned for level in plan.levels] == [2 * count for count in TABLE_I]


def test_part_of_a_block_rounds_each_exceedance():
    # Exceedances in 10 h: 420.06, 250.06, 155.06, 90.06, 45.06, 20.06, 6.46, 2.06, 0.56, 0.16.
    plan = plan_of(SPECTRUM_A, hours=10)
    assert [level.planned for level in plan.levels] == [170, 95, 65, 45, 25, 14, 4, 1, 1, 0]
    assert plan.levels[-1].specified == pytest.approx(0.16)
    assert plan.peak == pytest.approx(1.15 * 14289 * LBF)
    assert plan.warnings == ["This sequence has no cycle at 125 %."]


def test_sampled_counts_scatter_about_the_table():
    plan = plan_of(SPECTRUM_A, order="sampled")
    planned = [level.planned for level in plan.levels]
    assert planned == np.unique(targets_of(plan)[::2], return_counts=True)[1].tolist() != TABLE_I
    assert (np.abs(np.subtract(planned, TABLE_I)) < 4 * np.sqrt(TABLE_I)).all()


def test_a_seed_is_drawn_when_absent():
    keys = {key: value for key, value in SPECTRUM_A.items() if key != "seed"}
    plans = [plan_of(keys, hours=5) for _ in range(3)]
    assert len({plan.seed for plan in plans}) > 1
    again = plan_of(keys, hours=5, seed=plans[0].seed)
    assert np.array_equal(targets_of(again), targets_of(plans[0]))


def test_a_long_test_takes_no_more_memory_than_a_short_one():
    tracemalloc.start()
    plan = plan_of(SPECTRUM_A, hours=1e8)
    tail = targets_of(plan, plan.points - 10)
    given_out = sum(len(block) for block in islice(plan.targets(), 100))
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (plan.points, len(tail)) == (2 * 42006 * 10**5, 10)
    assert most < 8 * given_out / 3


@pytest.mark.parametrize("keys", EVERY_KIND)
def test_targets_alternate_resume_anywhere_and_survive_the_log(keys):
    plan = plan_of(keys, passes=3)
    targets = targets_of(plan)
    steps = np.diff(targets, prepend=0.0)
    assert (steps[1:] * steps[:-1] < 0).all()
    assert (len(targets), targets.max(), targets.min()) == (plan.points, plan.peak, plan.valley)
    recipe, arrays = plan.stored()
    restored = restore_plan(json.loads(json.dumps(recipe)), arrays)
    assert (restored.description, restored.levels) == (plan.description, plan.levels)
    for start in (0, 1, 8193, plan.pass_points, plan.points - 1, plan.points):
        assert np.array_equal(targets_of(restored, start), targets[start:])


@settings(max_examples=200)
@given(st.lists(st.integers(-3, 3), min_size=2, max_size=7), st.integers(1, 4))
@example([0, 3, 0], 3)
@example([1, 3, -1, 0], 3)
def test_passes_join_as_the_machine_would_run_them(values, passes):
    one = reversals(values)
    if len(one) < 2:
        return
    made = LoadingPass(PointList(np.array(one, dtype=float)), "made up")
    plan, expected = Plan(made, passes, 0), reversals([0, *values * passes])[1:]
    assert plan.points == len(expected)
    for start in range(len(expected) + 2):
        assert targets_of(plan, start).tolist() == expected[start:]
    endless = Plan(made, None, 0)
    assert endless.pass_points == len(reversals(values * 3)) - len(reversals(values * 2))
    ahead = np.concatenate(list(islice(endless.targets(5), 10)))
    assert ahead.tolist() == reversals([0, *values * 30])[6:][: len(ahead)]


def test_constant_amplitude_in_stress():
    plan = plan_of({"cycles": 2, "peak": "200 MPa", "r_ratio": 0.1}, area=50.0)
    assert targets_of(plan).tolist() == [10000, 1000, 10000, 1000]
    assert plan.history().read().tolist() == [1000, 10000, 1000, 10000, 1000]


def test_pure_compression_keeps_every_cycle():
    plan = plan_of({"cycles": 2, "peak": "-1 kN", "r_ratio": 10})
    assert targets_of(plan).tolist() == [-10000, -1000, -10000, -1000]
    assert (plan.reference, plan.levels[0].planned) == (10000, 2)


def test_blocks_that_do_not_overlap_say_what_is_lost():
    plan = plan_of({"blocks": [{**BLOCKS[0], "cycles": 2}, BLOCKS[1]]})
    assert (targets_of(plan) / 1000).tolist() == [30, 3, 30, -4, 2, -4, 2, -4]
    assert [(level.planned, level.specified) for level in plan.levels] == [(2, 3), (2, 2)]
    assert "2 points" in plan.warnings[0]


def test_every_flight_has_its_ground_air_ground_cycle():
    plan = plan_of(MISSIONS)
    loads, counts = np.unique(np.rint(targets_of(plan) / 1000), return_counts=True)
    found = dict(zip(loads, counts, strict=True))
    assert (plan.pass_flights, plan.pass_hours) == (400, 550)
    assert (found[-5], found[20], found[30]) == (401, 100, 100)
    assert (found[35], found[125]) == (5100, 5)  # 300 hours of Table I


def test_the_history_is_one_pass_unless_the_whole_test_is_asked_for():
    plan = plan_of(SPECTRUM_A, hours=100, passes=3)
    one, whole = plan.history(), plan.history(None)
    assert (one.hours, len(one.read()), one.samples) == (100, 8403, 8403)
    assert (whole.hours, len(whole.read())) == (300, 3 * 8402 + 1)


def test_the_table_of_kinds_covers_every_key_and_each_has_an_example():
    listed = {key for kind in KINDS.values() for key in (*kind.needs, *kind.takes)}
    assert listed | set(COMMON_KEYS) == set(Loading.model_fields)
    for model in (Loading, CycleBlock, Mission):
        assert all(field.description and field.examples for field in model.model_fields.values())


@pytest.mark.parametrize("keys", EVERY_KIND)
def test_a_table_loads_again_from_its_dump(keys):
    loading = Loading.model_validate({**keys, "rate": "40000 lbf/s", "passes": "until-break"})
    assert Loading.model_validate(json.loads(json.dumps(loading.model_dump()))) == loading
