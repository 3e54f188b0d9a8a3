import math
import threading
from pathlib import Path

import numpy as np
import pytest

from rig.dashboard import methods
from rig.dashboard.form_values import Entries
from rig.dashboard.method_fields import FIELDS
from rig.dashboard.methods import METHODS, Method
from rig.dashboard.worker import JobCancelledError
from tests.rig.dashboard.desk import at_desk, piloted

ASTM = "Stress (MPa)\n" + "\n".join(str(40 * n) for n in (-2, 1, -3, 5, -1, 3, -4, 4, -2))  # E1049
PARIS = (
    'name = "P"\nyield = "900 MPa"\n[crack_growth]\nlaw = "paris"\nC = 1e-11\nn = 4\n'
    'rate_unit = "m"\nk_unit = "MPa*m^0.5"\n'
)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def facts(method, path, **values):
    assert set(values) <= set(methods.keys_of(METHODS[method], values))
    view = METHODS[method].job(path, Entries(values), None, lambda fraction: None)
    return " ".join(f"{label}: {text}" for label, text in view("si").facts)


def test_every_method_has_its_fields():
    keys = {key for method in METHODS.values() for key in method.fields}
    assert keys == {*FIELDS, "material"}


def test_the_form_chooses_rows_and_fills_or_keeps_the_gaps():
    path = write("peaks.csv", "Specimen,Cycle,Max,Min\nA,1,9,0\nA,800,9,0\nB,1,7,0\nB,300,7,0\n")
    assert "299.5" in facts("count", path, where="Specimen=B", holds="peaks")
    assert "1.5" in facts("count", path, where="Specimen=B", logged_only="yes")


def test_crack_growth_gives_the_closed_form_life():
    write("paris.toml", PARIS)
    path = write("cycle.csv", "Stress (MPa)\n0\n100\n0\n")
    life = (1 / 0.001 - 1 / 0.01) / (1e-11 * (100 * math.sqrt(math.pi)) ** 4)  # 91,189
    shown = facts("crack", path, material="paris.toml", a0="1 mm", final="10 mm")
    assert f"{round(life, -2):,.0f} cycles" in shown


def test_a_rosette_gives_its_principal_strain_and_a_life():
    # Pure shear of 8,000 microstrain: principal strains of 4,000 at 45 degrees.
    rows = "".join(f"0,{4000 * sign},0\n" for sign in (0, 1, -1, 1, -1, 0))
    path = write("gauges.csv", f"a (ue),b (ue),c (ue)\n{rows}")
    layout = {"gauges": "a,b,c", "angles": "0,45,90", "material": "RQC-100"}
    assert "4,000" in facts("rosette", path, **layout)
    assert "Damage: " in facts("gauge-fatigue", path, **layout, criterion="normal-strain")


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
        await desk.fill({"job": "count"})
        await desk.press("ctrl+r")
        await desk.see("Rainflow count: [red]astm.csv", "Range-mean matrix")
        await desk.press("x", "enter")
        await desk.see("Wrote [red]astm-cycles.csv")
        await desk.press("escape")
        await desk.fill({"job": "damage", "material": "RQC-100", "method": "compare", "kt": "3"})
        await desk.press("ctrl+r")
        await desk.see("Lives", "strain-life", "stress-life")
    cycles = np.genfromtxt("[red]astm-cycles.csv", delimiter=",", names=True)
    assert cycles["count"].sum() == 4  # ASTM E1049, figure 6


@piloted
async def test_long_work_shows_its_progress_and_is_cancelled(monkeypatch):
    cancelled = threading.Event()

    def endless(path, entries, out, progress):
        with pytest.raises(JobCancelledError):
            while not cancelled.wait(0.01):
                progress(0.4)
        cancelled.set()

    monkeypatch.setitem(METHODS, "damage", Method("damage", (), endless))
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
        await desk.fill({"job": "nodes", "column": "F,T"})
        desk.page.preview.show(None)
        await desk.until(lambda: desk.page.preview.summary)
        assert ("Columns", "1 Node; 2 SX; 3 SY; 4 SXY") in desk.page.preview.summary.facts
