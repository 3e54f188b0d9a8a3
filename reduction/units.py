"""Units at the edges. Inside, every number is in N, mm, MPa, seconds, volts, degrees or a ratio.

pint does the algebra, on a registry that holds only a fatigue lab's units. In its default one `lb`
is a mass, `mil` an angle and `Mpa` unknown, and most column names parse as some unit.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal

from reduction.errors import InputError

System = Literal["si", "us"]
Kind = Literal[
    "force", "stress", "strain", "ratio", "length", "area", "time", "frequency", "force_rate",
    "strain_rate", "speed", "voltage", "resistance", "angle", "stress_intensity",
]  # fmt: skip

# For each kind: the internal unit, then the units shown in the systems "si" and "us".
_KINDS: dict[Kind, tuple[str, str, str]] = {
    "force": ("N", "kN", "lbf"),
    "stress": ("MPa", "MPa", "ksi"),
    "strain": ("mm/mm", "%", "%"),
    "ratio": ("mm/mm", "%", "%"),
    "length": ("mm", "mm", "in"),
    "area": ("mm^2", "mm^2", "in^2"),
    "time": ("s", "s", "s"),
    "frequency": ("Hz", "Hz", "Hz"),
    "force_rate": ("N/s", "kN/s", "lbf/s"),
    "strain_rate": ("1/s", "%/min", "%/min"),
    "speed": ("mm/s", "mm/min", "in/min"),
    "voltage": ("V", "V", "V"),
    "resistance": ("ohm", "ohm", "ohm"),
    "angle": ("deg", "deg", "deg"),
    "stress_intensity": ("MPa*mm^0.5", "MPa*m^0.5", "ksi*in^0.5"),
}

# Each unit's definition, and its spellings in lower case.
_UNITS = {
    "N": ("[force]", "n newton newtons н 牛"),
    "mm": ("[length]", "mm millimetre millimetres millimeter millimeters мм 毫米"),
    "s": ("[time]", "s sec secs sek second seconds sekunden secondes seg segundos с сек 秒"),
    "V": ("[voltage]", "v volt volts"),
    "ohm": ("[resistance]", "ohm ohms ω"),
    "deg": ("[angle]", "deg degree degrees °"),
    "daN": ("10 N", "dan"),
    "kN": ("1e3 N", "kn kilonewton kilonewtons кн 千牛"),
    "MN": ("1e6 N", ""),
    "mN": ("1e-3 N", ""),
    "kgf": ("9.80665 N", "kgf kp кгс"),
    "tf": ("1e3 kgf", "tf tonne tonnes тс"),
    "lbf": ("4.4482216152605 N", "lbf lb lbs lbsf pound pounds"),
    "kip": ("1000 lbf", "kip kips klbf klb klbs"),
    "um": ("1e-3 mm", "um μm micron microns мкм"),
    "cm": ("10 mm", "cm"),
    "m": ("1e3 mm", "m metre metres meter meters"),
    "inch": ("25.4 mm", "in inch inches"),
    "uin": ("1e-6 inch", "uin μin"),
    "mil": ("1e-3 inch", "mil mils thou"),
    "ft": ("12 inch", "ft foot feet"),
    "MPa": ("N / mm ** 2", "mpa мпа 兆帕"),
    "Pa": ("1e-6 MPa", "pa"),
    "kPa": ("1e-3 MPa", "kpa"),
    "GPa": ("1e3 MPa", "gpa гпа"),
    "psi": ("lbf / inch ** 2", "psi"),
    "ksi": ("1e3 psi", "ksi kpsi"),
    "Msi": ("1e6 psi", "msi mpsi"),
    "ms": ("1e-3 s", "ms msec"),
    "us": ("1e-6 s", "us μs"),
    "minute": ("60 s", "min mins minute minutes мин"),
    "hour": ("3600 s", "h hr hrs hour hours"),
    "Hz": ("1 / s", "hz"),
    "kHz": ("1e3 Hz", "khz"),
    "mV": ("1e-3 V", "mv"),
    "uV": ("1e-6 V", "uv μv"),
    "kohm": ("1e3 ohm", "kohm kω"),
    "rad": (f"{math.degrees(1)!r} deg", "rad radian radians"),
    "strain": ("mm / mm", "strain ε"),
    "percent": ("1e-2 strain", "% percent pct"),
    "millistrain": ("1e-3 strain", "millistrain mstrain mε ‰"),
    "microstrain": (
        "1e-6 strain",
        "microstrain microstrains ue με μe uε ustrain μstrain μeps ppm μst ust μɛ μϵ",
    ),
}
_SPELLINGS = {word: name for name, (_, words) in _UNITS.items() for word in words.split()}
_TERM = re.compile(r"\s*([*/]?)\s*([^\s*/^\d.+-]+|1)(?:\s*\^\s*(-?\d*\.?\d+)|(-?[123]))?")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d[\d,_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}((,\d{3}){2,}(\.\d*)?|,\d{3}\.\d*)")


@dataclass(frozen=True)
class Unit:
    """A value in this unit times `factor` is in the internal unit of `kind`.

    A pure number has the kind "strain", and anything per second the kind "frequency".
    """

    kind: Kind
    factor: float

    def measures(self, kind: Kind) -> bool:
        return self.kind == {"ratio": "strain", "strain_rate": "frequency"}.get(kind, kind)


@dataclass(frozen=True)
class Quantity:
    """A value in the internal unit of its kind."""

    value: float
    kind: Kind


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    for name, (definition, _) in _UNITS.items():
        registry.define(f"{name} = {definition}")
    return registry


def _reduce(text: str) -> Any:
    """The unit as a pint quantity in base units, or None."""
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    text = re.sub(r"(?:√|sqrt)\s*\(?([A-Za-z]+)\)?", r" \1^0.5", text)
    text = re.sub(r"(?i)(micro|μ|u)[- ]strain", "microstrain", text)
    text = re.sub(r"\bsq\.?\s*(in|mm|cm)\b\.?", r"\1^2", text)
    text = re.sub(r"(?i)\blbs?[-_ ]f\b", "lbf", re.sub(r"(?<=in)\.(?=[/^2])", "", text))
    text = re.sub(r"(?i)\bkg(?=\s*/\s*[mc]m\^?2)", "kgf", text)
    text = re.sub(r"^[x×*]?\s*(?:10\^?|1?[eE])-0?6(?:$|\s+(?=\D))", "microstrain ", text).strip()
    text = re.sub(r"\^\(?1/2\)?", "^0.5", text.replace("**", "^").replace("·", "*")).rstrip(".")
    if text in ("", "1") or len(text) > 40:
        return None
    registry, position = _registry(), 0
    product = registry.Quantity(1.0)
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None:
            return None
        operator, word, power = term[1], term[2], float(term[3] or term[4] or 1)
        name = "strain" if word == "1" else word if word in _UNITS else _SPELLINGS.get(word.lower())
        if name is None or abs(power) > 3:
            return None
        product = product * registry.Quantity(1.0, name) ** (-power if operator == "/" else power)
        position = term.end()
    return product.to_root_units()


@cache
def _kind_by_dimension() -> dict[Any, Kind]:
    return {_reduce(units[0]).dimensionality: kind for kind, units in reversed(_KINDS.items())}


@lru_cache(maxsize=1024)
def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None.

    >>> find_unit("kN")
    Unit(kind='force', factor=1000.0)
    """
    reduced = _reduce(text)
    kind = None if reduced is None else _kind_by_dimension().get(reduced.dimensionality)
    return None if kind is None else Unit(kind, float(reduced.magnitude))


def _spoken(kind: Kind) -> str:
    return ("an " if kind[0] == "a" else "a ") + kind.replace("_", " ")


def _examples(kinds: tuple[Kind, ...]) -> str:
    return " or ".join(dict.fromkeys(unit for kind in kinds for unit in _KINDS[kind][1:]))


def parse_unit(text: str, *kinds: Kind) -> Unit:
    """The unit that `text` spells, which must measure one of `kinds` if any are given."""
    unit = find_unit(text)
    advice = f" Use a unit such as {_examples(kinds)}." if kinds else ""
    if unit is None:
        raise InputError(f'"{text}" is not a unit that is known here.{advice}')
    for kind in kinds:
        if unit.measures(kind):
            return Unit(kind, unit.factor)
    if kinds:
        needed = " or ".join(_spoken(kind) for kind in kinds)
        raise InputError(f'"{text}" measures {_spoken(unit.kind)}, not {needed}.{advice}')
    return unit


def split_quantity(text: str) -> tuple[float, str]:
    """The number in `text`, and the words after it.

    >>> split_quantity("2 lbf/mV")
    (2.0, 'lbf/mV')
    """
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    if match is None:
        raise InputError(f'"{text}" does not start with a number.')
    digits = match[1].replace("_", "")
    if _THOUSANDS.fullmatch(digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f'the comma in "{text}" could mark thousands or decimals. '
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        raise InputError(f'"{match[1]}" in "{text}" is not a number.') from None
    if abs(number) > 1e100:
        raise InputError(f'"{text}" is too large.')
    return number, match[2].strip()


def parse_any(text: str, *kinds: Kind) -> Quantity:
    """A number with a unit of one of `kinds`, in internal units."""
    number, words = split_quantity(text)
    if not words:
        example = f'"{number:g} {_KINDS[kinds[0]][1]}"' if kinds else f'"{number:g} MPa"'
        if kinds and kinds[0] in ("ratio", "strain") and 0 < abs(number) < 1:
            example = f'"{100 * number:g} %" if it is a plain ratio, or else {example}'
        raise InputError(f'"{text}" has no unit. Write it with one, such as {example}.')
    unit = parse_unit(words, *kinds)
    return Quantity(number * unit.factor, unit.kind)


def parse_quantity(text: str, kind: Kind) -> float:
    """The number in `text`, converted from its unit to N, mm, MPa, seconds or a ratio.

    `kind` is what the unit must measure: "force", "stress", "strain", "length", "area" ...

    >>> parse_quantity("63.6 kN", "force")
    63600.0
    """
    if not isinstance(text, str):
        raise InputError(f'a quantity is text with its unit, such as "63.6 kN", not {text!r}.')
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"{kind!r} is no kind of quantity. Choose from {', '.join(_KINDS)}.")
    return parse_any(text, kind).value


def internal_unit(kind: Kind) -> str:
    return _KINDS[kind][0]


def display_unit(kind: Kind, system: System) -> tuple[str, float]:
    """The unit that people read, and the factor to divide internal values by."""
    name = _KINDS[kind][1 if system == "si" else 2]
    return name, parse_unit(name).factor


def system_of(text: str) -> System:
    """The system that a quantity was typed in, so that a message can answer in it."""
    return "us" if re.search(r"lb|kip|si\b|\bin|pound", text.lower()) else "si"


def format_number(value: float, digits: int = 4) -> str:
    """A number for people, to `digits` significant figures or to a whole number if that has more.

    >>> format_number(17861.25), format_number(0.012345678), format_number(3.5077e-5)
    ('17,861', '0.01235', '3.508e-05')
    """
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "infinite"
    if 10 ** (digits - 1) <= abs(value) < 1e10:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def format_count(amount: float, noun: str, digits: int = 4) -> str:
    """A number with its noun, which is given in the singular.

    >>> format_count(1, "flight"), format_count(2000, "pass"), format_count(0.5, "hour")
    ('1 flight', '2,000 passes', '0.5 hours')
    """
    return _with_noun(format_number(amount, digits), noun)


def _with_noun(number: str, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == "1" else "es" if noun.endswith("s") else "s")


def format_life(life: float, noun: str = "") -> str:
    """A life to three figures, since no method deserves more; with a noun given in the singular.

    >>> format_life(17928.4), format_life(8963725, "cycle"), format_life(1, "pass")
    ('17,900', '8.96 million cycles', '1 pass')
    """
    life = float(f"{life:.3g}")
    number = format_number(life, 3)
    for size, word in ((1e6, "million"), (1e9, "billion")):
        if size <= life < 1000 * size:
            number = f"{life / size:.3g} {word}"
    return _with_noun(number, noun) if noun else number


def format_quantity(value: float, kind: Kind, system: System = "si", digits: int = 4) -> str:
    """An internal value as people read it.

    >>> format_quantity(63600.0, "force", "us")
    '14,298 lbf'
    """
    name, factor = display_unit(kind, system)
    return f"{format_number(value / factor, digits)} {name}"
