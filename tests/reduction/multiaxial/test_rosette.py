import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from reduction.errors import InputError
from reduction.multiaxial.gauge_history import GaugeHistory
from reduction.multiaxial.mohr import mohr
from reduction.multiaxial.rosette import Rosette, virtual_gauge
from reduction.multiaxial.rosette_reduction import Elasticity, reduce_rosette
from reduction.multiaxial.synchronisation import align
from reduction.streaming.decimator import Decimator

strain = st.integers(-9000, 9000).map(lambda microstrain: microstrain * 1e-6)
tensors = st.tuples(strain, strain, strain)
angle = st.floats(-180, 180)
layouts = st.tuples(angle, st.floats(10, 80), st.floats(90, 170)).map(
    lambda a: (a[0], a[0] + a[1], a[0] + a[2])
)


def reduce(a, b, c, angles=(0, 45, 90), **elastic):
    return reduce_rosette(GaugeHistory.of(a, b, c, Rosette(angles)), Elasticity(**elastic))


def test_textbook_rosette():
    # Juvinall and Marshek's rectangular rosette.
    peak = reduce(2600e-6, -200e-6, 450e-6, E=200e3, poisson=0.3).peak
    assert 1e6 * peak["max_strain"] == pytest.approx(3558, abs=0.5)
    assert 1e6 * peak["min_strain"] == pytest.approx(-508, abs=0.5)
    assert peak["angle_deg"] == pytest.approx(-29, abs=0.5)
    assert peak["max_stress_MPa"] == pytest.approx(748.4, abs=0.05)
    assert peak["min_stress_MPa"] == pytest.approx(123.0, abs=0.05)
    assert peak["absolute_shear_stress_MPa"] == pytest.approx(748.4 / 2, abs=0.05)
    assert peak["max_shear_stress_MPa"] == pytest.approx((748.4 - 123.0) / 2, abs=0.05)


def test_uniaxial_stress_at_an_angle():
    def reading(degrees):
        return 1e-3 * (math.cos(math.radians(degrees - 70)) ** 2 * 1.3 - 0.3)

    peak = reduce(*map(reading, (0, 45, 90)), E=200e3, poisson=0.3).peak
    assert peak["angle_deg"] == pytest.approx(70)
    assert peak["shear_angle_deg"] == pytest.approx(25)
    assert peak["out_of_plane_strain"] == pytest.approx(-0.3e-3)
    assert peak["von_mises_MPa"] == pytest.approx(200)
    assert peak["sxy_MPa"] == pytest.approx(100 * math.sin(math.radians(140)))
    assert peak["sxx_MPa"] == pytest.approx(200 * math.cos(math.radians(70)) ** 2)


@given(tensors)
def test_delta_rosette_matches_its_closed_form(readings):
    # Quick Fatigue Tool, equation A3.3.
    a, b, c = readings
    radius = math.sqrt(2) / 3 * math.hypot(a - b, b - c, c - a)
    state = Rosette((30, 90, 150)).principal(a, b, c)
    assert state.maximum == pytest.approx((a + b + c) / 3 + radius, abs=1e-15)
    assert state.minimum == pytest.approx((a + b + c) / 3 - radius, abs=1e-15)


@given(tensors, angle)
def test_virtual_gauge_is_the_strain_along_its_direction(tensor, degrees):
    exx, eyy, gxy = tensor
    along = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
    expected = along @ np.array([[exx, gxy / 2], [gxy / 2, eyy]]) @ along
    assert virtual_gauge(*tensor, degrees) == pytest.approx(expected, abs=1e-15)


@given(tensors, layouts, st.tuples(*[st.floats(-0.05, 0.05)] * 3))
def test_virtual_gauge_then_rosette_returns_the_tensor(tensor, angles, sensitivities):
    readings = [virtual_gauge(*tensor, *gauge) for gauge in zip(angles, sensitivities, strict=True)]
    assert Rosette(angles, sensitivities).strains(*readings) == pytest.approx(tensor, abs=1e-14)


@given(tensors, layouts, angle)
def test_turning_the_rosette_changes_only_the_angle(tensor, angles, turn):
    assume(math.hypot(tensor[0] - tensor[1], tensor[2]) > 1e-5)
    before, after = (
        Rosette(angles).principal(*(virtual_gauge(*tensor, a + by) for a in angles))
        for by in (0, turn)
    )
    assert (after.maximum, after.minimum) == pytest.approx(
        (before.maximum, before.minimum), abs=1e-14
    )
    assert math.remainder(before.angle_deg - after.angle_deg - turn, 180) == pytest.approx(
        0, abs=1e-6
    )


def test_transverse_sensitivity_matches_the_rectangular_rosette_formulas():
    a, b, c, k = 1200e-6, 300e-6, -500e-6, 0.03
    lead = (1 - 0.285 * k) / (1 - k**2)
    along = lead * (a - k * c), lead * (b - k * (a + c - b)), lead * (c - k * a)
    expected = along[0], along[2], 2 * along[1] - along[0] - along[2]
    assert Rosette((0, 45, 90), k).strains(a, b, c) == pytest.approx(expected)


def test_a_gauge_reads_true_in_the_state_that_it_was_calibrated_in():
    assert virtual_gauge(1e-3, -0.285e-3, 0, 0, 0.04) == pytest.approx(1e-3)


@pytest.mark.parametrize("angles", [(0, 90, 180), (10, 10, 55), (-30, 60, 150.5)])
def test_collinear_gauges_are_refused(angles):
    with pytest.raises(InputError, match="are collinear"):
        Rosette(angles)


def test_nearly_collinear_gauges_give_a_warning():
    assert "nearly collinear" in reduce(1e-3, 1e-3, 0, (0, 4, 90)).warnings[0]


def test_the_peak_may_be_a_compression():
    result = reduce([1e-3, -2e-3], [5e-4, -7e-4], [0, 6e-4])
    assert (result.peak_time, result.peak["min_strain"]) == (2, pytest.approx(-2e-3))


WAVE = 1e-3 * np.sin(np.arange(5000) / 7)


def test_a_dead_gauge_is_named():
    noise = np.random.default_rng(0).normal(0, 1e-6, len(WAVE))
    (warning,) = reduce(WAVE, noise, -0.3 * WAVE).warnings
    assert warning.startswith("gauge 2 may be dead")
    assert not reduce(WAVE, 0.35 * WAVE + noise, -0.3 * WAVE).warnings


def test_a_gauge_that_dies_part_way_is_named_with_the_place():
    dying = np.where(np.arange(5000) < 3000, -0.3 * WAVE, 4e-4)
    (warning,) = reduce(WAVE, 0.35 * WAVE, dying).warnings
    assert warning.startswith("gauge 3 may be dead from sample 3,001 on")


def test_stresses_past_yield_give_a_warning():
    result = reduce(4e-3, 1.4e-3, -1.2e-3, E=200e3, poisson=0.3, yield_strength=400)
    assert "2.00 times the yield strength" in result.warnings[0]


def in_pieces(times, values, size):
    rows = np.column_stack([times, values])
    return iter([rows[start : start + size] for start in range(0, len(rows), size)])


@given(st.integers(0, 99), st.tuples(*[st.integers(1, 60)] * 3))
def test_alignment_is_interpolation_on_the_union_however_it_is_split(seed, sizes):
    random = np.random.default_rng(seed)
    clocks = [np.sort(random.choice(200, size, replace=False)) / 4 for size in (30, 50, 90)]
    values = [random.normal(size=len(clock)) for clock in clocks]
    signals = [in_pieces(*each) for each in zip(clocks, values, sizes, strict=True)]
    rows = np.concatenate(list(align(signals, "abc", [])))
    times = np.unique(np.concatenate(clocks))
    times = times[(times >= max(c[0] for c in clocks)) & (times <= min(c[-1] for c in clocks))]
    expected = [np.interp(times, *each) for each in zip(clocks, values, strict=True)]
    np.testing.assert_allclose(rows, np.column_stack([times, *expected]))


def test_clocks_that_differ_by_rounding_are_one_clock():
    steps = np.arange(1, 500)
    signals = [in_pieces(t, steps, 64) for t in (steps / 1000, steps * 1e-3, steps * 0.1 * 0.01)]
    assert len(np.concatenate(list(align(signals, "abc", [])))) == len(steps)


@given(st.integers(1, 3000))
def test_envelope_keeps_every_extreme_however_it_is_fed(size):
    values = np.random.default_rng(1).normal(size=(5000, 1))
    envelope = Decimator(1)
    for start in range(0, 5000, size + 20):
        envelope.feed(
            np.arange(5000.0)[start : start + size + 20], values[start : start + size + 20]
        )
    assert envelope.highs[:, 0].tolist() == values.reshape(-1, 8).max(axis=1).tolist()
    assert envelope.times.tolist() == list(range(0, 5000, 8))


@given(st.tuples(*[st.integers(-500, 500)] * 6))
def test_principal_stresses_keep_the_invariants(components):
    xx, yy, zz, xy, yz, xz = components
    result = mohr(*components)
    s1, s2, s3 = result.principal
    assert s1 >= s2 >= s3
    assert s1 + s2 + s3 == pytest.approx(xx + yy + zz, abs=1e-9)
    spread = (xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2 + 6 * (xy**2 + yz**2 + xz**2)
    assert result.von_mises == pytest.approx(math.sqrt(spread / 2), abs=1e-9)
    rebuilt = result.directions.T @ np.diag(result.principal) @ result.directions
    np.testing.assert_allclose(rebuilt, [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], atol=1e-9)


def test_mohr_takes_and_gives_engineering_shear_strain():
    result = mohr(xy=2e-3, kind="strain")
    assert result.principal == pytest.approx([1e-3, 0, -1e-3])
    assert result.shears[0] == pytest.approx(2e-3)
