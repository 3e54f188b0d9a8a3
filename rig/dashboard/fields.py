"""What a form asks for. Every value is text, as people would type it in a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Choices = Sequence[tuple[str, str]]  # each a label and its value


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    hint: str = ""  # shown while it is empty
    help: str = ""
    choices: Choices = ()
    browse: Path | None = None  # any file may be chosen too; its name then starts at this folder


def among(*names: str, blank: str | None = None) -> Choices:
    """Choices that are their own labels; `blank` labels the choice of none."""
    return [*([] if blank is None else [(blank, "")]), *((name, name) for name in names)]
