"""A specimen's original area and gauge length, from the values around its table or in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import named
from reduction.readers.identify.roles import numeric_columns
from reduction.readers.options import ReadOptions
from reduction.readers.source import LoggedSpecimen, Property
from reduction.readers.tables import Channel, Column, Table, head
from reduction.readers.vocabulary import Topic, channel_unit, not_saying, prefer, saying, says
from reduction.units import Kind

_AGREE = 0.01  # dimensions are rounded when they are written
_SIDES: tuple[Topic, ...] = ("diameter", "width", "thickness")


@dataclass
class Dimensions:
    """In mm and mm^2. Each note or warning is for those who use that value."""

    area: float | None = None
    gauge_length: float | None = None
    area_notes: list[str] = field(default_factory=list)
    area_warnings: list[str] = field(default_factory=list)
    length_notes: list[str] = field(default_factory=list)
    length_warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Size:
    name: str
    value: float


def _sizes(properties: Sequence[Property], kind: Kind, topic: Topic) -> list[_Size]:
    sizes = []
    for each in properties:
        # Bluehill puts the heading of its dialogue, "Specimen properties : ", before each key.
        own = each.key.rstrip(" :").rpartition(" : ")[2]
        if isinstance(each.value, str) or not says(own, topic) or says(each.key, "decoy"):
            continue
        if "length" in topic and says(own, "parallel"):  # but its width is the specimen's
            continue
        unit = channel_unit(each.unit)
        if unit and unit.kind == kind and 0 < each.value < 1e9:
            sizes.append(_Size(each.key.rstrip(" :"), each.value * unit.factor))
    return sizes


def _one(sizes: Sequence[_Size], option: str, warnings: list[str]) -> _Size | None:
    """The value that all agree on: measured before nominal, and a mean before its readings."""
    sizes = prefer(sizes, not_saying("nominal"), saying("average"))
    if all(math.isclose(size.value, sizes[0].value, rel_tol=1e-3) for size in sizes):
        return next(iter(sizes), None)
    listed = ", ".join(f'"{size.name}" {size.value:g}' for size in sizes[:4])
    warnings.append(
        f"The file gives several values ({listed}), so none is used. Add {named(option)}."
    )
    return None


def _from_dimensions(properties: Sequence[Property], warnings: list[str]) -> _Size | None:
    shapes = " ".join(each.value for each in properties if isinstance(each.value, str))
    found = [_sizes(properties, "length", topic) for topic in _SIDES]
    if any(says(size.name, "tube") for sizes in found for size in sizes) or says(shapes, "tube"):
        return None
    diameter, width, thickness = (_one(sizes, "area", warnings) for sizes in found)
    circle = diameter and _Size(f'"{diameter.name}"', math.pi / 4 * diameter.value**2)
    bar = None
    if width and thickness:
        bar = _Size(f'"{width.name}" and "{thickness.name}"', width.value * thickness.value)
    if circle and bar and says(shapes, "round") != says(shapes, "flat"):
        return circle if says(shapes, "round") else bar
    if circle and bar:
        warnings.append(
            f"The file gives both a diameter and a width and thickness. Add {named('area')}."
        )
        return None
    return circle or bar


def _find_dimensions(properties: Sequence[Property]) -> Dimensions:
    """A stated area comes before one from dimensions, and the extensometer's length before L0."""
    found = Dimensions()
    areas = _sizes(properties, "area", "area")
    stated = _one(areas, "area", found.area_warnings)
    worked = _from_dimensions(properties, [] if areas else found.area_warnings)
    if stated:
        found.area = stated.value
        found.area_notes.append(f'Area: {stated.value:g} mm^2, from "{stated.name}".')
        if worked and not math.isclose(worked.value, stated.value, rel_tol=_AGREE):
            found.area_warnings.append(
                f"The stated area, {stated.value:g} mm^2, is used, but {worked.name} would give "
                f"{worked.value:g} mm^2. If that is right, add {named('area')}."
            )
    elif worked and not areas:
        found.area = worked.value
        found.area_notes.append(f"Area: {worked.value:g} mm^2, from {worked.name}.")

    lengths = list(filter(not_saying(*_SIDES), _sizes(properties, "length", "gauge length")))
    plain = list(filter(not_saying(*_SIDES), _sizes(properties, "length", "length")))
    measured = [size for size in lengths + plain if says(size.name, "extensometer length")]
    measured += [s for s in _sizes(properties, "length", "extensometer length") if s.name == "Le"]
    length = _one(measured or lengths, "gauge_length", found.length_warnings)
    if length:
        found.gauge_length = length.value
        found.length_notes.append(f'Gauge length: {length.value:g} mm, from "{length.name}".')
    elif not measured and not lengths and (length := _one(plain, "gauge_length", [])):
        found.gauge_length = length.value
        found.length_warnings.append(
            f'"{length.name}", {length.value:g} mm, is taken as the gauge length. '
            f"If it is not, add {named('gauge_length')}."
        )
    return found


def _size_columns(table: Table, *topics: Topic) -> list[Column]:
    return [c for c in numeric_columns(table, *topics) if channel_unit(c.unit)]


def _in_columns(table: Table) -> Iterator[Property]:
    """A size may have a column, with one value in its first row or in every row."""
    for column in _size_columns(table, "area", "gauge length", *_SIDES):
        values = head(table, column)
        if len(distinct := np.unique(values[np.isfinite(values)])) == 1:
            yield Property(column.name, float(distinct[0]), column.unit)


def dimensions_of(table: Table, selection: ReadOptions) -> Dimensions:
    """What the options say, else the log, else the preamble."""
    in_columns = () if table.source.specimen else _in_columns(table)
    found = _find_dimensions([*table.source.properties, *in_columns])
    logged = table.source.specimen or LoggedSpecimen()
    if area := selection.area or logged.area:
        found.area, found.area_notes, found.area_warnings = area, [], []
    if length := selection.gauge_length or logged.gauge_length:
        found.gauge_length, found.length_notes, found.length_warnings = length, [], []
    return found


def areas_of(table: Table) -> FloatArray | None:
    """Each test's area in mm^2, by the rules for one specimen; None unless some row has one."""
    sizes = _size_columns(table, "area", *_SIDES)
    areas, notes = [], []
    for row in table.read([Channel(column) for column in sizes]).tolist():
        own = [Property(c.name, value, c.unit) for c, value in zip(sizes, row, strict=True)]
        found = _find_dimensions(own if sizes else table.source.properties)
        areas.append(found.area or math.nan)
        notes += found.area_notes
    if not notes:
        return None
    table.warnings.append(
        f"The loads are taken as axial, and divided by each specimen's area, from "
        f"{notes[0].partition(', from ')[2]} To give another, add {named('area')}."
    )
    return np.array(areas)
