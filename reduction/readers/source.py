"""What a file format hands over: columns, blocks of numbers, and what stands around them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, refusal
from reduction.materials.card import Material

MOST_COLUMNS = 1000
BLOCK_CELLS = 1 << 20  # about how many numbers a format delivers at a time


@dataclass(frozen=True)
class Column:
    """`number` counts from 1, as a spreadsheet does: empty columns count too."""

    name: str
    unit: str | None
    number: int
    numeric: bool = True  # false for labels, dates and empty columns
    written: str = ""  # the header's cell, with its unit
    aliases: tuple[str, ...] = ()  # its part in each line of a stacked header

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Property:
    """A value from a preamble, a results sheet or a binary header, in the file's unit."""

    key: str
    value: float | str
    unit: str | None


@dataclass(frozen=True)
class Block:
    """Rows of the columns asked for, in the file's units, with NaN for no reading."""

    values: FloatArray
    place: Callable[[int], str]  # a row of this block as people find it: "line 57"

    @classmethod
    def counted(cls, values: FloatArray, start: int) -> "Block":
        return cls(values, lambda row: f"sample {start + row + 1}")

    def after(self, rows: int) -> "Block":
        return Block(self.values[rows:], lambda row: self.place(rows + row))


@dataclass(frozen=True)
class LoggedSpecimen:
    """What a log records of its specimen and its loading."""

    test: str = ""  # "flight" or "tension"
    roles: Mapping[str | None, str] = field(default_factory=dict)  # each role's channel
    area: float | None = None  # mm^2
    gauge_length: float | None = None  # mm
    kt: float | None = None
    material: Material | None = None
    hours: float | None = None
    flights: float | None = None
    damage_choices: dict[str, str] = field(default_factory=dict)
    planned: tuple[float, float] | None = None  # the plan's lowest and highest load, N


class Messages(list[str]):
    """Notes or warnings."""

    def add(self, *messages: str) -> None:
        """Each once, however often the file is read."""
        self.extend(message for message in messages if message not in self)


@dataclass(frozen=True)
class Source:
    """An opened file. Each call of `blocks` takes 0-based columns and starts from the first row."""

    format: str
    columns: Sequence[Column]
    blocks: Callable[[Sequence[int]], Iterator[Block]]
    rows: int  # exact or estimated
    text: Callable[[int], Iterator[str]] | None = None
    named: bool = True  # false where the file has no header
    properties: Sequence[Property] = ()
    specimen: LoggedSpecimen | None = None  # logs only
    notes: Messages = field(default_factory=Messages)
    warnings: Messages = field(default_factory=Messages)
    flights: float | None = None  # that the file stands for, where it is no log
    interval: float | None = None  # seconds between samples, where no column holds the time
    titles: Mapping[int, str] = field(default_factory=dict)  # of parts, by first row, as read
    matrix: bool = False  # counts between labelled sides, which do not say what they are


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    """Put the file's name before whatever a format has to say."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read: {error.strerror or error}.") from None


def choose_sheet(names: Sequence[str], wanted: str) -> int:
    """The index of the sheet or group that `wanted` names, or numbers from 1."""
    folded = [name.strip().casefold() for name in names]
    if wanted.strip().casefold() in folded:
        return folded.index(wanted.strip().casefold())
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise refusal("sheet", f'there is no "{wanted}". Choose from: {", ".join(names)}.')


def check_width(columns: int, most: int = MOST_COLUMNS) -> None:
    if columns > most:
        raise InputError(f"over {MOST_COLUMNS:,} columns. Save only those that are needed.")


def column_blocks(
    rows: int, wanted: Sequence[int], read: Callable[[int, int, int], Any], width: int = 0
) -> Iterator[Block]:
    """Blocks from `read(column, start, end)`. A column may end early.

    `width` is how many columns a read touches, where those are more than the `wanted` ones.
    """
    step = max(1, BLOCK_CELLS // max(width, len(wanted), 1))
    for start in range(0, rows, step):
        values = np.empty((min(step, rows - start), len(wanted)))
        for place, index in enumerate(wanted):
            part = read(index, start, start + step)
            values[: len(part), place], values[len(part) :, place] = part, np.nan
        yield Block.counted(values, start)
