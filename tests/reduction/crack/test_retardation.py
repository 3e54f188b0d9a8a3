import math

import pytest

from benchmarks.validation.crack import BOEING, INCH, OVERLOAD, card, grow
from reduction.crack.geometry import CrackGeometry
from reduction.crack.options import GrowthOptions
from reduction.errors import InputError

MODELS = {
    "wheeler": {"wheeler_exponent": 1.5},
    "willenborg": {},
    "gallagher-hughes": {"shutoff_ratio": 2.3},
    "closure": {"closure_factor": 0.3},
}


def run(values, model, a0=0.25, final=None, threshold=0, **options):
    material = card(BOEING, threshold=threshold)
    return grow(values, material, a0, final, retardation=model, **MODELS.get(model, {}), **options)


def plainly(cycles, model, irwin=2, threshold=0.0, a=0.25):
    """The published equations, one Euler step a cycle, in inches and ksi."""
    a_ol = r_ol = k_ol = opening_ol = 0.0
    for low, high in cycles:
        root = math.sqrt(math.pi * a)
        k_max, k_min, phi = high * root, low * root, 1.0
        zone = (k_max / 68) ** 2 / (irwin * math.pi)
        opening = high * (1 - 0.7 * (1 + 0.6 * low / high) * (1 - low / high))
        if a + zone >= a_ol + r_ol:
            a_ol, r_ol, k_ol, opening_ol = a, zone, k_max, opening
        elif model == "wheeler":
            phi = (zone / (a_ol + r_ol - a)) ** 1.5
        elif model != "closure":
            relief = k_ol * math.sqrt(1 - (a - a_ol) / r_ol) - k_max
            if model == "gallagher-hughes":
                relief *= (1 - threshold / k_max) / (2.3 - 1)
            k_max, k_min = k_max - relief, max(k_min - relief, 0)
        if model == "closure":
            k_min = max(opening, opening_ol) * root
        if k_max - k_min > threshold:
            a += phi * 1e-4 * (k_max * (1 - k_min / k_max) ** 0.6 / 24) ** 3.5
    return a


@pytest.mark.parametrize("model", ["wheeler", "willenborg", "gallagher-hughes"])
@pytest.mark.parametrize("geometry", [CrackGeometry(), CrackGeometry("hole-two", diameter=6.0)])
def test_constant_amplitude_is_not_retarded(model, geometry):
    plain, retarded = (run([2, 10], m, 0.01, 1, geometry=geometry) for m in ("none", model))
    assert retarded.cycles == plain.cycles


def test_closure_puts_the_opening_ratio_in_place_of_r():
    # The AE 737 example: a closure factor of 0.3 at R = 0 is 0.3728 at R = 0.2.
    closed = run([3.6, 18], "closure", final=1)
    assert closed.cycles == pytest.approx(run([0.3728 * 18, 18], "none", final=1).cycles)
    assert "closure twice" in " ".join(closed.warnings)


@pytest.mark.parametrize("model", MODELS)
def test_an_overload_delays_and_plane_strain_delays_less(model):
    steady, spiked = [5, 20] * 100_000, [5, 20] * 1000 + [5, 32] + [5, 20] * 98_999
    lives = [
        run(steady, model, final=1).cycles,
        run(spiked, model, final=1, constraint="plane-strain").cycles,
        run(spiked, model, final=1).cycles,
    ]
    assert lives[0] + 50 < lives[1] < lives[2] - 50


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("constraint", "irwin"), [("plane-stress", 2), ("plane-strain", 6)])
def test_each_model_follows_its_equations(model, constraint, irwin):
    block = [(5, 20)] * 1500 + [(5, 30)] + [(5, 20)] * 1000 + [(5, 14)] * 499
    values = [value for cycle in block for value in cycle]
    ours = run(values, model, threshold=3, constraint=constraint, max_cycles=12_000)
    expected = plainly(block * 4, model, irwin, threshold=3)
    assert ours.length / INCH - 0.25 == pytest.approx(expected - 0.25, rel=2e-3)


@pytest.mark.parametrize("model", MODELS)
def test_passes_that_are_skipped_give_what_computing_them_gives(model):
    block = [1, 3, 1, 4.5, 1, 3, 1, 3.5]
    short, long = (run(block * times, model, max_cycles=400_000) for times in (1, 100_000))
    assert short.length - 6.35 == pytest.approx(long.length - 6.35, rel=1e-8)
    assert short.length > 6.36


def test_willenborg_stops_small_cycles_after_a_double_overload_and_the_correction_does_not():
    values = [*OVERLOAD[:10000], 5, 41, *OVERLOAD[10002:]]
    lengths = {
        model: [run(values, model, max_cycles=n).length for n in (5001, 10_000)]
        for model in ("willenborg", "gallagher-hughes")
    }
    assert lengths["willenborg"][0] == lengths["willenborg"][1]
    assert lengths["gallagher-hughes"][0] < lengths["gallagher-hughes"][1]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"retardation": "wheeler"}, "needs `wheeler_exponent`"),
        ({"wheeler_exponent": 1.5}, 'only with `retardation="wheeler"`'),
        ({"retardation": "gallagher-hughes", "shutoff_ratio": 1.0}, "above 1"),
        ({"retardation": "closure", "closure_factor": math.nan}, "from 0"),
        ({"retardation": "elber"}, "Choose from none, wheeler"),
    ],
)
def test_a_model_needs_its_own_constant_and_no_other(options, said):
    with pytest.raises(InputError, match=said):
        GrowthOptions(1.0, **options)


def test_retardation_needs_a_yield_strength():
    with pytest.raises(InputError, match="yield"):
        grow([0, 5], card(BOEING, None), 0.1, 1, retardation="willenborg")
