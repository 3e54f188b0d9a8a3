"""The simulated frame against closed forms."""

import numpy as np
import pytest
from scipy import optimize, signal

from reduction.materials.library import load_material
from sim.frame import TENSION_DELAY, Frame, Sensor
from sim.settings import FrameSettings
from sim.specimen import Specimen

PSI = 0.006894757293168361
E, BETA, N = 10.12e6 * PSI, 1.479e43, 21.58  # Dalton (1981)
AREA, KT, RANGE = 200.0, 2.73, 200_000.0
SENSORS = [
    Sensor("load", "load", RANGE / 10),
    Sensor("axial", "axial", 0.005),
    Sensor("transverse", "transverse", 0.005),
    Sensor("notch", "notch", 0.005),
    Sensor("diagonal", None, 0.005, angle=45.0),
]
QUIET = {"noise": "0 %", "bits": 32}


def frame(strain_rate=None, **settings):
    specimen = Specimen.of(load_material("7075-T6"), AREA, KT)
    return Frame(FrameSettings(**settings), specimen, SENSORS, RANGE, strain_rate=strain_rate)


def strain(stress):
    return stress / E + BETA * (stress / E) ** N


@pytest.mark.parametrize("damping", [0.3, 0.8, 1.0, 2.0])
def test_the_load_loop_has_a_second_order_step_response(damping):
    w, times = 2 * np.pi * 12, np.arange(201) / 500
    _, expected = signal.step(([w * w], [1, 2 * damping * w, w * w]), T=times)
    volts = frame(damping=damping, **QUIET).step(np.ones(200), 1 / 500)
    assert volts[:, 0] == pytest.approx(expected[1:], abs=1e-6)


def test_the_load_never_moves_faster_than_its_rate_limit():
    volts = frame(rate_limit="100 kN/s", **QUIET).step(np.full(200, 4.0), 1 / 500)
    assert np.diff(volts[:100, 0]) * RANGE / 10 * 500 == pytest.approx(100_000, rel=1e-5)


def test_readings_repeat_from_the_seed_however_they_are_split():
    command = np.sin(np.arange(300) / 20)
    whole, split = frame(seed=5).step(command, 0.002), frame(seed=5)
    assert (
        np.concatenate([split.step(part, 0.002) for part in np.split(command, 6)]) == whole
    ).all()
    assert (frame(seed=6).step(command, 0.002) != whole).any()


def test_noise_and_resolution_are_as_set():
    volts = frame(noise="0.5 %", bits=12).step(np.zeros(20_000), 0.002)
    assert volts.std() == pytest.approx(0.05, rel=0.02)
    assert (volts / (20 / 4096) % 1 == 0).all()


def test_the_notch_follows_neubers_rule_and_unloads_elastically():
    nominal, machine = 250.0, frame(**QUIET)
    ramp = np.concatenate([np.linspace(0, 1, 1000), np.ones(200)]) * nominal * AREA / RANGE * 10
    _, axial, transverse, notch, diagonal = machine.step(ramp, 0.01)[-1] * 0.005
    local = optimize.brentq(lambda s: s * strain(s) - (KT * nominal) ** 2 / E, 1, 700)
    assert notch == pytest.approx(strain(local), rel=1e-3)
    assert (axial, transverse) == pytest.approx((nominal / E, -0.33 * nominal / E), rel=1e-3)
    assert diagonal == pytest.approx((axial + transverse) / 2, rel=1e-3)
    left = machine.step(np.concatenate([ramp[::-1], np.zeros(200)]), 0.01)[-1, 3] * 0.005
    assert left == pytest.approx(strain(local) - KT * nominal / E, rel=1e-2)


def test_a_pull_follows_the_curve_at_a_constant_strain_rate_and_breaks_at_the_ultimate():
    volts = frame(strain_rate=0.001, **QUIET).step(np.zeros(2500), 0.01)
    stress, measured = volts[:, 0] * RANGE / 10 / AREA, volts[:, 1] * 0.005
    pulling = np.flatnonzero(stress > 1)[:-1]  # it breaks within the last sample
    times = np.arange(1, 2501) * 0.01 - TENSION_DELAY
    assert measured[pulling] == pytest.approx(0.001 * times[pulling], abs=2e-6)
    assert measured[pulling] == pytest.approx(strain(stress[pulling]), abs=2e-6)
    assert (stress.max(), stress[-1]) == pytest.approx((82_000 * PSI, 0), rel=1e-3)


def test_a_delay_a_gain_error_and_an_integrator_give_their_closed_form_response():
    s, times = 2j * np.pi * 3, np.arange(1, 20_001) / 2000
    w, corner = 2 * np.pi * 12, 2 * np.pi * 0.4
    open_loop = (1 + corner / s) * w * w / (s * s + 2 * 0.8 * w * s)
    expected = 0.98 * np.exp(-0.015 * s) * open_loop / (1 + open_loop)
    model = frame(delay="15 ms", gain_error="-2 %", integral="0.4 Hz", **QUIET)
    volts = np.concatenate(
        [model.step(part, 1 / 2000) for part in np.split(np.exp(s * times).real, 250)]
    )
    response = 2 * np.mean((volts[:, 0] * np.exp(-s * times))[-4000:])
    assert response == pytest.approx(expected, abs=0.006)  # holding a sample leads by half of one


def test_deadband_leaves_the_load_short_from_either_side_of_its_offset():
    model = frame(deadband="0.2 %", zero_error="0.5 %", damping=1.5, **QUIET)
    ends = [model.step(np.full(2000, volts), 1e-3)[-1, 0] for volts in (2.0, 1.0)]
    assert ends == pytest.approx([2 + 0.05 - 0.02, 1 + 0.05 + 0.02], abs=1e-6)


def test_free_play_adds_its_stroke_on_the_way_through_zero():
    specimen = Specimen.of(load_material("7075-T6"), AREA, KT)
    sensors = [SENSORS[0], Sensor("stroke", "stroke", 1.0)]
    model = Frame(FrameSettings(free_play="0.1 mm", **QUIET), specimen, sensors, RANGE)
    pulled, pushed = (model.step(np.full(2000, volts), 1e-3)[-1, 1] for volts in (0.5, -0.5))
    assert pulled - pushed == pytest.approx(0.1 + 200 * RANGE / 10 / AREA / E, rel=1e-3)


def test_hum_is_on_every_input_and_spikes_on_the_load():
    model = frame(hum="0.1 %", mains="60 Hz", spikes="2 Hz", spike_size="5 %", **QUIET)
    volts = model.step(np.zeros(100_000), 1e-3)
    hum = 0.01 * np.sin(2 * np.pi * 60 * np.arange(1, 100_001) / 1000)
    assert np.abs(volts[:, 1:] - hum[:, None]).max() < 1e-6
    spikes = np.abs(volts[:, 0] - hum).round(4)
    assert set(spikes) == {0, 0.5} and (spikes > 0).sum() == pytest.approx(200, abs=45)


def test_a_stated_key_wins_over_the_typical_frames_and_the_default_is_ideal():
    typical = FrameSettings(preset="typical", delay="3 ms")
    assert (typical.delay, typical.deadband > 0, FrameSettings().deadband) == (0.003, True, 0)
