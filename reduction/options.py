"""An option is declared once, on a field of a dataclass: its help, unit and limits.

The library checks the limits, and a front end builds its flags or its form from the declaration.
A message names an option through `named`, so that each front end spells it in its own way.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from reduction.errors import InputError, located
from reduction.units import Kind

# From an option's name and perhaps a value, to the words that a person would type.
Spelling = Callable[[str, str | None], str]


def as_argument(name: str, value: str | None) -> str:
    return f"`{name}`" if value is None else f'`{name}="{value}"`'


spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_argument)


@contextmanager
def spelt(spell: Spelling) -> Iterator[None]:
    """Messages made within name their options by `spell`. A new thread or process starts afresh."""
    before = spelling.set(spell)
    try:
        yield
    finally:
        spelling.reset(before)


def named(name: str, value: str | None = None, *, number: float | None = None) -> str:
    """An option as the user knows it, for a message. Python takes `number` in place of `value`.

    >>> print(named("decimal", "comma"), named("gauge_length", "50 mm", number=50.0))
    `decimal="comma"` `gauge_length=50.0`
    """
    if number is not None and spelling.get() is as_argument:
        return f"`{name}={number}`"
    return spelling.get()(name, value)


def unless_python(words: str, otherwise: str = "") -> str:
    """`words` about an option that commands and forms have, but the Python function does not."""
    return otherwise if spelling.get() is as_argument else words


def refusal(name: str, cause: str) -> InputError:
    return InputError(f"{named(name)}: {cause}")


def blaming(name: str) -> AbstractContextManager[None]:
    """Bad input within is refused as a fault of this option."""
    return located(named(name))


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


ANY = Limits(-1e100, 1e100, "a number of a sensible size")
POSITIVE = Limits(math.ulp(0), 1e100, "greater than zero")
NOT_NEGATIVE = Limits(0, 1e100, "zero or more")
SIZE = Limits(1e-12, 1e15, "greater than zero")  # safe to divide by, and to square
KT = Limits(1, 1000, "from 1 to 1000")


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
