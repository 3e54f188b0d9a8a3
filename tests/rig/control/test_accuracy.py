"""End levels on the simulated 12 Hz frame at 5 Hz. The bounds are the product's stated targets."""

import numpy as np
import pytest

from tests.rig.control.bench import LBF, LIMIT, RATE, constant, fly

WARN = {"end_level": {"action": "warn"}, "following_error": {"action": "warn"}}
PEAK, VALLEY = 17000 * LBF, 2000 * LBF


def assert_never_past_its_targets(flown):
    load = flown.table("samples")["load"]
    segments = load[np.argmax(load > 0.9 * PEAK) : len(load) - np.argmax(load[::-1] > 0.9 * PEAK)]
    assert segments.max() < PEAK + 0.005 * LIMIT
    assert segments.min() > VALLEY - 0.005 * LIMIT


def test_plain_commands_miss_by_the_frames_closed_form_loss(tmp_path):
    flown = fly(tmp_path, loading=constant(20), control={"compensation": False})
    ratio = 5 / 12
    gain = 1 / np.hypot(1 - ratio**2, 2 * 0.8 * ratio)
    loss = (1 - gain) / 2 * (PEAK - VALLEY) / LIMIT
    assert loss > 0.02
    assert flown.errors[10:30] == pytest.approx(-loss, abs=0.001)


@pytest.mark.parametrize("queue", ["0 s", "0.1 s"])
def test_compensated_end_levels_meet_the_target_from_below(tmp_path, queue):
    flown = fly(tmp_path, rig={"device": {"queue": queue}}, loading={"hours": 40})
    assert np.quantile(np.abs(flown.errors[400:]), 0.99) < 0.005
    points = flown.table("points")
    assert (points["load"][::2] / points["target"][::2]).max() < 1.005
    expected = np.quantile(np.abs(flown.errors), 0.99, method="inverted_cdf")
    assert flown.log.errors.percentile_99 == pytest.approx(expected, abs=1e-5)


def test_a_camera_dwell_does_not_carry_the_load_past_its_target(tmp_path):
    flown = fly(tmp_path, loading={"hours": 20}, camera={"above": "75 %"})
    points, photos = flown.table("points"), flown.table("photos")
    assert flown.errors.max() < 0.005
    photographed = points["target"][points["target"] > 0.76 * LIMIT]
    assert photos["target"].tolist() == [0.0, *photographed]
    assert photos["load"] == pytest.approx(photos["target"], abs=0.002 * LIMIT)
    assert flown.spy.frame.camera_pulses == len(photos["load"])
    assert not flown.spy.frame.lines["camera"]


@pytest.mark.parametrize("damping", [0.8, 0.5])
def test_a_hold_at_any_phase_does_not_carry_the_load_past_its_target(tmp_path, damping):
    def script(spy):
        block = len(spy.blocks) - 200
        if 0 <= block < 25 * 61:  # 61 blocks do not fit a whole number of cycles
            if block % 61 == 0:
                spy.controls.hold()
            elif block % 61 == 5:
                spy.controls.continue_test()

    rig = {"sim": {"damping": damping}}
    flown = fly(tmp_path, script, rig, loading=constant(260, frequency="4.7 Hz"))
    assert len(flown.events("hold")) == 25
    assert flown.table("points")["target"].tolist() == pytest.approx([PEAK, VALLEY] * 260)
    assert np.abs(flown.table("points")["command"][::2] - PEAK).max() > 0.015 * LIMIT
    assert_never_past_its_targets(flown)


def test_a_change_of_pace_does_not_carry_the_load_past_its_target(tmp_path):
    paces = {10: 0.1, 20: 1.0, 40: 0.5, 46: 1.25, 54: 0.8, 60: 0.05, 70: 1.0}

    def script(spy):
        for moment, pace in paces.items():
            if spy.once(moment, spy.time >= moment):
                spy.controls.pace(pace)

    flown = fly(tmp_path, script, loading=constant(260))
    assert len(flown.events("pace")) == len(paces)
    halves = np.diff(flown.table("points")["time"])
    assert (halves.min(), halves[2:].max()) == pytest.approx((0.08, 2.0), rel=0.15)
    assert_never_past_its_targets(flown)


@pytest.mark.parametrize("moment", np.arange(10.0, 10.2, 0.04))
def test_an_abort_at_any_phase_does_not_carry_the_load_past_its_peak(tmp_path, moment):
    def script(spy):
        if spy.once("abort", spy.time >= moment):
            spy.controls.abort()

    flown = fly(tmp_path, script, loading=constant(100))
    assert flown.table("samples")["load"].max() < PEAK + 0.005 * LIMIT


def test_an_underdamped_frame_is_held_back(tmp_path):
    frame = {"sim": {"damping": 0.3}}
    plain = fly(
        tmp_path, rig=frame, loading={"hours": 20}, control={"compensation": False}, trips=WARN
    )
    assert plain.errors[::2].max() > 0.03
    # Its error also depends on the cycle before, so the 12 Hz frame's 0.5 % is not reached here.
    held_back = fly(tmp_path, rig=frame, loading={"hours": 20}).errors[::2].max()
    assert held_back < plain.errors[::2].max() / 5


def test_pacing_waits_for_a_rate_limited_frame(tmp_path):
    frame = {"sim": {"rate_limit": "60000 lbf/s"}}
    assert fly(tmp_path, rig=frame, loading=constant(30)).log.status == "tripped"
    paced = fly(tmp_path, rig=frame, loading=constant(30), control={"pacing": True})
    assert paced.log.status == "complete"
    assert np.abs(paced.errors).max() < 0.005
    assert paced.command.max() == pytest.approx(PEAK)


def test_compensation_follows_a_specimen_that_softens(tmp_path):
    frame = {"sim": {"faults": [{"kind": "softening", "rate": "0.05 %"}]}}
    flown = fly(tmp_path, rig=frame, loading=constant(400))
    assert np.abs(flown.errors[60:-2]).max() < 0.005
    extra = flown.table("points")["command"][::2] - PEAK
    assert extra[-5] > 1.15 * extra[40]


def test_a_constant_offset_is_not_mistaken_for_a_lag(tmp_path):
    def script(spy):
        spy.readings.volts[:, 0] -= 0.04  # 80 lbf, or 0.56 % of limit load

    flown = fly(tmp_path, script, loading={"hours": 20, "order": "low-to-high"})
    assert flown.errors[::2].max() < 0.005


@pytest.mark.parametrize("shape", ["haversine", "ramp"])
def test_segments_land_on_their_targets_and_have_their_shape(tmp_path, shape):
    loading = constant(3, shape=shape, frequency=None, rate="15000 lbf/s")
    flown = fly(tmp_path, loading=loading, control={"compensation": False})
    command = flown.command
    assert (command[1], command[-1]) == (0, 0)
    first, second = np.flatnonzero(np.isclose(command, PEAK, rtol=1e-12))[:2]
    assert second - first == 2 * RATE
    phase = np.arange(RATE + 1) / RATE
    fraction = phase if shape == "ramp" else (1 - np.cos(np.pi * phase)) / 2
    assert command[first : first + RATE + 1] == pytest.approx(PEAK + (VALLEY - PEAK) * fraction)


def test_the_loading_is_slowed_to_the_rigs_rate_limit(tmp_path):
    flown = fly(tmp_path, rig={"limits": {"max_rate": "20000 lbf/s"}}, loading=constant(5))
    assert flown.largest_step <= 20000 * LBF / RATE
    assert "slowed" in flown.events("plan")[0].message
    assert not flown.events("guard")
