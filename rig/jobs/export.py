"""Any readable file or log as plain CSV."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.files.output import check_output, replacing
from reduction.files.text import inert_cell
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Channel, Column, Table, open_table
from reduction.readers.text.headers import channel_unit
from reduction.streaming.progress import Progress
from reduction.units import System, display_unit, parse_unit

_EVERYTHING = ReadOptions()
_CLOCK = Channel(Column("time", "s", 0), unit="s")  # for a file that gives only its sample interval
_BATCH = 1 << 13  # rows


@dataclass(frozen=True)
class Exported:
    path: Path
    columns: tuple[str, ...]
    rows: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "written": [str(self.path)],
            "columns": list(self.columns),
            "rows": self.rows,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def _chosen(table: Table, specs: Sequence[str]) -> list[Channel]:
    timed = table.source.interval and all(c.name.lower() != "time" for c in table.columns)
    if not specs:
        filled = [c for c in table.columns if c.numeric or any(islice(table.cells(c), 3000))]
        if empty := [str(column.number) for column in table.columns if column not in filled]:
            table.notes.append(f"Left out, as empty: column {', '.join(empty)}.")
        return [_CLOCK] * bool(timed) + [Channel(column, unit=column.unit) for column in filled]
    channels = []
    for spec in specs:
        if timed and spec.strip().lower() == "time":
            channels.append(_CLOCK)
            continue
        column, unit = table.find(spec)
        if unit:  # it must be a unit, and one that contradicts the file's is warned of
            table.pick(spec, parse_unit(unit).kind)
        channels.append(Channel(column, unit=unit or column.unit))
    return channels


def _converted(channel: Channel, system: System | None) -> Channel:
    unit = channel_unit(channel.unit)
    if system is None or unit is None or unit.kind == "frequency":
        return channel
    name, factor = display_unit(unit.kind, system)
    return replace(channel, factor=unit.factor / factor, unit=name)


def _numbers(values: FloatArray, converted: bool) -> Iterable[str]:
    """Numbers that read back exactly; after a conversion, without its noise in the 16th digit."""
    known = np.isfinite(values)
    if known.all() and (np.abs(values) < 1e15).all() and (values % 1 == 0).all():
        return map(str, values.astype(np.int64).tolist())
    cells = list(map("{:.15g}".format if converted else repr, values.tolist()))
    for row in np.flatnonzero(~known).tolist():
        cells[row] = ""
    return cells


@lru_cache(maxsize=1024)
def _text(cell: str) -> str:
    cell = inert_cell(cell)
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",\n]', cell) else cell


def export_file(
    path: Path,
    out: Path,
    selection: ReadOptions = _EVERYTHING,
    channels: Sequence[str] = (),
    system: System | None = None,
    progress: Progress | None = None,
) -> Exported:
    """Write `channels`, each "COLUMN[:UNIT]", or else all; in the file's units unless `system`."""
    check_output(out, [path])
    if out.suffix.lower() in (".xlsx", ".xls", ".h5", ".tdms", ".npy", ".rsp", ".toml"):
        raise InputError(f"{out}: an export is CSV. Give it a name that ends in .csv.")
    table = open_table(path, selection)
    chosen = [_converted(channel, system) for channel in _chosen(table, channels)]
    numeric = [c for c in chosen if c.column.numeric and c.column.number]
    texts = {i: table.cells(c.column) for i, c in enumerate(chosen) if not c.column.numeric}
    done = 0

    def lines() -> Iterator[str]:
        nonlocal done
        for chunk in table.chunks(numeric):
            for start in range(0, len(chunk), _BATCH):
                batch = chunk[start : start + _BATCH]
                columns: list[Iterable[str]] = []
                for index, channel in enumerate(chosen):
                    if index in texts:
                        columns.append(map(_text, islice(texts[index], len(batch))))
                    elif channel.column.number:
                        values = batch[:, numeric.index(channel)]
                        columns.append(_numbers(values, channel.factor != 1))
                    else:
                        counts = np.arange(done, done + len(batch), dtype=np.float64)
                        columns.append(_numbers(counts * (table.source.interval or 0), True))
                rows = map(",".join, zip(*columns, strict=True))
                yield "\n".join([row or '""' for row in rows]) + "\n"  # an empty line is no row
                done += len(batch)
                if progress:
                    progress(min(1.0, done / max(table.source.rows, 1)))

    header = tuple(replace(channel.column, unit=channel.unit).title for channel in chosen)
    with replacing(out, [path]) as partial, partial.open("w", encoding="utf-8", newline="") as csv:
        csv.write(",".join(map(_text, header)) + "\n")
        csv.writelines(lines())
    return Exported(out, header, done, tuple(table.notes), tuple(table.warnings))
