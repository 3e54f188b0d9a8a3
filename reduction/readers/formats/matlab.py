"""MATLAB's .mat files of versions 4 to 7, and NumPy's .npz. Both are held in memory."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reduction.errors import InputError, refusing_damage
from reduction.readers.formats.named_arrays import (
    NAME_KEYS,
    ArrayColumn,
    Name,
    open_signals,
    signals_in,
)
from reduction.readers.options import ReadOptions
from reduction.readers.source import Source
from reduction.readers.vocabulary import says

_DEEPEST = 20


def _titles(value: Any) -> list[str]:
    """A cell of texts, such as the `colheaders` beside `data` that MATLAB's import makes."""
    items = list(value.flat) if isinstance(value, np.ndarray) and value.dtype.kind in "OU" else []
    return [item.strip() for item in items] if all(isinstance(i, str) for i in items) else []


def _described(key: str, fields: dict[str, Any]) -> str:
    """catman saves each "Channel_1_Data" with its name and unit in a "Channel_1_Header"."""
    header = fields.get(key.removesuffix("_Data") + "_Header")
    if isinstance(header, dict) and isinstance(name := header.get("SignalName"), str):
        return f"{name} ({unit})" if isinstance(unit := header.get("Unit"), str) else name
    return key


def _signals(name: Name, value: Any, titles: Sequence[str] = ()) -> Iterator[ArrayColumn]:
    """Structures and cells are opened. A structure's `unit` is that of the arrays beside it."""
    if len(name) > _DEEPEST:
        return
    if isinstance(value, dict):
        unit = next((v for k, v in value.items() if k.lower() in ("unit", "units")), None)
        titles = next((_titles(v) for k, v in value.items() if k.lower() in NAME_KEYS), [])
        for key, item in value.items():
            inner = (*name, _described(key, value))
            for signal in () if key.startswith("__") else _signals(inner, item, titles):
                alone = isinstance(unit, str) and name and not says(key, "time")
                yield replace(signal, unit=signal.unit or unit) if alone else signal
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        for number, item in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _signals((*name[:-1], f"{name[-1]} {number}"), item)
    elif isinstance(value, np.ndarray | int | float):
        array = np.asarray(value)
        yield from signals_in(name, array.shape, array.dtype, array.__getitem__, titles)


def open_matlab(path: Path, selection: ReadOptions) -> Source:
    from scipy.io import loadmat

    with (  # SciPy raises many kinds of error
        refusing_damage("this MATLAB file cannot be read", "Save it again.", Exception),
        warnings.catch_warnings(action="ignore"),
        path.open("rb") as stream,
    ):
        variables = loadmat(stream, simplify_cells=True)
    plain = {k: v for k, v in variables.items() if type(v).__name__ != "MatlabOpaque"}
    signals = list(_signals((), plain))
    if len(plain) < len(variables) and not any(signal.rows > 1 for signal in signals):
        raise InputError(
            "this holds a MATLAB table or another object, which only MATLAB reads. "
            "Save it there with writetable(T, 'data.csv')."
        )
    return open_signals("MATLAB", signals, selection.sheet)


def open_npz(path: Path, selection: ReadOptions) -> Source:
    cause = "this .npz file is damaged or holds objects"  # as zipfile, zlib or NumPy finds
    with refusing_damage(cause, "Save arrays of numbers.", Exception), path.open("rb") as stream:
        variables = dict(np.load(stream, allow_pickle=False))
    return open_signals("NumPy arrays", list(_signals((), variables)), selection.sheet)
