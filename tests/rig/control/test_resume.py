"""A log that tells what was really applied, and carrying a test on from it."""

import shutil
import time
from contextlib import nullcontext

import numpy as np
import pytest

from drivers.daq import Readings, StallError
from reduction.errors import InputError
from reduction.logs.reader import open_log
from rig.config.rig_file import RigFile
from rig.control.messages import Started
from rig.control.safety.arming import DeclinedError
from rig.control.session import Operator
from rig.log import writer
from rig.log.buffer import DirectBuffer
from rig.runs import run as job
from rig.runs.log_view import summarise_run
from rig.runs.run import resume_test
from rig.station import make_daq
from sim import dynamics
from sim.settings import Fault
from tests.rig.control.bench import LBF, LIMIT, RATE, blocks, constant, fly, write_rig, write_test

ONE_OVERLOAD = blocks((6000, 1000, 10), (12000, 1000, 1), (6000, 1000, 4))
PLANNED = np.array([6000, 1000] * 10 + [12000, 1000] + [6000, 1000] * 4) * LBF


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)  # a hold waits for a person


def read(path, table, *columns):
    with open_log(path) as log:
        return log.read(table, columns).T


def stopped(folder, **changes):
    def script(spy):
        if spy.once("stop", spy.frame.cycles >= 3):
            spy.controls.stop()

    return fly(folder, script, **{"loading": constant(8)} | changes).log.path


def messages(summary, kind):
    return [event.message for event in summary.events if event.kind == kind]


@pytest.mark.parametrize("queue", ["0 s", "0.5 s"])
def test_an_overload_that_was_never_reached_is_applied_on_resume(tmp_path, queue):
    def script(spy):
        if spy.once("cut", spy.true_loads[-1].max() > 6500 * LBF):
            spy.frame.inject(Fault(kind="pressure-loss"))

    flown = fly(tmp_path, script, {"device": {"queue": queue}}, loading=ONE_OVERLOAD)
    assert flown.command.max() > 12000 * LBF > 1.06 * flown.true_load.max()
    assert (flown.log.status, flown.log.cycles) == ("tripped", 10)
    assert resume_test(flown.log.path).status == "complete"
    targets, loads = read(flown.log.path, "points", "target", "load")
    assert targets == pytest.approx(PLANNED)
    assert loads == pytest.approx(PLANNED, abs=120 * LBF)


def test_end_levels_missed_before_a_hold_are_applied_when_it_ends(tmp_path):
    def script(spy):
        short = spy.frame.cycles >= 9 and "continue" not in spy.moments
        spy.frame._state[dynamics.RATE_LIMIT] = (20_000 if short else 1e6) * LBF
        if spy.once("continue", spy.time > 16):
            spy.controls.continue_test()

    trips = {"following_error": {"action": "warn"}}
    flown = fly(tmp_path, script, loading=ONE_OVERLOAD, trips=trips)
    assert (flown.log.status, len(flown.events("end_level"))) == ("complete", 1)
    assert flown.table("points")["load"] == pytest.approx(PLANNED, abs=600 * LBF)


def test_a_test_whose_last_peak_was_missed_is_not_complete(tmp_path):
    rig = {"sim": {"rate_limit": "55000 lbf/s"}}
    loading = blocks((6000, 1000, 10), (12000, 1000, 1))
    flown = fly(tmp_path, rig=rig, loading=loading, trips={"following_error": {"action": "warn"}})
    assert (flown.log.outcome.cause, flown.log.cycles) == ("end_level", 10)
    assert resume_test(flown.log.path).errors.worst_short > -0.01


def test_applied_counts_come_from_the_measured_peaks(tmp_path):
    rig = {"sim": {"rate_limit": "55000 lbf/s"}}
    heard = []
    trips = {"following_error": {"action": "warn"}}
    flown = fly(tmp_path, rig=rig, listener=heard.append, loading=ONE_OVERLOAD, trips=trips)
    log, highest = flown.log, flown.true_load.max()
    assert (log.status, highest < 11000 * LBF) == ("complete", True)
    counts = [(level["planned"], level["cycles"]) for level in log.to_json()["levels"]]
    assert counts == [(14, 15), (1, 0)]
    assert heard[-1].level_counts == [15, 0]
    assert log.missed_end_levels >= 1 and "the load missed" in log.warnings[-1]
    assert "for an end level of 12,000 lbf" in flown.events("missed")[0].message
    chart = next(c for c in summarise_run(log, "us").charts if "Exceedances" in c.title)
    assert chart.series[1].y[0] == pytest.approx(highest / LBF, rel=0.005)


def test_a_warning_that_is_no_longer_logged_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.control.supervisor._REPEAT_AFTER", 0.1)
    trips = {"channels": {"notch": {"upper": "3000 ue", "action": "warn"}}}
    said = messages(fly(tmp_path, loading=constant(20), trips=trips).log, "channels.notch")
    assert [i for i, text in enumerate(said) if "not be logged again" in text] == [9]
    assert len(said) == 11 and said[-1].startswith("This went on unlogged, last at")


@pytest.mark.parametrize("what", ["its copy", "another file", "nothing"])
def test_a_log_that_is_replaced_or_deleted_trips_and_is_saved_whole(tmp_path, monkeypatch, what):
    monkeypatch.setattr(writer, "SYNC_INTERVAL", 0.0)
    monkeypatch.setattr(writer.LogWriter, "_sync", lambda self: None)
    monkeypatch.setattr("rig.log.buffer.COMMIT_INTERVAL", 0.0)
    path, other = tmp_path / "log0.h5", tmp_path / "other"

    def script(spy):
        if spy.once("replaced", spy.time > 1):
            try:
                if what == "nothing":
                    path.unlink()
                    return
                shutil.copy(path, other) if what == "its copy" else other.write_text("notes")
                other.replace(path)
            except PermissionError:
                spy.controls.abort()

    flown = fly(tmp_path, script, loading=constant(9))
    if flown.log.status == "stopped":
        pytest.skip("this system does not let an open file be replaced")
    assert flown.log.outcome.cause == "log"
    assert (flown.log.samples, flown.command[-1]) == (flown.spy.samples, 0)
    assert (flown.log.path == path) == (what != "another file")
    assert what != "another file" or path.read_text() == "notes"


def test_a_resume_keeps_the_operators_pace(tmp_path):
    def script(spy):
        if spy.once("slower"):
            spy.controls.pace(0.2)
        if spy.once("stop", spy.frame.cycles >= 2):
            spy.controls.stop()

    path, heard = fly(tmp_path, script, loading=constant(8)).log.path, []
    resume_test(path, operator=Operator(listener=heard.append))
    assert np.diff(read(path, "points", "time")[0])[-6:-1] == pytest.approx(0.5, abs=0.02)
    assert next(message.pace for message in heard if isinstance(message, Started)) == 0.2


@pytest.mark.parametrize("how", ["flag", "role"])
def test_a_failed_gauge_can_be_set_aside(tmp_path, cli, how):
    drift = {"faults": [{"kind": "drift", "channel": "axial", "rate": "50 %", "cycle": 3}]}
    trips = {"channels": {"axial": {"upper": "4000 ue"}}}
    path = fly(tmp_path, rig={"sim": drift}, loading=constant(12), trips=trips).log.path
    role = {"axial": {"role": "other"}} if how == "role" else {}
    drift["faults"][0]["cycle"] = 9
    rig = write_rig(tmp_path, sim=drift, channels=role)
    done = cli("resume", path, "--rig", rig, "--json", *["--set-aside", "axial"] * (how == "flag"))
    assert (done.status, done.json["cycles"]) == (0, 12)
    assert read(path, "points", "axial")[0].max() > 0.004
    assert any("axial was set aside" in warning for warning in done.json["warnings"])


@pytest.mark.parametrize("name", ["load", "nocth"])
def test_only_a_gauge_can_be_set_aside(tmp_path, name):
    with pytest.raises(InputError, match=f'"{name}" is no gauge.*axial, transverse, notch'):
        resume_test(stopped(tmp_path), set_aside=[name])


def test_a_trip_limit_is_changed_only_when_asked_and_then_stays_changed(tmp_path, cli):
    def limit(upper):
        return {"loading": constant(8), "trips": {"channels": {"notch": {"upper": upper}}}}

    path = fly(tmp_path, **limit("3000 ue")).log.path
    test = write_test(tmp_path, **limit("9000 ue"))
    again = resume_test(path)
    assert again.outcome.cause == "channels.notch"
    assert 'now has: upper = "9000 ue"' in messages(again, "test_file")[0]

    operator = Operator()
    operator.controls.stop()
    changed = resume_test(path, trips_from=test, operator=operator)
    assert messages(changed, "trips") == [
        "trips.channels.notch.upper was 3000 ue, and is now 9000 ue."
    ]
    done = cli("resume", path, "--json").json
    assert done["status"] == "complete"
    assert [event["kind"] for event in done["events"]].count("trips") == 1


def test_a_rig_files_limit_that_the_test_file_overrides_is_said_to_stay(tmp_path):
    path = stopped(tmp_path, trips={"overload": {"limit": "4 %"}})
    trips = {"overload": {"limit": "8 %"}, "end_level": {"limit": "7 %"}}
    summary = resume_test(path, rig=write_rig(tmp_path, trips=trips))
    assert messages(summary, "trips") == [
        "trips.end_level.limit was 5 %, and is now 7 %.",
        "trips.overload.limit stays 4 %, as the test file's wins. See `trips_from`.",
    ]
    assert not messages(summary, "test_file")


@pytest.mark.parametrize("refused", ["start", "pressure", None])
def test_the_log_is_copied_before_any_question_and_a_no_changes_nothing(
    tmp_path, monkeypatch, refused
):
    path = stopped(tmp_path)
    before, daqs, copied = (sorted(tmp_path.iterdir()), path.read_bytes()), [], {}

    def as_if_real(setup, speed, log):
        daqs.append(make_daq(setup.rig, "rig", frame=job.simulated_frame(setup, log)))
        monkeypatch.setattr(RigFile, "simulated", False)
        return daqs[0]

    def ask(question):
        copied[question.kind] = (tmp_path / ".log0.h5.partial").stat().st_size
        return question.kind != refused

    monkeypatch.setattr(job, "_daq", as_if_real)
    monkeypatch.setattr("rig.control.session.ProcessBuffer", DirectBuffer)
    monkeypatch.setattr("rig.control.session.holding", nullcontext)
    if refused is None:
        assert resume_test(path, operator=Operator(ask)).status == "complete"
    else:
        with pytest.raises(DeclinedError):
            resume_test(path, operator=Operator(ask))
        assert (sorted(tmp_path.iterdir()), path.read_bytes()) == before
        assert (daqs[0].frame.output, daqs[0].frame.lines.get("interlock", False)) == (0, False)
    assert min(copied.values()) > 0.9 * len(before[1])


def stalling(at, *, pressure_lost=False):
    """A script under which the output runs dry, as an instrument's does when it is not fed."""

    def script(spy):
        if spy.once("stall", at(spy)):
            exchange = spy.daq.exchange

            def dry(command):
                spy.daq.exchange, spy.daq._queue = exchange, None
                if pressure_lost:
                    spy.frame.inject(Fault(kind="pressure-loss"))
                error, held = StallError("The output ran dry."), spy.daq.read(RATE)
                error.readings = Readings(held.times[: RATE // 4], held.volts[: RATE // 4])
                raise error

            spy.daq.exchange = dry
        if spy.once("continue", spy.time > spy.moments.get("stall", np.inf) + 2):
            spy.controls.continue_test()

    return script


@pytest.mark.parametrize("moment", [1.5, 10.0, 10.04, 10.08, 10.12, 10.16])
def test_a_stall_holds_and_loses_no_end_level(tmp_path, moment):
    rig = {"device": {"queue": "0.5 s"}}
    flown = fly(tmp_path, stalling(lambda spy: spy.time > moment), rig, loading=constant(20))
    assert (flown.log.status, flown.warnings) == ("complete", ["stall"])
    assert flown.table("points")["target"] == pytest.approx([17000 * LBF, 2000 * LBF] * 20)
    assert (flown.table("applied")["load"] > 17000 * LBF - 0.01 * LIMIT).sum() == 20
    assert flown.largest_step < 1.1 * 15000 * LBF * np.pi * 5 / RATE


def test_a_stall_during_the_last_unloading_leaves_the_test_complete(tmp_path):
    script = stalling(lambda spy: spy.frame.cycles and 0 < spy.blocks[-1][-1] < 1000 * LBF)
    flown = fly(tmp_path, script, loading=constant(2))
    assert (flown.log.status, flown.warnings, flown.command[-1]) == ("complete", ["stall"], 0)


def test_a_stall_after_which_the_load_disagrees_unloads(tmp_path):
    script = stalling(lambda spy: spy.true_loads[-1][-1] > 9000 * LBF, pressure_lost=True)
    flown = fly(tmp_path, script, loading=constant(20))
    assert (flown.log.status, flown.command[-1], flown.events("stall")) == ("tripped", 0, [])
