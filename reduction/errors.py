"""The error for input that a person can correct."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the remedy."""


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
