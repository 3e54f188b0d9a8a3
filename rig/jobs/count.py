"""Count the cycles of a file."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from reduction.counting.result import UNITS, CountOptions, CountResult, count_history
from reduction.errors import InputError
from reduction.files.output import check_output, write_csv
from reduction.history import History, ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import parse_quantity, split_quantity
from rig.runs.histories import open_history


def in_unit_of(history: History, flag: str, text: str) -> float:
    """An option's value, which is a load, a stress, a strain or a plain number like the history."""
    try:
        if history.kind != "number":
            value = parse_quantity(text, history.kind)
        else:
            value, unit = split_quantity(text)
            if unit:
                raise InputError("this history is plain numbers. Give a plain number, or --scale.")
    except InputError as error:
        raise InputError(f"{history.name}: {flag}: {error}") from None
    if value < 0:
        raise InputError(f'{flag}: must not be negative, but it is "{text}".')
    return value


def write_cycles(
    out: Path,
    tables: Iterable[Mapping[str, NDArray[Any]]],
    units: Mapping[str, str | None],
    inputs: Iterable[Path],
) -> None:
    """Write tables of like columns as one CSV. NaN and an infinite life stay blank."""
    parts = iter(tables)
    first = next(parts)
    names = [name.removesuffix("_MPa") for name in first]
    header = [f"{name} ({units[name]})" if units.get(name) else name for name in names]

    def rows() -> Iterator[list[object]]:
        for columns in chain([first], parts):
            for row in zip(*(column.tolist() for column in columns.values()), strict=True):
                yield [cell if cell - cell == 0 else None for cell in row]

    write_csv(out, header, rows(), inputs)


def count_file(
    path: Path,
    selection: ReadOptions | None = None,
    options: CountOptions | None = None,
    *,
    gate: str | None = None,
    bin_width: str | None = None,
    out: Path | None = None,
    progress: Progress | None = None,
) -> CountResult:
    """Count any file, log or test file. `gate` and `bin_width` are as typed; `out` gets a CSV."""
    if out:
        check_output(out, [path])
    history, options = open_history(path, selection or ReadOptions()), options or CountOptions()
    if gate is not None:
        options = replace(options, gate=in_unit_of(history, "--gate", gate))
    if bin_width is not None:
        options = replace(options, bin_width=in_unit_of(history, "--bin-width", bin_width))
    result = count_history(history, options, progress)
    if out:
        units = dict.fromkeys(("range", "mean"), UNITS[history.kind])
        write_cycles(out, (cycles.columns() for cycles in result.rows()), units, [path])
    return result
