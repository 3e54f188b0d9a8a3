"""The error for input that a person can correct, and how its message names a place or an option.

A message names an option through `named`, so that each front end spells it in its own way.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the remedy.

    >>> from reduction import parse_quantity
    >>> parse_quantity("5", "force")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    reduction.errors.InputError: "5" ...unit...
    """


@contextmanager
def located(place: object) -> Iterator[None]:
    """Bad input within is refused with `place`, such as a file's name, before its message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def refusing_damage(cause: str, remedy: str, *errors: type[BaseException]) -> Iterator[None]:
    """These `errors` of a library that reads a file are refused as bad input, in its own words."""
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except errors as error:
        raise InputError(f"{cause} ({error}). {remedy}") from None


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


def did_you_mean(typed: str, known: Iterable[str]) -> str:
    """The nearest of `known`, in any case, as a question with a space before it; or nothing."""
    names = {name.lower(): name for name in known}
    return "".join(f" Did you mean {names[n]}?" for n in get_close_matches(typed.lower(), names, 1))
