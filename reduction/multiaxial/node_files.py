"""Stress tensors by node, as finite-element programs export them: one table for each load."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, named, refusal
from reduction.multiaxial.mohr import COMPONENTS
from reduction.multiaxial.synchronisation import side_by_side
from reduction.readers.identify.roles import numeric_columns
from reduction.readers.tables import Channel, Column, Table
from reduction.readers.vocabulary import says

# S11, S.S11 and S-S11 (Abaqus), SX and SXY (ANSYS), SZX (CalculiX), sigma_xx, tau_xy, Stress XX.
_COMPONENT = re.compile(
    r"(?:s[.:_-])?(?:s|sig|sigma|σ|stress|t|tau|τ|normal|shear)?[\s._:-]*"
    r"([xyz]{2}|(?<=.)[xyz]|(?<=.)[123]{2})(?:\s*@.*)?"
)
_LARGEST = 1e12  # MPa for one unit of load
_SAME_NODES = "Export the same nodes in the same order for every load."
_ORDERS = {3: ("xx", "yy", "xy"), 4: ("xx", "yy", "zz", "xy"), 6: COMPONENTS}


def _component(name: str) -> str | None:
    """
    >>> [_component(name) for name in ("S.S13", "SZX", "SY", "tau_xy", "X", "S1", "E11")]
    ['xz', 'xz', 'yy', 'xy', None, None, None]
    """
    match = _COMPONENT.fullmatch(name.strip().casefold())
    if match is None:
        return None
    axes = match[1].translate(str.maketrans("123", "xyz"))
    return min(axes) + max(axes)


def _find_components(table: Table) -> dict[str, str]:
    found: dict[str, list[Column]] = {}
    for column in table.columns:
        if column.numeric and (component := _component(column.name)):
            found.setdefault(component, []).append(column)
    six = named("components", "XX,YY,ZZ,XY,YZ,XZ")
    fix = f"Name them in order with {six}, or XX,YY,XY for plane stress."
    if twice := [name for name, columns in found.items() if len(columns) > 1]:
        raise table.refusal(f"more than one column could be the stress {twice[0]}. {fix}")
    if not any(set(order) == set(found) for order in _ORDERS.values()):
        missing = ", ".join(name for name in COMPONENTS if name not in found)
        raise table.refusal(f"no column is named as the stress {missing}. {fix}")
    return {name: str(columns[0].number) for name, columns in found.items()}


@dataclass(frozen=True)
class UnitStresses:
    """The columns of one load case."""

    table: Table
    node: Channel | None
    components: dict[str, Channel]

    @property
    def note(self) -> str:
        listed = ", ".join(
            f'{key} "{self.components[key].column.name}"'
            for key in COMPONENTS
            if key in self.components
        )
        rest = "" if len(self.components) == 6 else "; the others are zero"
        node = f'"{self.node.column.name}"' if self.node else "the row's number"
        return f"{self.table.path.name}: the node is {node}; the stresses are {listed}{rest}."

    def rows(self) -> Iterator[FloatArray]:
        """The node's number, then its six stresses in MPa."""
        channels = [*([self.node] if self.node else []), *self.components.values()]
        places = [*([0] if self.node else []), *(1 + COMPONENTS.index(c) for c in self.components)]
        count = 0
        for block in self.table.blocks(channels):
            values = block.values
            usable = np.abs(values) <= _LARGEST
            if self.node:
                usable[:, 0] &= values[:, 0] == np.round(values[:, 0])
            if not usable.all():
                row, column = np.argwhere(~usable)[0]
                wanted = "a node's number" if self.node and not column else "a stress"
                cell = "nothing" if np.isnan(values[row, column]) else f"{values[row, column]:g}"
                raise InputError(
                    f"{self.table.path}: {block.place(int(row))}: {channels[column]} holds {cell} "
                    f"where {wanted} should be. Fix or remove that row."
                )
            rows = np.zeros((len(values), 7))
            rows[:, 0] = count + 1 + np.arange(len(values))
            rows[:, places] = values
            count += len(values)
            if len(rows):
                yield rows


def pick_stresses(
    table: Table, components: Sequence[str], node: str | None, unit: float | None
) -> UnitStresses:
    """Find what is not named. `unit` is in MPa, for columns that state none."""
    if components and len(components) not in _ORDERS:
        raise refusal(
            "components",
            "give six columns (XX,YY,ZZ,XY,YZ,XZ), four (XX,YY,ZZ,XY) or three "
            f"(XX,YY,XY), not {len(components)}.",
        )
    if components:
        specs = dict(zip(_ORDERS[len(components)], components, strict=True))
    else:
        specs = _find_components(table)
    channels = {}
    for name, spec in specs.items():
        column, given = table.find(spec)
        if given or column.unit:
            channels[name] = table.pick(spec, "stress")
        elif unit is None:
            raise InputError(
                f"{table.path}: {Channel(column)} has no unit. Give the model's with "
                f"{named('stress_unit')}, such as MPa, Pa or psi."
            )
        else:
            channels[name] = replace(table.pick(spec), factor=unit, kind="stress")
    if len({channel.column for channel in channels.values()}) < len(channels):
        raise refusal("components", "a column is named twice.")
    if node is None:
        labels = numeric_columns(table, "node")
        node = str(labels[0].number) if labels else None
    return UnitStresses(table, table.pick(node) if node else None, channels)


def read_nodes(cases: Sequence[UnitStresses]) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Node numbers, and stresses as [node, load, component]. The tables must agree on the nodes."""

    def unequal(lengths: Sequence[int]) -> str:
        sizes = [f"{c.table.path} has {n:,} nodes" for c, n in zip(cases, lengths, strict=True)]
        return f"{', '.join(sizes)}. {_SAME_NODES}"

    done = 0
    for parts in side_by_side([case.rows() for case in cases], unequal):
        for case, part in zip(cases[1:], parts[1:], strict=True):
            if len(differing := np.flatnonzero(part[:, 0] != parts[0][:, 0])):
                row = differing[0]
                raise InputError(
                    f"row {done + row + 1:,} is node {parts[0][row, 0]:.0f} in "
                    f"{cases[0].table.path} but node {part[row, 0]:.0f} in {case.table.path}. "
                    + _SAME_NODES
                )
        done += len(parts[0])
        yield parts[0][:, 0], np.stack([part[:, 1:] for part in parts], axis=1)


class NodeNames:
    """Each row's node and part. Parts number their nodes alike, so the analysis goes by row."""

    def __init__(self, table: Table) -> None:
        self._numbers = array("d")
        self._titles = table.source.titles
        parts = [c for c in table.columns if not c.numeric and says(c.name, "part")]
        if parts:
            runs = groupby(enumerate(table.cells(parts[0])), itemgetter(1))
            self._titles = dict(next(run) for _, run in runs)

    def by_row(
        self, chunks: Iterable[tuple[FloatArray, FloatArray]]
    ) -> Iterator[tuple[FloatArray, FloatArray]]:
        for numbers, stresses in chunks:
            rows = len(self._numbers) + np.arange(len(numbers), dtype=np.float64)
            self._numbers.extend(numbers.tolist())
            yield rows, stresses

    def numbers(self, rows: FloatArray) -> FloatArray:
        return np.array([self._numbers[int(row)] for row in rows])

    def parts(self, rows: FloatArray) -> list[str]:
        """None at all, if the table names none."""
        starts, titles = list(self._titles), ["", *self._titles.values()]
        return [titles[at] for at in np.searchsorted(starts, rows, "right")] if starts else []
