import math
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from reduction.materials.library import load_material
from rig.analyses import ANALYSES, Analysis, damage
from rig.dashboard.screens.reduce import ReducePage
from rig.dashboard.worker import JobCancelledError
from tests.rig.dashboard.desk import PATIENCE, at_desk, facts_of, piloted

ASTM = "Stress (MPa)\n" + "\n".join(str(40 * n) for n in (-2, 1, -3, 5, -1, 3, -4, 4, -2))  # E1049
PARIS = (
    'name = "P"\nyield = "900 MPa"\n[crack_growth]\nlaw = "paris"\nC = 1e-11\nn = 4\n'
    'rate_unit = "m"\nk_unit = "MPa*m^0.5"\n'
)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def facts(module, path, **texts):
    return " ".join(f"{label}: {text}" for label, text in facts_of(module, path, **texts))


def test_the_form_chooses_rows_and_fills_or_keeps_the_gaps():
    path = write("peaks.csv", "Specimen,Cycle,Max,Min\nA,1,9,0\nA,800,9,0\nB,1,7,0\nB,300,7,0\n")
    assert "299.5" in facts("rainflow", path, where="Specimen=B", holds="peaks")
    assert "1.5" in facts("rainflow", path, where="Specimen=B", logged_only="yes")


def test_crack_growth_gives_the_closed_form_life():
    write("paris.toml", PARIS)
    path = write("cycle.csv", "Stress (MPa)\n0\n100\n0\n")
    life = (1 / 0.001 - 1 / 0.01) / (1e-11 * (100 * math.sqrt(math.pi)) ** 4)  # 91,189
    shown = facts(
        "crack_growth",
        path,
        material="paris.toml",
        geometry="wide-centre",
        a0="1 mm",
        final="10 mm",
    )
    assert f"{round(life, -2):,.0f} cycles" in shown


def test_a_rosette_gives_its_principal_strain_and_a_life():
    # Pure shear of 8,000 microstrain: principal strains of 4,000 at 45 degrees.
    rows = "".join(f"0,{4000 * sign},0\n" for sign in (0, 1, -1, 1, -1, 0))
    path = write("gauges.csv", f"a (ue),b (ue),c (ue)\n{rows}")
    layout = {"gauges": "a,b,c", "angles": "0,45,90", "material": "RQC-100"}
    assert "4,000" in facts("rosette", path, **layout)
    assert "Damage: " in facts("damage", path, **layout, criterion="normal-strain")


def test_nodes_name_the_most_stressed_one():
    write("load.csv", "1\n-1\n1\n-1\n")
    columns = "node,sxx,syy,szz,sxy,syz,sxz"
    path = write("unit.csv", f"{columns}\n11,300,0,0,0,0,0\n4242,500,0,0,0,0,0\n")
    assert "4242" in facts("nodes", path, history="load.csv", stress_unit="MPa", material="RQC-100")


@piloted
async def test_an_outside_file_is_described_reduced_and_exported():
    write("[red]astm.csv", ASTM)
    async with at_desk((160, 48)) as desk:
        await desk.press("enter")
        await desk.see("[red]astm.csv", "1 Stress (MPa)", "Taken")
        await desk.press("ctrl+r")
        await desk.see("✗", "“Material”")
        await desk.press("escape")
        await desk.choose("rainflow")
        await desk.press("ctrl+r")
        await desk.see("Rainflow count: [red]astm.csv", "Range-mean matrix")
        await desk.press("x", "enter")
        await desk.see("Wrote [red]astm-cycles.csv")
        await desk.press("escape")
        await desk.choose("damage")
        await desk.fill({"material": "RQC-100", "compare": "yes", "kt": "3"})
        await desk.press("ctrl+r")
        await desk.see("Lives", "strain-life", "stress-life")
    cycles = np.genfromtxt("[red]astm-cycles.csv", delimiter=",", names=True)
    assert cycles["count"].sum() == 4  # ASTM E1049, figure 6


@piloted
async def test_the_card_of_an_outside_curve_has_the_fit_that_is_on_the_screen():
    # Ramberg-Osgood, with E = 70,000 MPa and a 0.2 % offset yield of 400 MPa.
    stress = np.linspace(0, 480, 961)
    strain = stress / 70_000 + 0.002 * (stress / 400) ** 15
    rows = "".join(f"{100 * e:.8f},{s}\n" for e, s in zip(strain, stress, strict=True))
    write("curve.csv", f"Strain (%),Stress (MPa)\n{rows}")
    async with at_desk((160, 48)) as desk:
        await desk.press("enter")
        await desk.choose("tension")
        await desk.fill({"elastic_start": "20 MPa", "elastic_limit": "200 MPa"})
        await desk.press("ctrl+r")
        await desk.see("(set by hand)")
        await desk.press("s", "enter")
        await desk.see("Saved material.toml")
        await desk.press(*["right"] * 18)  # 2 % of 480 MPa each
        await desk.until(lambda: not desk.page.worker.job)
        await desk.press("u", "s", "enter")
        await desk.see("Saved material-2.toml", "E (ksi)")
        shown = desk.page.result
    card, moved = load_material("material.toml"), load_material("material-2.toml")
    assert (card.E, card.yield_strength) == pytest.approx((70_000, 400), rel=1e-3)
    assert shown.elastic.high == pytest.approx(200 + 18 * 9.6, abs=0.5)  # to one sample
    assert pytest.approx(shown.E, rel=1e-5) == moved.E  # a card has six digits
    assert moved.E < 0.98 * card.E  # plastic strain is in the fit now


@piloted
async def test_long_work_shows_its_progress_and_is_cancelled(monkeypatch):
    cancelled = threading.Event()

    def endless(options, progress):
        with pytest.raises(JobCancelledError):
            while not cancelled.wait(0.01):
                progress(0.4)
        cancelled.set()

    monkeypatch.setattr(damage, "run", endless)
    write("astm.csv", ASTM)
    async with at_desk() as desk:
        await desk.press("d", "ctrl+r")
        await desk.see("40 %", "Esc cancels")
        await desk.press("escape")
        await desk.until(cancelled.is_set)


@piloted
async def test_bad_files_are_listed_and_opened_without_harm():
    write("cut.h5", "")
    Path("broken.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    Path("binary.toml").write_bytes(bytes(range(256)))
    write("odd.toml", 'kind = "flight"\nrig = 5\nspecimen = 3\n[loading]\nblocks = "many"\n')
    write("card.toml", 'name = "\\u001b[2J[b]"\nE = 3\n')
    write("rig.toml", "driver = []\n")
    async with at_desk() as desk:
        assert len(desk.page.entries) == 6
        for _ in desk.page.entries:
            await desk.press("enter")
            await desk.until(lambda: any(w in desk.screen for w in ("✗", "Warning", "Not conn")))
            assert "\x1b" not in desk.screen and "program failed" not in desk.screen
            await desk.press("escape", "down")


@piloted
async def test_the_columns_of_the_nodes_histories_are_not_sought_among_the_stresses():
    Path("bending.csv").write_text("Node,SX,SY,SXY\n1,120,10,5\n2,90,0,20\n", encoding="utf-8")
    async with at_desk() as desk:
        await desk.press("enter")
        await desk.see("Columns")
        await desk.choose("nodes")
        await desk.see("Columns")
        desk.page.preview.show(None)
        await desk.fill({"column": "F,T", "decimal": "point"})
        await desk.until(lambda: desk.page.preview.summary)
        assert ("Columns", "1 Node; 2 SX; 3 SY; 4 SXY") in desk.page.preview.summary.facts


@piloted
async def test_a_batch_shows_its_failures_and_reports_them():
    write("a.csv", ASTM)
    write("b.csv", "no numbers\n")
    write("c.csv", ASTM)
    async with at_desk() as desk:
        await desk.press("enter")
        more = {"files.2": "b.csv", "files.3": "c.csv", "jobs": "2"}  # so also in other processes
        await desk.fill({**more, "material": "RQC-100"})
        await desk.press("ctrl+r")
        await desk.see("a.csv and 2 more", "✗ b.csv", "Left out: b.csv")
        assert [row[0] for row in desk.page.sheet.summary.listings[0].rows] == ["a.csv", "c.csv"]
        await desk.press("p", "enter")
        await desk.see("Wrote a.html")
    assert Path("a.html").read_text(encoding="utf-8").count("Left out: b.csv") == 1


@piloted
async def test_an_export_replaces_no_input_and_asks_before_it_replaces_another_file():
    files = {"astm.csv": ASTM, "card.toml": PARIS, "old.csv": "kept"}
    for name, text in files.items():
        write(name, text)
    async with at_desk() as desk:
        desk.app.push_screen(ReducePage(Path("astm.csv")))
        await desk.choose("rainflow")
        await desk.press("ctrl+r")
        await desk.see("Rainflow count: astm.csv")
        for name, outcome in (
            ("astm.csv", "this is also an input"),
            ("card.toml", "would be taken for another kind"),
            ("old.csv", "Wrote old.csv"),
        ):
            await desk.press("x")
            await desk.fill({"out": name})
            await desk.press("enter")
            await desk.see(f"{name} exists")
            assert {name: Path(name).read_text(encoding="utf-8") for name in files} == files
            await desk.press("enter")
            await desk.see(outcome)


@piloted
async def test_what_is_typed_follows_to_another_analysis_but_not_to_another_file():
    write("a.csv", ASTM)
    write("b.csv", ASTM)
    async with at_desk() as desk:
        await desk.press("enter")
        await desk.fill({"column": "1", "scale": "2 MPa", "kt": "0.5", "material": "RQC-100"})
        await desk.press("ctrl+r")
        await desk.see("✗ “Kt”: must be from 1 to 1000")
        await desk.press("escape")
        await desk.choose("nodes")
        assert desk.page.form.values["column"] == ""  # of the same name, but another option
        await desk.choose("rainflow")
        assert desk.page.form.values["scale"] == "2 MPa"
        await desk.fill({"file": "b.csv"})
        await desk.choose("damage")
        assert {key: text for key, text in desk.page.form.values.items() if text} == {
            "files": "b.csv"
        }


@piloted
async def test_an_analysis_is_loaded_while_keys_are_heard(monkeypatch):
    loading, release, load = threading.Event(), threading.Event(), Analysis.load

    def slowly(analysis):
        loading.set()
        release.wait(PATIENCE)
        return load(analysis)

    monkeypatch.setattr(Analysis, "load", slowly)
    async with at_desk() as desk:
        await desk.press("d")
        await desk.until(loading.is_set)
        await desk.press("escape")
        await desk.see("no tests yet")
        release.set()


def test_the_first_screen_loads_no_analysis():
    code = "import sys, rig.dashboard.app; print(*sys.modules)"
    checkout = Path(__file__).parents[3]
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=checkout).split()
    assert not {"numba", *(f"rig.analyses.{each.module}" for each in ANALYSES)} & set(loaded)
