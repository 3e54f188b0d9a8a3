"""The endurance limit: off, on, or reduced by a damaging cycle (Quick Fatigue Tool, A1.5)."""

import math
import re

import numpy as np

from reduction.arrays import FloatArray, kernel
from reduction.fatigue.life_curves import LifeCurve, life_at
from reduction.fatigue.options import Endurance
from reduction.materials.card import Material
from reduction.materials.fatigue_sections import StrainLife, StressLife

_ENDURANCE_CYCLES = 1e7  # where a card does not say

_WITHOUT_LIMIT = re.compile(r"alumin|^al\b|copper|brass|bronze|magnesium", re.IGNORECASE)
_WITH_LIMIT = re.compile(r"steel|iron|titanium", re.IGNORECASE)


def endurance_cycles(section: StressLife | StrainLife) -> float:
    """The life at the limit. Unless the card says so, it cuts off no point of a table."""
    return section.endurance_cycles or max((_ENDURANCE_CYCLES, *(section.cycles or ())))


def _states_limit(material: Material) -> bool:
    section = material.stress_life
    return bool(section and (section.endurance_limit or section.endurance_cycles))


def limit_is_assumed(material: Material) -> bool:
    """Whether stress-life would apply a limit that neither the card nor its family vouches for."""
    known = _states_limit(material) or _WITH_LIMIT.search(material.family or "")
    return default_endurance(material) != "off" and not known


def default_endurance(material: Material) -> Endurance:
    """For stress-life: off for aluminium, copper and magnesium alloys, else reduced.

    A card of no family has a limit only if it states one.
    """
    if material.family:
        return "off" if _WITHOUT_LIMIT.search(material.family) else "reduced"
    return "reduced" if _states_limit(material) else "off"


def endurance_lives(
    curve: LifeCurve, limit: float, mode: Endurance, scale: float, recovery: int
) -> FloatArray:
    """The life at the limit after 0, 1, 2 ... harmless cycles. The last is the whole limit's."""
    if mode == "off":
        return np.array([math.inf])
    fractions = np.linspace(scale, 1.0, recovery + 1) if mode == "reduced" else np.ones(1)
    # The margin keeps a cycle exactly at the limit harmless, whatever the rounding.
    return np.array([life_at(level, curve) * (1 - 1e-9) for level in (limit * fractions).tolist()])


@kernel
def apply_endurance(life: FloatArray, limits: FloatArray, harmless: int) -> int:
    """Make infinite each `life` whose cycle is within the limit of its moment.

    `limits` is from `endurance_lives`. `harmless` counts the cycles since the last damaging one;
    it starts at len(limits) - 1, and the count after these cycles is returned.
    """
    for i in range(len(life)):
        if life[i] < limits[harmless]:
            harmless = 0
        else:
            life[i] = math.inf
            harmless = min(harmless + 1, len(limits) - 1)
    return harmless
