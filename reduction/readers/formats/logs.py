"""The product's own logs. `sheet` names the table: samples, points, applied, photos or trips."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from reduction.files.output import is_hdf5
from reduction.files.schema import parse_toml
from reduction.logs.layout import FORMAT, LEADING
from reduction.readers.options import ReadOptions
from reduction.readers.source import Block, Column, LoggedSpecimen, Messages, Source, choose_sheet
from reduction.units import internal_unit

if TYPE_CHECKING:
    from reduction.logs.reader import Log


def is_log(path: Path) -> bool:
    """Any HDF5 file but one that is plainly another program's: a damaged log is still a log."""
    if not is_hdf5(path):
        return False
    from reduction.logs.hdf5 import open_to_read

    try:
        with open_to_read(path) as file:
            return "format" in file.attrs and str(file.attrs["format"]) == FORMAT
    except Exception:  # h5py has no error of its own; the log's reader says what is wrong
        return True


def _planned(log: "Log") -> tuple[float, float] | None:
    """The plan's lowest and highest load. A log of release 1 tells only those that were reached."""
    if "extremes" in log.header.plan:
        lowest, highest = log.header.plan["extremes"]
        return lowest, highest
    if not log.header.cyclic or not log.rows("points"):
        return None
    ends = [(float(part.min()), float(part.max())) for part in log.chunks("points", ["target"])]
    return min(low for low, _ in ends), max(high for _, high in ends)


def open_logged(path: Path, selection: ReadOptions) -> Source:
    from reduction.logs.reader import open_log

    tables = list(LEADING)
    table = tables[choose_sheet(tables, selection.sheet or "samples")]
    with open_log(path) as log:
        header, rows, warnings = log.header, log.rows(table), Messages(log.warnings)
        roles = {channel.role: channel.name for channel in reversed(header.channels)}
        specimen = LoggedSpecimen(
            header.kind, roles, header.area, header.gauge_length, header.kt, log.material,
            log.hours, log.flights, parse_toml(header.test_file, path).get("damage", {}),
            _planned(log),
        )  # fmt: skip
    names = header.columns(table)
    columns = [
        Column(name, internal_unit(kind) if (kind := header.kind_of(name)) else None, number)
        for number, name in enumerate(names, 1)
    ]
    if table == "samples" and header.cyclic and header.every != 1:
        warnings.append(
            f"{path.name}: the samples are of one cycle in {header.every:,}. "
            "The tables points and applied have every peak and valley."
        )

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        step = 1 << 16
        with open_log(path) as log:  # a running test adds rows, which this table leaves out
            for start in range(0, rows, step):
                values = log.read(table, [names[i] for i in wanted], start, min(start + step, rows))
                yield Block.counted(values, start)

    notes = Messages([f"Table: {table}."])
    return Source(
        f"{header.kind} log", columns, blocks, rows, None, True, (), specimen, notes, warnings
    )
