"""The peaks and valleys of a history, in plain numpy: nothing here compiles while a test runs.

A test's loading uses these. `turning_points` finds the same points faster, and takes a gate.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.errors import InputError


def turning_indices(values: FloatArray) -> IntArray:
    """Where the peaks and valleys are, with both ends. A plateau counts at its first sample.

    >>> turning_indices(np.array([0.0, 1, 2, 2, -1, 3, 3])).tolist()
    [0, 2, 4, 5]
    """
    moved = np.ones(len(values), dtype=bool)
    moved[1:] = values[1:] != values[:-1]
    places = np.flatnonzero(moved)
    rising = values[places[1:]] > values[places[:-1]]
    turns = np.ones(len(places), dtype=bool)
    turns[1:-1] = rising[1:] != rising[:-1]
    return places[turns]


def turning_blocks(chunks: Iterable[FloatArray]) -> Iterator[FloatArray]:
    """The peaks and valleys of a stream, with both ends, whatever its split. No block is empty."""
    held = np.empty(0)  # the last point given, if any, then the one that may yet be passed
    seen = 0
    for chunk in chunks:
        if not (finite := np.isfinite(chunk)).all():
            raise InputError(
                f"sample {seen + int(finite.argmin()) + 1:,} is blank or infinite. "
                "A sequence to apply can have no gap: fix it or remove it."
            )
        seen += len(chunk)
        values = np.concatenate([held, chunk])
        points = values[turning_indices(values)]
        settled = points[max(len(held) - 1, 0) : -1]
        held = points[-2:]
        if len(settled):
            yield settled
    if len(held):
        yield held[-1:]
