import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, GroupObject, TdmsWriter
from numpy.testing import assert_allclose, assert_array_equal

from reduction.errors import InputError
from reduction.readers.curves import read_curve
from reduction.readers.histories import read_history
from reduction.readers.options import ReadOptions
from tests.reduction.readers.reading import read_all, titles

RECORD = [["Standard force", "Strain"], ["N", "%"], *([10.0 * n, 0.1 * n * n] for n in range(30))]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_data_sheet_and_its_specimens_row_of_results_are_found(tmp_path):
    results = [["", "d0", "S0"], ["", "mm", "mm²"], ["A", 6, 28.27], ["B", 4, 12.57]]
    one = workbook(tmp_path / "one.dat", Notes=[["ISO 6892"]], Results=results, B=RECORD)
    assert read_curve(one).area == 12.57
    two = workbook(tmp_path / "two.xlsx", Results=results, A=RECORD, B=RECORD)
    with pytest.raises(InputError, match='"A", "B". Choose one with `sheet'):
        read_curve(two)
    assert read_curve(two, ReadOptions(sheet="a")).area == 28.27


def test_a_sheet_may_have_notes_beside_it_and_numbers_saved_as_text(tmp_path):
    rows = [[], ["Load (N)", "Strain (%)"], [1, "0,5", None, "Area", 2, "mm2"], [3, 0.75]]
    curve = read_curve(workbook(tmp_path / "a.xlsx", A=rows))
    assert_allclose([curve.stress, curve.strain], [[0.5, 1.5], [0.005, 0.0075]])


def test_a_text_file_pasted_into_one_column_is_split(tmp_path):
    table, values = read_all(workbook(tmp_path / "a.xlsx", A=[["a;b"], ["0,5;1"], ["1,5;2"]]))
    assert (titles(table), values.tolist()) == (["a", "b"], [[0.5, 1], [1.5, 2]])


def test_a_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="over 10,000,000 cells"):
        read_all(tmp_path / "far.xlsx")


def tdms(path):
    timing = {"wf_increment": 0.5}
    with TdmsWriter(path) as writer:
        for start in (0, 3):
            load = ChannelObject(
                "Run", "Cell", np.arange(3.0) + start, {"unit_string": "kN", **timing}
            )
            gauge = ChannelObject("Run", "Gauge (ue)", np.array([start], "i2"), timing)
            writer.write_segment([GroupObject("Run", {"Area (mm2)": 4.0}), load, gauge])
    return path


def test_tdms_gives_units_times_and_a_channel_that_ends_early(tmp_path):
    curve = read_curve(tdms(tmp_path / "a.tdms"))
    assert_allclose([curve.stress, curve.time], [250 * np.arange(6), 0.5 * np.arange(6)])
    assert_allclose(curve.strain, [0, 3e-6, *[np.nan] * 4])


def test_a_tdms_file_that_is_cut_off_is_warned_of(tmp_path, saved):
    table, _ = read_all(saved(tdms(tmp_path / "a.tdms").read_bytes()[:-10]))
    assert "not whole" in table.warnings[0]


def rpc(counts, form="BINARY", dtype="<i2", **changes):
    """Two channels of three frames of 256 points, in groups of two frames."""
    header = {"FORMAT": form, "NUM_HEADER_BLOCKS": 4, "NUM_PARAMS": 16, "CHANNELS": 2}
    header |= {"DELTA_T": 0.01, "PTS_PER_FRAME": 256, "PTS_PER_GROUP": 512, "FRAMES": 3}
    header |= {"DESC.CHAN_1": "Axle", "UNITS.CHAN_1": "kN", "SCALE.CHAN_1": 0.5}
    header |= {"DESC.CHAN_2": "Travel", "UNITS.CHAN_2": "mm", "SCALE.CHAN_2": -2, **changes}
    raw = "".join(k.ljust(32, "\0") + str(v).ljust(96, "\0") for k, v in header.items()).encode()
    padded = np.pad(counts, ((0, 256), (0, 0)))
    groups = [padded[at : at + 512, channel] for at in (0, 512) for channel in (0, 1)]
    return raw.ljust(2048, b"\0") + np.concatenate(groups).astype(dtype).tobytes()


COUNTS = np.arange(-768, 768).reshape(768, 2)


@pytest.mark.parametrize(
    ("options", "scales"),
    [
        ({}, [0.5, -2]),
        ({"form": "BINARY_IEEE_BIG_END", "dtype": ">i2"}, [0.5, -2]),
        ({"dtype": "<f4", "DATA_TYPE": "FLOATING_POINT"}, [1, 1]),
    ],
)
def test_rpc_is_read_by_groups_without_its_padding(saved, options, scales):
    table, values = read_all(saved(rpc(COUNTS, **options)))
    assert titles(table) == ["Axle (kN)", "Travel (mm)"]
    assert_array_equal(values, COUNTS * scales)


def test_rpc_agrees_with_the_statistics_that_ncode_wrote_in_it(lab_files):
    history = read_history(lab_files / "loads" / "ncode_5ch.rsp", ReadOptions(load="1")).read()
    figures = len(history), history.max(), history.min(), history.mean()
    assert figures == pytest.approx((2048, 241.96741, -220.72052, 12.878231), rel=5e-5)


@pytest.mark.parametrize(
    ("array", "rows"),
    [
        (np.array([1, -2], ">i4"), [[1], [-2]]),
        (np.asfortranarray([[1.0, 2], [3, 4], [5, 6]]), [[1, 2], [3, 4], [5, 6]]),
        (np.array([[1.0, 2, 3]]), [[1], [2], [3]]),
        (np.array([(1, "a", 2)], [("t", "f4"), ("id", "U1"), ("load_kN", "f8")]), [[1, 2]]),
    ],
)
def test_npy_arrays_are_tables(tmp_path, array, rows):
    np.save(tmp_path / "a.npy", array)
    assert read_all(tmp_path / "a.npy")[1].tolist() == rows


@pytest.mark.parametrize(
    "array", [np.empty(0), np.ones((2, 2, 2)), np.ones(2, complex), np.array([{}])]
)
def test_an_array_that_is_no_table_is_refused(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match="Save"):
        read_all(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (rpc(COUNTS)[:-1], "cut off"),
        (rpc(COUNTS, CHANNELS=-1), "CHANNELS"),
        (rpc(COUNTS, FILE_TYPE="MATRIX"), "time history"),
        (b"PK\x03\x04" + bytes(99), "not a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(999), "not a workbook"),
        (b"TDSm" + bytes(range(99)), "TDMS"),
        (b"\x93NUMPY\x01\x00\x09\x00{'descr':", "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused(saved, content, said):
    with pytest.raises(InputError, match=said):
        read_all(saved(content))
