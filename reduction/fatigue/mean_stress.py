"""Mean-stress rules: the life of a cycle that is not fully reversed.

Goodman's, Gerber's, Morrow's and SWT are as the AE 737 course notes give them. FAMSH's are
equations 16 to 21 of DSTO-TR-2392.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.errors import InputError, did_you_mean, refusal
from reduction.fatigue.life_curves import ONE_REVERSAL, LifeCurve, life_at, solve_life
from reduction.fatigue.neuber_glinka import (
    NEUBER,
    NotchCurve,
    notch_curve,
    power_curve,
    solve_notch,
)
from reduction.materials.card import Material
from reduction.materials.fatigue_sections import StressLife

(
    _NONE, _LINEAR, _GOODMAN, _GERBER, _TABLE, _POWER, _ABSOLUTE_POWER, _FAMSH_SWT, _CYCLIC_SWT,
    _LOOPIN, _F18, _MORROW, _MODIFIED_MORROW, _SWT, _WALKER,
) = range(15)  # fmt: skip

# For each method and rule: its equation in `cycle_life`, and its constants with their defaults.
RULES: dict[str, dict[str, tuple[int, dict[str, float | None]]]] = {
    "stress-life": {
        "none": (_NONE, {}),
        "goodman": (_GOODMAN, {}),
        "gerber": (_GERBER, {}),
        "morrow": (_LINEAR, {}),
        "modified-morrow": (_LINEAR, {}),  # with no plastic term, the two are one
        "famsh-morrow": (_LINEAR, {}),
        "swt": (_POWER, {}),
        "walker": (_POWER, {"gamma": None}),
        "table": (_TABLE, {}),
    },
    "strain-life": {
        "none": (_NONE, {}),
        "morrow": (_MORROW, {}),
        "modified-morrow": (_MODIFIED_MORROW, {}),
        "swt": (_SWT, {}),
        "walker": (_WALKER, {"gamma": None}),
        "table": (_TABLE, {}),
        "famsh-morrow": (_LINEAR, {}),
        "loopin": (_LOOPIN, {"beta": None}),
        "modified-loopin": (_LOOPIN, {"alpha": None, "beta": None}),
        "famsh-walker": (_ABSOLUTE_POWER, {"m": None}),
        "famsh-swt": (_FAMSH_SWT, {"m": 0.5}),
        "f18": (_F18, {"beta": None, "gamma": None}),
    },
}

_RECIPROCAL = LifeCurve(np.array([[0.0, math.log(1e30), 1.0, -math.inf, 1.0]]), 1e30)  # 1e30 / N


class MeanStressRule(NamedTuple):
    code: int
    E: float  # 1 in stress-life, where the amplitude is a stress
    strength: float  # MPa
    exponent: float
    compressive_exponent: float
    table: FloatArray  # rows of mean stress and amplitude factor
    cyclic: NotchCurve

    @property
    def needs_tension(self) -> bool:
        """Whether its damage fades to none as the peak stress falls to zero."""
        return self.code in (_POWER, _ABSOLUTE_POWER, _FAMSH_SWT, _CYCLIC_SWT, _F18, _SWT, _WALKER)


def rule_name(text: str) -> str:
    """The name in "NAME" or "NAME:constant=value,..."."""
    name = text.partition(":")[0].strip().lower()
    known = list(dict.fromkeys(rule for rules in RULES.values() for rule in rules))
    if name not in known:
        hint = did_you_mean(name, known)
        raise refusal("mean_stress", f'"{name}" is no rule.{hint} Choose {", ".join(known)}.')
    return name


def _constants(name: str, text: str, defaults: Mapping[str, float | None]) -> dict[str, float]:
    form = f"{name}:{','.join(f'{key}=VALUE' for key in defaults)}".rstrip(":")
    values = {key: value for key, value in defaults.items() if value is not None}
    for item in filter(str.strip, text.partition(":")[2].split(",")):
        key, _, number = (word.strip().lower() for word in item.partition("="))
        try:
            values[key] = float(number)
        except ValueError:
            values[key] = math.nan
        if key not in defaults or not 0 < values[key] < math.inf:
            raise refusal("mean_stress", f'"{item}" does not fit {form}, with values above 0.')
    if len(values) < len(defaults):
        raise refusal("mean_stress", f"this rule needs its constants. Write {form}.")
    if name in ("walker", "famsh-walker") and max(values.values()) > 1:
        raise refusal("mean_stress", "Walker's exponent must not be above 1.")
    return values


def mean_stress_rule(text: str, method: str, material: Material) -> tuple[MeanStressRule, str]:
    """The rule that `text` names, and its name with every constant that it uses."""
    name = rule_name(text)
    if name not in RULES[method]:
        raise refusal(
            "mean_stress", f"{name} is not a {method} rule. Choose {', '.join(RULES[method])}."
        )
    code, defaults = RULES[method][name]
    known = material.mean_stress
    if name == "walker" and known:
        defaults = {"gamma": known.walker_gamma}
    values = _constants(name, text, defaults)

    def need(value: float | None, key: str) -> float:
        if value is None:
            raise InputError(f"{material.name}: the {name} rule needs {key}. Add it to the card.")
        return value

    section = material.stress_life if method == "stress-life" else material.strain_life
    modulus = 1.0 if method == "stress-life" else need(material.E, "E")
    sigma_f = section.sigma_f if section else None
    if sigma_f and isinstance(section, StressLife) and section.r_ratio is not None:
        sigma_f *= 2 / (1 - section.r_ratio)  # the peak stress that breaks in one reversal
    strength, table, cyclic = 0.0, np.empty((0, 2)), power_curve(NEUBER, 1, 1, 1)
    if code in (_GOODMAN, _GERBER):
        strength = need(material.ultimate, "ultimate")
    elif code == _LINEAR:
        own = None if name == "famsh-morrow" else sigma_f
        strength = own or need(material.fracture_strength, "fracture_strength")
    elif code == _F18:
        strength = values["gamma"] * modulus
    elif code == _TABLE:
        need(1.0 if known and known.mean else None, "[mean_stress] with mean and factor")
        assert known is not None
        table = np.column_stack((known.mean, known.factor))
    elif code == _SWT and not sigma_f and material.cyclic:
        code, cyclic = _CYCLIC_SWT, notch_curve(material.cyclic, modulus)
    elif code >= _MORROW:
        if not sigma_f:
            raise InputError(
                f"{material.name}: the {name} rule needs a Coffin-Manson curve. For this card's "
                "curve choose swt, famsh-morrow, famsh-walker or another of FAMSH's rules."
            )
        strength = sigma_f
    exponent = values.get("beta") or values.get("m") or values.get("gamma", 0.5)
    compressive = values["alpha"] / exponent if "alpha" in values else exponent
    constants = ",".join(f"{key}={values[key]:g}" for key in defaults)
    rule = MeanStressRule(code, modulus, strength, exponent, compressive, table, cyclic)
    return rule, f"{name}:{constants}".rstrip(":")


@kernel
def table_factor(mean: float, table: FloatArray) -> float:
    """Straight between points, level before the first, and never rising after the last."""
    if mean <= table[0, 0]:
        return float(table[0, 1])
    i = 1
    while i < len(table) - 1 and mean > table[i, 0]:
        i += 1
    slope = (table[i, 1] - table[i - 1, 1]) / (table[i, 0] - table[i - 1, 0])
    if mean > table[i, 0]:
        slope = min(slope, 0.0)
    return float(table[i, 1] + slope * (mean - table[i, 0]))


@kernel
def _strength_left(mean: float, code: int, strength: float, table: FloatArray) -> float:
    """The fraction of the fully reversed strength that a mean stress leaves."""
    if code in (_LINEAR, _MORROW, _MODIFIED_MORROW):
        return 1 - mean / strength
    if code == _GOODMAN:
        return 1 - max(mean, 0.0) / strength
    if code == _GERBER:
        return 1 - (max(mean, 0.0) / strength) ** 2
    return table_factor(mean, table) if code == _TABLE else 1.0


@kernel
def cycle_life(
    amplitude: float, stress_amplitude: float, mean: float, rule: MeanStressRule, curve: LifeCurve
) -> float:
    """Cycles to failure: 0 for a fracture, infinite for no damage.

    `amplitude` is in the curve's terms, a strain or a stress. The other two are stresses.
    """
    code, modulus, strength, exponent = rule.code, rule.E, rule.strength, rule.exponent
    peak = mean + stress_amplitude
    if amplitude > curve.top * (1 + 1e-12):
        return 0.0
    if amplitude <= 0 or (peak <= 0 and code in (_POWER, _FAMSH_SWT, _CYCLIC_SWT, _SWT, _WALKER)):
        return math.inf
    left = _strength_left(mean, code, strength, rule.table)
    if left <= 0:
        return 0.0

    if code >= _MORROW:  # these change the terms of a Coffin-Manson curve
        terms = curve.regions
        ln_a, p, ln_b, q = terms[0, 1], terms[0, 2], terms[0, 3], terms[0, 4]
        if code == _SWT:
            life = solve_life(amplitude * peak / modulus, 2 * ln_a, 2 * p, ln_a + ln_b, p + q)
        elif code == _MODIFIED_MORROW:
            life = solve_life(amplitude, ln_a + math.log(left), p, ln_b, q)
        else:
            if code == _WALKER:
                left = (stress_amplitude / peak) ** (1 - exponent)
            life = solve_life(amplitude, ln_a, p, ln_b, q) * left ** (1 / p)
        return life if life >= ONE_REVERSAL else 0.0

    equivalent = amplitude / left
    if code in (_POWER, _ABSOLUTE_POWER):
        equivalent = amplitude * (abs(peak) / (modulus * amplitude)) ** (1 - exponent)
    elif code == _FAMSH_SWT:
        equivalent = (amplitude * peak / modulus) ** exponent
    elif code == _CYCLIC_SWT:  # the fully reversed loop with the same product
        equivalent = solve_notch(math.sqrt(modulus * amplitude * peak), rule.cyclic)[1]
    elif code == _LOOPIN and stress_amplitude > 0:
        power = exponent if mean >= 0 else -rule.compressive_exponent
        equivalent *= (1 + abs(mean) / stress_amplitude) ** power
    elif code == _F18 and mean >= 0:
        equivalent += (mean / strength) ** exponent
    elif code == _F18:  # a negative mean has no real power, so that term is taken as zero
        equivalent *= peak / stress_amplitude if peak > 0 else 0.0
    return life_at(equivalent, curve)


def reversed_amplitude(amplitude: float, ratio: float, rule: MeanStressRule) -> float:
    """By a stress-life rule, the fully reversed amplitude with the life of this one at R = `ratio`.

    It is infinite where the mean leaves no strength.
    """
    mean = amplitude * (1 + ratio) / (1 - ratio)
    life = cycle_life(amplitude, amplitude, mean, rule, _RECIPROCAL)
    return 1e30 / life if life else math.inf


@kernel
def cycle_lives(
    stress: FloatArray,
    strain: FloatArray,
    first: IntArray,
    second: IntArray,
    rule: MeanStressRule,
    curve: LifeCurve,
    life: FloatArray,
) -> None:
    """Fill `life` for the cycles between the points `first` and `second`.

    In stress-life, give the stresses as `strain` too. There, a peak beyond the stress at which the
    rule leaves no strength is a fracture: else a deeper valley would lengthen the cycle's life.
    """
    for i in range(len(first)):
        a, b = first[i], second[i]
        amplitude, mean = 0.5 * abs(strain[a] - strain[b]), 0.5 * (stress[a] + stress[b])
        life[i] = cycle_life(amplitude, 0.5 * abs(stress[a] - stress[b]), mean, rule, curve)
        peak = max(stress[a], stress[b])
        if rule.E == 1 and _strength_left(peak, rule.code, rule.strength, rule.table) < -1e-12:
            life[i] = 0.0
