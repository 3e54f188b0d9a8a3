"""What the analyses of a history share: values in its unit, its card, its table of cycles."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from reduction.errors import InputError, blaming, located, named, refusal
from reduction.files.csv_writer import writing_csv
from reduction.history import UNITS, History, HistoryKind, unit_values
from reduction.materials.card import Material
from reduction.materials.library import find_card, load_material
from reduction.options import Limits
from reduction.units import find_unit, parse_any, split_quantity
from rig.analyses.options import input_files

JOBS = Limits(1, 256)


def in_unit_of(
    history: History, name: str, text: str, full: float | None = None, *, stated: str | None = None
) -> float:
    """An option's value, which is a load, a stress, a strain or a plain number like the history.

    With `full` it is a level, which may be negative. It may also be a percentage of `full`, unless
    the history is of strains; or a stress for a load and the reverse, if the area is known.
    With `stated` it is a unit load, which may be negative too. That is the unit in the heading of
    the history's column, such as N*m, or "" for none.
    """
    kinds = unit_values(history)
    if full is None:
        kinds = {kind: one for kind, one in kinds.items() if kind == history.kind}
    else:
        kinds["ratio"] = full
    with located(history.name), blaming(name):
        value, unit = split_quantity(text)
        found = find_unit(unit)
        if history.kind == "number" and not (found and found.measures("ratio")):
            kinds = {}  # a percentage is the only unit that plain numbers can take
        if not kinds and unit.casefold() not in ("", (stated or "").casefold()):
            held = f"in {stated}" if stated else "plain numbers"
            other = f", or {named('scale')}" if stated is None else ""
            raise InputError(f"this history is {held}. Give a plain number{other}.")
        if kinds:
            quantity = parse_any(text, *kinds)
            value = quantity.value * kinds[quantity.kind]
    if value < 0 and full is None and stated is None:
        raise refusal(name, f'must not be negative, but it is "{text}".')
    return value


def chosen_material(name: str | None, own: Material | None, **constants: Any) -> Material | None:
    """The card that is named, or else the history's own, with those constants that are not None."""
    card = load_material(name) if name else own
    given = {key: value for key, value in constants.items() if value is not None}
    return card and card.model_copy(update=given)


def protected_inputs(options: Any) -> list[Path]:
    """A model's files and the card of its `material`, which no output may replace."""
    return [*input_files(options), *([find_card(options.material)] if options.material else [])]


def write_cycles(
    out: Path, tables: Iterable[Mapping[str, NDArray[Any]]], kind: HistoryKind, inputs: list[Path]
) -> None:
    """Write tables of a history's cycles as one CSV. NaN and an infinite life stay blank."""
    units = {
        **dict.fromkeys(("range", "mean", "peak", "valley"), UNITS[kind]),
        **dict.fromkeys(("peak_stress", "valley_stress"), UNITS["stress"]),
        **dict.fromkeys(("peak_strain", "valley_strain"), UNITS["strain"]),
    }
    with writing_csv(out, inputs) as csv:
        for columns in tables:
            names = (name.removesuffix("_MPa") for name in columns)
            csv.header(f"{name} ({units[name]})" if units.get(name) else name for name in names)
            csv.rows(zip(*(column.tolist() for column in columns.values()), strict=True))
