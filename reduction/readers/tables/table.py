"""A table, whose columns are picked by name or number and read in chunks."""

import difflib
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import get_args

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, named
from reduction.readers.source import Block, Column, Source, naming_file
from reduction.readers.tables.sentinels import BEYOND, Sentinels
from reduction.readers.vocabulary import DIMENSIONLESS, channel_unit, settled_unit
from reduction.units import Kind, display_unit, parse_unit

HEAD = 3000  # rows

_AT_ONCE = 64  # columns whose first rows are read in one pass
_THOUSANDTHS = re.compile(r"[x×*/(\[] ?(1000|10(\^-?|-)3|10⁻?³|1[eE][-+]?0?3)(?!\d)")
_LIKELY: dict[Kind, tuple[tuple[float, str], ...]] = {  # up to each largest number
    "force": ((1000, "kN"), (np.inf, "N")),
    "stress": ((5000, "MPa"), (1e6, "psi"), (np.inf, "Pa")),
    "strain": ((0.05, "mm/mm"), (100, "%"), (np.inf, "ue")),
}


@dataclass(frozen=True)
class Channel:
    """A column whose values, times `factor`, are in the internal unit of `kind`."""

    column: Column
    factor: float = 1.0
    kind: Kind | None = None  # None for plain numbers
    unit: str | None = None  # the file's unit, or the one given in its place

    @property
    def name(self) -> str:
        return self.column.name

    def __str__(self) -> str:
        unit = f" ({self.unit})" if self.unit else ""
        if self.column.name == f"column {self.column.number}":
            return self.column.name + unit
        return f'column {self.column.number}, "{self.column.name}"{unit}'


class Table:
    """Made by `open_table`. Reading adds to `notes` and `warnings`, so take them afterwards."""

    def __init__(self, path: Path, source: Source) -> None:
        self.path, self.source = path, source
        self.columns = tuple(replace(c, unit=settled_unit(c.name, c.unit)) for c in source.columns)
        self.notes, self.warnings = source.notes, source.warnings
        self._heads: dict[int, FloatArray] = {}  # by column number

    def refusal(self, cause: str) -> InputError:
        """An error that lists the columns after its cause."""
        listed = [f"  {column.number}: {column.title}" for column in self.columns]
        if len(listed) > 40:
            listed[40:] = [f"  and {len(listed) - 40} more, which {named('Table.columns')} lists"]
        return InputError("\n".join([f"{self.path}: {cause}", "The columns are:", *listed]))

    def _matches(self, wanted: str) -> list[Column]:
        wanted = wanted.strip()
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return [self.columns[int(wanted) - 1]]
        folded = wanted.casefold()
        return (
            [c for c in self.columns if wanted and wanted == c.written]
            or [c for c in self.columns if wanted in (c.name, c.title)]
            or [
                c
                for c in self.columns
                if folded in (text.casefold() for text in (c.name, c.title, c.written) if text)
            ]
            or [c for c in self.columns if folded in map(str.casefold, c.aliases)]
        )

    def names(self, spec: str, column: Column) -> bool:
        """Whether `spec` is this column's name or number, with no unit after it."""
        return self._matches(spec) == [column]

    def find(self, spec: str | int) -> tuple[Column, str | None]:
        """The column that "COLUMN[:UNIT]" names, and the unit given with it."""
        if not isinstance(spec, str | int):
            raise InputError(f"{self.path}: a column is a name or a number, not {spec!r}.")
        name = spec = str(spec)
        unit = ""
        if ":" in spec and not self._matches(spec):
            name, _, unit = spec.rpartition(":")
        found = self._matches(name)
        if len(found) > 1:
            raise self.refusal(f'{len(found)} columns are named "{name}". Give the number.')
        if not found:
            close = difflib.get_close_matches(name, [column.name for column in self.columns], 1)
            advice = f'Did you mean "{close[0]}"?' if close else "Give its name or its number."
            raise self.refusal(f'there is no column "{name}". {advice}')
        return found[0], settled_unit(found[0].name, unit.strip()) or None

    def pick(self, spec: str | int, *kinds: Kind) -> Channel:
        """The column "COLUMN[:UNIT]", as a channel to read in N, mm, MPa, seconds or a ratio.

        It must measure one of `kinds`, such as "force". Without any, it is read as it is written.
        """
        column, given = self.find(spec)
        if unknown := [kind for kind in kinds if kind not in get_args(Kind)]:
            known = ", ".join(get_args(Kind))
            raise InputError(f"a column measures one of {known}, not {unknown[0]!r}.")
        if not column.numeric:
            raise self.refusal(f"{Channel(column)} holds no numbers. Choose another.")
        text = given or column.unit
        if not kinds:
            return Channel(column, unit=text)
        if (
            text in DIMENSIONLESS
            and {"strain", "ratio"} & set(kinds)
            and not (given and channel_unit(column.unit))
        ):
            return Channel(column, 1.0, "strain" if "strain" in kinds else "ratio", text)
        if given is None and text == "kg" and "force" in kinds:
            text = given = "kgf"
        stated = channel_unit(column.unit)
        if text is None or (given is None and stated is None):
            example = likely_unit(self, column, kinds[0])
            fault = f'is in "{text}", which is not a known unit' if text else "has no unit"
            raise self.refusal(
                f'{Channel(column)} {fault}. Give one after a colon: "{column.number}:{example}".'
            )
        try:
            unit = parse_unit(text, *kinds)
        except InputError as error:
            raise self.refusal(f"{Channel(column)}: {error}") from None
        if stated and not (
            stated.measures(unit.kind) and np.isclose(stated.factor / unit.factor, 1)
        ):
            warning = f"Read in {text}, though the file says {column.unit}: {Channel(column)}."
            self.warnings.add(warning)
        return Channel(column, unit.factor, unit.kind, text)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        """As `chunks`, each with the means to say where a row stands in the file."""
        if not (isinstance(channels, Sequence) and all(isinstance(c, Channel) for c in channels)):
            raise InputError('give a list of channels, as in [table.pick("load", "force")].')
        factors = np.array([channel.factor for channel in channels])
        watches = [Sentinels() for _ in channels if self.source.specimen is None]
        with naming_file(self.path):
            for block in self.source.blocks([channel.column.number - 1 for channel in channels]):
                for index, watch in enumerate(watches):
                    watch.blank(block.values[:, index], block.place)
                yield Block(block.values * factors, block.place)
        for channel, watch in zip(channels, watches, strict=False):
            if watch.count:
                self.warnings.add(watch.warning(str(Channel(channel.column))))

    def chunks(self, channels: Sequence[Channel]) -> Iterator[FloatArray]:
        """Rows by channels, in internal units, with NaN where a cell holds no reading."""
        return (block.values for block in self.blocks(channels))

    def read(self, channels: Sequence[Channel]) -> FloatArray:
        """As `chunks`, but all the rows in one array."""
        chunks = list(self.chunks(channels))
        return np.concatenate([np.empty((0, len(channels))), *chunks])

    def cells(self, column: Column) -> Iterator[str]:
        """A column's cells as they are written, one for each row that `chunks` gives."""
        if self.source.text is None:
            for chunk in self.chunks([Channel(column)]):
                yield from map(repr, chunk[:, 0].tolist())
            return
        with naming_file(self.path):
            yield from self.source.text(column.number - 1)

    def text(self, column: Column | Channel | str) -> list[str]:
        """All of a column's cells in memory."""
        if not isinstance(column, Column | Channel):
            column = self.find(column)[0]
        return list(self.cells(column.column if isinstance(column, Channel) else column))


def head(table: Table, column: Column) -> FloatArray:
    """A column's first rows as they are written; none if a cell is damaged."""
    numeric = [each for each in table.columns if each.numeric]
    for columns in (numeric if not table._heads and len(numeric) <= _AT_ONCE else [], [column]):
        if columns and column.number not in table._heads:
            with suppress(InputError):
                for block in islice(table.source.blocks([c.number - 1 for c in columns]), 1):
                    rows = block.values[:HEAD].T.copy()
                    table._heads.update(zip((c.number for c in columns), rows, strict=True))
    return table._heads.setdefault(column.number, np.empty(0))


def readings_in(values: FloatArray) -> FloatArray:
    """Without NaN, and without the marks for an overflow."""
    return values[np.abs(values) < BEYOND]


def first_readings(table: Table, column: Column) -> FloatArray:
    return readings_in(head(table, column))


def hinted_strain_unit(column: Column) -> str | None:
    """Both "Strain x 1000" and "Strain (10^-3)" head thousandths."""
    return "millistrain" if _THOUSANDTHS.search(column.title) else None


def likely_unit(table: Table, column: Column, kind: Kind) -> str:
    """The unit to give as an example: one in which a metal could have these numbers."""
    if kind == "strain" and (hinted := hinted_strain_unit(column)):
        return hinted
    largest = float(np.abs(first_readings(table, column)).max(initial=0))
    usual = _LIKELY.get(kind, ((np.inf, display_unit(kind, "si")[0]),))
    return next(unit for limit, unit in usual if largest < limit)
