"""The table of file formats. A file is known by its first bytes, never by its extension."""

import re
from collections.abc import Callable
from pathlib import Path

from reduction.errors import InputError
from reduction.files.output import HDF5_SIGNATURE
from reduction.files.text import unicode_encoding
from reduction.readers.formats.delimited import open_delimited
from reduction.readers.formats.famsh_spectra import is_spectra, open_spectra
from reduction.readers.formats.hdf5 import open_hdf5
from reduction.readers.formats.logs import is_log, open_logged
from reduction.readers.formats.matlab import open_matlab, open_npz
from reduction.readers.formats.npy import open_npy
from reduction.readers.formats.parquet import open_parquet
from reduction.readers.formats.rpc import open_rpc
from reduction.readers.formats.tdms import open_tdms
from reduction.readers.formats.unsupported import refuse_by_contents, refuse_by_ending
from reduction.readers.formats.workbook import open_workbook
from reduction.readers.options import ReadOptions
from reduction.readers.source import Source


def _open_hdf5(path: Path, selection: ReadOptions) -> Source:
    return (open_logged if is_log(path) else open_hdf5)(path, selection)


_FORMATS: dict[bytes, Callable[[Path, ReadOptions], Source]] = {
    HDF5_SIGNATURE: _open_hdf5,
    b"MATLAB 7.3 MAT-file": open_hdf5,
    b"MATLAB 5.0 MAT-file": open_matlab,
    b"PAR1\x15": open_parquet,
    b"PK\x03\x04": open_workbook,
    b"\xd0\xcf\x11\xe0": open_workbook,
    b"TDSm": open_tdms,
    b"\x93NUMPY": open_npy,
    b"FORMAT\0": open_rpc,
    b"FORMAT".ljust(32) + b"BINARY": open_rpc,
    b"": open_delimited,
}


def open_source(path: Path, selection: ReadOptions) -> Source:
    with path.open("rb") as stream:
        head = stream.read(256)
    if is_spectra(head):
        return open_spectra(path, selection)
    if re.match(rb"PK\x03\x04.{26}[^/\0]*?\.npy", head, re.DOTALL):
        return open_npz(path, selection)
    refuse_by_contents(path, head)
    opener = next(opener for mark, opener in _FORMATS.items() if head.startswith(mark))
    if opener is open_delimited and path.suffix.lower() == ".mat" and b"\0" in head[:4]:
        opener = open_matlab  # version 4 has no mark of its own
    try:
        return opener(path, selection)
    except InputError:
        if b"\0" in head and unicode_encoding(head) in (None, "utf-8"):
            refuse_by_ending(path)
        raise
