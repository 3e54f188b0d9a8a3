"""The page of a running fatigue test."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll

from reduction.units import display_unit
from rig.control.messages import Snapshot, Started, faster, slower
from rig.dashboard.screens.reduce import ReducePage
from rig.dashboard.screens.run import RunPage
from rig.dashboard.widgets import panels
from rig.dashboard.widgets.displays import DigitalDisplay, Plot, TextLabel
from rig.render.readings import reading_parts
from rig.render.summary import Chart, Series

_VIEWS = ("overview", "tables", "events")
_SLOW_FRAMES = 8  # to one redrawing of the damage growth
_EVENTS_SHOWN = 12  # except in their own view


class FatiguePage(RunPage):
    BINDINGS: ClassVar = [
        Binding("h,H", "command('hold')", "Hold"),
        Binding("c", "command('continue_test')", "Continue"),
        Binding("minus", "override_speed(-1)", "Slower"),
        Binding("plus,equals_sign", "override_speed(1)", "Faster"),
        Binding("s,S", "command('stop')", "Stop"),
        Binding("a,A", "command('abort')", "Abort"),
        Binding("r", "resume", "Resume"),
        Binding("d", "reduce", "Damage"),
        Binding("p", "report", "Report"),
        Binding("v", "view", "View"),
        Binding("u", "units", "Units"),
    ]

    _view, _frames = _VIEWS[0], 0

    def body(self) -> ComposeResult:
        yield Horizontal(*map(DigitalDisplay, ("load", "cycles", "hours", "damage")), id="displays")
        yield TextLabel(id="progress", classes="panel line")
        with Horizontal(id="middle"):
            with Vertical(id="left"):
                yield Plot(id="trace")
                with VerticalScroll(id="channel-pane"):
                    yield TextLabel(id="channels", classes="panel line")
            with Vertical(id="right"):
                yield TextLabel(id="figures", classes="line")
                with VerticalScroll(id="level-pane"):
                    yield TextLabel(id="levels", classes="panel line")
                yield Plot(id="growth")
        with VerticalScroll(id="event-pane"):
            yield TextLabel(id="events", classes="panel")

    def on_mount(self) -> None:
        self.add_class(self._view)

    def draw(self, started: Started, now: Snapshot) -> None:
        run = self.run
        load = now.trace[-1, started.columns.index("load")]
        figure, unit = reading_parts(float(load), "force", run.system, 1)
        planned = f" of {started.cycles:,}" if started.cycles else ""
        damage = "-" if now.damage is None else f"{now.damage:.3e}".replace("e-0", "e-")
        if now.damage is not None and not 0 < now.damage < 0.01:
            damage = f"{now.damage:.4g}"
        self.show_displays(
            load=(f"Load ({unit})", figure),
            cycles=(f"Cycles{planned}", f"{now.cycles:,}"),
            hours=("Flight hours", "-" if now.hours is None else f"{now.hours:,.1f}"),
            damage=(f"Damage ({started.method or 'no method applies'})", damage),
        )
        self.draw_panels(started, now, panels.progress, panels.channels, panels.levels)
        self.query_one("#figures", TextLabel).show(panels.figures(run, started, now))
        most = len(run.events) if self._view == "events" else _EVENTS_SHOWN
        self.query_one("#events", TextLabel).show(panels.events(run, most))
        self._plot(started, now)

    def _plot(self, started: Started, now: Snapshot) -> None:
        run, column = self.run, started.columns.index
        unit, factor = display_unit("force", run.system)
        rows = run.recent.rows
        ago = rows[:, 0] - now.time
        series = [
            Series("load", ago, rows[:, column("load")] / factor),
            Series("command", ago, rows[:, column("command")] / factor, "dashed"),
        ]
        lower, upper = started.limits[[c.name for c in started.channels].index("load")]
        self.query_one("#trace", Plot).show(
            Chart("", "s", f"Load ({unit})", series),
            (-run.recent.seconds, 0.0),
            (lower / factor, upper / factor),
        )
        self._frames += 1
        if run.active and self._frames % _SLOW_FRAMES != 1:
            return
        along, growth = "Cycles" if now.hours is None else "Flight hours", run.growth.rows
        chart = Chart("", along, "Damage", [Series("", growth[:, 0], growth[:, 1])])
        self.query_one("#growth", Plot).show(chart if len(growth) else None, y_span=(0.0, 0.0))

    def action_override_speed(self, direction: int) -> None:
        self.run.speed_override = (faster if direction > 0 else slower)(self.run.speed_override)
        self.run.remote.override_speed(self.run.speed_override)

    def action_view(self) -> None:
        self.remove_class(self._view)
        self._view = _VIEWS[(_VIEWS.index(self._view) + 1) % len(_VIEWS)]
        self.add_class(self._view)

    def action_resume(self) -> None:
        self.dashboard.offer_run(self.run.log)

    def action_reduce(self) -> None:
        self.dashboard.system = self.run.system
        self.app.push_screen(ReducePage(self.run.log, at_once=True))
