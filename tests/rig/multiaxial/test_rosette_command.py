from pathlib import Path

import numpy as np
import pytest

RECTANGULAR = ("--angles", "0,45,90")
UNITLESS = ("--gauges", "a:ue,b:ue,c:ue", *RECTANGULAR)


def write(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), "%.12g", ",", header=header, comments="")
    return name


@pytest.fixture
def textbook(cli):
    # Juvinall and Marshek's rosette, between two smaller readings.
    Path("r.csv").write_text("a,b,c\n0,0,0\n2600,-200,450\n1300,-100,225\n")
    return "r.csv"


def test_values_at_the_peak(cli, textbook):
    found = cli(
        "rosette", textbook, *UNITLESS, "--modulus", "200 GPa", "--poisson", 0.3, "--json"
    ).json
    assert found["max_strain"] == pytest.approx(3558e-6, abs=0.5e-6)
    assert found["min_strain"] == pytest.approx(-508e-6, abs=0.5e-6)
    assert found["angle_deg"] == pytest.approx(-29, abs=0.5)
    assert found["max_stress_MPa"] == pytest.approx(748.4, abs=0.05)
    assert (found["time"], found["samples"], found["warnings"]) == (2, 3, [])


def test_a_flag_overrides_the_card_and_no_material_gives_no_stress(cli, textbook):
    card = cli(
        "rosette", textbook, *UNITLESS, "--material", "RQC-100", "--modulus", "200 GPa", "--json"
    )
    assert card.json["min_stress_MPa"] == pytest.approx(123.0, abs=0.05)
    assert cli("rosette", textbook, *UNITLESS, "--json").json["min_stress_MPa"] is None
    assert "For stresses, give --material" in cli("rosette", textbook, *UNITLESS).out


def test_history_is_written_and_plotted(cli, textbook):
    done = cli(
        "rosette", textbook, *UNITLESS, "--material", "4340", "--out", "o.csv", "--plot", "p.svg"
    )
    assert "3,557.5 µε" in done.out
    header, *rows = (line.split(",") for line in Path("o.csv").read_text().splitlines())
    column = [float(row[header.index("max_strain (mm/mm)")]) for row in rows]
    assert column == pytest.approx([0, 3558e-6, 1779e-6], abs=0.5e-6)
    assert "von_mises (MPa)" in header and Path("p.svg").stat().st_size


def test_cantilever_means(cli, lab_files):
    path, gauges = lab_files / "rosette" / "cantilever.csv", "eA:ue,eB:ue,eC:ue"
    done = cli(
        "rosette", path, "--gauges", gauges, *RECTANGULAR, "--from", 2500, "--to", 3000, "--json"
    )
    means = [1e6 * done.json["mean"][key] for key in ("gauge_1", "gauge_2", "gauge_3", "gxy")]
    assert means == pytest.approx([543.09, 785.26, 41.23, 986.20], abs=0.005)


def test_mean_over_a_window_in_another_unit_of_time(cli):
    ramp = np.arange(11.0)
    write("r.csv", "t (ms),a (ue),b (ue),c (ue)", 100 * ramp, 10 * ramp, 20 * ramp, -ramp)
    found = cli("rosette", "r.csv", *RECTANGULAR, "--from", "0.3 s", "--to", "0.7 s", "--json").json
    assert found["samples"] == 5
    assert (found["mean"]["exx"], found["exx"]) == pytest.approx((50e-6, 70e-6))


def test_files_with_different_clocks_are_aligned(cli):
    # Uniaxial strain along x: aligned by row instead of by time, a shear would appear.
    for name, unit, step, start, share in (
        ("a", "s", 1e-3, 0, 1),
        ("b", "ms", 2.5, 0.4, 0.5),
        ("c", "s", 2e-3, 1e-3, 0.0),
    ):
        times = start + step * np.arange(int((1000 if unit == "ms" else 1) / step))
        seconds = times / (1000 if unit == "ms" else 1)
        write(
            f"{name}.csv",
            f"time ({unit}),e (ue)",
            times,
            (900 * share + 100) * np.sin(10 * seconds),
        )
    done = cli("rosette", "a.csv", "b.csv", "c.csv", *RECTANGULAR, "--out", "o.csv", "--json")
    assert done.json["max_strain"] == pytest.approx(1e-3, rel=1e-3) or done.json[
        "min_strain"
    ] == pytest.approx(-1e-3, rel=1e-3)
    assert np.abs(np.loadtxt("o.csv", delimiter=",", skiprows=1)[:, 6]).max() < 0.2e-6


def test_one_file_with_a_clock_for_each_gauge(cli):
    Path("r.csv").write_text(
        "t1 (s),a (ue),t2 (s),b (ue),t3 (s),c (ue)\n"
        "0,0,0,0,0,0\n1,100,2,100,4,-40\n2,200,4,200,,\n4,400,,,,\n"
    )
    assert "3 columns hold times" in cli("rosette", "r.csv", *RECTANGULAR).err
    found = cli("rosette", "r.csv", *RECTANGULAR, "--time", "1,3,5", "--json").json
    assert [found[f"gauge_{n}"] for n in (1, 2, 3)] == pytest.approx([400e-6, 200e-6, -40e-6])
    assert found["mean"]["gauge_3"] == pytest.approx(-17.5e-6)


def test_unequal_lengths_without_times_are_refused(cli):
    files = [write(f"{n}.csv", "e (ue)", np.arange(n)) for n in (5, 6, 7)]
    done = cli("rosette", *files, *RECTANGULAR, "--out", "o.csv")
    assert done.status == 2 and "gauge 3 (7.csv) has 7 readings. Without times" in done.err
    assert sorted(path.name for path in Path().iterdir()) == files
    assert cli("rosette", *files, *RECTANGULAR, "--to", 5, "--json").json["samples"] == 5


def test_virtual_gauges_from_a_tensor(cli):
    write("t.csv", "exx (ue),eyy (ue),gxy (ue)", [1000], [-300], [400])
    found = cli(
        "rosette", "t.csv", "--tensor", "exx,eyy,gxy", "--angles", "45,90,135", "--json"
    ).json
    assert [found[f"gauge_{n}"] for n in (1, 2, 3)] == pytest.approx([550e-6, -300e-6, 150e-6])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--gauges a:ue,b:ue,c:ue --angles 0,90,180", "at 0 and 180 degrees, are collinear"),
        ("--gauges a:ue,b:ue --angles 0,45,90", "three gauges, but 2 are named"),
        ("--gauges a:ue,b:ue,d:ue --angles 0,45,90", 'there is no column "d"'),
        ("--gauges a:ue,b:ue,1:ue --angles 0,45,90", "is named twice"),
        ("--gauges a:ue,b,c --angles 0,45,90", "has no unit"),
        ("--gauges a:%,b:%,c:% --angles 0,45,90", 'gauge 1 ("a") reads 2600 % at sample 2'),
        ("--scale 1ue", "--angles: this is needed"),
        ("--scale 1ue --angles 0,45", "three angles"),
        ("--scale 1ue --angles 0,45,nan", "--angles"),
        ("--scale 1ue --angles delta --gauges a:%,b,c", "has a unit already"),
        ("r.csv r.csv --rosette web", "one log at a time"),
        ("--scale 2 --angles delta", "--scale"),
        ("--scale 1ue --angles delta --transverse-sensitivity 1.2", "has no unit"),
        ("--scale 1ue --angles delta --transverse-sensitivity 90%", "not a strain gauge's"),
        ("--scale 1ue --angles delta --poisson nan", "--poisson"),
        ("--scale 1ue --angles delta --from 9", "no readings between --from and --to"),
        ("--scale 1ue --angles delta --from 1s", "has a unit"),
        ("--scale 1ue --angles delta --out r.csv", "also an input"),
        ("--scale 1ue --angles delta --rosette web", "is not a log"),
    ],
)
def test_bad_input_is_explained(cli, textbook, arguments, message):
    done = cli("rosette", textbook, *arguments.split())
    assert (done.status, done.out) == (2, "") and message in done.err


def test_a_gauge_that_stops_reading_is_refused_until_the_history_is_cut(cli):
    Path("r.csv").write_text("t (s),a,b,c\n0,1,2,3\n1,4,5,6\n2,7,,9\n3,7,,9\n")
    done = cli("rosette", "r.csv", *UNITLESS)
    assert done.status == 2 and 'gauge 2 ("b") has no reading' in done.err
    assert cli("rosette", "r.csv", *UNITLESS, "--to", "1 s", "--json").json["samples"] == 2


def test_a_dead_gauge_is_warned_of(cli):
    write("r.csv", "a,b,c", [0, 900, 0], [0, 0, 0], [0, -300, 0])
    assert 'gauge 2 ("b") may be dead' in cli("rosette", "r.csv", *UNITLESS).err


@pytest.mark.parametrize(("scale", "words"), [(1, "microstrain"), (1e-6, "plain ratios")])
def test_gauges_with_no_unit_are_read_where_their_size_leaves_no_doubt(cli, scale, words):
    write("r.csv", "a,b,c", [2600 * scale], [-200 * scale], [450 * scale])
    found = cli("rosette", "r.csv", "--gauges", "a,b,c", "--angles", "0,45,90", "--json").json
    assert found["max_strain"] == pytest.approx(3558e-6, abs=1e-6)
    assert f"read as {words}" in found["warnings"][0]


@pytest.mark.parametrize("row", ["0.26,-0.02,0.045", "2.6,-0.2,0.45", "0.0026,9999,0.00045"])
def test_gauges_that_may_be_in_either_of_two_units_are_refused(cli, row):
    Path("r.csv").write_text(f"a,b,c\n{row}\n")
    done = cli("rosette", "r.csv", "--angles", "0,45,90")
    assert done.status == 2 and "has no unit" in done.err


def test_one_timed_reading_in_each_of_three_files(cli):
    for name, reading in zip("abc", (2600, -200, 450), strict=True):
        Path(f"{name}.csv").write_text(f"time (s),{name} (ue)\n3,{reading}\n")
    found = cli("rosette", "a.csv", "b.csv", "c.csv", "--angles", "0,45,90", "--json").json
    assert (found["min_strain"], found["time"]) == (pytest.approx(-508e-6, abs=1e-6), 3)


def test_a_life_from_a_dead_gauge_says_so_first(cli):
    write("r.csv", "a,b,c", [3000, -3000], [0, 0], [-900, 900])
    command = "damage", "r.csv", *UNITLESS, "--material", "RQC-100"
    assert cli(*command).out.splitlines()[1].split()[:4] == ["IN", "DOUBT", "gauge", "2"]
    found = cli(*command, "--json").json
    assert found["suspect_gauges"] == [2] and "may be dead" in found["warnings"][0]


def test_mohr(cli):
    found = cli(
        "mohr", "--xx", "80 MPa", "--xy", "30 MPa", "--zz", "-50 MPa", "--json", "--plot", "m.svg"
    ).json
    assert found["principal_MPa"] == pytest.approx([90, -10, -50])
    assert found["max_shear_MPa"] == pytest.approx(70)
    assert Path("m.svg").exists()
    assert "2,000 µε" in cli("mohr", "--xy", "2000 ue", "--xx", "0").out


def test_mohr_writes_a_report_without_a_source_file(cli):
    assert cli("mohr", "--xx", "80MPa", "--xy", "30MPa", "--report", "m.html").status == 0
    page = Path("m.html").read_text(encoding="utf-8")
    # 40 +- sqrt(40^2 + 30^2)
    assert "90 MPa" in page and "-10 MPa" in page and "--xx 80MPa" in page


@pytest.mark.parametrize("arguments", ["", "--xx 80", "--xx 80MPa --yy 3ue", "--xy 4kN"])
def test_mohr_refuses_what_is_no_tensor(cli, arguments):
    assert cli("mohr", *arguments.split()).status == 2
