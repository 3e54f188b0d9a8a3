"""The application: its one run, the abort key, the runner's questions, and quitting."""

import gc
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from textual import message
from textual.app import App
from textual.binding import Binding
from textual.css.query import NoMatches

from reduction.files.text import printable
from reduction.units import System
from rig.control.messages import Message, Question
from rig.dashboard import folder
from rig.dashboard.run import Kind, Run
from rig.dashboard.screens.dialogs import Arm, Confirm, Dialog
from rig.dashboard.screens.fatigue_run import FlightPage
from rig.dashboard.screens.home import HomePage
from rig.dashboard.screens.launch import Launch
from rig.dashboard.screens.page import Page
from rig.dashboard.screens.run import RunPage
from rig.dashboard.screens.tension_run import TensionPage
from rig.dashboard.widgets.palette import THEME
from rig.dashboard.worker import Task
from rig.runs.subprocess import Finished, Request

_FRAME = 0.125  # s
_WINDING_DOWN = 15.0  # s. The runner goes on unloading by itself after that.
_DAY = 86_400.0  # s. A notice of that length stays until it is clicked.
_PAGES: dict[Kind, type[RunPage]] = {
    "flight": FlightPage,
    "tension": TensionPage,
    "unload": RunPage,
}
_QUESTIONS = {
    "start": "Arm the LIVE rig",
    "make-safe": "Make the machine safe",
    "pressure": "Pressure",
}


@dataclass
class Heard(message.Message):
    what: Message | Question | Finished


class Dashboard(App[None]):
    CSS_PATH = "dashboard.tcss"
    TITLE = "fatigue-rig"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    BINDINGS: ClassVar = [
        Binding("ctrl+c", "abort", priority=True, show=False),
        Binding("ctrl+g", "go_to_test", "Test", priority=True),
        Binding("ctrl+q", "quit", priority=True, show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.HORIZONTAL_BREAKPOINTS = [(0, "narrow"), (120, "wide")]
        self.VERTICAL_BREAKPOINTS = [(0, "short"), (36, "tall")]
        self.register_theme(THEME)
        self.theme, self.animation_level = THEME.name, "none"
        self.test_run: Run | None = None
        self.sweep: Task | None = None  # a self-test, which also drives the output
        self.system: System = "si"  # for whatever was not typed in units of its own
        self.card: Path | None = None  # the latest that was saved
        self._question: Arm | None = None

    def get_default_screen(self) -> HomePage:
        return HomePage()

    def on_mount(self) -> None:
        self.set_interval(_FRAME, self._tick)

    def _tick(self) -> None:
        if (sweep := self.sweep) and sweep.cancelled and sweep.ended.is_set():
            self.sweep = None
            if sweep.failure:  # on the way back to zero, and its page may be gone
                self.notify(printable(sweep.failure), severity="error", timeout=_DAY, markup=False)
        top = self.screen_stack[-1] if self.screen_stack else None
        if isinstance(top, Page | Dialog) and top.is_mounted:
            with suppress(NoMatches):  # it is being taken down
                top.tick()

    @property
    def testing(self) -> bool:
        return self.test_run is not None and self.test_run.active

    @property
    def moving(self) -> bool:
        """Whether there is anything to abort."""
        return self.testing or bool(self.sweep and not self.sweep.ended.is_set())

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "go_to_test":
            elsewhere = isinstance(self.screen, Page) and not isinstance(self.screen, RunPage)
            return elsewhere and self.test_run is not None and not self.test_run.seen
        return action != "abort" or self.moving

    def action_go_to_test(self) -> None:
        """Over the present page, so that nothing on it is lost."""
        assert self.test_run
        self.push_screen(_PAGES[self.test_run.kind](self.test_run))

    def action_abort(self) -> None:
        if self.test_run and self.testing:
            self.test_run.remote.abort()
        elif self.sweep:
            self.sweep.cancelled = True
            if isinstance(self.screen, Arm):
                self.screen.answer(None)

    def switch_units(self) -> None:
        self.system = "us" if self.system == "si" else "si"

    def refuse_if_busy(self) -> bool:
        if self.moving:
            self.notify("A test is running. Stop it first.", severity="warning")
        return self.moving

    def offer_run(self, path: Path) -> None:
        """Ask how to run a test file or resume a log, and then do so."""
        if self.refuse_if_busy():
            return
        entry = folder.entry_of(path)
        if not (entry.resumable or entry.status == "ready"):
            why = f"{path} cannot run: it is {entry.status}. {entry.detail}"
            self.notify(why, severity="error", markup=False)
            return

        def launch(request: Request | None) -> None:
            if request:
                kind: Kind = "flight" if entry.what.startswith("flight") else "tension"
                self.begin(request, kind, bool(entry.live))

        self.push_screen(Launch(entry), launch)

    def begin(self, request: Request, kind: Kind, live: bool) -> None:
        def hear(what: Message | Question | Finished) -> None:
            with suppress(RuntimeError):  # the dashboard has closed
                self.post_message(Heard(what))

        if not self.refuse_if_busy():
            gc.freeze()  # a sweep through the loaded libraries would hold up a key
            self.test_run = Run(request, kind, live, hear)
            while len(self.screen_stack) > 1 and not getattr(self.screen, "unsaved", False):
                self.pop_screen()
            self.action_go_to_test()

    def on_heard(self, heard: Heard) -> None:
        run, what = self.test_run, heard.what
        if run is None or not self.screen_stack:  # the dashboard is closing
            return
        if isinstance(what, Question):
            run.live, self._question = True, Arm(_QUESTIONS[what.kind], what.text)
            self.push_screen(self._question, lambda yes: run.remote.answer(bool(yes)))
            return
        tripped = run.trip
        run.take(what)
        if run.trip and not tripped:
            self.bell()
        if not isinstance(what, Finished):
            return
        self.system = run.system if run.started else self.system
        while self._question in self.screen_stack:
            self.pop_screen()
        self.screen.refresh_bindings()
        if not run.watched:
            self.exit()

    async def action_quit(self) -> None:
        def answered(yes: bool | None) -> None:
            if yes and self.test_run and self.testing:
                self.test_run.abandon("The operator closed the dashboard.")
            elif yes:
                self.exit()

        if isinstance(self.screen, Confirm):
            return
        if self.moving:
            text = (
                "A test is running. To quit aborts it: the machine unloads and the log is closed."
            )
            if not self.testing:
                text = "A self-test is running. To quit aborts it: the output goes back to zero."
            elif self.test_run and self.test_run.kind == "tension":
                text = "A tension test is being recorded. To quit ends that; the frame pulls on."
            self.push_screen(Confirm("Quit?", text, "Abort and quit"), answered)
        elif any(isinstance(page, Page) and page.unsaved for page in self.screen_stack):
            self.push_screen(Confirm("Quit?", "A test file is not saved.", "Quit"), answered)
        else:
            self.exit()

    def wind_down(self) -> None:
        """Leave nothing moving, however the dashboard ends."""
        if self.test_run and self.testing:
            self.test_run.abandon("The dashboard has gone.")
            self.test_run.remote.wait(_WINDING_DOWN)
        if self.sweep:
            self.sweep.cancelled = True
            self.sweep.ended.wait(_WINDING_DOWN)
