"""What the analyses of a history share: values typed in its unit, and its table of cycles."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from reduction.errors import InputError
from reduction.files.csv_writer import writing_csv
from reduction.history import History, unit_values
from reduction.options import named, refusal
from reduction.units import parse_any, split_quantity


def in_unit_of(history: History, name: str, text: str, full: float | None = None) -> float:
    """An option's value, which is a load, a stress, a strain or a plain number like the history.

    With `full` it is a level, which may be negative. It may also be a percentage of `full`, unless
    the history is of strains; or a stress for a load and the reverse, if the area is known.
    """
    kinds = unit_values(history)
    if full is None:
        kinds = {kind: one for kind, one in kinds.items() if kind == history.kind}
    else:
        kinds["ratio"] = full
    try:
        value, unit = split_quantity(text)
        if unit and not kinds:
            raise InputError(
                f"this history is plain numbers. Give a plain number, or {named('scale')}."
            )
        if unit or history.kind != "number":
            quantity = parse_any(text, *kinds)
            value = quantity.value * kinds[quantity.kind]
    except InputError as error:
        raise InputError(f"{history.name}: {named(name)}: {error}") from None
    if value < 0 and full is None:
        raise refusal(name, f'must not be negative, but it is "{text}".')
    return value


def write_cycles(
    out: Path,
    tables: Iterable[Mapping[str, NDArray[Any]]],
    units: Mapping[str, str | None],
    inputs: Iterable[Path],
) -> None:
    """Write tables of like columns as one CSV. NaN and an infinite life stay blank."""
    with writing_csv(out, inputs) as csv:
        for columns in tables:
            names = (name.removesuffix("_MPa") for name in columns)
            csv.header(f"{name} ({units[name]})" if units.get(name) else name for name in names)
            csv.rows(zip(*(column.tolist() for column in columns.values()), strict=True))
