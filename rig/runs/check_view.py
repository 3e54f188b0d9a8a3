"""A test before it runs, as people read it."""

import numpy as np

from reduction.units import System, display_unit, format_number, format_quantity
from rig.control.procedures import procedure_for
from rig.control.procedures.base import Forecast
from rig.control.setup import Setup
from rig.render.damage import describe_life, range_facts
from rig.render.summary import Chart, Listing, Series, Summary
from rig.runs.check import Check
from rig.runs.log_view import clock_time, rig_label

_PREVIEWED = 200  # end levels
_ON_THE_LIFE = ("The method", "The life")  # how the notes on a prediction start


def setup_facts(setup: Setup, ahead: Forecast, system: System) -> list[tuple[str, str]]:
    """What an operator confirms before a test."""
    specimen = setup.test.specimen
    parts = [
        specimen.id,
        setup.material.name if setup.material else "",
        format_quantity(specimen.area, "area", system),
        f"Kt {specimen.kt:g}" if specimen.kt else "",
    ]
    facts = [
        ("Rig", f"{rig_label(setup.rig.driver, setup.rig.simulated)} {setup.rig.name}".strip()),
        ("Specimen", ", ".join(part for part in parts if part)),
        *procedure_for(setup).facts(system),
    ]
    each = " a pass" if ahead.of_one_pass else ""
    if ahead.duration is not None:
        facts.append(("Duration", clock_time(ahead.duration) + each))
    facts.append(("Log size", f"about {format_number(ahead.log_bytes / 1e6, 2)} MB{each}"))
    return facts


def summarise_check(check: Check, system: System | None = None) -> Summary:
    system = system or check.setup.system
    setup, damage = check.setup, check.damage
    facts = setup_facts(setup, check.forecast, system)
    title = f"{setup.test_source.name}: a valid {setup.test.kind} test"
    if not (plan := setup.plan):
        return Summary(title, facts, warnings=check.warnings)
    if damage is not None:
        facts.append(("Predicted damage", f"{format_number(damage.damage, 3)} by {damage.method}"))
        facts.append(("Predicted life", describe_life(damage)))
        facts += range_facts(damage)
    rows = [
        (
            level.label,
            format_quantity(level.load, "force", system),
            f"{level.planned:,}",
            format_number(level.specified, 5),
        )
        for level in plan.levels
    ]
    listings = [Listing("Cycles by level", ("Level", "Peak", "Planned", "Specified"), rows)]
    unit, factor = display_unit("force", system)
    loads = np.append(0.0, next(plan.history(None).chunks())[:_PREVIEWED])
    opening = Series("load", np.arange(len(loads)) / 2, loads / factor)
    charts = [Chart("The first cycles", "Cycle", f"Load ({unit})", [opening])]
    notes = list(plan.one_pass.notes)
    notes += [note for note in (damage.notes if damage else ()) if note.startswith(_ON_THE_LIFE)]
    if plan.random and plan.seed_drawn:
        notes.append("The test file has no seed, so a run will draw another order.")
    if not setup.rig.simulated:
        notes.append("The instrument was not contacted. `rig run` measures it, and may be slower.")
    return Summary(title, facts, listings if rows else [], charts, notes, check.warnings)
