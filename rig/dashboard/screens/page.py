"""What every screen and dialog has: the title bar with the rig and the abort button, and keys."""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, cast

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widgets import Footer

from rig.dashboard.run import Notice
from rig.dashboard.widgets.displays import Words, plain
from rig.dashboard.worker import Work

if TYPE_CHECKING:
    from rig.dashboard.app import Dashboard


def rig_word(live: bool) -> str:
    return "LIVE" if live else "SIMULATOR"


class _Abort(Words):
    def on_mouse_down(self) -> None:
        cast("Dashboard", self.app).action_abort()


class TitleBar(Horizontal):
    def compose(self) -> ComposeResult:
        yield Words(id="badge")
        yield Words(id="heading", classes="line")
        yield Words(id="state")
        yield _Abort("^C ABORT", id="abort")

    def show(self, heading: str, live: bool | None, state: str = "") -> None:
        """`live` is of the rig that the page is about; `state` is of a test, if it shows one."""
        app = cast("Dashboard", self.app)
        run = app.test_run
        if run and run.active and not state:
            state = f"{rig_word(run.live)} TEST {run.state}"
        badge = "fatigue-rig" if live is None else "▲ LIVE RIG ▲" if live else "SIMULATOR"
        self.query_one("#badge", Words).show(f" {badge} ")
        self.query_one("#heading", Words).show(heading)
        self.query_one("#state", Words).show(state.upper())
        self.query_one("#abort").display = app.moving
        self.set_class(live is False, "simulator")
        self.set_class(bool(live or (run and run.active and run.live)), "live")


class Banner(Words):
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
    """A whole screen. Subclasses give its `body`, and call `tell` for a line at its foot."""

    BINDINGS: ClassVar = [Binding("escape", "back", "Back")]

    heading = ""
    live: bool | None = None

    def __init__(self) -> None:
        super().__init__()
        self.work = Work(self)

    @property
    def dashboard(self) -> "Dashboard":
        return cast("Dashboard", self.app)

    @property
    def unsaved(self) -> bool:
        return False

    def compose(self) -> ComposeResult:
        yield TitleBar()
        yield Banner()
        yield from self.body()
        yield Words(id="message")
        yield Footer(compact=True, show_command_palette=False)

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def tick(self) -> None:
        """Called several times a second while this page is on top."""
        run = self.dashboard.test_run
        self.query_one(TitleBar).show(self.heading, self.live)
        news = run.notice if run and not run.seen and (run.trip or not run.active) else None
        self.query_one(Banner).announce(news and replace(news, advice="Ctrl-G goes to the test."))

    def on_screen_resume(self) -> None:
        self.tick()

    def on_unmount(self) -> None:
        self.work.cancel()

    def tell(self, message: str, *, fault: bool = False) -> None:
        line = self.query_one("#message", Words)
        line.show(f"✗ {message}" if fault and message else message)
        line.set_class(fault, "fault")
        line.display = bool(message)

    def refuse(self, message: str) -> None:
        self.tell(message, fault=True)

    def action_back(self) -> None:
        if self.is_active:  # a second press may arrive before the page has gone
            self.dismiss()
