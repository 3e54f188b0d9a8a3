"""A form's text, read as the values that the jobs take."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from reduction.errors import InputError
from reduction.readers.options import ReadOptions
from reduction.units import Kind, parse_quantity
from rig.dashboard.fields import Field


@dataclass(frozen=True)
class Entries:
    """Each key is named as the command line's option, and an empty field is None."""

    values: Mapping[str, str]

    def text(self, key: str) -> Any:
        """Not typed as text, since the job checks the options that take one of a few words."""
        return self.values.get(key) or None

    def texts(self, *keys: str) -> dict[str, Any]:
        """Those that are filled in."""
        return {key: self.values[key] for key in keys if self.values.get(key)}

    def number(self, key: str) -> float | None:
        if not (text := self.text(key)):
            return None
        try:
            if math.isfinite(number := float(text)):
                return number
        except ValueError:
            pass
        raise InputError(f'{_flag(key)}: "{text}" is not a plain number.')

    def numbers(self, *keys: str) -> dict[str, Any]:
        return {key: self.number(key) for key in keys}

    def quantity(self, key: str, kind: Kind) -> float | None:
        try:
            return parse_quantity(self.text(key), kind) if self.text(key) else None
        except InputError as error:
            raise InputError(f"{_flag(key)}: {error}") from None

    def size(self, key: str, kind: Kind) -> float | None:
        """A quantity that must be greater than zero."""
        if (value := self.quantity(key, kind)) is not None and value <= 0:
            raise InputError(f'{_flag(key)}: must be greater than zero, not "{self.text(key)}".')
        return value

    def sizes(self, kind: Kind, *keys: str) -> dict[str, Any]:
        return {key: self.size(key, kind) for key in keys}

    def selection(self) -> ReadOptions:
        chosen = self.texts(*(field.name for field in fields(ReadOptions)))
        chosen["area"] = self.size("area", "area")
        chosen["gauge_length"] = self.size("gauge_length", "length")
        chosen["where"] = tuple(filter(str.strip, (self.text("where") or "").split(";"))) or None
        chosen["logged_only"] = bool(self.text("logged_only")) or None
        return ReadOptions(**chosen)


def _flag(key: str) -> str:
    return key if "." in key else "--" + key.replace("_", "-")


def in_form_words(message: str, shown: Iterable[Field | str]) -> str:
    """A job's message, with the form's labels for the options that it names.

    >>> in_form_words("Add --gauge-length.", [Field("gauge_length", "Gauge length")])
    'Add “Gauge length”.'
    """
    labels = {_flag(field.key): f"“{field.label}”" for field in shown if isinstance(field, Field)}
    return re.sub(r"--[a-z][a-z0-9-]*", lambda flag: labels.get(flag[0], flag[0]), message)
