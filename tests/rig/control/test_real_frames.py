"""Frames with a real one's imperfections. Errors are of the simulated specimen's true load."""

import time

import numpy as np
import pytest

from sim.settings import Fault
from tests.rig.control.bench import LBF, LIMIT, blocks, constant, fly

COMPRESSION = {"min_load": "-12000 lbf"}
REVERSED = constant(30, "9000 lbf", "-9000 lbf")
PLAIN = {"compensation": False}


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)  # a hold waits for a person


@pytest.mark.parametrize(
    "imperfection",
    [
        {"gain_error": "2 %"},
        {"gain_error": "-2 %"},
        {"zero_error": "0.4 %"},
        {"integral": "0.5 Hz"},
        {"delay": "30 ms"},
        {"deadband": "0.3 %"},
        {"free_play": "0.03 mm"},
        {"asymmetry": "15 %"},
        {"warm_up": "20 %", "warm_up_time": "30 s"},
        {"preset": "typical"},
    ],
    ids=str,
)
def test_each_imperfection_is_compensated_without_a_trip(tmp_path, imperfection):
    rig = {"sim": imperfection, "limits": COMPRESSION}
    flown = fly(tmp_path, rig=rig, loading=REVERSED)
    assert flown.log.status == "complete"
    errors = flown.true_errors
    assert np.abs(errors[30:]).max() < 0.005
    warn = {"end_level": {"action": "warn"}}
    plain = fly(tmp_path, rig=rig, loading=REVERSED, control=PLAIN, trips=warn).true_errors
    assert np.abs(errors).max() < np.abs(plain).max()
    assert errors.max() < max(plain.max(), 0) + 0.005


def test_a_new_level_a_new_pace_and_a_hold_are_met_as_well_as_the_rest(tmp_path):
    def script(spy):
        cycles, controls = spy.frame.cycles, spy.controls
        for cycle, act in {
            45: lambda: controls.pace(0.3),
            50: lambda: controls.pace(1.25),
            70: controls.hold,
        }.items():
            if spy.once(cycle, cycles >= cycle):
                act()
        if spy.once("continue", spy.time > spy.moments.get(70, np.inf) + 2):
            controls.continue_test()

    loading = blocks((6000, 600, 25), (14000, 600, 2), (3000, 2000, 3), (9000, -4000, 60))
    rig = {"sim": {"preset": "typical"}, "limits": COMPRESSION}
    flown = fly(tmp_path, script, rig, loading=loading)
    assert (flown.log.status, len(flown.events("hold"))) == ("complete", 1)
    plain = fly(tmp_path, rig=rig, loading=loading, control=PLAIN)
    assert np.abs(flown.true_errors[40:]).max() < 0.005 < 0.01 < np.abs(plain.true_errors).max()


def test_a_camera_dwell_lands_on_its_target_despite_a_gain_error(tmp_path):
    rig = {"sim": {"gain_error": "-2 %", "integral": "0.3 Hz"}}
    flown = fly(tmp_path, rig=rig, loading={"hours": 4}, camera={"above": "70 %"})
    photographed = flown.table("points")["target"] > 0.7 * LIMIT
    assert photographed.sum() > 10
    assert np.abs(flown.true_errors[photographed]).max() < 0.004


def test_a_span_that_is_corrected_during_a_hold_brings_no_overload(tmp_path):
    def script(spy):
        if spy.once("hold", spy.frame.cycles >= 20):
            spy.controls.hold()
        if spy.once("mended", spy.time > spy.moments.get("hold", np.inf) + 1):
            spy.frame._settings = spy.frame._settings.model_copy(update={"gain_error": 0.0})
            spy.controls.continue_test()

    flown = fly(tmp_path, script, {"sim": {"gain_error": "-2.5 %"}}, loading=constant(35))
    assert flown.log.status == "complete"
    assert flown.true_errors.max() < 0.003


def test_an_erratic_frame_falls_back_to_plain_commands_and_says_so(tmp_path):
    def erratic():
        random = np.random.default_rng(1)

        def script(spy):
            if spy.time > 6 and len(spy.blocks) % 3 == 0:
                change = {"gain_error": random.normal(0, 0.01)}
                spy.frame._settings = spy.frame._settings.model_copy(update=change)

        return script

    loading, rig = constant(100), {"sim": {"bandwidth": "30 Hz"}}
    flown = fly(tmp_path, erratic(), rig, loading=loading)
    plain = fly(tmp_path, erratic(), rig, loading=loading, control=PLAIN)
    assert "plain commands" in flown.events("compensation")[0].message
    rms, plain_rms = (np.sqrt(np.mean(each.true_errors[20:] ** 2)) for each in (flown, plain))
    assert rms < 1.25 * plain_rms


@pytest.mark.parametrize(("error", "said"), [("-0.5 %", 0), ("-2 %", 1), ("1.5 %", 1)])
def test_a_reading_over_one_per_cent_from_the_command_is_warned_of(tmp_path, cli, error, said):
    flown = fly(tmp_path, rig={"sim": {"reading_error": error}}, loading=constant(5))
    events = flown.events("calibration")
    assert [event.cycle for event in events] == [0] * said
    assert all(error.lstrip("-")[:1] in event.message for event in events)
    warnings = cli("damage", flown.log.path, "--json").json["warnings"]
    assert sum("out of calibration" in warning for warning in warnings) == said


def test_a_reading_that_is_far_too_low_is_not_turned_into_load(tmp_path):
    rig, loading = {"sim": {"reading_error": "-4 %"}}, constant(20, "12000 lbf")
    flown = fly(tmp_path, rig=rig, loading=loading)
    assert flown.log.status == "complete"
    assert np.abs(flown.true_errors[10:]).max() < 0.003
    assert flown.true_errors.max() < 0.003
    assert "leaves it alone" in flown.events("calibration")[-1].message
    believed = fly(tmp_path, rig=rig, loading=loading, control={"calibration_limit": "5 %"})
    assert np.abs(believed.errors[10:]).max() < 0.003


def test_a_reading_that_drifts_down_is_warned_of_and_followed_only_so_far(tmp_path):
    drift = {"kind": "drift", "channel": "load", "cycle": 30, "rate": "-0.04 %"}  # 8 lbf/s
    flown = fly(tmp_path, rig={"sim": {"faults": [drift]}}, loading=constant(280, "14289 lbf"))
    assert flown.log.status == "complete"
    assert (flown.true_errors - flown.errors)[-4] == pytest.approx(50 * 8 / 14289, rel=0.05)
    assert flown.true_errors[::2].max() < 0.0125
    assert "short of where it did" in flown.events("calibration")[0].message


def test_a_reading_that_suddenly_falls_is_followed_no_further(tmp_path):
    def script(spy):
        if spy.once("fallen", spy.frame.cycles >= 25):
            spy.frame._weights[0] *= 0.96

    flown = fly(tmp_path, script, loading=constant(70, "14289 lbf"))
    assert flown.errors[-4] < -0.025 and flown.true_errors[::2].max() < 0.0125
    assert "short of where it did" in flown.events("calibration")[0].message


def test_pacing_does_not_wait_for_a_load_that_the_command_cannot_give(tmp_path):
    rig, loading = {"sim": {"gain_error": "-1 %"}}, constant(4, "14289 lbf")
    flown = fly(tmp_path, rig=rig, loading=loading, control={"pacing": True})
    assert flown.log.status == "complete"
    assert -0.013 < flown.true_errors[::2].min() <= flown.true_errors[::2].max() < 0


def test_deadband_is_neither_a_wrong_scale_nor_a_calibration_error(tmp_path):
    rig = {"sim": {"deadband": "0.3 %"}}  # 60 lbf, in a probe of 400
    flown = fly(tmp_path, rig=rig, loading=constant(3, "4000 lbf", "400 lbf"))
    assert (flown.log.status, flown.warnings) == ("complete", [])


@pytest.mark.parametrize(
    ("loading", "play"),
    [
        (blocks((8000, 800, 12), (8000, -4000, 12), (5000, -2000, 12), frequency="2 Hz"), 0.12),
        (constant(4, "2000 lbf", "-2000 lbf", frequency="0.5 Hz"), 0.05),
    ],
    ids=["blocks", "small"],
)
def test_free_play_is_neither_a_break_nor_lost_stiffness(tmp_path, loading, play):
    rig = {"sim": {"free_play": f"{play} mm", "bandwidth": "25 Hz"}, "limits": COMPRESSION}
    flown = fly(tmp_path, rig=rig, loading=loading)
    assert flown.log.status == "complete"
    waiting = (flown.true_load == 0) & (np.abs(flown.table("samples")["command"]) > 300 * LBF)
    assert waiting.sum() > 50


@pytest.mark.parametrize("play", ["0 mm", "0.08 mm"])
@pytest.mark.parametrize(
    "first", [(10000, -10000, 12), (10000, 1000, 12)], ids=["larger", "in tension"]
)
def test_lost_stiffness_is_not_taken_for_the_free_play_of_a_new_block(tmp_path, first, play):
    def script(spy):
        spy.frame._weights[5] *= 1.6 if spy.once("cracked", spy.frame.cycles > 12) else 1

    rig = {"sim": {"free_play": play, "bandwidth": "25 Hz"}, "limits": COMPRESSION}
    flown = fly(tmp_path, script, rig, loading=blocks(first, (4000, -4000, 12), frequency="2 Hz"))
    (trip,) = flown.events("stiffness")
    assert trip.cycle <= 14 and "fallen to 6" in trip.message


@pytest.mark.parametrize("moment", np.arange(12.0, 12.5, 0.08))
def test_a_break_is_still_seen_at_any_phase_of_cycles_through_free_play(tmp_path, moment):
    def script(spy):
        if spy.once("break", spy.time >= moment):
            spy.frame.inject(Fault(kind="break"))

    rig = {"sim": {"preset": "typical", "bandwidth": "25 Hz"}, "limits": COMPRESSION}
    flown = fly(tmp_path, script, rig, loading=REVERSED | {"frequency": "2 Hz"})
    assert (flown.log.status, flown.shut_down) == ("tripped", True)
    assert flown.events("break")[0].time - flown.spy.moments["break"] <= 0.12 + 1e-9


def test_a_test_that_only_touches_zero_gets_no_allowance_for_free_play(tmp_path):
    def script(spy):
        falling = spy.blocks[-1][-1] < spy.blocks[-1][0]
        if spy.once("break", spy.time > 9 and falling and spy.true_loads[-1][-1] < 1500 * LBF):
            spy.frame.inject(Fault(kind="break"))

    flown = fly(tmp_path, script, loading=constant(40, "8000 lbf", "0 lbf"))
    assert flown.events("break")[0].time - flown.spy.moments["break"] <= 0.12 + 1e-9


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"kind": "softening", "rate": "4 %"}, "stiffness"),
        ({"kind": "gauge-debond", "channel": "axial"}, "input"),
    ],
)
def test_slow_faults_are_seen_through_noise_and_free_play(tmp_path, fault, cause):
    rig = {"sim": {"preset": "typical", "faults": [fault | {"cycle": 12}]}, "limits": COMPRESSION}
    flown = fly(tmp_path, rig=rig, loading=REVERSED | {"cycles": 40, "frequency": "2 Hz"})
    assert 12 <= flown.events(cause)[0].cycle <= 25
