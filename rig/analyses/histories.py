"""What the analyses of a history share: values typed in its unit, and its table of cycles."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from reduction.errors import InputError
from reduction.files.csv_writer import writing_csv
from reduction.history import History
from reduction.options import named, refusal
from reduction.units import parse_quantity, split_quantity


def in_unit_of(history: History, name: str, text: str) -> float:
    """An option's value, which is a load, a stress, a strain or a plain number like the history."""
    try:
        if history.kind != "number":
            value = parse_quantity(text, history.kind)
        else:
            value, unit = split_quantity(text)
            if unit:
                raise InputError(
                    f"this history is plain numbers. Give a plain number, or {named('scale')}."
                )
    except InputError as error:
        raise InputError(f"{history.name}: {named(name)}: {error}") from None
    if value < 0:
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
