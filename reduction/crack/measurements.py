"""Crack length against cycles at constant amplitude, and reading it from a table."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from reduction.arrays import FloatArray
from reduction.crack.geometry import CrackGeometry
from reduction.errors import InputError, blaming, named
from reduction.fitting.life_column import find_cycles
from reduction.options import Limits, Option
from reduction.readers.identify.columns import is_crack_length
from reduction.readers.options import column_of
from reduction.readers.tables import Channel, Table
from reduction.readers.vocabulary import channel_unit, prefer, says
from reduction.units import parse_any

_QUANTITY = re.compile(r"\s*[-+]?[\d.][\d.,eE+-]*\s*[A-Za-z]|[^:A-Za-z]*$")  # and not a column
_RATIO = Limits(-100, math.nextafter(1, 0), "from -100 to below 1")


@dataclass(frozen=True, eq=False)
class CrackTest:
    """One specimen. Lengths are in mm; the peak and valley in gross MPa, or N if it is compact."""

    name: str
    cycles: FloatArray
    lengths: FloatArray
    peak: float
    valley: float

    @property
    def applied_ratio(self) -> float:
        return self.valley / self.peak

    @property
    def ratio(self) -> float:
        """R, with compression left out as in ASTM E647."""
        return max(self.applied_ratio, 0.0)

    @property
    def life(self) -> float:
        return float(self.cycles[-1] - self.cycles[0])

    def delta_k(self, geometry: CrackGeometry, lengths: FloatArray) -> FloatArray:
        return self.peak * (1 - self.ratio) * geometry.intensity(lengths)


@dataclass(frozen=True)
class CrackColumns:
    """Where a table holds its tests. A peak or a valley may be typed in place of a column."""

    peak: Annotated[
        str, Option('The top of the cycle: "60 MPa", "23 kN", or a column.', form="Q|COLUMN")
    ]
    r_ratio: Annotated[
        float | None, Option("Valley over peak.", None, _RATIO, form="R", label="R ratio")
    ] = None
    valley: Annotated[
        str | None, Option("The bottom of the cycle, in place of the R ratio.", form="Q|COLUMN")
    ] = None
    cycles: Annotated[str | None, column_of("cycles or kilocycles", "Cycles column")] = None
    length: Annotated[str | None, column_of("crack lengths", "Length column")] = None
    specimen: Annotated[
        str | None, Option("The column that names each specimen.", form="COLUMN")
    ] = None
    tip_to_tip: Annotated[bool, Option("The lengths are 2a: halve them.")] = False

    def __post_init__(self) -> None:
        if (self.valley is None) == (self.r_ratio is None):
            raise InputError(
                f"give the bottom of the cycle: either {named('r_ratio')}, as in 0.1, or "
                f"{named('valley')}."
            )


def _lengths(table: Table, columns: CrackColumns) -> FloatArray:
    sized = [c for c in table.columns if (u := channel_unit(c.unit)) and u.kind == "length"]
    titled = [c for c in table.columns if is_crack_length(c) or says(c.name, "crack", "length")]
    titled = prefer(titled, is_crack_length)
    likely = prefer(sized or titled, lambda column: column in titled)
    if columns.length is None and len(likely) != 1:
        raise table.refusal(
            f"which column is the crack length? Add {named('length', 'COLUMN[:UNIT]')}."
        )
    length = table.pick(columns.length or str(likely[0].number), "length")
    if says(length.column.title, "tip to tip") and not columns.tip_to_tip:
        raise table.refusal(
            f"{length} is 2a, but a is needed. Add {named('tip_to_tip')} to halve it."
        )
    table.notes.append(f"Length: {length}{', halved' * columns.tip_to_tip}.")
    return table.read([length])[:, 0] / (2 if columns.tip_to_tip else 1)


def _loads(
    table: Table, option: str, text: str, geometry: CrackGeometry, area: float | None, rows: int
) -> FloatArray:
    """A typed stress or load, or a column of them, in the geometry's unit."""
    with blaming(option):
        if _QUANTITY.match(text):
            typed = parse_any(text, "stress", "force")
            return np.full(rows, typed.value * geometry.conversion(typed.kind, area))
        channel = table.pick(text, "stress", "force")
        return table.read([channel])[:, 0] * geometry.conversion(str(channel.kind), area)


def _labels(table: Table, spec: str | None, rows: int) -> list[str]:
    """Each row's specimen. A blank cell continues the one above."""
    found = (
        [table.find(spec)[0]] if spec else [c for c in table.columns if says(c.name, "specimen")]
    )
    if len(found) != 1:
        return ["1"] * rows
    table.notes.append(f"Specimens: {Channel(found[0])}.")
    labels: list[str] = []
    for cell in table.text(found[0]):
        labels.append(cell.strip() or (labels[-1] if labels else "1"))
    return labels


def read_crack_tests(
    table: Table, columns: CrackColumns, geometry: CrackGeometry, area: float | None = None
) -> Iterator[CrackTest]:
    """Each specimen's readings. `area` is the gross section in mm^2, for loads."""
    if columns.tip_to_tip and geometry.name not in ("centre", "wide-centre"):
        raise InputError(f"{named('tip_to_tip')} is for the centre and wide-centre geometries.")
    cycles = table.read([find_cycles(table, columns.cycles)])[:, 0]
    readings = np.column_stack([cycles, _lengths(table, columns)])
    peaks = _loads(table, "peak", columns.peak, geometry, area, len(readings))
    if columns.valley is None:
        valleys = peaks * (columns.r_ratio or 0.0)
    else:
        valleys = _loads(table, "valley", columns.valley, geometry, area, len(readings))
    labels = _labels(table, columns.specimen, len(readings))
    usable = (np.abs(readings) < 1e30).all(axis=1)
    if lost := int((~usable & ~np.isnan(readings).all(axis=1)).sum()):
        table.warnings.append(f"Rows without their cycles or their length were left out ({lost}).")
    members: dict[str, list[int]] = {}
    for row in np.flatnonzero(usable).tolist():
        members.setdefault(labels[row], []).append(row)
    for name, rows in members.items():
        loads = np.column_stack([peaks[rows], valleys[rows]])
        loads = loads[np.isfinite(loads).all(axis=1)]
        if not len(loads) or np.ptp(loads, axis=0).max() > 0.04 * np.abs(loads).max():
            raise InputError(
                f"{table.path}: specimen {name} needs one peak and one valley, steady within 2 %. "
                "If the load was stepped, give each step its own name in the specimen column."
            )
        peak, valley = loads.mean(axis=0).tolist()
        yield CrackTest(name, readings[rows, 0], readings[rows, 1], peak, valley)
