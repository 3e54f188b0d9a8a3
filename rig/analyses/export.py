"""Any readable file or log as plain CSV."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.errors import InputError, named
from reduction.files.csv_writer import number_cells, text_cell, writing_csv
from reduction.files.output import check_output
from reduction.files.text import require_file
from reduction.options import Option
from reduction.readers.formats.logs import is_log
from reduction.readers.options import AUTOMATIC, ReadOptions
from reduction.readers.tables import Channel, Column, Table, open_table
from reduction.readers.vocabulary import channel_unit
from reduction.streaming.progress import Progress
from reduction.units import System, display_unit, parse_unit
from rig.analyses.options import reading
from rig.analyses.result import Result
from rig.render.summary import Summary

_Reading = Annotated[ReadOptions, reading()]
_CLOCK = Channel(Column("time", "s", 0), unit="s")  # for a file that gives only its sample interval
_BATCH = 1 << 13  # rows


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each column is headed `name (unit)`. Of a log it writes the samples, by default."""

    file: Annotated[Path, Option("A log, or any lab's file.", positional=True)]
    out: Annotated[Path, Option("The file to write.", form="CSV", writes="table")]
    channels: Annotated[
        str | None, Option("The columns, each as COLUMN[:UNIT].", form="A,B", blank="all")
    ] = None
    points: Annotated[bool, Option("Of a log: each planned peak and valley, as it was met.")] = (
        False
    )
    applied: Annotated[bool, Option("Of a log: every turning point that was measured.")] = False
    reading: _Reading = AUTOMATIC
    units: Annotated[System | None, Option("Convert to these units.", blank="the file's own")] = (
        None
    )


def _open(options: Options) -> Table:
    if options.points + options.applied + (options.reading.sheet is not None) > 1:
        raise InputError(
            f"{named('points')}, {named('applied')} and {named('sheet')} each choose the table. "
            "Give one of them."
        )
    if not (options.points or options.applied):
        return open_table(options.file, options.reading)
    sheet = "points" if options.points else "applied"
    require_file(options.file)
    if not is_log(options.file):
        raise InputError(
            f"{options.file}: this is not a log, so it has no {sheet}. Drop {named(sheet)}."
        )
    return open_table(options.file, replace(options.reading, sheet=sheet))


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


def run(options: Options, progress: Progress | None = None) -> Result:
    path, out = options.file, options.out
    check_output(out, [path])
    if out.suffix.lower() in (".xlsx", ".xls", ".h5", ".tdms", ".npy", ".rsp", ".toml"):
        raise InputError(f"{out}: an export is CSV. Give it a name that ends in .csv.")
    table, typed = _open(options), " ".join((options.channels or "").splitlines())
    specs = next(csv.reader([typed], skipinitialspace=True))
    chosen = [_converted(channel, options.units) for channel in _chosen(table, specs)]
    numeric = [c for c in chosen if c.column.numeric and c.column.number]
    texts = {i: table.cells(c.column) for i, c in enumerate(chosen) if not c.column.numeric}
    header, done = [replace(channel.column, unit=channel.unit).title for channel in chosen], 0
    with writing_csv(out, [path]) as writer:
        writer.header(header)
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
                writer.cells(zip(*columns, strict=True))
                done += len(batch)
                if progress:
                    progress(min(1.0, done / max(table.source.rows, 1)))
    facts = [("Rows", f"{done:,}"), ("Columns", ", ".join(header))]
    summary = Summary(f"Wrote {out}", facts, notes=table.notes, warnings=table.warnings)
    written = {"written": [str(out)], "columns": header, "rows": done}
    messages = {"notes": table.notes, "warnings": table.warnings}
    return Result(lambda _: summary, lambda: written | messages)
