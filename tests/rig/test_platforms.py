"""What differs between Windows, macOS and Linux."""

import json
import os
import subprocess
import sys

import h5py
import pytest
import wakepy

from reduction.files.csv_writer import writing_csv
from rig.child_process import Child
from rig.cli import _expand_wildcards
from rig.keep_awake import staying_awake
from tests.drivers.ni.lab import cycles, wait_until

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it is about Windows")


def test_wildcards_are_expanded_and_other_words_are_left(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.csv", "a.csv", "run1.txt", "run[1].txt"):
        (tmp_path / name).touch()
    others = ["run[1].txt", "--area", "30 mm*mm", "75 %", "*.h5"]
    words = _expand_wildcards(["damage", "*.csv", "run[1].t?t", *others])
    assert words == ["damage", "a.csv", "b.csv", "run[1].txt", *others]


@on_windows
def test_a_command_takes_a_wildcard_that_no_shell_has_expanded(tmp_path):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("Stress (MPa)\n0\n400\n0\n", encoding="utf-8")
    command = [sys.executable, "-m", "rig", "damage", "*.csv", "--material", "7075-T6"]
    done = subprocess.run([*command, "--kt", "2", "--json"], cwd=tmp_path, capture_output=True)
    assert len(json.loads(done.stdout)["results"]) == 2


@on_windows
def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    path = tmp_path / "out.csv"
    path.write_text("old", encoding="utf-8")
    with path.open(encoding="utf-8") as scanner:
        monkeypatch.setattr("time.sleep", lambda seconds: scanner.close())
        with writing_csv(path) as csv:
            csv.header(["new"])
    assert path.read_text(encoding="utf-8") == "new\n"


CHILD = """
import os, sys
from rig.child_process import Parent
parent = Parent()
stolen = os.read(0, 1)
window = 0
if sys.platform == "win32":
    import ctypes
    window = ctypes.windll.user32.IsWindowVisible(ctypes.windll.kernel32.GetConsoleWindow())
parent.send((parent.receive(), stolen, window))
"""


def test_a_child_has_no_window_and_its_pipe_is_not_its_standard_input(tmp_path, monkeypatch):
    (tmp_path / "echo.py").write_text(CHILD, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), *sys.path]))
    child = Child("echo")
    child.send("hello")
    assert child.receive() == ("hello", b"", 0)
    child.finish()


ORPHAN = """
from contextlib import suppress
from rig.child_process import Parent
def serve():
    parent = Parent()
    with suppress(EOFError):
        parent.receive()
    with suppress(OSError):
        parent.send("unheard")
serve()
"""


def test_a_child_whose_parent_has_gone_ends_without_a_traceback():
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-X", "dev", "-c", ORPHAN], **pipes) as child:
        child.stdout.close()
        child.stdin.close()
        assert b"Traceback" not in child.stderr.read()
    assert child.returncode == 0


def test_a_system_that_agrees_to_stay_awake_is_released_afterwards(monkeypatch):
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "yes")
    with pytest.raises(ZeroDivisionError), staying_awake() as warning:
        assert warning is None and wakepy.modecount() == 1
        raise ZeroDivisionError
    assert wakepy.modecount() == 0


def test_a_system_that_will_not_stay_awake_is_only_a_warning(monkeypatch):
    monkeypatch.setenv("WAKEPY_FORCE_FAILURE", "yes")
    with staying_awake() as warning:
        assert "power settings" in warning
    monkeypatch.setitem(sys.modules, "wakepy", None)
    with staying_awake() as warning:
        assert "power settings" in warning


@on_windows
def test_windows_agrees_to_stay_awake():
    with staying_awake() as warning:
        assert warning is None


def test_a_real_time_run_is_shown_live_killed_and_resumed(cli, tmp_path):
    (tmp_path / "test.toml").write_text(cycles(1000, "9000 lbf"), encoding="utf-8")
    log = tmp_path / "test.h5"

    def shown():
        done = cli("show", "test.h5", "--json")
        return done.json if done.status == 0 else {"status": "absent", "cycles": 0}

    command = [sys.executable, "-m", "rig", "run", "test.toml", "--speed", "1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as runner:
        try:
            wait_until(lambda: shown()["cycles"] or runner.poll() is not None)
            first = shown()
            with h5py.File(log, swmr=True, locking=False) as viewer:  # as the manual says
                counts = viewer["committed"]
                seen = counts[:].sum()
                wait_until(lambda: counts.refresh() or counts[:].sum() > seen + 500)
            assert first["status"] == shown()["status"] == "running"
            assert shown()["cycles"] > first["cycles"]
        finally:
            runner.kill()
    wait_until(lambda: shown()["status"] == "interrupted")
    with h5py.File(log, swmr=True, locking=False) as viewer:
        assert len(viewer["points/load"]) >= 2 * first["cycles"]
        if sys.platform == "win32":  # which cannot replace an open file
            before = log.read_bytes()
            done = cli("resume", "test.h5")
            assert done.status == 2 and "Close any viewer" in done.err
            assert log.read_bytes() == before and not list(tmp_path.glob("*.partial"))
    done = cli("resume", "test.h5", "--json")
    assert (done.json["status"], done.json["cycles"]) == ("complete", 1000)
