"""Real child processes: signals, SIGKILL, a full disk, a slow disk, and a second terminal."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from reduction.errors import InputError
from reduction.fatigue.options import METHODS
from reduction.logs.reader import open_log
from rig.control.messages import Snapshot
from rig.control.session import Operator
from rig.log import buffer
from rig.runs.run import run_test
from rig.runs.subprocess import Finished, RemoteRun, Request
from tests.rig.control.bench import LBF, LIMIT, RATE, write_rig, write_test

posix = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals, terminals and limits")

RIG = [sys.executable, "-m", "rig"]
STEEPEST = 1.1 * (1.25 * LIMIT - 2198 * LBF) * np.pi * 5 / RATE


def rig_after(preparation):
    """The command, in a process that runs `preparation` first. A preexec_fn would fork this one,
    which is not safe once another test has started gRPC's threads."""
    becomes = "os.execv(sys.executable, [sys.executable, '-m', 'rig', *sys.argv[1:]])"
    return [
        sys.executable,
        "-c",
        f"import fcntl, os, resource, sys, termios; {preparation}; {becomes}",
    ]


def wait_for(condition, what):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline, f"never saw {what}"
        time.sleep(0.02)


def state_of(log):
    try:
        with open_log(log) as opened:
            return opened.outcome.status, opened.cycles
    except InputError:
        return "absent", 0


@pytest.fixture
def start(tmp_path):
    """Start `rig ...`, and wait until its log has so many cycles."""
    started = []

    def run(*arguments, cycles=20, rig=RIG, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        started.append(subprocess.Popen([*rig, *arguments], cwd=tmp_path, **options))

        def far_enough():
            assert started[-1].poll() is None, "the run ended early"
            return state_of(tmp_path / "test.h5")[1] >= cycles

        wait_for(far_enough, "the cycles")
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()


def assert_unloaded(log, words):
    with h5py.File(log) as file:
        command, times = file["samples/command"][:], file["samples/time"][:]
        outcome, events = file["outcome"][0], file["events"][:]
    assert (outcome["status"], outcome["cause"]) == (b"stopped", b"abort")
    assert words in outcome["message"].decode()
    assert command[-1] == 0
    assert np.abs(np.diff(command)).max() < STEEPEST
    asked = events["time"][events["kind"] == b"abort"][0]
    assert np.diff(command[times >= asked]).max() <= 0
    assert times[-1] - asked > 1  # the ramp was not cut short


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_unloads_and_more_of_them_do_not_cut_the_ramp_short(tmp_path, start, name):
    write_test(tmp_path, loading={"hours": 1000})
    process = start("run", "test.toml", "--speed", "4")
    for _ in range(3):
        process.send_signal(getattr(signal, name))
        time.sleep(0.03)
    assert process.wait(100) == 130
    assert_unloaded(tmp_path / "test.h5", name)


@posix
def test_keys_work_and_a_closed_terminal_unloads(tmp_path, start):
    import pty

    write_test(tmp_path, loading={"hours": 1000})
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    rig = rig_after("os.setsid(); fcntl.ioctl(0, termios.TIOCSCTTY, 0)")
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], theirs)
    process = start("run", "test.toml", "--speed", "10", rig=rig, **streams)
    os.close(theirs)

    def logged(kind):
        with open_log(tmp_path / "test.h5") as log:
            return kind in [event.kind for event in log.events]

    for key, kind in ((b"h", "hold"), (b"c", "continue"), (b"-", "pace")):
        os.write(ours, key)
        wait_for(lambda kind=kind: logged(kind), kind)
    os.close(ours)
    assert process.wait(100) == 130
    assert_unloaded(tmp_path / "test.h5", "SIGHUP")


def test_a_killed_run_opens_and_resumes_to_the_same_targets(tmp_path, start, cli):
    write_test(tmp_path, loading={"hours": 150, "seed": None}, log={"every": 10})
    random, seen = np.random.default_rng(7), 0
    for command in (["run", "test.toml"], ["resume", "test.h5"], ["resume", "test.h5"]):
        process = start(*command, "--speed", "100", cycles=seen + 20)
        (tmp_path / "test.toml").unlink(missing_ok=True)
        live = cli("show", "test.h5", "--json").json
        assert live["status"] == "running"
        assert "still running" in cli("resume", "test.h5").err
        time.sleep(random.uniform(0, 0.1))
        process.kill()
        wait_for(lambda: state_of(tmp_path / "test.h5")[0] == "interrupted", "the writer end")
        seen = cli("show", "test.h5", "--json").json["cycles"]
        assert seen >= live["cycles"]
    assert cli("export", "test.h5", "--points", "--out", "points.csv").status == 0
    assert "interrupted" in " ".join(cli("damage", "test.h5", "--json").json["warnings"])

    done = cli("resume", "test.h5", "--json")
    assert (done.status, done.json["status"], done.json["cycles"]) == (0, "complete", 6301)
    warnings = cli("damage", "test.h5", "--json").json["warnings"]
    assert sum("applied but not logged" in warning for warning in warnings) == 3
    write_test(tmp_path, loading={"hours": 150, "seed": done.json["seed"]}, log={"every": 1000})
    run_test(tmp_path / "test.toml", tmp_path / "unbroken.h5")
    with h5py.File(tmp_path / "test.h5") as resumed, h5py.File(tmp_path / "unbroken.h5") as whole:
        assert resumed["points/target"][:].tolist() == whole["points/target"][:].tolist()
        assert (np.diff(resumed["applied/time"]) > 0).all()


def test_a_writer_killed_in_mid_write_loses_nothing_committed(tmp_path, start, cli):
    write_test(tmp_path, loading={"hours": 1000})
    process = start("run", "test.toml", cycles=300)  # flat out, the runner is its own writer
    with open_log(tmp_path / "test.h5") as log:
        before = log.read("samples")
    process.kill()
    process.wait()
    with open_log(tmp_path / "test.h5") as log:
        assert log.outcome.status == "interrupted"
        after = log.read("samples")
    assert (after[: len(before)] == before).all()
    assert np.diff(after[:, 0]) == pytest.approx(1 / RATE)
    assert cli("damage", "test.h5").status == 0


@posix
@pytest.mark.parametrize("speed", [[], ["--speed", "200"]])
def test_a_full_disk_unloads_and_loses_nothing_committed(tmp_path, cli, speed):
    write_test(tmp_path, loading={"hours": 100})  # 19 MB
    rig = rig_after("resource.setrlimit(resource.RLIMIT_FSIZE, (10**7, 10**7))")
    run_test(write_test(tmp_path, "warm.toml"))  # the limit is for the log, not for numba's cache
    done = subprocess.run(
        [*rig, "run", "test.toml", *speed],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 3
    assert "TRIP: The log cannot be written: File too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert "load reads" not in done.stderr
    with open_log(tmp_path / "test.h5") as log:
        assert (log.outcome.status, log.outcome.cause) == ("tripped", "log")
        assert np.diff(log.read("samples", ["time"])[:, 0]) == pytest.approx(1 / RATE)
        assert 0 < log.cycles < 4201
    assert cli("resume", "test.h5", "--json").json["cycles"] == 4201


@posix
def test_a_disk_that_stalls_does_not_starve_the_output(tmp_path, monkeypatch):
    writers, done = [], []

    class Stalled(buffer.ProcessBuffer):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            writers.append(self._child.process)
            writers[0].send_signal(signal.SIGSTOP)

    def listener(message):
        if isinstance(message, Snapshot) and message.state == "done":
            done.append(state_of(tmp_path / "test.h5"))
            writers[0].send_signal(signal.SIGCONT)

    monkeypatch.setattr("rig.control.session.ProcessBuffer", Stalled)
    log = run_test(write_test(tmp_path), speed=100, operator=Operator(listener=listener))
    assert done == [("running", 0)]
    assert (log.status, log.cycles) == ("complete", 84)


@pytest.mark.parametrize("streams", ["unread", pytest.param("closed", marks=posix)])
def test_a_trip_exits_as_one_with_nowhere_to_print(tmp_path, streams):
    write_test(tmp_path)
    write_rig(tmp_path, sim={"faults": [{"kind": "break", "cycle": 3}]})
    unread, pipe = os.pipe()
    os.close(unread)
    rig = rig_after("os.closerange(0, 3)") if streams == "closed" else RIG
    done = subprocess.run(
        [*rig, "run", "test.toml", "--rig", "rig.toml"],
        cwd=tmp_path,
        stdout=pipe,
        stderr=pipe,
    )
    os.close(pipe)
    assert (done.returncode, state_of(tmp_path / "test.h5")[0]) == (3, "tripped")


def test_nothing_is_imported_or_compiled_while_the_output_runs(tmp_path):
    warn = {"channels": {"notch": {"upper": "5000 ue", "action": "warn"}}}
    common = {"loading": {"hours": 10}, "camera": {"above": "75 %"}, "trips": warn}
    tests = [{**common, "damage": {"method": method}} for method in METHODS]
    done = subprocess.run(
        [sys.executable, "-m", "tests.rig.control.first_use", tmp_path, json.dumps(tests)],
        cwd=Path(__file__).parents[3],
        stdout=subprocess.PIPE,
        check=True,
    )
    seen = json.loads(done.stdout)
    assert seen["causes"] == ["daq"] * len(METHODS)
    assert {"a kernel"} < set(seen["before"])  # so the spies do work
    assert seen["driving"] == []


def test_a_remote_run_unloads_when_its_parent_goes(tmp_path):
    heard, cycling = [], threading.Event()

    def on_message(message):
        heard.append(message)
        if isinstance(message, Finished) or (isinstance(message, Snapshot) and message.cycles > 9):
            cycling.set()

    run = RemoteRun(
        Request("run", write_test(tmp_path, loading={"hours": 1000}), speed=10), on_message
    )
    assert cycling.wait(200)
    run._child.hang_up()
    assert run.wait(100)
    assert heard[-1].outcome.status == "stopped"
    assert_unloaded(tmp_path / "test.h5", "dashboard has gone")


def test_a_run_for_the_dashboard_names_an_option_by_its_label(tmp_path):
    (tmp_path / "test.h5").touch()
    heard = []
    assert RemoteRun(Request("run", write_test(tmp_path)), heard.append).wait(200)
    assert "Choose another name with “Log”" in heard[-1].message
