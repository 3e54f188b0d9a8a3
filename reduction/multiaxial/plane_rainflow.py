"""Rainflow loops of a plane's signal, with the normal strain that each bears out of phase.

Brown and Miller add the range of the normal strain during a cycle of shear. The signal holds only
what changes between the cycle's tips. If the normal strain has the range R in the loop and differs
by d between the tips, the rest is taken as R (1 - d^2/R^2): none in proportional loading, and the
whole range at 90 degrees out of phase. Of the two planes that bear the shear, the worse counts.
It is at most the signal's own range: a plane with no shear to speak of has no cycle to add it to.
"""

from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.counting.rainflow import close_loops
from reduction.counting.turning_points import find_turning_points


class Counted(NamedTuple):
    """Positions in the signal. To go on, put the samples `kept` before the next ones."""

    first: IntArray  # the tips of each closed loop, in the order of closing
    second: IntArray
    extra: FloatArray  # to be added to each loop's range
    kept: IntArray  # the residue, and then the last sample
    spans: FloatArray  # on the way to each of those: each normal strain's highest and lowest


@kernel
def out_of_phase(high: float, low: float, change: float) -> float:
    return high - low - change * change / (high - low) if high > low else 0.0


@kernel
def count_signal(
    signal: FloatArray, normals: FloatArray, spans: FloatArray, gate: float
) -> Counted:
    """`normals` has a row for each of two planes, or none. `spans` is from the last call."""
    turning = np.empty(len(signal), np.int64)
    number = max(find_turning_points(signal, gate, turning), 0)
    points = np.empty(number)
    for k in range(number):
        points[k] = signal[turning[k]]
    work = np.empty((4, number + 1), np.int64)
    first, second, kept = work[0], work[1], work[3]
    closed, depth = close_loops(points, first, second, work[2], kept)
    for k in range(closed):
        first[k], second[k] = turning[first[k]], turning[second[k]]
    for k in range(depth):
        kept[k] = turning[kept[k]]
    kept[depth] = len(signal) - 1
    extra, stack = np.zeros(closed), np.empty((number + 1 if len(normals) else 0, 4))
    if len(normals):
        # Replay the closing, with the extremes since the top of the stack at hand.
        a, b = normals[0], normals[1]
        high_a, low_a, high_b, low_b = a[0], a[0], b[0], b[0]
        loop = turn = top = 0
        for s in range(len(signal)):
            up_a, down_a, up_b, down_b = a[s], a[s], b[s], b[s]
            if s < len(spans):
                up_a, down_a, up_b, down_b = spans[s, 0], spans[s, 1], spans[s, 2], spans[s, 3]
            while loop < closed and s > second[loop]:
                i, j = first[loop], second[loop]
                beyond = signal[s] - signal[i] if signal[i] > signal[j] else signal[i] - signal[s]
                if beyond < 0:
                    break
                if beyond == 0:
                    high_a, low_a = max(high_a, up_a), min(low_a, down_a)
                    high_b, low_b = max(high_b, up_b), min(low_b, down_b)
                for branch in range(2):  # the loop's first, and then the one that it hangs on
                    top -= 1
                    high_a, low_a = max(high_a, stack[top, 0]), min(low_a, stack[top, 1])
                    high_b, low_b = max(high_b, stack[top, 2]), min(low_b, stack[top, 3])
                    if branch == 0:
                        on_a = out_of_phase(high_a, low_a, a[i] - a[j])
                        on_b = out_of_phase(high_b, low_b, b[i] - b[j])
                        extra[loop] = min(max(on_a, on_b), abs(signal[i] - signal[j]))
                loop += 1
            high_a, low_a = max(high_a, up_a), min(low_a, down_a)
            high_b, low_b = max(high_b, up_b), min(low_b, down_b)
            if turn < number and s == turning[turn]:
                stack[top, 0], stack[top, 1] = high_a, low_a
                stack[top, 2], stack[top, 3] = high_b, low_b
                high_a, low_a, high_b, low_b = a[s], a[s], b[s], b[s]
                top, turn = top + 1, turn + 1
        stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = high_a, low_a, high_b, low_b
    return Counted(first[:closed], second[:closed], extra, kept[: depth + 1], stack[: depth + 1])


@kernel
def open_extras(
    signal: FloatArray, normals: FloatArray, spans: FloatArray, count: int
) -> FloatArray:
    """`extra` for the `count` ranges of a residue, from the rows at the kept samples."""
    extra = np.zeros(count)
    for plane in range(len(normals)):
        for k in range(count):
            high, low = spans[k + 1, 2 * plane], spans[k + 1, 2 * plane + 1]
            change = normals[plane, k + 1] - normals[plane, k]
            found = min(out_of_phase(high, low, change), abs(signal[k + 1] - signal[k]))
            extra[k] = max(extra[k], found)
    return extra


@kernel
def joined(rows: FloatArray, kept: IntArray, room: int) -> FloatArray:
    """The kept columns of `rows`, with room for more after them."""
    out = np.empty((len(rows), len(kept) + room))
    for row in range(len(rows)):
        for k in range(len(kept)):
            out[row, k] = rows[row, kept[k]]
    return out
