"""The compiled path for the plain rows of a large text file.

It takes only lines that can be read in one way, and leaves every other to `RowReader`. Numbers
are correctly rounded: by one exact multiplication where that is possible, else by a 128-bit power
of ten (the Eisel-Lemire method). Near a tie it gives the line up.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.readers.source import Block
from reduction.readers.text.cells import DATE, TEXT, Line, as_text
from reduction.readers.text.layout import SPACES, Layout
from reduction.readers.text.rows import RowReader
from reduction.readers.text.sections import is_row

_Bytes = NDArray[np.uint8]
_Words = NDArray[np.uint64]

_LOWEST, _HIGHEST = -300, 280  # powers of ten that keep clear of underflow and overflow
_TENS = np.array([float(10**power) for power in range(23)])
_NOTHING, _ANY_TEXT, _LABEL, _DATED = -1, 0, 1, 2  # in place of a column's decimal mark
_OTHER, _PLAIN, _EMPTY = 0, 1, 2
_ONE, _TEN, _HALF, _LOW = np.uint64(1), np.uint64(10), np.uint64(32), np.uint64(0xFFFFFFFF)
_ZERO, _TOP, _EXACT, _ALL = np.uint64(0), np.uint64(63), np.uint64(1 << 53), np.uint64(2**64 - 1)


@cache
def _powers() -> tuple[_Words, IntArray]:
    """10^q as its leading 128 bits, rounded down, and the power of two of their upper half."""
    words, shifts = [], []
    for power in range(_LOWEST, _HIGHEST + 1):
        scaled = (10 ** max(power, 0) << 1400) // 10 ** max(-power, 0)
        extra = scaled.bit_length() - 128
        words.append(divmod(scaled >> extra, 1 << 64))
        shifts.append(extra - 1400 + 64)
    return np.array(words, np.uint64), np.array(shifts, np.int64)


@kernel
def _multiply(a: np.uint64, b: np.uint64) -> tuple[np.uint64, np.uint64]:
    a1, a0, b1, b0 = a >> _HALF, a & _LOW, b >> _HALF, b & _LOW
    middle = a1 * b0 + ((a0 * b0) >> _HALF)
    carry = a0 * b1 + (middle & _LOW)
    return a1 * b1 + (middle >> _HALF) + (carry >> _HALF), a * b


@kernel
def _round(digits: np.uint64, upper: np.uint64, lower: np.uint64, shift: int, cut: bool) -> float:
    """digits x (upper, lower) x 2^shift, or NaN. `cut` says that digits past 19 were dropped."""
    for step in (32, 16, 8, 4, 2, 1):
        if digits >> np.uint64(64 - step) == _ZERO:
            digits <<= np.uint64(step)
            shift -= step
    high, low = _multiply(digits, upper)
    carry = _multiply(digits, lower)[0]
    low += carry
    if low < carry:
        high += _ONE
    spare = _TEN + (high >> _TOP)
    rest, half = int(np.int64(high & ((_ONE << spare) - _ONE))), 1 << (int(np.int64(spare)) - 1)
    if (rest == half and low == _ZERO) or (rest == half - 1 and low >= _ALL - _TEN):
        return math.nan
    if cut and half - 20 <= rest <= half:
        return math.nan
    mantissa = float(high >> spare) + (1.0 if rest >= half else 0.0)
    return math.ldexp(mantissa, shift + 64 + int(np.int64(spare)))


@kernel
def _three_digits(text: _Bytes, at: int) -> bool:
    end = at
    while 48 <= text[end] <= 57:
        end += 1
    return end == at + 3


@kernel
def _scan(
    text: _Bytes,
    separator: int,
    marks: IntArray,
    groups: IntArray,
    slots: IntArray,
    words: _Words,
    shifts: IntArray,
    values: FloatArray,
    starts: IntArray,
    states: _Bytes,
    labels: IntArray,
) -> None:
    """Parse each line of `text` into `values`, by way of each column's place in `slots`.

    `groups` holds each column's thousands separator. `labels` gets a hash of each leading label.
    """
    at, width, spaced = 0, len(marks), separator == 32
    for row in range(len(states)):
        starts[row] = at
        plain, column, numbers = True, 0, 0
        while plain:
            while text[at] == 32 or (text[at] == 9 and separator != 9):
                at += 1
            if text[at] == 10 and (spaced or column == 0):
                break
            quoted = text[at] == 34
            if quoted:
                at += 1
            char = text[at]
            empty = char == 10 or (char == 34 if quoted else char == separator)
            mark = marks[column] if column < width else _NOTHING
            value = math.nan
            if empty:
                plain = mark != _DATED and mark != _LABEL
            elif mark == _NOTHING or (mark == _DATED and not 48 <= char <= 57):
                plain = False
            elif mark <= _DATED:
                while text[at] != 10 and text[at] != (34 if quoted else separator):
                    if spaced and not quoted and text[at] == 9:
                        break
                    if mark == _LABEL:
                        letter = 48 if 48 <= text[at] <= 57 else int(text[at])
                        labels[row] = (labels[row] * 257 + letter) & 0x3F_FFFF_FFFF_FFFF
                    at += 1
            else:
                negative = char == 45
                if negative or char == 43:
                    at += 1
                digits, held, power, seen, fraction, cut = _ZERO, 0, 0, False, 0, False
                begin, grouped = at, False
                while True:
                    char = text[at]
                    if 48 <= char <= 57:
                        seen = True
                        if held < 19:
                            digits = digits * _TEN + np.uint64(char - 48)
                            held += digits != _ZERO
                            power -= fraction
                        else:
                            cut = True
                            power += 1 - fraction
                    elif char == mark and not fraction and (quoted or char != separator):
                        fraction = 1
                    elif (
                        char == groups[column]
                        and not fraction
                        and (quoted or char != separator)
                        and (grouped or 0 < held == at - begin <= 3)
                        and _three_digits(text, at + 1)
                    ):
                        grouped = True
                    else:
                        break
                    at += 1
                if not grouped and (char | 32 == 101 or char | 32 == 100):  # E, or Fortran's D
                    at += 1
                    sign = -1 if text[at] == 45 else 1
                    if text[at] == 45 or text[at] == 43:
                        at += 1
                    seen, exponent = seen and 48 <= text[at] <= 57, 0
                    while 48 <= text[at] <= 57:
                        exponent = min(10 * exponent + int(text[at]) - 48, 10_000_000)
                        at += 1
                    power += sign * exponent
                plain = seen and _LOWEST <= power <= _HIGHEST
                numbers += 1
                if plain and slots[column] >= 0:
                    if digits <= _EXACT and -22 <= power <= 22:
                        value = float(digits)
                        value = value / _TENS[-power] if power < 0 else value * _TENS[power]
                    elif digits == _ZERO:
                        value = 0.0
                    else:
                        q = power - _LOWEST
                        value = _round(digits, words[q, 0], words[q, 1], shifts[q], cut)
                        plain = not math.isnan(value)
                    value = -value if negative else value
            if column < width and slots[column] >= 0:
                values[row, slots[column]] = value
            column += 1
            if quoted and text[at] == 34:
                at += 1
            elif quoted:
                plain = False
            end = at
            while text[at] == 32 or (text[at] == 9 and separator != 9):
                at += 1
            if text[at] == 10:
                break
            if spaced:
                plain = plain and at > end
            elif text[at] == separator:
                at += 1
            else:
                plain = False
        for rest in range(column, width):  # a row may leave off the empty cells at its end
            plain = plain and marks[rest] == _ANY_TEXT
        while text[at] != 10:
            at += 1
        at += 1
        states[row] = _EMPTY if column == 0 else _PLAIN if plain and numbers else _OTHER
    starts[len(states)] = at


def _group_mark(layout: Layout, index: int) -> int:
    """The byte that sets a column's thousands apart, or -1."""
    notation = layout.notations[index]
    cells = "".join(as_text(row.cells[index]) for row in layout.rows if index < len(row.cells))
    allowed = ",.'" if layout.separator in (SPACES, "\n") else ",.' "
    found = [mark for mark in allowed if mark != notation.mark and mark in cells]
    return ord(found[0]) if found and notation.certain else -1


def scan_blocks(
    texts: Iterable[str], reading: RowReader, make_line: Callable[[int, str], Line]
) -> Iterator[Block]:
    """What `reading.blocks` gives for the lines of `texts`, many times as fast."""
    layout = reading.layout
    marks = np.array([ord(notation.mark) for notation in layout.notations], np.int64)
    marks[[not column.numeric for column in layout.columns]] = _ANY_TEXT
    lead = len(layout.usual) - len(layout.usual.lstrip())
    marks[:lead] = _NOTHING  # a label there may start a footer
    if lead < len(marks) and marks[lead] == _ANY_TEXT:
        marks[lead] = {DATE: _DATED, TEXT: _LABEL}.get(layout.usual[lead], _ANY_TEXT)
    groups = np.array([_group_mark(layout, index) for index in range(len(marks))], np.int64)
    unique = list(dict.fromkeys(reading.wanted))
    order = [unique.index(index) for index in reading.wanted]
    slots = np.full(len(marks), -1, np.int64)
    slots[unique] = np.arange(len(unique))
    separator = 32 if layout.separator in (None, "\n") else ord(str(layout.separator))
    form = separator, marks, groups, slots, *_powers()  # alike for every block
    number = 1
    for text in texts:
        if not text.endswith("\n"):
            reading.last_line, text = number, text + "\n"
        raw = text.encode("utf-8", "replace")
        count = raw.count(b"\n")
        values = np.empty((count, len(unique)))
        starts, states = np.empty(count + 1, np.int64), np.empty(count, np.uint8)
        labels = np.zeros(count, np.int64)
        _scan(np.frombuffer(raw, np.uint8), *form, values, starts, states, labels)
        if _LABEL in marks:  # a label such as "Mean" starts no row: ask once about each
            plain = np.flatnonzero(states == _PLAIN)
            for row in plain[np.unique(labels[plain], return_index=True)[1]].tolist():
                line = make_line(number + row, raw[starts[row] : starts[row + 1] - 1].decode())
                if not is_row(line, line.kinds, layout.usual):
                    states[plain[labels[plain] == labels[row]]] = _OTHER
        values = values if len(order) == len(unique) else values[:, order]
        keep = states == _PLAIN
        # Other lines, and the first of each run of plain ones, are judged one by one.
        filled = np.flatnonzero(states != _EMPTY)
        judged = ~keep[filled]
        judged[1:] |= judged[:-1].copy()
        judged[:1] = True
        places = np.flatnonzero(judged).tolist()
        for place, end in zip(places, [*places[1:], len(filled)], strict=False):
            while place < end:
                row = int(filled[place])
                line = make_line(number + row, raw[starts[row] : starts[row + 1] - 1].decode())
                found = reading.values(line)
                keep[row] = found is not None
                if found is not None:
                    values[row] = found
                place += 1
                if reading.sorter.current and not reading.sorter.gap:
                    reading.sorter.current.rows += end - place
                    if not reading.inside:
                        keep[filled[place:end]] = False
                    break
        rows = np.flatnonzero(keep)
        if len(rows):
            yield reading.block(values if len(rows) == count else values[rows], rows + number)
        number += count
