"""Reports of other labs' files, `--report`, and where a report may be written."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest

from reduction.readers.classify import is_tension_test
from reduction.readers.options import ReadOptions
from rig.render.summary import Chart, Series, Summary
from rig.report.write import write_report, write_summaries
from tests.rig.report.reading import Page

STRESS = np.linspace(0, 560, 300)
STRAIN = STRESS / 70_000 + 0.002 * (STRESS / 500) ** 20
ASTM = np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2])  # ASTM E1049, Figure 6: four cycles


def write(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), delimiter=",", header=header, comments="")
    return Path(name)


@pytest.fixture
def files(cli):
    write("pull.csv", "Strain (mm/mm),Stress (MPa)", STRAIN, STRESS)
    write("loads.csv", "Stress (MPa)", 40 * ASTM)


def test_a_pull_is_reduced_as_a_tension_test(cli, files):
    assert cli("report", "pull.csv", "--json").json["kind"] == "tension"
    page = Page("pull.html")
    assert page.fact("Yield (0.2 %)") == "500 MPa"
    assert "taken as a tension test" in page.text
    assert cli("report", "pull.csv", "--kind", "history", "--json").json["kind"] == "history"


def test_another_programs_hdf5_file_is_not_taken_for_a_log(cli):
    with h5py.File("loads.h5", "w") as file:
        file.create_dataset("Stress", data=40.0 * ASTM).attrs["unit"] = "MPa"
    assert cli("report", "loads.h5", "--json").json["kind"] == "history"
    assert Page("loads.html").fact("Cycles").startswith("4,")
    assert cli("count", "loads.h5", "--report", "count.html").status == 0
    assert "is not a log" in cli("export", "loads.h5", "--points", "--out", "points.csv").err
    with h5py.File("gauges.h5", "w") as file:
        for name, strain in zip("abc", (1000.0, 500.0, 0.0), strict=True):
            file.create_dataset(name, data=[0.0, strain, 0.0]).attrs["unit"] = "ue"
    found = cli("rosette", "gauges.h5", "--gauges", "a,b,c", "--angles", "0,45,90", "--json").json
    assert found["max_strain"] == pytest.approx(1e-3)  # no shear, so gauge a is principal


def test_cycles_with_a_strain_beside_them_are_a_history(cli):
    stress = 100 + 80 * np.sin(np.arange(400) / 3)
    path = write("both.csv", "Strain (mm/mm),Stress (MPa)", stress / 70_000, stress)
    assert not is_tension_test(path, ReadOptions())


def test_a_pull_without_units_is_asked_for_them_and_not_counted(cli):
    write("bare.csv", "TIME,FORCE,EXT", np.arange(300), STRESS, STRAIN)
    done = cli("report", "bare.csv")
    assert done.status == 2 and "no known unit" in done.err and "--kind history" in done.err


def test_other_labs_files_are_recognised(lab_files):
    pulls = ["instron_7075.csv", "bam_Tensile_E_01.lis", "zwick_french.TRA", "shimadzu_C35.csv"]
    assert all(is_tension_test(lab_files / "tension" / name, ReadOptions()) for name in pulls)
    assert not any(is_tension_test(path, ReadOptions()) for path in (lab_files / "loads").iterdir())


def test_a_history_without_a_material_is_still_counted(cli, files):
    done = cli("report", "loads.csv")
    page = Page("loads.html")
    assert done.status == 0 and "The damage is not worked out" in done.err
    assert page.fact("Cycles").startswith("4,") and page.fact("Extremes") == "-160 to 200 MPa"


def test_compression_passes_over_a_method_that_cannot_take_it(cli, files):
    options = ("--material", "7075-T6", "--kt", "3")
    assert cli("report", "loads.csv", *options, "--json").json["omissions"] == []
    expected = cli("damage", "loads.csv", *options, "--method", "strain-life", "--json").json
    page = Page("loads.html")
    assert float(page.fact("Damage")) == float(f"{expected['damage']:.3g}")
    assert "takes no load below -5 %" in page.text
    asked = cli("report", "loads.csv", *options, "--method", "lindsey", "--json").json
    assert len(asked["omissions"]) == 1 and len(asked["sections"]) == 1


COMMANDS = {
    "count loads.csv --repeat": "Level crossings",
    "damage loads.csv --material RQC-100 --kt 2 --kt 3": "Damage growth",
    "damage loads.csv --material RQC-100 --kt 3": "Hysteresis at the notch",
    "crack loads.csv --geometry wide-centre --a0 5mm --final 6mm --material 2024-T3": (
        "Rate against dK"
    ),
    "rosette g.csv --angles rectangular --material RQC-100": "Principal strains",
    "damage g.csv --angles rectangular --material RQC-100": "Damage against angle",
    "nodes fe.csv --stress-unit MPa --history loads.csv --unit-load 1MPa --material RQC-100": (
        "Lives of the nodes"
    ),
    "axial pull.csv": "The whole curve",
    "fit sn sn.csv": "Stress-life curve",
    "fit strain-life en.csv --modulus 203GPa": "Strain-life curve",
    "fit crack a.csv --geometry wide-centre --peak 60MPa --r-ratio 0.1": "Length against life",
}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_analysis_takes_report(cli, files, command):
    lives = np.geomspace(100, 1e6, 8)
    stress, plastic = 915 * (2 * lives) ** -0.095, 0.26 * (2 * lives) ** -0.47
    write("sn.csv", "Stress (MPa),Cycles", stress, lives * np.tile([0.8, 1.2], 4))
    write("en.csv", "e_a,e_pa,nf", stress / 203_000 + plastic, plastic, lives)
    write("a.csv", "Cycles,Length (mm)", np.arange(8) * 1e4, 5 * 1.2 ** np.arange(8))
    write("g.csv", "a (ue),b (ue),c (ue)", 900 * ASTM, 300 * ASTM, -300 * ASTM)
    write("fe.csv", "node,sxx,syy,szz,sxy,syz,sxz", [1, 2], [2, 3], *np.zeros((5, 2)))
    done = cli(*command.split(), "--report", "r.html", "--json")
    assert done.status == 0, done.err
    page = Page("r.html")
    assert COMMANDS[command] in page.figures
    assert sorted(page.fact("Command").split()) == sorted(
        ["rig", *command.split(), "--report", "r.html", "--json"]
    )
    assert all(warning in page.text for warning in done.json["warnings"])


def test_a_batchs_report_names_the_files_that_gave_nothing(cli, files):
    assert cli("axial", "gone.csv", "pull.csv", "loads.csv", "--report", "r.html").status == 2
    assert "Left out: gone.csv: there is no such file." in Page("r.html").text


def test_hostile_names_of_files_and_columns_stay_text(cli):
    column = "<img src=x onerror=a &lt; $\\frac$"
    name = "_{{7}}&lt;$x^$'.csv" if os.name == "nt" else '_<img src=x onerror="a()">$x^$.csv'
    write(name, f"{column} (MPa)", 40 * ASTM)
    write("other.csv", "Stress (MPa)", 50 * ASTM)
    done = cli(
        "damage", name, "other.csv", "--material", "RQC-100", "--kt", 2, "--report", "b.html"
    )
    assert done.status == 0 and name in Page("b.html").figures["Damage growth"]
    page = Page(write_report(name))
    assert page.fact("File") == name
    assert column.replace("<", "[") in page.text  # to the reader, < opens a unit as [ does


def test_text_that_no_drawing_can_hold_does_not_break_one(files):
    label, values = "a\x00\ufffe\udc80<b>]]>", np.arange(3.0)
    chart = Chart(label, label, label, [Series(label, values, values)] * 2)
    write_summaries([Path("loads.csv")], [Summary(label, charts=[chart])], Path("loads.html"))
    page = Page(Path("loads.html"))
    assert "a\ufffd\ufffd\ufffd<b>]]>" in next(iter(page.figures.values()))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("report gone.csv", "no such file"),
        ("report .", "a folder"),
        ("report empty.csv", "empty"),
        ("report cut.h5", "cut short"),
        ("report card.toml", "material card"),
        ("report loads.csv --out loads.csv", "also an input"),
        ("report loads.csv --out card.toml", "must end in .html"),
        ("report loads.csv --out no/r.html", "no folder"),
        ("report loads.csv --material 7075-T7", "Did you mean"),
        ("report loads.csv --kt 0.5", "--kt"),
        ("report pull.csv", "is not a report"),
        ("count loads.csv --out r.html --report r.html", "also names"),
        ("axial pull.csv --save new.toml --report r.pdf", "must end in .html"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(cli, files, arguments, cause):
    Path("empty.csv").touch()
    Path("cut.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(50))
    Path("card.toml").write_text('name = "x"', encoding="utf-8")
    Path("pull.html").write_text("my own page", encoding="utf-8")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = cli(*arguments.split())
    assert done.status == 2 and cause in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_progress_rises_to_one_and_cancelling_leaves_nothing(files):
    def cancel(share):
        if share > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_report("loads.csv", progress=cancel)
    assert sorted(path.name for path in Path().iterdir()) == ["loads.csv", "pull.csv"]
    shares = []
    write_report("loads.csv", progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
