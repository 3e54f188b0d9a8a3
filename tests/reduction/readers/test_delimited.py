"""Each form holds the same three rows, unless its test says otherwise."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reduction.errors import InputError
from reduction.readers.formats import delimited
from tests.reduction.readers.reading import read_all, titles

ROWS = [[0.0, 10.5], [0.5, 1234.5], [1.0, -20.25]]
BODY = "0,10.5\n0.5,1234.5\n1,-20.25\n"
TABS = BODY.replace(",", "\t")
GERMAN = BODY.replace(",", ";").replace(".", ",")
HEAD = "Time (s),Load (N)\n"
NAN = np.nan

FORMS = {
    "plain": HEAD + BODY,
    "no last line end": HEAD + BODY.rstrip(),
    "CR LF": (HEAD + BODY).replace("\n", "\r\n"),
    "CR": (HEAD + BODY).replace("\n", "\r"),
    "CR CR LF": (HEAD + BODY).replace("\n", "\r\r\n"),
    "end-of-file mark": HEAD + BODY + "\x1a",
    "tabs": "Time [s]\tLoad [N]\n" + TABS,
    "bars": (HEAD + BODY).replace(",", " | "),
    "decimal commas": "Time;Load\ns;N\n" + GERMAN,
    "decimal commas and spaces": "Time/s Load/N\n" + GERMAN.replace(";", "  "),
    "a mark for each column": "Time (s);Load (N)\n0;10,5\n0.5;1234,5\n1;-20,25\n",
    "spaces": "  Time (s)   Load (N)\n" + BODY.replace(",", "     "),
    "spaces, units below": "Time Load\n[s] [N]\n" + BODY.replace(",", " "),
    "comma and space": (HEAD + BODY).replace(",", ", "),
    "tabs that line up": "Time (s)\tLoad (N)\n0\t\t10.5\n0.5\t1234.5\n1\t\t-20.25\n",
    "quoted": '"Time","Load"\n"s","N"\n"0","10.5"\n"0.5","1,234.5"\n"1","-20.25"\n',
    "quoted decimal commas": HEAD + '0,"10,5"\n"0,5","1234,5"\n1,"-20,25"\n',
    "thousands points": "Time (s);Load (N)\n" + GERMAN.replace("1234", "1.234"),
    "thousands spaces": "Time (s);Load (N)\n" + GERMAN.replace("1234", "1\u202f234"),
    "thousands apostrophes": "Time (s)\tLoad (N)\n" + TABS.replace("1234", "1'234"),
    "Fortran": "Time (s) Load (N)\n0.D0 .105D+02\n5.0d-1 0.12345+004\n+1. -2.025E1\n",
    "typeset minus": HEAD + BODY.replace("-", "−"),
    "accountant's brackets": HEAD + BODY.replace("-20.25", "(20.25)"),
    "trailing minus": HEAD + BODY.replace("-20.25", "20.25-"),
    "full-width digits": HEAD + BODY.replace("0,10.5", "０,１０．５"),
    "units twice": HEAD + "s,-\n" + BODY,
    "units above": "s,N\nTime,Load\n" + BODY,
    "lines in quotes": "".join(f'"{line}"\n' for line in (HEAD + BODY).splitlines()),
    "dates in words": "When\tTime (s)\tLoad (N)\n"
    + "".join(f"Mon Jan 6 10:00:00 2020\t{line}\n" for line in TABS.splitlines()),
    "merged labels": "Specimen," + HEAD + "A,0,10.5\n,0.5,1234.5\n,1,-20.25\n",
    "title": "Tension test 7, of 12.03.2021\n\n" + HEAD + BODY,
    "sep line": "sep=;\nTime (s);Load (N)\n" + GERMAN,
    "long preamble": "".join(f"Key {n},{n}.5,mm\n" for n in range(40)) + HEAD + BODY,
    "comments": "# by rig 2\n" + HEAD + BODY.replace("0.5,1", "# paused, 2 min\n0.5,1"),
    "commented header": "# Time (s), Load (N)\n" + BODY.replace(",", " "),
    "remark after a row": "Time (s) Load (N)\n0 10.5 # start\n0.5 1234.5\n1 -20.25\n",
    "units after names": "Time sec,Load N\n".replace("sec", "s") + BODY,
    "units after underscores": "Time_s,Load_N\n" + BODY,
    "units in words": "Time in s;Load in N\n" + GERMAN,
    "folded header": '"Time\n(s)","Load\n(N)"\n' + BODY,
    "blank rows": HEAD + "\n,\n" + BODY.replace("\n", "\n\n"),
    "trailing separators": (HEAD + BODY).replace("\n", ",,\n"),
    "leading separator": "1,Time,Load\n,(s),(N)\n" + "".join(f",{r}\n" for r in BODY.split()),
    "repeated header": HEAD + BODY.replace("0.5,1", HEAD + "0.5,1"),
    "results above": "Results\n,Force,Area\n,(N),(mm^2)\n1,5.5,6\n\nTime,Load\n(s),(N)\n" + BODY,
    "dates": "When,Time (s),Load (N)\n"
    + "".join(f"2024-03-01 10:00:00,{r}\n" for r in BODY.split()),
    "labels": "Specimen,Time (s),Load (N)\n" + "".join(f"A-{len(r)},{r}\n" for r in BODY.split()),
    "catman": "HBM_CATMAN_DATAFILE_40\n\n2\nTime\tLoad\ns\tN\nT0 =01.02.21\tT0 =01.02.21\n"
    "dt =20 ms\tdt =20 ms\nMX840B\tMX840B\nSerial no. A\tSerial no. A\n\n" + TABS,
}


@pytest.fixture(params=["interpreted", "compiled"], autouse=True)
def both_paths(request, monkeypatch):
    if request.param == "compiled":
        monkeypatch.setattr(delimited, "COMPILED_FROM", 0)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(saved, form):
    table, values = read_all(saved(FORMS[form]))
    assert titles(table) == ["Time (s)", "Load (N)"]
    assert values.tolist() == ROWS
    assert table.warnings == []


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", ["Prüfzeit (s)", "Dehnung (µm/m)"]),
        ("utf-16", ["時間 (s)", "試験力 (N)"]),
        ("utf-16-le", ["Prüfzeit (s)", "Kraft (N)"]),
        ("utf-16-be", ["Prüfzeit (s)", "Kraft (N)"]),
        ("utf-32", ["Prüfzeit (s)", "Kraft (N)"]),
        ("cp1252", ["Durée (s)", "Déformation (µm/m)"]),
        ("cp850", ["Durée (s)", "Déformation (µm/m)"]),
        ("cp1250", ["Czas (s)", "Siła (N)"]),
        ("cp1251", ["Время (с)", "Нагрузка (кН)"]),
        ("cp932", ["時間 (sec)", "試験力 (N)"]),
        ("gbk", ["时间 (s)", "载荷 (kN)"]),
        ("cp949", ["시간 (s)", "하중 (kN)"]),
    ],
)
def test_the_encoding_is_found(saved, encoding, names):
    table, values = read_all(saved(",".join(names) + "\n" + BODY, encoding))
    assert (titles(table), values.tolist()) == (names, ROWS)


def test_labview_gives_its_units_above_its_names(saved):
    segment = (
        "Channels\t1\t\nSamples\t2\t\nY_Unit_Label\tNewtons\t\nX0\t0,0E+0\t\nDelta_X\t0,5\t\n"
        "***End_of_Header***\t\t\nX_Value\tCell\tComment\n"
    )
    rows = GERMAN.replace(";", "\t").replace("\n1\t", "\n\n" + segment + "1\t")
    table, values = read_all(saved("LabVIEW Measurement\t\nWriter_Version\t2\n" + segment + rows))
    assert (titles(table), values.tolist()) == (["X_Value (s)", "Cell (Newtons)"], ROWS)
    assert table.warnings == []


def test_a_unit_that_is_not_known_is_still_kept(saved):
    table, _ = read_all(saved("N (kilocycles),Load (max)\n" + BODY))
    assert [(c.name, c.unit) for c in table.columns] == [("N", "kilocycles"), ("Load (max)", None)]


def test_without_a_header_the_first_row_is_data(saved):
    table, values = read_all(saved(BODY))
    assert (titles(table), values.tolist()) == (["column 1", "column 2"], ROWS)


@pytest.mark.parametrize(
    "gap", [",", "", ",NaN", ",#N/A", ",---", ",-.-", ",9.9e37", ",-9999", ",inf"]
)
def test_a_column_that_ends_early_keeps_the_others(saved, gap):
    _, values = read_all(saved(f"{HEAD}{BODY}2{gap}\n3{gap}\n"))
    assert_array_equal(values, [*ROWS, [2, NAN], [3, NAN]])


def test_a_sentinel_is_reported_and_a_reading_like_one_is_kept(saved):
    table, _ = read_all(saved(HEAD + BODY + "2,-9999\n"))
    assert "-9999 at line 5" in table.warnings[0]
    table, values = read_all(saved(HEAD + BODY + "2,-9999\n3,-12000.5\n"))
    assert (values[3, 1], table.warnings) == (-9999, [])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD + BODY + "Mean,408.25\n", 'line 5 ("Mean,408.25")'),
        (HEAD + BODY.replace("0.5,1", "paused,by hand\n0.5,1"), 'line 3 ("paused,by hand")'),
        (HEAD + BODY.replace("0.5,1", "0.x,7\n0.5,1"), 'line 3 ("0.x,7")'),
        (HEAD + "x0,7\n" + BODY, 'line 2 ("x0,7")'),
        (HEAD + BODY.replace("0.5,1", "0.x,7\n" + HEAD + "0.5,1"), 'line 3 ("0.x,7")'),
        ("," + HEAD + "".join(f",{r}\n" for r in BODY.split()) + "Mean,1,2\n", "footer: line 5"),
        ("3\n" + BODY, 'line 1 ("3")'),
        (HEAD + "3,3\nMX840,MX840\nSerial A,Serial B\n" + BODY, "part of the header: line 2"),
        (HEAD + BODY + "1.5", "cut off"),
        (HEAD + BODY + "Time (s),Load (kN)\n2,3\n", '1 row from line 6. `sheet="2"`'),
    ],
)
def test_no_line_is_dropped_in_silence(saved, text, said):
    table, values = read_all(saved(text))
    assert values.tolist() == ROWS
    assert said in " ".join(table.warnings)


def test_tables_that_take_turns_are_told_apart(saved):
    timed = "\nData Acquisition\t\tTime:\t{}\ts\nTime\tLoad\ns\tN\n"
    peaks = "\nData Acquisition\t\tTime:\t9\ts\nCount\tPeak\tValley\nsegments\tkN\tkN\n1\t2\t3\n"
    path = saved("MTS793|MPT|ENU\n" + timed.format(1) + TABS + peaks + timed.format(2) + "7\t8\n")
    assert read_all(path)[1].tolist() == [*ROWS, [7, 8]]
    assert read_all(path, sheet="2")[1].tolist() == [[1, 2, 3]]
    assert read_all(path, sheet="1.2")[1].tolist() == [[7, 8]]


@pytest.mark.parametrize(
    ("text", "names", "rows"),
    [
        ("t,a,b,Note\nca. 0,1.5,2.5,x\n1,3.5,4,y\n", ["t", "a", "b"], [[1, 3.5, 4]]),
        ("load\nca. 1.5\n2\n", ["load"], [[2]]),
    ],
)
def test_a_damaged_first_row_is_no_header(saved, text, names, rows):
    table, values = read_all(saved(text))
    assert (titles(table), values.tolist()) == (names, rows)
    assert "line 2" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("a\tb\n1\t1,234\n2\t2,500\n", [[1, 1234], [2, 2500]], [[1, 1.234], [2, 2.5]]),
        ("a;b\n1;950\n2;2.500\n", [[1, 950], [2, 2.5]], [[1, 950], [2, 2500]]),
        ("3,5\n1,25\n", [[3, 5], [1, 25]], [[3.5], [1.25]]),
    ],
)
def test_a_doubtful_mark_is_asked_for(saved, text, point, comma):
    with pytest.raises(InputError, match=r"line \d.*`decimal"):
        read_all(saved(text))
    assert read_all(saved(text), decimal="point")[1].tolist() == point
    assert read_all(saved(text), decimal="comma")[1].tolist() == comma


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Kraft\n3,5\n1,25\n", [[3.5], [1.25]]),
        ("Kraft, kN\n3,5\n1,25\n", [[3.5], [1.25]]),
        ("3,5\n1,05\n", [[3.5], [1.05]]),
        ("3,5\n2\n1,5\n", [[3.5], [2], [1.5]]),
        ("t,x\n" + "3,5\n" * 20 + "4", [[3, 5]] * 20),
        ("Run 7\n1,5\n2,9\n3,4\n4,8\n", [[1, 5], [2, 9], [3, 4], [4, 8]]),
        ("Force (N)\n1 500\n2 250\n", [[1500], [2250]]),
        ("n,load\n3,5\n1,25\n", [[3, 5], [1, 25]]),
        ("S,N\n300,5000\n250,25000\n", [[300, 5000], [250, 25000]]),
        ("3,5\n1,-25\n", [[3, 5], [1, -25]]),
        ("1 100\n2 300\n", [[1, 100], [2, 300]]),
        ("1 -2 3 -4\n", [[1], [-2], [3], [-4]]),
        ("a,b\n1,0.5,7\n2,0.25,8\n", [[1, 0.5, 7], [2, 0.25, 8]]),
        ("Strain,Load\n0.5%,1\n1%,2\n", [[0.5, 1], [1, 2]]),
    ],
)
def test_the_file_settles_what_it_can(saved, text, rows):
    assert read_all(saved(text))[1].tolist() == rows


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (HEAD + BODY + "2,1O.5\n", 'line 5, column 2: "1O.5"'),
        (HEAD + BODY + "2,1_000\n", "line 5, column 2"),
        (HEAD + BODY + "2,1,234.5\n", "line 5 has 3 cells"),
        (HEAD + GERMAN.replace(";", ",").replace("\n1,", "\n1,0,"), "both between and inside"),
        ("".join(f"{n},Time,Load\n" + ",1,2\n" * 4 for n in (1, 2)), "1 (line 2), 2 (line 7)"),
        (HEAD, "no table of numbers"),
        ("\n \n", "no table of numbers"),
        (bytes(range(256)) * 9, "not text"),
        (b"\0" * 500, "not text"),
        (b"", "empty"),
        ("1," * 600_000, "over 1,000,000 characters"),
        (("1," * 1001 + "\n") * 2, "over 1,000 columns"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_refusal_names_the_file_and_the_cause(saved, content, said):
    with pytest.raises(InputError, match=r"data\.txt: ") as refusal:
        read_all(saved(content))
    assert said in str(refusal.value)
