import numpy as np
import pytest
from pytest import approx

from reduction.tension.reduce import reduce_tension
from tests.reduction.tension.curves import METALS, Metal, noisy, toe


def slips(result):
    return sum("extensometer slips" in warning for warning in result.warnings)


@pytest.mark.parametrize("at", [0.15, 0.3, 0.5])
@pytest.mark.parametrize("size", [0.0025, 0.006])
def test_a_slip_larger_than_the_yield_offset_is_not_taken_for_yield(at, size):
    metal = METALS["titanium"]
    strain, stress = noisy(*metal.pull(600), 1)
    result = reduce_tension(strain + size * (stress > at * metal.proof), stress)
    assert result.yield_strength == approx(metal.proof, rel=0.003)
    assert approx(metal.E, rel=0.01) == result.E
    assert slips(result) == 1


@pytest.mark.parametrize("size", [-1.3e-4, 1.3e-4])
def test_a_small_slip_is_found_under_heavy_noise(size):
    metal = Metal(200_000, 320, 30, 0.02)
    strain, stress = metal.pull(1500)
    result = reduce_tension(*noisy(strain + size * (stress > 90), stress, 10))
    assert slips(result) == 1
    assert abs(result.E - metal.E) < min(0.04 * metal.E, 3 * result.elastic.uncertainty)


@pytest.mark.parametrize("size", [-5e-4, 5e-4])
def test_a_gradual_slip_is_not_taken_for_the_straight_part(size):
    metal = METALS["steel"]
    strain, stress = metal.pull(1000)
    creep = size * np.clip((stress / metal.proof - 0.2) / 0.1, 0, 1)
    result = reduce_tension(*noisy(strain + creep, stress, 1))
    assert approx(metal.E, rel=0.015) == result.E
    assert result.yield_strength == approx(metal.proof, rel=0.003)


@pytest.mark.parametrize("seed", range(4))
def test_a_gauge_that_wanders_has_not_slipped(seed):
    metal = METALS["7075"]
    strain, stress = metal.pull(400)
    waves = 5e-5 * np.sin(stress / 22 + seed) + 3e-5 * np.sin(stress / 9 + 2 * seed)
    assert not slips(reduce_tension(*noisy(strain + waves, stress, 10, seed)))


def test_a_toe_on_a_metal_that_softens_early_draws_a_warning():
    metal = Metal(195_000, 250, 5, 0.3)
    result = reduce_tension(*toe(metal, *metal.pull(1500)))
    assert not slips(result)
    assert any("softens early" in warning for warning in result.warnings)
    stiff = METALS["titanium"]
    assert not any("softens" in w for w in reduce_tension(*toe(stiff, *stiff.pull(600))).warnings)
