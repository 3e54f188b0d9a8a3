"""Rows of numbers as CSV text, several times faster than Python formats them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import FloatArray, IntArray, kernel

_ZERO, _POINT, _MINUS, _PLUS, _E, _COMMA, _NEWLINE = b"0.-+e,\n"
_RANGE = 290  # decades either side of 1; anything smaller is written as 0
_POWERS = np.array([float(f"1e{power}") for power in range(-_RANGE - 1, 309)])
_WIDEST = 24  # bytes to a cell


@kernel
def _write(values: FloatArray, digits: IntArray, powers: FloatArray, out: NDArray[np.uint8]) -> int:
    end, one, ten = 0, _RANGE + 1, np.uint64(10)
    for row in range(len(values)):
        for column in range(len(digits)):
            value, count = values[row, column], digits[column]
            size = abs(value)
            if size < powers[1]:
                out[end] = _ZERO
                end += 1
            elif size < powers[one + _RANGE]:
                decade = math.floor(math.log10(size))
                decade -= size < powers[one + decade]
                whole = np.uint64(size * powers[one + count - 1 - decade] + 0.5)
                if whole >= powers[one + count]:
                    whole, decade = whole // ten, decade + 1
                plain = -4 <= decade < count
                before = max(decade, 0) + 1 if plain else 1  # digits on each side of the point
                after = count - 1 - (decade if plain else 0)
                while after and not whole % ten:
                    whole, after = whole // ten, after - 1
                out[end] = _MINUS
                end += value < 0
                point = end + before
                for place in range(point + after, point, -1):
                    out[place], whole = _ZERO + np.uint8(whole % ten), whole // ten
                for place in range(point - 1, end - 1, -1):
                    out[place], whole = _ZERO + np.uint8(whole % ten), whole // ten
                out[point] = _POINT
                end = point + after + (after > 0)
                if not plain:
                    out[end], out[end + 1] = _E, _MINUS if decade < 0 else _PLUS
                    decade = abs(decade)
                    out[end + 2] = _ZERO + decade // 100
                    end += 4 + (decade >= 100)
                    out[end - 2], out[end - 1] = _ZERO + decade // 10 % 10, _ZERO + decade % 10
            out[end] = _COMMA
            end += 1
        out[end - 1] = _NEWLINE
    return end


def csv_rows(values: FloatArray, digits: Sequence[int]) -> bytes:
    """As "%g" writes them, with up to 15 significant `digits` for each column. The last digit may
    be rounded the other way. What is not finite, or is beyond 1e290, leaves its cell empty.

    >>> csv_rows(np.array([[0.1, -2.5e-7], [1200.0, np.nan]]), [15, 9])
    b'0.1,-2.5e-07\\n1200,\\n'
    """
    if values.shape[1] != len(digits) or not 1 <= min(digits) <= max(digits) <= 15:
        raise ValueError("each column needs from 1 to 15 digits")
    out = np.empty(values.size * _WIDEST, np.uint8)
    values = np.ascontiguousarray(values, dtype=np.float64)
    return out[: _write(values, np.array(digits, np.int64), _POWERS, out)].tobytes()
