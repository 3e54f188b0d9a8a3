"""Random operator commands and faults: the command stays bounded, and the log is valid."""

import time

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.control.safety.limiter import Limiter
from rig.control.states import TRANSITIONS, State
from sim.settings import Fault
from tests.rig.control.bench import LBF, RATE, fly
from tests.rig.control.random_runs import random_run

FAULTS = [
    {"kind": "break"},
    {"kind": "pressure-loss"},
    {"kind": "load-cell-unplugged"},
    {"kind": "reversed-feedback"},
    {"kind": "wrong-range"},
    {"kind": "softening", "rate": "3 %"},
    {"kind": "gauge-debond", "channel": "axial"},
    {"kind": "drift", "channel": "load", "rate": "2 %"},
    {"kind": "lost-link", "duration": "0.01 s"},
]


@pytest.mark.parametrize("seed", range(24))
def test_the_command_is_bounded_and_the_log_is_valid(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)  # a hold waits for a person
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def script(spy):
        controls, chance = spy.controls, random.random()
        if chance < 0.02:
            controls.hold()
        elif chance < 0.08:
            controls.continue_test()
        elif chance < 0.1:
            controls.pace(pick(0.3, 1.0, 2.0, 50.0, -1.0, float("nan")))
        elif chance < 0.1007:
            pick(controls.stop, controls.abort)()
        elif chance < 0.1025:
            spy.frame.inject(Fault(**pick(*FAULTS)))

    signs = np.resize([1, -1], 80)
    loads = np.round(4000 + signs * random.uniform(300, 11000, 80))
    (tmp_path / "loads.csv").write_text("load (lbf)\n" + "\n".join(map(str, loads)))
    actions = ("warn", "hold", "unload", "shutdown")
    causes = ("overload", "following_error", "end_level", "feedback", "break", "input")
    most_rate = pick(50_000, 400_000)
    flown = fly(
        tmp_path,
        script,
        rig={
            "device": {"queue": pick("0 s", "0.09 s")},
            "limits": {
                "min_load": "-7100 lbf",
                "max_load": "15100 lbf",
                "max_rate": f"{most_rate} lbf/s",
            },
            "sim": {"damping": pick(0.4, 0.8, 1.1), "preset": pick("ideal", "typical")},
        },
        loading={
            **dict.fromkeys(["spectrum", "hours", "one_g_load"]),
            "sequence": "loads.csv",
            "shape": pick("haversine", "ramp"),
        },
        camera=pick(None, {"above": "90 %"}),
        control={"pacing": pick(False, False, True), "pacing_timeout": "1 s"},
        log={"every": pick(1, 3)},
        trips={cause: {"action": pick(*actions)} for cause in causes} | {"hold_timeout": "2 s"},
    )

    command = flown.command
    assert command[-1] == 0
    assert -7100 * LBF <= command.min() * (1 - 1e-12) <= command.max() * (1 - 1e-12) <= 15100 * LBF
    assert flown.largest_step <= most_rate * LBF / RATE * (1 + 1e-9)
    assert not flown.events("error")
    assert not flown.events("guard")
    with h5py.File(flown.log.path) as file:
        assert file["outcome"][0]["status"].decode() == flown.log.status != "running"
        for table in ("samples", "points", "applied", "photos", "trips"):
            assert len({len(column) for column in file[table].values()}) == 1
        assert (np.diff(file["samples/time"]) > 0).all()
        assert (np.diff(file["applied/time"]) > 0).all()
        targets = file["points/target"][:]
    assert targets == pytest.approx(loads[: len(targets)] * LBF)
    assert (len(targets) == 80) == (flown.log.status == "complete") or flown.log.status == "tripped"


@pytest.mark.parametrize("seed", range(20))
def test_an_imperfect_frame_trips_on_a_fault_and_on_nothing_else(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    assert random_run(tmp_path, seed).broken == []


@given(st.lists(st.floats(), max_size=50), st.floats(-200, 200))
def test_the_guard_bounds_whatever_it_is_given(wanted, start):
    given = Limiter(-10.0, 100.0, 3.0, start).admit(np.array(wanted, dtype=float))
    command = np.append(start, given)
    assert (np.abs(np.diff(command)) <= 3 + 1e-9).all()
    assert min(start, -10) <= command.min() <= command.max() <= max(start, 100)


def test_no_state_leads_from_unloading_back_to_a_load():
    assert set(TRANSITIONS) == set(State)
    assert set(TRANSITIONS[State.UNLOADING].values()) == {State.DONE}
    assert not TRANSITIONS[State.DONE]
