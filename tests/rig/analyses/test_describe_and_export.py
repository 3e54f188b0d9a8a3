from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reduction.errors import InputError
from reduction.readers.curves import read_curve
from reduction.readers.histories import read_history
from reduction.readers.options import ReadOptions
from rig.cli import invoke

GERMAN = (
    "Breite;10;mm\nDicke;2;mm\n\nZeit;Kraft;Dehnung;=cmd;\ns;kN;%;;\n"
    "0;0,1;0;[red]a\x1b[2J;\n1;4,4482216152605;0,25;=1+1;\n2;-3;;;\n"
)
SPECIMEN = '[specimen]\nid = "A"\nmaterial = "7075-T6"\narea = "100 mm^2"\n'
TESTS = {
    "tension": '[loading]\nstrain_rate = "30 %/min"\nmax_strain = "1 %"\n',
    "flight": 'kt = 2.5\n[loading]\nspectrum = "mil-8866-a"\nhours = 1\nlimit_load = "20 kN"\n'
    'one_g_load = "3 kN"\nseed = 1\nfrequency = "5 Hz"\n',
}


@pytest.fixture
def german(cli):
    Path("a.txt").write_text(GERMAN, encoding="cp1252")
    return "a.txt"


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    for kind, text in TESTS.items():
        test = folder / f"{kind}.toml"
        test.write_text(f'kind = "{kind}"\n{SPECIMEN}{text}', encoding="utf-8")
        assert invoke(["run", str(test), "--out", str(test.with_suffix(".h5")), "--yes"]) == 0
    return folder


def lines(name="out.csv"):
    return Path(name).read_text(encoding="utf-8").splitlines()


def test_show_describes_a_file_and_what_would_be_taken(cli, german):
    found = cli("show", german, "--json", "--plot", "a.png").json
    assert (found["rows"], found["area_mm2"], found["warnings"]) == (3, 20, [])
    strain = {"name": "Dehnung", "unit": "%", "count": 2, "min": 0, "max": 0.25, "mean": 0.125}
    assert found["columns"][2] == {"number": 3, **strain}
    assert 'Load: column 2, "Kraft" (kN).' in cli("show", german).out
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_show_describes_a_file_that_other_commands_would_refuse(cli):
    Path("a.csv").write_text("FORCE,EXT\n1,2\n0,3\n", encoding="utf-8")
    assert '--load "1:kN"' in cli("show", "a.csv", "--json").json["curve"]["refusal"]
    assert cli("show", "a.csv", "--load", "LOAD:N").status == 2


def test_export_keeps_values_and_units_and_makes_text_inert(cli, german):
    assert cli("export", german, "--out", "out.csv", "--json").json["rows"] == 3
    assert lines() == [
        "Zeit (s),Kraft (kN),Dehnung (%),'=cmd",
        "0,0.1,0.0,[red]a\ufffd[2J",
        "1,4.4482216152605,0.25,'=1+1",
        "2,-3.0,,",
    ]


def test_export_chooses_converts_and_gives_units(cli, german):
    cli("export", german, "--out", "out.csv", "--channels", "kraft,1:min", "--units", "us")
    assert lines()[::2] == ["Kraft (lbf),Zeit (s)", "1000,60"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--out", "a.txt"], "also an input"),
        (["--out", "no/out.csv"], "no folder"),
        (["--out", "out.xlsx"], "is CSV"),
        (["--out", "out.csv", "--points"], "not a log"),
        (["--out", "out.csv", "--channels", "Kraf"], 'Did you mean "Kraft"'),
        (["--out", "out.csv", "--encoding", "klingon"], "--encoding"),
    ],
)
def test_a_refused_export_writes_nothing(cli, german, arguments, said):
    done = cli("export", german, *arguments)
    assert (done.status, said in done.err) == (2, True)
    assert [path.name for path in Path().iterdir()] == [german]


def test_a_bad_row_leaves_no_half_written_export(cli):
    Path("a.csv").write_text("a,b\n" + "1,2.5\n" * 4000 + "1,x\n", encoding="utf-8")
    assert "line 4002" in cli("export", "a.csv", "--out", "out.csv").err
    assert [path.name for path in Path().iterdir()] == ["a.csv"]


@pytest.mark.parametrize("table", ["samples", "points", "applied"])
def test_a_logs_export_is_what_h5py_reads(cli, logs, table):
    flags = [f"--{table}"] * (table != "samples")
    cli("export", logs / "flight.h5", "--out", "out.csv", "--channels", "time,load", *flags)
    assert lines()[0] == "time (s),load (N)"
    with h5py.File(logs / "flight.h5") as file:
        stored = np.column_stack([file[table]["time"], file[table]["load"]])
    assert_array_equal(np.loadtxt("out.csv", delimiter=",", skiprows=1), stored)


def test_a_flight_log_is_a_history_of_applied_loads(cli, logs):
    history = read_history(logs / "flight.h5")
    assert (history.kind, history.area, history.kt) == ("force", 100, 2.5)
    assert (history.hours, history.material.name) == (1, "7075-T6")
    loads = history.read()
    strains = read_history(logs / "flight.h5", ReadOptions(strain="notch")).read()
    with h5py.File(logs / "flight.h5") as file:
        assert_array_equal([loads, strains], [file["applied/load"], file["applied/notch"]])
    assert cli("show", logs / "flight.h5", "--json").json["status"] == "complete"
    assert "flight test" in cli("axial", logs / "flight.h5").err


def test_a_tension_log_is_a_curve(logs):
    curve = read_curve(logs / "tension.h5")
    with h5py.File(logs / "tension.h5") as file:
        assert_array_equal(curve.stress, file["samples/load"][:].astype(float) / 100)
        assert_array_equal(curve.strain, file["samples/axial"])
        assert_array_equal(curve.transverse, file["samples/transverse"])


def test_every_file_of_other_labs_is_described(cli, lab_files):
    for path in [*(lab_files / "layouts").iterdir(), *(lab_files / "loads").iterdir()]:
        assert cli("show", path, "--json").json["rows"] >= 29


def test_a_refusal_points_to_functions_in_python_and_to_commands_at_the_command_line(cli):
    Path("a.csv").write_text("Specimen,Stress (MPa),Life\n1,300,9000\n2,200,80000\n", "utf-8")
    with pytest.raises(InputError, match=r'`fit_stress_life\(\)` or .* add `holds="cycles"`'):
        read_history("a.csv")
    said = cli("show", "a.csv", "--json").json["history"]["refusal"]
    assert "rig fit sn or rig fit strain-life. If its rows are counted cycles, add --holds" in said


def test_show_writes_a_report_of_a_file_and_of_a_log(cli, german, logs):
    for source, said in ((german, "Dehnung"), (logs / "flight.h5", "Flight test of A")):
        assert cli("show", source, "--report", "a.html").status == 0
        assert said in Path("a.html").read_text(encoding="utf-8")
