"""Whole screens as text. After a deliberate change, run with UPDATE_SNAPSHOTS=1."""

import os
from pathlib import Path

import numpy as np
import pytest

from reduction.logs.layout import Event, LoggedChannel, LoggedRosette
from rig.control.messages import Snapshot, Started
from rig.control.states import State
from rig.dashboard import run_state
from rig.dashboard.kinds import FATIGUE
from rig.examples import write_examples
from rig.runs.subprocess import Request
from tests.rig.dashboard.desk import at_desk, piloted

SNAPSHOTS = Path(__file__).with_name("snapshots")
GAUGES = ("a", "b", "c")


async def matches(desk, name):
    path, before = SNAPSHOTS / f"{name}.txt", None
    if os.environ.get("UPDATE_SNAPSHOTS"):
        while before != (before := desk.screen):
            await desk.pilot.pause(1.0)
        path.write_text(desk.screen, encoding="utf-8")
    expected = path.read_text(encoding="utf-8")
    for _ in range(200):  # a layout takes a few frames to settle
        if desk.screen == expected:
            break
        await desk.pilot.pause(0.05)
    assert desk.screen == expected


def tripped_run(run):
    """What a runner would tell of a triangular load, with a rosette in pure shear."""
    kinds = {"load": "force", **dict.fromkeys(GAUGES, "strain")}
    channels = tuple(LoggedChannel(name, kind, None, 1.0, 0.0, 0.0) for name, kind in kinds.items())
    run.take(
        Started(
            "flight", "flight.h5", "N-07", 460.0, "si", True, channels, ("time", "command", *kinds),
            ((-3e3, 63e3), *[(-2e-3, 2e-3)] * 3), {"web": LoggedRosette(GAUGES, (0, 45, 90), 0.0)},
            1000, 50.0, 60e3, 0.25, (("50 %", 30e3, 900), ("100 %", 60e3, 100)), "lindsey",
        )
    )  # fmt: skip
    time = 98 + np.arange(17) / 8
    load = np.where(np.arange(17) % 2, 9.1e3, 30.3e3)
    load[-1] = 59.3e3
    rows = np.column_stack([time, load + 900, load, 0 * load, load / 29e6, 0 * load])
    ends = rows[:, 2:].max(axis=0), rows[:, 2:].min(axis=0)
    for cycles, damage in ((0, 0.0), (410, 1.234e-4)):
        run.take(
            Snapshot(
                State.HOLDING, 100.0, rows, *ends, cycles / 1000, cycles, cycles / 20, 148.0, 1.0,
                [370, 40], 30.0, 120.0, -240.0, damage, -9.05,
            )
        )  # fmt: skip
    message = "b read 2,045 µε, above its upper limit of 2,000 µε. Action: hold."
    run.take(Event(100.0, "", 410, "trip", "channel", message))


@piloted
async def test_home_and_set_up():
    async with at_desk() as desk:
        await matches(desk, "empty-folder")
        write_examples(Path())
        await desk.press("x")
        await desk.see("Enter opens its set-up")
        await matches(desk, "home")
        await desk.press("t")
        await desk.see("Ctrl-R saves")
        await matches(desk, "set-up")


@pytest.mark.parametrize(("size", "colour"), [((80, 24), False), ((160, 48), True)])
@piloted
async def test_a_trip_on_a_live_rig(size, colour, monkeypatch):
    class Unplugged:
        def __init__(self, request, listener):
            self.abort = self.wait = lambda _: None

    monkeypatch.setattr(run_state, "RemoteRun", Unplugged)
    if not colour:
        monkeypatch.setenv("NO_COLOR", "1")
    async with at_desk(size) as desk:
        desk.app.start_run(Request("run", Path("flight.toml"), Path("flight.h5")), FATIGUE, True)
        tripped_run(desk.run)
        await desk.see("ε1  2,045  ε2 -2,045 µε at  45.0°")
        await matches(desk, f"trip-{size[0]}x{size[1]}")
