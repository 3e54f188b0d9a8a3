"""The text panels of a run: channels, levels, figures and events."""

import math

from rich.text import Text

from reduction.logs.layout import LoggedRosette
from reduction.multiaxial.rosette import Rosette
from reduction.units import Kind, System, format_life, format_number, format_quantity
from rig.control.messages import Snapshot, Started
from rig.dashboard.run_state import RunState
from rig.dashboard.widgets.displays import plain
from rig.dashboard.widgets.palette import ACCENT, DANGER, FAINT, GOOD, MUTED, WARNING
from rig.render.readings import reading_parts
from rig.runs.log_view import clock_time

_NEAR = 0.03  # of the way from zero to a limit
_ROOMY = 70  # columns, from which the limits are written out
_LEVELS = {"info": (MUTED, ""), "warning": (WARNING, "Warning: "), "trip": (DANGER, "TRIP: ")}


def _lines(lines: list[Text]) -> Text:
    return Text("\n").join(lines)


def bar(fraction: float, width: int, colour: str = ACCENT) -> Text:
    filled = int(min(max(fraction, 0.0), 1.0) * width)
    return Text.assemble(("━" * filled, colour), ("┄" * (width - filled), FAINT))


def _number(value: float, kind: Kind, system: System) -> str:
    return reading_parts(value, kind, system, 1)[0] if math.isfinite(value) else "-"


def _gauge(
    value: float, swing: tuple[float, float], limits: tuple[float, float], width: int
) -> Text:
    """The span between the limits, with the recent swing and the present value marked on it."""

    def cell(at: float) -> int:
        return int(min(max((at - limits[0]) / (limits[1] - limits[0]), 0.0), 0.999) * width)

    if not all(map(math.isfinite, (value, *swing, *limits))) or limits[0] >= limits[1]:
        return Text(" " * (width + 2))
    now = cell(value)
    first, last = min(cell(swing[0]), now), max(cell(swing[1]), now)
    return Text.assemble(
        ("├" + "┄" * first, FAINT),
        ("━" * (now - first) + "█" + "━" * (last - now), ACCENT),
        ("┄" * (width - last - 1) + "┤", FAINT),
    )


def _rosette(name: str, rosette: LoggedRosette, latest: dict[str, float], system: System) -> Text:
    solver = Rosette(rosette.angles, rosette.transverse_sensitivity)
    found = solver.principal(*(latest[gauge] for gauge in rosette.gauges))
    high, low = (_number(float(each), "strain", system) for each in (found.maximum, found.minimum))
    angle = float(found.angle_deg)
    return plain(f"{name[:10]:10} ε1 {high:>6}  ε2 {low:>6} µε at {angle:5.1f}°")


def channels(run: RunState, started: Started, now: Snapshot, width: int) -> Text:
    """Each margin is from the last few seconds' extremes to the nearer limit."""
    roomy, system = width >= _ROOMY, run.system
    latest = dict(zip(started.columns, now.trace[-1].tolist(), strict=True))
    span = max(width - (54 if roomy else 36), 4)
    limits_title = (
        f"{'Lower':>8} {'':{span + 2}} {'Upper':8}" if roomy else f"{'Limits':^{span + 2}}"
    )
    lines = [Text(f"{'Channel':10} {'Now':>8}     {limits_title} {'Margin':>8}", MUTED)]
    swings = zip(*(each.tolist() for each in run.extremes()), strict=True)
    for channel, limits, swing in zip(started.channels, started.limits, swings, strict=True):
        kind, value = channel.kind, latest[channel.name]
        margin, limit = min((swing[0] - limits[0], limits[0]), (limits[1] - swing[1], limits[1]))
        colour = GOOD if margin > _NEAR * abs(limit) else WARNING if margin > 0 else DANGER
        lower, upper = (_number(each, kind, system) for each in limits)
        unit = reading_parts(0.0, kind, system)[1]
        lines.append(
            Text.assemble(
                plain(f"{channel.name[:10]:10} {_number(value, kind, system):>8} "),
                (f"{unit:3} ", MUTED),
                (f"{lower:>8} " * roomy, MUTED),
                _gauge(value, swing, limits, span),
                (f" {upper:8}" * roomy, MUTED),
                (f" {'!' * (colour != GOOD) + _number(margin, kind, system):>8}", colour),
            )
        )
    rosettes = [_rosette(name, each, latest, system) for name, each in started.rosettes.items()]
    return _lines([lines[0], *rosettes, *lines[1:]])


def levels(run: RunState, started: Started, now: Snapshot, width: int) -> Text:
    if not started.levels:
        return Text()
    named = min(max(5, *(len(label) for label, _, _ in started.levels)), 12)
    counted = max(4, *(len(f"{planned:,}") for _, _, planned in started.levels))
    loads = width >= named + 2 * counted + 24
    span = width - named - 2 * counted - 3 - 12 * loads
    heading = f"{'Level':{named}} {'Peak':>11}" if loads else f"{'Level':{named}}"
    lines = [Text(f"{heading} {'Done':>{counted}} {'Plan':>{counted}}", MUTED)]
    for (label, load, planned), done in zip(started.levels, now.level_counts, strict=False):
        peak = f" {format_quantity(load, 'force', run.system):>11}" * loads
        lines.append(
            Text.assemble(
                plain(f"{label[:named]:>{named}}{peak} {done:{counted},} "),
                (f"{planned:{counted},} ", MUTED),
                bar(done / planned, max(span, 0), GOOD if done >= planned else ACCENT)
                if planned
                else "",
            )
        )
    return _lines(lines)


def figures(run: RunState, started: Started, now: Snapshot) -> Text:
    def percent(error: float) -> str:
        return f"{100 * error / (started.reference or math.inf):+.2f}"

    done, unit = (now.cycles, "cycles") if now.hours is None else (now.hours, "h")
    life = done / now.damage if now.damage else None  # in proportion, so rough
    stress = now.residual_stress
    facts = {
        "Projected life": f"{format_life(life)} {unit}" if life else "-",
        "Residual stress": "-" if stress is None else format_quantity(stress, "stress", run.system),
        "End-level error": f"{percent(now.error)} %",
        "  worst": f"{percent(now.worst_short)} {percent(now.worst_over)} %",
    }
    return _lines([Text.assemble((f"{label:16}", MUTED), value) for label, value in facts.items()])


def progress(run: RunState, started: Started, now: Snapshot, width: int) -> Text:
    parts = [] if now.done is None else [f"{int(100 * now.done):3d} %"]
    if now.hours is not None:
        planned = f" of {format_number(started.hours)}" if started.hours else ""
        parts.append(f"{now.hours:,.1f}{planned} flight h")
    speed = f"speed {100 * now.speed_override:.0f} %"
    if not started.commanded:
        parts.append(f"{clock_time(now.time)} recorded")
    elif now.time_left is None:
        parts += [f"{clock_time(now.time)}, until it breaks", speed]
    else:
        parts += [f"{clock_time(now.time_left)} left", speed]
    words = " " + " · ".join(parts)
    return Text.assemble(bar(now.done or 0.0, max(width - 6 * (len(words) // 6 + 1), 0)), words)


def events(run: RunState, most: int) -> Text:
    """The newest first."""
    lines = []
    for event in list(run.events)[::-1][:most]:
        colour, prefix = _LEVELS[event.level]
        minutes, second = divmod(int(event.time), 60)
        clock = f"{minutes // 60}:{minutes % 60:02}:{second:02} "
        lines.append(Text.assemble((clock, MUTED), plain(prefix + event.message, colour)))
    return _lines(lines)
