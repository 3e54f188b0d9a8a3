"""Tables of tests as labs lay them out. Every curve here is known in closed form."""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

from tests.rig.cli.test_fit import LEVELS, LIVES, write

# Six failures on amplitude = 900 MPa (2N)^-0.1, and four tests that were stopped at two million.
STRESS = np.array([450, 400, 350, 300, 250, 220, 220, 200, 200, 180.0])
STOPPED = np.arange(10) >= 6
CYCLES = np.where(STOPPED, 2e6 + 37 * np.arange(10), 0.5 * (STRESS / 900) ** -10)


def fit(cli, *flags):
    done = cli("fit", "sn", "tests.csv", *flags, "--json")
    assert done.status == 0, done.err
    return done.json


def on_the_curve(result):
    return (result["sigma_f_MPa"], result["b"]) == approx((900, -0.1), rel=1e-4)


@pytest.mark.parametrize(
    ("header", "columns", "flags"),
    [
        ("Smax (MPa),R,N", (LEVELS / 0.45, [0.1] * 4, LIVES), ()),
        ("Max stress (MPa),Min stress (MPa),Nf", (LEVELS / 0.45, LEVELS / 4.5, LIVES), ()),
        ("Sa (MPa),Sm (MPa),Nf", (LEVELS, LEVELS * 11 / 9, LIVES), ()),
        ("Max stress (MPa),Nf", (LEVELS / 0.45, LIVES), ("--r-ratio", "0.1")),
        ("Stress ratio,0.1\nStress range (MPa),Nf", (2 * LEVELS, LIVES), ()),
        ("R-ratio: 0.1\nSa (MPa),Nf", (LEVELS, LIVES), ()),
        ("Fatigue tests at R = 0.1\nSa (MPa),Nf", (LEVELS, LIVES), ()),
        ("Stress amplitude at R=0.1 (MPa),Nf", (LEVELS, LIVES), ()),
        ("Smax [MPa] (R=0.1),Nf", (LEVELS / 0.45, LIVES), ()),
        ("Sa (MPa),Cycles (R = .1)", (LEVELS, LIVES), ()),
        ("Pmax (kN),Load ratio,Nf", (LEVELS / 45, [0.1] * 4, LIVES), ("--area", "10 mm^2")),
        ("Stress (MPa),,Cycles to\nmax,min,failure", (LEVELS / 0.45, LEVELS / 4.5, LIVES), ()),
    ],
)
def test_amplitudes_and_r_come_from_whatever_the_table_gives(cli, header, columns, flags):
    write(header, *columns)
    result = fit(cli, *flags)
    assert on_the_curve(result)
    assert result["r_ratio"] == approx(0.1)


@pytest.mark.parametrize(
    "header",
    ["Sa (MPa),N", "Notch radius R = 0.5\nSa (MPa),N", "Sa (MPa),Cycles of notch R=0.25 mm"],
)
def test_tests_with_no_r_are_said_to_be_taken_as_fully_reversed(cli, header):
    write(header, LEVELS, LIVES)
    result = fit(cli)
    assert result["r_ratio"] == -1 and "gives no R" in str(result["notes"])


def test_two_values_of_r_above_the_table_draw_a_warning(cli):
    write("Series A at R = 0.1\nSeries B at R = -1\nSa (MPa),N", LEVELS, LIVES)
    assert "states R as 0.1 and -1" in fit(cli)["warnings"][0]


def test_maxima_without_r_draw_a_warning(cli):
    write("Smax (MPa),N", LEVELS, LIVES)
    assert "--r-ratio" in fit(cli)["warnings"][0]


@pytest.mark.parametrize(
    ("name", "stopped", "failed", "warned"),
    [
        ("Specimen", "A", "B", "taken as run-outs"),
        ("censor", 0, 1, 'marked "1"'),
        ("censor", 1, 0, None),
        ("status", 0, 1, 'marked "1"'),
        ("failed", 1, 0, 'marked "0"'),
        ("Failure location", "run out", "gauge", None),
        ("event", "Censored", "Failed", None),
        ("Result", "not fractured", "fractured", None),
        ("Result", "Non-failure", "Failure", None),
        ("Result", "uncracked", "cracked", None),
        ("Ergebnis", "nicht gebrochen", "Bruch", None),
    ],
)
def test_runouts_are_checked_against_the_lives(cli, name, stopped, failed, warned):
    write(f"mpa,cycles,{name}", STRESS, CYCLES, np.where(STOPPED, stopped, failed))
    result = fit(cli)
    assert on_the_curve(result)
    assert result["runouts"] == 4
    about = [warning for warning in result["warnings"] if re.search("taken", warning)]
    assert [warned in warning for warning in about] == [True] * bool(warned)


@pytest.mark.parametrize("mark", [">2e6", ">2x10^6", "2000000+", "2000000 (run-out)"])
def test_a_life_may_say_that_it_ran_out(cli, mark):
    write("Stress (MPa),Cycles", STRESS, np.where(STOPPED, mark, CYCLES.astype(str)))
    assert on_the_curve(fit(cli))


def test_long_lives_that_merely_lie_close_are_failures(cli):
    write("Stress (MPa),Cycles", [400, 300, 200, 200], [2e3, 3e4, 1.71e6, 1.72e6])
    assert fit(cli)["runouts"] == 0


def test_a_row_without_a_life_is_left_out_and_a_bad_one_is_named(cli):
    write("Stress (MPa),Cycles", [500, *LEVELS], [".", *LIVES])
    assert on_the_curve(result := fit(cli))
    assert "no life: 1 test (line 2)" in result["warnings"][0]
    write("Stress (MPa),Cycles", [500, -3, *LEVELS], [".", 5, *LIVES])
    assert "line 3: the stress amplitude must be" in cli("fit", "sn", "tests.csv").err


def test_loads_give_a_curve_in_newtons_that_no_card_takes(cli):
    write("Load amplitude (kN),Cycles", LEVELS / 50, LIVES)
    result = fit(cli)
    assert (result["sigma_f_N"], result["sigma_f_MPa"]) == (approx(18_000), None)
    assert "18 kN" in cli("fit", "sn", "tests.csv").out
    assert "--area" in cli("fit", "sn", "tests.csv", "--save", "m.toml").err
    assert not Path("m.toml").exists()


def test_mixed_conditions_draw_advice_that_separates_them(cli):
    columns = [20] * 4 + [600] * 4, [*LEVELS, *LEVELS / 2], [*LIVES, *LIVES]
    write("Temperature (C),Stress (MPa),Cycles", *columns)
    advice = fit(cli)["warnings"][0].partition("add ")[2].rstrip(".")
    assert on_the_curve(fit(cli, *shlex.split(advice)))
    assert fit(cli, "--where", "1=20.0", "--where", "1=600")["failures"] == 8


def test_a_stacked_header_gives_the_values_at_half_life(cli):
    lives = np.geomspace(50, 1e5, 6)
    stress, plastic = 915 * (2 * lives) ** -0.095, 0.26 * (2 * lives) ** -0.47
    header = (
        ",First cycle,,Half life,,,\n"
        "Total strain,Maximum,Minimum,Maximum,Minimum,Cycles to,Cycles to\n"
        "range (%),stress (MPa),stress (MPa),stress (MPa),stress (MPa),initiation,failure"
    )
    pairs = (0.8 * stress, -0.8 * stress, stress + 9, 9 - stress)
    write(header, 200 * (stress / 203e3 + plastic), *pairs, lives / 2, lives)
    result = cli("fit", "strain-life", "tests.csv", "--modulus", "203 GPa", "--json").json
    assert [result[key] for key in ("sigma_f_MPa", "epsilon_f", "c")] == approx([915, 0.26, -0.47])


def test_the_sheet_of_tests_comes_before_one_of_results(cli):
    book = openpyxl.Workbook()
    for row in [("Result", "Value (MPa)"), ("slope", 9), ("knee", 2e6), ("limit", 2), ("s", 1)]:
        book.active.append(row)
    tests = book.create_sheet("Raw")
    for row in [("stress", "cycles"), *zip(LEVELS, LIVES, strict=True)]:
        tests.append(row)
    book.save("tests.xlsx")
    assert on_the_curve(cli("fit", "sn", "tests.xlsx", "--stress", "1:MPa", "--json").json)


def test_one_tests_record_is_no_table_of_tests(cli):
    write("Cycle,Max (MPa),Min (MPa)", range(1, 201), 400 - np.arange(200) / 9, [-400] * 200)
    assert "this holds peaks and valleys" in cli("fit", "sn", "tests.csv").err


def test_a_bent_growth_curve_draws_advice_that_gives_the_paris_law(cli):
    length = np.geomspace(2, 60, 400)
    k = 100 * np.sqrt(np.pi * length / 1000)  # MPa m^0.5
    rate = 1e-8 * k**3 * np.minimum(1, k / 11) ** 5 * np.maximum(1, k / 33) ** 5  # mm
    cycles = np.append(0, np.cumsum(np.diff(length) / np.sqrt(rate[1:] * rate[:-1])))
    write("Cycles,a (mm)", cycles[::5], length[::5])
    command = ("fit", "crack", "tests.csv", "--geometry", "wide-centre", "--peak", "100 MPa")
    command += ("--r-ratio", 0, "--json")
    advice = cli(*command).json["warnings"][-1].partition("as in ")[2].rstrip(".")
    assert cli(*command, *shlex.split(advice)).json["n"] == approx(3, abs=0.06)
    straight = cli(*command, "--dk-range", "11,33 MPa*m^0.5").json
    assert (straight["n"], straight["warnings"]) == (approx(3, abs=0.01), [])
    assert straight["C"] * 1000**1.5 == approx(1e-8, rel=0.03)
    assert "The rates are at" in cli(*command, "--dk-range", "100,200 MPa*m^0.5").err


def test_the_labs_summary_fits_at_one_temperature(cli, lab_files):
    path = lab_files / "cyclic" / "a617_summary.csv"
    result = cli("fit", "strain-life", path, "--where", "Temperature=850", "--json").json
    reversals = 2 * 821  # specimen 416-7, at a range of 1 %
    elastic = result["sigma_f_MPa"] / result["E_MPa"] * reversals ** result["b"]
    assert elastic + result["epsilon_f"] * reversals ** result["c"] == approx(0.005, rel=0.15)
    assert result["failures"] == 19


@pytest.mark.parametrize(
    ("header", "lives"),
    [
        ("log N", np.log10(LIVES)),
        ("lg(2Nf)", np.log10(2 * LIVES)),
        ("LogCycles", np.log10(LIVES)),
        ("N (x10^3)", LIVES / 1e3),
        ("Nf x 10^-3", LIVES / 1e3),
        ("N/10⁶", LIVES / 1e6),
        ("Life (10^6 cycles)", LIVES / 1e6),
        ("Nf", [f"{life / 1e4:.6f}×10⁴" for life in LIVES]),
    ],
)
def test_lives_as_logarithms_or_with_a_power_of_ten(cli, header, lives):
    write(f"Stress (MPa),{header}", [f"±{level}" for level in LEVELS], lives)
    assert on_the_curve(fit(cli))


LATE = np.where(STOPPED, 3.3e6 * (np.arange(10) - 4), CYCLES)  # stopped at no one count


def only(rows, values):
    return np.where(rows, values.astype(str), "")


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Stress (MPa),Cycles,Status", (STRESS, LATE, np.where(STOPPED, "S", "F"))),
        ("Stress (MPa),Cycles,Result", (STRESS, LATE, np.where(STOPPED, "Pass", "Fail"))),
        ("Tensión (MPa),Ciclos,Rotura", (STRESS, LATE, np.where(STOPPED, "No", "Sí"))),
        ("Stress (MPa),Cycles,Remarks", (STRESS, LATE, np.where(STOPPED, "stopped", "weld toe"))),
        (
            "Stress (MPa),Cycles",
            (STRESS, np.char.add(LATE.astype(str), np.where(STOPPED, "*", ""))),
        ),
        ("Stress (MPa),Nf,Cycles (runout)", (STRESS, only(~STOPPED, LATE), only(STOPPED, LATE))),
        ("N,Failure (MPa),Runout (MPa)", (LATE, only(~STOPPED, STRESS), only(STOPPED, STRESS))),
    ],
)
def test_runouts_however_they_are_set_apart(cli, header, columns):
    write(header, *columns)
    result = fit(cli)
    assert on_the_curve(result)
    assert result["runouts"] == 4


@pytest.mark.parametrize("marks", [(0, 1), ("right", "exact")])
def test_the_advice_on_marks_that_no_word_explains_finds_the_runouts(cli, marks):
    write("Stress (MPa),Cycles,delta", STRESS, LATE, np.where(STOPPED, *marks))
    advice = re.search(r"add (--runout \d)", " ".join(fit(cli)["warnings"]))[1]
    result = fit(cli, *advice.split())
    assert on_the_curve(result)
    assert result["runouts"] == 4


def test_a_runout_in_place_of_a_life_takes_the_count_that_is_given(cli):
    write("Stress (MPa),Cycles", STRESS, np.where(STOPPED, "runout", CYCLES.astype(str)))
    assert "--runout-cycles" in fit(cli)["warnings"][0]
    assert fit(cli, "--runout-cycles", "2e6")["runouts"] == 4


def test_loads_are_divided_by_each_specimens_own_area(cli):
    diameters = np.array([5, 6, 7, 8])
    write(
        "Diameter (mm),Load amplitude (N),Nf", diameters, LEVELS * np.pi / 4 * diameters**2, LIVES
    )
    result = fit(cli)
    assert on_the_curve(result)
    assert "taken as axial" in result["warnings"][0]


def test_strain_life_takes_its_modulus_from_a_column(cli):
    strain = 100 * (LEVELS / 2e5 + 0.3 * (2 * LIVES) ** -0.5)
    write("E (GPa),Strain (%),σa (MPa),Nf", [200] * 4, strain, LEVELS, LIVES)
    result = cli("fit", "strain-life", "tests.csv", "--json").json
    assert (result["epsilon_f"], result["c"]) == approx((0.3, -0.5))
    assert "is taken as the amplitude" in result["warnings"][0]


@pytest.mark.parametrize(
    ("name", "labels"), [("Specimen No.", [1, "2a", 3, 4]), ("Origin", ["edge", "pore", "-", "-"])]
)
def test_no_test_is_lost_for_the_form_of_its_label(cli, name, labels):
    write(f"{name},Stress (MPa),Nf", labels, LEVELS, LIVES)
    assert fit(cli)["failures"] == 4


def test_cycles_with_points_between_their_thousands_are_not_read_as_decimals(cli):
    Path("tests.csv").write_text("S (MPa);Zyklen\n400;2.000\n200;64.000\n300;8.428\n", "utf-8")
    assert "--decimal comma" in cli("fit", "sn", "tests.csv").err
    assert fit(cli, "--decimal", "comma")["sigma_f_MPa"] == approx(400 * 4000**0.2, rel=1e-3)


def test_logarithms_are_never_fitted_as_stresses(cli):
    write("log S,log N", np.log10(LEVELS), np.log10(LIVES))
    assert "holds logarithms" in cli("fit", "sn", "tests.csv", "--stress", "1:MPa").err
    write("log Sa (MPa),Stress (MPa),N", np.log10(LEVELS), LEVELS, LIVES)
    assert on_the_curve(fit(cli))


@pytest.mark.parametrize(
    "header",
    [
        "Stress range N=1 (MPa),Stress range Nf/2 (MPa),Nf",
        "Δσ first cycle (MPa),Δσ at N/2 (MPa),Nf",
        "Initial stress range (MPa),Stress range (MPa),Nf",
        "Stress range,,Life\nfirst cycle,half life,Nf\nMPa,MPa,cycles",
    ],
)
def test_a_range_at_half_life_is_still_a_range(cli, header):
    write(header, 2.4 * LEVELS, 2 * LEVELS, LIVES)
    assert on_the_curve(fit(cli))


@pytest.mark.parametrize("name", ["Strain amplitude (10^-3)", "Strain amplitude x 1000"])
def test_the_advice_for_a_strain_in_thousandths_leads_to_the_curve(cli, name):
    plastic = 0.3 * (2 * LIVES) ** -0.55
    write(f"{name},Stress amplitude (MPa),Nf", 1000 * (LEVELS / 2e5 + plastic), LEVELS, LIVES)
    command = "fit", "strain-life", "tests.csv", "--modulus", "200 GPa", "--json"
    advice = re.search(r'"(1:\S+)"', cli(*command).err)[1]
    assert cli(*command, "--strain", advice).json["epsilon_f"] == approx(0.3, rel=1e-4)


def test_the_advice_separates_groups_that_are_named_in_merged_cells(cli):
    groups = ["polished", "", "", "", "as built", "", "", ""]
    write("Group,Stress (MPa),Cycles", groups, [*LEVELS, *LEVELS / 2], [*LIVES, *LIVES])
    advice = fit(cli)["warnings"][0].partition("add ")[2].rstrip(".")
    assert on_the_curve(result := fit(cli, *shlex.split(advice)))
    assert result["failures"] == 4
