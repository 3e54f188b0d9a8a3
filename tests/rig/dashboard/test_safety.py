import subprocess
import sys
import time
from pathlib import Path

import pytest

from reduction.logs.reader import open_log
from rig.dashboard.screens.dialogs import Arm, PickFile
from rig.runs.emulate import emulating
from rig.runs.run import resume_test
from tests.rig.dashboard.desk import PATIENCE, at_desk, piloted, write_flight

CHECKOUT = Path(__file__).parents[3]
RUNNING = """
import asyncio, sys
sys.path.insert(0, sys.argv[1])
from tests.rig.dashboard.desk import at_desk

async def run():
    async with at_desk() as desk:
        await desk.press("r")
        await desk.start(speed="1")
        await desk.cycling()
        print("loaded", file=sys.__stdout__, flush=True)
        await asyncio.Event().wait()

asyncio.run(run())
"""


def ended_unloaded(path="flight.h5"):
    with open_log(path) as log:
        assert log.last_command == 0
        assert abs(log.read("applied", ["load"])[-1, 0]) < 100  # N, of a 1-g load of 9,777
        return log.outcome, log.cycles


def status():
    with open_log("flight.h5") as log:
        return log.outcome.status


def test_a_killed_dashboard_leaves_the_load_at_zero_and_the_log_resumable():
    write_flight(hours=20)
    command = [sys.executable, "-c", RUNNING, str(CHECKOUT)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as dashboard:
        try:
            assert dashboard.stdout.readline() == "loaded\n"
        finally:
            dashboard.kill()
    deadline = time.monotonic() + PATIENCE
    while status() == "running":
        assert time.monotonic() < deadline
        time.sleep(0.1)
    outcome, cycles = ended_unloaded()
    assert (outcome.status, outcome.message) == ("stopped", "The dashboard has gone.")
    finished = resume_test("flight.h5")
    assert 0 < cycles < finished.cycles == finished.planned_cycles
    assert finished.status == "complete"


@piloted
async def test_abort_works_from_a_field_in_a_dialog_and_quitting_asks_first():
    write_flight(hours=1000)
    async with at_desk() as desk:
        await desk.press("r")
        await desk.start(speed="10")
        await desk.cycling()
        await desk.press("ctrl+q")
        await desk.see("Quit?")
        await desk.press("enter")  # the default is to stay
        await desk.cycling()
        await desk.press("escape", "o", "shift+tab", "a")
        await desk.see("SIMULATOR TEST RUNNING", "^C ABORT")
        assert isinstance(desk.page, PickFile) and desk.app.focused.value == "a"
        await desk.press("ctrl+c")
        assert (await desk.ended()).cause == "abort"
        ended_unloaded()

        await desk.press("escape")
        await desk.see("STOPPED", "The operator aborted the test. Ctrl-G goes to the test.")
        await desk.press("ctrl+g")
        await desk.see("r resumes")
        await desk.press("r")
        await desk.start(speed="10")
        await desk.cycling()
        await desk.press("ctrl+q")
        await desk.see("Quit?")
        run = desk.run
        await desk.press("y")
        await desk.until(lambda: not run.active)
    assert ended_unloaded()[0].message == "The operator closed the dashboard."
    assert "flight.h5: stopped" in run.exit_message


@piloted
async def test_a_live_rig_moves_only_after_the_whole_word_and_aborts_by_mouse():
    test = write_flight(hours=100)
    with emulating("hp2240a", test=test, out=Path("bench.toml")):
        write_flight(hours=100, rig="bench.toml")
        async with at_desk((100, 40)) as desk:
            await desk.press("r")
            await desk.see("LIVE RIG", "This runs on a LIVE rig")
            assert "Speed" not in desk.screen
            await desk.start()
            await desk.see("Arm the LIVE rig", "17,861 lbf", "The machine will move.")
            await desk.press("enter", "y", "enter")
            await desk.see("Type the whole word")
            await desk.press("ctrl+c")
            assert await desk.ended() is None
            await desk.see("No load was applied")
            assert not Path("flight.h5").exists()

            await desk.press("escape", "r")
            await desk.start()
            for words in ("The machine will move.", "Switch the pressure on"):
                await desk.until(lambda w=words: isinstance(desk.page, Arm) and w in desk.screen)
                await desk.press(*"yes", "enter")
            await desk.see("LIVE RIG", "RUNNING")
            assert "SIMULATOR" not in desk.screen
            await desk.pilot.click("#abort")
            assert (await desk.ended()).cause == "abort"
            await desk.see("Resume")
            await desk.press("r", "enter")
            await desk.see("Choose the rig file")
    with open_log("flight.h5") as log:
        assert log.last_command == pytest.approx(0) and not log.header.simulated


def test_without_a_terminal_rig_prints_its_help(cli):
    done = cli()
    assert done.status == 0 and "Usage: rig" in done.out
