"""Any readable file or log as plain CSV."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from reduction.errors import InputError
from reduction.files.csv_writer import number_cells, text_cell, writing_csv
from reduction.files.output import check_output
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Channel, Column, Table, open_table
from reduction.readers.vocabulary import channel_unit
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
    header, done = tuple(replace(channel.column, unit=channel.unit).title for channel in chosen), 0
    with writing_csv(out, [path]) as csv:
        csv.header(header)
        for chunk in table.chunks(numeric):
            for start in range(0, len(chunk), _BATCH):
                batch = chunk[start : start + _BATCH]
                columns: list[Iterable[str]] = []
                for index, channel in enumerate(chosen):
                    if index in texts:
                        columns.append(map(text_cell, islice(texts[index], len(batch))))
                    elif channel.column.number:
                        values = batch[:, numeric.index(channel)]
                        columns.append(number_cells(values, channel.factor != 1))
                    else:
                        counts = np.arange(done, done + len(batch), dtype=np.float64)
                        columns.append(number_cells(counts * (table.source.interval or 0), True))
                csv.cells(zip(*columns, strict=True))
                done += len(batch)
                if progress:
                    progress(min(1.0, done / max(table.source.rows, 1)))
    return Exported(out, header, done, tuple(table.notes), tuple(table.warnings))
