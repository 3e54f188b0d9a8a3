"""NumPy's .npy arrays: one signal, a table, or records with named fields."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from reduction.errors import InputError, refusing_damage
from reduction.readers.options import ReadOptions
from reduction.readers.source import Column, Messages, Source, check_width, column_blocks
from reduction.readers.vocabulary import split_unit


def _mapped(path: Path) -> Any:
    cause = "this .npy file is cut off, damaged or holds objects"
    errors = ValueError, EOFError, SyntaxError, TokenError, OverflowError
    with refusing_damage(cause, "Save an array of numbers with numpy.save.", *errors):
        return np.load(path, mmap_mode="r", allow_pickle=False)


def open_npy(path: Path, selection: ReadOptions) -> Source:
    array = _mapped(path)
    fields, shape = array.dtype.names, array.shape
    if not array.size or array.ndim not in ((1,) if fields else (1, 2)):
        raise InputError(f"the array has shape {shape}. Save one signal, or rows by columns.")
    across = array.ndim == 2 and shape[0] < shape[1] and (shape[0] == 1 or shape[1] > 64)
    rows, width = shape[-1 if across else 0], array.size // shape[-1 if across else 0]
    check_width(width)
    columns = [
        Column(f"column {n + 1}", None, n + 1, array.dtype.kind in "iuf") for n in range(width)
    ]
    if fields:
        columns = [
            Column(*split_unit(name), n + 1, array.dtype[name].kind in "iuf", name)
            for n, name in enumerate(fields)
        ]
    if not any(column.numeric for column in columns):
        raise InputError(f"the array holds {array.dtype}. Save an array of real numbers.")

    def part(index: int, start: int, end: int) -> Any:
        mapped = _mapped(path)  # anew each time, so that the pages already read are let go
        if fields:
            return mapped[fields[index]][start:end]
        return (mapped.T if across else mapped.reshape(rows, width))[start:end, index]

    def text(index: int) -> Iterator[str]:
        return map(str, part(index, 0, rows).astype(str))

    blocks = partial(column_blocks, rows, read=part, width=len(columns))
    notes = [f"The array has shape {shape}: each of its rows is read as a column."] * across
    return Source("NumPy array", columns, blocks, rows, text, bool(fields), notes=Messages(notes))
