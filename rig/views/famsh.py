"""A FAMSH case, and imported materials, as people read them."""

from typing import TYPE_CHECKING

import numpy as np

from reduction.units import System, format_count, format_number, format_quantity
from rig.jobs.famsh import ImportedCards
from rig.render.damage import life_cell
from rig.render.summary import Chart, Listing, Series, Summary

if TYPE_CHECKING:
    from reduction.famsh.analysis import FamshResult, Run


def _life_row(run: "Run", notch_factor: float, system: System) -> list[str]:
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


def _share(damage: float, run: "Run") -> float:
    return 100 * damage / (run.life.pass_damage or 1.0)


def _breakdowns(runs: list["Run"]) -> list[Listing]:
    if not runs or not runs[0].missions:
        return []
    columns = [f"× {run.multiplier:g} (%)" for run in runs]
    missions = [
        [str(row.mission), f"{row.flights:,}"]
        + [f"{_share(run.missions[place].damage, run):.2f}" for run in runs]
        for place, row in enumerate(runs[0].missions)
    ]
    sources = [
        [f"{row.source:03d}", row.name, format_number(row.cycles, 6)]
        + [f"{_share(run.sources[place].damage, run):.2f}" for run in runs]
        for place, row in enumerate(runs[0].sources)
    ]
    return [
        Listing("Damage by mission", ["Mission", "Flights", *columns], missions),
        Listing("Damage by source", ["Source", "Name", "Cycles", *columns], sources),
    ]


def _charts(runs: list["Run"]) -> list[Chart]:
    lives = np.array(sorted((run.multiplier, run.life.hours) for run in runs if run.life.hours))
    if not len(lives):
        return []
    edges, density = np.arange(0, 5 * len(runs[0].bins) + 1, 5, dtype=np.float64), []
    for run in runs:
        shares = [_share(damage, run) for _, damage in run.bins]
        density.append(Series(f"× {run.multiplier:g}", edges, np.array([*shares, 0]), "steps"))
    life = [Series("", lives[:, 0], lives[:, 1], "points")]
    return [
        Chart("Life", "Multiplier", "Flight hours", life, log_y=True),
        Chart("Damage by range", "Range (% of the maximum delta stress)", "Damage (%)", density),
    ]


def summarise_famsh(result: "FamshResult", system: System = "si") -> Summary:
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


def summarise_import(result: ImportedCards, system: System = "si") -> Summary:
    rows = [
        [card.name]
        + [format_quantity(value or np.nan, "stress", system) for value in (card.E, card.ultimate)]
        + ["tables" if card.strain_life and card.strain_life.cycles else "equations", str(path)]
        for path, card in result.cards.items()
    ]
    return Summary(
        "Materials imported",
        listings=[Listing("Cards", ("Material", "E", "Ultimate", "Curves", "File"), rows)],
        notes=["Give --material the file's name with its .toml: a bare name is a built-in card."],
        warnings=result.warnings,
    )
