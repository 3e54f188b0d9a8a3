"""The error for input that a person can mend."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the mend."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Bad input within is refused with `place`, such as a file's name, before its message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
