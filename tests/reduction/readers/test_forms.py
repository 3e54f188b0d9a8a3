"""One curve, E = 70 GPa on 20 mm^2 and 50 mm, as different labs would head it."""

import numpy as np
import pytest
from pytest import approx

from reduction.errors import InputError
from reduction.readers.curves import read_curve
from reduction.readers.formats import delimited
from reduction.readers.histories import read_history
from reduction.readers.options import ReadOptions
from tests.reduction.readers.reading import read_all, titles

STRESS = np.linspace(0, 540, 28)
STRAIN = STRESS / 70_000 + 0.002 * (STRESS / 500) ** 20
VALUES = {
    "N": 20 * STRESS,
    "kN": STRESS / 50,
    "lbf": 20 * STRESS / 4.4482216152605,
    "tf": 20 * STRESS / 9806.65,
    "MPa": STRESS,
    "psi": STRESS / 0.006894757293,
    "kg": STRESS / 9.80665,
    "true": STRESS * (1 + STRAIN),
    "e": STRAIN,
    "pct": 100 * STRAIN,
    "ue": 1e6 * STRAIN,
    "mm": 50 * STRAIN,
    "other": 100 * STRAIN + STRESS / 900,
}
SIZES = {"area": 20.0, "gauge_length": 50.0}


def lab_file(head, row):
    rows = (row.format(**{k: f"{v[i]:.9g}" for k, v in VALUES.items()}) for i in range(28))
    return "\n".join([head, *rows, ""])


def check(curve):
    assert curve.stress == approx(STRESS, rel=1e-6)
    assert curve.strain == approx(STRAIN, rel=1e-6)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Strain%,Stress(MPa)", "{pct},{MPa}"),
        ("Percent Strain,Load (lb-f)", "{pct},{lbf}"),
        ("Microstrain,Load (tf)", "{ue},{tf}"),
        ("Strain (x10^-6),Stress (kg/mm2)", "{ue},{kg}"),
        ("Strain (10^-6 in/in),Load (lb_f)", "{ue},{lbf}"),
        ("Strain (in./in.),Stress (lb/in.²)", "{e},{psi}"),
        ("Strain (uS),Load (N)", "{ue},{N}"),
        ("Strain (unitless),Load (N)", "{e},{N}"),
        ("LoadkN,StrainPct", "{kN},{pct}"),
        ("Load..N.,Strain..mm.mm.", "{N},{e}"),
        ("Нагрузка, кН;Деформация, мм", "{kN};{mm}"),
        ("Kraft (N);Verlaengerung (mm);Traverse (mm)", "{N};{mm};{other}"),
        ("Load,Extensometer", "{kN} kN,{mm} mm"),
        ("Load;Extensometer;Air", "{N}N;{mm}mm;21 °C"),
        ("Load Extensometer", "{kN} kN {mm} mm"),
        ("Load (kN),Strain (%)", "{kN} kN,{pct}"),
        ("Nominal strain;Strain;Standard force\n%;%;MPa", "{other};{pct};{MPa}"),
        ("Load (N),Strain 1 (%),Average strain (%)", "{N},{other},{pct}"),
        ("Load (N),Strain 2 (%),Axial strain (%)", "{N},{other},{pct}"),
        (
            "True,True,Eng.,Eng.\nStrain,Stress,Strain,Stress\n%,MPa,%,MPa",
            "{other},{true},{pct},{MPa}",
        ),
    ],
)
def test_names_and_units(saved, head, row):
    curve = read_curve(saved(lab_file(head, row)), ReadOptions(**SIZES))
    check(curve)
    assert not curve.warnings


@pytest.mark.parametrize(
    "preamble",
    [
        "Width of parallel length;10;mm\nThickness;2;mm\nParallel length;75;mm\nL0;50;mm",
        "PROBENBREITE <mm> = 10\nPROBENDICKE <mm> = 2\nMESSLAENGE <mm> = 50",
        "Section initiale;20;mm²\nSection ultime;12;mm²\nLongueur initiale;50;mm",
        "Restquerschnitt;12;mm²\nProbenenddurchmesser;3;mm\nØ;5.046265;mm\nL0;50;mm",
        "Nominal diameter;5;mm\nMeasured diameter;5.046265;mm\nPost-test diameter;3;mm\nL0;50;mm",
        "Width 1;10.1;mm\nWidth 2;9.9;mm\nMean width;10;mm\nThickness;2;mm\nL0;50;mm",
        "Width;10;mm\nThickness;2;mm\nTab thickness;4;mm\nFixture diameter;30;mm\nL0;50;mm",
        "Bredd;10;mm\nTjocklek;2;mm\nMätlängd;50;mm",
    ],
)
def test_sizes_past_decoys(saved, preamble):
    check(read_curve(saved(lab_file(preamble + "\nLoad (N);Extensometer (mm)", "{N};{mm}"))))


@pytest.mark.parametrize("flags", [{}, {"strain": "Strain"}])
def test_a_strain_without_a_unit_is_read_only_where_it_must_be_a_ratio(saved, flags):
    curve = read_curve(saved(lab_file("Strain,Stress (MPa)", "{e},{MPa}")), ReadOptions(**flags))
    check(curve)
    assert "plain ratio" in curve.warnings[0]
    for row in ("{pct},{MPa}", "{ue},{MPa}", "{mm},{MPa}"):  # each could be a soft material's ratio
        with pytest.raises(InputError, match='no known unit for "Strain"'):
            read_curve(saved(lab_file("Strain,Stress (MPa)", row)), ReadOptions(**flags))


@pytest.mark.parametrize("unit", ["1", "-"])
def test_a_flag_may_call_a_strain_a_plain_number(saved, unit):
    check(
        read_curve(
            saved(lab_file("a,b", "{e},{MPa}")), ReadOptions(stress="b:MPa", strain=f"a:{unit}")
        )
    )


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Load x 1000 (N),Strain (%)", "{kN},{pct}"),
        ("Load/1000,Strain\nN,%", "{kN},{pct}"),
        ("Load (N),Strain (%)", "{kN} kN,{pct}"),
    ],
)
def test_a_unit_in_doubt_needs_a_flag(saved, head, row):
    path = saved(lab_file(head, row))
    with pytest.raises(InputError, match="no known unit"):
        read_curve(path, ReadOptions(**SIZES))
    check(read_curve(path, ReadOptions(load="1:kN", **SIZES)))


def test_a_unit_that_changes_among_the_rows_is_refused(saved):
    rows = [f"{i} s,{900 + i} N" for i in range(9)]
    with pytest.raises(InputError, match="line 11"):
        read_history(saved("\n".join(["Time,Load", *rows, "9,1.2 kN", ""]))).read()


def test_labels_after_spaces_are_not_units(saved):
    table, _ = read_all(saved("stress cycles state\n300 1000 S\n200 9000 S\n100 80000 S\n"))
    assert titles(table) == ["stress", "cycles"] and len(table.columns) == 3


@pytest.mark.parametrize("cell", ["1.5x", "1O.5", "about 1.5"])
@pytest.mark.parametrize("place", [0, 2])
def test_a_damaged_first_cell_is_treated_like_any_other(saved, cell, place):
    rows = ["0.5,10", "1.0,30", "2.0,20", "2.5,40"]
    rows.insert(place, f"{cell},-7")
    path = saved("\n".join(["Time (s),Load (N)", *rows, ""]))
    assert read_history(path).read()[place] == -7
    with pytest.raises(InputError, match=f"line {place + 2}, column 1"):
        read_all(path)


def test_the_compiled_path_reads_labels_and_thousands(saved, monkeypatch):
    loads = np.round(np.random.default_rng(0).normal(0, 4e5, 300), 2)
    rows = [f"{('peak', 'valley')[i % 2]} {i};{v:,.2f}" for i, v in enumerate(loads)]
    text = "\n".join(["State;Load (N)", *rows[:200], "Mean;1,000.50", *rows[200:], ""])
    monkeypatch.setattr(delimited, "COMPILED_FROM", 0)
    for marks in (",.", ".,", " ,", "'."):
        table, values = read_all(saved(text.translate(str.maketrans(",.", marks))))
        assert values[:, 0].tolist() == loads.tolist()
        assert "line 202" in table.warnings[0]
    for wrong in ("12,34.5", "1234,567.5", "0,123.5", "1,2345.5"):
        table, values = read_all(saved(f"{text}peak 1;{wrong}\n"))
        assert len(values) == 300 and "line 303" in table.warnings[-1]


def test_western_names_are_not_read_in_another_code_page(saved):
    table, _ = read_all(saved("Load (N),By\n" + "1.5,Noë Leçdüfî\n" * 9, "cp1252"))
    assert table.text("By")[0] == "Noë Leçdüfî"


def test_notepads_ansi_is_that_of_the_computer(saved, monkeypatch):
    from reduction.files.text import read_text

    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert read_text(saved('name = "Д16Т"', "cp1251")) == 'name = "Д16Т"'


def test_a_word_after_a_number_does_not_make_spaces_the_separator(saved):
    path = saved("Age,Load (N),State\n1 d,10.5,run\n2 d,-3.0,run\n3 d,7.5,run\n")
    assert read_history(path).read().tolist() == [10.5, -3.0, 7.5]


def test_a_footer_of_statistics_is_no_damaged_row(saved):
    history = read_history(saved("Time (s),Load (N)\n0.5,10\n1.0,30\n1.5,20\nmax 1.5,30\n"))
    assert history.read().tolist() == [10, 30, 20]
    assert "footer" in history.warnings[0]


def test_a_scale_may_repeat_the_unit(saved):
    path = saved("Load (kN)\n1\n3\n2\n")
    assert read_history(path, ReadOptions(scale="1 kN")).read().tolist() == [1000, 3000, 2000]
    with pytest.raises(InputError, match="has a unit already"):
        read_history(path, ReadOptions(scale="1000 N"))
