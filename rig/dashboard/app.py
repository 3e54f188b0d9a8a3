"""The application: its one run, the abort key, the runner's questions, and quitting."""

import gc
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding
from textual.css.query import NoMatches

from reduction.files.text import printable
from rig.control.messages import Question
from rig.dashboard import folder
from rig.dashboard.base_app import BaseApp
from rig.dashboard.kinds import FATIGUE, TENSION, UNLOADING, RunKind
from rig.dashboard.run_state import FromRunner, RunState
from rig.dashboard.screens.dialogs import Arm, Confirm, Dialog, PickFile
from rig.dashboard.screens.fatigue_run import FatiguePage
from rig.dashboard.screens.home import HomePage
from rig.dashboard.screens.page import Page
from rig.dashboard.screens.run import RunPage
from rig.dashboard.screens.start_dialog import StartDialog
from rig.dashboard.screens.tension_run import TensionPage
from rig.dashboard.widgets.form import Form
from rig.dashboard.widgets.palette import THEME
from rig.runs.subprocess import Finished, Request

_FRAME = 0.125  # s
_UNLOAD_TIMEOUT = 15.0  # s. The runner goes on unloading by itself after that.
_DAY = 86_400.0  # s. A notice of that length stays until it is clicked.
_PAGES = {FATIGUE: FatiguePage, TENSION: TensionPage, UNLOADING: RunPage}
_QUESTIONS = {
    "start": "Arm the LIVE rig",
    "make-safe": "Make the machine safe",
    "pressure": "Pressure",
}


class Dashboard(BaseApp):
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
        self._question: Arm | None = None

    def get_default_screen(self) -> HomePage:
        return HomePage()

    def on_mount(self) -> None:
        self.set_interval(_FRAME, self._tick)

    def _tick(self) -> None:
        if (self_test := self.self_test) and self_test.cancelled and self_test.ended.is_set():
            self.self_test = None
            if self_test.failure:  # on the way back to zero, and its page may be gone
                self.notify(
                    printable(self_test.failure), severity="error", timeout=_DAY, markup=False
                )
        top = self.screen_stack[-1] if self.screen_stack else None
        if isinstance(top, Page | Dialog) and top.is_mounted:
            with suppress(NoMatches):  # it is being taken down
                top.tick()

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
        if run := self.active_run:
            run.remote.abort()
        elif self.self_test:
            self.self_test.cancelled = True
            if isinstance(self.screen, Arm):
                self.screen.answer(None)

    def offer_run(self, path: Path) -> None:
        if self.refuse_if_busy():
            return
        entry = folder.entry_of(path)
        if (kind := entry.kind) and (entry.resumable or entry.status == "ready"):
            self.ask(StartDialog(entry), partial(self.start_run, kind=kind, live=bool(entry.live)))
        else:
            why = f"{path} cannot run: it is {entry.status}. {entry.detail}"
            self.notify(why, severity="error", markup=False)

    def start_run(self, request: Request, kind: RunKind, live: bool) -> None:
        def listener(what: FromRunner) -> None:
            with suppress(RuntimeError):  # the dashboard has closed
                self.call_later(self._hear, what)

        if not self.refuse_if_busy():
            gc.freeze()  # a collection through the loaded libraries would hold up a key
            self.test_run = RunState(request, kind, live, listener)
            while len(self.screen_stack) > 1 and not getattr(self.screen, "unsaved", False):
                self.pop_screen()
            self.action_go_to_test()

    def _hear(self, what: FromRunner) -> None:
        run = self.test_run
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

    def on_form_browse(self, event: Form.Browse) -> None:
        self.push_screen(PickFile(event.row.field.label), event.row.put_path)

    async def action_quit(self) -> None:
        def leave(_: bool) -> None:
            if run := self.active_run:
                run.abandon("The operator closed the dashboard.")
            else:
                self.exit()

        if isinstance(self.screen, Confirm):
            return
        if self.moving:
            text = "A self-test is running. To quit aborts it: the output goes back to zero."
            if run := self.active_run:
                text = run.kind.on_quitting
            self.ask(Confirm("Quit?", text, "Abort and quit"), leave)
        elif any(isinstance(page, Page) and page.unsaved for page in self.screen_stack):
            self.ask(Confirm("Quit?", "A test file is not saved.", "Quit"), leave)
        else:
            self.exit()

    def shut_down(self) -> None:
        """Leave nothing moving, however the dashboard ends."""
        if run := self.active_run:
            run.abandon("The dashboard has gone.")
            run.remote.wait(_UNLOAD_TIMEOUT)
        if self.self_test:
            self.self_test.cancelled = True
            self.self_test.ended.wait(_UNLOAD_TIMEOUT)
