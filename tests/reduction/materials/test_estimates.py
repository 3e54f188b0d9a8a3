import math

import numpy as np
import pytest
from pytest import approx

from reduction.errors import InputError
from reduction.materials.estimates import estimate_fatigue

CYCLES = np.array([1e2, 1e4, 1e6])


def strain_range(rule):
    estimate = estimate_fatigue(800, rule, family="steel", modulus=200e3, reduction_of_area=0.5)
    sigma_f, b, epsilon_f, c = estimate.sections["strain_life"].values()
    return 2 * (sigma_f / 200e3 * (2 * CYCLES) ** b + epsilon_f * (2 * CYCLES) ** c)


def test_mansons_rule_is_his_equation_for_the_strain_range():
    expected = 3.5 * 0.004 * CYCLES**-0.12 + math.log(2) ** 0.6 * CYCLES**-0.6
    assert strain_range("manson") == approx(expected, rel=3e-3)


def test_the_modified_rule_is_muralidharan_and_mansons_equation():
    elastic = 1.17 * 0.004**0.832 * CYCLES**-0.09
    plastic = 0.0266 * math.log(2) ** 0.155 * 0.004**-0.53 * CYCLES**-0.56
    assert strain_range("modified-manson") == approx(elastic + plastic, rel=1e-3)


@pytest.mark.parametrize(
    ("family", "ultimate", "life", "cyclic"),
    [
        ("steel", 500, [750, -0.087, 0.59, -0.58], [825, 0.15]),
        ("Alloy Steel", 1000, [1500, -0.087, 0.59 * 0.75, -0.58], [1650, 0.15]),
        ("aluminum", 300, [501, -0.095, 0.35, -0.69], [483, 0.11]),
    ],
)
def test_the_uniform_material_law(family, ultimate, life, cyclic):
    sections = estimate_fatigue(ultimate, family=family, modulus=200e3).sections
    assert list(sections["strain_life"].values()) == approx(life)
    assert list(sections["cyclic"].values()) == approx(cyclic)


def test_the_90_50_rule():
    # Quick Fatigue Tool, equations A2.2 and A2.5.
    curve = estimate_fatigue(600, "90-50").sections["stress_life"]
    assert list(curve.values()) == approx([1.72 * 600, -0.085, 300], rel=2e-3)
    sigma_f, b, limit = estimate_fatigue(1500, "90-50").sections["stress_life"].values()
    assert (sigma_f * 2e3**b, sigma_f * 2e6**b, limit) == approx((1350, 500, 500))


@pytest.mark.parametrize(
    ("ultimate", "options", "cause"),
    [
        (2400, {"family": "steel"}, "no ductility"),
        (500, {}, "`family"),
        (500, {"family": "brass", "modulus": 1e5}, "manson"),
        (5e8, {"family": "steel"}, "unit"),
        (500, {"family": "steel", "modulus": 205}, "units"),
        (500, {"family": "steel", "rule": "manson", "reduction_of_area": 40}, "reduction"),
    ],
)
def test_what_no_rule_covers_is_refused(ultimate, options, cause):
    with pytest.raises(InputError, match=cause):
        estimate_fatigue(ultimate, **options)
