from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from benchmarks.validation.fits import CYCLES, STRESS, TABLE_21
from reduction.materials.library import load_material

# amplitude = 900 MPa (2N)^-0.1
LEVELS = np.array([450.0, 400.0, 300.0, 225.0])
LIVES = 0.5 * (LEVELS / 900) ** -10


def write(header, *columns, name="tests.csv"):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    Path(name).write_text("\n".join([header, *rows, ""]), encoding="utf-8")
    return name


def passes(cli, amplitude, *options):
    write("stress (MPa)", [amplitude, -amplitude], name="cycle.csv")
    return cli("damage", "cycle.csv", "--material", "m.toml", "--kt", 1, *options, "--json").json


@pytest.mark.parametrize(
    ("header", "columns", "flags"),
    [
        ("Stress amplitude (MPa),Cycles to failure", (LEVELS, LIVES), ()),
        ("N,S_a (ksi)", (LIVES, LEVELS / 6.894757293168), ()),
        ("Stress range (MPa),2Nf", (2 * LEVELS, 2 * LIVES), ()),
        ("Δσ (MPa),Life (kilocycles)", (2 * LEVELS, LIVES / 1000), ()),
        ("Stress (MPa),N (kilocycles)", (LEVELS, LIVES / 1000), ()),
        ("Stress (MPa),Nf in millions", (LEVELS, LIVES / 1e6), ()),
        ("Spannung [N/mm²],Lastspielzahl", (LEVELS, LIVES), ()),
        ("Smax (MPa),Sa (MPa),Mean (MPa),Nf", (2 * LEVELS, LEVELS, 0 * LEVELS, LIVES), ()),
        ("a,b", (LEVELS, 2 * LIVES), ("--stress", "a:MPa", "--cycles", "b:reversals")),
    ],
)
def test_columns_as_labs_name_them(cli, header, columns, flags):
    done = cli("fit", "sn", write(header, *columns), *flags, "--json").json
    assert (done["sigma_f_MPa"], done["b"]) == approx((900, -0.1))


@pytest.mark.parametrize(
    ("header", "columns", "mend"),
    [
        ("Stress,Cycles", (LEVELS, LIVES), "no unit"),
        ("Stress (MPa),ln N", (LEVELS, np.log(LIVES)), "may not be in cycles"),
        ("Stress (MPa),N (k)", (LEVELS, LIVES), "may not be in cycles"),
        ("Stress (MPa),Life x10³", (LEVELS, 1e3 * LIVES), 'as in --cycles "2:cycles"'),
        ("Stress (MPa),Cycles (max 10^7)", (LEVELS, LIVES), "may not be in cycles"),
        ("Stress (MPa),Cycles to crack,Cycles to break", (LEVELS, LIVES, LIVES), "--cycles"),
        ("Stress (MPa),Cycles,Status", (LEVELS, LIVES, [1, 0, 1, 0]), "neither"),
    ],
)
def test_a_doubtful_table_is_refused(cli, header, columns, mend):
    done = cli("fit", "sn", write(header, *columns))
    assert done.status == 2
    assert mend in done.err


@pytest.mark.parametrize(
    ("name", "runout", "failure"),
    [
        ("Comment", "RunOut", "Failure"),
        ("Remarks", "did not fail", ""),
        ("Note", "R", ""),
        ("Bemerkung", "Durchläufer", "Bruch"),
        ("runout", "1", "0"),
        ("Run-out", "x", ""),
        ("fracture", "False", "True"),
        ("Failed", "0", "1"),
        ("Result", "", ""),
        ("Specimen", "A", "B"),  # no marks: the lives themselves show where tests were stopped
    ],
)
def test_runouts_are_never_failures(cli, name, runout, failure):
    marks = np.where(CYCLES == 1e7, runout, failure)
    done = cli("fit", "sn", write(f"Stress (MPa),Cycles,{name}", STRESS, CYCLES, marks), "--json")
    assert (done.json["failures"], done.json["runouts"]) == (22, 18)
    assert ("taken as run-outs" in done.out) == (name in ("Result", "Specimen"))


def test_the_family_decides_whether_there_is_a_limit(cli):
    write("Stress (MPa),Cycles", STRESS, CYCLES)

    def limit(*flags):
        done = cli("fit", "sn", "tests.csv", "--runout-cycles", "1e7", *flags, "--json")
        return done.json["endurance_limit_MPa"]

    assert limit("--material", "7075-T6") is None
    assert limit("--endurance", "off") is None
    assert limit("--material", "7075-T6", "--endurance", "on") == limit() == approx(335, rel=0.1)


def test_the_saved_curve_is_the_one_asked_for_and_drives_damage(cli):
    write("Stress (MPa),Cycles", STRESS, CYCLES)
    fit = cli("fit", "sn", "tests.csv", "--save", "m.toml", "--plot", "sn.png", "--json").json
    median = 0.5 * (400 / fit["sigma_f_MPa"]) ** (1 / fit["b"])
    assert passes(cli, 400)["passes"] == approx(median, rel=1e-3)
    assert passes(cli, 300)["infinite_life"]
    design = cli("fit", "sn", "tests.csv", "--survival", "95 %", "--save", "m.toml", "--json").json
    assert design["sigma_f_MPa"] == fit["sigma_f_MPa"]
    assert passes(cli, 400)["passes"] == approx(median / design["design"]["life_factor"], rel=1e-3)
    assert "95 % survival and 90 % confidence" in load_material("m.toml").stress_life.source
    assert Path("sn.png").stat().st_size


def test_pylifes_file_has_a_runout_column(cli, lab_files):
    done = cli("fit", "sn", lab_files / "life" / "pylife_fractures.csv", "--json").json
    assert (done["failures"], done["runouts"]) == (22, 8)
    assert 284 < done["endurance_limit_MPa"] < 304  # 1 of 5 fail at the one, 4 of 5 at the other


@pytest.mark.parametrize(
    ("header", "scale"),
    [("e_a,e_pa,nf", 1), ("Total strain range (%),Plastic strain range (%),Cycles", 200)],
)
def test_a_strain_life_fit_saves_a_card_that_gives_back_its_lives(cli, header, scale):
    lives = np.geomspace(50, 1e6, 8)
    stress, plastic = 915 * (2 * lives) ** -0.095, 0.26 * (2 * lives) ** -0.47
    write(header, scale * (stress / 203_000 + plastic), scale * plastic, lives)
    assert "--modulus" in cli("fit", "strain-life", "tests.csv").err
    flags = ("--modulus", "203 GPa", "--save", "m.toml", "--plot", "e.svg", "--json")
    done = cli("fit", "strain-life", "tests.csv", *flags).json
    assert (done["sigma_f_MPa"], done["c"], done["n_prime"]) == approx((915, -0.47, 0.095 / 0.47))
    strain = stress[3] / 203_000 + plastic[3]
    nominal = (stress[3] * strain * 203_000) ** 0.5  # Neuber's rule
    assert passes(cli, nominal)["passes"] == approx(lives[3], rel=1e-3)


def test_bare_strains_that_could_be_per_cent_are_refused(cli):
    write("strain,cycles", [0.9, 0.5, 0.3, 0.2], [1e2, 1e3, 1e4, 1e5])
    done = cli("fit", "strain-life", "tests.csv", "--material", "4340")
    assert done.status == 2
    assert "no unit" in done.err


def test_the_advice_on_a_bare_ratio_keeps_its_size(cli):
    write("Life,Strain", TABLE_21, TABLE_21.values())
    done = cli("fit", "strain-life", "tests.csv", "--plet", "0.0105")
    assert (done.status, 'such as "1.05 %" if it is a plain ratio' in done.err) == (2, True)


def test_three_regions_save_in_famshs_form(cli):
    write("Life,Strain", TABLE_21, TABLE_21.values())
    flags = ("--plet", "1.05 %", "--elet", "0.63 %", "--material", "7075-T6", "--save", "m.toml")
    assert cli("fit", "strain-life", "tests.csv", *flags, "--plot", "r.svg").status == 0
    write("strain (mm/mm)", [0.025, -0.025], name="cycle.csv")
    options = ("--material", "m.toml", "--method", "strain-life", "--mean-stress", "none")
    assert cli("damage", "cycle.csv", *options, "--json").json["passes"] == approx(60, rel=0.05)
