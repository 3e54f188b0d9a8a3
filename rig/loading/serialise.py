"""A programme as JSON and named arrays, as a log keeps it. Its field names are part of the log."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.loading.programme import Cycles, Flights, Points, Programme

_PROGRAMMES: dict[str, Any] = {"points": Points, "cycles": Cycles, "flights": Flights}


def store(programme: Programme, name: str, arrays: dict[str, NDArray[Any]]) -> dict[str, Any]:
    recipe: dict[str, Any] = {"type": type(programme).__name__.lower()}
    for key in (field.name for field in fields(programme)):
        value = getattr(programme, key)
        if isinstance(value, np.ndarray):
            arrays[f"{name}_{key}"] = value
        elif isinstance(value, tuple):
            recipe[key] = [store(part, f"{name}_{n}", arrays) for n, part in enumerate(value)]
        else:
            recipe[key] = value
    return recipe


def restore(recipe: Mapping[str, Any], name: str, arrays: Mapping[str, Any]) -> Programme:
    kind, values = _PROGRAMMES[recipe["type"]], dict[str, Any]()
    for key in (field.name for field in fields(kind)):
        if key not in recipe:
            values[key] = np.asarray(arrays[f"{name}_{key}"])
        elif isinstance(recipe[key], list):
            parts = enumerate(recipe[key])
            values[key] = tuple(restore(part, f"{name}_{n}", arrays) for n, part in parts)
        else:
            values[key] = recipe[key]
    programme: Programme = kind(**values)
    return programme
