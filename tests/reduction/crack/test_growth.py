import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.validation.crack import BOEING, INCH, KSI, PARIS, card, grow, paris_cycles
from reduction.counting.rainflow import count_cycles
from reduction.crack import growth, ordered_cycles
from reduction.crack.geometry import CrackGeometry
from reduction.crack.growth import grow_crack
from reduction.crack.options import GrowthOptions
from reduction.crack.total_life import total_life
from reduction.errors import InputError
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import load_material


def played(values, size):
    array = np.array(values, dtype=float)
    history = History(lambda: (array[i : i + size] for i in range(0, len(array), size)), "stress")
    blocks = ordered_cycles.OrderedCycles(history, 1.0, 0.0, None).play()
    return [pair for block in blocks for pair in zip(*block, strict=True)]


def test_an_overload_keeps_its_place_although_it_closes_last():
    cycles = played([0, 5, 1, 9, 2, 6, 3, 7, 0], 100)
    assert cycles == [(5, 1), (9, 0), (6, 3), (7, 2)]


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=40), st.integers(1, 12))
def test_any_split_gives_the_rainflow_cycles_in_the_order_of_their_peaks(values, size):
    counted = count_cycles(values, repeat=True).in_load_order()
    expected = list(zip(counted.peak, counted.valley, strict=True))
    assert played(values, size) == expected
    ring = [v for i, v in enumerate(values) if v != values[i - 1]]
    peaks = [v for i, v in enumerate(ring) if ring[i - 1] < v > ring[(i + 1) % len(ring)]]
    assert [peak for peak, _ in expected] in (peaks, peaks[1:] + peaks[:1], peaks[-1:] + peaks[:-1])


@pytest.mark.parametrize("values", [[0, 3], [0, 3, 0], [3, 0, 3], [0, 1, 3, 3, 2], [-7, 3]])
def test_a_short_file_is_one_cycle_a_pass_and_its_life_is_right_to_a_cycle(values):
    run = grow(values, card(PARIS), 0.5, 5)
    assert run.reason == "final-length"
    assert run.cycles == run.passes == pytest.approx(paris_cycles(1e-9, 4, 3, 0.5, 5), abs=0.1)


def test_a_life_shorter_than_a_pass_is_a_fraction_of_it():
    run = grow([0, 30] * 5000, card(PARIS), 0.1, 1, hours=100)
    life = paris_cycles(1e-9, 4, 30, 0.1, 1)
    assert (run.cycles, run.passes, run.hours) == pytest.approx((life, life / 5000, life / 50))


def test_fracture_comes_at_the_critical_length():
    run = grow([0, 20], card(PARIS, Kc=50), 0.1, detectable=0.25 * INCH)
    critical = (50 / 20) ** 2 / math.pi
    assert (run.reason, run.length / INCH) == ("toughness", pytest.approx(critical))
    assert run.cycles == pytest.approx(paris_cycles(1e-9, 4, 20, 0.1, critical))
    assert run.from_detectable.cycles == pytest.approx(paris_cycles(1e-9, 4, 20, 0.25, critical))


def test_the_time_to_find_a_crack_ends_at_the_critical_length_though_the_high_peak_comes_later():
    values, critical = [0, 20] * 20_000 + [0, 40], (50 / 40) ** 2 / math.pi
    run = grow(values, card(PARIS, Kc=50), 0.1, detectable=0.25 * INCH)
    assert run.length > 3 * critical * INCH
    assert run.from_detectable.cycles == pytest.approx(paris_cycles(1e-9, 4, 20, 0.25, critical))
    late = grow(values, card(PARIS, Kc=50), 0.1, detectable=INCH)
    assert late.from_detectable.cycles == 0 and "critical before" in " ".join(late.warnings)


def test_formans_law_integrates_to_its_closed_form():
    c, kf, root = 1e-7, 60, 20 * math.sqrt(math.pi)
    critical = (kf / root) ** 2
    life = 2 * kf / root**3 * (0.1**-0.5 - critical**-0.5) - math.log(critical / 0.1) / root**2
    run = grow([0, 20], card({"law": "forman", "C": c, "n": 3, "Kf": kf}), 0.1)
    assert (run.reason, run.cycles) == ("toughness", pytest.approx(life / c, rel=1e-6))
    assert run.boeing is None


def test_the_part_breaks_at_the_first_peak_that_it_cannot_carry():
    run = grow([0, 1] * 99 + [0, 40] + [0, 1] * 100, card(PARIS, Kc=50), 1)
    assert (run.reason, run.cycles, run.passes) == ("toughness", 99, 0.495)
    assert "breaks the part at the starting length" in run.warnings[0]


@pytest.mark.parametrize("values", [[0, 3], [-9, -1], [4], [4, 4, 4], [20, 22]])
def test_a_history_that_cannot_grow_the_crack_arrests(values):
    run = grow(values, card(PARIS, threshold=5), 0.5)
    assert (run.reason, run.length, run.cycles) == ("arrest", 12.7, math.inf)
    assert run.to_json()["passes"] is None and run.to_json()["infinite_life"]


@pytest.mark.parametrize("values", [[-9, -1], [4, 4]])
def test_without_a_threshold_no_life_is_infinite(values):
    found = grow(values, card(PARIS), 0.5).to_json()
    assert (found["reason"], found["cycles"], found["infinite_life"]) == ("arrest", None, False)


def test_an_arrest_near_the_threshold_at_a_high_r_is_doubted():
    # A range of 3 ksi gives a dK of 3.76 at 0.5 in.
    low, high = (grow([s, s + 3], card(PARIS, threshold=5, Kc=500), 0.5) for s in (0, 17))
    assert (low.infinite_life, low.warnings, high.infinite_life) == (True, (), True)
    assert "threshold, which falls as R rises" in high.warnings[0]


def test_a_crack_that_grows_into_a_falling_k_arrests_at_the_threshold():
    falling = CrackGeometry("table", beta_table=((INCH / 10, 1.0), (INCH, 0.01)))
    run = grow([0, 10], card(PARIS, threshold=4), 0.1, geometry=falling)
    a = run.length / INCH
    assert run.reason == "arrest" and a > 0.5
    assert 10 * (1.11 - 1.1 * a) * math.sqrt(math.pi * a) == pytest.approx(4, rel=1e-3)


def test_small_cycles_join_in_when_they_pass_the_threshold():
    run = grow([0, 10] + [0, 5] * 16, card(PARIS, threshold=5), 0.1, 1)
    joins = 1 / math.pi
    passes = paris_cycles(1e-9, 4, 10, 0.1, joins) + paris_cycles(2e-9, 4, 10, joins, 1)
    assert run.passes == pytest.approx(passes, rel=1e-4)


def test_growth_too_slow_for_a_float_ends_at_the_limit():
    run = grow([0, 1e-6], card(PARIS), 0.1, 1)
    assert (run.reason, run.cycles) == ("cycle-limit", 1e12)


def test_the_cycle_limit_may_fall_inside_a_pass():
    run = grow([0, 1, 0, 2, 0, 3], card(PARIS), 0.5, max_cycles=1_000_001)
    per_pass = 1e-9 * (1 + 16 + 81) * math.pi**2
    assert run.cycles == 1_000_001
    assert run.length / INCH == pytest.approx(1 / (2 - 333_333.17 * per_pass), rel=1e-6)


def test_a_crack_that_nothing_can_stop_is_refused():
    with pytest.raises(InputError, match="Give `final`"):
        grow([0, 10], card(PARIS), 0.1)


def test_the_boeing_method_meets_its_closed_form():
    run = grow([0, 10, 4, 8], card(BOEING), 0.1, 1)
    stress = (10**3.5 + (8 * 0.5**0.6) ** 3.5) ** (1 / 3.5)
    factor = (paris_cycles(1, 3.5, 1, 0.1, 1)) ** (-1 / 3.5)
    assert run.boeing.equivalent / KSI == pytest.approx(stress)
    assert pytest.approx(factor) == run.boeing.G / INCH ** (0.5 - 1 / 3.5)
    assert run.boeing.passes == pytest.approx(1e4 * (24 / factor / stress) ** 3.5)
    assert run.passes == pytest.approx(run.boeing.passes, abs=1)


def noise(samples):
    def chunks():
        random = np.random.default_rng(1)
        return (random.normal(60, 20, 50_000) for _ in range(samples // 50_000))

    return History(chunks, "stress", samples=samples)


def test_a_long_pass_goes_to_disk_with_the_same_answer_in_flat_memory(monkeypatch):
    options = GrowthOptions(2.0, final=4.0, retardation="willenborg")
    whole = grow_crack(noise(200_000), card(PARIS), options)
    monkeypatch.setattr(ordered_cycles, "IN_MEMORY", 20_000)
    monkeypatch.setattr(growth, "_BATCH", 1000)
    results, memory = [], []
    for samples in (200_000, 2_000_000):
        tracemalloc.start()
        results.append(grow_crack(noise(samples), card(PARIS), options))
        memory.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert whole.passes > 2 and results[0].cycles == whole.cycles
    assert memory[1] < 1.3 * memory[0]
    assert len(results[1].trace.cycles) < 1000


def test_progress_rises_and_cancels():
    shares = []

    def watch(share):
        shares.append(share)
        if len(shares) == 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        grow_crack(noise(200_000), card(PARIS, C=1e-12), GrowthOptions(2.0, final=4.0), watch)
    assert shares == sorted(shares) and 0.3 < shares[-1] < 1


def test_total_life_adds_strain_life_to_growth():
    # 107,595 reversals: a worked example of Neuber's rule, with Kt 2.53 under +-100 MPa.
    steel = Material(
        name="steel",
        E="207000 MPa",
        cyclic={"K_prime": "1240 MPa", "n_prime": 0.27},
        strain_life={"sigma_f": "886 MPa", "b": -0.14, "epsilon_f": 0.28, "c": -0.5},
        crack_growth=card(PARIS).crack_growth,
    )
    history = History.of([100.0, -100.0] * 4, "stress")
    options = GrowthOptions(0.1 * INCH, final=INCH, hours=2)
    run = total_life(history, steel, options, DamageOptions(kt=2.53, mean_stress="none"))
    total = 107_595 / 2 + paris_cycles(1e-9, 4, 100 / KSI, 0.1, 1)
    assert run.initiation.cycles == pytest.approx(107_595 / 2, rel=1e-3)
    expected = {"cycles": total, "passes": total / 4, "hours": total / 2}
    assert run.total.to_json() == pytest.approx(expected, rel=1e-3)


def test_a_logs_kt_stays_with_the_logs_area():
    material, part = load_material("7075-T6"), CrackGeometry("centre", width=100.0, thickness=2.0)
    values = np.array([0.0, 20_000.0])
    logged = History(lambda: iter([values]), "force", area=160.0, kt=2.5)
    run = total_life(logged, material, GrowthOptions(2.0, part))
    gross = total_life(
        History.of(values / 200, "stress"), material, run.options, DamageOptions(kt=2.5 * 200 / 160)
    )
    assert run.total.cycles == pytest.approx(gross.total.cycles)
    assert "width times thickness is 200" in " ".join(run.warnings)


def stressed(values, name="2024-T3", **options):
    return grow_crack(History.of(values, "stress"), load_material(name), GrowthOptions(**options))


def test_a_steady_load_above_the_toughness_is_a_fracture_and_no_arrest():
    # Kc is 74.3 ksi in^0.5, or 2,582 MPa mm^0.5, which 300 MPa reaches at a length of 23.6 mm.
    broken, whole = (stressed([300, 300], a0=a0) for a0 in (24.0, 23.0))
    assert (broken.reason, broken.cycles, whole.reason) == ("toughness", 0, "arrest")


def test_a_toughness_beyond_formans_kf_is_not_dropped_silently():
    (warning,) = stressed([0, 100], "7075-T6", a0=2.0, toughness=90 * 1000**0.5).warnings
    assert "taken as 63.9" in warning


def test_yield_in_compression_is_told():
    assert "in compression" in stressed([-346, 100], a0=2.0).warnings[0]  # it yields at 345 MPa
    assert not stressed([-344, 100], a0=2.0).warnings
