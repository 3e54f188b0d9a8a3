"""The built-in cards against measured lives, and the cases that were once silently wrong."""

import numpy as np
import pytest

from benchmarks.validation import cards, lives
from reduction import DamageOptions, History, InputError, Material, assess_damage, load_material

SHEET = load_material("7075-T6")


def assess(stresses, card=SHEET, **options):
    return assess_damage(History.of(stresses, "stress"), card, DamageOptions(**options))


def with_keys(name, **keys):
    return Material(**load_material(name).model_dump(mode="json", exclude_none=True) | keys)


@pytest.mark.parametrize(
    ("tests", "card", "options"),
    [
        (cards.sheet_tests, "7075-T6", {}),
        (cards.sheet_tests, "7075-T6", {"method": "strain-life"}),
        (cards.sheet_tests, "7075-T6", {"method": "stress-life"}),
        (cards.sheet_tests, "7075-T651", {}),
        (cards.plate_tests, "7075-T651", {}),
        (cards.plate_tests, "7075-T651", {"method": "strain-life"}),
        (cards.plate_tests, "7075-T6", {}),
    ],
)
def test_four_in_five_measured_lives_are_met_within_three(lab_files, tests, card, options):
    found = lives.by_stress(tests(lab_files), load_material(card), **options)
    assert found.within_three >= 0.8 * len(found.measured)
    assert found.ratios.max() < 10
    assert 2 / 3 < found.mean < 3 / 2


@pytest.mark.parametrize("rule", ["none", "swt", "morrow", "goodman", "gerber", "walker:gamma=0.4"])
@pytest.mark.parametrize("card", ["7075-T6", "7075-T651"])
def test_no_rule_overstates_a_measured_life_tenfold_in_silence(lab_files, card, rule):
    for tests in (cards.sheet_tests, cards.plate_tests):
        options = {"method": "stress-life", "mean_stress": rule}
        found = lives.by_stress(tests(lab_files), load_material(card), **options)
        assert found.warned[found.ratios > 10].all()


def test_the_cards_hold_the_fitted_constants(lab_files):
    for (name, section), constants in cards.constants(lab_files).items():
        held = {key: getattr(getattr(load_material(name), section), key) for key in constants}
        assert held == pytest.approx(constants, rel=1e-3), (name, section)


def test_the_keyhole_and_virkler_lives(lab_files):
    # The keyhole's mean ratios are from a separate calculation.
    assert lives.keyhole_transmission(lab_files).mean == pytest.approx(0.48, abs=0.005)
    best = lives.keyhole_transmission(lab_files, **lives.NOTCHES["Glinka, Kf"])
    assert (best.mean, best.within_three) == (pytest.approx(0.98, abs=0.005), 12)
    assert lives.virkler(lab_files).within_three == 68


def test_vibration_on_the_way_down_hides_no_cycle():
    # Dalton's Table III at 400 MPa and R = 0.
    assert assess([0, 400, 0]).passes == pytest.approx(17_928, abs=1)
    found = assess([0, 400, 330, 345, 230, 245, 130, 145, 0])
    assert (found.method, found.passes) == ("lindsey", pytest.approx(17_928, abs=1))


def test_a_noisy_record_has_the_life_of_its_cycles():
    wave = 200 - 200 * np.cos(np.linspace(0, 20 * np.pi, 5000))
    noisy = assess(wave + np.random.default_rng(0).normal(0, 1, len(wave)))
    assert (noisy.method, 10 * noisy.passes) == ("lindsey", pytest.approx(17_928, rel=0.05))


def test_beyond_the_regression_is_not_infinite():
    found = assess([0, 254.5])  # a plate specimen broke at 210,014 cycles
    assert (found.passes, found.infinite_life, found.life_at_least_cycles) == (None, False, 1e6)
    assert found.cycles_outside_range == 1
    assert "strain-life gives" in found.warnings[0] and "may still break" in found.warnings[1]


def test_many_cycles_just_beyond_the_regression_are_not_left_out_in_silence():
    found = assess([0, 400, *[0, 254.5] * 10_000])
    more = 10_000 * 17_928 / 10 ** SHEET.regression.log_life(254.5, 0)
    assert f"the whole damage would be {1 + more:.0f} times as much" in found.warnings[0]


def test_cycles_that_only_the_repeats_put_beyond_the_regression_are_told():
    # 273 MPa at the notch does damage until the overload leaves its residual stress.
    found = assess([0, 100] * 10_000 + [0, 200, 0], kt=2.73)
    assert found.passes == pytest.approx(assess([0, 200], kt=2.73).passes)
    assert "may still break: 10,000 cycles" in found.warnings[0]
    assert found.cycles_outside_range > 0.999


@pytest.mark.parametrize(
    ("cycles", "outcome"),
    [(30_000, "the part fails within it"), (8964, "the life is {:.0f} passes")],
)
def test_a_first_pass_that_uses_up_the_life_is_told(cycles, outcome):
    # Dalton's Table III gives 17,928 cycles at 400 MPa. The overload comes too late to spare them.
    found = assess([0, 400] * cycles + [0, 900, 0], method="lindsey")
    assert found.damage == pytest.approx(cycles / 17_928, rel=0.01) and found.passes > 1000
    left = 1 + (1 - found.damage) * found.passes
    assert f"Counting the first pass, {outcome.format(left)}" in " ".join(found.warnings)
    early = assess([0, 900] + [0, 400] * cycles, method="lindsey")
    assert "first pass" not in " ".join(early.warnings)


def test_only_an_endurance_limit_gives_an_infinite_life():
    steel = load_material("4340")
    assert assess([100, -100], steel, method="stress-life").infinite_life
    assert assess([-100, -200], steel, method="stress-life").infinite_life
    pressed = assess([-10, -1100], steel, method="stress-life", mean_stress="swt", kt=1.5)
    assert (pressed.passes, pressed.infinite_life) == (None, False)
    extrapolated = assess([50, -50], load_material("2024-T4"))
    assert (extrapolated.infinite_life, extrapolated.life_at_least_cycles) == (False, 1e7)
    assert extrapolated.passes == pytest.approx(0.5 * (50 / 900) ** (-1 / 0.102))


def test_an_option_that_changes_the_method_says_so_with_both_lives():
    plain = assess([0, 130], kt=2.73)
    assert (plain.method, plain.passes) == ("lindsey", pytest.approx(35_349, abs=1))
    stressed, same = (assess([0, 130], kt=2.73, residual_stress=s) for s in (50, 0))
    assert stressed.method == "strain-life" and stressed.passes < same.passes
    (warning,) = stressed.warnings
    assert "`residual_stress` changed the method from lindsey to strain-life" in warning
    assert f"35,300 cycles and strain-life {round(same.passes, -3):,.0f} cycles" in warning
    assert assess([0, 130], kt=2.73, residual_stress=50, method="strain-life").warnings == []


def test_compression_that_changes_the_method_never_lengthens_the_life_in_silence():
    found = assess([-13, 130], kt=2.73)
    assert found.method == "strain-life"
    assert "lindsey gives only 35,300 cycles" in found.warnings[0]


def test_a_notch_that_changes_the_method_never_lengthens_the_life_in_silence():
    card = with_keys("7075-T651", stress_life={"sigma_f": "600 MPa", "b": -0.1})
    found = assess([-200, 200], card, kt=1.1)
    assert "strain-life, because there is a notch" in found.notes[0]
    assert "With no notch, stress-life gives only 29,500 cycles" in found.warnings[0]  # 3^10 / 2
    assert assess([-200, 200], load_material("7075-T651"), kt=1.1).warnings == []


@pytest.mark.parametrize("card", ["7075-T6", "7075-T651"])
def test_a_compressive_mean_is_counted_or_warned_of(card):
    measured = 291_220  # Zhao and Jiang's specimen 0-64
    found = assess([59, -397], load_material(card), method="stress-life")
    assert measured / 3 < found.passes < 3 * measured
    by_swt = assess([59, -397], load_material(card), method="stress-life", mean_stress="swt")
    assert by_swt.passes > 10 * measured
    assert "mostly in compression, which swt leaves out" in " ".join(by_swt.warnings)


def test_the_share_outside_a_curves_range():
    curve = {"sigma_f": "1000 MPa", "b": -0.1, "valid_cycles": [1e3, 1e6]}
    card = Material(name="case", stress_life=curve)
    # Lives of 29,524.5 and 1,024 times that: each set does half the damage.
    found = assess([1000 / 3, -1000 / 3, *[500 / 3, -500 / 3] * 1024], card, repeat=True)
    assert found.cycles_outside_range == pytest.approx(1024 / 1025)
    assert found.damage_outside_range == pytest.approx(0.5)
    assert "over 1 million cycles: 1,024 cycles with 50 % of the damage" in found.warnings[0]
    ranged = curve | {"valid_R": [-1, -1], "valid_stress": ["200 MPa", "450 MPa"]}
    card = Material(name="case", stress_life=ranged)
    assert assess([400, -400], card).warnings == []
    assert [text[:14] for text in assess([500, 0], card).warnings] == [
        "R is outside t",
        "The local peak",
    ]


def test_a_card_names_its_method_and_rule():
    curve = {"sigma_f": "1000 MPa", "b": -0.1, "mean_stress": "goodman"}
    card = with_keys("4340", method="stress-life", stress_life=curve)
    found = assess([0, 800], card, kt=1.0)
    assert (found.method, found.mean_stress) == ("stress-life", "goodman")
    assert found.passes == pytest.approx(0.5 * (400 / (1 - 400 / 1241) / 1000) ** -10)
    plate = load_material("7075-T651")
    assert [assess([0, 200], plate, kt=kt).method for kt in (1, 2)] == [
        "stress-life",
        "strain-life",
    ]
    assert assess_damage(History.of([0, 0.01], "strain"), plate).method == "strain-life"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"method": "lindsey"}, "names lindsey as its method, but .*regression"),
        (
            {"stress_life": {"sigma_f": "900 MPa", "b": -0.1, "mean_stress": "godman"}},
            "stress_life.mean_stress: .* Did you mean goodman",
        ),
        ({"stress_life": {"sigma_f": "900 MPa", "b": -0.1, "valid_R": [0, -1]}}, "lowest value"),
    ],
)
def test_a_card_that_names_what_it_cannot_do_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        assess([0, 300], with_keys("2024-T4", **keys))


def test_a_stored_card_with_the_constants_of_release_1_gets_a_warning():
    source = "MIT 2.002 course notes (second-hand); other stock than Dalton's sheet, with E 71,000"
    curve = {"source": source, "sigma_f": "1315 MPa", "b": -0.126}
    found = assess([200, -200], with_keys("2024-T4", stress_life=curve))
    assert '`material="7075-T6"` gives the fitted ones' in found.warnings[0]


def test_a_curve_fitted_by_release_1_is_told_to_have_no_r():
    source = "Median curve fitted to sn.csv: 9 failures and 0 run-outs"
    curve = {"source": source, "sigma_f": "900 MPa", "b": -0.1}
    for keys, told in (({}, True), ({"r_ratio": 0.1}, False), ({"valid_R": [-1, -1]}, False)):
        found = assess([300, -300], Material(name="case", stress_life=curve | keys))
        assert ("fit the S-N curve again" in found.notes[-1]) == told


def test_a_curve_with_no_range_of_stress_or_r_says_that_none_is_checked():
    note = "[strain_life] gives no range of stress or R, so that is not checked."
    assert note in assess([0, 900], load_material("4340")).notes
    assert "no range" not in str(assess([-300, 300]).notes)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"E": "203 MPa"}, "E (203 MPa) and its yield"),
        ({"E": "203000 GPa"}, "strain_life.sigma_f (1,160 MPa)"),
        ({"cyclic": {"K_prime": "164 psi", "n_prime": 0.1}}, "and its cyclic.K_prime"),
    ],
)
def test_a_slip_in_a_cards_units_is_told(keys, named):
    assert assess([250, -250], load_material("RQC-100"), kt=3).warnings == []
    assert named in str(assess([250, -250], with_keys("RQC-100", **keys), kt=3).warnings)
