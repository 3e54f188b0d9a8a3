import math

import numpy as np
import pytest
from pytest import approx

from reduction.errors import InputError
from reduction.materials.library import load_material
from reduction.tension.modulus import orthogonal_line
from reduction.tension.reduce import reduce_loads, reduce_tension
from tests.reduction.tension.curves import (
    DEFECTS,
    KAISER,
    LOST_GAUGES,
    METALS,
    PSI,
    Metal,
    final_unloading,
    fracture,
    noisy,
    plastic_loop,
)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def through(points, count=4000):
    """A curve of straight pieces, with as many samples on each."""
    at = np.linspace(0, len(points) - 1, count)
    return tuple(np.interp(at, range(len(points)), column) for column in zip(*points, strict=True))


def necking(count=3000):
    """E 200 GPa to 400 MPa, a parabola to 600 MPa at 15 %, and 472 MPa at 26.84 %."""
    strain, _ = through([(0, 0), (0.004, 0), (0.1, 0), (0.2684, 0)], count)
    return strain, np.minimum(200_000 * strain, 600 - 200 * ((strain - 0.15) / 0.148) ** 2)


def test_kaisers_curve_gives_its_published_constants():
    # Dalton (1981): E = 10.117e6 psi, n = 21.58, beta = 1.479e43; the stresses follow from those.
    stress = np.linspace(0, 80_000, 1000)
    strain = stress / 10.117e6 + 1.479e43 * (stress / 10.117e6) ** 21.58
    result = reduce_tension(strain, stress * PSI, -0.33 * strain)
    assert approx(10.117e6, rel=1e-4) == result.E / PSI
    assert result.sigma_07 / PSI == approx(77_536, rel=1e-4)
    assert result.sigma_085 / PSI == approx(74_264, rel=1e-4)
    assert result.yield_strength / PSI == approx(75_774, rel=1e-4)
    assert result.proportional_limit / PSI == approx(75_774 * 0.05 ** (1 / 21.58), rel=1e-3)
    assert result.poisson == approx(0.33)
    for fit in (result.secant, result.least_squares):
        assert fit.curve.n == approx(21.58, rel=1e-3)
        assert math.log10(fit.curve.beta) == approx(math.log10(1.479e43), abs=0.05)
        assert fit.misfit < 0.05


def test_steps_of_500_psi_no_longer_put_beta_out():
    # The 1981 listing took the nearest point, and got n = 23.475 and beta = 1.5e47 from such steps.
    stress = np.concatenate([np.arange(0, 60_000, 5000), np.arange(60_000, 80_001, 500)]) * PSI
    result = reduce_tension(KAISER.strain(stress), stress)
    assert result.n == approx(21.58, rel=1e-3)
    assert result.beta == approx(1.479e43, rel=0.1)


def test_the_line_is_linfits():
    # LINFIT, lines 560 to 740, on points whose line passes through the origin.
    random = np.random.default_rng(1)
    x = np.linspace(1, 5, 30) + random.normal(0, 0.2, 30)
    y = 3 * np.linspace(1, 5, 30) + random.normal(0, 0.5, 30)
    slope, intercept = orthogonal_line(x, y)
    x = x + intercept / slope
    u, v = x / x.mean() - 1, y / y.mean() - 1
    spread = v @ v - u @ u
    normalised = (spread + math.hypot(spread, 2 * (u @ v))) / (2 * (u @ v))
    assert slope == approx(normalised * y.mean() / x.mean())


@pytest.mark.parametrize("defect", DEFECTS)
@pytest.mark.parametrize(
    ("name", "points", "level"),
    [("7075", 1000, 5), ("7075", 100, 0), ("steel", 2000, 1), ("titanium", 400, 2)],
)
def test_each_defect_leaves_the_answers_and_is_named(name, points, level, defect):
    metal = METALS[name]
    strain, stress = metal.pull(points)
    result = reduce_tension(*noisy(*DEFECTS[defect](metal, strain, stress), level))
    assert approx(metal.E, rel=0.005) == result.E
    assert result.yield_strength == approx(metal.proof, rel=0.005)
    assert result.n == approx(metal.n, rel=0.05)
    assert result.ultimate == approx(stress.max(), rel=0.003)
    assert result.broke == result.ultimate_reached == (defect == "fracture")
    assert result.plateau is None
    assert warned(result, "strain ends") == (defect in LOST_GAUGES)
    assert warned(result, "slips") == defect.startswith("slip")
    assert warned(result, "spikes") == (defect == "spikes")
    assert warned(result, "sign") == (defect == "reversed_gauge")


@pytest.mark.parametrize(
    ("points", "level"), [(50, 0), (50, 1), (300, 5), (5000, 20), (1_000_000, 50)]
)
def test_few_points_or_much_noise(points, level):
    strain, stress = KAISER.pull(points)
    strain, stress = noisy(strain, stress, level)
    result = reduce_tension(strain, stress)
    assert approx(KAISER.E, rel=0.005) == result.E
    assert result.yield_strength == approx(KAISER.proof, rel=0.005)
    assert result.n == approx(KAISER.n, rel=0.05)
    assert result.ultimate == stress.max()
    assert warned(result, "too high if it is noise") == (level >= 20)


def test_a_metal_that_yields_at_a_third_of_its_ultimate():
    strain, stress = through([(0, 0), (0.001, 65), (0.01, 74), (0.17, 234)])
    result = reduce_tension(*noisy(strain, stress, 1))
    assert approx(65_000, rel=0.005) == result.E
    assert result.yield_strength == approx(65 + 2 / (1 - 1 / 65), rel=0.002)


def test_a_strain_saved_with_too_few_digits():
    steel = METALS["steel"]
    strain, stress = steel.pull(3000)
    result = reduce_tension(np.round(strain, 4), stress)
    assert (result.E, result.yield_strength) == approx((steel.E, steel.proof), rel=0.002)


def test_repeated_rows_change_nothing():
    strain, stress = fracture(KAISER, *KAISER.pull(60))
    repeated = reduce_tension(np.repeat(strain, 3), np.repeat(stress, 3))
    assert repeated.to_json() == reduce_tension(strain, stress).to_json()


def test_yield_that_runs_away_under_load_control_is_no_gauge_failure():
    metal, stress = Metal(70_000, 300, 60, 0.03), np.arange(10, 341, 15.0)
    result = reduce_tension(np.minimum(metal.strain(stress), 0.03), stress)
    assert result.yield_strength == approx(300, rel=0.005)


def test_the_stated_uncertainty_covers_the_error():
    fits = [reduce_tension(*noisy(*KAISER.pull(500), 10, seed)).elastic for seed in range(30)]
    scores = [(fit.E - KAISER.E) / fit.uncertainty for fit in fits]
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 2


def test_the_elastic_range_can_be_set():
    strain, stress = through([(0, 0), (0.001, 100), (0.003, 260), (0.004, 320), (0.03, 350)])
    assert approx(100_000) == reduce_tension(strain, stress, elastic_limit=90).E
    chosen = reduce_tension(strain, stress, elastic_start=110, elastic_limit=250).elastic
    assert (chosen.E, chosen.low, chosen.high) == approx((80_000, 110, 250), rel=2e-3)
    assert chosen.intercept == approx(20)
    for start, limit in ((None, 400), (None, -1), (None, math.nan), (200, 100), (100, 100.01)):
        with pytest.raises(InputError, match="elastic"):
            reduce_tension(strain, stress, elastic_start=start, elastic_limit=limit)


def test_a_curve_short_of_the_secant_says_so_and_gives_the_rest():
    result = reduce_tension(*Metal(KAISER.E, KAISER.proof, KAISER.n, 0.0102).pull(500))
    assert (result.n, result.beta, result.sigma_07) == (None, None, None)
    assert warned(result, "0.7 E secant")
    assert result.yield_strength == approx(KAISER.proof, rel=1e-3)
    assert result.least_squares.curve.n == approx(KAISER.n, rel=0.01)


def test_a_brittle_specimen_has_an_ultimate_and_no_yield():
    strain = np.linspace(0, 0.003, 400)
    result = reduce_tension(*noisy(*fracture(None, strain, 100_000 * strain), 1))
    assert (result.E, result.ultimate) == approx((100_000, 300), rel=2e-3)
    assert result.ultimate_reached
    assert result.total_elongation == approx(0.003, rel=0.01)
    assert result.yield_strength is None


@pytest.mark.parametrize("level", [0, 1, 5])
@pytest.mark.parametrize("upper", [360, 400])
def test_a_plateau_gives_upper_and_lower_yield(upper, level):
    knee = upper / 200_000
    corners = [(0, 0), (knee, upper), (knee + 3e-4, 360), (0.02, 360), (0.1, 490), (0.2, 500)]
    result = reduce_tension(*noisy(*through([*corners, (0.3, 400)]), level))
    assert (result.plateau.upper, result.plateau.lower) == approx((upper, 360), rel=0.006)
    assert result.yield_strength == approx(360, rel=0.002)
    assert result.ultimate == approx(500, rel=0.002)
    assert result.ultimate_reached
    assert warned(result, "fits badly")


def test_an_upper_yield_point_is_not_taken_for_the_ultimate():
    result = reduce_tension(*through([(0, 0), (0.002, 400), (0.0023, 360), (0.015, 360)]))
    assert result.plateau.upper == approx(400, rel=1e-3)
    assert not result.ultimate_reached


@pytest.mark.parametrize("level", [0, 5])
def test_elongations_and_true_stress(level):
    strain, stress = noisy(*fracture(None, *necking()), level)
    result = reduce_tension(strain, stress, area=20)
    assert (result.ultimate, result.max_load) == (stress.max(), 20 * stress.max())
    assert result.uniform_elongation == approx(0.15, abs=0.003)
    assert result.total_elongation == approx(0.2684, abs=2e-4)
    assert result.true_ultimate == approx(690, rel=0.003)
    true_strain, true_stress = result.true_curve()
    assert (true_strain[-1], true_stress[-1]) == approx((math.log(1.15), 690), rel=0.02)


def test_a_filtered_break_is_still_a_break():
    strain, stress = necking()
    tail = stress[-1] * np.exp(-np.arange(1, 200) / 12)
    result = reduce_tension(np.append(strain, np.full(199, strain[-1])), np.append(stress, tail))
    assert result.total_elongation == approx(0.2684, abs=2e-4)


def test_no_elongation_is_given_beyond_the_gauge():
    strain, stress = fracture(None, *necking())
    result = reduce_tension(np.where(strain < 0.03, strain, np.nan), stress)
    assert (result.uniform_elongation, result.total_elongation) == (None, None)
    assert result.ultimate == approx(600)


def test_without_strain_the_load_tells_necking_from_unloading():
    result = reduce_tension(None, necking()[1])
    assert (result.ultimate, result.ultimate_reached, result.E) == (approx(600), True, None)
    assert warned(result, "no strain")
    strain, stress = final_unloading(KAISER, *KAISER.pull(500))
    assert not reduce_tension(None, stress).ultimate_reached
    assert not reduce_loads(stress, crosshead=strain * 100).ultimate_reached
    assert reduce_loads(stress).max_load == stress.max()


def test_an_unloading_gives_a_second_modulus():
    result = reduce_tension(*final_unloading(KAISER, *KAISER.pull(500)))
    assert result.unloading_modulus == approx(KAISER.E)
    assert "Unloading" in " ".join(reduce_tension(*plastic_loop(KAISER, *KAISER.pull(500))).notes)


@pytest.mark.parametrize("reading", [0.0, math.nan, None])
def test_a_dead_gauge_still_leaves_the_ultimate(reading):
    stress = necking()[1]
    hum = np.random.default_rng(0).normal(0, 1e-5, len(stress))
    result = reduce_tension(hum if reading is None else np.full_like(stress, reading), stress)
    assert (result.E, result.ultimate) == (None, approx(600))
    assert warned(result, "Only the ultimate")


def test_doubtful_moduli_draw_warnings():
    strain, stress = KAISER.pull(300)
    assert warned(reduce_tension(strain * 4, stress), "implausible")
    assert warned(reduce_tension(strain * 1.5, stress, strain_from_crosshead=True), "crosshead")
    assert warned(reduce_tension(strain, stress, material=load_material("4340")), "4340")
    assert warned(reduce_tension(strain, stress, 0.3 * strain), "Poisson")
    assert warned(reduce_tension(*Metal(170_000, 300, 3, 0.03).pull(500)), "no straight part")


def test_a_load_cell_that_was_not_zeroed_draws_a_warning():
    strain, stress = fracture(None, *necking())
    assert warned(reduce_tension(strain, stress + 20), "not zeroed")
    assert not reduce_tension(strain, stress, elastic_limit=300).warnings[1:]


def test_missing_samples_are_counted():
    strain, stress = KAISER.pull(300)
    strain[[20, 50]], stress[70] = np.nan, 9.9e37
    result = reduce_tension(strain, stress)
    assert warned(result, "no load were left out: 1")
    assert warned(result, "no strain were left out of the curve: 2")
    assert approx(KAISER.E, rel=1e-4) == result.E


@pytest.mark.parametrize(
    ("strain", "stress", "cause"),
    [
        ([], [], "too few"),
        (range(9), range(8), "8 stresses but 9"),
        (None, [5.0] * 20, "never rises"),
        (None, -np.arange(20.0), "negative"),
        (None, np.ones((9, 2)), "one row"),
        (None, ["a"] * 9, "numbers"),
    ],
)
def test_what_is_no_tension_test_is_refused(strain, stress, cause):
    with pytest.raises(InputError, match=cause):
        reduce_tension(strain, stress)


def test_nonsense_gives_a_result_or_a_clear_error():
    random, reduced = np.random.default_rng(0), 0
    for _ in range(150):
        count = random.choice([5, 8, 20, 100])
        strain, stress = np.cumsum(random.normal(random.random(), 1, (2, count)), axis=1)
        try:
            result = reduce_tension(strain * 1e-3, stress * 20)
        except InputError:
            continue
        reduced += 1
        assert 0 < result.ultimate <= 20 * np.abs(stress).max() * 1.1
    assert reduced > 50


def test_averaging_does_not_flatten_a_sharp_peak():
    stress = np.concatenate([np.linspace(0, 290, 900), np.linspace(290, 330, 9), [322, 310]])
    noise = np.random.default_rng(0).normal(0, 0.3, len(stress))
    assert reduce_tension(None, stress + noise).ultimate == approx(330, rel=0.006)


def test_a_load_cell_that_rings_after_the_break_does_not_give_the_ultimate():
    strain, stress = necking()
    result = reduce_tension(np.append(strain, [0.3] * 4), np.append(stress, [-200, 750, 50, 0]))
    assert result.broke and result.ultimate == approx(600, rel=1e-4)


def test_a_plateau_is_found_when_the_strain_leaps_between_two_readings():
    rise, rest = through([(0, 0), (0.0017, 340)], 150), [(0.015, 295), (0.025, 295), (0.2, 440)]
    strain, stress = np.concatenate([rise, through(rest, 600)], axis=1)
    plateau = reduce_tension(*noisy(strain, stress, 1)).plateau
    assert (plateau.upper, plateau.lower) == approx((340, 295), rel=0.002)


@pytest.mark.parametrize("start", [-0.25, -0.12, 0.12, 0.25])
@pytest.mark.parametrize(("settled", "onset"), [(0.3, 0.7), (0.2, 0.5)])
def test_a_curved_start_and_early_microyield_leave_the_modulus(start, settled, onset):
    share = np.linspace(0, 1, 300)
    toe = start * settled / 2 * np.sin(np.pi / 2 * np.minimum(share / settled, 1))
    microyield = 0.5 * np.maximum(share - onset, 0) ** 2 / (1.3 - share)
    rise = (share + toe + microyield) * 380 / 205_000, 380 * share
    rest = through([(0.004, 365), (0.02, 365), (0.15, 500)], 600)
    result = reduce_tension(*noisy(*np.concatenate([rise, rest], axis=1), 0.5))
    assert approx(205_000, rel=0.015) == result.E


def test_a_sparse_curve_is_told_to_record_more():
    stress = np.array([0.0, 100, 200, 300, 400, 460, 520, 580])
    warnings = reduce_tension(stress / 70_000 + 0.002 * (stress / 480) ** 15, stress).warnings
    assert "Record more of the elastic range." in [text.split(". ")[-1] for text in warnings]
    assert "Record more points." in [text.split(". ")[-1] for text in warnings]
