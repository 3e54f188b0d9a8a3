"""Check what a program passes to the public API, as the command line checks what is typed."""

import inspect
import numbers
import os
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import cache, wraps
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import FloatArray
from reduction.errors import InputError, refusal
from reduction.options import Limits, Option, mark

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_SPOKEN = {
    float: "a number",
    int: "a whole number",
    bool: "True or False",
    str: "text",
    Path: "a path",
    Callable: "a function",
}
_MADE_BY = {"Material": "load_material", "History": "History.of or read_history"}


def _options(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _fits(value: Any, hint: Any) -> bool:
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if get_origin(hint) is Literal:
        return isinstance(value, str) and value in get_args(hint)
    if hint in (float, int):
        kind = numbers.Real if hint is float else numbers.Integral
        return isinstance(value, kind) and not isinstance(value, bool)
    if hint is bool:
        return isinstance(value, int)
    if hint is Path:
        return isinstance(value, str | os.PathLike)
    kind = get_origin(hint) or hint
    if kind in (tuple, list, Sequence):
        return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
    return isinstance(value, kind) if isinstance(kind, type) else True


def _wanted(hint: Any) -> str:
    if get_origin(hint) is Literal:
        return f"one of {', '.join(get_args(hint))}"
    kind = get_origin(hint) or hint
    made = f" (from {_MADE_BY[kind.__name__]})" if kind.__name__ in _MADE_BY else ""
    return _SPOKEN.get(kind, f"a {kind.__name__}{made}")


@cache
def _hints(owner: Any) -> dict[str, Any]:
    """An array is checked where it is read, by `number_array`."""
    hints = get_type_hints(owner)
    return {name: hint for name, hint in hints.items() if hint not in (ArrayLike, ArrayLike | None)}


@cache
def _limits(owner: Any) -> dict[str, Limits]:
    hints = get_type_hints(owner, include_extras=True)
    options = {name: mark(hint, Option) for name, hint in hints.items()}
    return {name: option.limits for name, option in options.items() if option and option.limits}


def _check(owner: Any, values: Mapping[str, Any]) -> None:
    for name, hint in _hints(owner).items():
        if name not in values or any(_fits(values[name], option) for option in _options(hint)):
            continue
        value, kinds = values[name], [kind for kind in _options(hint) if kind is not NoneType]
        advice = ""
        if float in kinds and isinstance(value, str):
            advice = " parse_quantity reads a number with its unit."
        raise InputError(
            f"{owner.__name__}: {name} must be {' or '.join(map(_wanted, kinds))}, but it is "
            f"{reprlib.repr(value)}.{advice}"
        )


def check_fields(instance: Any) -> None:
    """Refuse a dataclass whose fields are not of their declared types, or beyond their limits."""
    owner: Any = type(instance)
    values = {item.name: getattr(instance, item.name) for item in fields(instance)}
    for name, hint in _hints(owner).items():
        choices = (get_args(kind) for kind in _options(hint) if get_origin(kind) is Literal)
        word, words = values.get(name), next(choices, ())
        if words and isinstance(word, str) and word not in words:
            raise refusal(name, f'"{word}" is none of {", ".join(words)}.')
    _check(owner, values)
    for name, limits in _limits(owner).items():
        for value in () if values[name] is None else np.ravel(values[name]):
            limits.check(name, value)


def checked(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a public function refuse arguments that are not of their declared types."""
    signature = inspect.signature(function)

    @wraps(function)
    def checking(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        _check(function, signature.bind(*args, **keywords).arguments)
        return function(*args, **keywords)

    return checking


def number_array(name: str, values: ArrayLike) -> FloatArray:
    """`values` as floats, with NaN for what is masked or None."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    try:
        array: Any = np.ma.asarray(values)
        if array.dtype.kind in "fiuOUS":
            return np.asarray(np.ma.filled(array.astype(np.float64), np.nan), dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"the {name} must be real numbers, not {reprlib.repr(values)}.")
