"""A sequence as one plain column, which any controller and the file reader take."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from reduction.errors import InputError
from reduction.history import History
from reduction.streaming.spool import Spool
from reduction.units import Kind, parse_unit

FRACTION = "fraction"
_NAMES = {"force": "load", "stress": "stress", "strain": "strain"}


def convertible(history: History) -> dict[Kind, float]:
    """The kinds that the history can be stated in, and its own value for 1 N, 1 MPa or 1 mm/mm."""
    if history.kind == "number":
        return {}
    factors: dict[Kind, float] = {history.kind: 1.0}
    if history.area and history.kind == "force":
        factors["stress"] = history.area
    if history.area and history.kind == "stress":
        factors["force"] = 1 / history.area
    return factors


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
        factors = convertible(history)
        if not factors:
            raise InputError(f'plain numbers have no unit. Add --scale, or ask for "{FRACTION}".')
        parsed = parse_unit(unit, *factors)
        return cls(_NAMES[parsed.kind], unit.strip(), parsed.factor * factors[parsed.kind])

    def lines(self, points: Spool, header: bool = True) -> Iterator[str]:
        if header:
            yield f"{self.name} ({self.unit})\n" if self.unit else f"{self.name}\n"
        for part in points.blocks():
            yield "".join(f"{value:.15g}\n" for value in (part / self.one + 0.0).tolist())
