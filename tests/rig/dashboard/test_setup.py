import tomllib
from pathlib import Path

import pytest

from reduction.errors import InputError
from reduction.materials.library import load_material
from reduction.units import parse_quantity
from rig.dashboard.draft import Draft
from rig.dashboard.folder import cyclic_tests
from rig.loading.design_loads import design_loads
from rig.loading.section import KINDS
from rig.runs.load_setup import load_setup
from tests.rig.dashboard.desk import at_desk, piloted, write_flight

POUND = parse_quantity("1 lbf", "force")
# For each kind of loading: what is typed, and the peak in kN that it must then plan.
TYPED = {
    "constant": ({"cycles": "50", "peak": "40 kN", "r_ratio": "0.1"}, 40),
    "blocks": ({"blocks.1.peak": "30 kN", "blocks.1.valley": "3 kN", "blocks.1.cycles": "9"}, 30),
    "sequence": ({"sequence": "points.csv", "scale": "10 kN"}, 50),
    "missions": (
        {
            "ground_load": "1 kN",
            "missions.1.name": "007",
            "missions.1.flights": "3",
            "missions.1.loads": "20 kN; 10 kN, 25 kN",
        },
        25,
    ),
    "spectrum": ({"limit_load": "16 kN"}, 20),  # and the rest as it was before the others
}


def test_limit_and_one_g_loads_of_the_thesis():
    # Dalton (1981): 0.7136 in^2 and Kt 2.73.
    loads = design_loads(load_material("7075-T6"), parse_quantity("0.7136 in^2", "area"), 2.73)
    assert loads.limit_load / POUND == pytest.approx(14289, abs=0.5)
    assert loads.one_g_load / POUND == pytest.approx(2198, abs=0.5)
    assert loads.set_by == "two thirds of ultimate"


def test_a_low_yield_sets_the_limit_load():
    soft = load_material("7075-T6").model_copy(update={"yield_strength": 200.0})
    loads = design_loads(soft, 100.0, 2.0, 4.0)
    assert (loads.limit_load, loads.one_g_load, loads.set_by) == (10_000, 2_500, "yield")
    with pytest.raises(InputError, match="load factor"):
        design_loads(soft, 100.0, 2.0, 0.0)
    with pytest.raises(InputError, match="yield and ultimate"):
        design_loads(soft.model_copy(update={"ultimate": None}), 100.0, 2.0)


def test_an_edit_keeps_comments_and_the_keys_that_the_form_does_not_show():
    path = write_flight(more='[control]\nprobe = "5 %"  # gentle\n')
    before = path.read_text(encoding="utf-8")
    draft = Draft.open(path)
    assert draft.text == before
    draft.values["specimen.area"] = "0.7000 in^2"
    draft.save(path)
    assert path.read_text(encoding="utf-8") == before.replace("0.7136", "0.7000")


def test_saving_loses_no_other_file_and_no_other_edit():
    path, other = write_flight(), write_flight(name="other.toml")
    draft = Draft.open(path)
    draft.values["specimen.id"] = "N-08"
    with pytest.raises(InputError, match="exists"):
        draft.save(other)
    write_flight(hours=3)
    with pytest.raises(InputError, match="another program"):
        draft.save(path)


@pytest.mark.parametrize(
    "blocks",
    [
        'blocks = [{peak = "1 kN", cycles = 1}, {peak = "2 kN", r_ratio = 0.5}, {cycles = 3}]',
        '[[loading.blocks]]\npeak = "1 kN"\ncycles = 1\n[[loading.blocks]]\npeak = "2 kN"\n'
        "r_ratio = 0.5\n[[loading.blocks]]\ncycles = 3",
    ],
)
def test_blocks_are_taken_out_and_added_however_they_were_written(blocks):
    draft = Draft(f'kind = "flight"\n[loading]\n{blocks}\n', Path("t.toml"), on_disk=False)
    draft.remove_table("blocks", 1)
    left = [{"peak": "2 kN", "r_ratio": 0.5}, {"cycles": 3}]
    assert tomllib.loads(draft.text)["loading"]["blocks"] == left
    draft.values["loading.blocks.4.cycles"] = "4"
    assert tomllib.loads(draft.text)["loading"]["blocks"] == [*left, {}, {"cycles": 4}]
    draft.choose_loading("constant")
    assert not tomllib.loads(draft.text).get("loading")


@piloted
async def test_the_form_offers_every_kind_of_loading():
    assert set(TYPED) == set(KINDS)
    Path("points.csv").write_text("1\n5\n2\n4\n1\n", encoding="utf-8")
    write_flight()
    async with at_desk() as desk:
        await desk.press("enter")
        for kind, (typed, peak) in TYPED.items():
            await desk.fill({"loading": kind, "file": kind})
            await desk.fill({f"loading.{key}": text for key, text in typed.items()})
            if kind == "spectrum":
                await desk.fill({"loading.one_g_load": "2 kN", "loading.hours": "100"})
            await desk.press("ctrl+s")
            await desk.see(f"Saved {kind}.toml")
            setup = load_setup(Path(f"{kind}.toml"))
            assert (setup.test.loading.kind, setup.plan.peak) == (kind, pytest.approx(1000 * peak))


@piloted
async def test_what_is_saved_has_the_very_last_key():
    path = write_flight()
    async with at_desk() as desk:
        await desk.press("enter")
        await desk.until(lambda: getattr(desk.page, "errors", None) == {})
        desk.page.form.rows["loading.hours"].control.value = "25"
        desk.page.action_save()  # before any message of the change has gone round
        await desk.see("Saved flight.toml")
    assert load_setup(path).test.loading.hours == 25


@piloted
async def test_a_fault_is_shown_at_its_field_and_nothing_is_saved():
    async with at_desk() as desk:
        await desk.press("f", "down", "down", "down", "down", *"460")
        await desk.see('✗ Area: "460" has no unit')
        await desk.press("ctrl+r")
        await desk.see("Not saved")
        await desk.fill({"specimen.area": "460 mm^2", "loading.limit_load": "900 kN"})
        await desk.until(lambda: "loading.limit_load" in (desk.page.errors or {}))
        assert "above the rig's" in desk.page.errors["loading.limit_load"]
        await desk.press("escape")
        await desk.see("are not saved")
        await desk.press("y")
        await desk.see("no tests yet")
    assert not list(Path().iterdir())


@piloted
async def test_the_limit_loads_are_of_the_very_last_key():
    async with at_desk() as desk:
        await desk.press("f", "ctrl+l")
        await desk.see("Use these loads", "2,198 lbf")
        desk.page.query_one("Input").value = "2"
        desk.page.accept()  # before any message of the change has gone round
        await desk.see("1-g load       7145 lbf")  # half of Dalton's 14,289 lbf


def test_kind_fatigue_is_listed_and_edited_as_a_flight_test_and_keeps_its_word():
    flight, fatigue = write_flight(), Path("fatigue.toml")
    text = flight.read_text(encoding="utf-8").replace('"flight"', '"fatigue"')
    fatigue.write_text(text, encoding="utf-8")
    assert sorted(cyclic_tests()) == sorted([fatigue.name, flight.name])
    draft = Draft.open(fatigue)
    assert draft.kind == Draft.open(flight).kind
    draft.values["specimen.area"] = "0.7000 in^2"
    assert tomllib.loads(draft.text)["kind"] == "fatigue"
