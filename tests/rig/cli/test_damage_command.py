"""`rig damage` and `rig count`."""

import csv
from pathlib import Path

import pytest

from benchmarks.validation.dalton import LBF, LIMIT_LOAD, ONE_G, PSI, TEN_CYCLES
from benchmarks.validation.fatigue import ASTM_EXAMPLE
from rig.analyses import damage
from rig.analyses.options import declared
from rig.runs.histories import open_history

SPECIMEN = ["--material", "7075-T6", "--area", "0.7136 in^2", "--kt", "2.73"]
STEEL = [*SPECIMEN, "--material", "4340"]
TABLE_VIII = 3.5077e-5  # Dalton (1981)


def write(name, header, values):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join(map(str, [header, *values])) + "\n", encoding="utf-8")


def read(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def rig(cli):
    loads = [load for row in TEN_CYCLES for load in (row[0] * LIMIT_LOAD / 100, ONE_G)]
    write("ten.csv", "load (lbf)", loads)
    write("reversed.csv", "stress (MPa)", [150, -150] * 3)
    write("astm.csv", "value", ASTM_EXAMPLE)
    return cli


def test_daltons_ten_cycles_from_a_csv(rig):
    result = rig("damage", "ten.csv", *SPECIMEN, "--hours", 2, "--flights", 3, "--json").json
    assert (result["method"], result["infinite_life"], result["warnings"]) == ("lindsey", False, [])
    assert result["damage"] == pytest.approx(TABLE_VIII, rel=1e-4)
    assert result["hours"] == pytest.approx(2 / result["pass_damage"])
    assert result["flights"] == pytest.approx(3 * result["passes"])
    assert result["yields"][0]["residual_stress_MPa"] / PSI == pytest.approx(-1313, abs=1)
    assert result["worst"][0]["peak_sample"] == result["yields"][0]["sample"] == 9


def test_the_summary_the_table_of_cycles_and_the_plot(rig):
    done = rig("damage", "ten.csv", *SPECIMEN, "--units", "us", "--out", "cycles.csv")
    assert all(text in done.out for text in ("3.51e-05", "lindsey", "-1.313 ksi", "17,861"))
    rows = read("cycles.csv")
    stresses = [float(row["peak_stress (MPa)"]) / PSI for row in rows]
    assert stresses == pytest.approx([row[1] for row in TEN_CYCLES], abs=1)
    assert (rows[0]["life"], float(rows[0]["valley (N)"])) == ("", pytest.approx(ONE_G * LBF))
    rig("damage", "ten.csv", *SPECIMEN, "--method", "strain-life", "--plot", "plot.svg")
    assert "Hysteresis at the notch" in Path("plot.svg").read_text(encoding="utf-8")


def test_no_damage_is_null_and_a_life_beyond_the_curve(rig):
    result = rig("damage", "ten.csv", *SPECIMEN[:4], "--hours", 5, "--json").json
    assert [result[key] for key in ("damage", "passes", "hours")] == [0, None, None]
    assert (result["infinite_life"], result["life_at_least_cycles"]) == (False, 1e6)


def test_methods_and_kt_values_side_by_side(rig):
    results = rig("damage", "ten.csv", *SPECIMEN, "--kt", "2,3", "--compare", "--json").json[
        "results"
    ]
    methods = ["lindsey", "strain-life", "stress-life"]
    assert [(r["kt"], r["method"]) for r in results] == [
        (k, m) for k in (2.73, 2, 3) for m in methods
    ]
    assert results[1] == rig("damage", "ten.csv", *SPECIMEN, "--method", methods[1], "--json").json
    assert len({tuple(result) for result in results}) == 1
    assert (
        "Safe passes" in rig("damage", "ten.csv", *SPECIMEN, "--compare", "--scatter-factor", 4).out
    )


def test_a_comparison_says_why_it_leaves_a_method_out(rig):
    done = rig("damage", "reversed.csv", *SPECIMEN, "--compare", "--json")
    assert [result["method"] for result in done.json["results"]] == ["strain-life", "stress-life"]
    assert (done.status, "compression" in done.json["warnings"][0]) == (0, True)


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_bad_file_does_not_lose_the_others(rig, jobs):
    write("b/ten.csv", "load (lbf)", [2150, 15050])
    done = rig("damage", "ten.csv", "gone.csv", "b/ten.csv", *SPECIMEN, "--jobs", jobs, "--json")
    results = done.json["results"]
    assert [Path(result["name"]) for result in results] == [Path("ten.csv"), Path("b/ten.csv")]
    assert [result["damage"] for result in results] == pytest.approx([TABLE_VIII, 1.2222e-5], 5e-4)
    assert (done.status, "gone.csv" in done.err, len(done.json["errors"])) == (2, True, 1)


def test_a_log_and_its_test_file_bring_their_own_specimen(rig):
    Path("test.toml").write_text(
        """kind = "flight"
        [specimen]
        id = "N-07"
        material = "7075-T6"
        area = "0.7136 in^2"
        kt = 2.73
        [loading]
        spectrum = "mil-8866-a"
        hours = 10
        limit_load = "14289 lbf"
        one_g_load = "2198 lbf"
        seed = 1
        frequency = "5 Hz"
        """,
        encoding="utf-8",
    )
    assert rig("run", "test.toml", "--out", "test.h5", "--yes").status == 0
    # The specimen feels the plan, and the loading from zero and back to it.
    write("felt.csv", "load (N)", [0, *open_history("test.toml").read(), 0])
    planned, applied, felt = (
        rig("damage", *arguments, "--compare", "--json").json["results"]
        for arguments in (["test.toml"], ["test.h5"], ["felt.csv", *SPECIMEN, "--hours", 10])
    )
    assert [result["kt"] for result in planned + applied] == [2.73] * 6
    assert planned[0]["hours"] == pytest.approx(10 * planned[0]["passes"])
    assert [r["hours"] for r in applied] == pytest.approx([r["hours"] for r in felt], rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ten.csv"], "--material"),
        (["ten.csv", "--material", "7075-T6"], "--area"),
        (["astm.csv", *SPECIMEN], "--scale"),
        (["reversed.csv", *SPECIMEN, "--method", "lindsey"], "--method strain-life"),
        (["ten.csv", *SPECIMEN, "--material", "4340", "--method", "lindsey"], "[regression]"),
        (["ten.csv", *SPECIMEN, "--method", "lindsey", "--notch", "glinka"], "not take --notch"),
        (["ten.csv", *SPECIMEN, "--mean-stress", "godman"], "Did you mean goodman?"),
        (["ten.csv", *STEEL, "--mean-stress", "walker"], "walker:gamma=VALUE"),
        (["ten.csv", *SPECIMEN, "--mean-stress", "loopin:beta=x"], "loopin:beta=VALUE"),
        (["ten.csv", *STEEL, "--mean-stress", "famsh-morrow"], "fracture_strength"),
        (["ten.csv", *SPECIMEN, "--kt", "0.5"], "--kt: must be from 1"),
        (["ten.csv", *SPECIMEN, "--kt", "nan"], "--kt: must be a number"),
        (["ten.csv", *SPECIMEN, "--kt", "two"], "not a plain number"),
        (["ten.csv", *SPECIMEN, "--hours", "-1"], "--hours"),
        (["ten.csv", *SPECIMEN, "--gate", "5"], "has no unit"),
        (["ten.csv", *SPECIMEN, "--gate", "5 MPa"], "not a force"),
        (["ten.csv", *SPECIMEN, "--notch-length", "1 mm"], "--notch-radius"),
        (["ten.csv", *SPECIMEN, "--endurance-scale", "0.5"], "--endurance reduced"),
        (["ten.csv", *SPECIMEN, "--out", "ten.csv"], "also an input"),
        (["ten.csv", *SPECIMEN, "--compare", "--out", "x.csv"], "one method"),
        (["ten.csv", *SPECIMEN, "--compare", "--method", "lindsey"], "either"),
    ],
)
def test_bad_input_gets_its_fix(rig, arguments, message):
    done = rig("damage", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_count_gives_the_standards_example(rig):
    result = rig("count", "astm.csv", "--json", "--out", "cycles.csv").json
    rows = sorted((row["range"], row["mean"], row["count"]) for row in result["rows"])
    expected = [
        (3, -0.5, 0.5),
        (4, -1, 0.5),
        (4, 1, 1),
        (6, 1, 0.5),
        (8, 0, 0.5),
        (8, 1, 0.5),
        (9, 0.5, 0.5),
    ]
    assert (result["cycles"], rows) == (4, expected)
    assert list(read("cycles.csv")[0].values()) == ["4.0", "1.0", "1.0", "5", "6"]


def test_count_with_a_scale_a_gate_and_a_repeat(rig):
    options = ["--scale", "2 kN", "--gate", "7 kN", "--repeat"]
    result = rig("count", "astm.csv", *options, "--json").json
    assert sorted(row["range"] for row in result["rows"]) == [8000, 14000, 18000]
    assert "Range (kN)" in rig("count", "astm.csv", *options).out


def test_count_never_loses_a_range_to_a_gap_in_silence(rig):
    write("gap.csv", "value", [0, 5, "NaN", -5, 3, 0])
    done = rig("count", "gap.csv", "--json")
    if done.status == 0:
        assert done.json["warnings"]
        assert 10 in [row["range"] for row in done.json["rows"]]
    else:
        assert (done.status, "gap.csv" in done.err) == (2, True)


def test_one_flight_is_singular(rig):
    done = rig("damage", "ten.csv", *SPECIMEN, "--hours", 1, "--flights", 1)
    assert "the whole history: 10 cycles, 1 flight, 1 hour\n" in done.out


def test_a_log_and_its_test_file_say_what_a_pass_is_and_agree_in_cycles(rig):
    Path("five.toml").write_text(
        'kind = "flight"\n[specimen]\nid = "a"\nmaterial = "7075-T6"\narea = "100 mm^2"\nkt = 2.5\n'
        '[loading]\npeak = "18 kN"\nr_ratio = 0.1\ncycles = 20\npasses = 5\nfrequency = "5 Hz"\n',
        encoding="utf-8",
    )
    rig("run", "five.toml", "--out", "five.h5", "--yes")
    planned, logged = rig("damage", "five.toml", "five.h5", "--json").json["results"]
    assert (planned["pass_of"], logged["pass_of"]) == ("loading", "log")
    assert planned["life_cycles"] == pytest.approx(20 * planned["passes"])
    assert logged["passes"] == pytest.approx(planned["passes"] / 5, rel=0.03)
    assert logged["life_cycles"] == pytest.approx(planned["life_cycles"], rel=0.03)
    assert "passes of the whole log" in rig("damage", "five.h5").out
    assert "passes of the test file's loading" in rig("damage", "five.toml").out


def test_json_holds_every_row_of_a_long_count(rig):
    write("long.csv", "value", [0, 3] * 1500 + [0])
    rows = rig("count", "long.csv", "--json").json["rows"]
    assert sum(row["count"] * row["range"] for row in rows) == 4500


@pytest.mark.parametrize(
    ("values", "shown", "hidden"),
    [
        ({}, "kt notch surface_factor gauges rosette tensor", "angles start planes notch_length"),
        ({"method": "lindsey"}, "kt one_pass", "mean_stress notch endurance residual_stress"),
        ({"method": "stress-life", "notch_radius": "2 mm"}, "surface_factor notch_length", "notch"),
        ({"method": "lindsey", "compare": "yes"}, "notch surface_factor", "method"),
        ({"endurance": "off"}, "endurance", "endurance_scale endurance_recovery"),
        ({"rosette": "web", "method": "lindsey"}, "angles time mean_stress", "kt load method"),
    ],
)
def test_a_form_shows_the_options_that_apply(values, shown, hidden):
    unused = damage.unused(values)
    assert set(hidden.split()) <= unused <= declared(damage.Options).keys() - set(shown.split())
