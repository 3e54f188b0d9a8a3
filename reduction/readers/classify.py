"""Whether another lab's file is a tension test or a load history."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.readers.curves import curve_of
from reduction.readers.histories import history_of
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Table, open_table

_BANDS = 10
_MOST_RISES = 4  # a tension test may unload a few times, to measure E
_FEWEST_READINGS = 5
_LONG_RISE = 50  # readings
_LONGEST_CURVE = 2_000_000  # rows; a curve is held in memory


def count_rises(signal: FloatArray) -> int:
    """The most times that a signal rises through any one tenth of its span.

    >>> count_rises(np.array([0.0, 5, 5.1, 5, 10, 0])), count_rises(np.array([0.0, 10, 2, 6, 2, 6]))
    (1, 3)
    """
    edges = np.linspace(signal.min(), signal.max(), _BANDS + 1)
    sides = (signal[(signal <= low) | (signal >= high)] >= high for low, high in pairwise(edges))
    return max(int((above[1:] & ~above[:-1]).sum()) for above in sides)


def _lacks_only_units(table: Table, selection: ReadOptions) -> bool:
    """One long rise among several signals is a tension test, whose reader asks for the units."""
    if sum(column.numeric for column in table.columns) < 3:
        return False
    try:
        signal = history_of(table, selection).read()
    except InputError:
        return False
    return len(signal) >= _LONG_RISE and count_rises(signal) == 1


def is_tension_test(path: Path, selection: ReadOptions) -> bool:
    """It has a strain or a crosshead beside a load that is mostly tensile and seldom falls."""
    paired = selection.strain and (selection.load or selection.stress)
    if paired or selection.extension or selection.transverse or selection.gauge_length:
        return True
    if selection.column or selection.scale:
        return False
    table = open_table(path, selection)
    if table.source.rows > _LONGEST_CURVE:
        return False
    try:
        curve = curve_of(table, selection)
    except InputError:
        return _lacks_only_units(table, selection)
    load = curve.stress if curve.load is None else curve.load
    if load is None or (curve.strain is None and curve.crosshead is None):
        return False
    load = load[np.isfinite(load)]
    if len(load) < _FEWEST_READINGS or load.max() <= -2 * load.min():
        return False
    return count_rises(load) <= _MOST_RISES
