from pathlib import Path

import pytest

from reduction import assess_damage, read_history
from reduction.fatigue.options import DamageOptions
from reduction.logs.reader import open_log
from reduction.materials.library import load_material
from rig.examples import examples
from tests.rig.dashboard.desk import at_desk, piloted, write_flight

LOSS_OF_PRESSURE = '\n[[sim.faults]]\nkind = "pressure-loss"\ncycle = 800\n'


@piloted
async def test_from_an_empty_folder_to_a_damage_figure():
    async with at_desk() as desk:
        await desk.see("This folder has no tests yet")
        await desk.press("t")
        await desk.see("SIMULATOR", "Set up a tension test")
        await desk.press("ctrl+r")
        await desk.start(speed="")
        await desk.see("COMPLETE", "f fits the curve")

        await desk.press("f")
        await desk.see("(found)")
        found = desk.page.result
        assert (
            pytest.approx(load_material("7075-T6").E, rel=0.005) == found.E
        )  # the simulated specimen's
        await desk.press(*["right"] * 11)
        await desk.until(lambda: not desk.page.worker.job)
        assert desk.page.result.elastic.high > 1.3 * found.elastic.high
        assert desk.page.result.E < 0.999 * found.E  # plastic strain is in the fit now
        assert desk.page.result.elastic.correlation < found.elastic.correlation
        await desk.press("0")
        await desk.see("(found)")
        await desk.press("s", "enter")
        await desk.see("Saved material.toml")
        assert pytest.approx(found.E, rel=1e-3) == load_material("material.toml").E

        Path("leaky.toml").write_text(examples()["sim.toml"] + LOSS_OF_PRESSURE, encoding="utf-8")
        await desk.press("escape", "escape", "f")
        await desk.see("Set up a fatigue test", "material.toml")
        await desk.fill({"loading.hours": "20", "rig": "leaky.toml", "loading.limit_load": "1 kN"})
        await desk.press("ctrl+l")
        await desk.see("Limit load", "Use these loads")
        await desk.press("enter")
        await desk.see("Valid. Ctrl-R", "Predicted damage")
        await desk.press("ctrl+r")
        await desk.start(speed="1")

        await desk.cycling()
        await desk.press("h")
        await desk.see("HOLDING", "c continues")
        await desk.press("c", "+", "+", "+")
        await desk.until(lambda: desk.run.now.speed_override == 2.0 and desk.run.state == "running")
        await desk.press("s")
        assert (await desk.ended()).status == "stopped"
        await desk.press("r")
        await desk.start(speed="")
        tripped = await desk.ended()
        assert tripped.status == "tripped"
        await desk.see("TRIPPED", tripped.message[:30], "Then r resumes")

        await desk.press("r")
        await desk.start(speed="", set_aside="transverse", trips_from="fatigue.toml")
        assert (await desk.ended()).status == "complete"
        offline = assess_damage(read_history(Path("fatigue.h5")))
        assert offline.damage > 0
        assert desk.run.now.damage == pytest.approx(offline.damage, rel=1e-12)
        assert desk.run.now.level_counts == [planned for *_, planned in desk.run.started.levels]
        await desk.see("COMPLETE")
        await desk.press("d")
        await desk.see("fatigue.h5 (simulated)", f"{offline.damage:.2e}", "Damage by peak")
        await desk.press("p", "enter")
        await desk.see("Wrote fatigue.html")
    assert f"{offline.damage:.2e}" in Path("fatigue.html").read_text(encoding="utf-8")
    with open_log("fatigue.h5") as log:
        kinds = [event.kind for event in log.events]
    assert {"hold", "continue", "pace", "stop", "set_aside"} <= set(kinds)
    assert kinds.count("resume") == 2


@piloted
async def test_the_live_damage_is_by_the_method_of_the_test_file_also_after_a_trip_that_holds():
    write_flight(
        more='[damage]\nmethod = "strain-life"\nmean_stress = "morrow"\n'
        '[trips]\nhold_timeout = "10 h"\n'
        '[trips.channels.notch]\nupper = "3000 ue"\naction = "hold"\n'
    )
    async with at_desk((160, 48)) as desk:
        await desk.press("r")
        await desk.start(speed="10")
        await desk.see("TRIP: HOLDING", "notch", "c continues or s unloads", "strain-life")
        await desk.press("escape", "m")
        await desk.see("Materials", "TRIP", "Ctrl-G goes to the test")
        await desk.press("ctrl+g", "s")
        await desk.ended()
        options = DamageOptions(method="strain-life", mean_stress="morrow")
        offline = assess_damage(read_history(Path("flight.h5")), options=options)
        assert offline.damage > 0
        assert desk.run.now.damage == pytest.approx(offline.damage, rel=1e-9)
        await desk.see("Resume")
        await desk.press("d")
        await desk.see(f"{offline.damage:.2e}", "mean stress morrow")
        titles = {chart.title for chart in desk.page.sheet.summary.charts}
        assert {"Exceedance", "Range-mean matrix", "Hysteresis at the notch"} <= titles
