"""From a model's unit-load stresses and the loads' histories to the life at every node."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.fatigue.options import DamageOptions
from reduction.files.csv_writer import number_cells, text_cell, writing_csv
from reduction.files.output import check_output
from reduction.history import History
from reduction.multiaxial.node_files import NodeNames, pick_stresses, read_nodes
from reduction.multiaxial.node_survey import NodesResult, survey_nodes
from reduction.multiaxial.nodes import NodeAnalysis, NodeCriterion, NodeLives
from reduction.readers.histories import open_whole
from reduction.readers.identify.contents import SPOKEN, find_contents
from reduction.readers.options import ReadOptions
from reduction.readers.tables import open_table
from reduction.streaming.progress import Progress
from reduction.units import find_unit, parse_quantity, parse_unit, split_quantity
from rig.jobs.rosette import chosen_material, input_files, split_list
from rig.runs.histories import open_history


@dataclass(frozen=True)
class NodesOptions:
    """Text is as people type it. Each list has one entry for each load, or one for them all."""

    histories: Sequence[Path] = ()
    column: str | None = None  # "A,B": each load's column in its history
    unit_load: str | None = None  # "1 kN,500 N": the load that each file of stresses is for
    stress_unit: str | None = None  # of the stresses, where their columns state none
    components: Sequence[str] = ()  # "XX,YY,ZZ,XY,YZ,XZ", where the names do not tell
    node: str | None = None  # the column of node numbers
    material: str | None = None
    poisson: float | None = None
    criterion: NodeCriterion = "brown-miller"
    damage: DamageOptions = field(default_factory=DamageOptions)
    jobs: int | None = None  # threads; by default, one for each core


def _each(flag: str, given: Sequence[Any], loads: int) -> list[Any]:
    if len(given) not in (0, 1, loads):
        files = "is 1 file" if loads == 1 else f"are {loads} files"
        raise InputError(f"{flag}: there {files} of stresses, so give {loads}, not {len(given)}.")
    return list(given) if len(given) == loads else [given[0] if given else None] * loads


@contextmanager
def _flag(flag: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _from_column(path: Path, spec: str, selection: ReadOptions) -> tuple[History, str | None]:
    """A named column with its unit. A gap would shift it against the other loads, so is refused."""
    table = open_whole(path, selection)
    if (contents := find_contents(table)).kind != "history":
        raise table.refusal(
            f"this holds {SPOKEN[contents.kind]}, and --column takes loads that act together, "
            "point by point. For one load, leave out --column."
        )
    channel = table.pick(spec)
    known = find_unit(channel.unit or "")
    kind: Any = known.kind if known and known.kind in ("force", "stress", "strain") else "number"
    channel = channel if kind == "number" else table.pick(spec, kind)

    def chunks() -> Iterator[FloatArray]:
        for block in table.blocks([channel]):
            if np.isnan(block.values).any():
                place = block.place(int(np.isnan(block.values).argmax()))
                raise InputError(f"{path}: {place}: {channel} has no reading. Mend that row.")
            yield block.values[:, 0]

    name = f"{path.name}, {channel}"
    return History(chunks, kind, name, warnings=table.warnings), channel.unit


def _unit_load(history: History, unit: str | None, text: str | None) -> float:
    """In the terms that the history is read in."""
    if text is None:
        if history.kind == "number" and not unit:
            return 1.0
        raise InputError(
            f"{history.name} has a unit, so the load that the model was solved for is needed, as "
            'in --unit-load "1 kN". Give one for each load, with commas between.'
        )
    if history.kind != "number":
        value = parse_quantity(text, history.kind)
    else:
        value, words = split_quantity(text)
        if words and words.casefold() != (unit or "").casefold():
            stated = f"is in {unit}" if unit else "has no unit"
            raise InputError(f'{history.name} {stated}, so give a plain number, not "{text}".')
    if abs(value) < 1e-30:
        raise InputError("a unit load cannot be zero.")
    return value


def _read_loads(
    options: NodesOptions, count: int, selection: ReadOptions
) -> tuple[FloatArray, list[History]]:
    """A row for each load, in multiples of its unit load."""
    if not options.histories:
        raise InputError("--history: this is needed: the file of each load's history.")
    columns, rows, histories = split_list(options.column), [], []
    if len(options.histories) == 1 < count and len(columns) != count:
        raise open_table(options.histories[0], selection).refusal(
            f"name the column of each of the {count} loads, as in --column A,B; or give --history "
            "once for each."
        )
    for path, column, unit_load in zip(
        _each("--history", options.histories, count),
        _each("--column", columns, count),
        _each("--unit-load", split_list(options.unit_load), count),
        strict=True,
    ):
        history, unit = (
            _from_column(path, column, selection)
            if column
            else (open_history(path, selection), None)
        )
        if history.counted is not None and count > 1:
            raise InputError(
                f"{path}: counted cycles have no order, so they cannot act with another load."
            )
        with _flag("--unit-load"):
            size = _unit_load(history, unit, unit_load)
        rows.append(history.read() / size)
        histories.append(history)
    if len({len(row) for row in rows}) > 1:
        sizes = [
            f"{h.name} has {len(row):,} points" for h, row in zip(histories, rows, strict=True)
        ]
        raise InputError(
            f"{'; '.join(sizes)}. Loads act together point by point, so their histories must be "
            "equally long."
        )
    return np.array(rows), histories


@dataclass(frozen=True, eq=False)
class ModelResult(NodesResult):
    parts: Sequence[str] = ()  # of the worst nodes, if the table names any

    def to_json(self) -> dict[str, Any]:
        data = super().to_json()
        for row, part in zip_longest(data["worst_nodes"], self.parts):
            row["part"] = part
        return data | {"part": data["worst_nodes"][0]["part"]}


def _columns(
    lives: NodeLives, names: NodeNames, options: DamageOptions, planar: bool
) -> dict[str, list[str]]:
    """An endless life is an empty cell."""
    lengths = {"passes": 1.0, "flights": options.flights, "hours": options.hours}
    columns = {"damage": lives.damage}
    columns |= {name: lives.passes * length for name, length in lengths.items() if length}
    if options.scatter_factor:
        columns |= {
            f"safe_{n}": columns[n] / options.scatter_factor for n in lengths if n in columns
        }
    columns |= {"amplitude (MPa)": lives.amplitude, "mean (MPa)": lives.mean}
    if planar:
        columns |= dict(
            zip(("normal_x", "normal_y", "normal_z"), lives.normal.round(6).T + 0.0, strict=True)
        )
    cells = {
        name: [f"{value:.7g}" if value < np.inf else "" for value in column.tolist()]
        for name, column in columns.items()
    }
    if parts := names.parts(lives.node):
        cells["part"] = list(map(text_cell, parts))
    return {"node": number_cells(names.numbers(lives.node)), **cells}


def nodes_job(
    paths: Sequence[Path],
    options: NodesOptions,
    selection: ReadOptions | None = None,
    out: Path | None = None,
    progress: Progress | None = None,
) -> ModelResult:
    """`paths` has a table of stresses for each load. `out` gets every node's life as CSV."""
    selection = selection or ReadOptions()
    selection = ReadOptions(decimal=selection.decimal, encoding=selection.encoding)
    inputs = input_files([*paths, *options.histories], options.material)
    if out is not None:
        check_output(out, inputs)
    with _flag("--stress-unit"):
        unit = parse_unit(options.stress_unit, "stress").factor if options.stress_unit else None
    cases = [
        pick_stresses(open_table(path, selection), split_list(given), options.node, unit)
        for path, given in zip(
            paths, _each("--components", options.components, len(paths)), strict=True
        )
    ]
    loads, histories = _read_loads(options, len(cases), selection)
    material = chosen_material(options.material, histories[0].material, None, options.poisson)
    if material is None:
        raise InputError("--material: this is needed: a card, or the name of a built-in one.")
    damage = replace(
        options.damage,
        hours=options.damage.hours or histories[0].hours,
        flights=options.damage.flights or histories[0].flights,
    )
    analysis = NodeAnalysis(loads, material, damage, options.criterion)
    names = NodeNames(cases[0].table)

    with ExitStack() as stack:
        csv = out and stack.enter_context(writing_csv(out, inputs))

        def take(lives: NodeLives) -> None:
            if csv:
                columns = _columns(lives, names, damage, options.criterion != "effective")
                csv.header(columns)
                csv.cells(zip(*columns.values(), strict=True))

        rows = cases[0].table.source.rows
        result = survey_nodes(
            analysis, names.by_row(read_nodes(cases)), take, options.jobs, progress, rows
        )

    notes = [note for case in cases for note in (*case.table.notes, case.note)]
    for path, history in zip(paths, histories, strict=True):
        notes += [f"{path.name} is scaled by {history.name}.", *history.notes]
    warnings = [warning for case in cases for warning in case.table.warnings]
    warnings += [warning for history in histories for warning in history.warnings]
    life = replace(
        result.life,
        name=", ".join(path.name for path in paths),
        notes=list(dict.fromkeys([*notes, *result.life.notes])),
        warnings=list(dict.fromkeys([*warnings, *result.life.warnings])),
    )
    worst = replace(result.worst, node=names.numbers(result.worst.node))
    shown = vars(replace(result, life=life, worst=worst))
    return ModelResult(**shown, parts=names.parts(result.worst.node))
