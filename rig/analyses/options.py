"""An analysis's options model, as a flat list for a front end, and built from what was typed.

A model is a frozen dataclass. A field marked `Option` is one option. A field marked `Group` is a
dataclass of the library, whose own options join the list. Options of one name are one option, and
the outer model's takes the place of a group's.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from reduction.errors import blaming, refusal
from reduction.options import Option, check_number, mark
from reduction.readers.options import ReadOptions
from reduction.units import System, parse_quantity

_Model = TypeVar("_Model")


@dataclass(frozen=True)
class Group:
    heading: str = ""  # in a form
    only: Sequence[str] = ()  # the options to take, in this order; by default, all


@dataclass(frozen=True)
class Declared:
    """One option, with nothing left to its default."""

    key: str
    option: Option
    type: Any  # of one value: bool, int, float, str, Path or a Literal
    many: bool
    default: Any
    heading: str = ""

    @property
    def required(self) -> bool:
        return self.default is MISSING

    def read(self, given: Any) -> Any:
        """Text becomes a value, and a value stays. Several are a list, or text with ; between."""
        if not self.many:
            return self._one(given)
        items = given if isinstance(given, list | tuple) else [given]
        if self.type is float and not self.option.unit:
            items = [word for item in items for word in re.split("[,;]", str(item))]
        elif isinstance(given, str):
            items = [word.strip() for word in given.split(";") if word.strip()]
        return tuple(map(self._one, items))

    def _one(self, given: Any) -> Any:
        if self.type not in (int, float):
            return self.type(given) if self.type in (bool, Path) else given
        value, typed = given, None
        if isinstance(given, str) and self.option.unit:
            with blaming(self.key):
                value, typed = parse_quantity(given, self.option.unit), given
        elif isinstance(given, str):
            try:
                value = self.type(given)
            except ValueError:
                kind = "whole" if self.type is int else "plain"
                raise refusal(self.key, f'"{given}" is not a {kind} number.') from None
        check_number(self.key, value)
        if self.option.limits:
            self.option.limits.check(self.key, value, typed)
        return value


def _declare(key: str, hint: Any, default: Any) -> Declared:
    option, kind = mark(hint, Option), get_args(hint)[0]
    if get_origin(kind) in (Union, UnionType):
        kind = next(part for part in get_args(kind) if part is not NoneType)
    many = get_origin(kind) is Sequence
    kind = get_args(kind)[0] if many else kind
    words = get_args(kind) if get_origin(kind) is Literal else ()
    form = "Q" if option.unit else {int: "N", float: "N", str: "NAME", Path: "FILE"}.get(kind, "")
    option = replace(
        option,
        form=option.form or form,
        label=option.label or key.replace("_", " ").capitalize(),
        choices=option.choices or words,
    )
    return Declared(key, option, kind, many, default)


@cache
def _marked(model: Any) -> list[tuple[str, Any, Any]]:
    hints = get_type_hints(model, include_extras=True)
    return [(field.name, hints[field.name], field.default) for field in fields(model)]


def _members(hint: Any) -> dict[str, Declared]:
    group, inner = mark(hint, Group), declared(get_args(hint)[0])
    members = (inner[key] for key in group.only or inner)
    return {each.key: replace(each, heading=each.heading or group.heading) for each in members}


def declared(model: Any) -> dict[str, Declared]:
    """Every option of a model, in the order to show them."""
    found: dict[str, Declared] = {}
    for key, hint, default in _marked(model):
        if mark(hint, Option):
            found[key] = _declare(key, hint, default)
        elif mark(hint, Group):
            found |= {name: each for name, each in _members(hint).items() if name not in found}
    return found


def longer_help(model: Any) -> str:
    text = inspect.cleandoc(model.__doc__)  # a dataclass with no docstring is given its signature
    return "" if text.startswith(f"{model.__name__}(") else text


def build(model: Callable[..., _Model], given: Mapping[str, Any]) -> _Model:
    """A model from its options' values. None leaves an option out; other keys are ignored."""
    values: dict[str, Any] = {}
    own = {key for key, hint, _ in _marked(model) if mark(hint, Option)}
    for key, hint, default in _marked(model):
        if key in own:
            each = _declare(key, hint, default)
            if given.get(key) not in (None, (), []):
                values[key] = each.read(given[key])
            elif each.required:
                raise refusal(key, f"this is needed. {each.option.help}")
        elif mark(hint, Group):
            inner = {name: given.get(name) for name in _members(hint).keys() - own}
            values[key] = build(get_args(hint)[0], inner)
    return model(**values)


def input_files(options: Any) -> list[Path]:
    """The files that a model's options name to be read. A material is not among them."""
    model: Any = type(options)
    paths = []
    for key, hint, _ in _marked(model):
        value, option = getattr(options, key), mark(hint, Option)
        if mark(hint, Group):
            paths += input_files(value)
        elif option and not option.writes:
            given = value if isinstance(value, list | tuple) else [value]
            paths += [each for each in given if isinstance(each, Path)]
    return paths


def reading(*keys: str) -> Group:
    """These options of the file reader, and those that any table needs."""
    return Group("Reading the file", (*keys, "sheet", "decimal", "encoding"))


_SIGNALS = "load", "stress", "strain"
HISTORY = *_SIGNALS, "column", "scale", "where", "holds", "logged_only"
CURVE = *_SIGNALS, "extension", "transverse", "area", "gauge_length", "where", "holds"

# Options that mean the same in every analysis.
HistoryColumns = Annotated[ReadOptions, reading(*HISTORY)]
HistoryFile = Annotated[Path, Option("A log, a test file or a history.", positional=True)]
MaterialName = Annotated[
    str | None, Option("A built-in material, or a card.", form="NAME|FILE", blank="the file's own")
]
Gate = Annotated[str | None, Option('Pass over reversals up to this size: "50 N".', form="Q")]
CyclesOut = Annotated[Path | None, Option("Write every cycle.", form="CSV", writes="cycles")]
Save = Annotated[
    Path | None, Option("Write the result to a material card.", form="CARD", writes="card")
]
# For a model that needs them in its work. A front end fills them in.
Units = Annotated[System | None, Option("The units that people read.")]
