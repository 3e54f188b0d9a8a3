"""A log as people read it."""

import numpy as np

from reduction.units import System, display_unit, format_number, format_quantity
from rig.config.testfile import typed_system
from rig.render.flags import as_flag
from rig.render.summary import Chart, Listing, Series, Summary
from rig.runs.log_summary import LogSummary

_MOST_EVENTS = 40


def clock_time(seconds: float) -> str:
    """A duration for people.

    >>> clock_time(42.0), clock_time(8401.2), clock_time(200_000)
    ('42 s', '2 h 20 min', '2 d 7 h')
    """
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    if days:
        return f"{days:,} d {hour} h"
    if hours:
        return f"{hour} h {minute} min"
    return f"{minute} min {second} s" if minute else f"{second} s"


def rig_label(driver: str, simulated: bool) -> str:
    return f"{'SIMULATOR' if simulated else 'LIVE'} ({driver})"


def _facts(log: LogSummary, system: System) -> list[tuple[str, str]]:
    header, outcome, errors = log.header, log.outcome, log.errors
    facts = [
        ("Status", f"{outcome.status}. {outcome.message}" if outcome.message else outcome.status)
    ]
    if log.plan:
        planned = f" of {log.planned_cycles:,}" if log.planned_cycles else ""
        facts += [("Cycles", f"{log.cycles:,}{planned}"), ("Loading", log.plan.description)]
    if log.hours is not None:
        facts.append(("Flight hours", format_number(log.hours)))
    if len(log.trace):
        low, high = (format_quantity(f(log.trace[:, 1]), "force", system) for f in (min, max))
        facts.append(("Load", f"{low} to {high}"))
    if errors and log.plan:
        median, high, short, over = (
            f"{100 * abs(fraction):.2f} %"
            for fraction in (
                errors.median,
                errors.percentile_99,
                errors.worst_short,
                errors.worst_over,
            )
        )
        reference = format_quantity(log.plan.reference, "force", system)
        facts += [
            ("End-level error", f"half within {median} and 99 % within {high} of {reference}"),
            ("Worst errors", f"{short} short, {over} over"),
        ]
    if log.photos:
        facts.append(("Photographs", f"{log.photos:,}"))
    kept = "" if header.every == 1 else f", of one cycle in {header.every}"
    return [
        *facts,
        ("Rig", rig_label(header.driver, header.simulated)),
        ("Channels", ", ".join(channel.name for channel in header.channels)),
        ("Samples", f"{log.samples:,} at {header.rate:.6g} Hz{kept}"),
        (
            "Test time",
            f"{clock_time(log.duration)}, from {header.started[:19].replace('T', ' ')} UTC",
        ),
        ("Log", str(log.path)),
    ]


def _listings(log: LogSummary, system: System) -> list[Listing]:
    listings = []
    if log.plan and log.plan.levels:
        rows = [
            (
                level.label,
                format_quantity(level.load, "force", system),
                f"{(log.peaks or {}).get(level.load, 0):,}",
                f"{level.planned:,}",
                format_number(level.specified, 5),
            )
            for level in log.plan.levels
        ]
        columns = ("Level", "Peak", "Applied", "Planned", "Specified")
        listings.append(Listing("Cycles by level", columns, rows))
    shown = log.events[-_MOST_EVENTS:]
    title = (
        "Events" if shown == log.events else f"The last {len(shown)} of {len(log.events):,} events"
    )
    events = [(f"{e.time:,.2f}", f"{e.cycle:,}", e.kind, e.message) for e in shown]
    return [*listings, Listing(title, ("Time (s)", "Cycle", "Event", "What happened"), events)]


def _charts(log: LogSummary, system: System) -> list[Chart]:
    unit, factor = display_unit("force", system)
    history = Series("load", log.trace[:, 0], log.trace[:, 1] / factor)
    charts = [Chart("Load history", "Test time (s)", f"Load ({unit})", [history])]
    if log.plan and log.plan.levels and log.exceedances is not None and len(log.exceedances):
        levels = log.plan.levels[::-1]
        loads = np.array([level.load for level in levels]) / factor
        specified = np.cumsum([level.specified for level in levels], dtype=float)
        series = [
            Series("specified", specified, loads),
            Series("applied", log.exceedances[:, 1], log.exceedances[:, 0] / factor, "points"),
        ]
        labels = "Cycles at or above the peak", f"Peak ({unit})"
        charts.append(Chart("Exceedances against the specification", *labels, series, log_x=True))
    if log.errors:
        bars = Series("end levels", 100 * log.errors.centres, log.errors.counts, "bars")
        label = "Past the target (% of the reference load)"
        charts.append(Chart("End-level errors", label, "End levels", [bars], log_y=True))
    return charts


def summarise_run(log: LogSummary, system: System | None = None) -> Summary:
    header, system = log.header, system or typed_system(log.header.test_file)
    title = log.title + (f" of {header.specimen}" if header.specimen else "")
    notes = []
    if log.resumable:
        rig = "" if header.simulated else " " + as_flag("rig", "FILE")  # of a command to be typed
        intact = (
            "If the specimen is whole after all" if log.outcome.cause == "break" else "To carry on"
        )
        notes.append(f"{intact}: rig resume {log.path}{rig}")
    return Summary(
        title,
        _facts(log, system),
        _listings(log, system),
        _charts(log, system),
        notes,
        log.warnings,
    )
