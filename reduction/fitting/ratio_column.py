"""The stress ratio R that a table of tests states."""

import re

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import refusal
from reduction.readers.identify import roles
from reduction.readers.identify.columns import measure_in, quantity_of
from reduction.readers.tables import Channel, Column, Table
from reduction.readers.vocabulary import fold, says

_RATIO_IN_NAME = re.compile(
    r"(?<![^\W_])R\s*=\s*([-+−–]?(?:\d*[.,])?\d+)(?![.,]?\d|\s*(?:mm|in)\b)"
)


def _is_stress_ratio(key: str, value: float) -> bool:
    """Of a value from the lines above a table, whose key may be a whole title that ends in "R"."""
    folded = fold(key)
    if folded in ("r", "r ratio", "r value") or (
        says(key, "ratio") and says(key, "stress", "load")
    ):
        return True
    other = re.search("radius|correlation|coefficient", folded)
    return bool(re.search(r"\br( ratio)?$", folded)) and value < 1 and not other


def stated_ratios(
    table: Table, channel: Channel, life: Column, rows: int, spec: str | None
) -> FloatArray | None:
    """R as typed, from a column, from a column's name, or from the lines above the table."""
    if spec is not None:
        try:
            typed = float(spec.replace(",", "."))
        except ValueError:
            return table.read([roles.picked(table, "r_ratio", spec)])[:, 0]
        if not abs(typed) <= 100 or typed == 1:
            raise refusal("r_ratio", f"must be from -100 to 100, and not 1, but is {spec}.")
        return np.full(rows, typed)
    kinds = ("stress", "force", *["strain"] * (channel.kind == "strain"))
    for column in table.columns:
        is_r = quantity_of(column) in kinds or says(column.name, "symbol r")
        if measure_in(column) == "ratio" and is_r:
            table.notes.append(f"R: {Channel(column)}.")
            return table.read([Channel(column)])[:, 0]
    for column in (channel.column, life):
        if found := _RATIO_IN_NAME.search(column.written or column.title):
            value = float(re.sub("[−–]", "-", found[1]).replace(",", "."))
            table.notes.append(f"R: {value:g}, from the name of column {column.number}.")
            return np.full(rows, value)
    stated = {
        each.value: each.key
        for each in table.source.properties
        if isinstance(each.value, float)
        and not each.unit
        and _is_stress_ratio(each.key, each.value)
    }
    if not stated:
        return None
    value, key = next(iter(stated.items()))
    table.notes.append(f'R: {value:g}, from "{key}".')
    if len(stated) > 1:
        table.warnings.append(
            f"The file states R as {' and '.join(f'{each:g}' for each in stated)}, and the "
            "first is taken for every test. If they differ, give the table a column of R."
        )
    return np.full(rows, value)
