import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks.validation import fits as published
from benchmarks.validation.fits import CYCLES, STRESS
from reduction import DamageOptions, History, Material, assess_damage
from reduction.errors import InputError
from reduction.fitting.e739 import LifeLine
from reduction.fitting.strain_life import fit_strain_life
from reduction.fitting.stress_life import fit_stress_life

RUNOUT = CYCLES == 1e7
LIVES = np.geomspace(50, 1e6, 10)
# Man-Ten, with E = 203,000 MPa.
MAN_TEN = {"sigma_f": 915, "b": -0.095, "epsilon_f": 0.26, "c": -0.47}
STRESSES, PLASTIC = 915 * (2 * LIVES) ** -0.095, 0.26 * (2 * LIVES) ** -0.47
TOTAL = STRESSES / 203_000 + PLASTIC


def test_pylifes_tests_give_its_limit_and_slope():
    for case in published.runout_cases():
        assert case.ours == approx(case.published, rel=case.tolerance), case.name


def test_the_course_data(lab_files):
    for case in published.file_cases(lab_files):
        assert case.ours == approx(case.published, rel=case.tolerance), case.name


def test_the_line_is_the_regression_of_life_on_stress():
    fit = fit_stress_life(STRESS[~RUNOUT], CYCLES[~RUNOUT])
    line = stats.linregress(np.log10(STRESS[~RUNOUT]), np.log10(2 * CYCLES[~RUNOUT]))
    assert (fit.b, fit.sigma_f) == approx((1 / line.slope, 10 ** (-line.intercept / line.slope)))
    reach = stats.t.ppf(0.975, 20) * line.stderr
    assert fit.line.slope_interval() == approx((line.slope - reach, line.slope + reach))


def test_without_a_limit_runouts_are_censored():
    x, y = np.log10(STRESS / 350), np.log10(CYCLES)

    def cost(p):
        life = stats.norm(p[0] + p[1] * x, abs(p[2]))
        return -np.where(RUNOUT, life.logsf(y), life.logpdf(y)).sum()

    slope = optimize.minimize(cost, [6, -15, 0.7]).x[1]
    fit = fit_stress_life(STRESS, CYCLES, RUNOUT, endurance=False)
    assert 1 / fit.b == approx(slope, rel=1e-4)
    assert round(-1 / fit.b) == 19
    assert fit.endurance_limit is None


def test_a_runout_that_tells_nothing_changes_nothing():
    stress, cycles = STRESS[~RUNOUT], CYCLES[~RUNOUT]
    plain = fit_stress_life(stress, cycles, survival=0.95)
    marks = [False] * len(stress) + [True]
    more = fit_stress_life([*stress, 300], [*cycles, 10], marks, endurance=False, survival=0.95)
    assert more.design.sigma_f == approx(plain.design.sigma_f, rel=1e-4)


def test_two_levels_give_the_probit_in_closed_form():
    # 2 of 10 fail at 300 MPa and 8 of 10 at 330: the median lies midway on a log scale.
    runout = np.array([False] * 2 + [True] * 8 + [False] * 8 + [True] * 2)
    stress = np.repeat([300.0, 330.0], 10)
    limit = fit_stress_life(stress, np.where(runout, 1e7, 1e6 * (stress / 300) ** -8), runout)
    assert limit.endurance_limit == approx(math.sqrt(300 * 330), rel=1e-5)
    scatter = math.log10(1.1) / 2 / stats.norm.ppf(0.8)
    assert limit.endurance.scatter == approx(scatter, rel=1e-4)
    error = scatter * math.sqrt(0.16 / 20) / stats.norm.pdf(stats.norm.ppf(0.8))
    expected = limit.endurance_limit * 10 ** (-stats.norm.ppf(0.9) * error)
    assert limit.endurance.design_limit(0.5, 0.9) == approx(expected, rel=1e-4)


def test_with_no_mixed_level_the_limit_lies_between_and_is_called_rough():
    cycles = [1e4, 9e4, 4e5, 1e6, 1e7]
    fit = fit_stress_life([500, 400, 350, 300, 270], cycles, [0, 0, 0, 0, 1], survival=0.9)
    assert fit.endurance_limit == approx(math.sqrt(300 * 270), rel=0.01)
    assert fit.design.endurance_limit < 270
    assert "borrowed" in " ".join(fit.warnings)


def test_the_tolerance_factor_is_the_tabulated_one():
    # A mean of 10 values, 9 degrees of freedom: k = 2.911 at 95 % survival and 95 % confidence.
    line = LifeLine(0, -1, 1.0, 11, np.diag([1 / 10, 0]))
    assert math.log10(line.design_factor(1.0, 0.95, 0.95)) == approx(2.911, abs=1e-3)


def test_the_design_curve_keeps_its_confidence_at_the_end_of_the_range():
    random, stress = np.random.default_rng(0), np.repeat([200.0, 283.0, 400.0], 3)
    median = 0.5 * (stress / 900) ** -10
    true_life = median[-1] * 10 ** (0.2 * stats.norm.ppf(0.05))
    safe = 0
    for _ in range(1000):
        lives = median * 10 ** random.normal(0, 0.2, 9)
        fit = fit_stress_life(stress, lives, survival=0.95, confidence=0.8)
        safe += 0.5 * (400 / fit.design.sigma_f) ** (1 / fit.b) <= true_life
    assert safe == approx(800, abs=40)


@pytest.mark.parametrize(
    ("stress", "cycles", "options", "cause"),
    [
        ([400, 300], [1e4, 1e5], {}, "3 failures"),
        ([400] * 3, [1e4, 2e4, 3e4], {}, "one level"),
        ([200, 300, 400], [1e4, 1e5, 1e6], {}, "does not fall"),
        ([400, -300, 200], [1e4, 1e5, 1e6], {}, "test 2"),
        ([400, 300, 200], [1e4, 1e5, math.nan], {}, "test 3: the life is missing"),
        ([400, 300, 200], [1e4, 1e5, 1e6], {"endurance": True}, "there are none"),
        ([400, 300, 200], [1e4, 1e5, 1e6], {"survival": 0.1}, "survival"),
        ([400, 300, 200, 450], [1e4, 1e5, 1e6, 1e7], {"runout": [0, 0, 0, 1]}, "no lower"),
    ],
)
def test_what_cannot_be_fitted_is_refused(stress, cycles, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_stress_life(stress, cycles, **options)


@pytest.mark.parametrize(
    ("strain", "given"),
    [
        (TOTAL, {"stress": STRESSES, "modulus": 203_000}),
        (TOTAL, {"plastic_strain": PLASTIC, "modulus": 203_000, "regress": "strain"}),
        (None, {"plastic_strain": PLASTIC, "stress": STRESSES, "modulus": 203_000}),
        (TOTAL, {"plastic_strain": PLASTIC, "stress": STRESSES}),
    ],
)
def test_any_two_amplitudes_give_both_curves(strain, given):
    fit = fit_strain_life(strain, LIVES, **given)
    assert fit.constants == approx(MAN_TEN)
    hardening = 0.095 / 0.47
    assert fit.cyclic == approx({"K_prime": 915 / 0.26**hardening, "n_prime": hardening})
    assert fit.transition == approx(0.5 * (0.26 * 203_000 / 915) ** (1 / 0.375))
    assert fit.scatter < 1e-4
    assert not fit.warnings


def test_total_strains_alone_give_the_life_curve():
    fit = fit_strain_life(TOTAL, LIVES, modulus=203_000)
    assert fit.constants == approx(MAN_TEN, rel=1e-4)
    assert (fit.cyclic, fit.regress) == ({}, "strain")


def test_tests_with_no_plastic_strain_are_left_out_of_that_line_only():
    plastic = np.where(PLASTIC > 1e-3, PLASTIC, -1e-5)
    fit = fit_strain_life(TOTAL, LIVES, plastic_strain=plastic, stress=STRESSES, modulus=203_000)
    assert fit.constants == approx(MAN_TEN)
    assert "plastic line" in fit.warnings[0]


def test_three_regions_through_table_21_give_table_22():
    fit = published.three_regions()
    assert fit.constants == approx({**published.TABLE_22, "PLET": 0.0105, "ELET": 0.0063}, rel=2e-3)
    assert all(misses.max() < 0.03 for misses in published.misses(fit))


@pytest.mark.parametrize(("plet", "elet"), [(0.012, 0.005), (0.005, 0.012), (0.006, 0), (0, 0.006)])
def test_each_order_of_the_transitions_recovers_its_constants(plet, elet):
    # DSTO-TR-2392, Table 1.
    known = {"C1": 0.01, "B1": 0.07, "C2": 0.3, "G1": 0.7}
    known |= {"C3": 0.012, "B2": 0.1, "ELET": elet} if elet else {}
    known |= {"C4": 0.6, "G2": 0.85, "PLET": plet} if plet else {}

    def life(strain):
        elastic = ("C3", "B2") if strain < elet else ("C1", "B1")
        plastic = ("C4", "G2") if strain < plet else ("C2", "G1")
        terms = [(known[size], known[slope]) for size, slope in (elastic, plastic)]
        return 10 ** optimize.brentq(
            lambda log: sum(size / 10 ** (log * slope) for size, slope in terms) - strain, -2, 20
        )

    strain = np.geomspace(0.003, 0.05, 24)
    fit = fit_strain_life(strain, [life(one) for one in strain], plet=plet, elet=elet)
    assert fit.constants == approx(known, rel=1e-3)


def test_a_region_with_too_few_tests_is_refused():
    with pytest.raises(InputError, match="region 2 has 1 strain levels"):
        fit_strain_life(TOTAL, LIVES, plet=TOTAL[3] * 1.01, elet=TOTAL[3] * 0.99)


def saved(fit, **keys):
    return Material(name="fit", ultimate="900 MPa", **fit.card_entries(), **keys)


def life(card, amplitude, ratio, **options):
    peak = 2 * amplitude / (1 - ratio)
    history = History.of([ratio * peak, peak], "stress")
    return assess_damage(history, card, DamageOptions(**options))


@pytest.mark.parametrize("rule", [None, "none", "goodman", "gerber", "morrow", "walker:gamma=0.7"])
def test_a_curve_fitted_at_one_r_gives_its_tests_back_by_every_rule(rule):
    cycles = np.array([1e4, 1e5, 1e6])
    amplitudes = 600 * (2 * cycles) ** -0.1
    fit = fit_stress_life(amplitudes, cycles, r_ratio=0.1)
    assert (fit.sigma_f, fit.r_ratio) == approx((600, 0.1))
    for amplitude, measured in zip(amplitudes, cycles, strict=True):
        found = life(saved(fit), amplitude, 0.1, mean_stress=rule)
        assert (found.passes, found.warnings) == (approx(measured, rel=1e-3), [])


def test_a_curve_at_one_r_is_carried_to_another_with_a_warning():
    fit = fit_stress_life([300, 200, 150], [512, 29524.5, 524288], r_ratio=0.1)
    found = life(saved(fit), 200 / math.sqrt(0.45), -1)  # by SWT, the same as 200 MPa at R = 0.1
    assert found.passes == approx(29524.5, rel=1e-4)
    assert "R is outside the 0.1 of the curve's tests" in found.warnings[0]


def test_an_endurance_limit_is_at_the_r_of_its_curve():
    fit = fit_stress_life(STRESS / 2, CYCLES, RUNOUT, r_ratio=0.1)
    below, above = (life(saved(fit), k * fit.endurance_limit, 0.1) for k in (0.99, 1.01))
    assert (below.infinite_life, above.infinite_life) == (True, False)


def test_tests_at_several_r_are_joined_by_walkers_rule():
    ratios, cycles = np.repeat([-1, 0, 0.5], 3), np.tile([1e4, 1e5, 1e6], 3)
    amplitudes = 1500 * (2 * cycles) ** -0.14 * ((1 - ratios) / 2) ** (1 - 0.7)
    fit = fit_stress_life(amplitudes, cycles, r_ratio=ratios)
    assert (fit.sigma_f, fit.b, fit.walker_gamma, fit.r_ratio) == approx((1500, -0.14, 0.7, -1))
    assert life(saved(fit), amplitudes[7], 0.5).passes == approx(1e5, rel=1e-4)
    unknown = fit_stress_life([300, 250, 200], [1e4, 1e5, 1e6], r_ratio=[-1, 0, -1])
    assert unknown.walker_gamma == 0.5 and "cannot tell" in unknown.warnings[0]


def test_a_late_failure_among_the_runouts_does_not_tilt_the_slope():
    stress = np.repeat([400.0, 360, 320], 2)
    cycles = 1e5 * (stress / 400) ** -7.4 * np.tile([0.8, 1.25], 3)
    stress, cycles = [*stress, 290, 290, 290, 275, 275], [*cycles, 9e6, 1e7, 1e7, 1e7, 1e7]
    fit = fit_stress_life(stress, cycles, np.equal(cycles, 1e7))
    assert -1 / fit.b == approx(7.4)
    tilted = -stats.linregress(np.log(stress[:7]), np.log(cycles[:7])).slope  # 11.8
    assert "at 9,000,000 cycles" in fit.warnings[0] and f"be {tilted:.1f}" in fit.warnings[0]
    assert 275 < fit.endurance_limit < 320 and fit.to_json()["failures"] == 7
    cycles[6] = 1.2e6  # on the line, where it is as good as any other
    assert fit_stress_life(stress, cycles, np.equal(cycles, 1e7)).line.failures == 7


def test_a_stress_that_does_not_fall_with_life_gets_an_assumed_slope():
    stress = 130 + 5 * np.array([-1, 1, 0, -1, 1, 0, -1, 1, 0, 1])
    fit = fit_strain_life(None, LIVES, plastic_strain=PLASTIC, stress=stress, modulus=140e3)
    assert (fit.constants["b"], fit.constants["c"]) == approx((-0.09, -0.47))
    assert "b is taken as -0.09" in fit.warnings[0]


def test_low_cycle_failures_that_tilt_the_line_draw_a_warning():
    stress, cycles = 2000 * (2 * LIVES[4:]) ** -0.18, LIVES[4:]
    assert fit_stress_life([*stress, 2000 * 200**-0.18], [*cycles, 100]).warnings == ()
    (warning,) = fit_stress_life([*stress, 560, 590, 620], [*cycles, 200, 40, 8]).warnings
    assert "under 1,000 cycles (3)" in warning and "a slope of 5.56" in warning  # 1 / 0.18


def test_a_curve_that_overstates_its_own_failure_tenfold_draws_a_warning():
    cycles = LIVES.copy()
    cycles[5] /= 30
    line = stats.linregress(np.log(STRESSES), np.log(cycles))
    times = math.exp(line.intercept) * STRESSES[5] ** line.slope / cycles[5]
    assert f"by {times:.3g} times that of 409 cycles" in str(
        fit_stress_life(STRESSES, cycles).warnings
    )
    fit = fit_strain_life(TOTAL, cycles, stress=STRESSES, modulus=203e3)
    assert "overstates the life of 1 failure tenfold" in str(fit.warnings)


def test_plastic_strains_that_are_only_rounding_draw_a_warning():
    plastic = np.array([0.03, 0.01, 0.003, 0.001, 3e-6, 1e-6])
    stress, cycles = 780 * plastic**0.065, [10, 50, 250, 1000, 3e5, 1e6]
    total = stress / 71e3 + plastic
    assert fit_strain_life(total, cycles, stress=stress, modulus=71e3).warnings == ()
    total[4:] += 5e-5
    (warning, *_) = fit_strain_life(total, cycles, stress=stress, modulus=71e3).warnings
    assert "n_prime is 0.065. To leave them out, add `min_plastic_strain=0.0005`" in warning
    firm = fit_strain_life(total, cycles, stress=stress, modulus=71e3, min_plastic_strain=5e-4)
    assert firm.cyclic == approx({"K_prime": 780, "n_prime": 0.065})
    assert "rounding" not in str(firm.warnings)


def test_a_late_failure_never_tilts_the_slope_in_silence():
    random, stress = np.random.default_rng(1), np.repeat([400.0, 360, 320], 2)
    kept = 0
    for _ in range(40):
        cycles = 1e5 * (stress / 400) ** -7.4 * 10 ** random.normal(0, 0.15, 6)
        slope = -stats.linregress(np.log(stress), np.log(cycles)).slope
        lives = np.array([*cycles, 9e6, 1e7, 1e7, 1e7])
        fit = fit_stress_life([*stress, 290, 290, 275, 275], lives, lives == 1e7)
        if -1 / fit.b > 1.15 * slope:
            kept += 1
            assert f"The other failures give {slope:.3g}," in str(fit.warnings)
    assert 0 < kept < 10
