"""Parquet tables, through pyarrow."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from reduction.errors import InputError, refusing_damage
from reduction.readers.options import ReadOptions
from reduction.readers.source import Block, Column, Source
from reduction.readers.vocabulary import split_unit

_BATCH = 1 << 16  # rows


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(
            'this is a Parquet file, which needs an extra: pip install "fatigue-rig[parquet]".'
        ) from None
    errors = pyarrow.ArrowException, OSError, UnicodeError
    damaged = refusing_damage("this Parquet file is damaged", "Export it again.", *errors)
    with damaged, path.open("rb") as stream:
        yield ParquetFile(stream)


def _column(field: Any, number: int) -> Column:
    from pyarrow import types

    (name, unit), held = split_unit(field.name), field.type
    stated = (field.metadata or {}).get(b"unit") or (field.metadata or {}).get(b"units") or b""
    numeric = types.is_integer(held) or types.is_floating(held) or types.is_decimal(held)
    return Column(name, stated.decode("utf-8", "replace") or unit, number, numeric, field.name)


def open_parquet(path: Path, selection: ReadOptions) -> Source:
    with _opened(path) as file:
        fields = [each for each in file.schema_arrow if not each.name.startswith("__index_level_")]
        rows = file.metadata.num_rows
    columns = [_column(field, number) for number, field in enumerate(fields, 1)]
    if not rows or not any(column.numeric for column in columns):
        raise InputError("this Parquet file has no column of numbers.")
    if len({field.name for field in fields}) < len(fields):
        raise InputError("two columns of this Parquet file have one name. Rename one.")

    def batches(wanted: Sequence[int]) -> Iterator[tuple[int, list[Any]]]:
        names = [fields[index].name for index in wanted]
        with _opened(path) as file:
            for batch in file.iter_batches(_BATCH, columns=list(dict.fromkeys(names))):
                yield batch.num_rows, [batch.column(name) for name in names]

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        start = 0
        for size, arrays in batches(wanted):
            values = np.empty((size, len(wanted)))
            for place, array in enumerate(arrays):
                values[:, place] = array.cast("float64", safe=False).to_numpy(zero_copy_only=False)
            yield Block.counted(values, start)
            start += size

    def text(index: int) -> Iterator[str]:
        for _, (array,) in batches([index]):
            yield from ("" if cell is None else str(cell) for cell in array.to_pylist())

    return Source("Parquet", columns, blocks, rows, text)
