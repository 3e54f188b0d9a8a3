"""Other programs' HDF5 files, which take in MATLAB's version 7.3, netCDF-4 and pandas' stores."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reduction.errors import InputError, refusing_damage
from reduction.readers.formats.named_arrays import NAME_KEYS, ArrayColumn, open_signals, signals_in
from reduction.readers.options import ReadOptions
from reduction.readers.source import Source

_UNIT_KEYS = ("unit", "units", "unit_string")
_MOST_ARRAYS = 20_000


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    with (  # h5py has no error of its own
        refusing_damage("this HDF5 file cannot be read", "Export it as CSV.", Exception),
        h5py.File(path, "r", locking=False) as file,
    ):
        yield file


def _texts(value: Any) -> list[str]:
    items = np.ravel(value).tolist()
    return [
        each.decode("utf-8", "replace") if isinstance(each, bytes) else str(each) for each in items
    ]


def _attribute(array: Any, *keys: str) -> Any:
    return next((array.attrs[key] for key in array.attrs if str(key).lower() in keys), None)


def _signals(path: Path, name: str, array: Any) -> Iterator[ArrayColumn]:
    parts = tuple(name.split("/"))
    in_frame = "pandas_type" in array.parent.attrs
    if parts[0].startswith("#") or _texts(array.attrs.get("MATLAB_class", "")) == ["char"]:
        return
    if array.shape is None or (in_frame and parts[-1].startswith(("axis", "index"))):
        return
    unit, names = _attribute(array, *_UNIT_KEYS), _attribute(array, *NAME_KEYS)
    if in_frame and (items := parts[-1].replace("_values", "_items")) in array.parent:
        if items == parts[-1]:
            return
        names = array.parent[items][()]
    scale, offset = array.attrs.get("scale_factor", 1), array.attrs.get("add_offset", 0)
    missing, plain = array.attrs.get("_FillValue"), array.dtype.names is None

    def take(index: Any) -> Any:
        with _opened(path) as file:
            values = file[name][index]
            if plain and missing is not None:
                values = np.where(values == missing, np.nan, values)
            return np.asarray(values, np.float64) * scale + offset if plain else values

    units, titles = ([] if each is None else _texts(each) for each in (unit, names))
    found = list(signals_in(parts, array.shape, array.dtype, take, titles))
    units *= len(found) if len(units) == 1 else 1
    for number, signal in enumerate(found):
        yield replace(signal, unit=units[number]) if len(units) == len(found) else signal


def open_hdf5(path: Path, selection: ReadOptions) -> Source:
    import h5py

    signals: list[ArrayColumn] = []

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            signals.extend(_signals(path, name, item))
        if len(signals) > _MOST_ARRAYS:
            raise InputError(f"over {_MOST_ARRAYS:,} arrays. Save only those that are needed.")

    with _opened(path) as file:
        file.visititems(visit)
    return open_signals("HDF5", signals, selection.sheet)
