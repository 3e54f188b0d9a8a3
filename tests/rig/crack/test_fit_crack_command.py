from pathlib import Path

import numpy as np
import pytest

from benchmarks.validation.crack import INCH, KSI, paris_cycles
from reduction.materials.library import load_material
from rig.analyses import fit_crack

LENGTHS = np.linspace(0.2, 1.0, 81)  # in
LOADING = "--geometry", "wide-centre", "--peak", "10 ksi", "--r-ratio", "0"


def write(header, *columns):
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    Path("test.csv").write_text("\n".join([header, *rows]), encoding="utf-8")


def cycles(stress=10):
    return np.array([paris_cycles(1e-8, 3, stress, 0.2, length) for length in LENGTHS])


@pytest.mark.parametrize(
    ("header", "columns", "flags"),
    [
        ("Cycles,Crack length (in)", (cycles(), LENGTHS), ()),
        ("a (mm),N (kilocycles)", (LENGTHS * INCH, cycles() / 1e3), ()),
        ("N,2a (in)", (cycles(), 2 * LENGTHS), ("--tip-to-tip",)),
        ("x,y", (cycles() / 1e3, LENGTHS), ("--cycles", "x:kilocycles", "--length", "y:in")),
    ],
)
def test_the_same_test_in_any_form_gives_the_same_constants(cli, header, columns, flags):
    write(header, *columns)
    fit = cli(
        "fit", "crack", "test.csv", *LOADING, *flags, "--rate-method", "secant", "--json"
    ).json
    assert (fit["law"], fit["rate_unit"], fit["k_unit"]) == ("paris", "mm", "MPa*mm^0.5")
    assert fit["n"] == pytest.approx(3, rel=1e-3)
    assert fit["C"] / (1e-8 * INCH / (KSI * INCH**0.5) ** 3) == pytest.approx(1, rel=5e-3)


@pytest.mark.parametrize("units", ["si", "us"])
def test_a_saved_card_gives_back_the_measured_life_and_keeps_its_toughness(cli, units):
    write("Cycles,a (in)", cycles(), LENGTHS)
    saving = "--material", "2024-T3", "--save", "mine.toml", "--units", units, "--plot", "a.svg"
    done = cli("fit", "crack", "test.csv", *LOADING, *saving)
    assert "Saved to mine.toml" in done.out and "allowed for R" in done.err
    card = load_material(Path("mine.toml")).crack_growth
    assert card.Kc * card.k_factor == pytest.approx(74.3 * KSI * INCH**0.5, rel=1e-5)
    write("Stress (ksi)", [0, 10])
    path = "--geometry", "wide-centre", "--a0", "0.2 in", "--final", "1 in"
    grown = cli("crack", "test.csv", *path, "--material", "mine.toml", "--json").json
    assert grown["cycles"] == pytest.approx(cycles()[-1], rel=5e-3)


def test_specimens_bring_their_own_loads_to_a_walker_fit(cli):
    # With gamma = 0.5, a cycle from 7.5 to 10 ksi is worth one from 0 to 5.
    names = ["A", *[""] * 80, "B", *[""] * 80]
    columns = [*cycles(), *cycles(5)], [*LENGTHS] * 2, [20] * 162, [0] * 81 + [15] * 81
    write("Specimen,Cycles,a (in),Pmax (kip),Pmin (kip)", names, *columns)
    loading = "--geometry", "wide-centre", "--peak", "Pmax", "--valley", "Pmin", "--area", "2 in^2"
    fit = cli("fit", "crack", "test.csv", *loading, "--law", "walker", "--json").json
    assert (fit["n"], fit["gamma"]) == pytest.approx((3, 0.5), rel=0.01)
    assert [each["name"] for each in fit["specimens"]] == ["A", "B"]


@pytest.mark.parametrize(
    ("header", "flags", "said"),
    [
        ("N,2a (in)", LOADING, "--tip-to-tip"),
        ("N,a", LOADING, "has no unit"),
        ("x,a (in)", LOADING, "--cycles"),
        ("N,a (in)", LOADING[:4], "--r-ratio"),
        ("N,a (in)", (*LOADING, "--peak", "10"), "has no unit"),
        ("N,a (in)", (*LOADING, "--peak", "-10 ksi"), "must be tensile"),
        ("N,a (in)", (*LOADING, "--peak", "1:MPa"), "steady within"),
        ("N,a (in)", (*LOADING, "--geometry", "centre", "--width", "2 in"), "has room for"),
        ("N,a (in)", (*LOADING, "--save", "test.csv"), "also an input"),
    ],
)
def test_bad_input_names_its_fix(cli, header, flags, said):
    write(header, cycles(), LENGTHS)
    done = cli("fit", "crack", "test.csv", *flags)
    assert (done.status, done.out) == (2, "")
    assert said in done.err


def test_a_form_asks_for_the_toughness_only_with_formans_law():
    assert fit_crack.unused({"geometry": "centre", "law": "forman"}) == {
        "diameter",
        "beta",
        "beta_table",
    }
    assert "toughness" in fit_crack.unused({"law": "walker"})
