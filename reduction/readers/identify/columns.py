"""What one column measures, by its name, its unit and its first rows."""

import re
from contextlib import suppress

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.readers.identify.cycle_units import pick_cycles
from reduction.readers.source import Column
from reduction.readers.tables import Table, head, readings_in
from reduction.readers.vocabulary import (
    DIMENSIONLESS,
    Measure,
    Topic,
    channel_unit,
    fold,
    measure_of,
    says,
)
from reduction.units import Kind

MOST_LEVELS = 64  # of a stepped spectrum
_NAMED: dict[Topic, Kind] = {
    "strain": "strain",
    "stress": "stress",
    "load": "force",
    "crosshead": "length",
    "time": "time",
}


def quantity_of(column: Column) -> Kind | None:
    """What a column measures, by its unit or else by its name."""
    if unit := channel_unit(column.unit):
        return unit.kind
    return next((kind for topic, kind in _NAMED.items() if says(column.name, topic)), None)


def measure_in(column: Column) -> Measure | None:
    """What a column gives of each cycle. A temperature, a time or a yield stress gives nothing."""
    if not column.numeric or says(column.name, "other", "property"):
        return None
    if quantity_of(column) not in ("force", "stress", "strain", "length", None):
        return None
    if channel_unit(column.unit) is None and says(column.name, "time"):
        return None
    if quantity_of(column) is None and says(column.name, "cycles", "occurrences", "life"):
        return None
    measure = measure_of(column.name)
    bare = not column.unit or column.unit in DIMENSIONLESS
    return None if measure == "ratio" and not bare else measure


def counts_cycles(column: Column) -> bool:
    """Whether a column is named as a number of cycles, in any sense."""
    unit = channel_unit(column.unit)
    if unit and not (column.unit in ("N", "n") and not says(column.name, "load")):
        return False
    if measure_in(column) or says(column.name, "other", "ratio", "half life"):
        return False
    if says(column.name, "time") and not says(column.name, "cycles", "life"):
        return False
    if re.search(r"\bduty\b|/|\bper\b|\btime\b|zeit", fold(column.name)):
        per_block = re.match(r"cycles ?(/|per)(?! ?(s|sec|second|min|minute)$)", fold(column.name))
        return says(column.name, "occurrences") or bool(per_block)
    if says(column.name, "cycles", "reversals", "life", "exceedances"):
        return True
    unit_says = says(column.unit or "", "cycles", "segments", "life", "reversals")
    stated = unit_says and column.unit not in ("N", "n")
    return stated or (says(column.name, "occurrences") and quantity_of(column) is None)


def in_cycles(table: Table, column: Column) -> FloatArray:
    factor = 1.0
    with suppress(InputError):  # its unit is refused only if the column is used
        factor = max(pick_cycles(table, column.number).factor, 1.0)
    return np.round(factor * readings_in(head(table, column)), 6)


def is_plain_signal(column: Column) -> bool:
    return (
        column.numeric
        and quantity_of(column) in ("force", "stress", "strain")
        and not measure_in(column)
        and not counts_cycles(column)
        and not says(column.name, "other", "property", "set point", "ratio")
    )


def is_clock(column: Column) -> bool:
    return column.numeric and quantity_of(column) == "time" and not counts_cycles(column)


def rises(values: FloatArray) -> bool:
    """A counter may stand still, and may start again now and then."""
    steps = np.diff(values)
    return bool(len(steps) and (steps > 0).any() and (steps < 0).sum() <= 0.05 * len(steps))


def runs_backwards(numbers: FloatArray) -> bool:
    return len(numbers) > 3 and bool((np.diff(numbers) < 0).all())


def repeats(numbers: FloatArray) -> bool:
    """Whether there are several readings to a cycle."""
    return len(numbers) > 1 and bool((np.abs(np.diff(numbers)) < 1).mean() >= 0.4)


def is_crack_length(column: Column) -> bool:
    lengthy = quantity_of(column) in ("length", None) and not counts_cycles(column)
    named = says(column.name, "crack") or fold(column.name) == "length"
    named = named and " to " not in fold(column.name)
    return column.numeric and lengthy and named and not measure_in(column)


def grows(table: Table, column: Column) -> bool:
    steps = np.diff(readings_in(head(table, column)))
    return len(steps) > 1 and bool((steps >= 0).mean() > 0.75 and (steps > 0).any())


def is_spare(table: Table, column: Column) -> bool:
    """Whether a column holds whole numbers or halves, and its name does not say of what."""
    known = quantity_of(column) or measure_in(column) or counts_cycles(column)
    known = known or says(column.name, "other", "property", "condition", "node", "class")
    if known or not column.numeric or column.unit not in (None, *DIMENSIONLESS):
        return False
    values = readings_in(head(table, column))
    return bool(len(values) > 1 and values.min() >= 0 and not (2 * values % 1).any())


def could_count(table: Table, column: Column) -> bool:
    """Not the numbers of rows or of samples, which rise a little at a time."""
    values = readings_in(head(table, column))
    if set(values.tolist()) == {0.5, 1.0}:
        return True
    steps = np.diff(values)
    usual = max(np.median(steps), 1)
    numbered = (steps >= 0).all() and steps.max() <= 5 * usual
    if len(values) <= MOST_LEVELS and usual > 5 and np.ptp(steps):  # a spectrum, largest first
        numbered = False
    return bool(np.ptp(values) > 1 and not numbered)
