"""Warnings and notes on a life as a whole: its card, notch, fracture and sequence effects."""

import math

from reduction.errors import named
from reduction.fatigue.damage_model import DamageModel
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import NO_DAMAGE
from reduction.history import History
from reduction.materials.fatigue_sections import LifeSection
from reduction.units import format_life, format_number, format_quantity

# Logs and saved cards keep the 7075-T6 constants of release 1, which this source marks.
_SUPERSEDED = "MIT 2.002 course notes (second-hand); other stock than Dalton's sheet"
_FITTED = ("Median curve fitted to ", "Design curve at ")  # as an S-N fit starts a source
_MOST_HEAD_START = 0.2  # of a life: the damage that a first pass does beyond a repeat's
_MOST_CREDIT = 0.05  # of the damage: what residual stress may spare without a warning
_ELASTIC_STRAINS = 1e-4, 0.5  # a strength over E, for any solid that is tested in fatigue


def _unit_warnings(model: DamageModel) -> list[str]:
    """MPa for GPa, or psi for ksi, sets a stress a thousand times apart from E."""
    card, (low, high) = model.material, _ELASTIC_STRAINS
    stresses = {"yield": card.yield_strength, "ultimate": card.ultimate}
    for name, section in model.sections.items():
        stresses |= {f"{name}.{key}": getattr(section, key, None) for key in ("sigma_f", "K_prime")}
    if not (modulus := card.E):
        return []
    odd = [
        f"{key} ({format_quantity(stress, 'stress')})"
        for key, stress in stresses.items()
        if stress and not low <= stress / modulus <= high
    ]
    return [
        f"The card's E ({format_quantity(modulus, 'stress')}) and its {', '.join(odd)} cannot be "
        "of one material. Check their units."
    ] * bool(odd)


def card_warnings(model: DamageModel) -> list[str]:
    warnings = _unit_warnings(model)
    if estimates := [f"[{name}]" for name, section in model.sections.items() if section.estimate]:
        warnings.append(
            f"The card's {' and '.join(estimates)} constants are an estimate, not test data, "
            "and so is this life."
        )
    if any(_SUPERSEDED in section.source for section in model.sections.values()):
        warnings.append(
            "The card has the 7075-T6 constants of release 1, which overstate measured lives 3 to "
            f"6 times on average. {named('material', '7075-T6')} gives the fitted ones."
        )
    return warnings


def fracture_warning(model: DamageModel, sample: int | None) -> str:
    """`sample` is the index of the first fracture, or None if it comes in a later pass."""
    place = "as it repeats" if sample is None else f"at sample {sample + 1:,}"
    cause = "beyond the start of the life curve"
    if model.method == "lindsey":
        cause = "above the ultimate"
    elif model.method == "stress-life":
        cause += " or the mean-stress rule's strength"
    return (
        f"Fracture {place}: the local stress or strain is {cause}, a static failure with no "
        "fatigue life. Check the units, the scale, the area and Kt."
    )


def first_pass_warnings(damage: float, pass_damage: float) -> list[str]:
    """The life is 1 over a repeat's damage, which is too long if the first pass uses much of it."""
    if damage - pass_damage <= _MOST_HEAD_START * max(pass_damage, 1.0):
        return []
    outcome = "the part fails within it"
    if damage < 1:
        life = 1 + (1 - damage) / pass_damage if pass_damage else math.inf
        outcome = f"the life is {format_life(life, 'pass')}"
    return [
        f"The first pass does a damage of {format_number(damage, 3)}, and each repeat only "
        f"{format_number(pass_damage, 3)}, since an overload spares the cycles that follow it. The "
        f"life shown is from the repeats. Counting the first pass, {outcome}."
    ]


def credit_warnings(
    first: tuple[float, float], repeat: tuple[float, float], cycles: int | None
) -> list[str]:
    """Each pair is a pass's damage, and its credit for residual stress. A repeat has `cycles`.

    The damage with no credit never falls as loads grow or are added. So wherever residual stress
    makes a history do materially less damage than a milder one, it has the warning.
    """
    if all(credit <= max(_MOST_CREDIT * damage, NO_DAMAGE) for damage, credit in (first, repeat)):
        return []
    life = "the repeats do no damage"
    if sum(repeat) >= NO_DAMAGE:
        life = f"the life is {format_life(1 / sum(repeat), 'pass')}"
        life += f" ({format_life(cycles / sum(repeat), 'cycle')})" if cycles else ""
    return [
        "Residual stress from the high loads spares the smaller cycles, so a milder history may "
        f"do more damage. Without the credit for it, the damage is "
        f"{format_number(sum(first), 3)} and {life}."
    ]


def yield_warnings(damage: float, sudden_yield: float) -> list[str]:
    if sudden_yield <= max(_MOST_CREDIT * damage, NO_DAMAGE):
        return []
    return [
        "The damage depends on which reversal first yields the notch: with fewer reversals it "
        f"could be about {format_number(damage + sudden_yield, 3)}. The life does not."
    ]


def notch_notes(history: History, options: DamageOptions) -> list[str]:
    if history.kind != "strain":
        return [] if options.kt else ["No Kt was given, so there is no notch."]
    if (options.kt or 1) > 1:
        return ["Since Kt is given, the strain is taken as nominal and elastic."]
    unused = f" The specimen's Kt of {history.kt:g} is not applied." if history.kt else ""
    return [
        f"The strain is taken as measured at the notch.{unused} For a remote gauge give "
        f"{named('kt')}."
    ]


def card_notes(model: DamageModel) -> list[str]:
    notes = [f"[{name}] {part.source}" for name, part in model.sections.items() if part.source]
    for name, part in model.sections.items():
        if isinstance(part, LifeSection):
            unknown = {"stress": part.valid_stress, "R": part.valid_R}
            if kinds := " or ".join(kind for kind, ends in unknown.items() if ends is None):
                notes.append(f"[{name}] gives no range of {kinds}, so that is not checked.")
    curve = model.material.stress_life if model.method == "stress-life" else None
    if curve and curve.source.startswith(_FITTED) and curve.r_ratio is None and not curve.valid_R:
        notes.append(
            "The card was fitted by release 1, which saved every curve as amplitudes at R = -1. If "
            "its tests were at another R, or their stresses were maxima, fit the S-N curve again."
        )
    return notes
