import numpy as np
import pytest

from reduction.errors import InputError
from reduction.multiaxial.gauge_history import GaugeHistory
from reduction.multiaxial.rosette import Rosette

AT = np.arange(5000)
WAVE = 1e-3 * np.sin(AT / 7)
NOISE = np.random.default_rng(0).normal(0, 1e-6, (3, len(AT)))


def check(a, b, c):
    history = GaugeHistory.of(a, b, c, Rosette())
    list(history.checked())
    return history


FAULTS = {
    "all zero": 0 * WAVE,
    "flat": 0 * WAVE + 7e-4,
    "hiss alone": 10 * NOISE[0],
    "flat but for a spike": np.where(AT == 2000, 5e-4, NOISE[0]),
    "crosstalk alone": 0.003 * WAVE,
    "a low rail": np.where(AT > 0, 5e-3, 0),
    "a noisy rail": np.where(AT > 2500, 0.05 + NOISE[0], 0.6 * WAVE),
    "dead at first": np.where(AT < 1000, NOISE[0], 0.6 * WAVE),
    "dead for a while": np.where(abs(AT - 2000) < 100, NOISE[0], 0.6 * WAVE),
    "clipped": np.minimum(1.5 * WAVE, 1.4e-3),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_faulty_gauge_alone_is_named(fault):
    history = check(WAVE + NOISE[1], FAULTS[fault], -0.3 * WAVE + NOISE[2])
    assert history.suspects == [2] and history.warnings[0].startswith("gauge 2 may be dead")


@pytest.mark.parametrize(("start", "words"), [(0, "is dead"), (3000, "from sample 3,001")])
@pytest.mark.parametrize("rail", [0.032767, -0.05])
def test_a_gauge_stuck_far_beyond_the_others_is_refused(rail, start, words):
    with pytest.raises(InputError, match=f"gauge 2 .*{words}"):
        check(WAVE, np.where(start <= AT, rail, 0.6 * WAVE), -0.3 * WAVE)


def test_a_steady_load_shows_a_gauge_that_is_zero_or_at_its_rail():
    assert check([1e-3] * 3, [0] * 3, [-3e-4] * 3).suspects == [2]
    assert check([1e-3], [0.05], [-3e-4]).suspects == [2]


@pytest.mark.parametrize("period", [9, 50, 700, 5000])
@pytest.mark.parametrize("noise", [0, 2])
def test_sound_gauges_out_of_phase_and_rounded_to_a_microstrain_pass(period, noise):
    waves = [8e-4 * np.sin(2 * np.pi * AT / period + phase) for phase in (0, np.pi / 2, 2.5)]
    assert not check(*(waves + noise * NOISE).round(6)).warnings


def test_a_small_reading_that_follows_the_load_passes():
    assert not check(*(np.outer([1, 0.6, -0.03], WAVE) + NOISE)).warnings


def test_the_measured_cantilever_passes(lab_files):
    rows = np.loadtxt(lab_files / "rosette" / "cantilever.csv", delimiter=",", skiprows=1)
    assert not check(*(1e-6 * rows[:, 2:].T)).warnings


def test_sound_gauges_under_random_loads_with_rests_pass():
    random = np.random.default_rng(1)
    loads = random.normal(0, 5e-4, (3, len(AT))) * (AT % 1000 < 600)
    assert not check(*(loads + NOISE).round(6)).warnings


def test_a_program_is_given_advice_that_it_can_follow():
    for gauge, advice in (
        (np.where(AT >= 3000, 0.05, 0.6 * WAVE), "cut off: pass only the readings before that"),
        (600e6 * WAVE, r"\(1000 microstrain is 0.001\).*pass only the readings before that"),
    ):
        with pytest.raises(InputError, match=advice):
            check(WAVE, gauge, -0.3 * WAVE)
    warning = check(WAVE, FAULTS["dead for a while"], -0.3 * WAVE).warnings[0]
    assert warning.endswith("leave that part out of the readings.")
