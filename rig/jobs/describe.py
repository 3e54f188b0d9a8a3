"""What a file holds, and what the commands would take from it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.readers.curves import Curve, curve_of, geometry_of
from reduction.readers.histories import history_of
from reduction.readers.identify.contents import TableKind, find_contents
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Channel, Column, Table, open_table
from reduction.streaming.decimator import extreme_rows
from reduction.streaming.progress import Progress

_EVERYTHING = ReadOptions()
_PREVIEW = 1000  # stretches, each kept as its lowest and highest reading
_LONGEST_CURVE = 1_000_000  # rows; a longer file is not tried as a tension test


@dataclass(frozen=True)
class ColumnRange:
    """A column's readings, in the file's own unit."""

    column: Column
    count: int
    low: float
    high: float
    mean: float
    preview: FloatArray  # pairs of a row number and a value


@dataclass(frozen=True)
class Use:
    """What a command would read, or why it would refuse."""

    choices: tuple[str, ...] = ()
    refusal: str | None = None

    def to_json(self) -> dict[str, Any]:
        return {"notes": list(self.choices), "refusal": self.refusal}


@dataclass(frozen=True)
class FileDescription:
    path: Path
    format: str
    holds: TableKind
    rows: int
    interval: float | None  # s
    columns: tuple[ColumnRange, ...]
    area: float | None  # mm^2
    gauge_length: float | None  # mm
    curve: Curve | None
    as_curve: Use
    as_history: Use
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        columns = [
            {
                "number": each.column.number,
                "name": each.column.name,
                "unit": each.column.unit,
                "count": each.count,
                "min": each.low,
                "max": each.high,
                "mean": each.mean,
            }
            for each in self.columns
        ]
        return {
            "file": str(self.path),
            "format": self.format,
            "holds": self.holds,
            "rows": self.rows,
            "interval_s": self.interval,
            "columns": columns,
            "area_mm2": self.area,
            "gauge_length_mm": self.gauge_length,
            "curve": self.as_curve.to_json(),
            "history": self.as_history.to_json(),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def _ranges(table: Table, progress: Progress | None) -> tuple[int, tuple[ColumnRange, ...]]:
    numeric = [column for column in table.columns if column.numeric]
    counts, sums = np.zeros(len(numeric), np.int64), np.zeros(len(numeric))
    previews = [np.empty((0, 2))] * len(numeric)
    rows, size = 0, table.source.rows // _PREVIEW
    for chunk in table.chunks([Channel(column) for column in numeric]):
        for index, values in enumerate(chunk.T):
            known = np.flatnonzero(np.isfinite(values))
            points = np.column_stack([known + rows + 1.0, values[known]])
            counts[index] += len(known)
            sums[index] += points[:, 1].sum()
            kept = points[extreme_rows(points[:, 1], size)] if size > 2 else points
            previews[index] = np.concatenate([previews[index], kept])
        rows += len(chunk)
        if progress:
            progress(min(1.0, rows / max(table.source.rows, 1)))
    found = {
        column: ColumnRange(column, n, seen[:, 1].min(), seen[:, 1].max(), total / n, seen)
        for column, n, total, seen in zip(numeric, counts.tolist(), sums, previews, strict=True)
        if n
    }
    return rows, tuple(
        found.get(column) or ColumnRange(column, 0, np.nan, np.nan, np.nan, np.empty((0, 2)))
        for column in table.columns
    )


def _refused(table: Table, error: InputError) -> Use:
    return Use(refusal=str(error).removeprefix(f"{table.path}: ").partition("\n")[0])


def describe_file(
    path: Path, selection: ReadOptions = _EVERYTHING, progress: Progress | None = None
) -> FileDescription:
    """Read a file through once, in little memory."""
    table = open_table(path, selection)
    for spec in (selection.load, selection.stress, selection.strain, selection.column):
        if spec and spec != "all" and "+" not in spec:
            table.find(spec)  # a misspelt column is an error, not one more thing to describe
    rows, columns = _ranges(table, progress)
    notes, warnings = tuple(table.notes), tuple(table.warnings)
    geometry = geometry_of(table, selection)
    curve, as_curve = None, Use(refusal=f"not tried, as it has over {_LONGEST_CURVE:,} rows.")
    if rows <= _LONGEST_CURVE:
        try:
            curve = curve_of(table, selection)
            said = (*curve.notes, *curve.warnings)
            as_curve = Use(tuple(text for text in said if text not in notes + warnings))
        except InputError as error:
            as_curve = _refused(table, error)
    try:
        as_history = Use(tuple(n for n in history_of(table, selection).notes if n not in notes))
    except InputError as error:
        as_history = _refused(table, error)
    return FileDescription(
        path=path,
        format=table.source.format,
        holds=find_contents(table, selection.holds).kind,
        rows=rows,
        interval=table.source.interval,
        columns=columns,
        area=curve.area if curve else geometry.area,
        gauge_length=geometry.gauge_length,
        curve=curve,
        as_curve=as_curve,
        as_history=as_history,
        notes=notes,
        warnings=warnings,
    )
