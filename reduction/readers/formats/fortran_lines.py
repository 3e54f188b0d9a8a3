"""Lines of numbers as Fortran programs and text editors write them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from reduction.errors import InputError
from reduction.files.text import require_file, unicode_encoding

WIDTH = 10  # of a fixed column

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_LEADING = re.compile(rf"[\s,]*({_NUMBER})(?=[-+\s,]|$)")  # a sign may touch the number before
_FIELD = re.compile(rf" *{_NUMBER}")
_LONGEST = 100_000


@dataclass(frozen=True)
class FortranLine:
    path: Path
    number: int
    text: str

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path}: line {self.number}: {cause}")

    def _floats(self, words: list[str]) -> list[float]:
        values = [float(word.lower().replace("d", "e")) for word in words]
        if any(abs(value) > 1e100 for value in values):
            raise self.refusal("a number here is too large.")
        return values

    def leading(self) -> tuple[list[float], str]:
        """The numbers at the start of the line, and the text after them."""
        words, position = [], 0
        while match := _LEADING.match(self.text, position):
            words.append(match[1])
            position = match.end()
        return self._floats(words), self.text[position:].strip(" \t,")

    def first(self, count: int, what: str) -> list[float]:
        """So many numbers, whatever comment follows them."""
        values, _ = self.leading()
        if len(values) < count:
            raise self.refusal(f'expected {what}, but the line is "{self.text.strip()[:60]}".')
        return values[:count]

    def whole(self, value: float, what: str, least: int = 0) -> int:
        if not value.is_integer() or not least <= value <= 1e10:
            raise self.refusal(f"{what} must be a whole number from {least} up, not {value:g}.")
        return int(value)

    def values(self) -> list[float] | None:
        """Every number, in columns of ten that may touch or set apart; None if there is text."""
        fields = [self.text[start : start + WIDTH] for start in range(0, len(self.text), WIDTH)]
        if len(self.text) % WIDTH == 0 and all(map(_FIELD.fullmatch, fields)):
            return self._floats(fields)
        values, rest = self.leading()
        return None if rest else values


def read_lines(path: Path) -> Iterator[FortranLine]:
    """Every line, without the blanks at its end."""
    require_file(path)
    with path.open("rb") as raw:
        encoding = unicode_encoding(raw.read(1 << 16)) or "cp1252"
    with path.open(encoding=encoding, errors="replace") as stream:
        for number, text in enumerate(iter(lambda: stream.readline(_LONGEST), ""), 1):
            if "\0" in text or len(text) == _LONGEST:
                raise InputError(
                    f"{path}: line {number}: this is not text. Save the file as ASCII. (FAMSH's "
                    "binary spectrum layout is not supported.)"
                )
            text = text.replace("\xa0", " ").replace("−", "-")
            yield FortranLine(path, number, text.rstrip(" \t\n\x1a"))


def find_beside(path: Path, *names: str) -> Path | None:
    """A file in the same folder, in any case of letters: cases come from Windows."""
    for name in names:
        if (path.parent / name).exists():
            return path.parent / name
    wanted = [name.lower() for name in names]
    return min(
        (near for near in path.parent.iterdir() if near.name.lower() in wanted), default=None
    )
