"""Turn the materials of a FAMSH file into cards."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from reduction.errors import InputError, named
from reduction.famsh.materials import find_entry, read_entries
from reduction.files.output import make_folder
from reduction.materials.card import Material
from reduction.materials.library import save_card
from reduction.options import Option
from reduction.streaming.progress import Progress
from reduction.units import System, format_quantity
from rig.analyses.result import Result
from rig.render.summary import Listing, Summary


@dataclass(frozen=True, kw_only=True)
class Options:
    """Nothing is written unless every material is sound, and no card is overwritten."""

    file: Annotated[Path, Option("flmat1.dat or flmat2.dat.", positional=True)]
    names: Annotated[
        Sequence[str], Option("Only these materials.", form="[NAME]", positional=True)
    ] = ()
    out: Annotated[Path, Option("The folder for the cards.", form="DIR", writes="cards")] = Path()


def run(options: Options, progress: Progress | None = None) -> Result:
    path, names = options.file, dict.fromkeys(options.names)
    entries = [find_entry(path, name) for name in names] or read_entries(path)
    taken: dict[str, int] = {}
    wanted, warnings = {}, []
    for entry in entries:
        entry.material()
        name = re.sub(r"[^\w.+-]+", "_", entry.name).strip(".") or "material"
        if name.casefold() in taken:
            warnings.append(
                f"{entry.name} stands at lines {taken[name.casefold()]} and "
                f"{entry.heading.number}, so the second has its line in its file's name."
            )
            name += f"_line_{entry.heading.number}"
        taken[name.casefold()] = entry.heading.number
        target = options.out / f"{name}.toml"
        if target.exists():
            raise InputError(
                f"{target}: this file is already there. Remove it, or choose a folder with "
                f"{named('out')}."
            )
        wanted[target] = entry.card()
    make_folder(options.out)
    cards = {target: save_card(target, card, inputs=[path]) for target, card in wanted.items()}
    saved = [card.name for card in cards.values()]
    data = {"names": saved, "written": list(cards), "warnings": warnings}
    return Result(partial(_summarise, cards, warnings), lambda: data)


def _summarise(cards: dict[Path, Material], warnings: list[str], system: System) -> Summary:
    rows = [
        [card.name]
        + [format_quantity(value or 0.0, "stress", system) for value in (card.E, card.ultimate)]
        + ["tables" if card.strain_life and card.strain_life.cycles else "equations", str(path)]
        for path, card in cards.items()
    ]
    option = named("material")
    note = f"Give {option} the file's name with its .toml: a bare name is a built-in card."
    listing = Listing("Cards", ("Material", "E", "Ultimate", "Curves", "File"), rows)
    return Summary("Materials imported", listings=[listing], notes=[note], warnings=warnings)
