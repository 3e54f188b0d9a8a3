"""What the pages share: the title bar with the rig and the abort button, the banner, and keys."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar, cast

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen
from textual.timer import Timer
from textual.widgets import Footer

from rig.dashboard.base_app import BaseApp
from rig.dashboard.folder import rig_word
from rig.dashboard.run_state import Notice
from rig.dashboard.widgets.displays import DigitalDisplay, SummaryView, TextLabel, plain
from rig.dashboard.widgets.form import Form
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
        run = app.active_run
        if run and not state:
            state = f"{rig_word(run.live)} TEST {run.state}"
        badge = "fatigue-rig" if live is None else "▲ LIVE RIG ▲" if live else "SIMULATOR"
        self.query_one("#badge", TextLabel).show(f" {badge} ")
        self.query_one("#heading", TextLabel).show(heading)
        self.query_one("#state", TextLabel).show(state.upper())
        self.query_one("#abort").display = app.moving
        self.set_class(live is False, "simulator")
        self.set_class(bool(live or (run and run.live)), "live")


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
        self.query_one("#message", TextLabel).show_or_hide(message, error=error)

    def show_error(self, message: str) -> None:
        self.show_message(message, error=True)

    def redraw(self) -> None:
        """Show the figures again, in the dashboard's units."""

    def action_units(self) -> None:
        self.dashboard.system = "us" if self.dashboard.system == "si" else "si"
        self.redraw()

    def action_back(self) -> None:
        if self.is_active:  # a second press may arrive before the page has gone
            self.dismiss()


class FormPage(Page):
    """A form, and a preview of what it says."""

    BINDINGS: ClassVar = [Binding("pageup", "preview(-1)", show=False, priority=True)]

    def __init__(self, form: Form) -> None:
        super().__init__()
        self.form, self.preview = form, SummaryView()
        self.preview.can_focus = False
        self._pause: Timer | None = None

    def after_pause(self, seconds: float, callback: Callable[[], None]) -> None:
        """Call back once the typing has stopped for so long."""
        if self._pause:
            self._pause.stop()
        self._pause = self.set_timer(seconds, callback)

    def on_form_entered(self, event: Form.Entered) -> None:
        self.show_message(event.field.help)

    def on_input_submitted(self) -> None:
        self.focus_next()

    def action_preview(self, pages: int) -> None:
        self.preview.scroll_relative(y=pages * (self.preview.size.height - 1), animate=False)
