from pathlib import Path

import h5py
import numpy as np
import pytest

from rig.runs.load_setup import load_setup
from tests.rig.loading.plans import LBF, targets_of

SPECIMEN = """kind = "flight"
[specimen]
material = "7075-T6"
area = "0.7136 in^2"
kt = 2.73
[loading]
frequency = "5 Hz"
"""
SPECTRUM_A = """spectrum = "mil-8866-a"
limit_load = "14289 lbf"
one_g_load = "2198 lbf"
seed = 1981
"""
BRITTLE_RIG = """driver = "sim"
[device]
rate = "500 Hz"
[command]
mode = "load"
range = "20000 lbf"
[channels.load]
scale = "2 lbf/mV"
[channels.stroke]
scale = "2 mm/V"
[limits]
min_load = "-10000 lbf"
[[sim.faults]]
kind = "break"
cycle = 250
"""


@pytest.fixture
def flight(cli):
    def write(loading=SPECTRUM_A + "hours = 50"):
        Path("flight.toml").write_text(SPECIMEN + loading)
        return "flight.toml"

    return write


def planned(path):
    return targets_of(load_setup(Path(path), checked=False).plan)


@pytest.mark.parametrize(
    "options",
    [(), ("--units", "si"), ("--out-unit", "ksi"), ("--out-unit", "fraction"), ("--no-header",)],
)
def test_a_written_sequence_is_the_same_test(cli, flight, options):
    test = flight(SPECTRUM_A + "hours = 10\npasses = 2")
    Path("elsewhere").mkdir()
    done = cli("sequence", test, "--out", "s.csv", "--out-test", "elsewhere/s.toml", *options)
    assert done.status == 0, done.err
    assert planned("elsewhere/s.toml") == pytest.approx(planned(test), rel=1e-13)
    same = [cli("damage", name, "--json").json["hours"] for name in (test, "elsewhere/s.toml")]
    assert same[0] == pytest.approx(same[1])


def test_the_statistics_of_spectrum_a(cli, flight):
    done = cli("sequence", flight(SPECTRUM_A), "--out", "a.csv", "--plot", "a.svg", "--json")
    assert (done.json["cycles"], done.json["duration_s"]) == (42006, 42006 / 5)
    assert done.json["peak"] == pytest.approx(1.25 * 14289 * LBF)
    assert Path("a.csv").read_text().startswith("load (lbf)\n2198\n")
    assert cli("count", "a.csv", "--json").json["cycles"] == 42006


def test_clipping_and_omission_by_the_limit_load(cli, flight):
    # Table I: 17,000 cycles to 35 % have a range of 2,803 lbf, and 206 reach 105 % or more.
    options = ("--clip-above", "105 %", "--omit-below", "3000 lbf", "--out", "a.csv")
    done = cli("sequence", flight(SPECTRUM_A), *options, "--json")
    loads = np.loadtxt("a.csv", skiprows=1)
    assert (loads.max(), (loads == loads.max()).sum()) == (pytest.approx(1.05 * 14289), 206)
    assert (done.json["cycles"], done.json["time_saved_s"]) == (25006, pytest.approx(17000 / 5))


def test_a_plain_history_needs_no_material(cli):
    Path("h.csv").write_text("load (kN)\n0\n5\n10\n-4\n6\n5\n8\n0\n")
    options = ("--clip-below", "0 kN", "--omit-below", "2 kN", "--rate", "2 kN/s")
    done = cli("sequence", "h.csv", *options, "--out", "s.csv", "--json")
    assert Path("s.csv").read_text() == "load (kN)\n0\n10\n0\n8\n0\n"
    assert (done.json["duration_s"], done.json["time_saved_s"]) == (18, 5)
    assert "without --material" in cli("sequence", "h.csv").out


def test_the_shortened_test_keeps_its_damage_on_the_simulator(cli, flight):
    method = ("--method", "strain-life")
    options = ("--keep-damage", "99 %", "--out", "short.csv", "--out-test", "short.toml")
    promise = cli("sequence", flight(), *method, *options, "--json").json
    assert promise["cycles"] < 0.5 * promise["original"]["cycles"]
    assert "chosen" in cli("sequence", flight(), *method, *options).out
    ran = cli("run", "short.toml", "--out", "short.h5", "--yes", "--json")
    assert (ran.json["status"], ran.json["cycles"]) == ("complete", promise["cycles"])
    measured = cli("damage", "short.h5", *method, "--json").json["damage"]
    assert measured >= 0.99 * promise["original"]["damage"]


def test_a_sequence_with_compression_runs_to_a_break_and_reduces(cli, flight):
    random = np.random.default_rng(1)
    levels = np.column_stack([random.integers(14, 32, 100), random.integers(2, 13, 100)])
    levels[3] = 32, 1
    np.savetxt("made-up.txt", levels.ravel(), fmt="%d")
    keys = 'sequence = "made-up.txt"\nzero_level = 7.527\npeak = "70 kN"\npasses = "until-break"'
    test = flight(keys + "\nflights = 2\nhours = 10")
    refused = cli("run", test, "--out", "never.h5", "--yes")
    assert (refused.status, "limits.min_load" in refused.err) == (2, True)
    Path("rig.toml").write_text(BRITTLE_RIG)
    ran = cli("run", test, "--rig", "rig.toml", "--out", "run.h5", "--yes", "--json")
    assert ran.json["cycles"] == pytest.approx(250, abs=2)
    with h5py.File("run.h5") as log:
        targets = log["points"]["target"][:]
    expected = np.tile(70000 * (levels.ravel() - 7.527) / (32 - 7.527), 3)
    assert targets == pytest.approx(expected[: len(targets)])
    logged, predicted = (
        cli("damage", name, "--method", "strain-life", "--json").json for name in ("run.h5", test)
    )
    assert logged["hours"] == pytest.approx(predicted["hours"], rel=0.2)


@pytest.mark.parametrize(
    "loading",
    [
        'cycles = 10\npeak = "100 MPa"\nr_ratio = 0.1',
        'blocks = [{peak="40 kN", r_ratio=0.1, cycles=6}, {peak="50 kN", valley="0 N", cycles=2}]',
        'ground_load = "1 kN"\nmissions = [{name="a", flights=3, loads=["40 kN", "9 kN", "30 kN"]},'
        '{name="b", flights=2, loads=["50 kN"]}]',
    ],
)
def test_the_other_kinds_run_as_planned(cli, flight, loading):
    test = flight(loading + "\npasses = 3\nseed = 1")
    assert cli("run", test, "--out", "run.h5", "--yes", "--json").json["status"] == "complete"
    with h5py.File("run.h5") as log:
        targets, loads = log["points"]["target"][:], log["points"]["load"][:]
    assert targets == pytest.approx(planned(test))
    assert loads == pytest.approx(targets, abs=0.05 * targets.max())


def test_check_shows_the_scatter_over_seeds(cli, flight):
    found = cli("check", flight(), "--seeds", 4, "--json").json["seeds"]
    damages = [row["damage"] for row in found["rows"]]
    assert found["variation"] == pytest.approx(np.std(damages, ddof=1) / np.mean(damages))
    assert len(set(damages)) > 1
    third = flight(SPECTRUM_A.replace("1981", "3") + "hours = 50")
    assert cli("damage", third, "--json").json["damage"] == damages[2]
    assert "Damage by seed" in cli("check", third, "--seeds", 2).out
    assert cli("check", third, "--seeds", 0).status == 2
    fixed = flight(SPECTRUM_A + 'hours = 50\norder = "high-to-low"')
    assert "every seed gives the same" in cli("check", fixed, "--seeds", 4).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("flight.toml", "--keep-damage", "99"), "has no unit"),
        (("flight.toml", "--keep-damage", "101 %"), "at most 100 %"),
        (("flight.toml", "--cut-off", "nan"), "--cut-off"),
        (("flight.toml", "--clip-above", "1 %"), "no cycle is left"),
        (("flight.toml", "--omit-below", "3 mm"), "--omit-below"),
        (("flight.toml", "--out-unit", "mm"), "--out-unit"),
        (("flight.toml", "--out-test", "flight.toml"), "also an input"),
        (("flight.toml", "--out-test", "absent/a.toml"), "no folder"),
        (("flight.toml", "--keep-damage", "99 %", "--kt", 1), "does no damage"),
        (("flight.toml", "--keep-damage", "99 %", "--kt", 90), "breaks the specimen at once"),
        (("h.csv", "--keep-damage", "99 %"), "--material"),
        (("h.csv", "--out-test", "a.toml"), "copies a test file"),
        (("flat.csv",), "never changes"),
    ],
)
def test_a_fault_writes_nothing(cli, flight, arguments, message):
    flight()
    Path("h.csv").write_text("load (kN)\n0\n5\n0\n")
    Path("flat.csv").write_text("load (kN)\n5\n5\n")
    done = cli("sequence", *arguments, "--out", "out.csv")
    assert (done.status, message in done.err) == (2, True), done.err
    assert len(list(Path().iterdir())) == 3


def test_a_tests_own_sequence_file_is_not_overwritten(cli, flight):
    Path("h.csv").write_text("load (kN)\n0\n5\n0\n")
    assert "also an input" in cli("sequence", flight('sequence = "h.csv"'), "--out", "h.csv").err


def test_a_report_has_the_truncation_table_and_the_charts(cli, flight):
    assert cli("sequence", flight(), "--report", "page.html").status == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert "Cycles removed" in page and "Exceedance of rainflow ranges" in page


def test_plain_numbers_take_a_plain_level_or_a_percentage_but_no_load(cli):
    Path("plain.csv").write_text("0\n50\n10\n30\n-5\n")
    for level in ("40", "80 %"):
        assert cli("sequence", "plain.csv", "--clip-above", level, "--json").json["peak"] == 40
    assert (
        "this history is plain numbers" in cli("sequence", "plain.csv", "--clip-above", "1 kN").err
    )
