"""Fatigue constants estimated from the ultimate strength, for when there are no fatigue tests.

The rules are those of Quick Fatigue Tool's appendix A2, with its misprints corrected.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from reduction.arguments import checked
from reduction.errors import InputError, named
from reduction.materials.forms import STRESS_KEYS, as_written

# Where none is given: E in MPa, and the reduction of area that Quick Fatigue Tool assumes.
_USUAL_MODULUS = {"steel": 205_000.0, "aluminium": 71_000.0, "titanium": 110_000.0}
_USUAL_REDUCTION = {"aluminium": 0.4394}
_OTHER_REDUCTION = 0.1541

Sections = dict[str, dict[str, float]]


@dataclass(frozen=True)
class _Metal:
    ultimate: float  # MPa
    E: float
    family: str | None
    ductility: float  # the true strain at fracture


def _sections(sigma_f: float, b: float, epsilon_f: float, c: float, *cyclic: float) -> Sections:
    """Without a cyclic curve of its own, a rule takes n' = 0.2 through (epsilon_f, sigma_f)."""
    strength, hardening = cyclic or (sigma_f / epsilon_f**0.2, 0.2)
    return {
        "cyclic": {"K_prime": strength, "n_prime": hardening},
        "strain_life": {"sigma_f": sigma_f, "b": b, "epsilon_f": epsilon_f, "c": c},
        "stress_life": {"sigma_f": sigma_f, "b": b},
    }


def _baumel_seeger(metal: _Metal) -> Sections:
    strength = metal.ultimate
    if metal.family in ("aluminium", "titanium"):
        return _sections(1.67 * strength, -0.095, 0.35, -0.69, 1.61 * strength, 0.11)
    if metal.family != "steel":
        raise InputError(
            f"baumel-seeger is for steel, aluminium and titanium. Say which with {named('family')}"
            f", or choose {named('rule', 'manson')}."
        )
    psi = min(1.0, 1.375 - 125 * strength / metal.E)
    if psi <= 0:
        raise InputError(
            "baumel-seeger leaves no ductility to a steel this strong. Check the ultimate and E, "
            f"or choose {named('rule', 'modified-manson')}."
        )
    return _sections(1.5 * strength, -0.087, 0.59 * psi, -0.58, 1.65 * strength, 0.15)


def _manson(metal: _Metal) -> Sections:
    return _sections(1.9 * metal.ultimate, -0.12, 0.76 * metal.ductility**0.6, -0.6)


def _modified_manson(metal: _Metal) -> Sections:
    ratio = metal.ultimate / metal.E
    epsilon_f = 0.0196 * metal.ductility**0.155 * ratio**-0.53
    return _sections(0.623 * metal.E * ratio**0.832, -0.09, epsilon_f, -0.56)


def _ninety_fifty(metal: _Metal) -> Sections:
    """90 % of the ultimate at 1,000 cycles; 50 %, and at most 500 MPa, from a million."""
    short, limit = 0.9 * metal.ultimate, min(0.5 * metal.ultimate, 500.0)
    b = math.log10(limit / short) / 3
    return {"stress_life": {"sigma_f": short / 2000**b, "b": b, "endurance_limit": limit}}


@dataclass(frozen=True)
class _Rule:
    title: str
    sections: Callable[[_Metal], Sections]
    needs_modulus: bool = True
    needs_ductility: bool = False
    for_steel: bool = False


RULES = {
    "baumel-seeger": _Rule("Bäumel and Seeger's uniform material law", _baumel_seeger),
    "manson": _Rule("Manson's universal slopes", _manson, needs_ductility=True),
    "modified-manson": _Rule(
        "Muralidharan and Manson's modified universal slopes",
        _modified_manson,
        needs_ductility=True,
        for_steel=True,
    ),
    "90-50": _Rule("the 90/50 rule", _ninety_fifty, needs_modulus=False, for_steel=True),
}


@dataclass(frozen=True)
class Estimate:
    """Sections of a card, by their names and keys, with stresses in MPa."""

    rule: str
    ultimate: float
    E: float | None
    family: str | None
    sections: Sections
    warnings: Sequence[str]

    def card_entries(self) -> dict[str, Any]:
        """The sections as a card file has them, with units, to give to `Material`."""
        source = (
            f"Estimated by {RULES[self.rule].title} from an ultimate of {self.ultimate:.6g} MPa"
        )
        return {
            name: {"source": source, "estimate": True, **as_written(section)}
            for name, section in self.sections.items()
        }

    def to_json(self) -> dict[str, Any]:
        constants = {
            f"{key}_MPa" if key in STRESS_KEYS else key: value
            for section in self.sections.values()
            for key, value in section.items()
        }
        given = {"family": self.family, "ultimate_MPa": self.ultimate, "E_MPa": self.E}
        warnings = list(self.warnings)
        return {"rule": self.rule, "estimate": True, **given, **constants, "warnings": warnings}


def _known_family(family: str | None) -> str | None:
    words = (family or "").lower()
    return next((known for known in _USUAL_MODULUS if known[:5] in words), None)


@checked
def estimate_fatigue(
    ultimate: float,
    rule: str = "baumel-seeger",
    *,
    family: str | None = None,
    modulus: float | None = None,
    reduction_of_area: float | None = None,
) -> Estimate:
    """Estimate a card's fatigue sections from the `ultimate` strength in MPa.

    `rule` is "baumel-seeger", "manson", "modified-manson" or "90-50". The `modulus` is in MPa and
    the `reduction_of_area` a ratio; if left out, they are those usual for the `family` of metal.

    >>> estimate_fatigue(600.0, family="steel").sections["stress_life"]
    {'sigma_f': 900.0, 'b': -0.087}
    """
    if rule not in RULES:
        raise InputError(f'"{rule}" is not a rule. The rules: {", ".join(RULES)}.')
    if not 10 <= ultimate <= 5000:
        raise InputError(
            f"an ultimate of {ultimate:g} MPa is no structural metal's. Check its unit."
        )
    chosen, known = RULES[rule], _known_family(family)
    warnings = ["These constants are an estimate, not test data: a life can be out tenfold."]
    if modulus is None and chosen.needs_modulus:
        if known is None:
            raise InputError(
                f"{rule} needs to know the metal. Add {named('family', 'steel')}, aluminium or "
                "titanium" + ("." if rule == "baumel-seeger" else f", or {named('modulus')}.")
            )
        modulus = _USUAL_MODULUS[known]
        warnings.append(
            f"E was taken as {modulus:,.0f} MPa, usual for {known}. Set {named('modulus')}."
        )
    if modulus is not None and not 20 * ultimate <= modulus <= 2e6:
        raise InputError(f"an E of {modulus:g} MPa does not suit that ultimate. Check both units.")
    if reduction_of_area is None:
        reduction_of_area = _USUAL_REDUCTION.get(known or "", _OTHER_REDUCTION)
        if chosen.needs_ductility:
            warnings.append(
                f"The reduction of area was taken as {100 * reduction_of_area:.0f} %. "
                f"Set {named('reduction_of_area')}."
            )
    if not 0.001 <= reduction_of_area < 1:
        raise InputError("the reduction of area must be from 0.1 % to below 100 %.")
    if chosen.for_steel and known != "steel":
        warnings.append(f"{rule} was drawn from steels, and can overrate other metals.")
    if rule == "baumel-seeger" and "stainless" in (family or "").lower():
        warnings.append("baumel-seeger was drawn from plain and low-alloy steels, not stainless.")
    metal = _Metal(ultimate, modulus or math.nan, known, -math.log1p(-reduction_of_area))
    return Estimate(rule, ultimate, modulus, family, chosen.sections(metal), (*warnings,))
