"""What every screen and dialog has: the title bar with the rig and the abort button, and keys."""

from dataclasses import replace
from typing import ClassVar, cast

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widgets import Footer

from rig.dashboard.base_app import BaseApp
from rig.dashboard.folder import rig_word
from rig.dashboard.run_state import Notice
from rig.dashboard.widgets.displays import DigitalDisplay, TextLabel, plain
from rig.dashboard.worker import Worker


class _Abort(TextLabel):
    def on_mouse_down(self) -> None:
        cast(BaseApp, self.app).action_abort()


class TitleBar(Horizontal):
    def compose(self) -> ComposeResult:
        yield TextLabel(id="badge")
        yield TextLabel(id="heading", classes="line")
        yield TextLabel(id="state")
        yield _Abort("^C ABORT", id="abort")

    def show(self, heading: str, live: bool | None, state: str = "") -> None:
        """`live` is of the rig that the page is about; `state` is of a test, if it shows one."""
        app = cast(BaseApp, self.app)
        run = app.test_run
        if run and run.active and not state:
            state = f"{rig_word(run.live)} TEST {run.state}"
        badge = "fatigue-rig" if live is None else "▲ LIVE RIG ▲" if live else "SIMULATOR"
        self.query_one("#badge", TextLabel).show(f" {badge} ")
        self.query_one("#heading", TextLabel).show(heading)
        self.query_one("#state", TextLabel).show(state.upper())
        self.query_one("#abort").display = app.moving
        self.set_class(live is False, "simulator")
        self.set_class(bool(live or (run and run.active and run.live)), "live")


class Banner(TextLabel):
    def announce(self, notice: Notice | None) -> None:
        self.display = notice is not None
        if notice:
            if not self.has_class(notice.tone):
                self.set_classes(notice.tone)
            heading = plain(f" {notice.heading} ", "bold reverse")
            gap = "\n" if notice.tone == "trip" and notice.advice else " " * bool(notice.cause)
            parts = heading, " ", plain(notice.cause), gap, plain(notice.advice, "bold")
            self.show(Text.assemble(*parts))


class Page(Screen[None]):
    """A whole screen. Subclasses give its `body`. `show_message` writes at its foot."""

    BINDINGS: ClassVar = [Binding("escape", "back", "Back")]

    heading = ""
    live: bool | None = None

    def __init__(self) -> None:
        super().__init__()
        self.worker = Worker(self)

    @property
    def dashboard(self) -> BaseApp:
        return cast(BaseApp, self.app)

    @property
    def unsaved(self) -> bool:
        return False

    def compose(self) -> ComposeResult:
        yield TitleBar()
        yield Banner()
        yield from self.body()
        yield TextLabel(id="message")
        yield Footer(compact=True, show_command_palette=False)

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def tick(self) -> None:
        """Called several times a second while this page is on top."""
        run = self.dashboard.test_run
        self.query_one(TitleBar).show(self.heading, self.live)
        notice = run.notice if run and not run.seen and (run.trip or not run.active) else None
        self.query_one(Banner).announce(
            notice and replace(notice, advice="Ctrl-G goes to the test.")
        )

    def show_displays(self, **displays: tuple[str, str]) -> None:
        """Give each `DigitalDisplay`, by its id, a label and a figure."""
        for name, (label, figure) in displays.items():
            self.query_one(f"#{name}", DigitalDisplay).show(label, figure)

    def on_screen_resume(self) -> None:
        self.tick()

    def on_unmount(self) -> None:
        self.worker.cancel()

    def show_message(self, message: str, *, error: bool = False) -> None:
        line = self.query_one("#message", TextLabel)
        line.show(f"✗ {message}" if error and message else message)
        line.set_class(error, "error")
        line.display = bool(message)

    def show_error(self, message: str) -> None:
        self.show_message(message, error=True)

    def action_back(self) -> None:
        if self.is_active:  # a second press may arrive before the page has gone
            self.dismiss()
