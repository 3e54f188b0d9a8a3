import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from benchmarks.validation.fatigue import TABLE_21, reduce
from reduction.errors import InputError
from reduction.fatigue.damage import assess_damage, cycle_table
from reduction.fatigue.life_curves import life_at, solve_life, strain_life_curve
from reduction.fatigue.mean_stress import cycle_life, mean_stress_rule
from reduction.fatigue.neuber_glinka import notch_curve, solve_notch
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.fatigue_sections import Cyclic
from reduction.materials.library import load_material
from tests.reduction.fatigue import reference

STEEL = load_material("RQC-100")
RULES = ["neuber", "glinka", "strain"]
histories = st.lists(st.integers(-12, 12).map(lambda n: 110.0 * n), min_size=2, max_size=24)


def changed(**keys):
    return Material.model_validate({**STEEL.model_dump(), **keys})


def tabulated(**keys):
    return changed(strain_life={"cycles": [*TABLE_21], "strain": [*TABLE_21.values()], **keys})


def strains(values, material=STEEL, **options):
    return assess_damage(History.of(values, "strain"), material, DamageOptions(**options))


@pytest.mark.parametrize("rule", RULES)
@given(histories)
@example([400.0, -1200.0, 900.0, -300.0, 1100.0, 0.0])  # the largest load is compressive
@example([600.0, -100.0, 300.0, -900.0, 200.0, -1300.0, 800.0])
def test_damage_and_life_agree_with_a_plain_analysis(rule, history):
    if rule == "strain":
        result = strains(np.array(history) / STEEL.E)
    else:
        result = reduce(np.array(history) / 2, STEEL, kt=2, notch=rule)
    assert result.damage == pytest.approx(reference.swt_damage(history, rule), rel=1e-8, abs=1e-40)
    settled = reference.swt_damage(history, rule, repeat=True)
    assert result.pass_damage == pytest.approx(settled, rel=1e-8, abs=1e-40)


def test_a_compressive_overload_leaves_tension_and_shortens_life():
    cycles = [0, 150] * 200
    plain, squeezed = reduce(cycles, STEEL, kt=3), reduce([-400, *cycles, 0], STEEL, kt=3)
    left = reference.on_curve(-1200, "neuber")[0] + 2 * reference.on_curve(600, "neuber")[0]
    assert reduce([-400, 0], STEEL, kt=3).residual_stress == pytest.approx(left)
    assert left > 0
    with_residual = reference.swt_damage([-1200, 450, 0, 450], "neuber")
    one_cycle = with_residual - reference.swt_damage([-1200, 450], "neuber")
    assert squeezed.levels[0].damage / 199.5 == pytest.approx(one_cycle)
    assert one_cycle > plain.damage / 199.5


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("n", [0.005, 0.06, 0.3, 1])
@pytest.mark.parametrize("limit", [0, 400])
def test_the_notch_solver_inverts_its_rule_at_any_size(rule, n, limit):
    keys = {"proportional_limit": f"{limit} MPa"} if limit else {}
    curve = notch_curve(Cyclic(K_prime="600 MPa", n_prime=n, **keys), 70000, rule)
    for stress in (1e-6, 100, 400.001, 450, 590, limit + 595, limit + 610):
        over = max(stress - limit, 0)
        plastic = (over / 600) ** (1 / n)
        strain = stress / 70000 + plastic
        energy = stress**2 / 140000 + plastic * (limit + over / (1 + n))
        elastic = {
            "neuber": math.sqrt(70000 * stress * strain),
            "glinka": math.sqrt(140000 * energy),
            "strain": 70000 * strain,
        }[rule]
        assert solve_notch(elastic, curve) == pytest.approx((stress, strain), rel=1e-10)


@pytest.mark.parametrize(
    ("rule", "strain"), [("neuber", 0.02), ("glinka", 0.0125), ("strain", 0.01)]
)
def test_a_tabulated_perfectly_plastic_curve_has_its_closed_form(rule, strain):
    # At twice the yield strain e: Neuber gives 4 e, Glinka 2.5 e.
    table = Cyclic(strain=[0.005, 0.006, 0.015], stress=["500 MPa"] * 3)
    curve = notch_curve(table, 100000, rule)
    assert solve_notch(1000.0, curve) == pytest.approx((500, strain))
    assert solve_notch(300.0, curve) == pytest.approx((300, 0.003))


@pytest.mark.parametrize("rule", ["neuber", "glinka"])
def test_a_fine_cyclic_table_gives_the_life_of_its_equation(rule):
    stress = np.linspace(2, 800, 400)
    strain = stress / STEEL.E + (stress / 1131.6) ** 10
    table = changed(cyclic={"strain": strain.tolist(), "stress": [f"{s} MPa" for s in stress]})
    history = [0, 300, -200, 250, -380, 100]
    life = reduce(history, table, kt=3, notch=rule).passes
    assert life == pytest.approx(reduce(history, STEEL, kt=3, notch=rule).passes, rel=1e-3)
    assert "beyond the cyclic table" in reduce([900, -900], table, kt=3).warnings[-1]


@given(st.floats(-2, 30), st.floats(0.02, 0.3), st.floats(0.3, 3))
def test_the_life_solver_inverts_its_curve(log_life, p, q):
    amplitude = 0.01 * math.exp(-p * log_life) + 0.5 * math.exp(-q * log_life)
    life = solve_life(amplitude, math.log(0.01), p, math.log(0.5), q)
    assert life == pytest.approx(math.exp(log_life), rel=1e-9)


# DSTO-TR-2392, equations 16 to 21, at a strain amplitude of 0.004 and a stress amplitude of 400.
@pytest.mark.parametrize(
    ("rule", "mean", "equivalent"),
    [
        ("famsh-morrow", 100, 0.004 / (1 - 100 / 1300)),
        ("famsh-morrow", -100, 0.004 / (1 + 100 / 1300)),
        ("loopin:beta=0.54", 100, 0.004 * 1.25**0.54),
        ("loopin:beta=0.54", -100, 0.004 * 1.25**-0.54),
        ("modified-loopin:alpha=0.5,beta=0.6", 100, 0.004 * 1.25**0.6),
        ("modified-loopin:alpha=0.5,beta=0.6", -100, 0.004 * 1.25 ** (-0.5 / 0.6)),
        ("famsh-walker:m=0.41", 100, 0.004**0.41 * (500 / 203000) ** 0.59),
        ("famsh-walker:m=0.41", -700, 0.004**0.41 * (300 / 203000) ** 0.59),
        ("famsh-swt", 100, (0.004 * 500 / 203000) ** 0.5),
        ("famsh-swt:m=0.48", 100, (0.004 * 500 / 203000) ** 0.48),
        ("famsh-swt", -500, 0),
        ("f18:beta=0.432,gamma=1290", 100, 0.004 + (100 / 1290 / 203000) ** 0.432),
        ("f18:beta=0.432,gamma=1290", -100, 0.004 * 2 / (1 + 500 / 300)),
        ("f18:beta=0.432,gamma=1290", -500, 0),
        ("table", 100, 0.004 / 0.9),
    ],
)
def test_equivalent_strain_rules(rule, mean, equivalent):
    diagram = {"mean": ["0 MPa", "500 MPa"], "factor": [1, 0.5]}
    material = changed(fracture_strength="1300 MPa", mean_stress=diagram)
    curve = strain_life_curve(material.strain_life, material.E)
    life = cycle_life(
        0.004, 400.0, float(mean), mean_stress_rule(rule, "strain-life", material)[0], curve
    )
    assert 1160 / 203000 * (2 * life) ** -0.075 + 1.06 * (2 * life) ** -0.75 == pytest.approx(
        equivalent
    )


def test_walkers_rule_satisfies_dowlings_equation():
    curve = strain_life_curve(STEEL.strain_life, STEEL.E)
    rule, name = mean_stress_rule(
        "walker", "strain-life", changed(mean_stress={"walker_gamma": 0.7})
    )
    reversals, half = 2 * cycle_life(0.004, 400.0, 100.0, rule, curve), (1 + 300 / 500) / 2
    elastic = 1160 / 203000 * half**0.3 * reversals**-0.075
    assert elastic + 1.06 * half ** (0.75 * 0.3 / 0.075) * reversals**-0.75 == pytest.approx(0.004)
    assert name == "walker:gamma=0.7"


def test_a_life_table_is_straight_on_log_axes():
    curve = strain_life_curve(tabulated().strain_life, 1.0)
    assert [life_at(strain, curve) for strain in TABLE_21.values()] == pytest.approx([*TABLE_21])
    assert life_at(math.sqrt(0.0032 * 0.0015), curve) == pytest.approx(200_000)


def test_beyond_the_ends_of_a_life_table():
    small = [0.0015**2 / 0.0032, -(0.0015**2) / 0.0032]
    result = strains(small, tabulated())
    assert result.passes == pytest.approx(25e6)
    assert "extrapolated" in result.warnings[0]
    ended = strains(small, tabulated(beyond="no-damage"))
    assert (ended.passes, ended.infinite_life, ended.life_at_least_cycles) == (None, False, 1e6)
    broken = strains([0, 0.086, -0.086], tabulated())
    assert (broken.fracture, broken.passes) == (True, 0)


def test_swt_on_a_table_gives_the_table_when_fully_reversed_and_less_with_a_mean():
    assert strains([0.0056, -0.0056], tabulated()).passes == pytest.approx(5000)
    assert strains([0.008, 0.0016], tabulated()).passes < 40000
    with pytest.raises(InputError, match="Coffin-Manson"):
        strains([0, 0.001], tabulated(), mean_stress="morrow")


def test_an_initial_residual_stress_moves_an_elastic_cycles_mean():
    table = cycle_table(History.of([50, -50], "stress"), STEEL, DamageOptions(residual_stress=-80))
    assert (table.peak_stress[0], table.valley_stress[0]) == pytest.approx((-30, -130), rel=1e-4)


def test_one_pass_leaves_out_the_benefit_of_a_late_overload():
    history = [0, 150] * 500 + [300, 0]
    once, twice = (reduce(history, STEEL, kt=3, one_pass=flag) for flag in (True, False))
    small, large = (reference.swt_damage([0, peak], "neuber", repeat=True) for peak in (450, 900))
    assert once.pass_damage == pytest.approx(499 * small + large)
    assert twice.pass_damage < once.pass_damage
    assert once.damage == twice.damage


def test_a_notch_gauge_does_not_get_the_specimens_kt_again():
    history = History.of([0.003, -0.003], "strain")
    logged = History(history.chunks, "strain", kt=3.0)
    result = assess_damage(logged, STEEL)
    assert result.passes == assess_damage(history, STEEL).passes
    assert any("Kt of 3 is not applied" in note for note in result.notes)
    remote = strains([0.001, -0.001], kt=3)
    assert remote.passes == pytest.approx(reduce([203, -203], STEEL, kt=3).passes)


def test_net_section_yield_is_a_warning():
    assert "Net-section yield" in reduce([700, -700], STEEL).warnings[0]
    assert reduce([500, -500], STEEL, kt=2).warnings == []


def test_the_drawn_loop_closes_on_its_tips():
    result = reduce([0, 300, -100, 200, -300, 0], STEEL, kt=3)
    strain, stress = result.loops
    loop = result.worst.take(result.worst.cycles.count == 1)
    assert np.nanmax(stress) == pytest.approx(loop.peak_stress[0])
    assert np.nanmin(strain) == pytest.approx(loop.valley_strain[0])
    assert result.outline[1].max() == pytest.approx(reference.on_curve(900, "neuber")[0])
    assert result.outline[1][-1] == pytest.approx(result.residual_stress)


@pytest.mark.parametrize("residual", [0, -150])
def test_the_drawn_path_goes_through_every_open_reversal(residual):
    history = [20, -90, 300, -250, 200, -100, 50]
    strain, stress = reduce(history, STEEL, kt=3, residual_stress=residual).outline
    halves = reference.loops([3 * load + residual for load in history], "neuber")
    tips = [tip[1:] for _, _, tip in halves]
    ends = slice(len(stress) // 7 * 2 - 1, None, len(stress) // 7)
    assert np.column_stack((stress[ends], strain[ends])) == pytest.approx(np.array(tips))
    assert np.abs(np.diff(stress)).max() < 60


def test_a_small_cycle_on_a_strain_that_tears_the_notch_is_doubted():
    # Table 21 of DSTO-TR-2392 starts at a strain of 0.085.
    assert any("may tear" in text for text in strains([0.09, 0.089], tabulated()).warnings)
    assert not any("may tear" in text for text in strains([0.08, 0.079], tabulated()).warnings)


def test_a_residual_stress_beyond_the_ultimate_is_doubted():
    assert "beyond the ultimate" in strains([0, 0.001], residual_stress=-821.0).warnings[0]
    assert "ultimate" not in " ".join(strains([0, 0.001], residual_stress=-819.0).warnings)
