"""What a form asks for. Every value is text, as people would type it in a file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from reduction.errors import Spelling
from rig.render.flags import as_flag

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


def _spell(labels: Mapping[str, str], key: str, value: str | None) -> str:
    if key not in labels:
        return as_flag(key, value)
    return f"“{labels[key]}”" if value is None else f"“{labels[key]}: {value}”"


def by_label(fields: Iterable[Field]) -> Spelling:
    """Names an option by its field's label. It can be pickled, for work in other processes.

    >>> spell = by_label([Field("decimal", "Decimal mark")])
    >>> spell("decimal", None), spell("decimal", "comma")
    ('“Decimal mark”', '“Decimal mark: comma”')
    """
    return partial(_spell, {field.key: field.label for field in fields})
