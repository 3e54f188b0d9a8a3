import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from reduction.fatigue.damage import assess_damage
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.multiaxial.gauge_fatigue import assess_gauges
from reduction.multiaxial.gauge_history import GaugeHistory
from reduction.multiaxial.node_fatigue import NodeAnalysis
from reduction.multiaxial.node_survey import survey_nodes
from reduction.multiaxial.rosette import Rosette
from reduction.units import format_life
from tests.reduction.multiaxial.reference import (
    POISSON,
    SIGMA_F,
    STEEL,
    B,
    E,
    basquin_damage,
    worst_frame,
)

CRITERIA = ("brown-miller", "normal-stress", "effective")
ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


def solve(loads, tensors, criterion, **options):
    """One node, with a 3 x 3 stress for each load."""
    options = DamageOptions(**{"mean_stress": "none", **options})
    analysis = NodeAnalysis(np.array(loads, float), STEEL, options, criterion)
    return analysis.solve(np.ones(1), np.array(tensors, float)[None, :, ROWS, COLUMNS])


def basquin(amplitude):
    return 0.5 * (amplitude / SIGMA_F) ** (1 / B)


def symmetric(random, count):
    halves = random.normal(size=(count, 3, 3))
    return halves + halves.transpose(0, 2, 1)


@pytest.mark.parametrize("criterion", CRITERIA)
@settings(max_examples=8, phases=[Phase.generate])
@given(
    st.integers(0, 10_000),
    st.sampled_from(["none", "goodman", "morrow", "swt"]),
    st.sampled_from(["off", "on", "reduced"]),
)
def test_a_uniaxial_state_in_any_direction_gives_the_uniaxial_life(criterion, seed, rule, limit):
    random = np.random.default_rng(seed)
    stress, axis = random.uniform(-250, 400, 80), np.linalg.qr(random.normal(size=(3, 1)))[0][:, 0]
    options = {"mean_stress": rule, "endurance": limit}
    found = solve([stress], [np.outer(axis, axis)], criterion, **options)
    expected = assess_damage(
        History.of(stress, "stress"), STEEL, DamageOptions(method="stress-life", **options)
    )
    assert found.pass_damage[0] == pytest.approx(expected.pass_damage, rel=1e-6)
    assert found.damage[0] == pytest.approx(expected.damage, rel=1e-6)
    if criterion != "effective":
        cosine = 1 if criterion == "normal-stress" else math.sqrt(0.5)
        assert abs(found.normal[0] @ axis) == pytest.approx(cosine)


@pytest.mark.parametrize(
    ("criterion", "factor", "normal"),
    [
        ("brown-miller", 2 * (1 + POISSON) / 1.65, [0, 0, 1]),
        ("normal-stress", 1, [0, math.sqrt(0.5), math.sqrt(0.5)]),
        ("effective", math.sqrt(3), [math.nan] * 3),
    ],
)
def test_pure_torsion_gives_its_closed_form_plane_and_life(criterion, factor, normal):
    found = solve([[1, -1]], [[[0, 200, 0], [200, 0, 0], [0, 0, 0]]], criterion)
    assert found.passes[0] == pytest.approx(basquin(200 * factor))
    assert np.sort(np.abs(found.normal[0])) == pytest.approx(normal, abs=1e-6, nan_ok=True)
    assert not abs(found.normal[0, 2]) > 1e-6


def test_effective_amplitude_and_mean_of_a_tube_in_torsion_under_pressure():
    torque, pressure = [[0, 150, 0], [150, 0, 0], [0, 0, 0]], np.diag([60, 120, 0])
    found = solve([[1, -1], [1, 1]], [torque, pressure], "effective", mean_stress="goodman")
    assert (found.amplitude[0], found.mean[0]) == pytest.approx((150 * math.sqrt(3), 180))
    assert found.passes[0] == pytest.approx(basquin(150 * math.sqrt(3) / (1 - 180 / 800)))


def out_of_phase(count):
    random = np.random.default_rng(count)
    loads = random.normal(size=(count, 60)) + random.normal(size=(count, 1))
    return loads, 25 * symmetric(random, count) / math.sqrt(count)


@pytest.mark.parametrize("count", [2, 5])
def test_a_search_of_all_space_finds_no_worse_normal_stress(count):
    loads, tensors = out_of_phase(count)
    stress = np.einsum("lij,lt->ijt", tensors, loads)
    worst = worst_frame(lambda u, _: basquin_damage(u @ (u @ stress), u @ (u @ stress)))
    found = solve(loads, tensors, "normal-stress", mean_stress="morrow")
    assert found.pass_damage[0] / worst == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("rule", ["none", "swt"])
def test_a_finer_search_finds_no_worse_plane_of_shear(rule, monkeypatch):
    usual = solve(*out_of_phase(2), "brown-miller", mean_stress=rule)
    turns = np.radians(np.arange(0, 360, 0.05))
    plan = np.column_stack([np.cos(turns), np.sin(turns)]), np.empty((0, 2))
    monkeypatch.setattr("reduction.multiaxial.node_fatigue.quick_plan", lambda *_: plan)
    finer = solve(*out_of_phase(2), "brown-miller", mean_stress=rule)
    assert finer.passes == pytest.approx(usual.passes, rel=0.01)


def test_a_node_and_a_rosette_agree_on_elastic_tension_and_torsion_out_of_phase():
    turn = np.radians(np.arange(0, 360, 2.0))
    sxx, sxy = 60 * np.sin(turn) + 20, 40 * np.sin(turn + 1)
    tensors = [np.diag([1, 0, 0]), [[0, 1, 0], [1, 0, 0], [0, 0, 0]]]
    node = solve([sxx, sxy], tensors, "brown-miller", mean_stress="morrow")
    readings = Rosette().readings(sxx / E, -POISSON * sxx / E, 2 * (1 + POISSON) * sxy / E)
    history = GaugeHistory.of(*readings, Rosette())
    rosette = assess_gauges(history, STEEL, DamageOptions(mean_stress="morrow")).life
    assert node.passes[0] == pytest.approx(rosette.passes, rel=0.01)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_survey_keeps_the_order_and_agrees_with_its_worst_node(criterion):
    random = np.random.default_rng(3)
    options = DamageOptions(endurance="reduced")
    analysis = NodeAnalysis(random.normal(size=(2, 40)), STEEL, options, criterion)
    nodes, stresses = np.arange(100.0), 30 * random.normal(size=(100, 2, 6))
    stresses[7] = 0
    whole, analysis.batch, seen = analysis.solve(nodes, stresses), 9, []
    chunks = [(nodes[:50], stresses[:50]), (nodes[50:], stresses[50:])]
    result = survey_nodes(analysis, chunks, seen.append, jobs=3)
    passes = np.concatenate([lives.passes for lives in seen])
    assert (
        passes == pytest.approx(whole.passes, rel=0.01)
        and (passes <= whole.passes * 1.000001).all()
    )
    assert result.worst.node[0] == passes.argmin()
    assert result.life.passes == pytest.approx(passes.min())
    assert result.life.damage == pytest.approx(result.worst.damage[0])
    assert (passes[7], result.damaged) == (np.inf, np.isfinite(passes).sum())


def test_a_node_that_the_quick_search_underrates_is_still_found_to_be_the_worst():
    random = np.random.default_rng(5)
    loads = random.normal(size=(5, 200)) + random.normal(size=(5, 1))
    nodes, stresses = np.arange(20.0), 30 * random.normal(size=(20, 5, 6)) / math.sqrt(5)
    analysis = NodeAnalysis(loads, STEEL, DamageOptions(endurance="off"))
    quick, missed = analysis.solve(nodes, stresses), 17
    dense = analysis.search_densely(quick.take(np.array([missed])))
    assert quick.pass_damage[missed] < 0.9 * dense.pass_damage[0]

    # Twelve nodes in plain tension, each a little worse than the missed node seems to be.
    tension = np.zeros((12, 5, 6))
    tension[:, 0, 0] = 1
    expected = 1.03 * quick.pass_damage[missed]
    size = brentq(
        lambda s: analysis.solve(nodes[:1], s * tension[:1]).pass_damage[0] - expected, 1, 150
    )
    model, seen = np.concatenate([size * tension, stresses[[missed]], tension]), []
    result = survey_nodes(analysis, [(np.arange(25.0), model)], seen.append)
    assert result.worst.node[0] == 12
    assert result.life.pass_damage == pytest.approx(dense.pass_damage[0])
    assert seen[0].pass_damage[12] == pytest.approx(dense.pass_damage[0])
    found = result.to_json()
    assert found["densely_searched_nodes"] == 13 and found["quick_search_share"] < 0.9
    assert any("searched densely" in note for note in result.life.notes)


def test_too_many_nodes_near_the_worst_are_warned_of(monkeypatch):
    monkeypatch.setattr("reduction.multiaxial.node_survey._SHORTLIST", 12)
    analysis = NodeAnalysis(np.array([[1.0, -1, 0], [0, 1, -1]]), STEEL)
    for count in (12, 13):
        result = survey_nodes(analysis, [(np.arange(count), np.full((count, 2, 6), 50.0))])
        assert any("close to the worst" in text for text in result.warnings) == (count == 13)


@pytest.mark.parametrize("tension", [300, 0], ids=["out of phase", "torsion"])
def test_normal_stress_is_set_beside_brown_miller(tension):
    turn = np.radians(np.arange(0, 360, 5.0))
    loads, stresses = np.array([np.sin(turn), np.cos(turn)]), np.zeros((1, 2, 6))
    stresses[0, 0, 0], stresses[0, 1, 3] = tension, 173
    normal, shear = (NodeAnalysis(loads, STEEL, criterion=name) for name in CRITERIA[1::-1])
    passes = shear.search_densely(shear.solve(np.ones(1), stresses)).passes[0]
    warnings = normal.examine(normal.solve(np.ones(1), stresses)).warnings
    assert f"By brown-miller it is {format_life(passes)} passes" in str(warnings)
