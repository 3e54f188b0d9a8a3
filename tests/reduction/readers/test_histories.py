import pytest

from reduction.errors import InputError
from reduction.readers.histories import read_history
from reduction.readers.options import ReadOptions


@pytest.mark.parametrize(
    ("text", "options", "kind", "values"),
    [
        ("1\n-2\n3\n", {}, "number", [1, -2, 3]),
        ("# scaled to 200 MPa\n1\n-2\n3\n", {}, "number", [1, -2, 3]),
        ("kN\n1\n-2\n3\n", {}, "force", [1000, -2000, 3000]),
        ("Load (lb)\n1\n", {}, "force", [4.4482216152605]),
        ("gauge (µε)\n1\n-2\n", {}, "strain", [1e-6, -2e-6]),
        ("of limit (%)\n35\n125\n", {}, "number", [35, 125]),
        ("Cycles (N),Value\n1,5\n2,-3\n3,4\n", {}, "number", [5, -3, 4]),
        ("0 1\n0.1 -2\n0.2 3\n", {}, "number", [1, -2, 3]),
        ("cycle,value\n1,1\n1,-2\n2,3\n", {}, "number", [1, -2, 3]),
        (
            "Date;Zeit;Wert\n01.02.2024;10:00:00;1,5\n01.02.2024;10:00:01;-2\n",
            {},
            "number",
            [1.5, -2],
        ),
        ("2024-01-02 10:00:00 1.5\n2024-01-02 10:00:01 -2\n", {}, "number", [1.5, -2]),
        ("1 -2 3\n-4 5 -6\n7\n", {}, "number", [1, -2, 3, -4, 5, -6, 7]),
        ("1,-2\n-4,5\n", {"column": "all"}, "number", [1, -2, -4, 5]),
        ("t (s),Demand (kN),Force (kN),x (mm)\n0,9,1,7\n1,9,2,7\n", {}, "force", [1000, 2000]),
        ("Load (N),Stress (MPa)\n10,1\n20,2\n", {}, "stress", [1, 2]),
        ("Load (N),Stress (MPa)\n10,1\n20,2\n", {"area": 5}, "force", [10, 20]),
        ("a,b\n1,5\n0,6\n", {"column": "b", "scale": "200 MPa"}, "stress", [1000, 1200]),
        ("a,b\n1,5\n0,6\n", {"load": "a:kip", "scale": "2"}, "force", [8896.443230521, 0]),
        ("a (kN)\n1\n2\n", {"column": "1", "scale": "15 kN"}, "force", [15000, 30000]),
    ],
)
def test_the_signal_is_found(saved, text, options, kind, values):
    history = read_history(saved(text), ReadOptions(**options))
    assert (history.kind, history.read().tolist()) == (kind, pytest.approx(values))
    assert history.read().tolist() == pytest.approx(values)  # and again


@pytest.mark.parametrize("gap", ["NaN", "inf", "1e400", "#N/A", "oops"])
def test_a_gap_is_closed_with_a_warning_that_names_its_line(saved, gap):
    history = read_history(saved(f"load\n1\n-2\n{gap}\n3\n4\n"))
    assert history.read().tolist() == [1, -2, 3, 4]
    assert "line 4" in history.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("1,-2\n-4,5\n3,0.5\n", {}, '`column="all"`'),
        ("A (kN),B (kN)\n1,2\n", {}, '`load="1"`'),
        ("Load,Gauge (ue)\n1,2\n", {}, '`load="1:kN"`'),
        ("Time,Load\n0,high\n1,low\n", {}, "only times"),
        ("A (kN)\n1\n", {"scale": "5 MPa"}, "has a unit already"),
        ("Load (kN)\nN\n1\n", {"load": "1"}, 'is in "kN or N"'),
        ("1\n", {"scale": "0"}, "`scale`: zero"),
        ("1\n", {"scale": "5 mm"}, "`scale`: "),
        ("1\n", {"load": "1"}, "has no unit"),
        ("1\n", {"load": "1:N", "column": "1"}, "`load` and `column`"),
    ],
)
def test_a_doubt_is_refused(saved, text, options, said):
    with pytest.raises(InputError) as refusal:
        read_history(saved(text), ReadOptions(**options)).read()
    assert said in str(refusal.value)
