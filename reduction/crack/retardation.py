"""Retardation after an overload: Wheeler, Willenborg, Gallagher and Hughes, and closure.

A cycle is retarded while its plastic zone ends short of the furthest zone made so far. A zone is
measured from the tip as it stood before the cycle that made it.
"""

import math
from typing import NamedTuple

from reduction.arrays import kernel
from reduction.crack.options import RETARDATIONS, GrowthOptions
from reduction.errors import InputError

NONE, _WHEELER, _GALLAGHER_HUGHES, _CLOSURE = map(
    RETARDATIONS.index, ("none", "wheeler", "gallagher-hughes", "closure")
)


class Retardation(NamedTuple):
    model: int
    constant: float
    zone: float  # the plastic zone in mm, over K squared


def choose_retardation(options: GrowthOptions, yield_strength: float | None) -> Retardation:
    model = RETARDATIONS.index(options.retardation)
    if model == NONE:
        return Retardation(NONE, 0.0, 0.0)
    if yield_strength is None:
        raise InputError(
            'retardation needs the yield strength. Add it to the card, as in yield = "470 MPa".'
        )
    irwin = 2 if options.constraint == "plane-stress" else 6
    zone = 1 / (irwin * math.pi * yield_strength**2)
    return Retardation(model, options.model_constant or 0.0, zone)


@kernel
def opening_ratio(at_zero: float, ratio: float) -> float:
    """Opening over peak stress. The parabola is held at its lowest point, R = -1/3, below that."""
    ratio = max(ratio, -1 / 3)
    return 1 - (1 - at_zero) * (1 + 0.6 * ratio) * (1 - ratio)


@kernel
def retard(
    rule: Retardation,
    threshold: float,
    peak: float,
    valley: float,
    intensity: float,
    ahead: float,
    opening: float,
) -> tuple[float, float, float, float, float]:
    """One cycle, where K is `intensity` times the stress.

    `ahead` is the distance from the tip to the end of the furthest zone, and `opening` the opening
    stress of the cycle that made it. Returns the effective peak and valley, a factor on the rate,
    and the new `ahead` and `opening`.
    """
    k_max = peak * intensity
    zone = rule.zone * k_max * k_max
    inside = zone < ahead
    factor = 1.0
    if rule.model == _CLOSURE:
        own = peak * opening_ratio(rule.constant, valley / peak)
        opening = opening if inside else own
        valley = max(valley, own, opening)
    elif inside and rule.model == _WHEELER:
        factor = math.pow(zone / ahead, rule.constant)
    elif inside:  # Willenborg
        relief = (math.sqrt(ahead / rule.zone) - k_max) / intensity
        if rule.model == _GALLAGHER_HUGHES:
            relief *= max(0.0, 1 - threshold / k_max) / (rule.constant - 1)
        peak, valley = peak - relief, max(valley - relief, min(valley, 0.0))
    return peak, valley, factor, max(ahead, zone), opening
