"""Estimate a material's fatigue constants from its ultimate strength."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from reduction.errors import InputError, named
from reduction.materials.card import Material
from reduction.materials.estimates import RULES, Estimate, estimate_fatigue
from reduction.options import POSITIVE, Modulus, Option
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.analyses.cards import CardTarget, SavedCard, saving, starting_card
from rig.analyses.options import Save
from rig.analyses.result import Result
from rig.render.material import constant_facts
from rig.render.summary import Summary


@dataclass(frozen=True)
class Options:
    """For where there are no fatigue tests. What is not given comes from the card."""

    ultimate: Annotated[
        float | None, Option('The ultimate strength, such as "800 MPa".', "stress", POSITIVE)
    ] = None
    family: Annotated[str | None, Option("Such as steel, aluminium or titanium.")] = None
    rule: Annotated[
        Literal["baumel-seeger", "manson", "modified-manson", "90-50"], Option("How to estimate.")
    ] = "baumel-seeger"
    modulus: Modulus = None
    reduction_of_area: Annotated[
        float | None, Option('At fracture, such as "40 %".', "ratio", POSITIVE)
    ] = None
    material: Annotated[
        str | None, Option("A built-in material, or a card, to start from.", form="NAME|FILE")
    ] = None
    save: Save = None


def unused(values: Mapping[str, str]) -> set[str]:
    rule = RULES.get(values.get("rule", ""))
    return set() if rule and rule.needs_ductility else {"reduction_of_area"}


def run(options: Options, progress: Progress | None = None) -> Result:
    card = starting_card(options.material, options.save) or Material(name="")
    if not (ultimate := options.ultimate or card.ultimate):
        raise InputError(
            f"An estimate needs {named('ultimate')}, or a {named('material')} that has an ultimate."
        )
    estimate = estimate_fatigue(
        ultimate,
        options.rule,
        family=options.family or card.family,
        modulus=options.modulus or card.E,
        reduction_of_area=options.reduction_of_area,
    )
    result = Result(partial(_summarise, estimate), estimate.to_json)
    return saving(result, options, partial(_save, estimate))


def _summarise(estimate: Estimate, system: System) -> Summary:
    unshown = "rule", "estimate", "warnings"
    values = {key: value for key, value in estimate.to_json().items() if key not in unshown}
    title = f"Estimate by {RULES[estimate.rule].title}"
    return Summary(title, constant_facts(values, system), warnings=estimate.warnings)


def _save(estimate: Estimate, target: CardTarget) -> SavedCard:
    """Fill the sections that a card lacks, or has only estimated. Test data is never replaced."""
    sections = estimate.card_entries()
    held = {name: getattr(target.base, name, None) for name in sections}
    measured = [name for name, section in held.items() if section and not section.estimate]
    listed = ", ".join(f"[{name}]" for name in measured)
    if len(measured) == len(sections):
        raise InputError(
            f"{target.path}: not written: an estimate never replaces test data, and the card has "
            f"{listed}. Save to a new card, with {named('ultimate')} in place of "
            f"{named('material')}."
        )
    stresses = {"ultimate": estimate.ultimate, **({"E": estimate.E} if estimate.E else {})}
    new = {name: section for name, section in sections.items() if name not in measured}
    entries, warnings = target.with_values(stresses, "As given or assumed for an estimate", new)
    if estimate.family:
        entries = {"family": estimate.family, **entries}
    if measured:
        warnings.append(f"The card keeps its {listed}: an estimate never replaces test data.")
    return target.write(entries, warnings)
