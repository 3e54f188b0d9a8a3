"""The fatigue notch factor Kf, from Kt and the notch's root radius."""

import math

from reduction.errors import InputError, named
from reduction.fatigue.options import DamageOptions
from reduction.materials.card import Material


def typical_peterson_length(material: Material) -> float | None:
    """Peterson's length in mm, as the AE 737 course notes give it for each family."""
    family = (material.family or "").lower()
    if "alumin" in family:
        return 0.51
    if "steel" in family and material.ultimate:
        return 0.025 * math.pow(2070 / material.ultimate, 1.8) if material.ultimate >= 550 else 0.25
    return None


def notch_factor(material: Material, options: DamageOptions) -> tuple[float, list[str]]:
    """Kf, or Kt where no radius is given; and a note on how it was found.

    Peterson's notch sensitivity is q = 1 / (1 + length/radius). Neuber's is
    q = 1 / (1 + sqrt(length/radius)) (DSTO-TR-2392, equation 10).
    """
    kt = options.kt or 1.0
    if options.notch_radius is None:
        return kt, []
    if options.kt is None:
        raise InputError(f"Kf is found from Kt. Add {named('kt')} beside {named('notch_radius')}.")
    name = options.notch_sensitivity or "peterson"
    length = options.notch_length or getattr(material, f"{name}_length")
    origin = ""
    if length is None and name == "peterson":
        length, origin = typical_peterson_length(material), f", estimated for {material.family}"
    if length is None:
        raise InputError(
            f"{material.name}: Kf needs the material's length in {name.title()}'s formula. "
            f"Give {named('notch_length')}, or add {name}_length to the card."
        )
    ratio = length / options.notch_radius
    kf = 1 + (kt - 1) / (1 + (ratio if name == "peterson" else math.sqrt(ratio)))
    return kf, [f"Kf is {name.title()}'s, with a material length of {length:.3g} mm{origin}."]
