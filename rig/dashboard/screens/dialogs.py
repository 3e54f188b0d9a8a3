"""Questions put over a page. Escape always answers no."""

# ruff: noqa: PTH110, PTH112  Path's own tests raise for a name that the system refuses

from collections.abc import Sequence
from os.path import exists, isdir
from pathlib import Path
from typing import ClassVar, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Button, Input, OptionList

from rig.dashboard.fields import Field
from rig.dashboard.folder import free_name, typed_path
from rig.dashboard.screens.page import Page, TitleBar
from rig.dashboard.widgets.displays import TextLabel, plain
from rig.dashboard.widgets.form import Form

_Answer = TypeVar("_Answer")
_MOST_LISTED = 2000


class Dialog(ModalScreen[_Answer | None]):
    """Its answer is None if it is cancelled. Subclasses give its `body`, and `accept`."""

    BINDINGS: ClassVar = [
        Binding("escape", "cancel"),
        Binding("pagedown", "page(1)", priority=True),
        Binding("pageup", "page(-1)", priority=True),
    ]

    def __init__(self, heading: str, verb: str = "OK", live: bool | None = None) -> None:
        super().__init__(classes="live" if live else "")
        self.heading, self.live, self._verb = heading, live, verb

    def compose(self) -> ComposeResult:
        yield TitleBar()
        with Vertical(id="box") as frame:
            frame.border_title = plain(self.heading)
            yield from self.body()
            yield TextLabel(id="message", classes="error")
            with Horizontal(id="buttons"):
                yield Button(self._verb, id="accept", compact=True, variant="primary")
                yield Button("Cancel (Esc)", id="cancel", compact=True)

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def accept(self) -> None:
        raise NotImplementedError

    def tick(self) -> None:
        under = next(page for page in self.app.screen_stack[::-1] if isinstance(page, Page))
        under.tick()
        self.query_one(TitleBar).show(under.heading, under.live if self.live is None else self.live)

    def on_screen_resume(self) -> None:
        self.tick()

    def show_error(self, message: str) -> None:
        self.query_one("#message", TextLabel).show_or_hide(message, error=True)

    def answer(self, value: _Answer | None) -> None:
        if self.is_active:  # a second press may arrive before the dialog has gone
            self.dismiss(value)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.id == "accept":
            self.accept()
        else:
            self.answer(None)

    def on_input_submitted(self) -> None:
        self.accept()

    def action_cancel(self) -> None:
        self.answer(None)

    def action_page(self, pages: int) -> None:
        for pane in self.query("VerticalScroll, OptionList"):
            pane.scroll_relative(y=pages * max(pane.size.height - 1, 1), animate=False)


class Confirm(Dialog[bool]):
    """Yes or no, with no as the default."""

    AUTO_FOCUS = "#cancel"
    BINDINGS: ClassVar = [Binding("y", "yes"), Binding("n", "cancel")]

    def __init__(self, heading: str, text: str, verb: str) -> None:
        super().__init__(heading, f"{verb} (y)")
        self._text = text

    def body(self) -> ComposeResult:
        yield TextLabel(self._text)

    def accept(self) -> None:
        self.answer(True)

    def action_yes(self) -> None:
        self.accept()


class Arm(Dialog[bool]):
    """Asks for a whole word, so that no stray key or click can start a machine."""

    AUTO_FOCUS = "Input"

    def __init__(self, heading: str, text: str, live: bool = True) -> None:
        super().__init__(heading, "Go on", live)
        self.text = text

    def body(self) -> ComposeResult:
        with VerticalScroll(id="briefing"):
            yield TextLabel(self.text)
        with Horizontal(id="word"):
            yield TextLabel('Type "yes" to go on:')
            yield Input(compact=True)

    def accept(self) -> None:
        briefing = self.query_one("#briefing")
        if self.query_one(Input).value.strip().lower() != "yes":
            self.show_error('Type the whole word "yes", or press Esc.')
        elif briefing.scroll_y < briefing.max_scroll_y:
            self.action_page(1)
            self.show_error("There was more to read. Press Enter again when you have read it.")
        else:
            self.answer(True)


class SaveAs(Dialog[dict[str, str]]):
    """Names for new files. It answers with the fields that are filled in.

    `name` is proposed for the first field. `files` has the keys of those that name files; by
    default, the first alone. To replace a file takes a second answer.
    """

    AUTO_FOCUS = "Input"

    def __init__(
        self, heading: str, fields: Sequence[Field], name: Path, files: Sequence[str] = ()
    ) -> None:
        super().__init__(heading, "Write")
        self._files = files or [fields[0].key]
        self._warned_of: list[Path] = []
        self.form = Form(fields, {fields[0].key: str(free_name(name))})

    def body(self) -> ComposeResult:
        yield self.form
        yield TextLabel(id="help")

    def on_form_entered(self, event: Form.Entered) -> None:
        self.query_one("#help", TextLabel).show(event.field.help)

    def accept(self) -> None:
        texts = {key: text for key, text in self.form.values.items() if text}
        paths = {key: typed_path(texts[key]) for key in self._files if key in texts}
        existing = [path for path in paths.values() if exists(path)]
        if self._files[0] not in paths or not all(path.name for path in paths.values()):
            self.show_error("Give a file's name.")
        elif existing and existing != self._warned_of:
            self._warned_of = existing
            warnings = "".join(f"{path} exists. " for path in existing)
            self.show_error(f"{warnings}Press Enter again to replace it.")
        else:
            self.answer(texts | {key: str(path) for key, path in paths.items()})


class PickFile(Dialog[Path]):
    AUTO_FOCUS = "OptionList"

    def __init__(self, heading: str) -> None:
        super().__init__(heading, "Open")
        self._listed: list[Path] = []

    def body(self) -> ComposeResult:
        yield Input(placeholder="or type a path", compact=True, select_on_focus=False)
        yield OptionList(compact=True)

    def on_mount(self) -> None:
        self._enter(Path())

    def _enter(self, folder: Path) -> None:
        try:
            found = [p for p in folder.iterdir() if not p.name.startswith(".")]
        except OSError as error:
            self.show_error(f"{folder}: {error.strerror}.")
            return
        ordered = sorted(found, key=lambda path: (isdir(path), path.name.lower()))
        above = folder / ".." if folder.name in ("", "..") else folder.parent
        self._listed = [above, *ordered[:_MOST_LISTED]]
        names = ["../", *(p.name + "/" * isdir(p) for p in self._listed[1:])]
        self.query_one(OptionList).set_options(map(plain, names)).highlighted = 0
        self.query_one(Input).value = f"{folder}/" if folder != Path() else ""

    def _open(self, path: Path) -> None:
        if isdir(path):
            self._enter(path)
        elif exists(path):
            self.answer(path)
        else:
            self.show_error(f"{path}: there is no such file.")

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._open(self._listed[event.option_index])

    def accept(self) -> None:
        typed, at = typed_path(self.query_one(Input).value), self.query_one(OptionList).highlighted
        by_list = not self.query_one(Input).has_focus and isdir(typed)
        self._open(self._listed[at or 0] if by_list else typed)
