"""Material cards: listing them, estimating their constants, and saving a result to one."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from reduction.errors import InputError
from reduction.materials.card import Material
from reduction.materials.estimates import Estimate, estimate_fatigue
from reduction.materials.library import built_in_materials, load_material
from rig.analyses.cards import CardTarget, SavedCard


def starting_card(material: str | Path | None, save: Path | None) -> Material | None:
    """The card that a result will be written over, which may supply E and the family."""
    if save is not None:
        return CardTarget.at(save, material).base
    return None if material is None else load_material(material)


def describe_card(material: Material) -> dict[str, Any]:
    """A card's keys for JSON: stresses end in _MPa and lengths in _mm, and each section nests."""

    def plain(section: BaseModel) -> dict[str, Any]:
        written = section.model_dump(mode="json", exclude_none=True)
        described = {}
        for name, field in type(section).model_fields.items():
            key, value = field.alias or name, getattr(section, name)
            if isinstance(value, BaseModel):
                described[key] = plain(value)
            elif value is not None and value != ():
                # A quantity is a number that is written with its unit.
                first, text = (
                    (value[0], written[key][0]) if type(value) is tuple else (value, written[key])
                )
                unit = text.split()[-1] if type(first) is float and type(text) is str else ""
                described[f"{key}_{unit}" if unit in ("MPa", "mm") else key] = value
        return described

    return plain(material)


def list_materials() -> list[Material]:
    return [load_material(name) for name in built_in_materials()]


def estimate_material(
    rule: str = "baumel-seeger",
    material: Material | None = None,
    *,
    ultimate: float | None = None,
    family: str | None = None,
    modulus: float | None = None,
    reduction_of_area: float | None = None,
) -> Estimate:
    """Estimate fatigue constants. What is None comes from `material`."""
    card = material or Material(name="")
    ultimate = ultimate or card.ultimate
    if ultimate is None:
        raise InputError("An estimate needs --ultimate, or a --material that has an ultimate.")
    return estimate_fatigue(
        ultimate,
        rule,
        family=family or card.family,
        modulus=modulus or card.E,
        reduction_of_area=reduction_of_area,
    )


def save_estimate(estimate: Estimate, path: Path, material: str | Path | None = None) -> SavedCard:
    """Fill the sections that a card lacks, or has only estimated. Test data is never replaced."""
    target = CardTarget.at(path, material)
    sections = estimate.card_entries()
    held = {name: getattr(target.base, name, None) for name in sections}
    measured = [name for name, section in held.items() if section and not section.estimate]
    listed = ", ".join(f"[{name}]" for name in measured)
    if len(measured) == len(sections):
        raise InputError(
            f"{path}: not written: an estimate never replaces test data, and the card has "
            f"{listed}. Save to a new card, with --ultimate in place of --material."
        )
    stresses = {"ultimate": estimate.ultimate, **({"E": estimate.E} if estimate.E else {})}
    new = {name: section for name, section in sections.items() if name not in measured}
    entries, warnings = target.with_values(stresses, "As given or assumed for an estimate", new)
    if estimate.family:
        entries = {"family": estimate.family, **entries}
    if measured:
        warnings.append(f"The card keeps its {listed}: an estimate never replaces test data.")
    return target.write(entries, warnings)
