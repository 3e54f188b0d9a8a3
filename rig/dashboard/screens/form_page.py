"""What the pages share that have a form and a preview of what it says."""

from collections.abc import Callable

from textual.timer import Timer

from rig.dashboard.screens.page import Page
from rig.dashboard.widgets.displays import SummaryView
from rig.dashboard.widgets.form import Form


class FormPage(Page):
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
