"""Saving a result to a material card."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from reduction.errors import InputError, named
from reduction.fatigue.method_choice import supported_methods
from reduction.fatigue.options import METHODS
from reduction.files.output import check_output
from reduction.materials.card import Material
from reduction.materials.library import load_material, save_card
from reduction.units import System
from rig.analyses.options import input_files
from rig.analyses.result import Result
from rig.render.summary import Summary


@dataclass(frozen=True)
class SavedCard:
    path: Path
    material: Material
    changed: tuple[str, ...]  # keys, and sections in brackets
    kept: tuple[str, ...]
    base: str | None  # the name of the card that the rest comes from
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class CardTarget:
    """A card to write, and the card that it starts from."""

    path: Path
    base: Material | None
    base_file: str | Path | None
    inputs: tuple[Path, ...]

    @classmethod
    def at(
        cls,
        path: Path,
        material: str | Path | None = None,
        inputs: Iterable[Path] = (),
        logged: Material | None = None,
    ) -> Self:
        """Start from `material`; else from the card already at `path`; else from a log's card."""
        inputs = tuple(inputs)
        check_output(path, inputs)
        existing = None
        if path.exists():
            try:
                existing = load_material(path)
            except InputError as error:
                raise InputError(
                    f"{error}\n{path} is not a material card, so it is left as it is. "
                    f"Choose another name for {named('save')}."
                ) from None
        if material is not None:
            return cls(path, load_material(material), material, inputs)
        return cls(path, existing or logged, path if existing else None, inputs)

    def with_values(
        self, stresses: Mapping[str, float], source: str, sections: Mapping[str, Any]
    ) -> tuple[dict[str, Any], list[str]]:
        """`sections` with the E or ultimate that they rest on, and a warning for each changed."""
        entries: dict[str, Any] = {}
        warnings = []
        for key, value in stresses.items():
            held = getattr(self.base, key, None)
            if held is None or abs(value / held - 1) > 1e-5:
                entries[key] = f"{value:.6g} MPa"
                if held is not None:
                    warnings.append(
                        f"The card's {key} changes by {100 * (value / held - 1):+.1f} %, also for "
                        "the sections that it keeps."
                    )
        if not entries:
            return dict(sections), warnings
        rest = f" The rest: {self.base.source}" if self.base and self.base.source else ""
        entries["source"] = f"{source}: {', '.join(entries)}.{rest}"
        return {**entries, **sections}, warnings

    def write(self, entries: Mapping[str, Any], warnings: Iterable[str] = ()) -> SavedCard:
        before = self.base.model_dump(mode="json", exclude_defaults=True) if self.base else {}
        start = before if self.base_file is None else {}
        if "E" in entries and self.base and self.base.E and self.base.monotonic:
            # beta is tied to the E it was found with; sigma_07 is a strength, and stands by itself.
            sigma_07 = self.base.monotonic.curve(self.base.E).sigma_07
            section = {key: value for key, value in before["monotonic"].items() if key != "beta"}
            if self.base.monotonic.beta is not None:
                start = {**start, "monotonic": {**section, "sigma_07": f"{sigma_07:.6g} MPa"}}
        material = save_card(self.path, {**start, **entries}, self.base_file, self.inputs)
        after = material.model_dump(exclude_none=True, exclude={"name", "family", "source"})
        names = {key: f"[{key}]" if isinstance(after[key], dict) else key for key in after}
        return SavedCard(
            self.path,
            material,
            tuple(name for key, name in names.items() if key in entries),
            tuple(name for key, name in names.items() if key not in entries),
            self.base.name if self.base else None,
            tuple(warnings),
        )


def starting_card(material: str | Path | None, save: Path | None) -> Material | None:
    """The card that a result will be written over, which may supply E and the family."""
    if save is not None:
        return CardTarget.at(save, material).base
    return None if material is None else load_material(material)


def with_saved_card(summary: Summary, card: SavedCard | None) -> Summary:
    """The summary of a result, with what was saved of it."""
    if card is None:
        return summary
    note = f"Saved to {card.path}: {', '.join(card.changed)}."
    if card.kept:
        note += f" Kept from {card.base}: {', '.join(card.kept)}."
    fitted = [name for name in METHODS if f"[{name.replace('-', '_')}]" in card.changed]
    unused = [
        notched
        for notched in (True, False)
        if fitted and not set(supported_methods(card.material, notched=notched)[:1]) <= set(fitted)
    ]
    if unused:
        where = "" if len(unused) > 1 else " with a notch" if unused[0] else " without a notch"
        method = named("method", fitted[0])
        note += f" It is not the card's default{where}: to use it, give {method}."
    return replace(
        summary, notes=[*summary.notes, note], warnings=[*summary.warnings, *card.warnings]
    )


def saving(result: Result, options: Any, write: Callable[[CardTarget], SavedCard]) -> Result:
    """The result of an analysis that can write a card, as its options `save` and `material` ask."""

    def telling_of(card: SavedCard | None) -> Result:
        def summarise(system: System) -> Summary:
            return with_saved_card(result.summarise(system), card)

        def to_json() -> dict[str, Any]:
            warnings, written = summarise(result.system).warnings, [card.path] if card else []
            return {**result.to_json(), "warnings": list(warnings), "written": written}

        return replace(result, summarise=summarise, to_json=to_json)

    def save() -> Result:
        target = CardTarget.at(options.save, options.material, input_files(options))
        return telling_of(write(target))

    return replace(telling_of(None), save=save if options.save else None)
