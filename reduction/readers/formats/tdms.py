"""National Instruments' TDMS files. A group is a table, and its channels are the columns."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

from reduction.errors import InputError, named, refusing_damage
from reduction.readers.options import ReadOptions
from reduction.readers.source import Block, Column, Messages, Source, choose_sheet, column_blocks
from reduction.readers.text.cells import Line
from reduction.readers.text.preamble import find_properties
from reduction.readers.vocabulary import split_unit


class _Collector(logging.Handler):
    def __init__(self, warnings: Messages) -> None:
        super().__init__(logging.WARNING)
        self.warnings = warnings

    def emit(self, record: logging.LogRecord) -> None:
        self.warnings.add(f"The TDMS file is not whole or not regular: {record.getMessage()}")


@contextmanager
def _opened(path: Path, warnings: Messages) -> Iterator[Any]:
    """The file, with what npTDMS would print, such as a cut-off segment, kept as warnings."""
    from nptdms import TdmsFile

    names = [name for name in logging.root.manager.loggerDict if name.startswith("nptdms.")]
    saved = {name: logging.getLogger(name).handlers for name in names}
    for name in names:
        logging.getLogger(name).handlers = [_Collector(warnings)]
    damaged = refusing_damage("this TDMS file is damaged", "Copy or export it again.", Exception)
    try:
        with damaged, path.open("rb") as stream:  # npTDMS has no error of its own
            yield TdmsFile.open(stream)
    finally:
        for name, handlers in saved.items():
            logging.getLogger(name).handlers = handlers


def _choose(groups: list[Any], sheet: str | None) -> Any:
    if sheet is not None:
        groups = [groups[choose_sheet([group.name for group in groups], sheet)]]
    sizes = [max(map(len, group.channels()), default=0) for group in groups]
    long = [g for g, size in zip(groups, sizes, strict=True) if size and size >= 0.1 * max(sizes)]
    if not long:
        raise InputError("there is no data in this TDMS file or group.")
    if len(long) > 1:
        names = ", ".join(f'"{group.name}"' for group in long)
        raise InputError(
            f"several groups hold data: {names}. Choose one with {named('sheet', 'NAME')}."
        )
    return long[0]


def _column(channel: Any, number: int) -> Column:
    name, unit = split_unit(channel.name)
    stated = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription")
    numeric = len(channel) > 0 and channel.dtype.kind in "iuf"
    return Column(name, str(stated or "").strip() or unit, number, numeric, channel.name)


def _read(channels: list[Any], index: int, start: int, end: int) -> Any:
    return channels[index].read_data(start, end - start) if start < len(channels[index]) else []


def open_tdms(path: Path, selection: ReadOptions) -> Source:
    warnings = Messages()
    with _opened(path, warnings) as file:
        group = _choose(file.groups(), selection.sheet)
        name, channels = group.name, group.channels()
        columns = [_column(channel, number) for number, channel in enumerate(channels, 1)]
        rows = max(map(len, channels))
        steps = {channel.properties.get("wf_increment") for channel in channels} - {None}
        keyed = {**file.properties, **group.properties}
        notes = Messages([f'Group: "{name}".'] if len(file.groups()) > 1 else [])
    if len(steps) > 1:
        warnings.append("The channels have different sample rates, so a row is not one instant.")

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        with _opened(path, warnings) as file:
            yield from column_blocks(rows, wanted, partial(_read, file[name].channels()))

    def text(index: int) -> Iterator[str]:
        with _opened(path, warnings) as file:
            channel = file[name].channels()[index]
            for chunk in channel.data_chunks():
                yield from map(str, chunk[:])
            yield from repeat("", rows - len(channel))

    lines = [Line(2 * n, [key, str(value)], "") for n, (key, value) in enumerate(keyed.items())]
    step = steps.pop() if len(steps) == 1 else None
    return Source(
        "TDMS", columns, blocks, rows, text, True, find_properties(lines, "."), notes=notes,
        warnings=warnings, interval=step if isinstance(step, float) and step > 0 else None,
    )  # fmt: skip
