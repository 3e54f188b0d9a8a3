import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.validation.fatigue import reduce
from reduction.errors import InputError
from reduction.materials.card import Material
from tests.reduction.counting import reference

BASQUIN = {"sigma_f": "1000 MPa", "b": -0.1}
TABLE = {"cycles": [1e4, 1e5, 1e7], "stress": ["400 MPa", "300 MPa", "200 MPa"]}


def card(curve=BASQUIN, **keys):
    return Material(**{"name": "case", "ultimate": "800 MPa", "stress_life": curve, **keys})


def life(amplitude):
    return 0.5 * (amplitude / 1000) ** -10


def cycle(amplitude, mean=0, material=None, **options):
    return reduce([mean + amplitude, mean - amplitude], material or card(), **options)


@pytest.mark.parametrize(
    ("rule", "mean", "equivalent"),
    [
        ("none", 200, 300),
        ("goodman", 200, 300 / (1 - 200 / 800)),
        ("goodman", -200, 300),
        ("gerber", 200, 300 / (1 - (200 / 800) ** 2)),
        ("gerber", -200, 300),
        ("morrow", 200, 300 / (1 - 200 / 1000)),
        ("morrow", -200, 300 / (1 + 200 / 1000)),
        ("modified-morrow", 200, 300 / (1 - 200 / 1000)),
        ("famsh-morrow", 200, 300 / (1 - 200 / 900)),
        ("swt", 200, math.sqrt(500 * 300)),
        ("walker:gamma=0.65", 200, 500**0.35 * 300**0.65),
        ("table", 200, 300 / 0.7),
        ("table", -50, 300 / 1.05),
        ("table", -400, 300 / 1.1),
        ("table", 500, 300 / 0.25),
    ],
)
def test_mean_stress_rules(rule, mean, equivalent):
    diagram = {"mean": ["-100 MPa", "0 MPa", "400 MPa"], "factor": [1.1, 1, 0.4]}
    result = cycle(
        300, mean, card(fracture_strength="900 MPa", mean_stress=diagram), mean_stress=rule
    )
    assert result.passes == pytest.approx(life(equivalent) if equivalent < 1000 else 0)
    beyond = rule == "table" and mean == -400
    assert any("beyond the card's table" in text for text in result.warnings) == beyond


def test_a_cycle_wholly_in_compression_does_no_damage_by_swt():
    result = cycle(300, -300)
    assert (result.damage, result.passes, result.infinite_life) == (0, None, False)
    assert "mostly in compression" in result.warnings[0]


def test_a_mean_at_the_ultimate_is_a_fracture():
    assert cycle(10, 800, mean_stress="goodman").fracture


@given(st.lists(st.integers(-9, 9).map(lambda n: 40 * n), min_size=2, max_size=40))
def test_miners_sum_over_a_plain_count(history):
    def miner(counts):
        peaks = ((peak, (peak - valley) / 2, n) for (valley, peak), n in counts.items())
        return sum(n / life(2 * math.sqrt(peak * half)) for peak, half, n in peaks if peak > 0)

    result = reduce(history, card(), kt=2)
    assert result.damage == pytest.approx(miner(reference.rainflow(history)), rel=1e-10)
    settled = miner(reference.rainflow(reference.from_largest(history)))
    assert result.pass_damage == pytest.approx(settled, rel=1e-10)


def test_a_semi_log_curve():
    curve = {"C": "900 MPa", "D": "-100 MPa"}
    assert cycle(400, material=card(curve)).passes == pytest.approx(1e5)
    assert cycle(200, material=card(curve), surface_factor=0.5).passes == pytest.approx(1e5)


def test_a_table_and_its_ends():
    assert cycle(math.sqrt(300 * 200), material=card(TABLE)).passes == pytest.approx(1e6)
    high = cycle(400 * 4 / 3, material=card(TABLE))
    assert high.passes == pytest.approx(1e3)
    assert "extrapolated" in high.warnings[-1]
    assert cycle(200 * 2 / 3, material=card(TABLE)).passes == pytest.approx(1e9)
    ended = card({**TABLE, "beyond": "no-damage"})
    assert cycle(199, material=ended).life_at_least_cycles == 1e7
    assert cycle(200, material=ended).passes == pytest.approx(1e7)
    flat = card({"cycles": [1e4, 1e6, 1e8], "stress": ["400 MPa", "200 MPa", "200 MPa"]})
    assert cycle(200, material=flat).infinite_life


@pytest.mark.parametrize(
    ("keys", "options", "q"),
    [
        ({"family": "aluminium"}, {}, 1 / (1 + 0.51 / 2)),
        ({"family": "steel"}, {}, 1 / (1 + 0.025 * (2070 / 800) ** 1.8 / 2)),
        ({"family": "steel", "ultimate": "400 MPa"}, {}, 1 / (1 + 0.25 / 2)),
        ({"peterson_length": "1 mm"}, {}, 2 / 3),
        ({"neuber_length": "0.5 mm"}, {"notch_sensitivity": "neuber"}, 2 / 3),
    ],
)
def test_kf_takes_the_place_of_kt(keys, options, q):
    result = cycle(120, material=card(**keys), kt=3, notch_radius=2, **options)
    assert result.kf == pytest.approx(1 + 2 * q)
    assert result.passes == pytest.approx(life(120 * (1 + 2 * q)))


def test_kf_without_a_material_length_says_what_to_add():
    with pytest.raises(InputError, match="`notch_length`, or add peterson_length"):
        cycle(100, kt=3, notch_radius=2)


def test_a_surface_factor_lowers_the_curve_and_the_limit():
    steel = card({**BASQUIN, "endurance_limit": "250 MPa"})
    assert cycle(210, material=steel).infinite_life
    assert cycle(210, material=steel, surface_factor=0.8).passes == pytest.approx(life(210 / 0.8))


@pytest.mark.parametrize(
    ("family", "mode"),
    [
        ("steel", "reduced"),
        ("titanium", "reduced"),
        ("Aluminum", "off"),
        ("copper", "off"),
        (None, "off"),
    ],
)
def test_the_default_endurance_limit_goes_by_family(family, mode):
    limit = 1000 * 2e7**-0.1  # at 1e7 cycles
    result = cycle(limit * 0.999, material=card(family=family))
    assert (result.endurance, result.infinite_life) == (mode, mode != "off")
    assert not cycle(limit * 1.001, material=card(family=family)).infinite_life


@pytest.mark.parametrize(
    ("mode", "harmless", "damaging"),
    [("on", 0, 0), ("off", 50, 3), ("reduced", 0, 3), ("reduced", 24, 3), ("reduced", 26, 0)],
)
def test_a_damaging_cycle_lowers_the_limit_until_it_recovers(mode, harmless, damaging):
    # From 50 MPa back to 200 MPa in 50 cycles: the limit is 125 MPa again after 25.
    steel = card({**BASQUIN, "endurance_limit": "200 MPa"})
    history = [0, 600, 0, 600] + [0, 2] * harmless + [0, 250] * 3 + [0]
    result = reduce(history, steel, endurance=mode, mean_stress="none")
    assert result.damage == pytest.approx(2 / life(300) + damaging / life(125), rel=1e-9)


def test_a_lowered_limit_carries_round_to_the_start_of_the_block():
    steel = card({**BASQUIN, "endurance_limit": "200 MPa"})
    result = reduce([0, 250] * 3 + [0, 600], steel, mean_stress="none")
    assert result.pass_damage == pytest.approx(1 / life(300) + 3 / life(125), rel=1e-9)


def test_short_lives_and_estimates_are_warned_of():
    assert "under 1,000 cycles" in cycle(600).warnings[0]
    result = cycle(300, material=card({**BASQUIN, "estimate": True}))
    assert result.estimate
    assert "estimate" in result.warnings[0]


def test_an_assumed_limit_cuts_off_no_point_of_a_table():
    table = {"cycles": [1e5, 1e7, 1e9], "stress": ["400 MPa", "200 MPa", "100 MPa"]}
    steel = card(table, family="steel")
    assert cycle(math.sqrt(200 * 100), material=steel).passes == pytest.approx(1e8)
    assert cycle(99, material=steel).infinite_life
    assert cycle(150, material=card({**table, "endurance_cycles": 1e7})).infinite_life


def test_a_limit_for_an_unknown_family_is_not_assumed_silently():
    (warning,) = cycle(70, material=card(family="AA7075")).warnings
    assert 'assumed for the family "AA7075"' in warning
    assert not cycle(70, material=card(family="AA7075"), endurance="on").warnings
    assert not cycle(70, material=card(family="cast iron")).warnings


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=30))
def test_the_life_in_cycles_counts_each_peak_of_the_repeating_history(values):
    ring = [value for i, value in enumerate(values) if value != values[i - 1]]
    peaks = sum(ring[i - 2] < ring[i - 1] > ring[i] for i in range(len(ring)))
    result = reduce([30.0 * value for value in values], card(), mean_stress="none")
    assert result.life_cycles == (pytest.approx(peaks * result.passes) if peaks else None)
