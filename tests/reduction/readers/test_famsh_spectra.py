import numpy as np
import pytest

from reduction.errors import InputError
from reduction.readers.formats.famsh_spectra import read_spectra, spectra_lines

POINTS = [1200, -1200, 1200, -1200, 900, 300]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.spectra").write_text(text, encoding=encoding)
    return read_spectra(tmp_path / "a.spectra")


def stresses(spectra):
    return np.concatenate(list(spectra.stresses())).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1 1 BLOCK\n101 27 FLIGHT\n2 1.0 COUNT\n22 1200.0 -1200.0 2\n19 900. 300. 1.\n",
        "1 BLOCK\nA title\n2 1.0\n1200 -1200 2\n900,300,1\n",
        "1 CYCLE\nA title\n3 1.000 PAIRS\n1200 -1200 1.2D3 -1200\n\n900 300\n\n",
        "2 cycle\none\n2 1\n1200-1200 1200-1200\ntwo\n1 1\n900 300\n",
        "1 1 CYCLE\n1 2\n3 1\n22 1200 22 -1200 22 1200 22 -1200\n19 900 19 300\n",
        "1 1 CYCLE\n0 1.000 CYCLE COUNT\n1 2\n3 1\n1 1200 1 -1200 1 1200 1 -1200 1 900 1 300\n",
        "1 CYCLE\ntouching\n3 1\n1200.00000-1200.00001200.00000-1200.0000900.000000300.000000\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_form_gives_the_same_points(tmp_path, text, encoding):
    assert stresses(read(tmp_path, text, encoding)) == POINTS


def test_ten_digit_codes_touch_the_stress_before_them(tmp_path):
    row = "0005001091    869.620005004072  -1068.51"
    (flight,) = read(tmp_path, f"1 1 CYCLE\n1 38\n1 1.000\n{row}\n").flights
    assert (flight.mission, flight.codes.tolist()) == (38, [[5001091, 5004072]])
    assert flight.pairs.tolist() == [[869.62, -1068.51]]


@pytest.mark.parametrize("top", ["1 CYCLE\ntitle\n2 1\n", "1 1 CYCLE\n1 2\n2 1\n"])
def test_what_is_written_reads_back_exactly(tmp_path, top):
    values = [123456789.25, -0.001, 1234567.0, -123456.0]
    code = "9999999999 " * ("1 1" in top)
    first = read(tmp_path, top + " ".join(f"{code}{value}" for value in values))
    again = read(tmp_path, "\n".join(spectra_lines(first.flights, 1, first.coded)))
    assert stresses(again) == values
    assert np.array_equal(again.flights[0].codes, first.flights[0].codes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1 BLOCK\n1 2\n1 1\n22 1200 5\n", "line 4: a block is a code, .* has 3 numbers"),
        ("1 1 BLOCK\n1 2\n2 1\n22 1200 0 5\n", "line 3: .* 2 blocks, but the file ends"),
        ("1 1 BLOCK\n1 2\n1 1\n22 12 0 5\n22 12 0 5\n", "line 5: .* more rows than line 3"),
        ("2 1 BLOCK\n1 2\n1 1\n22 12 0 5\n22 12 0 5\n", "line 5: .* more rows than line 3"),
        ("2 1 BLOCK\n1 2\n1 1\n22 12 0 5\n", "line 1: this promises 2 flights, .* has 1"),
        ("1 BLOCK\na\n1 1\n12 0 5\nb\n1 1\n12 0 5\n", "line 5: the file goes on"),
        ("1 BLOCK\na\n1 1\n0 12 5\n", "line 4: the maximum, 0, is below"),
        ("1 BLOCK\na\n1 1\n12 0 2.5\n", "line 4: the number of cycles must be a whole"),
        ("1 BLOCK\na\n1 1\n12 nan 2\n", "line 4: .* not a row of numbers"),
        ("1 BLOCK\na\n1 1\n1e999 0 2\n", "line 4: .* too large"),
        ("1 BLOCK\na\n1 1\n12 0 0\n", "0 cycles"),
        ("1 CYCLE\na\n2 1\n5 1 4\n", "line 4: this line has 3 numbers"),
        ("1 CYCLE\na\n1 1\n5 1 4 2\n", "line 4: this makes 2 pairs .* line 3 promises 1"),
        ("2 CYCLE\na\n2 1\n5 1\nb\n1 1\n5 1\n", 'line 5: "b" is not .* line 3 promises 2'),
        ("1 CYCLE\na\n", "line 2: the file ends"),
        ("stress\n1\n2\n", "line 1: a FAMSH spectrum starts"),
        ("\x01\x00\x00\x00\x00\x00\x07\x00\x00", "binary spectrum layout is not supported"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"a.spectra: .*{message}"):
        read(tmp_path, text)


def test_a_thinned_block_stays_a_block_and_an_odd_point_goes_twice(tmp_path):
    (flight,) = read(tmp_path, "1 BLOCK\nA title\n2 1.0\n9 -9 1\n5 1 40000\n").flights
    kept = np.ones(flight.points, bool)
    kept[1] = False
    thinned = flight.thinned(kept)
    values = np.concatenate([values for values, _ in thinned.expanded()])
    assert values.tolist() == [9, *[5, 1] * 40000, 1]
    assert len(thinned.pairs) < 10
    assert flight.thinned(kept & False).points == 0
