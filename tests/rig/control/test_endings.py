"""Each fault, and each way of stopping: where the command ends, how it gets there, and how soon."""

import signal
import threading

import numpy as np
import pytest

from drivers.daq import DaqError, Readings
from reduction.logs.reader import open_log
from rig.cli.run import exit_status
from rig.control.acquisition import Acquisition
from rig.control.messages import Snapshot
from sim.settings import Fault
from tests.rig.control.bench import LBF, LIMIT, ONE_G, RATE, constant, fly, write_rig, write_test

# The steepest step of a 5 Hz haversine between 2,000 and 17,000 lbf, compensated by 10 %.
STEEPEST = 1.1 * 15000 * LBF * np.pi * 5 / RATE
LOADING = constant(60)


def assert_ramps_to_zero(flown, since, status=3):
    """From `since`, in seconds of command, it never rises again, and it takes no step."""
    assert exit_status(flown.log) == status
    with open_log(flown.log.path) as log:
        assert log.outcome == flown.log.outcome
    assert flown.command[-1] == 0
    assert flown.largest_step < STEEPEST
    assert np.diff(flown.command[round(since * RATE) :]).max() <= 0


def with_frame_clock(spy):
    spy.moments.setdefault("offset", spy.frame.time - spy.time)


@pytest.mark.parametrize(
    ("fault", "trips", "cause", "shutdown", "builds_up"),
    [
        ({"kind": "break", "cycle": 20}, {}, "break", True, 0),
        ({"kind": "break", "damage": 2e-4}, {}, "break", True, 0),
        ({"kind": "load-cell-unplugged", "cycle": 20}, {}, "feedback", True, 0),
        ({"kind": "reversed-feedback", "cycle": 20}, {}, "feedback", True, 0),
        # The load sags from the peak, and is short of the command only at the next one.
        ({"kind": "pressure-loss", "cycle": 20}, {}, "following_error", None, 0.2),
        # The notch reads 6,430 ue at each peak and drifts 5,000 ue a second: 0.2 s to its limit.
        (
            {"kind": "drift", "cycle": 20, "channel": "notch", "rate": "10 %"},
            {"channels": {"notch": {"upper": "7000 ue"}}},
            "channels.notch",
            False,
            0.2,
        ),
        # A gauge's response is judged on two unloadings in a row.
        (
            {"kind": "gauge-debond", "cycle": 20, "channel": "notch"},
            {"input": {"action": "unload"}},
            "input",
            False,
            0.6,
        ),
        # A quarter of the stiffness is gone after 5 cycles, and is judged in the same way.
        ({"kind": "softening", "cycle": 20, "rate": "5 %"}, {}, "stiffness", True, 2.0),
    ],
)
def test_a_fault_in_mid_test_trips(tmp_path, cli, fault, trips, cause, shutdown, builds_up):
    flown = fly(
        tmp_path, with_frame_clock, {"sim": {"faults": [fault]}}, loading=LOADING, trips=trips
    )
    assert (flown.log.status, flown.log.outcome.cause) == ("tripped", cause)
    tripped = flown.events(cause)[0].time
    began = flown.spy.frame.fault_times[fault["kind"]] - flown.spy.moments["offset"]
    assert 0 < tripped - began <= builds_up + 0.1
    assert_ramps_to_zero(flown, tripped)
    if shutdown is not None:
        assert flown.shut_down == shutdown

    before = flown.table("trips")
    times = before["time"][before["trip"] == 1]
    assert times[-1] == pytest.approx(tripped)
    assert np.diff(times) == pytest.approx(1 / RATE)
    assert times[-1] - times[0] >= 3

    done = cli("run", "test.toml", "--rig", "rig.toml", "--json")
    assert (done.status, done.json["status"], done.json["cause"]) == (3, "tripped", cause)


@pytest.mark.parametrize(
    ("fault", "words", "shutdown"),
    [
        ({"kind": "reversed-feedback"}, "feedback is reversed", True),
        ({"kind": "pressure-loss"}, "no feedback", True),
        ({"kind": "wrong-range", "factor": 2.5}, "2.5 times what that load gives", False),
        ({"kind": "wrong-range", "factor": 0.5}, "Is the 20,000 lbf range selected", False),
    ],
)
def test_the_probe_finds_a_fault_before_any_cycle(tmp_path, cli, fault, words, shutdown):
    flown = fly(tmp_path, rig={"sim": {"faults": [fault]}}, loading=LOADING)
    assert (flown.log.outcome.cause, flown.log.cycles, flown.shut_down) == ("probe", 0, shutdown)
    assert words in flown.log.outcome.message
    assert flown.command.max() == pytest.approx(1700 * LBF)
    assert_ramps_to_zero(flown, flown.events("probe")[0].time)
    assert cli("run", "test.toml", "--rig", "rig.toml").status == 3


def test_the_probe_finds_a_wrong_scale(tmp_path):
    def script(spy):
        spy.readings.volts[:, 0] *= 0.8

    flown = fly(tmp_path, script, loading=LOADING)
    assert "wrong by a factor of 0.8" in flown.log.outcome.message
    assert (flown.log.cycles, flown.command[-1]) == (0, 0)


def nan_load(spy):
    spy.readings.volts[:, 0] = np.nan


def frozen_load(spy):
    spy.readings.volts[:, 0] = spy.moments.setdefault("frozen", spy.readings.volts[0, 0])


def overload(spy):
    spy.readings.volts[:, 0] = np.random.default_rng(0).normal(9.3, 0.001, 20)


def lost_samples(spy):
    spy.readings = Readings(spy.readings.times + 0.1, spy.readings.volts)


def short_block(spy):
    if spy.once("short"):
        spy.readings = Readings(spy.readings.times[:7], spy.readings.volts[:7])


def daq_fault(spy):
    if spy.once("fault"):
        raise DaqError("The output underflowed.")


def driver_bug(spy):
    if spy.once("bug"):
        raise ZeroDivisionError("in the driver")


@pytest.mark.parametrize(
    ("spoil", "cause", "shutdown"),
    [
        (nan_load, "feedback", True),
        (frozen_load, "feedback", True),
        (overload, "overload", False),
        (lost_samples, "late_samples", False),
        (short_block, "late_samples", False),
        (daq_fault, "daq", False),
        (driver_bug, "error", False),
    ],
)
def test_bad_readings_trip(tmp_path, spoil, cause, shutdown):
    def script(spy):
        if spy.time > 8:
            spy.once("spoilt")
            spoil(spy)

    flown = fly(tmp_path, script, loading=LOADING)
    assert (flown.log.status, flown.log.outcome.cause) == ("tripped", cause)
    assert flown.shut_down == shutdown
    assert_ramps_to_zero(
        flown, flown.spy.moments["spoilt"] - 0.04 + 0.1 + 0.02 * (spoil is frozen_load)
    )
    assert np.isfinite(flown.table("applied")["load"]).all()


def test_an_unplugged_load_cell_puts_no_false_peak_in_applied(tmp_path, cli):
    rig = {"sim": {"faults": [{"kind": "load-cell-unplugged", "cycle": 20}]}}
    flown = fly(tmp_path, rig=rig, loading=LOADING)
    assert flown.table("applied")["load"].max() < 17100 * LBF
    assert any(
        "not logged" in text for text in cli("damage", flown.log.path, "--json").json["warnings"]
    )


def test_a_lost_link_is_tried_until_it_returns(tmp_path, cli):
    rig = {"sim": {"faults": [{"kind": "lost-link", "cycle": 20, "duration": "2 s"}]}}
    flown = fly(tmp_path, with_frame_clock, rig, loading=LOADING)
    assert (flown.log.outcome.cause, flown.shut_down) == ("daq", False)
    began = flown.spy.frame.fault_times["lost-link"] - flown.spy.moments["offset"]
    assert_ramps_to_zero(flown, began + 0.1)
    assert cli("run", "test.toml", "--rig", "rig.toml").status == 3


def test_a_link_that_stays_lost_says_that_the_specimen_is_loaded(tmp_path, cli):
    write_test(tmp_path, loading=LOADING, trips={"reconnect_timeout": "0.3 s"})
    write_rig(tmp_path, sim={"faults": [{"kind": "lost-link", "cycle": 20}]})
    done = cli("run", "test.toml", "--rig", "rig.toml", "--json")
    assert (done.status, done.json["cause"]) == (3, "daq")
    assert "MAY STILL BE LOADED" in done.err
    assert "MAY STILL BE LOADED" in cli("show", "test.h5").out


def test_a_log_that_cannot_be_written_unloads(tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError(28, "No space left on device")

    def script(spy):
        if spy.once("full", spy.time > 8):
            monkeypatch.setattr("rig.log.writer.append", no_room)
            monkeypatch.setattr("rig.log.buffer.LogBuffer.due", True)  # its clock is the wall's

    flown = fly(tmp_path, script, loading=LOADING)
    assert (flown.log.outcome.cause, flown.shut_down) == ("log", False)
    assert_ramps_to_zero(flown, flown.spy.moments["full"] + 0.1)


def test_ctrl_c_does_not_end_the_attempts_to_unload_over_a_lost_link(tmp_path, monkeypatch):
    pauses, spies = [], []

    def pause(seconds):
        pauses.append(seconds)
        signal.raise_signal(signal.SIGINT)
        if len(pauses) == 3:
            spies[0].frame.inject(Fault(kind="lost-link", duration="1e-6 s"))  # and it is back

    monkeypatch.setattr("time.sleep", pause)
    rig = {"sim": {"faults": [{"kind": "lost-link", "cycle": 20}]}}
    flown = fly(tmp_path, spies.append, rig, loading=LOADING)
    assert len(pauses) >= 3
    assert flown.log.outcome.cause == "daq"
    assert_ramps_to_zero(flown, flown.events("daq")[0].time + 0.1)


def test_damage_reached_unloads(tmp_path, cli):
    flown = fly(tmp_path, loading=LOADING, trips={"damage": {"limit": 3e-4}})
    assert (flown.log.outcome.cause, flown.shut_down) == ("damage", False)
    assert_ramps_to_zero(flown, flown.events("damage")[0].time)
    damage = cli("damage", flown.log.path, "--json").json["damage"]
    assert 3e-4 <= damage < 3e-4 + 2 * damage / flown.log.cycles


def test_missed_end_levels_hold_and_nothing_restarts_by_itself(tmp_path):
    trips = {"end_level": {"limit": "1 %"}, "hold_timeout": "5 s"}
    flown = fly(tmp_path, loading=LOADING, control={"compensation": False}, trips=trips)
    assert (flown.log.status, flown.log.outcome.cause) == ("tripped", "end_level")
    tripped = flown.events("end_level")[0].time
    held = flown.command[round((tripped + 0.1) * RATE) : round((tripped + 5) * RATE)]
    assert held.min() == held.max() > 0
    assert_ramps_to_zero(flown, tripped + 0.1)


def test_the_operator_can_continue_from_a_trip_that_holds(tmp_path):
    def script(spy):
        if spy.once("spike", spy.time > 8):
            spy.readings.volts[:, 4] = 5.0
        if spy.once("continue", spy.time > 10):
            spy.controls.continue_test()

    trips = {"channels": {"notch": {"upper": "9000 ue", "action": "hold"}}}
    flown = fly(tmp_path, script, loading=LOADING, trips=trips)
    assert (flown.log.status, flown.log.cycles) == ("complete", 60)
    assert len(flown.events("channels.notch")) == 1


def test_a_warning_is_logged_and_the_test_goes_on(tmp_path):
    rig = {"sim": {"faults": [{"kind": "gauge-debond", "cycle": 20, "channel": "notch"}]}}
    flown = fly(tmp_path, rig=rig, loading=LOADING)
    assert (flown.log.status, flown.shut_down) == ("complete", False)
    assert [event.level for event in flown.events("input")] == ["warning"]


def test_a_lower_limit_can_be_made_to_shut_down(tmp_path):
    trips = {"channels": {"transverse": {"lower": "-500 ue", "action": "shutdown"}}}
    flown = fly(tmp_path, loading=LOADING, trips=trips)
    samples = flown.table("samples")
    passed = samples["time"][np.argmax(samples["transverse"] < -500e-6)]
    assert (flown.log.outcome.cause, flown.shut_down) == ("channels.transverse", True)
    assert_ramps_to_zero(flown, passed + 0.1)


def test_a_break_under_reversed_loads_is_seen(tmp_path):
    rig = {
        "limits": {"min_load": "-12000 lbf"},
        "sim": {"faults": [{"kind": "break", "cycle": 20}]},
    }
    flown = fly(tmp_path, with_frame_clock, rig, loading=constant(60, "10000 lbf", "-10000 lbf"))
    assert (flown.shut_down, flown.command[-1]) == (True, 0)
    began = flown.spy.frame.fault_times["break"] - flown.spy.moments["offset"]
    assert flown.events(flown.log.outcome.cause)[0].time - began <= 0.1


def test_stop_finishes_the_cycle(tmp_path):
    def script(spy):
        if spy.once("stop", spy.time > 8):
            spy.controls.stop()

    flown = fly(tmp_path, script)
    assert (flown.log.status, flown.log.outcome.cause, flown.shut_down) == (
        "stopped",
        "stop",
        False,
    )
    points = flown.table("points")
    assert len(points["target"]) % 2 == 0
    assert points["load"][-1] == pytest.approx(ONE_G, abs=0.005 * LIMIT)
    assert_ramps_to_zero(flown, flown.spy.moments["stop"] + 0.3, status=0)  # a cycle and a half


@pytest.mark.parametrize("moment", [0.2, 1.5, 8.0, 8.04, 8.08, 8.12, 8.16])
def test_abort_unloads_at_once(tmp_path, moment):
    def script(spy):
        if spy.once("abort", spy.time > moment):
            spy.controls.abort()
            spy.controls.continue_test()

    flown = fly(tmp_path, script, loading=LOADING)
    assert (flown.log.status, flown.log.outcome.cause, flown.shut_down) == (
        "stopped",
        "abort",
        False,
    )
    assert_ramps_to_zero(flown, flown.spy.moments["abort"], status=130)


def test_a_bug_that_keeps_happening_still_ends_at_zero(tmp_path, monkeypatch):
    take = Acquisition.take

    def failing(self, command, readings, marks):
        if readings.times[-1] > 9:
            raise RuntimeError("a bug")
        return take(self, command, readings, marks)

    monkeypatch.setattr(Acquisition, "take", failing)
    flown = fly(tmp_path, loading=LOADING)
    assert (flown.log.status, flown.log.outcome.cause) == ("tripped", "error")
    assert_ramps_to_zero(flown, flown.events("error")[0].time + 0.1)


def test_a_listener_that_is_stuck_or_fails_delays_nothing(tmp_path):
    ended, heard = threading.Event(), []

    def listener(message):
        heard.append((message, ended.wait(60)))
        raise RuntimeError("a bug in a user interface")

    def script(spy):
        if spy.frame.cycles == 60 and spy.blocks[-1][-1] == 0:
            ended.set()

    flown = fly(tmp_path, script, listener=listener, loading=LOADING)
    assert flown.log.status == "complete"
    assert all(in_time for _, in_time in heard)
    assert isinstance(heard[-1][0], Snapshot)
    assert heard[-1][0].cycles == 60
