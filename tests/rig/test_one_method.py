"""Every command, the API and live damage choose the same method, and give the same life."""

import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import rig
from reduction import DamageOptions, History, assess_damage, load_material, read_history
from reduction.fatigue.method_choice import supported_methods
from reduction.materials.library import built_in_materials
from rig.control.live_damage import LiveDamage
from rig.runs.load_setup import load_setup
from tests.rig.dashboard.desk import facts_of
from tests.rig.report.reading import Page

CARDS = [name for name in built_in_materials() if supported_methods(load_material(name))]


def write_test(card, ratio, peak=130, method=None):
    simulator = files("configs").joinpath("sim.toml").read_text(encoding="utf-8")
    Path("lab.toml").write_text(re.sub('min_load = ".*?"', 'min_load = "-50 kN"', simulator))
    Path("test.toml").write_text(
        f'kind = "flight"\nrig = "lab.toml"\n[specimen]\nmaterial = "{card}"\narea = "400 mm^2"\n'
        f'kt = 2.73\n[loading]\npeak = "{0.4 * peak} kN"\nr_ratio = {ratio}\ncycles = 30\n'
        'frequency = "5 Hz"\n' + f'[damage]\nmethod = "{method}"\n' * bool(method)
    )


@pytest.mark.parametrize(
    ("card", "method"),
    [
        (name, method)
        for name in CARDS
        for method in (None, *supported_methods(load_material(name)))
    ],
)
def test_the_commands_and_the_api_agree(cli, card, method):
    ratio = 0.1 if method == "lindsey" else -0.3
    write_test(card, ratio, 190, method)
    Path("stresses.csv").write_text(f"stress (MPa)\n{190 * ratio}\n190\n")
    options = DamageOptions(method=method, kt=2.73)
    expected = assess_damage(History.of([190 * ratio, 190], "stress"), load_material(card), options)
    flags = ["--material", card, "--kt", 2.73, *(["--method", method] if method else [])]
    for arguments, cycles in (
        (["check", "test.toml"], 30),
        (["damage", "test.toml"], 30),
        (["sequence", "test.toml"], 30),
        (["damage", "stresses.csv", *flags], 1),
        (["sequence", "stresses.csv", *flags], 1),
    ):
        found = cli(*arguments, "--json").json
        assert found["method"] == expected.method, arguments
        assert cycles * found["passes"] == pytest.approx(expected.passes), arguments
    assert rig.check_test("test.toml").damage.life_cycles == pytest.approx(expected.passes)
    assert LiveDamage(load_setup(Path("test.toml"))).method == expected.method


@pytest.mark.parametrize(
    ("ratio", "method"),
    [(-0.02, "lindsey"), (-0.05, "lindsey"), (-0.0501, "strain-life"), (-0.1, "strain-life")],
)
def test_a_test_file_its_log_and_its_live_damage_have_one_method(cli, ratio, method):
    write_test("7075-T6", ratio)
    planned = cli("check", "test.toml", "--json").json
    assert planned["method"] == method
    if method == "lindsey":  # Dalton's Table III at 354.9 MPa and R = 0
        assert planned["life_cycles"] == pytest.approx(35_349, abs=1)
    assert cli("run", "test.toml", "--out", "test.h5", "--yes").status == 0
    for name in ("test.toml", "test.h5"):
        found = cli("damage", name, "--json").json
        assert found["method"] == cli("sequence", name, "--json").json["method"] == method
        if ratio not in (-0.02, -0.1):  # drawing is slow
            continue
        assert cli("report", name, "--out", f"{name}.html", "--json").json["omissions"] == []
        page = Page(f"{name}.html")
        assert page.fact("Method").startswith(method)
        assert float(page.fact("Damage")) == float(f"{found['damage']:.3g}")
        assert dict(facts_of("damage", name))["Method"].startswith(method)
    live = LiveDamage(load_setup(Path("test.toml")))
    live.add(read_history("test.h5").read())
    assert (live.method, live.so_far()[0]) == (method, pytest.approx(found["damage"]))


def test_an_unplanned_compression_keeps_the_plans_method_and_is_told():
    loads = replace(History.of([0, 355, -20, 355, 0], "stress"), planned=(0.0, 355.0))
    card = load_material("7075-T6")
    assert assess_damage(loads, card).method == "lindsey"
    loads = replace(History.of([0, 355, -200, 355, 0], "stress"), planned=(0.0, 355.0))
    found = assess_damage(loads, card)
    assert found.method == "lindsey" and "was not planned" in found.warnings[0]


def test_truncation_does_not_drop_cycles_beyond_the_regression_in_silence(cli):
    np.savetxt("loads.csv", [0, 300, *[0, 254] * 500, 0], header="stress (MPa)", comments="")
    flags = "--material 7075-T6 --keep-damage 99% --out short.csv --json"
    found = cli("sequence", "loads.csv", *flags.split())
    assert found.json["cycles"] == 1
    assert "The original: The life is beyond the regression's" in found.json["warnings"][0]
    whole, short = (
        cli("damage", name, "--material", "7075-T6", "--method", "strain-life", "--json").json
        for name in ("loads.csv", "short.csv")
    )
    kept = 100 * whole["passes"] / short["passes"]
    assert f"By strain-life the shortened sequence keeps only {kept:.0f} %" in found.out


def test_a_shortened_sequence_keeps_the_method_of_the_whole(cli):
    np.savetxt("loads.csv", [0, 130, -40, 120, 0], header="stress (MPa)", comments="")
    flags = "--material 7075-T6 --kt 2.73 --clip-below 0MPa --json"
    assert cli("sequence", "loads.csv", *flags.split()).json["method"] == "strain-life"
