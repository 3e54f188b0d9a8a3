"""MATLAB, HDF5 and Parquet as their own libraries write them, and formats that are only named."""

import gzip
import pickle
import sys

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from reduction import InputError, ReadOptions, open_table, read_curve, read_history

TIME = np.arange(50) / 10
LOAD = (3 * np.sin(7 * TIME)).round(2)  # kN


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"time_s": TIME, "force_kN": LOAD[:, None], "operator": "x", "gains": [1, 2]}, {}),
        ({"test": {"time": TIME, "load": {"values": LOAD, "unit": "kN"}}}, {}),
        ({"data": np.column_stack([TIME, LOAD])}, {"scale": "1 kN"}),
        ({"data": np.array([TIME, LOAD])}, {"load": "2:kN"}),
        ({"runs": [{"load_kN": LOAD[:30]}, {"load_kN": LOAD}]}, {"sheet": "runs 2"}),
        ({"data": np.c_[TIME, LOAD], "colheaders": np.array(["t", "Load (kN)"], object)}, {}),
        ({"Channel_1_Data": LOAD, "Channel_1_Header": {"SignalName": "F", "Unit": "kN"}}, {}),
    ],
)
def test_matlab_arrays_structures_and_matrices(tmp_path, variables, options, compressed):
    savemat(tmp_path / "a.mat", variables, do_compression=compressed)
    assert_allclose(read_history(tmp_path / "a.mat", ReadOptions(**options)).read(), 1000 * LOAD)


def test_matlabs_version_4(tmp_path):
    savemat(tmp_path / "a.mat", {"load_kN": LOAD}, format="4")
    assert_allclose(read_history(tmp_path / "a.mat").read(), 1000 * LOAD)


def test_a_matlab_scalar_gives_the_area(tmp_path):
    savemat(tmp_path / "a.mat", {"load_N": 100 * TIME, "strain_pct": TIME, "area_mm2": 20.0})
    assert_allclose(read_curve(tmp_path / "a.mat").stress, 5 * TIME)


def test_matlabs_version_7_3_is_hdf5_behind_a_header(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["load_kN"] = LOAD[None, :]
        file["note"] = np.full((60, 1), 65, np.uint16)
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")
    with (tmp_path / "a.mat").open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64")
    assert_allclose(read_history(tmp_path / "a.mat").read(), 1000 * LOAD)


def channels(file):
    file["run/time"], file["run/ch1"] = TIME, LOAD
    file["run/ch1"].attrs["Units"] = np.bytes_("kN")


def records(file):
    file["table"] = np.rec.fromarrays([TIME, LOAD], names="Time (s),Load (kN)")


def matrix(file):
    file["data"] = np.column_stack([TIME, LOAD])
    file["data"].attrs.update(columns=["t", "F"], units=["s", "kN"])


def packed(file):
    file["force"] = np.append(np.round(100 * (LOAD - 1)), -32767).astype(np.int16)
    file["force"].attrs.update(units="kN", scale_factor=0.01, add_offset=1.0, _FillValue=-32767)


def frame(file):
    file.create_group("df").attrs["pandas_type"] = "frame"
    file["df/axis1"], file["df/block0_values"] = np.arange(50), np.column_stack([TIME, LOAD])
    file["df/axis0"] = file["df/block0_items"] = np.array([b"time", b"load_kN"])


@pytest.mark.parametrize("layout", [channels, records, matrix, packed, frame])
def test_other_programs_hdf5(tmp_path, layout):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        layout(file)
    assert_allclose(read_history(tmp_path / "a.h5").read(), 1000 * LOAD, atol=1e-9)


def test_arrays_of_two_lengths_need_a_choice(tmp_path):
    np.savez(tmp_path / "a.npz", first_kN=LOAD[:30], second_kN=LOAD)
    with pytest.raises(InputError, match='"second_kN" .50 rows.* `sheet'):
        read_history(tmp_path / "a.npz")
    assert len(read_history(tmp_path / "a.npz", ReadOptions(sheet="first_kN")).read()) == 30


def test_parquet_keeps_text_and_gaps(tmp_path, monkeypatch):
    columns = {"Specimen": ["A"] * 50 + ["B"] * 2, "Load (kN)": [*LOAD, None, 9.0]}
    pq.write_table(pa.table(columns), path := tmp_path / "a.parquet", row_group_size=20)
    assert_allclose(read_history(path, ReadOptions(where=["Specimen=A"])).read(), 1000 * LOAD)
    assert len(read_history(path).read()) == 51
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"fatigue-rig\[parquet\]"):
        open_table(path)


@pytest.mark.parametrize("name", ["a.mat", "a.npz", "a.parquet"])
def test_a_file_that_is_cut_off_is_refused(tmp_path, name):
    savemat(tmp_path / "a.mat", {"load": LOAD})
    np.savez(tmp_path / "a.npz", load=LOAD)
    pq.write_table(pa.table({"load": LOAD}), tmp_path / "a.parquet")
    path = tmp_path / name
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="damaged|cannot be read"):
        read_history(path)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.txt", b"    1Cjob\n    1UUSER\n -1  1 2.0 3.0\n -1  2 2.0 3.0\n", "CalculiX.*ccx2"),
        ("a.vtk", b"# vtk DataFile Version 3.0\n1 2 3\n4 5 6\n", "VTK.*ParaView"),
        ("a.unv", b"    -1\n    58\n1.0 2.0\n3.0 4.0\n", "universal.*pyuff"),
        ("a.csv.gz", gzip.compress(b"1\n2\n"), "gzip.*Unpack"),
        ("a.zs2", gzip.compress(b"1\n2\n"), "testXpert.*Export"),
        ("a.pkl", pickle.dumps([1, 2]), "pickle"),
        ("a.odb", bytes(range(256)), "Abaqus.*Field Output"),
        ("a.json", b'{"load": [\n1,\n2,\n3\n]}', "JSON.*to_csv"),
        ("a.csv", b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_known_format_is_named_with_a_way_out(saved, name, content, words):
    with pytest.raises(InputError, match=words):
        open_table(saved(content, name=name))
