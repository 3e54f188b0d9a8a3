"""Frames, sensors and disks that misbehave without failing outright."""

import gc
import shutil
import time

import numpy as np
import pytest

from drivers.daq import DaqError
from reduction.errors import InputError
from reduction.logs.layout import Outcome
from reduction.logs.reader import open_log
from rig.config.rig_file import load_rig
from rig.control.acquisition import Acquisition
from rig.control.safety.arming import Station
from rig.log import writer
from rig.log.run_log import RunLog
from rig.runs.run import resume_test, run_test
from rig.station import make_daq
from sim import dynamics
from sim.frame import Frame
from sim.settings import Fault
from tests.rig.control.bench import LBF, LIMIT, RANGE, RATE, constant, fly, write_rig, write_test

PEAK = 17000 * LBF


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)  # a hold waits for a person


def no_room(*_):
    raise OSError(28, "No space left on device")


def set_flow(spy, pounds_a_second):
    spy.frame._state[dynamics.RATE_LIMIT] = pounds_a_second * LBF


@pytest.mark.parametrize("moment", [7.0, 7.04, 7.08])
@pytest.mark.parametrize(("valley", "frequency"), [(-10000, 10), (-10000, 20), (0, 20)])
def test_a_break_is_seen_under_fast_cycles_through_zero(tmp_path, valley, frequency, moment):
    def script(spy):
        if spy.once("break", spy.time >= moment):
            spy.frame.inject(Fault(kind="break"))

    rig = {"limits": {"min_load": "-12000 lbf", "max_rate": "2e6 lbf/s"}}
    rig["sim"] = {"bandwidth": "60 Hz"}
    loading = constant(99, "10000 lbf", f"{valley} lbf", frequency=f"{frequency} Hz")
    flown = fly(tmp_path, script, rig, loading=loading, trips={"hold_timeout": "1 s"})
    assert (flown.log.outcome.cause, flown.shut_down, flown.command[-1]) == ("break", True, 0)
    assert 0 < flown.events("break")[0].time - flown.spy.moments["break"] <= 0.1


def test_a_dip_in_the_flow_is_not_learned_as_an_overload(tmp_path):
    def script(spy):
        set_flow(spy, 165_000 if 10 < spy.time < 10.6 else 1e6)

    flown = fly(tmp_path, script, loading=constant(60))
    assert flown.log.status == "complete"
    assert flown.errors[40:].min() < -0.015
    assert flown.errors.max() < 0.005


def test_a_frame_that_is_mended_during_a_hold_is_not_overloaded(tmp_path):
    def script(spy):
        if spy.once("short of flow", spy.time > 1):
            set_flow(spy, 165_000)
        if spy.once("hold", spy.time > 12):
            spy.controls.hold()
        if spy.once("mended", spy.time > 13):
            set_flow(spy, 1e6)
            spy.controls.continue_test()

    flown = fly(tmp_path, script, loading=constant(80))
    assert flown.log.status == "complete"
    assert flown.table("points")["command"].max() > PEAK + 0.04 * LIMIT
    assert flown.errors.max() < 0.005


def test_an_abort_does_not_wait_for_a_slow_hold_to_draw_back(tmp_path):
    def script(spy):
        spy.readings.volts[:, 0] *= 0.97  # which compensation makes up, at any pace
        command = spy.blocks[-1]
        if spy.once("hold", spy.time > 40 and command[0] > command[-1] < 2100 * LBF):
            spy.controls.hold()
        elif "hold" in spy.moments and spy.once("abort"):
            spy.controls.abort()

    flown = fly(tmp_path, script, loading=constant(9, frequency="0.1 Hz"))
    after = flown.command[round(flown.spy.moments["hold"] * RATE) :]
    assert after.max() > 2200 * LBF  # it did draw back
    assert after.argmax() / RATE <= 0.1


def test_an_error_that_cannot_be_logged_still_ends_at_zero(tmp_path, monkeypatch):
    take = Acquisition.take

    def no_memory(*_):
        raise MemoryError

    def failing(self, command, readings, marks):
        return no_memory() if readings.times[-1] > 9 else take(self, command, readings, marks)

    monkeypatch.setattr(Acquisition, "take", failing)
    monkeypatch.setattr(RunLog, "save_pre_trip", no_memory)
    flown = fly(tmp_path, loading=constant(60))
    assert (flown.log.outcome.cause, flown.command[-1]) == ("error", 0)


def test_a_test_held_at_its_damage_limit_can_be_continued_or_resumed(tmp_path):
    def script(spy):
        if spy.once("continue", spy.time > 14):
            spy.controls.continue_test()

    trips = {"damage": {"limit": 3e-4, "action": "hold"}, "hold_timeout": "10 s"}
    flown = fly(tmp_path, script, loading=constant(60), trips=trips)
    assert (flown.log.status, len(flown.events("damage"))) == ("complete", 1)
    rainflow = {"method": "stress-life"}  # whose damage a reversal in the hold cannot lessen
    unanswered = fly(tmp_path, loading=constant(60), trips=trips, damage=rainflow).log
    assert unanswered.outcome.cause == "damage"
    assert resume_test(unanswered.path).outcome == Outcome("complete")


def test_a_test_that_its_damage_limit_ended_is_not_loaded_again(tmp_path):
    log = fly(tmp_path, loading=constant(60), trips={"damage": {"limit": 3e-4}}).log.path
    before = log.read_bytes()
    with pytest.raises(InputError, match="damage has reached"):
        resume_test(log)
    assert log.read_bytes() == before


def test_a_log_that_failed_is_never_called_complete(tmp_path, monkeypatch):
    def script(spy):
        if spy.once("full", spy.time > 8):
            monkeypatch.setattr(writer, "append", no_room)

    flown = fly(tmp_path, script, loading=constant(60), trips={"log": {"action": "warn"}})
    assert flown.spy.frame.cycles == 60 > flown.log.cycles
    with open_log(flown.log.path) as log:
        assert log.outcome == flown.log.outcome
        assert (log.outcome.status, log.outcome.cause) == ("tripped", "log")
        assert "applied but not logged" in log.warnings[-1]


@pytest.fixture
def _eager_log(monkeypatch):
    monkeypatch.setattr(writer, "SYNC_INTERVAL", 0.0)
    monkeypatch.setattr(writer.LogWriter, "_sync", lambda self: None)
    monkeypatch.setattr("rig.log.buffer.COMMIT_INTERVAL", 0.0)


@pytest.mark.usefixtures("_eager_log")
def test_a_test_held_for_disk_space_goes_on_once_there_is_some(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)

    def script(spy):
        free = 1_000_000 if 4.5 < spy.time < 5 else 1e12
        monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=free))
        if spy.once("continue", spy.time > 5.2):
            spy.controls.continue_test()

    trips = {"log": {"action": "hold"}, "hold_timeout": "1 s"}
    flown = fly(tmp_path, script, loading=constant(2), trips=trips)
    assert (flown.log.status, len(flown.events("log"))) == ("complete", 1)


@pytest.mark.usefixtures("_eager_log")
def test_a_log_that_is_moved_trips_and_is_still_written_to_its_end(tmp_path):
    def script(spy):
        if spy.once("moved", spy.time > 4.5):
            try:
                (tmp_path / "log0.h5").rename(tmp_path / "moved.h5")
            except PermissionError:
                spy.controls.abort()

    try:
        fly(tmp_path, script, loading=constant(9))
    except DaqError as error:  # which exits as a trip does
        message = str(error)
    else:
        pytest.skip("this system does not let an open file be moved")
    assert "moved or deleted" in message
    with open_log(tmp_path / "moved.h5") as log:
        assert (log.outcome.cause, log.read("samples", ["command"])[-1, 0]) == ("log", 0)


def test_a_resume_that_fails_to_begin_keeps_the_warning_of_the_gap(tmp_path, monkeypatch):
    def script(spy):
        if spy.once("full", spy.time > 8):
            patch.setattr(writer, "append", no_room)

    with monkeypatch.context() as patch:
        path = fly(tmp_path, script, loading=constant(60)).log.path
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("rig.control.procedures.fatigue.Runner", lambda *_: 1 / 0)
        resume_test(path)
    with open_log(path) as log:
        assert any("applied but not logged" in warning for warning in log.warnings)


def test_cycles_that_are_lost_in_the_noise_are_warned_of(tmp_path, cli):
    loading = constant(20, "15000 lbf", "14800 lbf")
    seen = fly(tmp_path, rig={"sim": {"noise": "0.1 %"}}, loading=loading)  # a tenth of the range
    assert not seen.events("gap")
    assert (seen.table("applied")["load"] > 14000 * LBF).sum() == 39  # the last valley is none
    flown = fly(tmp_path, rig={"sim": {"noise": "0.5 %"}}, loading=loading)
    warnings = cli("damage", flown.log.path, "--json").json["warnings"]
    assert any("the damage leaves them out" in warning for warning in warnings)


def test_hum_counts_as_noise_at_a_high_rate_and_a_drift_does_not(tmp_path):
    rig = load_rig(write_rig(tmp_path, device={"rate": "10 kHz"}, sim={"noise": "0 %"}))
    daq = make_daq(rig, "rig")
    read = daq.read

    def humming(samples):
        readings = read(samples)
        readings.volts[:, 0] += 0.01 * np.sin(2 * np.pi * 60 * readings.times) + readings.times
        return readings

    daq.read = humming
    noise = Station(rig, daq, daq.open(), "us").rest().noise[0]
    assert noise == pytest.approx(0.01 / np.sqrt(2) * RANGE / 10, rel=0.1)


def test_the_probe_warns_of_a_read_back_that_would_step_a_take_over(tmp_path):
    def script(spy):
        spy.readings.volts[:, 1] += 0.05

    assert [event.level for event in fly(tmp_path, loading=constant(1)).events("probe")] == ["info"]
    assert (
        "read-back is 100" in fly(tmp_path, script, loading=constant(1)).events("probe")[1].message
    )


def test_compensation_near_the_full_range_saturates_no_input(tmp_path):
    flown = fly(tmp_path, loading=constant(30, "19850 lbf"), trips={"input": {"action": "unload"}})
    assert flown.log.status == "complete"
    assert flown.command.max() == pytest.approx(0.995 * RANGE)


def test_a_preload_that_is_let_off_does_not_end_a_tension_test(tmp_path, monkeypatch):
    step = Frame.step

    def gripped(frame, command, dt):
        volts = step(frame, command, dt)
        volts[:, 0] += 0.2 * (frame.time < 1.5)  # 2 % of the range
        return volts

    monkeypatch.setattr(Frame, "step", gripped)
    loading = {"strain_rate": "30 %/min", "max_strain": "1 %"}
    loading |= dict.fromkeys(["spectrum", "hours", "limit_load", "one_g_load", "seed", "frequency"])
    assert (
        run_test(write_test(tmp_path, kind="tension", loading=loading)).outcome.cause
        == "max_strain"
    )


@pytest.mark.parametrize("real_time", [False, True])
def test_garbage_is_put_off_only_while_a_run_is_in_real_time(tmp_path, real_time):
    frozen = []
    gc.unfreeze()  # some versions of Python start with objects frozen
    fly(
        tmp_path,
        lambda _: frozen.append(gc.get_freeze_count()),
        real_time=real_time,
        loading=constant(1),
    )
    assert (bool(frozen[-1]), gc.get_freeze_count()) == (real_time, 0)
