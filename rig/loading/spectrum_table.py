"""A spectrum from a spreadsheet: an occurrence or exceedance table with named columns."""

import math
from pathlib import Path

from reduction.errors import InputError
from reduction.readers.identify.columns import counts_cycles
from reduction.readers.identify.roles import refuse_without_numbers
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Column, Table, open_table
from reduction.readers.vocabulary import Topic, measure_of, prefer, says

_COUNTS: tuple[Topic, ...] = ("cycles", "exceedances")
_PEAKS: tuple[Topic, ...] = ("maximum", "load", "stress")


def _key(column: Column) -> str | None:
    """ "Max load" is a peak, "min load" a valley and "cumulative cycles" an exceedance."""
    if says(column.name, "exceedances", "cumulative"):
        return "exceedances"
    if counts_cycles(column):
        return "cycles"
    measure = measure_of(column.name)
    if measure is None and says(column.name, "load", "stress", "level"):
        return "peak"
    return {"maximum": "peak", "minimum": "valley"}.get(measure or "")


def _columns(table: Table) -> dict[str, Column]:
    keys = {column: key for column in table.columns if column.numeric and (key := _key(column))}
    found: dict[str, Column] = {}
    for key in dict.fromkeys(keys.values()):
        # Beside a word, "n" may be a load factor or a row's number.
        found[key], *others = prefer((c for c in keys if keys[c] == key), lambda c: len(c.name) > 2)
        if others:
            raise table.refusal(
                f'both "{found[key].name}" and "{others[0].name}" could be the {key}. '
                "Rename or remove one."
            )
    if "peak" not in found or not found.keys() & {"cycles", "exceedances"}:
        refuse_without_numbers(table, *(_COUNTS if "peak" in found else _PEAKS))
        raise table.refusal(
            'a spectrum needs a column such as "peak (%)" or "peak (kN)", and one named "cycles" '
            'or "exceedances".'
        )
    if "cycles" in found:
        found.pop("exceedances", None)
    return found


def read_levels(path: Path, selection: ReadOptions) -> list[dict[str, object]]:
    """The rows, as a TOML spectrum's levels."""
    table = open_table(path, selection)
    columns = _columns(table)
    for key in ("peak", "valley"):
        if key in columns and not columns[key].unit:
            raise table.refusal(f'"{columns[key].name}" has no unit. Name it like "{key} (kN)".')
    levels = []
    for block in table.blocks([table.pick(str(column.number)) for column in columns.values()]):
        for place, row in enumerate(block.values.tolist()):
            level: dict[str, object] = {}
            for (key, column), value in zip(columns.items(), row, strict=True):
                if not math.isnan(value):
                    load = key in ("peak", "valley")
                    level[key] = f"{value:.15g} {column.unit}" if load else value
                elif key != "valley":
                    raise InputError(f'{path}: {block.place(place)}: "{column.name}" is no number.')
            levels.append(level)
    if table.warnings:  # a skipped row would be a level that is never applied
        raise InputError(f"{path}: {' '.join(table.warnings)} Leave only the levels in the table.")
    return levels
