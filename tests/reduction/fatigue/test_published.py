"""The cases of docs/validation.md."""

import numpy as np
import pytest

from benchmarks.validation import dalton, fatigue
from reduction.fatigue.life_curves import life_at


def misses(cases):
    cases = list(cases)
    assert cases
    return [case for case in cases if not abs(case.ours / case.published - 1) <= case.tolerance]


@pytest.mark.parametrize(
    "cases",
    [
        dalton.printed,
        dalton.thousand_hours,
        fatigue.counting,
        fatigue.stress_life,
        fatigue.strain_life,
        fatigue.famsh,
    ],
)
def test_published_values_are_reproduced(cases):
    assert misses(cases()) == []


def test_other_labs_sequences(lab_files):
    assert misses(fatigue.sequences(lab_files)) == []


def test_the_regression_gives_every_entry_of_daltons_table_iv():
    assert np.abs(dalton.regression_misses()).max() < 2e-4


def test_a_thousand_shuffled_hours():
    # A separate calculation found 4.70e-3 to 4.77e-3 over 12 seeds. Whatever the order, a repeat
    # starts with the residual stress of the largest load, as the order from high to low does.
    result = dalton.reduce(np.random.default_rng(1981).permutation(dalton.SPECTRUM_A))
    assert 4.70e-3 < result.damage < 4.77e-3
    assert result.pass_damage == pytest.approx(4.7053e-3, rel=1e-4)
    assert [level.cycles for level in result.levels][:3] == [17000, 9500, 6500]


@pytest.mark.parametrize("joint", ["ELET", "PLET"])
def test_the_regions_of_famshs_figure_18_meet(joint):
    curve, strain = fatigue.famsh_curve(fatigue.FIGURE_18), fatigue.FIGURE_18[joint]
    above, below = life_at(strain * 1.000001, curve), life_at(strain * 0.999999, curve)
    assert 1e-4 < abs(above / below - 1) < 0.03


def test_the_pages_are_written():
    assert "| Table VIII: damage |" in dalton.section(None)
    assert "| ASTM E1049's example: cycles of range 3 |" in fatigue.section(None)
