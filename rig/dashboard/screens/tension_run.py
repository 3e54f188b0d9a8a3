"""The page of a tension test while it is recorded."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll

from reduction.units import display_unit
from rig.control.messages import Snapshot, Started
from rig.dashboard.screens.run import RunPage
from rig.dashboard.screens.tension_fit import FitPage
from rig.dashboard.widgets import panels
from rig.dashboard.widgets.displays import DigitalDisplay, Plot, TextLabel
from rig.render.readings import reading_parts
from rig.render.summary import Chart, Series


class TensionPage(RunPage):
    BINDINGS: ClassVar = [
        Binding("s,S", "command('stop')", "End the recording"),
        Binding("a,A", "command('abort')", "Abort"),
        Binding("f,enter", "reduce", "Fit the curve"),
        Binding("p", "report", "Report"),
        Binding("u", "units", "Units"),
    ]

    def body(self) -> ComposeResult:
        yield Horizontal(*map(DigitalDisplay, ("load", "stress", "strain")), id="displays")
        yield TextLabel(id="progress", classes="panel line")
        yield Plot(id="trace")
        with VerticalScroll(id="channel-pane"):
            yield TextLabel(id="channels", classes="panel line")
        with VerticalScroll(id="event-pane"):
            yield TextLabel(id="events")

    def draw(self, started: Started, now: Snapshot) -> None:
        run, rows, load = self.run, self.run.curve.rows, started.columns.index("load")
        roles = {channel.role: channel.name for channel in reversed(started.channels)}
        # Without an extensometer the curve is drawn against the stroke, or else against time.
        along = started.columns.index(roles.get("axial") or roles.get("stroke") or "time")
        if "axial" in roles:
            name, (unit, factor) = "Strain", display_unit("strain", run.system)
        elif "stroke" in roles:
            name, (unit, factor) = "Stroke", display_unit("length", run.system)
        else:
            name, unit, factor = "Time", "s", 1.0
        latest = now.trace[-1].tolist()
        force, force_unit = reading_parts(latest[load], "force", run.system, 1)
        stress, stress_unit = reading_parts(latest[load] / started.area, "stress", run.system, 1)
        self.show_displays(
            load=(f"Load ({force_unit})", force),
            stress=(f"Stress ({stress_unit})", stress),
            strain=(f"{name} ({unit})", f"{latest[along] / factor:.3f}"),
        )
        stresses = rows[:, load] / started.area / display_unit("stress", run.system)[1]
        curve = Series("", rows[:, along] / factor, stresses)
        chart = Chart("", f"{name} ({unit})", f"Stress ({stress_unit})", [curve])
        self.query_one("#trace", Plot).show(chart, y_span=(0.0, 0.0))
        self.draw_panels(started, now, panels.progress, panels.channels)
        self.query_one("#events", TextLabel).show(panels.events(run, 12))

    def action_reduce(self) -> None:
        self.dashboard.system = self.run.system
        self.app.push_screen(FitPage(self.run.log))
