import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from reduction.counting.rainflow import count_cycles
from reduction.errors import InputError
from reduction.fatigue.damage import assess_damage
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.library import load_material
from reduction.multiaxial import gauge_fatigue
from reduction.multiaxial.gauge_fatigue import assess_gauges
from reduction.multiaxial.gauge_history import GaugeHistory
from reduction.multiaxial.plasticity import Surface
from reduction.multiaxial.rosette import Rosette, virtual_gauge
from reduction.units import format_life
from tests.reduction.multiaxial.reference import (
    K_PRIME,
    N_PRIME,
    POISSON,
    STEEL,
    E,
    strain_parts,
    uniaxial_strains,
    worst_frame,
)

CRITERIA = ("brown-miller", "normal-strain")
REVERSED = np.array([1.0, -1.0])
few = settings(max_examples=6, phases=[Phase.generate])  # each example is a whole search
seeds = st.integers(0, 10_000)


def assess(exx, eyy, gxy, criterion="brown-miller", turn=0.0, planes=18, material=STEEL, **options):
    """The tensor as a rectangular rosette reads it, turned by `turn` unknown to the analysis."""
    tensor = np.broadcast_arrays(exx, eyy, gxy)
    readings = [virtual_gauge(*tensor, angle + turn) for angle in (0, 45, 90)]
    options = DamageOptions(**{"mean_stress": "none", **options})
    return assess_gauges(
        GaugeHistory.of(*readings, Rosette()), material, options, criterion, planes
    )


def surface():
    stress = np.linspace(0, 1200, 6000)
    return Surface((stress / E + (stress / K_PRIME) ** (1 / N_PRIME), stress), E, POISSON)


def wandering(seed, size=1.5e-3, points=60):
    """Three strains that are out of phase, with means."""
    random = np.random.default_rng(seed)
    mixed = random.normal(size=(3, 3)) @ random.normal(size=(3, points)) / 2
    return size * (mixed + random.normal(size=(3, 1)) / 2)


@given(st.lists(st.integers(-520, 520), min_size=1, max_size=30, unique=True))
def test_uniaxial_strains_give_masing_stresses_with_memory(stresses):
    axial, transverse = uniaxial_strains(stresses)
    ezz, sxx, syy, sxy = surface().strain(np.array([axial, transverse, 0 * axial]))[3:7]
    np.testing.assert_allclose(sxx, stresses, atol=0.5)
    np.testing.assert_allclose([syy, sxy], 0, atol=0.3)
    np.testing.assert_allclose(ezz, transverse, atol=2e-6)


def test_shear_and_equibiaxial_strains_follow_von_mises():
    plastic = (450 / K_PRIME) ** (1 / N_PRIME)
    shear = 450 / math.sqrt(3)
    gxy = shear * 2 * (1 + POISSON) / E + math.sqrt(3) * plastic
    assert surface().strain(np.array([[0], [0], [gxy]]))[6] == pytest.approx(shear, rel=5e-4)
    both = 450 * (1 - POISSON) / E + plastic / 2
    state = surface().strain(np.array([[both], [both], [0]]))[3:6, 0]
    assert state == pytest.approx([-2 * POISSON * 450 / E - plastic, 450, 450], rel=5e-4)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("rule", ["none", "morrow", "modified-morrow", "table", "swt"])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_uniaxial_state_gives_the_uniaxial_life(criterion, rule, seed):
    # With the largest load first, the strains of a repeat are those of uniaxial stress too.
    random = np.random.default_rng(seed)
    turn = random.uniform(-90, 90)
    axial, transverse = uniaxial_strains([480, *random.uniform(-380, 480, 40)])
    found = assess(axial, transverse, 0, criterion, turn, mean_stress=rule)
    expected = assess_damage(History.of(axial, "strain"), STEEL, DamageOptions(mean_stress=rule))
    assert found.life.passes == pytest.approx(expected.passes, rel=5e-3)
    assert found.life.damage == pytest.approx(expected.damage, rel=5e-3)
    offset, period = (45, 90) if criterion == "brown-miller" else (0, 180)
    assert math.remainder(found.angle_deg + turn - offset, period) == pytest.approx(0, abs=0.1)
    assert (found.tilt_deg, found.non_proportionality < 0.01) == (0, True)


@few
@given(st.floats(2.5, 7), st.floats(-40, 40))
def test_pure_torsion_gives_its_closed_form_plane_and_life(decades, turn):
    # Brown and Miller: the planes of maximum shear bear no normal strain. The other: e1 = gxy / 2.
    elastic, plastic = strain_parts(10**decades)
    shear = assess(0, 0, (1.65 * elastic + 1.75 * plastic) * REVERSED, turn=turn)
    assert shear.life.passes == pytest.approx(10**decades, rel=1e-4)
    assert (shear.angle_deg, shear.tilt_deg) == pytest.approx((-turn, 0), abs=0.01)
    normal = assess(0, 0, 2 * (elastic + plastic) * REVERSED, "normal-strain", turn)
    assert normal.life.passes == pytest.approx(10**decades, rel=1e-4)
    assert math.remainder(normal.angle_deg + turn - 45, 90) == pytest.approx(0, abs=0.01)


def test_equibiaxial_strain_fails_on_a_plane_inclined_to_the_surface():
    # Fully plastic flow would thin the surface by twice the strain; this is on the cyclic curve.
    stress = 400.0
    flow = (stress / K_PRIME) ** (1 / N_PRIME)
    e1, e3 = stress * (1 - POISSON) / E + flow / 2, -2 * POISSON * stress / E - flow
    found = assess(e1 * REVERSED, e1 * REVERSED, 0)
    elastic, plastic = strain_parts(found.life.passes)
    assert found.tilt_deg == 45
    assert 1.65 * elastic + 1.75 * plastic == pytest.approx(e1 - e3 + abs(e1 + e3) / 2, rel=1e-3)
    assert found.damages[0].max() < 0.01 * found.damages[45].min()


@pytest.mark.parametrize("criterion", CRITERIA)
@settings(few, max_examples=4)
@given(seeds, st.sampled_from(["none", "morrow"]), st.floats(-90, 90))
def test_neither_a_finer_search_nor_a_turn_changes_the_life(criterion, seed, rule, turn):
    strains = wandering(seed)
    usual = assess(*strains, criterion, planes=None, mean_stress=rule).life.passes
    finer = assess(*strains, criterion, planes=720, mean_stress=rule).life.passes
    turned = assess(*strains, criterion, turn, planes=None, mean_stress=rule).life.passes
    assert (finer, turned) == pytest.approx((usual, usual), rel=0.01)


@pytest.mark.parametrize("phase", [0, 30, 90])
def test_tension_with_torsion_converges_and_out_of_phase_is_warned_of(phase):
    angle = np.radians(np.arange(0, 360, 5.0))
    strains = 2e-3 * np.sin(angle), -7e-4 * np.sin(angle), 3e-3 * np.sin(angle + np.radians(phase))
    usual, finer = assess(*strains, planes=18), assess(*strains, planes=360)
    assert finer.life.passes == pytest.approx(usual.life.passes, rel=0.01)
    assert any("out of phase" in warning for warning in usual.warnings) == (phase > 0)


def test_the_whole_normal_strain_counts_at_90_degrees_out_of_phase():
    # Shear and tension that peak in turn, both on the plane across the axis: the amplitudes add.
    elastic, plastic = strain_parts(1e7)
    angle, size = np.radians(np.arange(360.0)), (1.65 * elastic + 1.75 * plastic) / 4
    exx = size * np.sin(angle)
    found = assess(exx, -POISSON * exx, 3 * size * np.cos(angle))
    assert 0.8e7 < found.life.passes < 1.01e7
    assert (found.angle_deg, found.tilt_deg) == pytest.approx((0, 0), abs=10)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_no_plane_in_space_is_worse_than_the_one_found(criterion):
    exx, eyy, gxy = wandering(4, size=1e-4)  # elastic, where the life curve is its first term
    if criterion == "brown-miller":  # the reference leaves out what is borne out of phase
        eyy, gxy = 0.6 * exx, 0.5 * exx
    ezz = -POISSON / (1 - POISSON) * (exx + eyy)
    tensor = np.array([[exx, gxy / 2, 0 * exx], [gxy / 2, eyy, 0 * exx], [0 * exx, 0 * exx, ezz]])
    first, third, gain = (1.5, -0.5, 1.65) if criterion == "brown-miller" else (1, 0, 1)

    def damage(u, v):
        signal = first * u @ (u @ tensor) + third * v @ (v @ tensor)
        amplitudes = count_cycles(signal, repeat=True).range / 2 / gain
        return (2 * (amplitudes * E / 1000) ** (1 / 0.09)).sum()

    found = assess(exx, eyy, gxy, criterion).life.pass_damage
    assert found / worst_frame(damage) == pytest.approx(1, rel=0.01)


def test_any_split_into_blocks_gives_the_same_result(monkeypatch):
    strains = wandering(5, points=300)
    whole = assess(*strains, planes=18, mean_stress="morrow", endurance="reduced").life
    monkeypatch.setattr(gauge_fatigue, "_BLOCK", 47)
    split = assess(*strains, planes=18, mean_stress="morrow", endurance="reduced").life
    assert (split.damage, split.passes) == pytest.approx((whole.damage, whole.passes), rel=1e-3)


def test_a_settled_pass_remembers_a_late_overload():
    small, overload = np.tile([250.0, 0.0], 500), [520.0, 0.0]
    axial, transverse = uniaxial_strains([*small, *overload])
    found = assess(axial, transverse, 0, "normal-strain", mean_stress="morrow").life
    expected = assess_damage(
        History.of(axial, "strain"), STEEL, DamageOptions(mean_stress="morrow")
    )
    # The jump back to the first strains is not quite uniaxial.
    assert found.passes == pytest.approx(expected.passes, rel=0.01)
    assert found.damage == pytest.approx(expected.damage, rel=0.01)


@pytest.mark.parametrize("strains", [[0.0], [1e-3, 1e-3, 1e-3]])
def test_no_cycles_give_no_life(strains):
    assert assess(np.array(strains), 0, 0).life.passes is None


def test_a_strain_beyond_the_life_curve_is_a_fracture():
    found = assess(0.24 * REVERSED, -0.12 * REVERSED, 0, material=load_material("2024-T351"))
    assert found.life.passes == 0 and "Fracture" in found.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kt": 2.0}, "`kt`: a rosette's strains are the local ones"),
        ({"method": "lindsey"}, "their method is strain-life"),
        ({"planes": 2}, "`planes`"),
        ({"material": None}, "the material is not known"),
        ({"material": STEEL.model_copy(update={"poisson": None})}, "needs Poisson's ratio. Add"),
        ({"material": STEEL.model_copy(update={"cyclic": None})}, "K_prime"),
    ],
)
def test_what_cannot_be_assessed_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        assess(1e-3 * REVERSED, 0, 0, **options)


@pytest.mark.parametrize("tension", [1.5e-3, 0.0], ids=["out of phase", "torsion"])
def test_normal_strain_is_set_beside_brown_miller(tension):
    turn = np.radians(np.arange(0, 360, 5.0))
    tensor = tension * np.sin(turn), -POISSON * tension * np.sin(turn), 2.25e-3 * np.cos(turn)
    normal, shear = assess(*tensor, "normal-strain"), assess(*tensor, planes=None)
    assert normal.life.passes > 3 * shear.life.passes
    assert f"By brown-miller it is {format_life(shear.life.passes)} passes" in str(normal.warnings)
    uniaxial = assess(tensor[2], -POISSON * tensor[2], 0 * turn, "normal-strain")
    assert "brown-miller" not in str(uniaxial.warnings)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_one_repeated_loop_is_not_said_to_be_spared_by_a_higher_load(criterion):
    strains = np.array([0.0, 2.6e-3, -0.9e-3])
    result = assess(strains, -0.3 * strains, 0.0, criterion, mean_stress="swt")
    assert result.life.damage > 0
    assert not [text for text in result.life.warnings if "Residual stress" in text]
