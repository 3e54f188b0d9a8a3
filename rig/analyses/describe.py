"""What a log or a file holds, and what the other analyses would take from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.files.text import require_file
from reduction.options import Option
from reduction.readers.curves import Curve, curve_of
from reduction.readers.formats.logs import is_log
from reduction.readers.histories import history_of
from reduction.readers.identify.contents import SPOKEN, TableKind, find_contents
from reduction.readers.identify.dimensions import dimensions_of
from reduction.readers.options import AUTOMATIC, ReadOptions
from reduction.readers.tables import Channel, Column, Table, open_table
from reduction.readers.vocabulary import says
from reduction.streaming.decimator import extreme_rows
from reduction.streaming.progress import Progress
from reduction.units import System, format_number
from rig.analyses.options import CURVE, HISTORY, reading
from rig.analyses.result import Result
from rig.render.summary import Chart, Listing, Scale, Series, Summary, known_facts, thinned

_PREVIEW = 1000  # stretches, each kept as its lowest and highest reading
_LONGEST_CURVE = 1_000_000  # rows; a longer file is not tried as a tension test
_MOST_CHARTS = 6


@dataclass(frozen=True, kw_only=True)
class Options:
    """Of a file it gives the columns, their ranges, and what the other analyses would take."""

    file: Annotated[Path, Option("A log, or any lab's file.", positional=True)]
    reading: Annotated[ReadOptions, reading(*HISTORY, *CURVE)]


def run(options: Options, progress: Progress | None = None) -> Result:
    require_file(options.file)
    if is_log(options.file) and options.reading.sheet is None:
        from rig.config.testfile import typed_system
        from rig.runs.log_summary import summarise_log
        from rig.runs.log_view import summarise_run

        log = summarise_log(options.file)
        system = typed_system(log.header.test_file)
        return Result(partial(summarise_run, log), log.to_json, system=system)
    found = describe_file(options.file, options.reading, progress)
    return Result(partial(summarise_file, found), found.to_json)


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

    def lines(self, title: str) -> list[str]:
        if self.refusal:
            return [f"{title}: {self.refusal}"]
        return [f"{title}:", *(f"  {choice}" for choice in self.choices)]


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
    notes: Sequence[str]
    warnings: Sequence[str]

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
    path: Path, selection: ReadOptions = AUTOMATIC, progress: Progress | None = None
) -> FileDescription:
    """Read a file through once, in little memory."""
    table = open_table(path, selection)
    for spec in (selection.load, selection.stress, selection.strain, selection.column):
        if spec and spec != "all" and "+" not in spec:
            table.find(spec)  # a misspelt column is an error, not one more thing to describe
    rows, columns = _ranges(table, progress)
    notes, warnings = tuple(table.notes), tuple(table.warnings)
    geometry = dimensions_of(table, selection)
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


def _curve_chart(curve: Curve | None, system: System) -> list[Chart]:
    if curve is None or curve.stress is None or curve.strain is None:
        return []
    scale = Scale.of("stress", system)
    strain, stress = thinned(curve.strain, 3000), thinned(curve.stress, 3000)
    series = Series("", 100 * strain, stress / scale.factor)
    return [Chart("As a tension test", "Strain (%)", scale.label("Stress"), [series])]


def _column_chart(each: ColumnRange) -> Chart:
    series = Series("", each.preview[:, 0], each.preview[:, 1])
    return Chart(f"Column {each.column.number}", "Row", each.column.title, [series])


def summarise_file(result: FileDescription, system: System = "si") -> Summary:
    facts = {
        "Format": result.format,
        "Holds": SPOKEN[result.holds],
        "Rows": f"{result.rows:,}",
        "Sample interval": Scale.of("time", system).text(result.interval or None),
        "Area": Scale.of("area", system).text(result.area or None, 5),
        "Gauge length": Scale.of("length", system).text(result.gauge_length or None),
    }
    moving = [each for each in result.columns if each.high > each.low]
    moving.sort(key=lambda each: says(each.column.name, "time", "counter", "set point"))
    charts = _curve_chart(result.curve, system)
    charts += map(_column_chart, moving[: _MOST_CHARTS - len(charts)])
    columns = {
        "No.": [str(each.column.number) for each in result.columns],
        "Name": [each.column.name for each in result.columns],
        "Unit": [each.column.unit or "" for each in result.columns],
        "Numbers": [f"{each.count:,}" for each in result.columns],
        "Lowest": [format_number(each.low, 5) for each in result.columns],
        "Highest": [format_number(each.high, 5) for each in result.columns],
        "Mean": [format_number(each.mean, 5) for each in result.columns],
    }
    return Summary(
        title=result.path.name,
        facts=known_facts(facts),
        listings=[Listing.of("Columns", columns)],
        charts=charts,
        notes=[
            *result.notes,
            *result.as_curve.lines("As a tension test"),
            *result.as_history.lines("As a history"),
        ],
        warnings=result.warnings,
    )
