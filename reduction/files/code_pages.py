"""Which code page a short text is in. Statistics need more than a specimen's name to go on."""

import locale
import re
import unicodedata

_SIGNS = "°²³µ±×·–—‘’‚“”„«»…€§®©™½¼¾‰ºª№Ø\u00a0"
_ALPHABETS = {"cp1252": "LATIN", "cp1250": "LATIN", "cp1251": "CYRILLIC", "cp1253": "GREEK"}
# The first bytes of everyday characters: signs, kana, hangul and the first level of ideographs.
_EVERYDAY = {
    "cp932": range(0x81, 0x99),
    "cp949": (*range(0xA1, 0xA4), *range(0xB0, 0xC9)),
    "gbk": (*range(0xA1, 0xA4), *range(0xB0, 0xD8)),
    "cp950": range(0xA1, 0xC7),
}


def local_code_page() -> str:
    """What Notepad calls ANSI: that of this Windows, and the Western one on other systems."""
    name = locale.getencoding()
    return name if name.startswith("cp") and name != "cp65001" else "cp1252"


def _is_word(word: str, alphabet: str) -> bool:
    """Latin words have few accents; the others are in one alphabet. Neither changes case midway."""
    if len(word) == 1 and word in _SIGNS:
        return True
    if re.search(r"[^\W\d_][³¹ºª][^\W\d_]|[^\x00-\x7f]{2}[²³µ]", word):
        return False
    letters = "".join(char for char in word if char not in _SIGNS)
    foreign = [char for char in letters if not char.isascii()]
    if not all(char.isalpha() and unicodedata.name(char).startswith(alphabet) for char in foreign):
        return False
    if foreign and not (letters.isupper() or letters[1:] == letters[1:].lower()):
        return False
    if alphabet == "LATIN":
        return len(foreign) <= max(len(letters) / 2, 1) and len(word) - len(letters) <= 2
    return len(foreign) in (0, len(letters)) and len(word) - len(letters) <= 2


def _sense(raw: bytes, name: str) -> float:
    """The fraction of the foreign text that looks like writing, in this code page."""
    try:
        text = raw.decode(name)
    except UnicodeDecodeError:
        return -1.0
    if name not in _ALPHABETS:
        codes = [char.encode(name, "replace") for char in text if not char.isascii()]
        everyday, lowest = _EVERYDAY.get(name, ()), 0xA1 if name in ("cp949", "gbk") else 0
        usual = [len(code) == 2 and code[0] in everyday and code[1] >= lowest for code in codes]
        return sum(usual) / max(len(usual), 1)
    words = [word for word in re.findall(r"(?:[A-Za-z]|[^\x00-\x7f])+", text) if not word.isascii()]
    return sum(len(w) for w in words if _is_word(w, _ALPHABETS[name])) / max(
        sum(map(len, words)), 1
    )


def guess_code_page(raw: bytes) -> str:
    """This computer's own, unless the text makes more sense in another.

    >>> guess_code_page("Проба".encode("cp1251"))
    'cp1251'
    """
    foreign = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:20_000]
    local = local_code_page().replace("cp936", "gbk")
    if local not in _ALPHABETS | _EVERYDAY:
        return local
    sense = {name: _sense(foreign, name) for name in (local, *_ALPHABETS, *_EVERYDAY)}
    return max(sense, key=lambda name: sense[name] + 0.1 * (name == local))
