"""Run a FAMSH case and write its files; turn FAMSH materials into cards."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reduction.errors import InputError
from reduction.famsh.materials import find_entry, read_entries
from reduction.files.output import replacing
from reduction.files.text import printable
from reduction.materials.card import Material
from reduction.materials.library import save_card
from reduction.streaming.progress import Progress

if TYPE_CHECKING:
    from reduction.famsh.analysis import FamshResult

SUFFIXES = (".output", ".passes", ".dsout", ".dmo", ".truncspc")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}.") from None


def run_famsh(
    path: Path, folder: Path | None = None, progress: Progress | None = None
) -> "FamshResult":
    """Analyse CASE.input, and write the output files beside it or in `folder`."""
    from reduction.famsh.analysis import run_case
    from reduction.famsh.outputs import output_files

    result = run_case(path, progress)
    folder = folder or path.parent
    _make_folder(folder)
    files = {folder / (path.stem + suffix): text for suffix, text in output_files(result).items()}
    with ExitStack() as together:
        for target, lines in files.items():
            partial = together.enter_context(replacing(target, result.inputs))
            with partial.open("w", encoding="utf-8") as out:
                out.writelines(printable(line).rstrip() + "\n" for line in lines)
    others = (folder / (path.stem + suffix) for suffix in SUFFIXES)
    stale = [
        f"{other} is from an earlier run: this one does not write it."
        for other in others
        if other.exists() and other not in files and other not in result.inputs
    ]
    return replace(result, written=tuple(files), warnings=(*result.warnings, *stale))


@dataclass(frozen=True)
class ImportedCards:
    cards: dict[Path, Material]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        names = [card.name for card in self.cards.values()]
        return {"names": names, "written": list(self.cards), "warnings": list(self.warnings)}


def import_cards(path: Path, folder: Path, names: Sequence[str] = ()) -> ImportedCards:
    """A card in `folder` for each material of flmat1.dat or flmat2.dat, or for those named.

    Nothing is written unless every one is sound, and no card is overwritten.
    """
    entries = [find_entry(path, name) for name in dict.fromkeys(names)] or read_entries(path)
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
        target = folder / f"{name}.toml"
        if target.exists():
            raise InputError(
                f"{target}: this file is already there. Remove it, or choose a folder with --out."
            )
        wanted[target] = entry.card()
    _make_folder(folder)
    cards = {target: save_card(target, card, inputs=[path]) for target, card in wanted.items()}
    return ImportedCards(cards, tuple(warnings))
