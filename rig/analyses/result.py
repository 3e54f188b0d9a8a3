"""What every analysis gives back, whichever front end ran it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reduction.units import System
from rig.render.summary import Summary


@dataclass(frozen=True)
class Result:
    summarise: Callable[[System], Summary]
    to_json: Callable[[], Mapping[str, Any]]
    failures: Sequence[str] = ()  # why some files of a batch gave no result
    files: Sequence[Path] = ()  # that were read, beyond those that the options name
    system: System = "si"  # the units to show, unless others are asked for
    # Writes a card, once the plot and the report are safe, and gives the result that says so.
    save: "Callable[[], Result] | None" = None
