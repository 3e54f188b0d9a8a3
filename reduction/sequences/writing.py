"""A sequence as one plain column, which any controller and the file reader take."""

from dataclasses import dataclass
from typing import Self

from reduction.errors import InputError, named
from reduction.files.csv_writer import CsvWriter, number_cells
from reduction.history import History, unit_values
from reduction.streaming.spool import Spool
from reduction.units import parse_unit

FRACTION = "fraction"
_NAMES = {"force": "load", "stress": "stress", "strain": "strain"}


@dataclass(frozen=True)
class PlainColumn:
    name: str
    unit: str | None
    one: float  # the history's value that 1 in the file stands for

    @classmethod
    def of(cls, history: History, unit: str | None, largest: float) -> Self:
        """In `unit`, or as a "fraction" of `largest`; with None, as plain numbers stand."""
        if unit is None or unit == FRACTION:
            return cls(FRACTION, None, largest) if unit else cls("value", None, 1.0)
        factors = unit_values(history)
        if not factors:
            raise InputError(
                f'plain numbers have no unit. Add {named("scale")}, or ask for "{FRACTION}".'
            )
        parsed = parse_unit(unit, *factors)
        return cls(_NAMES[parsed.kind], unit.strip(), parsed.factor * factors[parsed.kind])

    def write(self, csv: CsvWriter, points: Spool, header: bool = True) -> None:
        if header:
            csv.header([f"{self.name} ({self.unit})" if self.unit else self.name])
        for part in points.blocks():
            csv.cells(zip(number_cells(part / self.one + 0.0, rounded=True)))
        csv.flush()  # a full disk shows before any file that goes with this one is written
