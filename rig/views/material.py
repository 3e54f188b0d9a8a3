"""Material cards for people."""

from collections.abc import Mapping, Sequence
from typing import Any

from reduction.fatigue.method_choice import supported_methods
from reduction.materials.card import Material
from reduction.materials.estimates import RULES, Estimate
from reduction.units import Kind, System, format_quantity
from rig.jobs.material import describe_card
from rig.render.summary import Listing, Summary

_KINDS: dict[str, Kind] = {"MPa": "stress", "mm": "length"}


def _cell(key: str, value: Any, system: System) -> tuple[str, str]:
    """A JSON key and its value, as a card names it and as people read it."""
    name, _, unit = key.rpartition("_")
    kind = _KINDS.get(unit)

    def text(item: Any) -> str:
        if isinstance(item, tuple | list):
            return f"[{', '.join(text(part) for part in item)}]"
        if isinstance(item, float):
            return format_quantity(item, kind, system, 5) if kind else f"{item:.6g}"
        return str(item)

    return name if kind else key, text(value)


def constant_facts(values: Mapping[str, Any], system: System) -> list[tuple[str, str]]:
    """Card keys in their JSON form, as facts."""
    return [_cell(key, value, system) for key, value in values.items() if value is not None]


def _sections(described: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {key: value for key, value in described.items() if isinstance(value, dict)}


def estimate_warnings(material: Material) -> list[str]:
    sections = _sections(describe_card(material))
    names = [f"[{name}]" for name, section in sections.items() if section.get("estimate")]
    return [f"Estimated, and not from tests: {', '.join(names)}."] * bool(names)


def _methods(material: Material) -> str:
    methods = [*supported_methods(material), *["crack growth"] * bool(material.crack_growth)]
    return ", ".join(methods) or "none"


def summarise_material(material: Material, system: System = "si") -> Summary:
    described = describe_card(material)
    sections = _sections(described)
    values = {k: v for k, v in described.items() if v and k not in (*sections, "name")}
    facts = [("Methods", _methods(material)), *constant_facts(values, system)]
    for name, section in sections.items():
        unsaid = ["source", "estimate", *["beyond"] * ("cycles" not in section)]
        keys = {key: value for key, value in section.items() if key not in unsaid}
        facts.append((f"[{name}]", section["source"]))
        facts += [(f"  {key}", text) for key, text in constant_facts(keys, system)]
    return Summary(material.name, facts, warnings=estimate_warnings(material))


def summarise_materials(materials: Sequence[Material], system: System = "si") -> Summary:
    def stress(value: float | None) -> str:
        return "-" if value is None else format_quantity(value, "stress", system)

    rows = [
        [
            card.name,
            card.family or "-",
            stress(card.E),
            stress(card.ultimate),
            _methods(card),
        ]
        for card in materials
    ]
    return Summary(
        "Materials",
        listings=[Listing("Built-in cards", ["Name", "Family", "E", "Ultimate", "Methods"], rows)],
        notes=["rig material show NAME gives a card's constants and their sources."],
    )


def summarise_estimate(estimate: Estimate, system: System = "si") -> Summary:
    values = {
        k: v for k, v in estimate.to_json().items() if k not in ("rule", "estimate", "warnings")
    }
    return Summary(
        f"Estimate by {RULES[estimate.rule].title}",
        constant_facts(values, system),
        warnings=estimate.warnings,
    )
