"""The one way to take a column's name apart, and to match it.

`split_unit` parts the name from the unit, and `channel_unit` knows the unit. `says` finds the words
of a topic in the name, and `prefer` narrows a choice of columns. A new word or symbol goes into
`word_lists`, and not into a pattern of its caller's own.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Literal, Protocol, TypeVar

from reduction.readers.word_lists import SYMBOLS, WORDS
from reduction.readers.word_lists import Topic as Topic
from reduction.units import Kind, Unit, find_unit

DIMENSIONLESS = ("-", "–", "1", "/", "--", "ratio", "unitless", "dimensionless")

_MICRO = ("µ", "μ")
_BRACKETS = str.maketrans("（）［］【】{}<>", "()[][][][]")
_BRACKETED = re.compile(r"[(\[]\s*([^()\[\]]*(?:\([^()]*\)[^()\[\]]*)?)[)\]]")
UNIT_LIKE = re.compile(
    r"[^\W\d_]{1,4}|[°˚º]\s?[CFK]?|\S{1,8}[/*^·²³]\S{0,8}|[\w ^]{0,16}(?:[Cc]ycles|[Rr]eversals)"
    r"|unitless|dimensionless|ratio|segments|thousands|millions|[x×] ?10+|-"
)
_REMARK = re.compile(r"[:=]|\w\w\s+\w+\s+\w\w")
_UNMISTAKABLE = re.compile(
    r"kn|[mgk]pa|[kp]si|lbf|kips?|kgf|mm|mm[/^].*|n/mm.*|in/in|%|pct|percent|sec|hz|ue|[µμ].*"
    r"|microstrain",
    re.IGNORECASE,
)
KIND_TOPICS: dict[Kind, tuple[Topic, ...]] = {
    "force": ("load",),
    "stress": ("stress",),
    "strain": ("strain", "extensometer", "elongation"),
    "time": ("time",),
    "area": ("area",),
    "length": (
        "extensometer", "elongation", "crosshead", "strain", "diameter", "width", "thickness",
    ),
}  # fmt: skip
_GLUED = re.compile(r"(.{3,}?)(%|(?<=[a-z])(?:kN|N|MPa|Pct|Percent|Sec|Lbf|Lbs?|Ksi|Psi))")
_LEADING = re.compile(r"(%|percent|micro(?=strain))\s*(\D.*)", re.IGNORECASE)
_DOTTED = re.compile(r"(.+?)\.\.(\w+(?:\.\w+)?)\.")  # R's form of "Load (N)"
_HALF_LIFE = re.compile(r"(?<![a-zA-Z])[Nn][ _]?[Ff]? ?/ ?2|N[Ff] ?/ ?2")
_LETTER = r"[^\W\d_]"
_Item = TypeVar("_Item")


def _plain(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(c for c in decomposed if not unicodedata.combining(c))


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name in lower case, without accents, its words set apart.

    >>> fold("C_1_DéformAxiale")
    'c 1 deform axiale'
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[\s_.:*-]+", " ", name[:300])
    return " ".join(_plain(spaced).split())


@cache
def _pattern(topic: Topic) -> re.Pattern[str]:
    either = "|".join(_plain((WORDS | SYMBOLS)[topic]).split())
    either = re.sub(r"(?<!\?)<", lambda _: f"(?<!{_LETTER})", either)
    return re.compile(either.replace(">", f"(?!{_LETTER})"))


def says(name: str, *topics: Topic) -> bool:
    """Whether a name has a word for any of the topics.

    >>> says("Ch 1 Kraft Sollwert", "set point"), says("応力", "load")
    (True, False)
    >>> says("logNf", "logarithm"), says("Crack 2a", "tip to tip"), says("R_value", "symbol r")
    (True, True, True)
    >>> says("lg N", "symbol n"), says("Strain", "symbol n"), says("Logged load", "logarithm")
    (True, False, False)
    """
    return any(_pattern(topic).search(fold(name)) for topic in topics)


class _Named(Protocol):
    @property
    def name(self) -> str: ...


def saying(*topics: Topic) -> Callable[[_Named], bool]:
    """A test of a column or a channel, for `prefer` or `filter`."""
    return lambda column: says(column.name, *topics)


def not_saying(*topics: Topic) -> Callable[[_Named], bool]:
    return lambda column: not says(column.name, *topics)


def prefer(found: Iterable[_Item], *tests: Callable[[_Item], object]) -> list[_Item]:
    """Narrow a choice by each test in turn. A test that none passes is skipped.

    >>> prefer(["Load", "Load set point"], lambda name: not says(name, "set point"), str.isdigit)
    ['Load']
    """
    kept = list(found)
    for test in tests:
        kept = list(filter(test, kept)) or kept
    return kept


Measure = Literal["amplitude", "range", "maximum", "minimum", "mean", "ratio"]


@lru_cache(maxsize=4096)
def measure_of(name: str) -> Measure | None:
    """What a column gives of each cycle, if its name says. "From" and "to" are its two ends.

    >>> [measure_of(name) for name in ("Smax", "Max stress range", "Δσ/2", "Peak/Valley", "Load")]
    ['maximum', 'range', 'amplitude', None, None]
    """
    name = _HALF_LIFE.sub(" ", name)  # which halves the life, and not the range
    if says(name, "ratio"):
        return "ratio"
    if says(name, "principal"):
        return None
    if says(name, "peak to peak"):
        return "range"
    if says(name, "amplitude", "range"):
        return "amplitude" if says(name, "amplitude") else "range"
    high, low = says(name, "maximum", "from"), says(name, "minimum", "to")
    if high != low:
        return "maximum" if high and not says(name, "compression", "negative") else "minimum"
    return "mean" if says(name, "mean") and not high else None


def names_a_channel(name: str) -> bool:
    return says(name, "time", "load", "stress", "strain", "extensometer", "elongation", "crosshead")


def count_known_words(text: str) -> int:
    """How much of a text is a lab's vocabulary, which tells one code page from another."""
    folded = _plain(text)
    return sum(len(_pattern(topic).findall(folded)) for topic in WORDS)


def channel_unit(text: str | None) -> Unit | None:
    """A unit as a file states it. A bridge's mV/V is no strain, and "Strain 1" is no unit."""
    if not text or len(text) > 24 or re.search(r"\s\d|V\s*/\s*\w?V|^\d$|\s\w+\s", text):
        return None
    return find_unit("µε" if text in _MICRO else text)


def settled_unit(name: str, unit: str | None) -> str | None:
    """The unit of a column that is named only by it, or that has a short form of it."""
    if unit is None and name not in _MICRO and _UNMISTAKABLE.fullmatch(name):
        return name if channel_unit(name) else None
    if unit in _MICRO:
        return "µm" if says(name, "crosshead", "elongation") and not says(name, "strain") else "µε"
    if unit in ("uS", "µS", "μS") and says(name, "strain"):
        return "µε"
    return unit


def unbracketed(cell: str) -> str:
    """A cell without the brackets around it, unless they hold a remark."""
    whole = _BRACKETED.fullmatch(cell.translate(_BRACKETS).strip())
    return whole[1].strip() if whole and not _REMARK.search(whole[1]) else cell.strip()


def split_unit(title: str) -> tuple[str, str | None]:
    """A column's name and the unit written in it.

    >>> [split_unit(title) for title in ("Kraft [kN]", "force_N", "Cycles N", "e_pa")]
    [('Kraft', 'kN'), ('force', 'N'), ('Cycles N', None), ('e_pa', None)]
    """
    text = " ".join(title[:300].translate(_BRACKETS).split())
    groups = list(_BRACKETED.finditer(text))
    for group in reversed(groups):
        unit, name = group[1].strip(), f"{text[: group.start()]} {text[group.end() :]}"
        if unit.lower() in ("min", "max") and not says(name, "time"):
            continue
        last = group.end() == len(text)
        if channel_unit(unit) or (last and (unit in ("", "1") or UNIT_LIKE.fullmatch(unit))):
            return " ".join(name.split()).strip("_,") or unit, unit or None
    for gap in re.finditer(r"\s+(?:in|en)\s+|\s*[,/:]\s*|[\s_]+", text):
        name, unit = text[: gap.start()], re.sub("_per_|_", "/", text[gap.end() :])
        known = channel_unit(unit) if name and unit.lower() != "strain" else None
        if known is None or (" " in unit and "/" not in unit):
            continue
        if re.search(r"(?<!\w)(\d\d+|\d[.,]\d+)$", name) and len(name.split()) > 2:
            break  # a sentence such as "scaled to 200 MPa"
        if re.search(r"\s[kKM]$", name) and channel_unit(name[-1] + unit):
            break  # "Load k N" is not in newtons
        agrees = says(name, *KIND_TOPICS.get(known.kind, ()))
        if agrees or _UNMISTAKABLE.fullmatch(unit):
            return name, unit
    return _joined_unit(text) or (title.strip(), None)


def _joined_unit(title: str) -> tuple[str, str] | None:
    """As in "Strain%", "LoadkN", "% strain", "Microstrain" and "Load..N."."""
    if found := _GLUED.fullmatch(title) or _DOTTED.fullmatch(title):
        name, unit = found[1], found[2].replace(".", "/")
    elif found := _LEADING.fullmatch(title):
        name, unit = (title, "µε") if found[1].lower() == "micro" else (found[2], "%")
    else:
        return None
    known = channel_unit(unit)
    return (name, unit) if known and says(name, *KIND_TOPICS.get(known.kind, ())) else None
