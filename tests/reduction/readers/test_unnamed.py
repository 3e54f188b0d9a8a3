"""Counts and cycle numbers that no column's name gives away, and rainflow matrices."""

import numpy as np
import openpyxl
import pytest

from reduction import InputError, ReadOptions, open_table, read_history
from reduction.readers.formats import delimited
from reduction.readers.vocabulary import says
from tests.reduction.readers.test_contents import COUNTS, RANGES, STEPS, loops, rows, tally

LISTED = {(size / 2, -size / 2): count for size, count in zip(RANGES, COUNTS, strict=True)}


@pytest.mark.parametrize(
    "header",
    ["Range,Mean,Nombre", "Range,Mean,No.", "rng,mean,n", "DS,SM,NCYC", "Range,Offset,Cycle"],
)
def test_counts_are_found_under_any_name(saved, header):
    assert tally(read_history(saved(rows(header, RANGES, 0, COUNTS)))) == LISTED


def test_rows_that_share_a_number_of_another_kind_are_each_a_cycle(saved):
    history = read_history(saved(rows("Sortie,Max,Min", STEPS // 4, 5, 1)))
    assert (tally(history), history.warnings) == ({(5, 1): 40}, [])


def test_the_places_of_cycles_are_no_counts(saved):
    text = rows("range,mean,i_start,i_end", RANGES, 0, [4, 2, 30, 40], [9, 20, 33, 90])
    assert set(tally(read_history(saved(text))).values()) == {1}


def test_a_miners_sum_counts_the_applied_cycles_and_not_the_lives(saved):
    text = rows("Range,N (to failure),n (applied)", RANGES, [1e4, 1e5, 1e6, 1e7], COUNTS)
    assert tally(read_history(saved(text))) == LISTED


def test_counted_cycles_without_a_header_ask_for_one(saved):
    path = saved(rows("", RANGES, 0.0, COUNTS))
    assert "Range (MPa),Mean" in read_history(path, ReadOptions(stress="1:MPa")).warnings[0]
    with pytest.raises(InputError, match="Add a header"):
        read_history(path, ReadOptions(stress="1:MPa", holds="cycles"))


def test_a_histograms_classes_count_at_their_upper_edges(saved):
    history = read_history(saved(rows("Bin (MPa),Count", ["0-20", "20-40"], [900, 70])))
    assert (history.kind, tally(history)) == ("stress", {(10, -10): 900, (20, -20): 70})


@pytest.mark.parametrize(
    "header", ["Nr,Fo (N),Fu (N)", "#,maxload_N,minload_N", "Takt,Pos peak (N),Neg peak (N)", ""]
)
def test_cycle_numbers_are_found_under_any_name(saved, header):
    path = saved(rows(header, 10 * STEPS, 200 + STEPS % 2, -100 - STEPS % 2))
    chosen = ReadOptions() if header else ReadOptions(load="2:N", holds="peaks")
    assert len(read_history(path, chosen).read()) == 800


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rows("Sample,Max,Min", 50 * STEPS, 5, 1), "no cycle numbers"),
        (rows("Cycle,Load (N)", STEPS, 200 + STEPS % 2), "one reading to a cycle"),
        (
            rows("Time,Load (N)", [f"10:{n // 8}0:0{n % 8}" for n in STEPS], np.sin(STEPS)),
            "has 5 gaps",
        ),
    ],
    ids=["samples", "maxima", "times of day"],
)
def test_what_may_be_part_of_a_history_draws_a_warning(saved, text, words):
    assert words in " ".join(read_history(saved(text)).warnings)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("top", "above"),
    [
        ("", "Cyclic Acquisition\nStored at:,{},cycle\nPoints:,20\nTime,Force\nSec,N"),
        ("Time (s),Force (N)\n", "Cycle {}"),
    ],
)
def test_cycles_that_are_named_above_their_rows(saved, monkeypatch, top, above, compiled):
    monkeypatch.setattr(delimited, "COMPILED_FROM", 0 if compiled else 10**9)
    text = top + "".join(rows(above.format(n), *loops([n])[1:]) for n in (1, 2, 10, 100))
    history = read_history(saved(text))
    assert tally(history) == {(300, -300): 100}
    assert ["holds only 4 cycles" in warning for warning in history.warnings] == [True]


CELLS = "100,7,,30\n200,0,2.5,0\n300,0,0,1\n"
BY_MEAN = {(0, -100): 7, (100, 0): 30, (100, -100): 2.5, (200, -100): 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"Range\\Mean (MPa),-50,0,50\n{CELLS}", BY_MEAN),
        (f"Stress range [MPa] / Mean stress [MPa],-50,0,50\n{CELLS}", BY_MEAN),
        (f"Matrix\n,Mean (MPa)\nRange (MPa),-50,0,50\n{CELLS}", BY_MEAN),
        (f"Range-mean matrix (MPa)\n,-75 to -25,-25 to 25,25 to 75\n{CELLS}", BY_MEAN),
        (
            "Mean/Amplitude (MPa),50,100,150\n-50,7,0,0\n0,0,2.5,0\n50,30,0,1\n",
            BY_MEAN,
        ),
        (
            "From\\To (MPa),0,10,20,Total\n0,0,5,1,6\n10,4,0,0,4\n20,0,3,0,3\nTotal,4,8,1,13\n",
            {(10, 0): 9, (20, 0): 1, (20, 10): 3},
        ),
    ],
)
def test_a_rainflow_matrix_is_counted_cycles(saved, text, expected):
    history = read_history(saved(text))
    assert (history.kind, tally(history)) == ("stress", expected)


def test_a_matrix_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Range\\Mean", -50, 0, 50], [100, 7, None, 30], [200, 0, 2.5], [300, 0, 0, 1]):
        book.active.append(row)
    book.save(tmp_path / "matrix.xlsx")
    assert tally(read_history(tmp_path / "matrix.xlsx")) == BY_MEAN


def test_a_matrix_must_name_its_sides(saved):
    path = saved(f",-50,0,50\n{CELLS}")
    with pytest.raises(InputError, match="in its corner"):
        read_history(path, ReadOptions(stress="2:MPa"))
    assert len(open_table(path).columns) == 4


def test_a_specimens_column_may_have_two_words_in_its_name():
    assert [says(name, "specimen") for name in ("Specimen No.", "Testtime")] == [True, False]


def test_a_class_without_a_count_is_no_header(saved):
    history = read_history(saved("Bin (MPa),Count\n0-20,n/a\n20-40,70\n40-60,5\n"))
    assert tally(history) == {(20, -20): 70, (30, -30): 5}
    assert "line 2" in history.warnings[0]
