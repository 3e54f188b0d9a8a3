"""Peaks and valleys, with an optional hysteresis gate against noise."""

import math
from collections.abc import Iterator
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.errors import InputError
from reduction.history import as_history

BLOCK = 1 << 16  # samples worked on at a time, so that every array stays in the processor's cache
LARGEST = 1e100  # beyond this, ranges and their powers overflow


@kernel
def _sift(values: FloatArray, found: IntArray) -> int:
    """List the samples that may be turning points: all but those on a slope or along a plateau.

    Most samples of a measured signal go here, so the test is written to run on vectors.
    """
    size = len(values)
    words = np.zeros(size // 8 + 1, np.uint64)
    flags = words.view(np.uint8)
    before, here, after, inner = values[:-2], values[1:-1], values[2:], flags[1:]
    for j in range(size - 2):
        a, b, c = before[j], here[j], after[j]
        inner[j] = not (((a < b) & (b < c)) | ((a > b) & (b > c)) | (a == b))
    if size:
        flags[0] = flags[size - 1] = 1
    number = 0
    for word in range(len(words)):
        if words[word]:
            for j in range(8 * word, min(8 * word + 8, size)):
                found[np.uint64(number)] = j
                number += flags[np.uint64(j)]
    return number


@kernel
def _extend(
    points: FloatArray,
    index: IntArray,
    number: int,
    values: FloatArray,
    found: IntArray,
    start: int,
    gate: float,
) -> int:
    """Carry the first `number` turning points on through `values[found]`; return how many it makes.

    The last point is the furthest reach so far, and moves on if the signal does. Until a reversal
    is larger than `gate`, the two points are the lowest and the highest sample.
    """
    tip = points[number - 1] if number else 0.0
    way = 1.0 if number > 1 and tip > points[number - 2] else -1.0
    for position in found:
        value = values[np.uint64(position)]
        if not abs(value) <= LARGEST:
            return -1
        advance = way * (value - tip)
        if number > 2 or (number == 2 and abs(tip - points[0]) > gate):
            if advance < -gate:
                number, way = number + 1, -way
            elif advance <= 0:
                continue
        elif number == 2 and way * (value - points[0]) < 0:
            points[0], index[0], way = tip, index[1], -way
        elif number == 0 or (number == 1 and value != tip):
            number, way = number + 1, 1.0 if value > tip else -1.0
        elif advance <= 0:
            continue
        tip = points[np.uint64(number - 1)] = value
        index[np.uint64(number - 1)] = start + position
    return number


@kernel
def find_turning_points(values: FloatArray, gate: float, found: IntArray) -> int:
    """Put the positions of the turning points of `values` in `found`, and return their number.

    `found` is as long as `values`. Both ends count, and a reversal counts when it is larger than
    `gate`. Returns -1 if a value is NaN or beyond `LARGEST`.
    """
    size, zero = _sift(values, found), len(found[:0])  # a literal 0 would be compiled for anew
    return _extend(np.empty(size), found, zero, values, found[:size], zero, gate)


def checked_gate(gate: float) -> float:
    value = np.asarray(gate) if isinstance(gate, Real | np.ndarray) else np.array(math.nan)
    if value.ndim or not 0 <= value < math.inf:
        raise InputError(f"the gate must be a number, zero or more, but it is {gate!r}.")
    return float(gate)


def blocks(chunk: ArrayLike) -> Iterator[FloatArray]:
    """`chunk` as floats, `BLOCK` samples at a time."""
    array = as_history(chunk)
    for start in range(0, len(array), BLOCK):
        yield array[start : start + BLOCK].astype(np.float64, copy=False)


def continue_points(
    points: FloatArray, index: IntArray, block: FloatArray, place: int | IntArray, gate: float
) -> tuple[FloatArray, IntArray]:
    """The turning points of `points` followed by `block`, and their sample indices.

    `place` is the sample index at which `block` starts, or the index of each of its values.
    """
    if not (block.flags.c_contiguous and block.flags.writeable):
        block = block.copy()  # or numba would compile for it anew
    found = np.empty(len(block), np.int64)
    found = found[: _sift(block, found)]
    carried = len(points)
    values, places = np.empty(carried + len(found)), np.empty(carried + len(found), np.int64)
    values[:carried], places[:carried] = points, index
    # A listed place is looked up afterwards; until then, it is negative and counts from the end.
    start = place if isinstance(place, int) else -len(block)
    number = _extend(values, places, carried, block, found, start, gate)
    if number < 0:
        bad = int(np.argmin(np.abs(block) <= LARGEST))
        sample = place + bad if isinstance(place, int) else int(place[bad])
        raise InputError(
            f"sample {sample + 1:,} is {block[bad]:g}, which cannot be counted. "
            "Fix or remove that sample."
        )
    values, places = values[:number], places[:number]
    if not isinstance(place, int):
        new = places[np.count_nonzero(places[:carried] >= 0) :]
        new[:] = place[new]
    return values, places


def turning_points(history: ArrayLike, gate: float = 0.0) -> tuple[FloatArray, IntArray]:
    """The peaks and valleys of a history, its two ends included, and their sample indices.

    >>> turning_points([0, 1, 2, 2, 1.9, 3, 0], gate=0.5)
    (array([0., 3., 0.]), array([0, 5, 6]))
    """
    whole = np.concatenate([np.empty(0), *blocks(history)])
    return continue_points(np.empty(0), np.empty(0, np.int64), whole, 0, checked_gate(gate))
