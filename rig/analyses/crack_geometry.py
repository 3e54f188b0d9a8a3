"""The cracked part as people type it, for the analyses that grow a crack and fit its law."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.crack.geometry import DIMENSIONS, GEOMETRIES, CrackGeometry
from reduction.options import POSITIVE, Option
from reduction.readers.identify.columns import quantity_of
from reduction.readers.tables import open_table


@dataclass(frozen=True)
class GeometryOptions:
    geometry: Annotated[str, Option("The shape of the cracked part.", choices=tuple(GEOMETRIES))]
    width: Annotated[
        float | None, Option("The whole width; W of a compact specimen.", "length", POSITIVE)
    ] = None
    thickness: Annotated[
        float | None, Option("With the width, it gives the area.", "length", POSITIVE)
    ] = None
    diameter: Annotated[
        float | None, Option("The diameter of the hole.", "length", POSITIVE, label="Hole diameter")
    ] = None
    beta: Annotated[float | None, Option("The beta of the constant geometry.", form="BETA")] = None
    beta_table: Annotated[Path | None, Option("Length and beta, for the table geometry.")] = None

    def build(self) -> CrackGeometry:
        rows = None if self.beta_table is None else _read_betas(self.beta_table)
        return CrackGeometry(
            self.geometry, self.width, self.thickness, self.diameter, self.beta, rows
        )


def unused_dimensions(values: Mapping[str, str]) -> set[str]:
    """Those of the other geometries."""
    shape = GEOMETRIES.get(values.get("geometry", ""), GEOMETRIES[CrackGeometry.name])
    return set(DIMENSIONS) - {*shape.needs, *shape.takes}


def _read_betas(path: Path) -> tuple[tuple[float, float], ...]:
    table = open_table(path)
    numbers = [column for column in table.columns if column.numeric]
    lengths = [column for column in numbers if column.unit and quantity_of(column) == "length"]
    if len(numbers) != 2 or len(lengths) != 1:
        raise table.refusal(
            'a table of beta has two columns, under a heading such as "a (mm),beta".'
        )
    numbers.remove(lengths[0])
    picked = table.pick(str(lengths[0].number), "length"), table.pick(str(numbers[0].number))
    rows = table.read(list(picked))
    return tuple((length, beta) for length, beta in rows[~np.isnan(rows).all(axis=1)].tolist())
