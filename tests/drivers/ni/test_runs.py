"""Whole tests through nidaqmx and the emulator, from the test files that the simulator runs."""

import numpy as np
import pytest

from reduction.logs.reader import open_log
from rig.runs.run import run_test
from sim.emulators.ni.models import USB_6008
from sim.settings import Fault
from tests.drivers.ni.lab import LIMIT_LOAD, STEEPEST, cycles, edited, flight


@pytest.fixture(scope="module")
def simulated_targets(tmp_path_factory):
    test = tmp_path_factory.mktemp("sim") / "flight.toml"
    test.write_text(flight(), encoding="utf-8")
    assert run_test(test).status == "complete"
    with open_log(test.with_suffix(".h5")) as log:
        return log.read("points", ["target"])[:, 0].tolist()


def test_a_slow_flight_test_meets_the_simulators_targets(lab, simulated_targets):
    lab = lab(flight("1 Hz"))
    assert lab.run().status == "complete"
    target, load = lab.read("points", "target", "load")
    assert target.tolist() == simulated_targets and len(target) >= 40
    assert np.abs(load - target).max() <= 0.005 * LIMIT_LOAD
    assert lab.frame.camera_pulses == 1 + (target > 0.7501 * LIMIT_LOAD).sum()  # one at no load
    assert lab.frame.lines["interlock"] is True
    assert lab.emulator.engine.underflows == 0
    lab.assert_unloaded_without_a_step()


def test_software_timing_slows_the_test_and_keeps_its_step(lab):
    device = '[device]\nterminals = "rse"\nrate = "50 Hz"\nmax_step = "50 mV"\ntimeout = "10 s"\n'
    patient = '[trips.late_samples]\nlimit = "30 s"\n'
    lab = lab(cycles(2, frequency="20 Hz"), patient, device, model=USB_6008, speed=1.0)
    assert lab.run().status == "complete"
    target, load = lab.read("points", "target", "load")
    assert np.abs(load - target).max() <= 0.005 * LIMIT_LOAD
    assert lab.frame.output == 0.0
    assert lab.board.largest_step <= 0.05 + 1e-12


def test_a_tension_test_gives_the_simulators_properties(lab, cli):
    lab = lab(edited("tension.toml", {"1.5 %/min": "12 %/min", '"3 %"': '"2 %"'}), speed=5.0)
    assert lab.run().status == "complete"
    assert (lab.frame.lines, lab.board.largest_step) == ({}, 0.0)  # it only records
    assert run_test(lab.test, "sim.h5").status == "complete"
    ours, simulated = (cli("axial", log, "--json").json for log in (lab.log, "sim.h5"))
    for key in ("E_MPa", "yield_MPa", "poisson"):
        assert ours[key] == pytest.approx(simulated[key], rel=0.005)


def test_a_stopped_test_unloads_and_resumes(lab, simulated_targets):
    lab = lab(flight())
    assert lab.run(3, lambda operator: operator.controls.stop()).status == "stopped"
    assert 6 <= len(lab.read("points", "target")[0]) <= 12
    lab.assert_unloaded_without_a_step()
    assert lab.resume()[0].status == "complete"
    assert lab.read("points", "target")[0].tolist() == simulated_targets
    lab.assert_unloaded_without_a_step()


def test_a_break_drops_the_interlock_and_the_command_still_ramps_to_zero(lab):
    lab = lab(flight(), '[[sim.faults]]\nkind = "break"\ncycle = 4\n')
    dropped, set_line = [], lab.frame.set_line

    def timed(line, on):
        if (line, on) == ("interlock", False):
            dropped.append(lab.frame.time)
        set_line(line, on)

    lab.frame.set_line = timed
    outcome = lab.run()
    assert (outcome.status, outcome.cause) == ("tripped", "break")
    assert dropped[0] - lab.frame.fault_times["break"] <= 0.1 + 0.1  # the second is the queue
    lab.assert_unloaded_without_a_step()


def test_a_link_that_returns_unloads_and_the_test_resumes(lab, simulated_targets):
    lab = lab(flight(), '[[sim.faults]]\nkind = "lost-link"\ncycle = 3\nduration = "0.5 s"\n')
    outcome = lab.run()
    assert (outcome.status, outcome.cause) == ("tripped", "daq")
    assert "the command is at zero" in lab.messages()
    assert "watchdog" not in lab.messages() and "Samples were late" not in lab.messages()
    lab.assert_unloaded_without_a_step()
    assert lab.resume()[0].status == "complete"
    assert lab.read("points", "target")[0].tolist() == simulated_targets


def test_a_link_lost_for_longer_than_the_watchdog_is_not_called_a_break(lab):
    def lose_the_link(_):
        lab.frame.inject(Fault(kind="lost-link", duration="0.5 s"))
        lab.board.deadline = 0.0

    lab = lab(flight())
    outcome = lab.run(3, lose_the_link)
    assert (outcome.status, outcome.cause) == ("tripped", "daq")
    assert "watchdog has dropped the interlock" in outcome.message
    assert "broken" not in lab.messages()
    assert lab.frame.lines["interlock"] is False
    lab.assert_unloaded_without_a_step()


def test_a_link_that_stays_lost_is_announced_and_rig_unload_ends_the_load(lab, cli):
    lab = lab(flight(), '[trips]\nreconnect_timeout = "0.3 s"\n')
    outcome = lab.run(3, lambda _: lab.frame.inject(Fault(kind="lost-link")))
    assert outcome.status == "tripped" and "STILL BE LOADED" in outcome.message
    assert "watchdog should have dropped the interlock" in outcome.message
    assert lab.frame.output > 1.0
    lab.frame.inject(Fault(kind="lost-link", duration="0.001 s"))  # and then it is back
    assert cli("unload", "--rig", lab.rig, "--yes").status == 0
    assert lab.frame.output == 0.0
    assert lab.board.largest_step <= STEEPEST


def test_a_killed_test_whose_watchdog_expired_resumes_once_it_is_made_safe(lab, simulated_targets):
    lab = lab(flight(), speed=5.0)
    lab.kill(after_cycles=5)
    lab.emulator.engine.speed = 20.0
    lab.board.deadline = 0.0
    outcome, asked = lab.resume()
    assert outcome.status == "complete"
    assert lab.read("points", "target")[0].tolist() == simulated_targets
    assert "make-safe" in asked  # with no pressure, load and output disagree
