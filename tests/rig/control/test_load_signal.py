"""Noise, hum and spikes: kept out of end levels, `applied` and the interlocks."""

import re

import numpy as np
import pytest

from rig.control.signal_conditioning import FeedbackFilter
from tests.rig.control.bench import LBF, LIMIT, RANGE, constant, fly

DIRTY = {"noise": "0.15 %", "hum": "0.15 %", "spikes": "1 Hz", "spike_size": "20 %"}


def cleaned(readings, rate, noise, frequency=5.0, ramp=False, block=97):
    """Times and loads, for loads of about 1."""
    noises = np.array([np.inf, noise])
    clean = FeedbackFilter(
        noises, 1, (-2.0, 2.0), rate, frequency=frequency, ramp=ramp, largest=1.0
    )
    rows = np.column_stack([np.arange(len(readings)) / rate, readings])
    out = np.concatenate([clean.feed(rows[at : at + block]) for at in range(0, len(rows), block)])
    return out[out[:, 0] > 0.2].T


@pytest.mark.parametrize("mains", [50.0, 59.8])
@pytest.mark.parametrize("rate", [200, 1000, 10_000])
def test_the_peaks_of_a_sine_in_noise_hum_and_spikes_are_unbiased(rate, mains):
    times, random = np.arange(20 * rate) / rate, np.random.default_rng(0)
    readings = np.cos(2 * np.pi * 5 * times) + 0.004 * np.sin(2 * np.pi * mains * times + 1)
    readings += random.normal(0, 0.003, len(times))
    readings[rate // 2 :: rate * 13 // 100] += 0.15  # at every phase in turn
    times, loads = cleaned(readings, rate, np.hypot(0.003, 0.004 / np.sqrt(2)))
    peaks = np.array([loads[np.abs(times - at) < 0.05].max() for at in np.arange(2, 98) / 5])
    assert abs(peaks.mean() - 1) < 0.0007
    assert np.abs(peaks - 1).max() < 0.007
    assert np.abs(loads - np.cos(2 * np.pi * 5 * times)).max() < 0.02


def test_a_spike_of_three_milliseconds_is_taken_out():
    readings = np.cos(2 * np.pi * 5 * np.arange(2000) / 1000)
    readings[999:1002] += 0.2
    assert cleaned(readings, 1000, 0.001)[1].max() == pytest.approx(1, abs=0.001)


def test_peaks_that_stiction_has_flattened_are_not_rounded_up():
    readings = np.cos(2 * np.pi * 5 * np.arange(2000) / 1000).clip(-0.98, 0.98)
    assert cleaned(readings, 1000, 0.001)[1].max() == pytest.approx(0.98, abs=0.0025)


def test_any_split_into_blocks_gives_the_same_load():
    readings = np.random.default_rng(0).normal(0.5, 0.01, 9000)
    whole, split = (cleaned(readings, 10_000, 0.01, block=block) for block in (9000, 7))
    assert np.array_equal(whole, split)


def test_a_clean_ramp_keeps_its_corners():
    readings = np.abs(np.arange(2000) % 200 / 100 - 1)
    times, loads = cleaned(readings, 1000, 0.0, ramp=True)
    assert loads == pytest.approx(readings[np.rint(times * 1000).astype(int)], abs=1e-3)
    assert (loads.min(), loads.max()) == pytest.approx((0, 1), abs=1e-4)


@pytest.mark.parametrize("rate", ["200 Hz", "10 kHz"])
def test_a_dirty_signal_biases_nothing_and_trips_nothing(tmp_path, rate):
    flown = fly(tmp_path, rig={"sim": DIRTY, "device": {"rate": rate}}, loading=constant(25))
    assert (flown.log.status, flown.warnings) == ("complete", [])
    assert abs(np.mean(flown.errors - flown.true_errors)) < 0.0007
    assert np.abs(flown.true_errors[20:]).max() < 0.005
    assert len(flown.table("applied")["load"]) == 3 + 49 + 1  # the probe, the cycles, and the end
    assert np.abs(flown.table("samples")["load"] - flown.true_load).max() > 0.19 * RANGE


@pytest.mark.parametrize("rate", [200, 10_000])
def test_an_overload_of_ten_milliseconds_trips_and_is_in_applied(tmp_path, rate):
    def script(spy):
        if spy.once("blow", spy.time > 7 and spy.true_loads[-1].min() > 11800 * LBF):
            spy.readings.volts[: rate // 100, 0] += 1.0  # 2,000 lbf

    rig = {"sim": DIRTY, "device": {"rate": f"{rate} Hz"}}
    flown = fly(tmp_path, script, rig, loading=constant(9, "12000 lbf", frequency="1 Hz"))
    assert flown.log.outcome.cause == "overload"
    assert flown.table("applied")["load"].max() == pytest.approx(13900 * LBF, abs=220 * LBF)


def test_a_spike_on_the_stroke_is_no_loss_of_stiffness(tmp_path):
    def script(spy):
        load = spy.true_loads[-1]
        if spy.frame.cycles > 12 and 0 < load.argmax() < len(load) - 1:
            spy.readings.volts[load.argmax(), 5] += 1.0

    rig = {"limits": {"min_load": "-9000 lbf"}}
    flown = fly(tmp_path, script, rig, loading=constant(20, "8000 lbf", "-8000 lbf"))
    assert (flown.log.status, flown.warnings) == ("complete", [])


@pytest.mark.parametrize("compensation", [True, False])
def test_an_extreme_is_looked_for_where_the_delay_puts_it(tmp_path, compensation):
    rig = {"sim": {"bandwidth": "80 Hz", "delay": "20 ms"}, "device": {"rate": "2 kHz"}}
    loading = constant(40, "4000 lbf", "400 lbf", frequency="20 Hz")  # 25 ms a segment
    flown = fly(tmp_path, rig=rig, loading=loading, control={"compensation": compensation})
    assert flown.log.status == "complete"
    assert np.abs(flown.errors - flown.true_errors).max() * LIMIT < 8 * LBF


def limits_of(flown):
    (event,) = flown.events("limits")
    return [float(n.replace(",", "")) for n in re.findall(r"-?[\d,.]+(?= lbf| ms)", event.message)]


def test_a_spike_at_rest_widens_no_limit(tmp_path):
    flown = fly(
        tmp_path, rig={"sim": {"spikes": "8 Hz", "spike_size": "150 %"}}, loading=constant(1)
    )
    noise, *limits = limits_of(flown)
    assert noise == pytest.approx(1.0, rel=0.25)  # 0.005 % of 20,000 lbf
    assert limits == pytest.approx([-854, 17854, 1700, 50, 850, 680, 50], abs=5)


def test_noise_and_lag_widen_the_limits_only_so_far(tmp_path):
    rig = {"sim": {"noise": "0.2 %", "delay": "0.2 s"}}
    loading = constant(1, "3000 lbf", "300 lbf", frequency="0.2 Hz")
    flown = fly(tmp_path, rig=rig, loading=loading, control={"probe": "50 %"})
    _, lowest, highest, _, lag, _, floor, _ = limits_of(flown)
    assert (lowest, highest, floor, lag) == (-300, 3300, 240, 250)
    assert "more than the limits may be widened" in flown.events("noise")[0].message
