"""What the pages of a run share. Alone, it is the page of an unloading."""

from collections.abc import Callable

from rich.text import Text
from textual.app import ComposeResult

from rig.control.messages import Snapshot, Started
from rig.dashboard.run_state import RunState
from rig.dashboard.screens.page import Banner, Page, TitleBar
from rig.dashboard.screens.result import write_report_of
from rig.dashboard.widgets.displays import TextLabel


class RunPage(Page):
    AUTO_FOCUS = ""

    def __init__(self, run: RunState) -> None:
        super().__init__()
        self.run = run
        self._drawn: object = None
        self._active = run.active

    def body(self) -> ComposeResult:
        yield TextLabel(
            "The output is taken over where it stands, and ramped to zero.", classes="filler"
        )

    def draw(self, started: Started, now: Snapshot) -> None:
        """Bring the body up to date."""

    def tick(self) -> None:
        run = self.run
        specimen = run.started.specimen if run.started else ""
        self.heading = " · ".join(filter(None, (run.kind.title, specimen, str(run.log))))
        self.live, run.seen = run.live, not run.active
        self.query_one(TitleBar).show(self.heading, self.live, run.state)
        self.query_one(Banner).announce(run.notice)
        if self._active != run.active:
            self._active = run.active
            self.refresh_bindings()
        sizes = [panel.size for panel in self.query(".panel")]
        shown = run.updates, run.system, self.classes, sizes
        if run.started and run.now and shown != self._drawn:
            self._drawn = shown
            self.draw(run.started, run.now)

    def draw_panels(self, started: Started, now: Snapshot, *drawers: Callable[..., Text]) -> None:
        """Each function of `panels` fills the label whose id is its name."""
        for panel in drawers:
            label = self.query_one(f"#{panel.__name__}", TextLabel)
            label.show(panel(self.run, started, now, label.size.width))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("command", "override_speed"):
            return self.run.active
        if action in ("reduce", "report"):
            return not self.run.active and self.run.started is not None
        return action != "resume" or self.run.resumable

    def action_command(self, name: str) -> None:
        """`name` is that of a method of `RemoteRun`."""
        getattr(self.run.remote, name)()

    def action_report(self) -> None:
        write_report_of(self, self.run.log, self.run.system)

    def action_units(self) -> None:
        self.run.system = "us" if self.run.system == "si" else "si"
