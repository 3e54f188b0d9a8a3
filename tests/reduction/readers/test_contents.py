"""What a table holds, and the history that follows from it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from reduction import History, InputError, ReadOptions, count_cycles, open_table, read_history
from reduction.history import CountedCycles
from reduction.readers.identify.contents import find_contents

STEPS = np.arange(1, 41)
RANGES, COUNTS = [500, 400, 300, 200], [2, 30, 400, 5000]


def rows(header, *columns):
    columns = np.broadcast_arrays(*map(np.asarray, columns))
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True)), ""])


def loops(numbers, amplitude=lambda n: 300, points=20):
    """Cycle numbers, times and a sine wave, for these cycles of a test at 1 Hz."""
    cycle = np.repeat(numbers, points)
    time = cycle - 1 + np.tile(np.arange(points) / points, len(numbers))
    return cycle, time, (amplitude(cycle) * np.sin(2 * np.pi * time)).round(6)


def tally(history):
    cycles, found = count_cycles(history, repeat=True), Counter()
    for peak, valley, count in zip(cycles.peak, cycles.valley, cycles.count, strict=True):
        found[round(peak, 6), round(valley, 6)] += count
    return dict(found)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("history", rows("Time (s),Amplitude", STEPS, np.sin(STEPS))),
        ("history", rows("Cycle,Time (s),Load (kN)", *loops([1, 2, 3]))),
        ("history", rows("Load (kN),Max Load (kN),Min Load (kN)", np.sin(STEPS), 1, -1)),
        ("history", rows("Max principal (ue),Min principal (ue)", STEPS, -STEPS)),
        ("history", rows("Time (s),Load (N),Counts", STEPS, 2 + np.sin(STEPS), STEPS * 7 % 11)),
        ("history", rows("Count,Load (N)", STEPS, 2 + np.sin(STEPS))),
        ("peaks", rows("Cycles,Fmax (kN),Fmin (kN)", 100 * STEPS, 10, 1)),
        ("peaks", rows("N,Max,Min", [1, 2, 5, 10, 20, 50], [9, 9.5, 9.8, 10, 9, 7], -9)),
        ("peaks", rows("Peak load (kN),Valley load (kN)", STEPS, 0)),
        ("peaks", rows("Count,Max (N),Min (N)", 100 * STEPS, 10, 1)),
        ("history", rows("Time (s),Load (N),Max load (N),Cycle count", STEPS, STEPS, STEPS, 0)),
        ("history", rows("Cycle,Load (N),a (mm)", *loops([1, 2])[::2], 5 + STEPS / 9)),
        ("history", rows("Count,Delta L (mm),F (N)", STEPS, STEPS / 9, STEPS)),
        ("peaks", rows("Total Cycles,Elapsed Cycles,Max,Min", 10 * STEPS, 10 * (STEPS % 4), 5, 1)),
        ("history", rows("Upper gauge (ue),Lower gauge (ue)", np.sin(STEPS), -np.sin(STEPS))),
        ("crack", rows("Cycle,Length (mm)", 100 * STEPS, 5 + STEPS / 9)),
        ("cycles", rows("value,count", RANGES, COUNTS)),
        ("cycles", rows("Range (MPa),Cycles", RANGES, COUNTS)),
        ("cycles", rows("Max (kN),Min (kN),Cycles", RANGES, 0, COUNTS)),
        ("cycles", rows("Cycle,Range,Mean,Count", STEPS, STEPS % 7 + 1, 0, 1 - STEPS % 2 / 2)),
        ("cycles", rows("From,To", STEPS % 7, 9)),
        ("cycles", rows("Stress (MPa),Occurrences", RANGES, COUNTS)),
        ("tests", rows("Stress (MPa),Cycles", RANGES, COUNTS)),
        ("tests", rows("Sa (MPa),Nf", RANGES, COUNTS)),
        ("tests", rows("Sa (MPa),Cycles", [300, 300, 200, 200], [1e4, 2e4, 3e5, 7e5])),
        ("tests", rows("Stress (MPa),Cycles", 400 - STEPS, np.minimum(1e4 * 1.4**STEPS, 1e7))),
        ("tests", rows("Specimen,Smax (MPa),R,Cycles", list("abcd"), RANGES, 0.1, COUNTS)),
        ("crack", rows("Cycles,Crack length (mm),Load (kN)", 100 * STEPS, 5 + STEPS / 9, 8)),
    ],
    ids=lambda value: value.partition("\n")[0],
)
def test_what_a_table_holds(saved, kind, text):
    assert find_contents(open_table(saved(text))).kind == kind


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Cycle,Max Load (kN),Min Load (N)", (10, 1000)),
        ("Cycle,Load_min_kN,Load_max_kN", (1, 10)),
        ("Lastspiele,Oberlast [kN],Unterlast [kN]", (10, 1)),
        ("Zyklen,Mittellast [kN],Lastamplitude [kN]", (5.5, 4.5)),
        ("Cycles,Pmax (kN),R", (10, 0.1)),
        ("Zyklen,F stat [kN],F dyn [kN]", (5.5, 4.5)),
        ("循环次数,载荷峰值(kN),载荷谷值(kN)", (10, 1)),
        ("Axial Count (cycles),Force Peak (kN),Force Valley (kN),Peak Command (kN)", (10, 1, 11)),
        (
            "Total Cycles,Position:Maximum (mm),Position:Minimum (mm),Load:Amplitude (kN),"
            "Load:Maximum (kN),Load:Minimum (kN),Max Temperature (C)",
            (3, 2, 4.5, 10, 1, 21),
        ),
    ],
)
def test_peaks_and_valleys_by_cycle_are_one_history(saved, header, columns):
    history = read_history(saved(rows(header, STEPS, *columns)))
    assert (history.kind, tally(history), history.warnings) == ("force", {(1e4, 1e3): 40}, [])
    assert "The table holds peaks and valleys by cycle." in history.notes


@pytest.mark.parametrize("chosen", [{"stress": "2:MPa"}, {"stress": "3:MPa"}, {"column": "max"}])
def test_naming_one_column_of_a_pair_reads_both(saved, chosen):
    path = saved(rows("cycle,max,min", STEPS, 200, -100))
    assert tally(read_history(path, ReadOptions(**chosen))) == {(200, -100): 40}


def test_peaks_and_valleys_are_known_by_their_readings_where_no_name_tells(saved):
    columns = STEPS, 200 + STEPS % 3, -100 - STEPS % 2
    assert count_cycles(read_history(saved(rows("N,A (MPa),B (MPa)", *columns)))).range.min() >= 300
    bare, one = saved(rows("", *columns)), ReadOptions(stress="2:MPa")
    assert 'add `holds="peaks"`' in read_history(bare, one).warnings[0]
    assert count_cycles(read_history(bare, replace(one, holds="peaks"))).range.min() >= 300


@pytest.mark.parametrize("counts", [["5", "ca. 7", "9"], [5, -7, 9], ["", "", ""]])
@pytest.mark.parametrize("header", ["Range,Mean,Count", "Max,Min,Cycles"])
def test_a_spoilt_column_of_cycles_is_never_passed_over(saved, header, counts):
    with pytest.raises(InputError, match="line 3|Fix it"):
        read_history(saved(rows(header, [30, 20, 10], 1, counts)))


@pytest.mark.parametrize("valley", [398, 200])
def test_valleys_without_their_sign_draw_a_warning(saved, valley):
    text = rows("Cycle,Tensile peak (MPa),Compressive peak (MPa)", STEPS, 400, valley)
    assert "valleys' sign" in read_history(saved(text)).warnings[0]


@pytest.mark.parametrize("header", ["From,To,Count", "Range low,Range high,Cycles"])
def test_a_class_of_ranges_counts_at_its_upper_edge(saved, header):
    history = read_history(saved(rows(header, [0, 20, 40], [20, 40, 60], [900, 70, 5])))
    assert tally(history) == {(10, -10): 900, (20, -20): 70, (30, -30): 5}


def test_each_gauges_maximum_goes_with_its_own_minimum(saved):
    path = saved(rows("Cycle,SG1 max (%),SG2 max (%),SG1 min (%),SG2 min (%)", STEPS, 4, 3, 2, 1))
    with pytest.raises(InputError, match='as in `strain="2"`'):
        read_history(path)
    assert tally(read_history(path, ReadOptions(strain="3"))) == {(0.03, 0.01): 40}


def test_maxima_alone_are_no_history_unless_the_user_says_so(saved):
    path = saved(rows("Cycle,Max Load (N)", STEPS, 100 + STEPS % 2))
    with pytest.raises(InputError, match='no whole cycle.*`holds="history"`'):
        read_history(path, ReadOptions(load="2"))
    assert len(read_history(path, ReadOptions(holds="history")).read()) == 40


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Stress range (MPa),Mean stress (MPa),Count", ([300, 100], [50, 100], [2.5, 1e9])),
        ("n,Sa (MPa),Sm (MPa)", ([2.5, 1e9], [150, 50], [50, 100])),
        ("Smax (MPa),Smin (MPa),Occurrences", ([200, 150], [-100, 50], [2.5, 1e9])),
        ("From (MPa),To (MPa),Cycles", ([-100, 150], [200, 50], [2.5, 1e9])),
        ("Max stress (MPa),R,Count", ([200, 150], [-0.5, 1 / 3], [2.5, 1e9])),
        ("Range (MPa),Mean (MPa),Reversals", ([300, 100], [50, 100], [5, 2e9])),
        ("Range (MPa),Mean (MPa),Exceedances", ([100, 300], [100, 50], [1e9 + 2.5, 2.5])),
    ],
)
def test_counted_cycles_keep_their_counts(saved, header, columns):
    history = read_history(saved(rows(header, *columns)))
    assert tally(history) == {(200, -100): 2.5, (150, 50): 1e9}
    assert ["no order" in warning for warning in history.warnings] == [True]


def test_counted_cycles_say_what_was_assumed(saved):
    history = read_history(saved(rows("Stress (MPa),Occurrences", RANGES, COUNTS)))
    assert tally(history)[500, -500] == 2
    assert all(words in " ".join(history.warnings) for words in ("the amplitude", "no mean"))
    mixed = rows("Amplitude (MPa),Mean (MPa),R,Count", [180, 90], [110, 55], 0.1, [5, 3])
    assert "range is not named as an amplitude" in read_history(saved(mixed)).warnings[0]
    with pytest.raises(InputError, match="line 3: counted cycles need"):
        read_history(saved("Range,Mean,Count\n5,1,1\n6,,2\n7,1,1\n"))


@pytest.mark.parametrize("seed", range(20))
def test_the_sequence_of_counted_cycles_counts_back_to_them(seed):
    random = np.random.default_rng(seed)
    valley = np.append(random.integers(-5, 5, 12), -5.0)
    peak = np.append(valley[:-1] + random.integers(1, 6, 12), 10.0)
    count, expected = random.integers(1, 4, 13).astype(float), Counter()
    for row in zip(peak, valley, count, strict=True):
        expected[row[:2]] += row[2]
    sequence = np.concatenate(list(CountedCycles(peak, valley, count).sequence()))
    assert tally(sequence) == dict(expected)


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("Cycle", lambda n: n),
        ("Axial Count (segments)", lambda n: 2 * n),
        ("Kilocycles", lambda n: n / 1000),
        ("Cycle label", lambda n: np.char.add("Cycle ", n.astype(str))),
    ],
)
def test_skipped_cycles_are_filled_on_a_line(saved, header, label):
    cycle, time, stress = loops([1, 2, 5, 10, 50, 100, 500], lambda n: 300 - n / 10)
    path = saved(rows(f"{header},Time (s),Stress (MPa)", label(cycle), time, stress))
    history = read_history(path, ReadOptions(stress="3"))
    amplitudes = 300 - np.arange(1, 501) / 10
    assert history.read() == approx(np.column_stack([amplitudes, -amplitudes]).ravel())
    assert "holds only 7 cycles" in history.warnings[0]
    assert len(read_history(path, ReadOptions(holds="history")).read()) == 1000
    logged = read_history(path, ReadOptions(logged_only=True))
    assert len(logged.read()) == 140
    assert "only part of the history" in logged.warnings[0]


def test_a_loop_that_straddles_two_numbers_is_one_whole_cycle(saved):
    cycle, _, stress = (column[10:-10] for column in loops([1, 2, 3, 50, 51]))
    kept = (cycle != 50) | (stress <= 0)
    history = read_history(saved(rows("Cycle,Load (N)", cycle[kept], stress[kept])))
    assert tally(history) == {(300, -300): 51}


def test_a_counter_that_starts_again_with_each_step_counts_on(saved):
    history = read_history(saved(rows("Elapsed Cycles,Max,Min", np.tile(10 * STEPS, 2), 5, 1)))
    assert tally(history) == {(5, 1): 800}
    assert "goes back 1 time" in history.warnings[-1]


def test_a_very_long_test_becomes_counted_cycles(saved):
    history = read_history(saved(rows("Cycles,Max (MPa),Min (MPa)", STEPS * 25_000_000, 5, -5)))
    assert tally(history) == {(5, -5): 1e9}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rows("Time (s),Load (N)", *loops([1, 2, 10, 100])[1:]), "covers 3.9 %"),
        (rows("Cycle,Load (N)", loops([1, 9], points=80)[0], loops(range(8))[2]), "cannot be"),
        (rows("Cycle,Time (s),Load (N)", *loops([501, 502, 503])), "starts at cycle 501"),
        (rows("Time (s),Max (N),Min (N)", 60 * STEPS, 5, 1), "no cycle numbers"),
    ],
    ids=["times", "blocks", "late", "peaks"],
)
def test_gaps_that_cannot_be_filled_draw_a_warning(saved, text, words):
    history = read_history(saved(text))
    history.read()
    assert words in " ".join(history.warnings)
    assert not history.filled


def test_a_damaged_time_does_not_stop_a_history(saved):
    time = np.arange(40_000).astype(str).astype(object)
    time[30_000] = "3O.1"
    path = saved(rows("Load (N),Time (s)", np.arange(40_000) % 7, time))
    assert read_history(path).read().tolist() == (np.arange(40_000) % 7).tolist()


def test_where_keeps_the_rows_of_one_specimen(saved):
    text = rows("Specimen,Cycle,Max,Min", list("AABB"), [1, 2, 1, 2], [9, 9, 7, 7], 0)
    assert tally(read_history(saved(text), ReadOptions(where=["specimen=b"]))) == {(7, 0): 2}
    with pytest.raises(InputError, match="It has: A, B"):
        read_history(saved(text), ReadOptions(where=["Specimen=C"]))


@pytest.mark.parametrize(("specimen", "cycles"), [("416-4", 1750), ("416-7", 750), ("J-1", 350)])
def test_filled_loops_agree_with_the_labs_peaks_of_every_cycle(lab_files, specimen, cycles):
    filled, every = (
        read_history(lab_files / "cyclic" / f"a617_{specimen}_{form}.csv").read()
        for form in ("loops", "peaks")
    )
    ours, theirs = count_cycles(filled), count_cycles(every[: len(filled)])
    assert ours.count.sum() == cycles - 0.5
    means = [np.average(each.range**3, weights=each.count) ** (1 / 3) for each in (ours, theirs)]
    assert means[0] == approx(means[1], rel=0.05)


def test_a_historys_kind_is_never_misread():
    assert [History.of([0], kind).kind for kind in ("Strain", "load")] == ["strain", "force"]
    with pytest.raises(InputError, match="not 'MPa'"):
        History.of([0], "MPa")


@pytest.mark.parametrize("name", ["Number", "Nombre", "Aantal"])
def test_counts_that_rise_down_a_spectrum_are_no_row_numbers(saved, name):
    history = read_history(saved(rows(f"Range (MPa),{name}", RANGES, [150, 4000, 20_000, 90_000])))
    assert sum(tally(history).values()) == 114_150


@pytest.mark.parametrize("name", ["Percent of cycles (%)", "Probability"])
def test_shares_of_the_cycles_are_not_passed_over(saved, name):
    text = rows(f"Range (MPa),Mean (MPa),{name}", RANGES, 50, [0.01, 0.09, 0.2, 0.7])
    history = read_history(saved(text))
    assert tally(history)[300, -200] == 1
    assert "If column 3 holds counts" in history.warnings[0]


def test_full_and_half_cycles_add_up_and_other_counts_are_named(saved):
    text = rows("Range (MPa),Mean (MPa),Half cycles,Full cycles", [400, 200], 0, [3, 0], [0, 70])
    assert tally(read_history(saved(text))) == {(200, -200): 1.5, (100, -100): 70}
    text = rows("Range (MPa),Count A,Count B", RANGES, COUNTS, [7, 9, 1000, 800])
    assert "column 3, or a sum" in read_history(saved(text)).warnings[0]


def test_a_few_rows_of_one_test_are_not_added_up_as_counts(saved):
    header, cycles = "Cycles,Max (kN),Min (kN)", [100, 5000, 20_000, 100_000]
    assert tally(read_history(saved(rows(header, cycles, 9, 1)))) == {(9e3, 1e3): 100_000}
    with pytest.raises(InputError, match="run backwards"):
        read_history(saved(rows(header, cycles[::-1], 9, 1)))
    softening = saved(rows(header, cycles, [9, 8.5, 8, 7], 1))
    assert 'add `holds="peaks"`' in read_history(softening).warnings[0]
    assert len(read_history(softening, ReadOptions(holds="peaks")).read()) == 2 * 100_000


def test_a_first_row_at_rest_does_not_weaken_the_first_gap(saved):
    text = rows("Cycle,Max (N),Min (N)", [0, 1000, 2000, 3000], [0, 9, 9, 9], [0, 1, 1, 1])
    assert tally(read_history(saved(text))) == {(9, 1): 3000}


@pytest.mark.parametrize(
    "header", ["Cycle 1,Cycle 100\nLoad (N),Load (N)", "Cycle 1 load (N),Cycle 100 load (N)"]
)
def test_one_of_several_cycles_side_by_side_is_not_the_whole_history(saved, header):
    path = saved(rows(header, np.sin(STEPS), 0.9 * np.sin(STEPS)))
    assert "only part of the history" in read_history(path, ReadOptions(load="1")).warnings[0]
