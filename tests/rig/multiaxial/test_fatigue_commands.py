import csv
from pathlib import Path

import numpy as np
import pytest

from tests.reduction.multiaxial.reference import CARD, SIGMA_F, B, strain_parts


@pytest.fixture
def folder(cli):
    Path("card.toml").write_text(CARD)
    elastic, plastic = strain_parts(1e4)
    half = 1e6 * (1.65 * elastic + 1.75 * plastic) / 2
    Path("torsion.csv").write_text(f"a,b,c\n0,{half},0\n0,{-half},0\n")
    Path("bend.csv").write_text(
        "Node Label,X,Y,S.S11,S.S22,S.S33,S.S12,S.S13,S.S23\n"
        "11,0,0,100,0,0,0,0,0\n12,1,0,0,0,150,0,0,0\n13,2,0,0,0,0,0,0,0\n"
    )
    Path("twist.csv").write_text("node,sxx,syy,sxy\n11,0,0,200\n12,0,0,0\n13,0,0,0\n")
    Path("loads.csv").write_text("time (s),F (kN),T (Nm)\n0,4,30\n1,-4,-30\n")


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


GAUGES = "torsion.csv --gauges a:ue,b:ue,c:ue --angles 0,45,90 --material card.toml"
MODEL = "bend.csv twist.csv --history loads.csv --stress-unit MPa --material card.toml"
NODES = f"{MODEL} --column F,T --unit-load 2kN,30Nm"


def test_damage_at_a_rosette(cli, folder):
    extra = "--mean-stress morrow --hours 2 --json --out cycles.csv --plot p.svg"
    found = cli("damage", *f"{GAUGES} {extra}".split()).json
    assert (found["method"], found["criterion"]) == ("strain-life", "brown-miller")
    assert (found["passes"], found["hours"]) == pytest.approx((1e4, 2e4), rel=1e-4)
    assert found["damage"] == pytest.approx(0.5e-4, rel=1e-4)
    assert found["plane"] == {"angle_deg": 0, "tilt_deg": 0}
    assert max(plane["pass_damage"] for plane in found["planes"]) == pytest.approx(1e-4, rel=1e-2)
    assert [float(row["life"]) for row in rows("cycles.csv")] == pytest.approx([1e4], rel=1e-4)
    assert Path("p.svg").exists()


def test_the_critical_plane_is_described(cli, folder):
    assert "normal at 0.0° from x or at 90.0°, perpendicular" in cli("damage", *GAUGES.split()).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"{GAUGES} --kt 3", "--kt: a rosette's strains are the local ones"),
        (f"{GAUGES} --kt 1,3", "--kt: a rosette's strains are the local ones"),
        (f"{GAUGES} --one-pass", "always from a repeat"),
        (f"{GAUGES} --compare", "--compare"),
        (f"{GAUGES} --strain a:ue", "--strain: this is for one signal"),
        (f"{GAUGES} --out card.toml", "also an input"),
        (f"{GAUGES} --angles 0,0,90", "collinear"),
        (
            "torsion.csv --strain a:ue --material card.toml --from 1",
            "--from: this is for a rosette",
        ),
    ],
)
def test_damage_explains_bad_rosette_input(cli, folder, arguments, message):
    done = cli("damage", *arguments.split())
    assert (done.status, done.out) == (2, "") and message in done.err


def test_life_by_node(cli, folder):
    # Node 11 has 200 MPa of bending with 200 of shear; node 12 has 300 MPa along z.
    extra = "--criterion normal-stress --hours 2 --out lives.csv --json --plot p.svg"
    found = cli("nodes", *f"{NODES} {extra}".split()).json
    lives = [0.5 * (s / SIGMA_F) ** (1 / B) for s in (100 + np.hypot(100, 200), 300)]
    assert (found["node"], found["nodes"], found["damaged_nodes"]) == (11, 3, 2)
    assert (found["passes"], found["hours"]) == pytest.approx((lives[0], 2 * lives[0]))
    turn = np.arctan2(200, 100) / 2
    assert found["normal"] == pytest.approx([np.cos(turn), np.sin(turn), 0], abs=1e-6)
    first, second, unloaded = rows("lives.csv")
    assert [float(row["passes"]) for row in (first, second)] == pytest.approx(lives)
    assert (second["node"], second["normal_z"], unloaded["passes"]) == ("12", "1", "")


@pytest.mark.parametrize("criterion", ["brown-miller", "effective"])
def test_one_load_of_plain_numbers(cli, folder, criterion):
    Path("h.txt").write_text("0\n1\n2\n-2\n0\n")
    arguments = "bend.csv --history h.txt --stress-unit MPa --material card.toml --criterion"
    done = cli("nodes", *arguments.split(), criterion)
    passes = round(0.5 * (300 / SIGMA_F) ** (1 / B), -3)
    assert "Worst node" in done.out and f"{passes:,.0f} passes" in done.out


def test_a_test_file_is_a_history_with_its_material_and_hours(cli, folder):
    assert cli("init").status == 0
    Path("unit.csv").write_text("sxx (MPa),syy (MPa),sxy (MPa)\n5,0,0\n")
    model = "unit.csv --history flight.toml --unit-load 1kN --scatter-factor 4 --out lives.csv"
    found = cli("nodes", *model.split(), "--json").json
    plain = "flight.toml --area 200mm^2 --kt 1 --method stress-life --json"
    assert found["hours"] == pytest.approx(cli("damage", *plain.split()).json["hours"])
    assert float(rows("lives.csv")[0]["safe_hours"]) == pytest.approx(found["hours"] / 4)


def test_stresses_in_the_wrong_unit_are_a_fracture_with_a_warning(cli, folder):
    found = cli("nodes", *NODES.replace("MPa", "GPa").split(), "--json").json
    assert (found["passes"], found["fractured_nodes"]) == (0, 2)
    assert "2 of the 3 nodes fail at once" in found["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "twist", "message"),
    [
        (f"{MODEL} --column F,T", None, "--unit-load"),
        (f"{MODEL} --unit-load 1", None, "name the column of each of the 2 loads"),
        (f"{MODEL} --column F,T --unit-load 2kN,30kN", None, "is in Nm"),
        (f"{MODEL} --column F,T --unit-load 0kN,30", None, "cannot be zero"),
        (NODES.replace("--stress-unit MPa", ""), None, "--stress-unit"),
        (NODES.replace("--material card.toml", ""), None, "--material"),
        (NODES.replace("--history loads.csv", ""), None, "--history"),
        (f"{NODES} --out twist.csv", None, "also an input"),
        (NODES, "node,sxx,syy,sxy\n11,0,0,1\n13,0,0,1\n12,0,0,1\n", "but node 13 in twist.csv"),
        (NODES, "node,sxx,syy,sxy\n11,0,0,1\n12,0,0,1\n", "twist.csv has 2 nodes"),
        (NODES, "node,sxx,syy,sxy\n11,0,0,1\n12,0,nan,1\n13,0,0,1\n", "line 3"),
        (NODES, "node,sxx,syy,sxy,syz\n11,0,0,1,1\n", "no column is named as the stress zz, xz"),
        (NODES, "node,sxx,sx,syy,sxy\n11,0,0,1,1\n", "more than one column"),
    ],
)
def test_nodes_explains_bad_input_and_writes_nothing(cli, folder, arguments, twist, message):
    if twist:
        Path("twist.csv").write_text(twist)
    before = sorted(Path().iterdir())
    done = cli("nodes", "--out", "lives.csv", *arguments.split())
    assert (done.status, done.out) == (2, "") and message in done.err
    assert sorted(Path().iterdir()) == before
