"""From a model's unit-load stresses and the loads' histories to the life at every node."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, blaming, named, refusal
from reduction.fatigue.options import DamageOptions
from reduction.files.csv_writer import CsvWriter, number_cells, text_cell, writing_csv
from reduction.history import History
from reduction.multiaxial.node_fatigue import NodeAnalysis, NodeCriterion, NodeLives
from reduction.multiaxial.node_files import NodeNames, pick_stresses, read_nodes
from reduction.multiaxial.node_survey import NodesResult, survey_nodes
from reduction.multiaxial.rosette_reduction import Poisson
from reduction.options import Option, split_list
from reduction.readers.histories import open_whole
from reduction.readers.identify.contents import SPOKEN, find_contents
from reduction.readers.options import ReadOptions
from reduction.readers.tables import open_table
from reduction.streaming.progress import Progress
from reduction.units import System, find_unit, format_life, format_number, parse_unit
from rig.analyses.histories import JOBS, chosen_material, in_unit_of, protected_inputs
from rig.analyses.options import Group, MaterialName
from rig.analyses.result import Result
from rig.render.damage import summarise_local_damage
from rig.render.summary import Chart, Listing, Scale, Series, Summary
from rig.runs.histories import open_history

_STRESS_LIFE = "mean_stress", "surface_factor", "endurance", "endurance_scale", "endurance_recovery"


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each node's stress is the sum of the unit-load stresses times the loads' histories. A list
    has one entry for each load, or one for them all.
    """

    files: Annotated[
        Sequence[Path],
        Option("Stresses by node, one file for each load.", form="STRESSES", positional=True),
    ]
    history: Annotated[Sequence[Path], Option("Each load's history, or one file of all.")] = ()
    column: Annotated[str | None, Option("Each load's column in its history.", form="A,B")] = None
    unit_load: Annotated[
        str | None, Option("The load that each file of stresses is for.", form="Q,Q")
    ] = None
    stress_unit: Annotated[
        str | None, Option("Of the stresses, if their columns have none.", form="UNIT")
    ] = None
    components: Annotated[
        Sequence[str],
        Option("The stresses' columns, if names do not tell.", form="XX,YY,ZZ,XY,YZ,XZ"),
    ] = ()
    node: Annotated[str | None, Option("The column of node numbers.", form="COLUMN")] = None
    material: MaterialName = None
    poisson: Poisson = None
    criterion: Annotated[
        NodeCriterion, Option("A critical plane, or the effective amplitude and mean.")
    ] = "brown-miller"
    damage: Annotated[
        DamageOptions, Group(only=(*_STRESS_LIFE, "hours", "flights", "scatter_factor"))
    ]
    jobs: Annotated[int | None, Option("Cores to use.", limits=JOBS, blank="all")] = None
    reading: Annotated[ReadOptions, Group("Reading the files", ("decimal", "encoding"))]
    out: Annotated[Path | None, Option("Write all the lives.", form="CSV", writes="lives")] = None


def run(options: Options, progress: Progress | None = None) -> Result:
    inputs, paths = protected_inputs(options), options.files
    with blaming("stress_unit"):
        unit = parse_unit(options.stress_unit, "stress").factor if options.stress_unit else None
    components = _each("components", options.components, len(paths))
    cases = [
        pick_stresses(open_table(path, options.reading), split_list(given), options.node, unit)
        for path, given in zip(paths, components, strict=True)
    ]
    loads, histories = _read_loads(options)
    material = chosen_material(options.material, histories[0].material, poisson=options.poisson)
    if material is None:
        raise refusal("material", "this is needed: a card, or the name of a built-in one.")
    damage = replace(
        options.damage,
        hours=options.damage.hours or histories[0].hours,
        flights=options.damage.flights or histories[0].flights,
    )
    analysis = NodeAnalysis(loads, material, damage, options.criterion)
    names = NodeNames(cases[0].table)

    with writing_csv(options.out, inputs) if options.out else nullcontext() as csv:
        sink = partial(_write, csv, analysis, names) if csv else None
        chunks, rows = names.by_row(read_nodes(cases)), cases[0].table.source.rows
        result = survey_nodes(analysis, chunks, sink, options.jobs, progress, rows)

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
    result = replace(result, life=life, worst=worst, parts=names.parts(result.worst.node))
    return Result(partial(_summarise, result), result.to_json)


def _each(option: str, given: Sequence[Any], loads: int) -> list[Any]:
    if len(given) not in (0, 1, loads):
        files = "is 1 file" if loads == 1 else f"are {loads} files"
        raise refusal(option, f"there {files} of stresses, so give {loads}, not {len(given)}.")
    return list(given) if len(given) == loads else [given[0] if given else None] * loads


def _from_column(path: Path, spec: str, reading: ReadOptions) -> tuple[History, str | None]:
    """A named column with its unit. A gap would shift it against the other loads, so is refused."""
    table = open_whole(path, reading)
    if (contents := find_contents(table)).kind != "history":
        raise table.refusal(
            f"this holds {SPOKEN[contents.kind]}, and {named('column')} takes loads that act "
            f"together, point by point. For one load, leave out {named('column')}."
        )
    channel = table.pick(spec)
    known = find_unit(channel.unit or "")
    kind: Any = known.kind if known and known.kind in ("force", "stress", "strain") else "number"
    channel = channel if kind == "number" else table.pick(spec, kind)

    def chunks() -> Iterator[FloatArray]:
        for block in table.blocks([channel]):
            if np.isnan(block.values).any():
                place = block.place(int(np.isnan(block.values).argmax()))
                raise InputError(f"{path}: {place}: {channel} has no reading. Fix that row.")
            yield block.values[:, 0]

    name = f"{path.name}, {channel}"
    return History(chunks, kind, name, warnings=table.warnings), channel.unit


def _unit_load(history: History, unit: str | None, text: str | None) -> float:
    """In the terms that the history is read in."""
    if text is None:
        if history.kind == "number" and not unit:
            return 1.0
        raise refusal(
            "unit_load",
            f"{history.name} has a unit, so the load that the model was solved for is needed, as "
            f"in {named('unit_load', '1 kN')}. Give one for each load, with commas between.",
        )
    value = in_unit_of(history, "unit_load", text, stated=unit or "")
    if abs(value) < 1e-30:
        raise refusal("unit_load", "a unit load cannot be zero.")
    return value


def _read_loads(options: Options) -> tuple[FloatArray, list[History]]:
    """A row for each load, in multiples of its unit load."""
    if not options.history:
        raise refusal("history", "this is needed: the file of each load's history.")
    count, reading = len(options.files), options.reading
    columns, rows, histories = split_list(options.column), [], []
    if len(options.history) == 1 < count and len(columns) != count:
        raise open_table(options.history[0], reading).refusal(
            f"name the column of each of the {count} loads, as in {named('column', 'A,B')}; or "
            f"give {named('history')} once for each."
        )
    for path, column, unit_load in zip(
        _each("history", options.history, count),
        _each("column", columns, count),
        _each("unit_load", split_list(options.unit_load), count),
        strict=True,
    ):
        history, unit = (
            _from_column(path, column, reading) if column else (open_history(path, reading), None)
        )
        if history.counted is not None and count > 1:
            raise InputError(
                f"{path}: counted cycles have no order, so they cannot act with another load."
            )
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


def _write(csv: CsvWriter, analysis: NodeAnalysis, names: NodeNames, lives: NodeLives) -> None:
    """An endless life is an empty cell."""
    options = analysis.options
    lengths = {"passes": 1.0, "flights": options.flights, "hours": options.hours}
    columns = {"damage": lives.damage}
    columns |= {name: lives.passes * length for name, length in lengths.items() if length}
    if options.scatter_factor:
        columns |= {
            f"safe_{n}": columns[n] / options.scatter_factor for n in lengths if n in columns
        }
    columns |= {"amplitude (MPa)": lives.amplitude, "mean (MPa)": lives.mean}
    if analysis.criterion != "effective":
        normal = lives.normal.round(6) + 0.0
        columns |= {f"normal_{axis}": normal[:, k] for k, axis in enumerate("xyz")}
    cells = {
        name: [f"{value:.7g}" if value < np.inf else "" for value in column.tolist()]
        for name, column in columns.items()
    }
    if parts := names.parts(lives.node):
        cells["part"] = list(map(text_cell, parts))
    csv.header(["node", *cells])
    csv.cells(zip(number_cells(names.numbers(lives.node)), *cells.values(), strict=True))


def _direction(normal: FloatArray) -> str:
    return "(" + ", ".join(f"{round(part, 3) + 0.0:.3f}" for part in normal) + ")"


def _worst(result: NodesResult, system: System) -> Listing:
    worst, stress = result.worst, Scale.of("stress", system)
    columns = {
        "Node": [f"{node:.0f}" for node in worst.node],
        **({"Part": list(result.parts)} if result.parts else {}),
        "Passes": [format_life(each) if each < np.inf else "no damage" for each in worst.passes],
        "Damage": [format_number(damage, 3) for damage in worst.damage],
        stress.label("Largest amplitude"): [stress.number(value) for value in worst.amplitude],
        stress.label("Its mean"): [stress.number(round(value, 6)) for value in worst.mean],
    }
    if result.criterion != "effective":
        columns["Plane's normal"] = [_direction(normal) for normal in worst.normal]
    return Listing.of("Worst nodes", columns)


def _summarise(result: NodesResult, system: System) -> Summary:
    normal = result.worst.normal[0]
    plane = None if result.criterion == "effective" else f"normal {_direction(normal)}"
    summary = summarise_local_damage(result.life, system, result.criterion, plane)
    node = f"{result.worst.node[0]:.0f}" + "".join(f" of {part}" for part in result.parts[:1])
    counted = "Nodes", f"{result.nodes:,}, of which {result.damaged:,} take damage"
    spread = [Series("", *result.spread, "steps" if len(result.spread[0]) > 1 else "points")]
    chart = Chart("Lives of the nodes", "Passes", "Nodes failed", spread, log_x=True, log_y=True)
    at_worst = [replace(each, title=f"{each.title}, node {node}") for each in summary.charts[:3]]
    return replace(
        summary,
        title=f"Fatigue life by node: {result.life.name}",
        facts=[("Worst node", node), *summary.facts, counted],
        listings=[_worst(result, system)],
        charts=[chart, *at_worst],
    )
