"""FAMSH's ASCII .spectra file, in block and cycle form (DSTO-TR-2392, section 5.6)."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import FloatArray, IntArray
from reduction.errors import InputError
from reduction.files.text import unicode_encoding
from reduction.readers.formats.fortran_lines import WIDTH, FortranLine, read_lines
from reduction.readers.options import ReadOptions
from reduction.readers.source import Block, Column, Messages, Source
from reduction.units import format_count

_HEADING = re.compile(r"\s*\d+[\s,]+([-\d.]+[\s,]+)?'?(CYCLE|BLOCK)\b", re.IGNORECASE)
# FAMSH starts its truncated spectrum with the count of a flight that is not there.
_NO_FLIGHT = re.compile(r"\s*0\s+\d*\.\d")
_PAIRS_AT_ONCE = 1 << 14

_Lines = Iterator[FortranLine]  # without the blank ones


@dataclass(frozen=True)
class Flight:
    """Pairs of turning points in the file's stress unit, each applied `repeats` times."""

    number: int
    mission: int | None  # None without damage-source codes
    title: str
    duration: float
    pairs: FloatArray
    codes: IntArray  # of each turning point; its last three digits are the damage source
    repeats: IntArray

    @property
    def points(self) -> int:
        return 2 * int(self.repeats.sum())

    def expanded(self) -> Iterator[tuple[FloatArray, IntArray]]:
        """Turning points and their codes."""
        ends = np.cumsum(self.repeats)
        for start in range(0, self.points // 2, _PAIRS_AT_ONCE):
            pairs = np.arange(start, min(start + _PAIRS_AT_ONCE, self.points // 2))
            rows = np.searchsorted(ends, pairs, side="right")
            yield self.pairs[rows].ravel(), self.codes[rows].ravel()

    def thinned(self, kept: NDArray[np.bool_]) -> Self:
        """With only the `kept` turning points. An odd one at the end goes twice."""
        parts, odd, start = [np.empty((0, 5))], np.empty((0, 2)), 0
        for values, codes in self.expanded():
            chosen = np.column_stack([codes, values])[kept[start : start + len(values)]]
            points, start = np.concatenate([odd, chosen]), start + len(values)
            paired, odd = np.split(points, [len(points) // 2 * 2])
            parts.append(_as_blocks(paired.reshape(-1, 4)))
        rows = np.concatenate([*parts, _as_blocks(np.tile(odd, 2))])
        codes, repeats = rows[:, 0:4:2].astype(np.int64), rows[:, 4].astype(np.int64)
        return replace(self, pairs=rows[:, 1:4:2], codes=codes, repeats=repeats)


def _as_blocks(pairs: FloatArray) -> FloatArray:
    """Each run of equal rows as one, with its length in a last column."""
    firsts = np.flatnonzero(np.diff(pairs, axis=0, prepend=np.nan).any(axis=1))
    return np.column_stack([pairs[firsts], np.diff(firsts, append=len(pairs))])


@dataclass(frozen=True)
class Spectra:
    path: Path
    coded: bool
    flights: tuple[Flight, ...]

    @property
    def points(self) -> int:
        return sum(flight.points for flight in self.flights)

    def stresses(self) -> Iterator[FloatArray]:
        return (values for flight in self.flights for values, _ in flight.expanded())


def _data(lines: _Lines, promise: FortranLine, wanted: str) -> tuple[FortranLine, list[float]]:
    line = next(lines, None)
    if line is None:
        raise promise.refusal(f"this flight is to have {wanted}, but the file ends before that.")
    values = line.values()
    if values is None:
        raise line.refusal(
            f'"{line.text.strip()[:40]}" is not a row of numbers, and line {promise.number} '
            f"promises {wanted}. Fix the row, or the count."
        )
    return line, values


def _blocks(lines: _Lines, promise: FortranLine, count: int, coded: bool) -> FloatArray:
    """Rows of code, maximum, code, minimum, cycles."""
    rows = []
    for _ in range(count):
        line, values = _data(lines, promise, format_count(count, "block"))
        if len(values) != 3 + coded:
            raise line.refusal(
                f"a block is {'a code, ' * coded}the maximum, the minimum and the cycles, but this "
                f"line has {format_count(len(values), 'number')}. Fix it, or the count on line "
                f"{promise.number}."
            )
        code = line.whole(values[0], "the damage-source code") if coded else 0
        high, low, cycles = values[-3:]
        if high < low:
            raise line.refusal(f"the maximum, {high:g}, is below the minimum, {low:g}.")
        rows.append([code, high, code, low, line.whole(cycles, "the number of cycles")])
    return np.array(rows, dtype=np.float64).reshape(-1, 5)


def _cycles(lines: _Lines, promise: FortranLine, count: int, coded: bool) -> FloatArray:
    """As `_blocks`, with one cycle to a row."""
    each, found = 4 if coded else 2, array("d")
    while len(found) < count * each:
        line, values = _data(lines, promise, f"{format_count(count, 'pair')} of turning points")
        if len(values) % each:
            raise line.refusal(
                f"this line has {format_count(len(values), 'number')}, but each pair of turning "
                f"points takes {each}{': code, maximum, code, minimum' * coded}. Fix it, or the "
                f"count on line {promise.number}."
            )
        for code in values[::2] if coded else ():
            line.whole(code, "the damage-source code")
        found.extend(values)
        if len(found) > count * each:
            raise line.refusal(
                f"this makes {len(found) // each} pairs of turning points, but line "
                f"{promise.number} promises {count}."
            )
    rows = np.zeros((count, 5))
    rows[:, slice(0, 4) if coded else slice(1, 4, 2)] = np.reshape(found, (count, each))
    rows[:, 4] = 1
    return rows


def _refuse_more_data(line: FortranLine, promise: FortranLine | None, coded: bool) -> None:
    """A row of stresses where a flight should start means that the last count was too small."""
    values = line.values() or []
    if promise is not None and len(values) >= (4 if coded else 2):
        raise line.refusal(f"the flight has more rows than line {promise.number} promises.")


def _flight(
    first: FortranLine, lines: _Lines, coded: bool, in_blocks: bool, number: int
) -> tuple[Flight, FortranLine]:
    mission = None
    if coded:
        values = first.first(2, "the flight number and the mission type")
        number = first.whole(values[0], "the flight number")
        mission = first.whole(values[1], "the mission type")
    promise = next(lines, None)
    if promise is None:
        raise first.refusal("the file ends after this flight's heading.")
    what = "blocks" if in_blocks else "pairs"
    count, duration = promise.first(2, f"the number of {what} and the flight's duration")
    read = _blocks if in_blocks else _cycles
    rows = read(lines, promise, promise.whole(count, f"the number of {what}"), coded)
    codes, repeats = rows[:, 0:4:2].astype(np.int64), rows[:, 4].astype(np.int64)
    title = "" if coded else first.text.strip()
    return Flight(number, mission, title, duration, rows[:, 1:4:2], codes, repeats), promise


def read_spectra(path: Path) -> Spectra:
    lines = (line for line in read_lines(path) if line.text)
    top = next(lines, FortranLine(path, 1, ""))
    heading = _HEADING.match(top.text)
    if heading is None:
        raise top.refusal(
            'a FAMSH spectrum starts with its number of flights and "CYCLE" or "BLOCK", such as '
            '"1 1 BLOCK" with damage-source codes or "1 BLOCK" without.'
        )
    coded, in_blocks = heading[1] is not None, heading[2].upper() == "BLOCK"
    count = top.whole(top.first(1, "the number of flights")[0], "the number of flights", 1)
    flights, promise = list[Flight](), None
    while len(flights) < count:
        first = next((line for line in lines if not (coded and _NO_FLIGHT.match(line.text))), None)
        if first is None:
            raise top.refusal(
                f"this promises {format_count(count, 'flight')}, but the file has {len(flights)}."
            )
        _refuse_more_data(first, promise, coded)
        flight, promise = _flight(first, lines, coded, in_blocks, len(flights) + 1)
        flights.append(flight)
    if extra := next(lines, None):
        _refuse_more_data(extra, promise, coded)
        raise extra.refusal(
            f"the file goes on, but line {top.number} promises {format_count(count, 'flight')}."
        )
    spectra = Spectra(path, coded, tuple(flights))
    if not 0 < spectra.points <= 2e10:
        raise InputError(f"{path}: this has {spectra.points // 2:,} cycles, not 1 to 1e10.")
    return spectra


def is_spectra(head: bytes) -> bool:
    text = head.decode(unicode_encoding(head) or "cp1252", errors="replace")
    return _HEADING.match(text.lstrip().partition("\n")[0]) is not None


def open_spectra(path: Path, selection: ReadOptions) -> Source:
    spectra = read_spectra(path)
    names = ["stress", "flight", *(("mission", "source") if spectra.coded else ())]
    columns = [Column(name, None if n > 1 else "psi", n) for n, name in enumerate(names, 1)]

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        start = 0
        for flight in spectra.flights:
            mission = flight.mission or 0
            for stresses, codes in flight.expanded():
                cells = np.broadcast_arrays(stresses, flight.number, mission, codes % 1000)
                rows = np.array([cells[index] for index in wanted], dtype=np.float64).T
                yield Block.counted(rows, start)
                start += len(stresses)

    note = "A FAMSH spectrum is taken to be in psi. It does not state its flight hours."
    notes, flights = Messages([note]), len(spectra.flights)
    return Source("FAMSH spectrum", columns, blocks, spectra.points, notes=notes, flights=flights)


def _column(value: float) -> str:
    text = f"{value:10.2f}"
    return text if float(text) == value else f"{value!r:>10}"


def spectra_lines(flights: Iterable[Flight], count: int, coded: bool) -> Iterator[str]:
    """A file in cycle form. A stress that ten columns would round is written in full."""
    yield f"{count:10d}{f'{1:10d}' * coded}     CYCLE"
    for flight in flights:
        if coded:
            yield f"{flight.number:10d}{flight.mission:10d}     FLIGHT NUMBER & MISSION TYPE"
        else:
            yield flight.title
        yield f"{flight.points // 2:10d}{flight.duration:10.3f}     CYCLE COUNT & FLIGHT DURATION"
        for values, codes in flight.expanded():
            cells = [_column(value) for value in values.tolist()]
            if coded:
                both = zip(codes, cells, strict=True)
                cells = [text for code, cell in both for text in (f"{code:10d}", cell)]
            for start in range(0, len(cells), 8):
                row = cells[start : start + 8]
                yield ("" if all(len(cell) == WIDTH for cell in row) else " ").join(row)
