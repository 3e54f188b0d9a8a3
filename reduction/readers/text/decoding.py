"""A text file of any size as blocks of whole lines, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from reduction.errors import InputError, refusal
from reduction.files.text import unicode_encoding
from reduction.readers.vocabulary import count_known_words

LONGEST_LINE = 1_000_000  # characters

_HEAD = 1 << 18  # bytes
_BLOCK = 1 << 19  # characters: at most LONGEST_LINE, so that no longer line can pass
_CODE_PAGES = (
    "cp1252", "cp932", "gb18030", "cp1251", "cp949", "cp950", "cp1250", "cp850", "mac_roman",
    "cp866", "koi8_r", "euc_jp", "cp1254",
)  # fmt: skip
_SIGNS = re.compile(r"mm²|[µμ](?:m|ε|e\b|s)|°C")
_GARBLED = re.compile(r"[a-z][À-Þ]|[A-Za-z][¡-¬¯¶¸¿][A-Za-z]")  # within a word
_FOLDED_CELL = re.compile(r'(?:^|(?<=[,;\t]))"[^"\n]*(?:\n[^"\n]*){1,3}"(?=[,;\t]|$)', re.MULTILINE)


def find_encoding(path: Path, given: str | None) -> str:
    with path.open("rb") as stream:
        head = stream.read(_HEAD)
    try:
        name = given or unicode_encoding(head) or _code_page(head)
        text = head.decode(name, "replace").rstrip("\0")
    except (LookupError, ValueError):
        raise refusal(
            "encoding", f'"{given}" is not known. Use a name such as utf-8, cp1251 or shift_jis.'
        ) from None
    if not text or len(re.findall("[\x00-\x08\x0e-\x19]", text)) > 0.01 * len(text):
        raise InputError(
            "this is not text, nor any other format that is read here. "
            "Export it as CSV from the program that wrote it, or unpack it if it is an archive."
        )
    return codecs.lookup(name).name


def _code_page(head: bytes) -> str:
    """The code page under which most of a lab's words appear; statistics need more text."""
    foreign = b"\n".join([line for line in head.splitlines() if not line.isascii()][:60])[:8000]
    scores = {}
    for name in _CODE_PAGES:
        text = foreign.decode(name, "replace")
        known = count_known_words(text) + len(_SIGNS.findall(text))
        scores[name] = known - text.count("\ufffd") - len(_GARBLED.findall(text))
    best = max(scores, key=scores.__getitem__)
    if scores[best] > scores["cp1252"] or not re.search(rb"[\x80-\xff]{4}", foreign):
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(foreign, cp_isolation=list(_CODE_PAGES)).best()
    return guess.encoding if guess else best


def _unfold(text: str) -> str:
    """Join the lines of a quoted header cell, and keep the numbers of the lines below it."""
    for match in reversed(list(_FOLDED_CELL.finditer(text, 0, 20_000))):
        start = text.rfind("\n", 0, match.start()) + 1
        joined = text[start : match.start()] + match[0].replace("\n", " ") + text[match.end() :]
        text = text[:start] + joined.replace("\n", "\n" * (1 + match[0].count("\n")), 1)
    return text


def read_blocks(path: Path, encoding: str) -> Iterator[str]:
    """Blocks whose lines end in "\\n". A last line without one comes as a block of its own."""
    rest, first = "", True
    with path.open(encoding=encoding, errors="replace") as stream:
        while more := stream.read(_BLOCK):
            end = more.rfind("\n") + 1
            if len(rest) + (more.find("\n") if end else len(more)) > LONGEST_LINE:
                raise InputError(
                    f"a line is over {LONGEST_LINE:,} characters long. Save one row to a line."
                )
            if end:
                yield _unfold(rest + more[:end]) if first else rest + more[:end]
                rest, first = "", False
            rest += more[end:]
    if rest:
        yield rest
