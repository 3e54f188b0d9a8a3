import math

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.stats import linregress

from reduction.crack.e647_rates import polynomial_rates
from reduction.crack.fitting import fit_crack_growth
from reduction.crack.geometry import CrackGeometry
from reduction.crack.measurements import CrackTest
from reduction.errors import InputError


def specimen(law, ratio=0.1, name="1", readings=41, noise=0.0):
    """A wide sheet under a peak of 100 MPa; `law` gives mm a cycle from dK and R."""
    lengths = np.linspace(5, 25, 100 * (readings - 1) + 1)
    rates = law(100 * (1 - ratio) * np.sqrt(np.pi * lengths), ratio)
    cycles = cumulative_trapezoid(1 / rates, lengths, initial=0)
    measured = lengths[::100] + np.random.default_rng(1).normal(0, noise, readings)
    return CrackTest(name, cycles[::100], measured, 100.0, 100.0 * ratio)


def paris(k, ratio):
    return 1e-12 * k**3


def test_the_polynomial_is_the_standards_local_parabola():
    random = np.random.default_rng(2)
    cycles, lengths = random.uniform(1e3, 9e3, 9).cumsum(), random.uniform(0, 1, 9).cumsum()
    fitted, rates = polynomial_rates(cycles, lengths)
    assert len(rates) == 3
    for start in range(3):
        n = cycles[start : start + 7]
        c1, c2 = (n[0] + n[-1]) / 2, (n[-1] - n[0]) / 2
        b2, b1, b0 = np.polyfit((n - c1) / c2, lengths[start : start + 7], 2)
        x = (n[3] - c1) / c2
        assert fitted[start] == pytest.approx(b0 + b1 * x + b2 * x * x)
        assert rates[start] == pytest.approx(b1 / c2 + 2 * b2 * (n[3] - c1) / c2**2)


@pytest.mark.parametrize("method", ["secant", "polynomial"])
@pytest.mark.parametrize(
    ("law", "equation", "toughness", "expected"),
    [
        ("paris", paris, None, {"C": 1e-12, "n": 3}),
        (
            "walker",
            lambda k, r: 1e-12 * (k / (1 - r) ** 0.4) ** 3,
            None,
            {"C": 1e-12, "gamma": 0.6},
        ),
        ("forman", lambda k, r: 1e-9 * k**3 / ((1 - r) * 2000 - k), 2000, {"C": 1e-9, "n": 3}),
    ],
)
def test_known_constants_come_back(method, law, equation, toughness, expected):
    specimens = [specimen(equation, ratio, readings=401) for ratio in (0, 0.5)]
    fit = fit_crack_growth(specimens, CrackGeometry(), law, method, toughness)
    assert {key: fit.section()[key] for key in expected} == pytest.approx(expected, rel=3e-3, abs=0)
    for each in fit.specimens:
        assert pytest.approx(expected["C"], rel=3e-3, abs=0) == each.C
        assert [each.own_life, each.pooled_life] == pytest.approx(
            [each.specimen.life] * 2, rel=1e-3
        )


def test_scatter_between_specimens_is_that_of_their_constants():
    specimens = [specimen(lambda k, r, f=f: f * paris(k, r)) for f in (10**-0.1, 1, 10**0.1)]
    fit = fit_crack_growth(specimens, CrackGeometry(), rate_method="secant")
    assert (fit.C_scatter, fit.n_scatter) == pytest.approx((0.1, 0), abs=1e-6)


def test_the_statistics_are_those_of_a_straight_line():
    fit = fit_crack_growth([specimen(paris, noise=0.05)], CrackGeometry(), rate_method="secant")
    line = linregress(np.log10(fit.specimens[0].delta_k), np.log10(fit.specimens[0].rates))
    assert (fit.constants.n, fit.n_error) == pytest.approx((line.slope, line.stderr))
    assert fit.r_squared == pytest.approx(line.rvalue**2)
    assert math.isnan(fit.C_scatter)


def test_dense_noisy_readings_are_smoothed_by_default():
    noisy = [specimen(paris, readings=201, noise=0.05)]
    assert (
        "not above zero"
        in fit_crack_growth(noisy, CrackGeometry(), rate_method="secant").warnings[0]
    )
    fit = fit_crack_growth(noisy, CrackGeometry())
    assert (fit.method, fit.warnings) == ("polynomial", ())
    assert fit.constants.n == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize(
    ("specimens", "options", "said"),
    [
        ([], {}, "needs 3 rates"),
        ([specimen(paris, readings=6)], {"rate_method": "polynomial"}, 'rate_method="secant"'),
        ([specimen(paris)], {"law": "walker"}, "two load ratios"),
        ([specimen(paris)], {"law": "forman"}, "needs `toughness`"),
        ([specimen(paris)], {"law": "forman", "toughness": 500}, "above the highest K"),
        ([specimen(lambda k, r: 1 / k)], {}, "no growth law"),
        ([CrackTest("A", np.array([0.0, 5, 5]), np.ones(3), 9, 0)], {}, "from 5 to 5"),
    ],
)
def test_data_that_cannot_give_the_law_is_refused(specimens, options, said):
    with pytest.raises(InputError, match=said):
        fit_crack_growth(specimens, CrackGeometry(), **options)
