"""Check a material card, and show its constants and their sources."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from reduction.materials.library import load_material
from reduction.options import Option
from reduction.streaming.progress import Progress
from rig.analyses.cards import CardTarget
from rig.analyses.result import Result
from rig.render.material import describe_card, summarise_material


@dataclass(frozen=True)
class Options:
    name: Annotated[
        str, Option("A built-in material, or a card.", form="NAME|FILE", positional=True)
    ]
    save: Annotated[
        Path | None, Option("Write a copy of the card, to edit.", form="CARD", writes="card")
    ] = None


def run(options: Options, progress: Progress | None = None) -> Result:
    card = load_material(options.name)
    written = [CardTarget.at(options.save, options.name).write({}).path] if options.save else []
    notes, warnings = [f"Saved to {path}." for path in written], summarise_material(card).warnings
    return Result(
        lambda system: replace(summarise_material(card, system), notes=notes),
        lambda: {**describe_card(card), "written": written, "warnings": warnings},
    )
