from pathlib import Path

import pytest

from benchmarks.validation.crack import INCH, KSI, paris_cycles
from rig.analyses import crack_growth

CARD = """name = "course"
yield = "68 ksi"
[crack_growth]
law = "paris"
C = 1e-9
n = 4
Kc = 80
rate_unit = "in"
k_unit = "ksi*in^0.5"
"""
WIDE = "--material", "card.toml", "--geometry", "wide-centre", "--a0", "0.5 in"
KSI_FILE = "plain.txt", "--scale", "1 ksi"


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def crack(cli):
    write("card.toml", CARD)
    write("plain.txt", "0\n3\n0\n")
    write("loads.csv", "Load (N)\n0\n4000\n")
    return lambda *arguments: cli("crack", *arguments)


def test_a_three_line_file_repeats_for_millions_of_passes(crack):
    result = crack(*KSI_FILE, *WIDE, "--final", "5 in", "--hours", 2, "--json").json
    life = paris_cycles(1e-9, 4, 3, 0.5, 5)
    assert (result["cycles"], result["passes"]) == pytest.approx((life, life), abs=0.1)
    assert result["hours"] == pytest.approx(2 * life)
    assert (result["length_mm"], result["reason"], result["warnings"]) == (127, "final-length", [])
    assert result["boeing"]["equivalent_stress_MPa"] == pytest.approx(3 * KSI)
    assert result["curve"]["length_mm"][-1] == 127


def test_loads_become_stresses_on_the_area_or_on_width_times_thickness(crack):
    wide = crack("loads.csv", *WIDE, "--area", "100 mm^2", "--final", "1 in", "--json").json
    assert wide["cycles"] == pytest.approx(paris_cycles(1e-9, 4, 40 / KSI, 0.5, 1))
    sheet = "--geometry", "centre", "--width", "10 m", "--thickness", "0.01 mm", "--final", "1 in"
    finite = crack("loads.csv", *WIDE, *sheet, "--json").json
    assert finite["cycles"] == pytest.approx(wide["cycles"], rel=1e-4)


def test_a_compact_specimen_takes_its_k_from_the_load(crack):
    # ASTM E399 tabulates f = 9.66 at a/W = 0.5.
    size = "--geometry", "compact", "--width", "2 in", "--thickness", "0.5 in", "--final", "1 in"
    result = crack("loads.csv", *WIDE, *size, "--json").json
    assert result["K_max_MPa_sqrt_mm"] == pytest.approx(9.66 * 4000 / 12.7 / 50.8**0.5, rel=2e-4)
    assert result["boeing"]["equivalent_load_N"] == pytest.approx(4000)


@pytest.mark.parametrize(
    "text", ["a (in),beta\n0,1.122\n2,1.122\n", "beta,a (in),Model\n1.122,0,fine\n1.122,2,coarse\n"]
)
def test_a_table_of_beta_carries_its_own_unit(crack, text):
    write("beta.csv", text)
    table = "--geometry", "table", "--beta-table", "beta.csv", "--max-cycles", "5e4"
    result = crack(*KSI_FILE, *WIDE, *table, "--json").json
    assert result["length_mm"] / INCH == pytest.approx(0.51635, abs=1e-5)


def test_arrest_is_an_infinite_life_in_strict_json_and_still_draws(crack):
    threshold = "--threshold", "9 ksi*in^0.5"
    result = crack(*KSI_FILE, *WIDE, *threshold, "--json", "--plot", "a.svg").json
    assert (result["reason"], result["cycles"], result["infinite_life"]) == ("arrest", None, True)
    assert "Length against life" in Path("a.svg").read_text(encoding="utf-8")
    assert "infinite" in crack(*KSI_FILE, *WIDE, *threshold).out


def test_the_gate_passes_over_noise(crack):
    write("plain.txt", "0\n2\n1.9\n3\n0\n")
    counts = [
        crack(*KSI_FILE, *WIDE, *gate, "--json").json["cycles_per_pass"]
        for gate in ((), ("--gate", "0.2 ksi"))
    ]
    assert counts == [2, 1]


def test_a_test_file_brings_its_material_area_kt_and_hours(cli):
    assert cli("init").status == 0
    hole = "--geometry", "hole-one", "--diameter", "1 in", "--a0", "0.05 in"
    asked = "crack", "flight.toml", *hole, "--initiation", "--detectable", "0.1 in"
    result = cli(*asked, "--json").json
    damage = cli("damage", "flight.toml", "--method", "strain-life", "--json").json
    assert result["initiation"]["hours"] == pytest.approx(damage["hours"])
    assert result["total"]["hours"] == pytest.approx(damage["hours"] + result["hours"])
    assert 0 < result["from_detectable"]["hours"] < result["hours"]
    shown = cli(*asked, "--units", "us", "--plot", "a.svg").out
    assert "Total life" in shown and "From the detectable 0.1 in to the critical" in shown
    assert "Rate against dK" in Path("a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("plain.txt", *WIDE), '--scale "200 MPa"'),
        (("loads.csv", *WIDE), "Give --area"),
        (("loads.csv", *WIDE, "--geometry", "edge-bending", "--width", "2 in"), "outer fibre"),
        ((*KSI_FILE, *WIDE[2:]), "Add --material"),
        ((*KSI_FILE, *WIDE, "--material", "4340"), "no [crack_growth] section"),
        ((*KSI_FILE, *WIDE, "--a0", "0.5"), '--a0: "0.5" has no unit'),
        ((*KSI_FILE, *WIDE, "--final", "0.5 mm"), "longer than --a0"),
        ((*KSI_FILE, *WIDE, "--geometry", "centre", "--width", "1 in"), "half the distance"),
        ((*KSI_FILE, *WIDE, "--max-cycles", "nan"), "--max-cycles"),
        ((*KSI_FILE, *WIDE, "--hours", "1e30"), "--hours: must be from"),
        ((*KSI_FILE, *WIDE, "--kt", "3"), "only with --initiation"),
        ((*KSI_FILE, *WIDE, "--initiation"), "needs --kt"),
        ((*KSI_FILE, *WIDE, "--initiation", "--kt", "3"), "--initiation: for strain-life, add"),
        ((*KSI_FILE, *WIDE, "--geometry", "table", "--beta-table", "loads.csv"), "two columns"),
    ],
)
def test_bad_input_names_its_fix(crack, arguments, said):
    done = crack(*arguments)
    assert (done.status, done.out) == (2, "")
    assert said in done.err


def test_a_form_hides_the_options_of_other_geometries_and_models():
    chosen = {"geometry": "hole-one", "retardation": "wheeler", "initiation": "yes"}
    assert crack_growth.unused(chosen) == {"beta", "beta_table", "shutoff_ratio", "closure_factor"}
    assert {"width", "wheeler_exponent", "kt", "notch"} <= crack_growth.unused({})
