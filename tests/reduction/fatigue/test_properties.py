"""What must hold for every built-in card, by every method that it supports and by its default."""

import math
import re

import numpy as np
import pytest

from benchmarks.validation import dalton
from reduction import (
    DamageOptions,
    History,
    assess_damage,
    cycle_table,
    load_material,
    make_reducer,
)
from reduction.fatigue.method_choice import supported_methods
from reduction.materials.library import built_in_materials

CASES = [
    (name, method)
    for name in built_in_materials()
    if (methods := supported_methods(load_material(name)))
    for method in (None, *methods)
]
every_case = pytest.mark.parametrize(("name", "method"), CASES)


def histories(method):
    """Kt, and stresses with a peak of 1: constant amplitude, random, and a noisy wave."""
    random = np.random.default_rng(16)
    for lowest in (0.0, 0.4 if method == "lindsey" else -1.5):
        wave = np.sin(np.linspace(0, 4 * np.pi, 60)) + random.normal(0, 0.1, 60)
        for shape in ([0.0, 1.0], random.random(7), random.random(30), wave):
            shape = (shape - np.min(shape)) / np.ptp(shape)
            yield random.choice([1.0, 2.73]), lowest + (1 - lowest) * shape


def assess(stresses, card, method, kt):
    return assess_damage(History.of(stresses, "stress"), card, DamageOptions(method=method, kt=kt))


@every_case
def test_scaling_a_history_up_never_lengthens_its_life(name, method):
    card = load_material(name)
    for kt, shape in histories(method):
        scales = np.geomspace(0.1, 2.5, 10) * card.ultimate / kt
        passes = [assess(scale * shape, card, method, kt).passes for scale in scales]
        lives = [math.inf if life is None else life for life in passes]
        assert lives == sorted(lives, reverse=True)
        assert lives[-1] < lives[0]


@every_case
def test_added_reversals_never_lower_the_damage_materially(name, method):
    """They may split a range that never closes in two, whose mean stresses differ a little."""
    card, random = load_material(name), np.random.default_rng(16)
    for kt, shape in histories(method):
        for scale in (0.7 * card.ultimate / kt, 1.1 * card.ultimate / kt):
            places = np.repeat(random.integers(1, len(shape), 4), 2)
            more = np.insert(shape, places, random.uniform(shape.min(), shape.max(), 8))
            before, after = (assess(scale * h, card, method, kt) for h in (shape, more))
            assert after.pass_damage >= 0.98 * before.pass_damage
            assert after.damage >= 0.95 * before.damage


@every_case
def test_the_result_the_table_and_the_live_damage_agree(name, method):
    card = load_material(name)
    for kt, shape in list(histories(method))[1::4]:
        stresses, options = 0.8 * card.ultimate / kt * shape, DamageOptions(method=method, kt=kt)
        result, live = assess(stresses, card, method, kt), make_reducer("stress", card, options)
        for stress in stresses:
            live.feed([stress])
        table = cycle_table(History.of(stresses, "stress"), card, options)
        assert (live.method, live.damage) == (result.method, result.damage)
        assert table.damage.sum() == pytest.approx(result.damage)


def test_by_lindsey_a_higher_peak_or_a_lower_valley_never_lengthens_the_life():
    """Dalton's polynomial alone does, above 460 MPa."""
    card, peaks = load_material("7075-T6"), np.linspace(250, 900, 14)
    lives = np.array(
        [
            [assess([ratio * peak, peak], card, "lindsey", 1.0).passes or 1e9 for peak in peaks]
            for ratio in np.linspace(0.8, 0, 9)
        ]
    )
    for axis in (0, 1):
        assert (np.diff(np.log(lives), axis=axis) < 0.01).all()


def overloaded(method):
    """Kt, and many small cycles with one overload of 1, from their valley or from above it."""
    random = np.random.default_rng(16)
    for lowest in (0.0, 0.15 if method == "lindsey" else -1.2):
        for valley in (0.0, random.uniform(0.2, 0.5)):
            shape = np.append(0.0, np.tile([valley, random.uniform(0.6, 0.9)], 300))
            shape[2 * random.integers(150, 300)] = 1.0
            yield random.choice([1.0, 2.73, 4.0]), lowest + (1 - lowest) * shape


def uncredited(result):
    """The damage and the passes in the warning on residual stress, if there is one."""
    pattern = r"Without the credit for it, the damage is (\S+) and the life is (\S+) pass"
    found = re.search(pattern, " ".join(result.warnings))
    return found and [float(number.replace(",", "")) for number in found.groups()]


def assert_no_milder_in_silence(before, after):
    if after.fracture:
        return
    assert not before.fracture
    if after.damage < 0.95 * before.damage or after.pass_damage < 0.95 * before.pass_damage:
        assert after.method != "stress-life"
        damage, passes = uncredited(after)
        assert damage >= 0.98 * before.damage and passes * before.pass_damage <= 1.02


@pytest.mark.parametrize(("name", "method"), [case for case in CASES if case[1]])
def test_a_larger_or_an_added_overload_never_lowers_the_damage_in_silence(name, method):
    card = load_material(name)
    for kt, shape in overloaded(method):
        worst = None
        for scale in np.geomspace(0.7, 2.4, 6) * card.ultimate / kt:
            found = assess(scale * shape, card, method, kt)
            assert_no_milder_in_silence(worst or found, found)
            worst = max(worst or found, found, key=lambda one: (one.fracture, one.pass_damage))
            early = np.insert(shape, 1, [1.1, shape[0]])
            assert_no_milder_in_silence(found, assess(scale * early, card, method, kt))


def test_the_life_without_the_credit_is_that_of_loads_in_rising_order():
    # A separate calculation gives Spectrum A 6.3646e-3 from low to high, where no load is spared.
    result = dalton.reduce(dalton.SPECTRUM_A[::-1])
    assert uncredited(result) == pytest.approx([6.3646e-3, 1 / 6.3646e-3], rel=2e-3)


@pytest.mark.parametrize("method", ["lindsey", "strain-life"])
def test_without_the_credit_each_level_does_the_damage_that_it_does_alone(method):
    card = load_material("7075-T6")
    small, large = (assess([0, peak], card, method, 2.73) for peak in (150, 220))
    both = assess([0, 220] + [0, 150] * 1000, card, method, 2.73)
    alone = large.pass_damage + 1000 * small.pass_damage
    assert uncredited(both)[1] == pytest.approx(1 / alone, rel=0.01)
    assert not uncredited(small) and not uncredited(large)


@pytest.mark.parametrize("rule", [None, "goodman", "gerber", "morrow"])
@pytest.mark.parametrize("name", [name for name, method in CASES if method == "stress-life"])
def test_near_fracture_a_deeper_valley_never_lengthens_a_stress_life(name, rule):
    card, options = load_material(name), DamageOptions(method="stress-life", mean_stress=rule)
    for peak in np.array([0.98, 1.1, 1.5, 1.9]) * card.ultimate:
        cycles = (History.of([ratio * peak, peak], "stress") for ratio in (0.9, 0.5, 0, -0.9))
        passes = [assess_damage(cycle, card, options).passes for cycle in cycles]
        lives = [math.inf if life is None else life for life in passes]
        assert lives == sorted(lives, reverse=True)
        if rule in ("goodman", "gerber"):
            assert (lives[-1] == 0) == (peak > card.ultimate)


def test_an_added_reversal_that_moves_the_first_yield_is_told_and_spares_no_repeat():
    card, stresses = load_material("RQC-100"), [349, 66, 437, 122]
    before, after = (
        assess(history, card, "strain-life", 2.73) for history in (stresses, [349, 437, *stresses])
    )
    told = re.search(r"first yields the notch.* about (\S+)\. ", " ".join(after.warnings))
    assert after.damage < before.damage <= float(told[1])
    assert after.pass_damage >= before.pass_damage
    assert "first yields" not in " ".join(before.warnings)
