"""Whole tests through the runner, the driver, pyvisa-py and the emulator, in real time."""

import subprocess
import sys
import time
from importlib.resources import files

import pytest

from reduction.logs.reader import open_log
from rig.control.messages import Snapshot
from rig.control.session import Operator
from rig.runs.emulate import emulating
from rig.runs.run import resume_test, run_test

LIMIT_LOAD = 14289 * 4.4482216152605
FLIGHT = """
kind = "flight"
specimen = {material = "7075-T6", area = "0.7136 in^2", kt = 2.73}
camera = {above = "50 %", dwell = "0.3 s"}
trips.late_samples.limit = "20 s"  # the machine that runs the tests may be busy
[loading]
spectrum = "mil-8866-a"
hours = 0.12
limit_load = "14289 lbf"
one_g_load = "2198 lbf"
seed = 1981
frequency = "2 Hz"
"""
TENSION = """
kind = "tension"
specimen = {material = "7075-T6", area = "0.125 in^2"}
loading = {strain_rate = "1 %/s", max_strain = "2.5 %"}
log.rate = "200 Hz"
"""
STEP = 100  # mV


@pytest.fixture
def serve(tmp_path):
    def start(test, faults="", **options):
        text = (files("rig.configs") / "hp2240a.toml").read_text(encoding="utf-8")
        text = text.replace('"25 mV"', f'"{STEP} mV"').replace(
            '# timeout = "1 s"', 'timeout = "3 s"'
        )
        (tmp_path / "lab.toml").write_text(text + faults, encoding="utf-8")
        (tmp_path / "test.toml").write_text(test, encoding="utf-8")
        paths = {"test": "test.toml", "rig": "lab.toml", "out": "rig.toml"}
        return emulating("hp2240a", **{k: tmp_path / v for k, v in paths.items()}, **options)

    return start


def fault(kind, more=""):
    return f'\n[[sim.faults]]\nkind = "{kind}"\ncycle = 1\n{more}'


def table(path, name, *columns):
    with open_log(path) as log:
        return log.read(name, columns).T


def test_a_flight_test_that_is_stopped_killed_and_resumed_meets_the_simulators_targets(
    serve, tmp_path
):
    log, rig = tmp_path / "test.h5", tmp_path / "rig.toml"

    def stop_after_a_cycle(message):
        if isinstance(message, Snapshot) and message.cycles:
            operator.controls.stop()

    operator = Operator(lambda question: True, listener=stop_after_a_cycle)
    with serve(FLIGHT) as served:
        frame = served.frame
        assert run_test(tmp_path / "test.toml", rig=rig, operator=operator).status == "stopped"
        assert (frame.output, frame.lines["interlock"]) == (0, True)

        command = [sys.executable, "-m", "rig", "resume", log, "--rig", rig, "--yes"]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL) as child:
            while frame.output < 2 and child.poll() is None:
                time.sleep(0.005)
            child.kill()
        assert frame.output > 1  # the specimen stays loaded
        deadline = time.monotonic() + 20
        while time.monotonic() < deadline:  # the log's writer is a process of its own
            with open_log(log) as left:
                if (status := left.outcome.status) != "running":
                    break
            time.sleep(0.05)
        assert status == "interrupted"

        assert (
            resume_test(log, rig=rig, operator=Operator(lambda question: True)).status == "complete"
        )
        assert frame.output == 0
        assert served.emulator.processor.largest_step <= STEP
    assert run_test(tmp_path / "test.toml", tmp_path / "sim.h5").status == "complete"
    targets, loads = table(log, "points", "target", "load")
    assert targets.tolist() == table(tmp_path / "sim.h5", "points", "target")[0].tolist()
    assert len(targets) == 10
    assert loads == pytest.approx(targets, abs=0.005 * LIMIT_LOAD)
    assert frame.camera_pulses >= len(table(tmp_path / "sim.h5", "photos", "time")[0]) > 1


def test_a_break_trips_drops_the_interlock_and_ramps_to_zero(serve, cli):
    with serve(FLIGHT, fault("break")) as served:
        done = cli("run", "test.toml", "--rig", "rig.toml", "--yes", "--json")
    assert (done.status, done.json["status"], done.json["cause"]) == (3, "tripped", "break")
    assert (served.frame.output, served.frame.lines["interlock"]) == (0, False)
    assert served.emulator.processor.largest_step <= STEP


def test_after_a_lost_link_the_output_ramps_down_from_where_it_was(serve, cli):
    with serve(FLIGHT, fault("lost-link", 'duration = "0.5 s"'), prologix=True) as served:
        done = cli("run", "test.toml", "--rig", "rig.toml", "--yes", "--json")
    assert (done.status, done.json["status"], done.json["cause"]) == (3, "tripped", "daq")
    assert served.frame.output == 0
    assert served.emulator.processor.largest_step <= STEP


def test_a_tension_test_only_records_and_reduces_as_the_simulators_does(serve, cli):
    with serve(TENSION) as served:
        done = cli("run", "test.toml", "--rig", "rig.toml", "--yes", "--json")
    assert (done.status, done.json["status"]) == (0, "complete")
    assert b"AO" not in served.emulator.transcript
    assert cli("run", "test.toml", "--out", "sim.h5").status == 0
    ours, simulated = (cli("axial", name, "--json").json for name in ("test.h5", "sim.h5"))
    for key in ("E_MPa", "yield_MPa", "poisson"):
        assert ours[key] == pytest.approx(simulated[key], rel=0.01)
