"""Columns that count in cycles, reversals or thousands of cycles."""

import re
from unicodedata import normalize

from reduction.options import named
from reduction.readers.tables import Channel, Table, head
from reduction.readers.vocabulary import fold, says

_UNITS = {
    "": 1.0, "-": 1.0, "1": 1.0, "#": 1.0, "n": 1.0, "nf": 1.0, "ni": 1.0, "2n": 1.0, "2nf": 1.0,
    "cycles": 1.0, "cycle": 1.0, "cyc": 1.0, "zyklen": 1.0, "lw": 1.0, "count": 1.0, "counts": 1.0,
    "no": 1.0, "reversals": 1.0, "segments": 1.0, "次": 1.0, "回": 1.0,
    "kcycles": 1e3, "kcyc": 1e3, "kilocycles": 1e3, "thousands": 1e3, "x1000": 1e3,
    "megacycles": 1e6, "mcycles": 1e6, "millions": 1e6,
}  # fmt: skip
_WHOLE_LIFE = 5e5  # a number this large is unlikely to have a multiplier
# "N (x10^3)" and "N x 10^-3" both head thousands of cycles.
_POWER = re.compile(
    r"(?:^|[(\[×*·/]|\bx|\bin) ?"
    r"(?:(?:10 ?(?:\^|\*\*) ?-?|10⁻?(?=[³⁴-⁹])|1[eE][-+]?0?)([3-9³⁴-⁹])|1(0{3,6})s?)"
    r"(?: ?(?i:cycles|reversals))?[)\]]?$"
)
# A name that hints at a logarithm, a multiplier or a fraction, such as "N (x10^3)" or "Life, k".
_SCALED = re.compile(
    r"\b(log|(lg|ln|k|kc|m|mio|tsd|kilo|mega|thousand|million)\b)"
    r"|10\s*[\^*³⁴⁵⁶]|000|\de\+?\d|[x×] ?10",
    re.IGNORECASE,
)


def pick_cycles(table: Table, spec: str | int, option: str | None = None) -> Channel:
    """The column "COLUMN[:UNIT]", with its factor to cycles. `option` can give its unit."""
    channel = table.pick(spec)
    name, unit = channel.column.name, re.sub(r"[\s.]", "", channel.unit or "").lower()
    stated = table.find(spec)[1] is not None  # by the user, which overrules the name
    power = _POWER.search(unit if stated else channel.column.title)
    large = bool((head(table, channel.column) >= _WHOLE_LIFE).any())
    if power and (stated or not large):
        halved = says(channel.column.title, "reversals") and not stated
        exponent = int(normalize("NFKC", power[1])) if power[1] else len(power[2])
        return Channel(channel.column, 10.0**exponent / (2 if halved else 1), None, channel.unit)
    words = [unit] if stated else [unit, *re.findall(r"\w+", fold(name))]
    if unit not in _UNITS or (not stated and _SCALED.search(name)):
        likely, other = ("cycles", "kilocycles") if large else ("kilocycles", "cycles")
        advice = 'Head it "Cycles" or "Kilocycles", with numbers to match.'
        if option:
            example = named(option, f"{channel.column.number}:{likely}")
            advice = f"Say what it holds, as in {example} (or {other}, reversals or megacycles)."
        if re.match(r"ln\b|lg|log", name, re.IGNORECASE):
            advice = "Give the cycles themselves, and not their logarithms."
        raise table.refusal(f"{channel} may not be in cycles. {advice}")
    text = " ".join(words)
    halved = says(text, "reversals") or (says(text, "segments") and not says(text, "cycles"))
    factor = max(_UNITS.get(word, 1.0) for word in words) * (0.5 if halved else 1.0)
    return Channel(channel.column, factor, None, channel.unit)
