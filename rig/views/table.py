"""A file's description, and an export's."""

import numpy as np

from reduction.readers.curves import Curve
from reduction.readers.identify.contents import SPOKEN
from reduction.readers.vocabulary import says
from reduction.units import System, display_unit, format_number, format_quantity
from rig.jobs.describe import ColumnRange, FileDescription, Use
from rig.jobs.export import Exported
from rig.render.summary import Chart, Listing, Series, Summary

_MOST_CHARTS = 6


def _row(each: ColumnRange) -> list[str]:
    figures = [format_number(value, 5) for value in (each.low, each.high, each.mean)]
    column = each.column
    return [str(column.number), column.name, column.unit or "", f"{each.count:,}", *figures]


def _curve_chart(curve: Curve | None, system: System) -> list[Chart]:
    if curve is None or curve.stress is None or curve.strain is None:
        return []
    unit, factor = display_unit("stress", system)
    kept = np.unique(np.linspace(0, len(curve.stress) - 1, 3000).astype(int))
    series = Series("", 100 * curve.strain[kept], curve.stress[kept] / factor)
    return [Chart("As a tension test", "Strain (%)", f"Stress ({unit})", [series])]


def _column_chart(each: ColumnRange) -> Chart:
    series = Series("", each.preview[:, 0], each.preview[:, 1])
    return Chart(f"Column {each.column.number}", "Row", each.column.title, [series])


def _use(title: str, use: Use) -> list[str]:
    if use.refusal:
        return [f"{title}: {use.refusal}"]
    return [f"{title}:", *(f"  {choice}" for choice in use.choices)]


def summarise_file(result: FileDescription, system: System = "si") -> Summary:
    facts = [
        ("Format", result.format),
        ("Holds", SPOKEN[result.holds]),
        ("Rows", f"{result.rows:,}"),
    ]
    if result.interval:
        facts.append(("Sample interval", format_quantity(result.interval, "time", system)))
    if result.area:
        facts.append(("Area", format_quantity(result.area, "area", system, 5)))
    if result.gauge_length:
        facts.append(("Gauge length", format_quantity(result.gauge_length, "length", system)))
    moving = [each for each in result.columns if each.high > each.low]
    moving.sort(key=lambda each: says(each.column.name, "time", "counter", "set point"))
    charts = _curve_chart(result.curve, system)
    charts += map(_column_chart, moving[: _MOST_CHARTS - len(charts)])
    titles = ["No.", "Name", "Unit", "Numbers", "Lowest", "Highest", "Mean"]
    return Summary(
        title=result.path.name,
        facts=facts,
        listings=[Listing("Columns", titles, [_row(each) for each in result.columns])],
        charts=charts,
        notes=[
            *result.notes,
            *_use("As a tension test", result.as_curve),
            *_use("As a history", result.as_history),
        ],
        warnings=result.warnings,
    )


def summarise_export(result: Exported) -> Summary:
    facts = [("Rows", f"{result.rows:,}"), ("Columns", ", ".join(result.columns))]
    return Summary(f"Wrote {result.path}", facts, notes=result.notes, warnings=result.warnings)
