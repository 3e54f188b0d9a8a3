"""An option is declared once, on a field of a dataclass: its help, unit and limits.

The library checks the limits, and a front end builds its flags or its form from the declaration.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from reduction.errors import refusal
from reduction.units import Kind


def split_list(text: str | None) -> list[str]:
    """Items between commas; or between semicolons, for items that hold commas."""
    items = (text or "").split(";" if ";" in (text or "") else ",")
    return [item.strip() for item in items if item.strip()]


@dataclass(frozen=True)
class Limits:
    """Both ends are allowed. `words` follow "must be"."""

    low: float
    high: float
    words: str = ""

    def check(self, name: str, value: float, typed: str | None = None) -> None:
        if not self.low <= value <= self.high:
            # Words such as "greater than zero" leave out the far ends, and mislead beyond them.
            far = value > self.high >= 1e15 or 0 < value < self.low <= 1e-12
            words = "" if far else self.words
            words = words or f"from {self.low:,.15g} to {self.high:,.15g}"
            given = f"{value:g}" if typed is None else f'"{typed}"'
            raise refusal(name, f"must be {words}, but it is {given}.")


_LARGEST = 1e100
POSITIVE = Limits(math.ulp(0), _LARGEST, "greater than zero")
NOT_NEGATIVE = Limits(0, _LARGEST, "zero or more")
SIZE = Limits(1e-12, 1e15, "greater than zero")  # safe to divide by, and to square
KT = Limits(1, 1000, "from 1 to 1000")


def check_number(name: str, value: float) -> None:
    """Refuse a typed number that no option could take."""
    if _LARGEST < abs(value) < math.inf:
        raise refusal(name, "this number is too large.")
    if not math.isfinite(value):
        raise refusal(name, f"must be a number, but it is {value}.")


@dataclass(frozen=True)
class Option:
    """Marks a field, as in `radius: Annotated[float | None, Option("Root radius.", "length")]`."""

    help: str
    unit: Kind | None = None  # people type the number with a unit of this kind
    limits: Limits | None = None
    _: KW_ONLY
    form: str = ""  # what is typed, such as COLUMN[:UNIT]; by default, Q with a unit and N without
    label: str = ""  # by default, the field's name in words
    blank: str = ""  # what holds if it is left out, in a few words
    choices: Sequence[str] = ()  # of a text that its model checks; a Literal has its own
    positional: bool = False
    writes: str = ""  # of a path to write: what goes there, in one word


Area = Annotated[float | None, Option('Cross-section, such as "460 mm^2".', "area", SIZE)]
Kt = Annotated[float | None, Option("Stress concentration factor.", limits=KT, form="KT")]
Hours = Annotated[
    float | None, Option("Flight hours that one pass stands for.", limits=SIZE, form="H")
]
Modulus = Annotated[float | None, Option('E, such as "71 GPa".', "stress", POSITIVE)]


def mark(hint: Any, kind: type[Any]) -> Any:
    """The last mark of this kind on an annotation, or None."""
    marks = reversed(getattr(hint, "__metadata__", ()))
    return next((each for each in marks if isinstance(each, kind)), None)
