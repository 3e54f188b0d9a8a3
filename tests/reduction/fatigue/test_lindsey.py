import math

import numpy as np
import pytest

from benchmarks.validation.dalton import (
    LBF,
    LIMIT_LOAD,
    ONE_G,
    PSI,
    SPECIMEN,
    TEN_CYCLES,
    flights,
    reduce,
)
from reduction.errors import InputError
from reduction.fatigue.accumulator import damage_accumulator
from reduction.fatigue.damage import assess_damage, cycle_table
from reduction.fatigue.lindsey_life import RegressionCurve
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.library import load_material
from tests.reduction.counting.reference import from_largest, rainflow

CARD = load_material("7075-T6")
AT_105 = 1.2222e-5  # Dalton's Table IX: one cycle from 2,150 to 15,050 lbf


def loads(*lbf):
    return assess_damage(History.of(np.array(lbf) * LBF, "force"), CARD, SPECIMEN)


@pytest.mark.parametrize(
    "history",
    [(15050, 2150), (2150, 15050), (0, 15050, 2150), (0, 9000, 15050, 15050, 8000, 2150, 2150)],
)
def test_each_peak_is_one_cycle_however_the_history_starts_or_ends(history):
    result = loads(*history)
    assert (result.cycles, result.damage) == (1, pytest.approx(AT_105, rel=5e-4))


def test_a_measured_history_with_a_probe_noise_and_an_unload():
    result = loads(-2, 300, -3, 15050, 2150, 15050, 2150, 5000, -4, 15050, 2150, 5000, 1)
    from_zero = 10 ** -CARD.regression.log_life(15050 / 0.7136 * 2.73 * PSI, 0)
    assert result.damage == pytest.approx(AT_105 + 2 * from_zero, rel=5e-4)
    assert result.warnings == []


def test_noise_alone_is_not_compression():
    assert loads(-2, 1, -3, 2).damage == 0


def test_the_ten_cycles_may_start_from_zero_load():
    peaks = [row[0] / 100 * LIMIT_LOAD for row in TEN_CYCLES]
    result = loads(0, *(load for peak in peaks for load in (peak, ONE_G)))
    assert result.damage == pytest.approx(3.5077e-5, rel=1e-4)  # Dalton's Table VIII


def test_a_rise_that_never_comes_down_again_is_not_hidden():
    assert loads(0, 15050, 12000).damage == loads(0, 15050, 0).damage > 0


@pytest.mark.parametrize("seed", range(5))
def test_the_cycles_of_a_repeat_are_the_rainflow_cycles(seed):
    """With an elastic notch, the damage is the regression summed over ASTM E1049's cycles."""
    stresses = np.random.default_rng(seed).uniform(0, 410, 200)
    expected = 0.0
    for (valley, peak), count in rainflow(from_largest(stresses.tolist())).items():
        log_life = CARD.regression.log_life(peak, min(valley / peak, 0.6))
        expected += count * 10**-log_life * (log_life <= 6)
    found = assess_damage(History.of(stresses, "stress"), CARD)
    assert (found.method, found.pass_damage) == ("lindsey", pytest.approx(expected, rel=1e-9))


def test_real_compression_is_refused_naming_the_cycle_and_the_other_methods():
    with pytest.raises(InputError, match=r"cycle 2 \(sample 5\).* -6 % .*method=.strain-life.` or"):
        loads(0, 10000, -490, 8000, -600, 9000, 0)
    with pytest.raises(InputError, match="no tension"):
        loads(-100, -9000, -100)


def test_live_damage_is_no_number_once_there_is_compression():
    reducer = damage_accumulator("force", CARD, SPECIMEN)
    reducer.feed([0, 67000, -20000])
    assert math.isnan(reducer.damage)


@pytest.mark.parametrize(("valley", "ratio", "side"), [(0, 0, "below"), (16000, 0.6, "above")])
def test_r_is_clamped_with_a_warning(valley, ratio, side):
    result = reduce([20000], valley)
    assert result.damage == pytest.approx(
        10 ** -CARD.regression.log_life(result.peak_stress, ratio)
    )
    assert f"R is {side}" in result.warnings[0]


def test_a_ripple_on_a_high_peak_neither_hides_its_cycle_nor_adds_one():
    assert loads(2150, 15050, 15000, 15010, 2150).damage == pytest.approx(AT_105, rel=5e-4)
    rippled = loads(0, 20000, *[19990, 20000] * 1000, 0)
    assert rippled.damage == pytest.approx(loads(0, 20000, 0).damage, rel=0.02)  # equation 5


def test_a_peak_above_the_ultimate_is_a_static_failure():
    result = reduce([10000, 60000])
    assert result.peak_stress / PSI > 82000
    assert (result.fracture, result.passes, result.infinite_life) == (True, 0, False)
    assert "Fracture at sample 3" in result.warnings[0]


def test_each_yield_is_listed_with_its_residual_stress():
    # Dalton's Tables VII and VIII.
    first, second = reduce([10000, 16432, 16000, 17861.3, 17861.3]).yields
    assert (first.index, second.index) == (2, 6)
    assert first.stress / PSI == pytest.approx(62544, abs=1)
    assert second.residual_stress / PSI == pytest.approx(-1313, abs=1)


def test_a_peak_that_residual_stress_keeps_in_compression_does_no_damage():
    table = cycle_table(flights([17861, 100], 0), CARD, SPECIMEN)
    assert table.peak_stress[1] < 0
    assert table.damage[1] == 0


def notched(nominal, kt):
    return assess_damage(History.of([0, nominal], "stress"), CARD, DamageOptions(kt=kt))


def test_far_beyond_yield_the_life_still_falls_and_there_is_a_warning():
    mild, sharp = notched(170, 3), notched(170, 7)
    assert sharp.passes < mild.passes / 10  # equation 5 alone would give a longer one
    assert "yields too far" in sharp.warnings[0]
    assert "R is far below" in sharp.warnings[1]
    assert [warning[:10] for warning in mild.warnings] == ["R is below"]


def test_net_section_yield_is_told():
    assert "above the yield strength of 496.4 MPa" in notched(500, 1).warnings[0]  # 72 ksi
    assert not any("Net-section" in warning for warning in notched(490, 1).warnings)


@pytest.mark.parametrize("cycles", [0, 1, 256, 700])
def test_many_cycles_at_once_each_get_the_card_s_polynomial(cycles):
    rng = np.random.default_rng(cycles)
    peak, ratio = rng.uniform(350, 450, cycles), rng.uniform(0.0, 0.1, cycles)
    found = RegressionCurve(CARD.regression, CARD.ultimate).log_life(peak, ratio * peak)
    assert found == pytest.approx(CARD.regression.log_life(peak, ratio), rel=1e-9)
