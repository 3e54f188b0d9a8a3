import math

import pytest

from benchmarks.validation.crack import INCH, PARIS, card, grow
from reduction.crack.geometry import GEOMETRIES, CrackGeometry
from reduction.crack.growth import grow_crack
from reduction.crack.options import GrowthOptions
from reduction.errors import InputError
from reduction.history import History


@pytest.mark.parametrize(
    ("geometry", "length", "beta"),
    [
        (CrackGeometry("wide-centre"), 7.0, 1.0),
        (CrackGeometry("edge", width=1e5), 1e-3, 1.122),  # a half plane
        (CrackGeometry("edge-bending", width=1e5), 1e-3, 1.122),
        (CrackGeometry("hole-one", diameter=1e4), 1e-3, 3 * 1.122),  # an edge crack under Kt = 3
        (CrackGeometry("hole-two", diameter=1e4), 1e-3, 3 * 1.122),
        (CrackGeometry("hole-one", diameter=1e-3), 100.0, math.sqrt(0.5)),  # a centre crack of a/2
        (CrackGeometry("hole-two", diameter=1e-3), 100.0, 1.0),
        (
            CrackGeometry("hole-two", diameter=1e-3, width=100.0),
            25.0,
            2**0.25,
        ),  # Feddersen's secant
        (CrackGeometry("hole-one", diameter=1e-3, width=100.0), 40.0, 1.0),  # and that of its tip
        (CrackGeometry("table", beta_table=((0, 1.0), (10, 2.0))), 2.5, 1.25),
    ],
)
def test_beta_meets_its_closed_form_limits(geometry, length, beta):
    assert geometry.factor(length) == pytest.approx(beta, rel=2e-3)


@pytest.mark.parametrize(
    ("geometry", "a0", "final", "said"),
    [
        (CrackGeometry("centre", width=100.0), 5, 49, "longer than 47.5 mm"),
        (CrackGeometry("compact", width=50.0, thickness=10.0), 5, 20, "shorter than 10 mm"),
        (CrackGeometry("hole-one", diameter=10.0, width=50.0), 1, 15, "longer than 10 mm"),
        (CrackGeometry("hole-two", diameter=30.0, width=50.0), 1, 2, "over half the width"),
    ],
)
def test_leaving_the_valid_range_is_reported(geometry, a0, final, said):
    history = History.of([0, 5.0], "force" if geometry.name == "compact" else "stress")
    result = grow_crack(history, card(PARIS, C=1e-3), GrowthOptions(a0, geometry, final))
    assert [w for w in result.warnings if said in w and "valid range" in w]


def test_a_run_inside_the_range_has_no_warning():
    run = grow([0, 5], card(PARIS, Kc=99), 0.1, 1, geometry=CrackGeometry("centre", width=100.0))
    assert run.warnings == ()


@pytest.mark.parametrize(
    ("geometry", "end"),
    [
        (CrackGeometry("table", beta_table=((0, 1.0), (10, 2.0))), 10),
        (CrackGeometry("edge", width=20.0), 19.9),
        (CrackGeometry("edge-bending", width=20.0), 19.9),
    ],
)
def test_a_run_stops_where_its_geometry_ends(geometry, end):
    run = grow([0, 5], card(PARIS, None), 0.1, 5, geometry=geometry)
    assert (run.reason, run.length) == ("geometry-limit", pytest.approx(end))
    assert "end of the geometry" in " ".join(run.warnings)


@pytest.mark.parametrize(
    ("geometry", "inches"),
    [
        (CrackGeometry("centre", width=4 * INCH), 1.0),
        (CrackGeometry("edge", width=4 * INCH), 2.0),
        (CrackGeometry("edge-bending", width=4 * INCH), 4 - math.sqrt(8)),
        (CrackGeometry("hole-one", width=4 * INCH, diameter=INCH), 1.0),
        (CrackGeometry("hole-two", width=4 * INCH, diameter=INCH), 0.5),
    ],
)
def test_half_the_yield_strength_breaks_half_the_section(geometry, inches):
    run = grow([0, 34], card(PARIS), 0.1, geometry=geometry)
    assert (run.reason, run.length / INCH) == ("net-section-yield", pytest.approx(inches))


def test_the_net_stress_of_a_compact_specimen_is_tension_plus_bending():
    ligament, arm = 30.0, 20.0 + 15.0
    stress = 1 / (10 * ligament) + 6 * arm / (10 * ligament**2)
    assert CrackGeometry("compact", width=50.0, thickness=10.0).net_stress(20.0) == pytest.approx(
        stress
    )


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"name": "center"}, "Choose from wide-centre, centre"),
        ({"name": "compact", "width": 50.0}, "needs `thickness`"),
        ({"name": "wide-centre", "width": 50.0}, "has no `width`"),
        ({"name": "constant", "beta": math.nan}, "`beta`: must be"),
        ({"name": "hole-one", "width": 5.0, "diameter": 5.0}, "narrower"),
        ({"name": "table", "beta_table": ((1, 1.0),)}, "two rows"),
        ({"name": "table", "beta_table": ((1, 1.0), (3, 1.0), (2, 1.0))}, "row 3"),
        ({"name": "table", "beta_table": ((1, 1.0), (3, math.nan))}, "row 2"),
    ],
)
def test_a_geometry_that_cannot_be_is_refused(given, said):
    with pytest.raises(InputError, match=said):
        CrackGeometry(**given)


def test_the_help_names_every_geometry(cli):
    text = "".join(cli("crack", "--help").out.split())
    assert [name for name in GEOMETRIES if name not in text] == []
