"""What a table holds. This is the one place that decides, from the names and the first rows."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Literal

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, named, unless_python
from reduction.readers.identify.columns import (
    MOST_LEVELS,
    could_count,
    counts_cycles,
    grows,
    in_cycles,
    is_clock,
    is_crack_length,
    is_plain_signal,
    is_spare,
    measure_in,
    quantity_of,
    repeats,
    rises,
    runs_backwards,
)
from reduction.readers.identify.paired_columns import SIZES, partners
from reduction.readers.options import Holds
from reduction.readers.tables import HEAD, Column, Table, first_readings, head, readings_in
from reduction.readers.vocabulary import Measure, fold, names_a_channel, says

TableKind = Holds | Literal["crack", "matrix"]

SPOKEN: dict[TableKind, str] = {
    "history": "a time history",
    "peaks": "peaks and valleys by cycle",
    "cycles": "counted cycles",
    "tests": "a table of tests",
    "crack": "crack lengths",
    "matrix": "a matrix of counts",
}
LABELLED_CYCLE = re.compile(r"(?:cycle|zyklus|ciclo|цикл)\D{0,4}(?:\d+-)?(\d{1,12})", re.I)

_MOST_TESTS = 2000
_MOST_CLASSES = 200  # of a histogram
_SHORTEST_LIFE = 50  # cycles


@dataclass(frozen=True)
class Contents:
    kind: TableKind
    numbers: Column | None = None  # each row's place in the test, in cycles
    counts: Column | None = None  # how many cycles each row stands for
    clock: Column | None = None
    ends: tuple[Column, Column] | None = None  # peaks and valleys that are not named as such
    unsound: Column | None = None  # named as cycles, but empty, damaged or negative
    maybe_counts: tuple[Column, ...] = ()  # where no column is named as counts
    more_counts: tuple[Column, ...] = ()  # named as counts too


def _sizes(table: Table, lead: Column) -> FloatArray:
    """Something that grows with the range of each row."""
    pair = partners(table.columns, lead, measure_in(lead) or "amplitude")
    if pair.keys() == {"maximum", "minimum"}:
        high, low = (head(table, column) for column in pair.values())
        return np.abs(readings_in(high - low)) if len(high) == len(low) else np.empty(0)
    return np.abs(first_readings(table, lead))


def _numbers_cycles(
    column: Column, values: FloatArray, sizes: FloatArray, *, of_cycles: bool, timed: bool
) -> bool:
    """Whether a column numbers the cycles of one test, rather than counts each row's.

    Both may rise: a spectrum and an S-N table are often sorted, with the largest cycles first.
    `sizes` are of a signal, or with `of_cycles` of each row's cycle.
    """
    named, steps = says(column.name, "cycle number"), np.diff(values)
    low, high = np.quantile(sizes, [0.2, 0.8]) if len(sizes) else (np.nan, np.nan)
    steady = high - low <= 0.1 * high
    if of_cycles and runs_backwards(values) and not says(column.name, "occurrences", "life"):
        return bool(steady or (named and " " in fold(column.name)))
    if not rises(values):
        counts_on = len(values) < 2 or bool(((steps >= 0) & (steps <= 1)).mean() >= 0.5)
        return named and (counts_on or " " in fold(column.name))  # lives may be headed "Cycle"
    falls = 1 < len(sizes) <= MOST_LEVELS and (np.diff(sizes) < 0).all()
    falls = falls and sizes[-1] < 0.6 * sizes[0]
    if (named and not falls) or len(values) >= HEAD or (len(values) > 3 and (steps == 1).all()):
        return True
    if says(column.name, "life", "exceedances") or not len(sizes):
        return False
    if repeats(values):  # not the halves and ones of a rainflow count, nor run-outs at one life
        shared = (np.unique(np.floor(values), return_counts=True)[1] > 1).mean() >= 0.6
        return bool(shared and values.max() > 1 and (steady or not of_cycles))
    regular = len(steps) > 4 and np.isclose(steps[1:], steps[:-1]).mean() >= 0.5
    from_start = values[0] <= 10 and len(values) > 3 and not falls and not (values % 1).any()
    logged = of_cycles and len(values) > 3 and not says(column.name, "occurrences")
    return bool(
        regular or from_start or (steady and (logged or timed or len(values) > MOST_LEVELS))
    )


def _best_numbers(table: Table, found: Sequence[Column], of_cycles: bool) -> Column | None:
    """A controller counts the cycles of each step as well as those of the whole test."""
    named = [c for c in found if says(c.title, "cycles", "segments", "reversals")]
    if named:
        return max(
            named, key=lambda c: (says(c.name, "total", "cumulative"), says(c.title, "cycles"))
        )
    for column in table.columns:
        if not column.numeric and says(column.name, "cycles"):
            with suppress(InputError):
                if any(map(LABELLED_CYCLE.search, islice(table.cells(column), 3))):
                    return column
    return next(iter(found), None) if of_cycles else None  # among readings, "Count" is the row's


def _of_tests(table: Table, counts: Column, lead: Column) -> bool:
    """A spectrum and an S-N table have one shape, so only their words can tell them apart."""
    others = [column.name for column in table.columns if column != counts]
    if says(counts.title, "life"):
        return True
    if says(counts.name, "occurrences", "exceedances") and counts.name != "N":
        return any(says(name, "runout") for name in others)
    if any(says(name, "runout", "failure") for name in others):
        return True
    if any(says(name, "specimen", "status") and fold(name) != "id" for name in others):
        return True
    if not measure_in(lead):
        return True
    if any(re.match(r"(block|step)\b", fold(name)) for name in others):
        return False
    # A spectrum has each level once. Tests are repeated, and their lives scatter.
    lives, levels = head(table, counts), head(table, lead)
    known = readings_in(lives)
    if len(lives) != len(levels) or len(known) < 4 or known.min() < _SHORTEST_LIFE:
        return False
    pair = partners(table.columns, lead, measure_in(lead) or "range")
    rows = list(zip(*(head(table, column).tolist() for column in pair.values()), strict=False))
    repeated = len(set(zip(rows, lives.tolist(), strict=False))) > len(set(rows))
    order = np.argsort(lives)[: len(known)]
    rising = (np.diff(lives) >= 0).all() and np.ptp(lives) > 0
    scattered = rising and (np.diff(levels[order]) > 0).any()
    return bool(repeated or scattered or np.isnan(lives).any())


def _unnamed_ends(table: Table, columns: Sequence[Column]) -> tuple[Column, Column] | None:
    """Two neighbours of one quantity that keep far apart, and each nearly steady, higher first."""
    for pair in pairwise(columns):
        if quantity_of(pair[0]) != quantity_of(pair[1]) or pair[1].number != pair[0].number + 1:
            continue
        readings = [first_readings(table, column) for column in pair]
        wavers = all((np.diff(each) < 0).any() and (np.diff(each) > 0).any() for each in readings)
        if min(map(len, readings)) >= 8 and wavers:
            low, middle, high = np.transpose([np.quantile(r, [0.1, 0.5, 0.9]) for r in readings])
            if abs(middle[0] - middle[1]) > max(3 * (high - low).max(), 0.2 * np.abs(middle).max()):
                return pair if middle[0] > middle[1] else (pair[1], pair[0])
    return None


def _is_listed(table: Table, signal: Column, counts: Column) -> bool:
    """Whether a plain load or stress, with cycles beside it, is a list and no history."""
    levels, cycles = (first_readings(table, column) for column in (signal, counts))
    most = _MOST_TESTS if says(counts.title, "cycles", "life") else _MOST_CLASSES
    sized = 0 < len(cycles) <= (most if quantity_of(signal) else MOST_LEVELS)
    return sized and bool((levels >= 0).all() and (np.ptp(cycles) > 0 or len(cycles) == 1))


def _cross(table: Table, pair: Mapping[Measure, Column]) -> bool:
    """Whether an "upper" and a "lower" column pass each other, as two gauges do."""
    if pair.keys() != {"maximum", "minimum"} or says(pair["maximum"].name, "from"):
        return False
    high, low = (head(table, column) for column in pair.values())
    crossed = min((high > low).sum(), (high < low).sum()) if len(high) == len(low) else 0
    return bool(crossed > 0.2 * len(low) + 2)


def _leads(table: Table) -> tuple[list[Column], list[Column]]:
    """The columns that give a whole cycle with another, and those that give its size alone."""
    whole, lone = [], []
    for column in table.columns:
        if (measure := measure_in(column)) and measure in SIZES:
            if len(pair := partners(table.columns, column, measure)) > 1:
                whole += [column] * (not _cross(table, pair))
            elif quantity_of(column) != "length" and not (head(table, column) < 0).any():
                lone.append(column)  # and no signal that is only called "Amplitude" or "Delta L"
    return whole, lone


def find_contents(table: Table, holds: Holds | None = None) -> Contents:
    """What the table holds, and the columns that say so. `holds` overrules the first."""
    if table.source.specimen:
        return Contents("history")
    columns, (whole, lone) = table.columns, _leads(table)
    clock = next(filter(is_clock, columns), None)
    plain = list(filter(is_plain_signal, columns))
    if whole:  # a percentage of the cycles or of the damage is no strain
        plain = [c for c in plain if c.unit != "%" or names_a_channel(c.name)]
    cycles = {c: in_cycles(table, c) for c in columns if c.numeric and counts_cycles(c)}
    unsound = [c for c, each in cycles.items() if not len(each) or each.min() < 0]
    cycles = {c: each for c, each in cycles.items() if c not in unsound and each.any()}
    unsound += [c for c in columns if not c.numeric and says(c.name, "cycles", "occurrences")]
    unknown = [c for c in columns if c.numeric and c not in cycles and not is_clock(c)]
    unknown = [c for c in unknown if not (quantity_of(c) or says(c.name, "counter", "other"))]
    lead = next(iter(whole + lone + plain + unknown), None)

    sizes = _sizes(table, lead) if lead and cycles else np.empty(0)
    seen = {"of_cycles": bool(whole + lone) and not plain, "timed": clock is not None}
    rising = [c for c in cycles if _numbers_cycles(c, cycles[c], sizes, **seen)]
    if holds == "peaks" and not rising:
        rising = [c for c in cycles if rises(cycles[c]) or runs_backwards(cycles[c])]
    numbers = _best_numbers(table, rising, seen["of_cycles"])
    applied = any(says(c.name, "applied") for c in cycles)  # as in a sum by Miner's rule
    counts = min(
        [c for c in cycles if c not in rising] or list(cycles) * (holds == "cycles"),
        key=lambda c: (
            says(c.name, "life") == (holds == "cycles" or applied),
            says(c.name, "cumulative", "exceedances"),
            says(c.name, "reversals"),
        ),
        default=None,
    )
    by_cycle = numbers is not None and not repeats(cycles.get(numbers, np.zeros(2)))
    timed = clock is not None and rises(first_readings(table, clock))
    in_time = timed or (numbers is not None and not by_cycle)
    # A rainflow listing may number its rows, and a controller's record may have other counters.
    counted = counts and not (timed or says(counts.name, "cycle number")) and np.ptp(cycles[counts])
    ends = None
    if not whole and len(plain or unknown) <= 6 and (holds or not in_time or by_cycle):
        ends = _unnamed_ends(table, plain or unknown)

    kind: TableKind = "history"
    if holds:
        kind = holds
    elif by_cycle and not counted and (whole or (lone and not plain) or (ends and len(plain) <= 2)):
        kind = "peaks"
    elif in_time and (plain or lead in unknown):
        kind = "history"
    elif (
        cycles and not whole + lone and any(is_crack_length(c) and grows(table, c) for c in columns)
    ):
        kind = "crack"
    elif lead is None:
        kind = "history"
    elif counts and (whole or lone or _is_listed(table, lead, counts)):
        kind = "tests" if _of_tests(table, counts, lead) else "cycles"
    elif whole and not plain:
        in_turn = measure_in(lead) == "maximum" and not says(lead.name, "from")
        kind = "peaks" if in_turn or clock or numbers else "cycles"
    elif not plain and not clock and lead in lone and measure_in(lead) == "range":
        kind = "cycles"
    if kind == "history" and table.source.matrix and not holds:
        kind = "matrix"
    spare = [c for c in columns if is_spare(table, c) and c not in (ends or (lead,))]
    placed = [c for c in spare if says(c.name, "place", "specimen", "blocks")]
    if kind == "peaks" and not (numbers or clock):
        for column in (c for c in spare[:1] if (np.diff(head(table, c)) >= 1).all()):
            numbers, clock = (None, column) if column in placed else (column, None)
    maybe = [c for c in spare if not (counts or c in placed) and could_count(table, c)]
    more = [c for c in cycles if c != counts and c not in rising]
    more = [c for c in more if not says(c.name, "life", "cumulative", "exceedances")]
    damaged = next(iter(unsound), None)
    return Contents(kind, numbers, counts, clock, ends, damaged, (*maybe,), (*more,))


_REDUCED_BY: dict[TableKind, tuple[str, ...]] = {
    "history": ("count_cycles()", "assess_damage()", "reduce_tension()"),
    "peaks": ("count_cycles()", "assess_damage()"),
    "cycles": ("count_cycles()", "assess_damage()"),
    "tests": ("fit_stress_life()", "fit_strain_life()"),
    "crack": ("fit_crack_growth()",),
}


def wrong_table(table: Table, contents: Contents, wanted: str, advice: str) -> InputError:
    if contents.kind == "matrix":
        return InputError(
            f"{table.path}: this holds a matrix of counts, but does not say of what. Name the rows "
            'and then the columns in its corner, as in "Range (MPa)\\Mean (MPa)" or "From\\To". '
            f"If it holds readings, add {named('holds', 'history')}."
        )
    ways = " or ".join(", ".join(map(named, _REDUCED_BY[contents.kind])).rsplit(", ", 1))
    way = f" Reduce it with {ways}."
    if contents.kind == "crack":  # whose fit is no public function
        way = unless_python(way)
    return table.refusal(f"this holds {SPOKEN[contents.kind]}, not {wanted}.{way} {advice}")
