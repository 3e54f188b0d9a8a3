import time
from pathlib import Path

import pytest

from drivers.daq import DaqError
from rig.config.rig_file import load_rig
from rig.dashboard.screens import commissioning
from rig.dashboard.screens.dialogs import Arm
from rig.examples import examples
from tests.rig.commissioning.test_gauges import unbalanced
from tests.rig.commissioning.wires import EXAMPLE, LOAD, Wires, wired
from tests.rig.dashboard.desk import at_desk, piloted


@piloted
async def test_the_rig_page_monitors_tests_and_unloads():
    Path("bench.toml").write_text(examples()["loopback.toml"], encoding="utf-8")
    async with at_desk() as desk:
        await desk.press("enter")
        await desk.see("SIMULATOR", "Noise (mV)")
        await desk.press("t")
        await desk.see("Self-test passed")
        await desk.press("z")
        await desk.see("The output is at zero")


@piloted
async def test_a_live_rig_is_contacted_only_when_asked_and_is_calibrated():
    wires, path = Wires(), Path("bench.toml")
    with wired(wires, path, EXAMPLE.replace("200 Hz", "20 Hz")) as emulator:
        async with at_desk() as desk:
            await desk.press("enter")
            await desk.see("LIVE RIG", "Not connected")
            await desk.press("t")
            await desk.see("DISCONNECTED", "^C ABORT")
            await desk.press("ctrl+c")
            await desk.see("The self-test was aborted.")
            await desk.press("c")
            await desk.see("Calibrate a channel")
            await desk.fill({"low": "1000 lbf", "high": "11000 lbf"})
            assert not emulator.transcript
            await desk.pilot.click("#accept")
            asked = None
            for volts in (0.42, 4.42, 0.0):  # each known value, and then whether to write
                await desk.until(lambda a=asked: isinstance(desk.page, Arm) and desk.page is not a)
                await desk.see('Type "yes"')
                asked, wires.volts[LOAD] = desk.page, volts
                await desk.press(*"yes", "enter")
            await desk.see("Written to bench.toml")
    assert b"AO" not in emulator.transcript
    load = load_rig(path).channels["load"]
    assert (load.scale, load.offset) == ("2.5 lbf/mV", pytest.approx(0.02))  # 10,000 lbf over 4 V


@pytest.mark.parametrize("key", ["ctrl+c", "escape"])
@piloted
async def test_an_aborted_self_test_that_cannot_reach_zero_says_so(key, monkeypatch):
    sweeping = []

    def stuck(rig, confirm, progress):
        sweeping.append(True)
        while not progress.cancelled:
            time.sleep(0.01)
        raise DaqError("The output may be holding about 4.50 V.")

    monkeypatch.setattr(commissioning, "run_selftest", stuck)
    async with at_desk() as desk:
        await desk.press("g", "t")
        await desk.until(lambda: sweeping)
        await desk.press(key)
        await desk.until(lambda: any("4.50 V" in n.message for n in desk.app._notifications))


@piloted
async def test_gauges_are_nulled_and_shunt_checked():
    with unbalanced():
        Path("true.toml").unlink()
        async with at_desk() as desk:
            await desk.press("enter")
            await desk.see("LIVE RIG", "Null", "Shunt")
            for key, asked, shown in (
                ("n", "flange reads 76", "Written to rig.toml"),
                ("s", "pressure is off", "Shunt check passed"),
            ):
                await desk.press(key)
                await desk.see(asked, 'Type "yes"')
                await desk.press(*"yes", "enter")
                await desk.see(shown)
    assert load_rig(Path("rig.toml")).channels["web"].offset == pytest.approx(0.04, abs=1e-4)
