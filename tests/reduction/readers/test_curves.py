import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reduction.errors import InputError
from reduction.readers.curves import read_curve
from reduction.readers.options import ReadOptions

STEP = np.arange(12.0)
LOAD = 1000 * np.sqrt(STEP)  # N
STRAIN = 1e-4 * STEP**2
STROKE = 0.1 * STEP


def table(head, *columns, separator=","):
    rows = (separator.join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))
    return head + "\n" + "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    "names",
    [
        "Time (s),Extension (mm),Load (kN),Strain 1 (%)",
        "Time,Displacement,Force,Tensile strain (Strain 1)\n(s),(mm),(kN),(%)",
        "Zeit [s],Traversenweg [mm],Standardkraft [kN],Dehnung [%]",
        "Tiempo (s),Desplazamiento (mm),Fuerza (kN),Deformación (%)",
        "Tempo s,Corsa mm,Carico kN,Deformazione %",
        '"Время, с","Перемещение, мм","Нагрузка, кН","Деформация, %"',
        "時間,ストローク,試験力,ひずみ\nsec,mm,kN,%",
        "时间（s）,位移（mm）,力（kN）,应变（%）",
        "t/s,Stroke/mm,Ch2/kN,Ch3/%",
    ],
)
def test_channels_are_found_in_any_language(saved, names):
    curve = read_curve(saved(table(names, STEP, STROKE + 40, LOAD / 1000, STRAIN * 100)))
    found = [curve.time, curve.crosshead, curve.load, curve.strain]
    assert_allclose(found, [STEP, STROKE, LOAD, STRAIN], atol=1e-6)
    assert (curve.stress, curve.strain_from_crosshead, curve.warnings) == (None, False, ())


def test_a_measurement_is_preferred_to_a_set_point(saved):
    head = "Force Command (N),Force (N),Valve (%),Strain (-),Lateral strain (ue),True strain (%)"
    curve = read_curve(saved(table(head, STEP, LOAD, STEP, STRAIN, -3e5 * STRAIN, STROKE)))
    assert_allclose([curve.load, curve.strain, curve.transverse], [LOAD, STRAIN, -0.3 * STRAIN])
    assert 'Load: column 2, "Force" (N).' in curve.notes


@pytest.mark.parametrize("name", ["Extensometer", "Standardweg", "Course standard", "Extension"])
def test_an_extensometer_is_preferred_to_the_crosshead(saved, name):
    head = f"L0,25,mm\nLoad (N),Crosshead (mm),Strain (%),{name} (mm)"
    curve = read_curve(saved(table(head, LOAD, STROKE, 2 * STROKE, 25 * STRAIN)))
    assert_allclose(curve.strain, STRAIN)
    assert not curve.strain_from_crosshead


def test_the_crosshead_stands_in_for_a_dead_extensometer(saved):
    path = saved(table("Load (N),Position (mm),Strain (%)", LOAD, STROKE - 700, 0 * STEP))
    curve = read_curve(path, ReadOptions(gauge_length=50))
    assert_allclose(curve.strain, STROKE / 50, atol=1e-12)
    assert curve.strain_from_crosshead
    assert read_curve(path).strain is None
    assert "`gauge_length" in read_curve(path).warnings[0]


@pytest.mark.parametrize(
    ("preamble", "area", "length"),
    [
        ("Grip Diameter,12,mm\nDiameter,6,mm\nFinal Diameter,4,mm", 9 * math.pi, None),
        ('Specimen : Width,(in),"0.5"\nSpecimen : Thickness,(in),"0.1"', 32.258, None),
        ("Final area,9,mm^2\nArea,20,mm*mm\nParallel length,60,mm\nGage Length,2,in", 20, 50.8),
        ("Probenbreite b0   12,5 mm\nProbendicke a0   2,000 mm\nMesslänge: 80 mm", 25, 80),
        ("Probenquerschnitt\t\tmm²\t19,6\nEinspannlänge\t\tmm\t90\nL0\t\tmm\t25", 19.6, 25),
        ("Épaisseur,1,mm\nLargeur,6,mm\nLongueur initiale,25,mm\nSection finale,3,mm²", 6, 25),
        ("Gauge length = Lo,80,mm\nExtensometer gauge length = Le,50,mm\nSo,7,mm2", 7, 50),
        ("# Area (mm2): 12.5\n# gauge_length = 25mm", 12.5, 25),
        ("Width: 10 mm, Thickness: 2 mm", 20, None),
        ("Name,Thickness,Width,Gauge_Length\nSize Unit:,mm,mm,mm\nA1,2,10,50\n", 20, 50),
        ("Results\n,Width,Thickness\n,(mm),(mm)\n1,10,3\n", 30, None),
        ("直径,10,mm\n標点距離,50,mm", 25 * math.pi, 50),
        ("Dimensions,Circular\nWidth,1,mm\nThickness,1,mm\nDiameter,2,mm", math.pi, None),
        ("Width,1,mm\nThickness,1,mm\nDiameter,2,mm", None, None),
        ("Outer diameter,10,mm\nWall thickness,1,mm", None, None),
        ("Piston area,900,mm2\nFinal size : Diameter,3,mm\nDiamètre du fût,2,mm", math.pi, None),
        ("Area,10,mm2\nArea,12,mm2", None, None),
        ("Diameter,6\nArea under curve,5,J\nArea,0,mm2", None, None),
    ],
)
def test_the_specimen_is_read_from_the_preamble(saved, preamble, area, length):
    curve = read_curve(saved(table(f"{preamble}\nLoad (N),Strain (%)", LOAD, STRAIN)))
    assert (curve.area, curve.gauge_length) == (pytest.approx(area), pytest.approx(length))
    if area:
        assert_allclose(curve.stress, LOAD / area)


def test_a_flag_overrides_the_files_area_and_stress(saved):
    path = saved(table("Area,20,mm2\nLoad (N),Stress (MPa)", LOAD, LOAD / 10))
    assert_allclose(read_curve(path).stress, LOAD / 10)
    assert "load over 10 mm^2" in read_curve(path).warnings[0]
    assert_allclose(read_curve(path, ReadOptions(area=40)).stress, LOAD / 40)


def test_specimens_side_by_side_are_kept_apart(saved):
    head = "A,,B,\nForce,Strain,Force,Strain\nN,%,N,%"
    path = saved(table(head, LOAD, STEP, 2 * LOAD, 100 * STRAIN))
    with pytest.raises(InputError, match='columns 1 and 3 .* `load="1"`'):
        read_curve(path)
    curve = read_curve(path, ReadOptions(load="3"))
    assert_allclose([curve.load, curve.strain], [2 * LOAD, STRAIN])


def test_specimens_one_below_another_are_warned_of(saved):
    head = "Area,{},mm2\nTime (s),Load (N)"
    path = saved(table(head.format(10), STEP, LOAD) + table(head.format(20), STEP, LOAD))
    assert "may hold 2 tests" in " ".join(read_curve(path).warnings)
    assert_allclose(read_curve(path, ReadOptions(sheet="1.2")).stress, LOAD / 20)


@pytest.mark.parametrize(
    ("head", "options", "said"),
    [
        ("FORCE,EXT,CH3", {}, '`load="1:N"` `strain="2:mm/mm"`'),
        ("Load (N),Strain,x", {}, '`strain="2:mm/mm"`'),
        ("Load (N),Gauge (mV/V),x", {}, "is a voltage"),
        ("Load (N),Strain 1 (%),Strain 2 (%)", {}, "columns 2 and 3 could each be the strain"),
        ("Load (N),b (mm),c", {"load": "Laod"}, '`load`: there is no column "Laod". Did you mean'),
        ("Load (N),b (mm),c", {"load": "2"}, "measures a length, not a force"),
        ("Load (N),b (mm),c", {"extension": "2"}, "`gauge_length"),
    ],
)
def test_a_doubt_is_refused_with_the_columns_and_the_flag(saved, head, options, said):
    with pytest.raises(InputError, match=r"The columns are:\n  1: ") as refusal:
        read_curve(saved(table(head, LOAD, STRAIN, STROKE)), ReadOptions(**options))
    assert said in str(refusal.value)


def test_units_are_given_where_the_file_has_none(saved):
    options = ReadOptions(load="force:lb", strain="2:%")
    curve = read_curve(saved(table("FORCE,EXT", LOAD, STRAIN)), options)
    assert_allclose([curve.load, curve.strain], [LOAD * 4.4482216152605, STRAIN / 100])


@pytest.mark.parametrize(
    ("name", "options", "ultimate"),
    [
        # The labs' own ultimates, or the largest load over the area that each lab states.
        ("instron_7075.csv", {}, 598.6),
        ("instron_1045cr.csv", {}, 990.2),
        ("bam_s355_Zx2.csv", {"area": 120.444}, 504),
        ("bam_Tensile_E_01.lis", {}, 331),
        ("bam_Tensile_C_08.lis", {}, 236),
        ("bluehill_St1594.csv", {}, 497.0),
        ("zwick_french.TRA", {}, 409.9),
        ("zwick_al2050.xlsx", {}, 524.9),
        ("al2024_t351_curve.csv", {}, 459.1),
        ("pcc_aluminum6061.xls", {"load": "FORCE:lbf", "strain": "EXT:%", "area": 129.74}, 334.1),
        ("labview_specimen2.txt", {"load": "3:N", "area": 15.067 * 3.26}, 549.3),
        ("shimadzu_C35.csv", {"area": 1}, 8341),
    ],
)
def test_other_labs_files_give_their_ultimates(lab_files, name, options, ultimate):
    curve = read_curve(lab_files / "tension" / name, ReadOptions(**options))
    assert np.nanmax(curve.stress) == pytest.approx(ultimate, rel=0.003)
