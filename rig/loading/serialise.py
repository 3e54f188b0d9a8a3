"""A programme as JSON and named arrays, as a log keeps it. Its field names are part of the log."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.loading.programme import CycleRows, MissionMix, PointList, Programme

_PROGRAMMES: dict[str, Any] = {"points": PointList, "cycles": CycleRows, "flights": MissionMix}
_TYPES = {kind: name for name, kind in _PROGRAMMES.items()}


def store(programme: Programme, name: str, arrays: dict[str, NDArray[Any]]) -> dict[str, Any]:
    stored: dict[str, Any] = {"type": _TYPES[type(programme)]}
    for key in (field.name for field in fields(programme)):
        value = getattr(programme, key)
        if isinstance(value, np.ndarray):
            arrays[f"{name}_{key}"] = value
        elif isinstance(value, tuple):
            stored[key] = [store(part, f"{name}_{n}", arrays) for n, part in enumerate(value)]
        else:
            stored[key] = value
    return stored


def restore(stored: Mapping[str, Any], name: str, arrays: Mapping[str, Any]) -> Programme:
    kind, values = _PROGRAMMES[stored["type"]], dict[str, Any]()
    for key in (field.name for field in fields(kind)):
        if key not in stored:
            values[key] = np.asarray(arrays[f"{name}_{key}"])
        elif isinstance(stored[key], list):
            parts = enumerate(stored[key])
            values[key] = tuple(restore(part, f"{name}_{n}", arrays) for n, part in parts)
        else:
            values[key] = stored[key]
    programme: Programme = kind(**values)
    return programme
