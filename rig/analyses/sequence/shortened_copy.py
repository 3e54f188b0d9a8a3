"""A copy of a test file that runs a written sequence in place of its own loading."""

import os
from pathlib import Path
from typing import Any

import tomlkit

from reduction.materials.library import find_card
from rig.control.setup import FatigueSetup


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()


def with_sequence(setup: FatigueSetup, path: Path, sequence: Path, scale: str | None) -> str:
    """The text for `path`. The specimen, the speed, the hours and what is 100 % stay the same."""
    document: Any = tomlkit.parse(setup.test_source.text)
    test, plan, was = setup.test, setup.plan, Path(setup.test_source.name).parent
    loading = {
        "sequence": _relative(sequence, path.parent),
        "scale": scale,
        "hours": plan.pass_hours,
        "flights": plan.pass_flights,
        "limit_load": f"{plan.reference!r} N",
    }
    for key in ("limit_load", "passes", "frequency", "rate", "shape", "seed"):
        loading[key] = document["loading"].get(key, loading.get(key))
    document["loading"] = {key: value for key, value in loading.items() if value is not None}
    if test.rig is not None:
        document["rig"] = _relative(was / test.rig, path.parent)
    name = test.specimen.material
    if name is not None and find_card(name, was) == was / name:
        document["specimen"]["material"] = _relative(was / name, path.parent)
    return tomlkit.dumps(document)
