"""Material cards, for people and as JSON."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from reduction.fatigue.method_choice import supported_methods
from reduction.materials.card import Material
from reduction.units import Kind, System, format_quantity
from rig.render.summary import Summary

_KINDS: dict[str, Kind] = {"MPa": "stress", "mm": "length"}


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


def methods_of(material: Material) -> str:
    methods = [*supported_methods(material), *["crack growth"] * bool(material.crack_growth)]
    return ", ".join(methods) or "none"


def summarise_material(material: Material, system: System = "si") -> Summary:
    described = describe_card(material)
    sections = {key: value for key, value in described.items() if isinstance(value, dict)}
    values = {k: v for k, v in described.items() if v and k not in (*sections, "name")}
    facts = [("Methods", methods_of(material)), *constant_facts(values, system)]
    for name, section in sections.items():
        unsaid = ["source", "estimate", *["beyond"] * ("cycles" not in section)]
        keys = {key: value for key, value in section.items() if key not in unsaid}
        facts.append((f"[{name}]", section["source"]))
        facts += [(f"  {key}", text) for key, text in constant_facts(keys, system)]
    estimated = [f"[{name}]" for name, section in sections.items() if section.get("estimate")]
    warnings = [f"Estimated, and not from tests: {', '.join(estimated)}."] if estimated else []
    return Summary(material.name, facts, warnings=warnings)
