"""Each specimen's cross-section, where a table of tests gives loads and sizes."""

import math

import numpy as np

from reduction.arrays import FloatArray
from reduction.options import named
from reduction.readers.identify.dimensions import find_geometry
from reduction.readers.source import Property
from reduction.readers.tables import Channel, Table
from reduction.readers.vocabulary import channel_unit, says


def areas_of(table: Table) -> FloatArray | None:
    """In mm^2, by the rules for one specimen; None unless some row has one."""
    sizes = [
        column
        for column in table.columns
        if column.numeric
        and channel_unit(column.unit)
        and says(column.name, "area", "diameter", "width", "thickness")
    ]
    areas, notes = [], []
    for row in table.read([Channel(column) for column in sizes]).tolist():
        own = [Property(c.name, value, c.unit) for c, value in zip(sizes, row, strict=True)]
        found = find_geometry(own if sizes else table.source.properties)
        areas.append(found.area or math.nan)
        notes += found.area_notes
    if not notes:
        return None
    table.warnings.append(
        f"The loads are taken as axial, and divided by each specimen's area, from "
        f"{notes[0].partition(', from ')[2]} To give another, add {named('area')}."
    )
    return np.array(areas)
