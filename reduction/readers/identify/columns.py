"""What one column measures, by its name, its unit and its first rows."""

import re
from contextlib import suppress
from unicodedata import normalize

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, named
from reduction.readers.tables import Channel, Column, Table, first_readings, head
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
_CYCLE_UNITS = {
    "": 1.0, "-": 1.0, "1": 1.0, "#": 1.0, "n": 1.0, "nf": 1.0, "ni": 1.0, "2n": 1.0, "2nf": 1.0,
    "cycles": 1.0, "cycle": 1.0, "cyc": 1.0, "zyklen": 1.0, "lw": 1.0, "count": 1.0, "counts": 1.0,
    "no": 1.0, "reversals": 1.0, "segments": 1.0, "次": 1.0, "回": 1.0,
    "kcycles": 1e3, "kcyc": 1e3, "kilocycles": 1e3, "thousands": 1e3, "x1000": 1e3,
    "megacycles": 1e6, "mcycles": 1e6, "millions": 1e6,
}  # fmt: skip
_WHOLE_LIFE = 5e5  # a number this large is unlikely to have a multiplier
# "N (x10^3)" and "N x 10^-3" both head thousands of cycles.
_POWER = re.compile(
    r"(?:^|[(\[×*·/]|\bx|\bin) ?"
    r"(?:(?:10 ?(?:\^|\*\*) ?-?|10⁻?(?=[³⁴-⁹])|1[eE][-+]?0?)([3-9³⁴-⁹])|1(0{3,6})s?)"
    r"(?: ?(?i:cycles|reversals))?[)\]]?$"
)
# A name that hints at a logarithm, a multiplier or a fraction, such as "N (x10^3)" or "Life, k".
_SCALED = re.compile(
    r"\b(log|(lg|ln|k|kc|m|mio|tsd|kilo|mega|thousand|million)\b)"
    r"|10\s*[\^*³⁴⁵⁶]|000|\de\+?\d|[x×] ?10",
    re.IGNORECASE,
)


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


def pick_cycles(table: Table, spec: str | int, option: str | None = None) -> Channel:
    """The column "COLUMN[:UNIT]", with its factor to cycles. `option` can give its unit."""
    channel = table.pick(spec)
    name, unit = channel.column.name, re.sub(r"[\s.]", "", channel.unit or "").lower()
    stated = table.find(spec)[1] is not None  # by the user, which overrules the name
    power = _POWER.search(unit if stated else channel.column.title)
    large = bool((head(table, channel.column) >= _WHOLE_LIFE).any())
    if power and (stated or not large):
        halved = says(channel.column.title, "reversals") and not stated
        exponent = int(normalize("NFKC", power[1])) if power[1] else len(power[2])
        return Channel(channel.column, 10.0**exponent / (2 if halved else 1), None, channel.unit)
    words = [unit] if stated else [unit, *re.findall(r"\w+", fold(name))]
    if unit not in _CYCLE_UNITS or (not stated and _SCALED.search(name)):
        likely, other = ("cycles", "kilocycles") if large else ("kilocycles", "cycles")
        advice = 'Head it "Cycles" or "Kilocycles", with numbers to match.'
        if option:
            example = named(option, f"{channel.column.number}:{likely}")
            advice = f"Say what it holds, as in {example} (or {other}, reversals or megacycles)."
        if re.match(r"ln\b|lg|log", name, re.IGNORECASE):
            advice = "Give the cycles themselves, and not their logarithms."
        raise table.refusal(f"{channel} may not be in cycles. {advice}")
    text = " ".join(words)
    halved = says(text, "reversals") or (says(text, "segments") and not says(text, "cycles"))
    factor = max(_CYCLE_UNITS.get(word, 1.0) for word in words) * (0.5 if halved else 1.0)
    return Channel(channel.column, factor, None, channel.unit)


def in_cycles(table: Table, column: Column) -> FloatArray:
    factor = 1.0
    with suppress(InputError):  # its unit is refused only if the column is used
        factor = max(pick_cycles(table, column.number).factor, 1.0)
    return np.round(factor * first_readings(table, column), 6)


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
    name = fold(column.name)
    so_named = (says(column.name, "crack") or name == "length") and " to " not in name
    return column.numeric and lengthy and so_named and not measure_in(column)


def grows(table: Table, column: Column) -> bool:
    steps = np.diff(first_readings(table, column))
    return len(steps) > 1 and bool((steps >= 0).mean() > 0.75 and (steps > 0).any())


def is_spare(table: Table, column: Column) -> bool:
    """Whether a column holds whole numbers or halves, and its name does not say of what."""
    known = quantity_of(column) or measure_in(column) or counts_cycles(column)
    known = known or says(column.name, "other", "property", "condition", "node", "class")
    if known or not column.numeric or column.unit not in (None, *DIMENSIONLESS):
        return False
    values = first_readings(table, column)
    return bool(len(values) > 1 and values.min() >= 0 and not (2 * values % 1).any())


def could_count(table: Table, column: Column) -> bool:
    """Not the numbers of rows or of samples, which rise a little at a time."""
    values = first_readings(table, column)
    if set(values.tolist()) == {0.5, 1.0}:
        return True
    steps = np.diff(values)
    usual = max(np.median(steps), 1)
    numbered = (steps >= 0).all() and steps.max() <= 5 * usual
    if len(values) <= MOST_LEVELS and usual > 5 and np.ptp(steps):  # a spectrum, largest first
        numbered = False
    return bool(np.ptp(values) > 1 and not numbered)
