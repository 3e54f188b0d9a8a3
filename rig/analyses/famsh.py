"""Run a FAMSH case, and write its output files."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.famsh.analysis import FamshResult, ScaledLife, run_case
from reduction.famsh.outputs import write_outputs
from reduction.options import Option
from reduction.streaming.progress import Progress
from reduction.units import System, format_count, format_number, format_quantity
from rig.analyses.result import Result
from rig.render.damage import life_cell
from rig.render.summary import Chart, Listing, Series, Summary


@dataclass(frozen=True, kw_only=True)
class Options:
    file: Annotated[Path, Option("The case's input file.", form="CASE.input", positional=True)]
    out: Annotated[
        Path | None,
        Option(
            "Write the output files here.",
            form="DIR",
            label="Output folder",
            blank="beside the case",
            writes="files",
        ),
    ] = None


def run(options: Options, progress: Progress | None = None) -> Result:
    result = write_outputs(run_case(options.file, progress), options.out or options.file.parent)
    return Result(partial(_summarise, result), result.to_json, files=result.inputs[1:])


def _life_row(run: ScaledLife, notch_factor: float, system: System) -> list[str]:
    life, start = run.life, [f"{run.multiplier:g}", f"{run.multiplier * notch_factor:g}"]
    if life.fracture:
        return [*start, "-", "0", "0", "0 (fracture)", "-"]
    lives = (life.passes, life.flights, life.hours)
    return [
        *start,
        format_number(life.pass_damage, 3),
        *(life_cell(life, value) for value in lives),
        format_quantity(round(life.residual_stress or 0.0, 6), "stress", system),
    ]


def _breakdowns(runs: list[ScaledLife]) -> list[Listing]:
    if not runs or not runs[0].missions:
        return []
    columns = [f"× {run.multiplier:g} (%)" for run in runs]
    missions = [
        [str(row.mission), f"{row.flights:,}"]
        + [f"{run.percent(run.missions[place].damage):.2f}" for run in runs]
        for place, row in enumerate(runs[0].missions)
    ]
    sources = [
        [f"{row.source:03d}", row.name, format_number(row.cycles, 6)]
        + [f"{run.percent(run.sources[place].damage):.2f}" for run in runs]
        for place, row in enumerate(runs[0].sources)
    ]
    return [
        Listing("Damage by mission", ["Mission", "Flights", *columns], missions),
        Listing("Damage by source", ["Source", "Name", "Cycles", *columns], sources),
    ]


def _charts(runs: list[ScaledLife]) -> list[Chart]:
    lives = np.array(sorted((run.multiplier, run.life.hours) for run in runs if run.life.hours))
    if not len(lives):
        return []
    edges, density = np.arange(0, 5 * len(runs[0].bins) + 1, 5, dtype=np.float64), []
    for run in runs:
        percents = [run.percent(damage) for _, damage in run.bins]
        density.append(Series(f"× {run.multiplier:g}", edges, np.array([*percents, 0]), "steps"))
    life = [Series("", lives[:, 0], lives[:, 1], "points")]
    return [
        Chart("Life", "Multiplier", "Flight hours", life, log_y=True),
        Chart("Damage by range", "Range (% of the maximum delta stress)", "Damage (%)", density),
    ]


def _summarise(result: FamshResult, system: System) -> Summary:
    case, spectra = result.case, result.spectra
    sizes = {"cycle": spectra.points // 2, "flight": len(spectra.flights), "hour": case.hours}
    facts = [
        ("Material", f"{result.material.name}, from {case.material_file}"),
        ("Method", f"strain-life, Neuber, {result.runs[0].life.mean_stress}"),
        ("One pass", ", ".join(format_count(size, unit, 6) for unit, size in sizes.items())),
        ("Life from", "the settled pass" if case.two_passes else "the first pass"),
    ]
    if run := result.truncated_by:
        row = next(row for row in run.cut_offs if row.cut_off == case.cut_off)
        cycles = format_count(row.cycles_left, "cycle")
        kept = f"{cycles} and {100 * row.damage_kept:.2f} % of the damage"
        facts.append(("Truncated", f"{case.cut_off:g} keeps {kept} at × {run.multiplier:g}"))
    if result.written:
        names = ", ".join(path.suffix for path in result.written[1:])
        facts.append(("Written", f"{result.written[0]}, {names}"))
    columns = ("Multiplier", "Kn", "Damage a pass", "Passes", "Flights", "Hours", "Residual stress")
    lives = [_life_row(run, case.notch_factor, system) for run in result.runs]
    whole = [run for run in result.runs if not run.life.fracture]
    return Summary(
        f"FAMSH case {case.path.name}: {case.title}".rstrip(": "),
        facts,
        [Listing("Life", columns, lives), *_breakdowns(whole)],
        _charts(whole),
        result.notes,
        result.warnings,
    )
