"""A test before it runs, as people read it."""

import numpy as np

from drivers.daq import FULL_SCALE
from reduction.units import System, display_unit, format_number, format_quantity
from rig.config.testfile import TensionTest
from rig.control.setup import FatigueSetup, Setup
from rig.render.damage import describe_life, range_facts
from rig.render.summary import Chart, Listing, Series, Summary
from rig.runs.check import Check, Forecast
from rig.runs.log_view import clock_time, rig_label

_PREVIEWED = 200  # end levels
_ON_THE_LIFE = ("The method", "The life")  # how the notes on a prediction start


def setup_facts(setup: Setup, ahead: Forecast, system: System) -> list[tuple[str, str]]:
    """What an operator confirms before a test."""
    specimen, test = setup.test.specimen, setup.test
    parts = [
        specimen.id,
        setup.material.name if setup.material else "",
        format_quantity(specimen.area, "area", system),
        f"Kt {specimen.kt:g}" if specimen.kt else "",
    ]
    facts = [
        ("Rig", f"{rig_label(setup.rig.driver, setup.rig.simulated)} {setup.rig.name}".strip()),
        ("Specimen", ", ".join(part for part in parts if part)),
    ]
    each = ""
    if isinstance(setup, FatigueSetup):
        plan, each = setup.plan, " a pass" if setup.plan.points is None else ""
        peak, valley = (
            f"{format_quantity(load, 'force', system)} ({load / setup.range * FULL_SCALE:.3g} V)"
            for load in (plan.peak, plan.valley)
        )
        facts += [
            ("Loading", plan.description),
            ("Cycles", f"{(plan.points or plan.pass_points) // 2:,}{each}"),
            ("Peak load", peak),
            ("Lowest load", valley),
            ("Range to select", format_quantity(setup.range, "force", system)),
        ]
    elif isinstance(test, TensionTest):
        loading = test.loading
        ends = [
            format_quantity(loading.max_strain, "strain", system) if loading.max_strain else "",
            format_quantity(loading.max_load, "force", system) if loading.max_load else "",
            format_quantity(loading.max_displacement, "length", system)
            if loading.max_displacement
            else "",
        ]
        facts += [
            ("Strain rate", format_quantity(loading.strain_rate, "strain_rate", system)),
            ("Ends at", ", ".join([*filter(None, ends), "a break or the operator's word"])),
        ]
    if ahead.duration is not None:
        facts.append(("Duration", clock_time(ahead.duration) + each))
    if ahead.log_bytes is not None:
        facts.append(("Log size", f"about {format_number(ahead.log_bytes / 1e6, 2)} MB{each}"))
    return facts


def summarise_check(check: Check, system: System | None = None) -> Summary:
    system = system or check.setup.system
    setup, damage = check.setup, check.damage
    facts = setup_facts(setup, check.forecast, system)
    title = f"{setup.test_source.name}: a valid {setup.test.kind} test"
    if not isinstance(setup, FatigueSetup):
        return Summary(title, facts, warnings=check.warnings)
    if damage is not None:
        facts.append(("Predicted damage", f"{format_number(damage.damage, 3)} by {damage.method}"))
        facts.append(("Predicted life", describe_life(damage)))
        facts += range_facts(damage)
    plan = setup.plan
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
