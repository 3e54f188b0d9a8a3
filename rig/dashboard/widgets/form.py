"""A form of one-line fields."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.message import Message
from textual.widgets import Input, Select

from rig.dashboard.fields import Field
from rig.dashboard.widgets.displays import TextLabel, plain

ARROWS = (
    Binding("up", "app.focus_previous", show=False),
    Binding("down", "app.focus_next", show=False),
)
_BROWSE = "\0browse"


class _Choice(Select[str]):
    """The arrows move between fields, and only Enter or Space opens the list."""

    BINDINGS: ClassVar = [*ARROWS]


class FormRow(Vertical):
    def __init__(self, field: Field, value: str) -> None:
        super().__init__()
        self.field, self.value = field, value
        self.error = TextLabel(classes="error")
        self.control: Input | Select[str]
        if field.choices:
            self.control = _Choice(self._options(), allow_blank=False, value=value, compact=True)
        else:
            self.control = Input(value, placeholder=field.hint, compact=True)

    def _options(self) -> list[tuple[Text, str]]:
        labels = {value: label for label, value in self.field.choices}
        labels.setdefault(self.value, self.value or "choose…")
        labels |= {_BROWSE: "another file…"} if self.field.browse else {}
        return [(plain(label), value) for value, label in labels.items()]

    def compose(self) -> ComposeResult:
        with Horizontal():
            yield TextLabel(self.field.label, classes="label line")
            yield self.control
        yield self.error

    def put(self, value: str) -> None:
        """Enter a value as if the operator had."""
        self._changed(value)
        with self.prevent(Select.Changed, Input.Changed):
            if isinstance(self.control, Select):
                self.control.set_options(self._options())
            self.control.value = value

    def put_path(self, path: Path | None) -> None:
        """The answer to `Form.Browse`; None keeps the value."""
        moved = path and self.field.browse != Path()
        self.put((path.resolve() if moved else path).as_posix() if path else self.value)

    def _changed(self, value: str) -> None:
        if value != self.value:
            self.value = value
            self.post_message(Form.Edited(self.field.key, value))

    def on_input_changed(self, event: Input.Changed) -> None:
        self._changed(event.value.strip())

    def on_select_changed(self, event: Select.Changed) -> None:
        if event.value == _BROWSE:
            self.post_message(Form.Browse(self))
        elif event.value == self.control.value:
            self._changed(str(event.value))

    def on_descendant_focus(self) -> None:
        self.query_one(".label").add_class("current")
        self.post_message(Form.Entered(self.field))

    def on_descendant_blur(self) -> None:
        self.query(".label").remove_class("current")


class Form(VerticalScroll, can_focus=False, inherit_bindings=False):
    """A string among the fields is a heading."""

    BINDINGS: ClassVar = [*ARROWS]

    @dataclass
    class Edited(Message):
        key: str
        value: str

    @dataclass
    class Entered(Message):
        field: Field

    @dataclass
    class Browse(Message):
        """The operator wants to look for a file."""

        row: FormRow

    def __init__(
        self,
        fields: Sequence[Field | str] = (),
        values: Mapping[str, str] = {},
        id: str | None = None,
    ) -> None:
        super().__init__(id=id)
        self._lay_out(fields, values)

    def _lay_out(self, fields: Sequence[Field | str], values: Mapping[str, str]) -> None:
        self._parts = [
            TextLabel(each, classes="section")
            if isinstance(each, str)
            else FormRow(each, values.get(each.key, ""))
            for each in fields
        ]
        self.rows = {part.field.key: part for part in self._parts if isinstance(part, FormRow)}

    def compose(self) -> ComposeResult:
        yield from self._parts

    @property
    def values(self) -> dict[str, str]:
        """As they stand, which may be ahead of the `Edited` messages."""
        return {
            key: row.control.value.strip() if isinstance(row.control, Input) else row.value
            for key, row in self.rows.items()
        }

    async def rebuild(
        self, fields: Sequence[Field | str], values: Mapping[str, str], focus: str | None = None
    ) -> None:
        self._lay_out(fields, values)
        await self.recompose()
        if focus in self.rows:
            self.rows[focus].control.focus()

    def hide(self, keys: Collection[str]) -> None:
        """Hide just these fields, and each heading that is left with none."""
        any_shown = False
        for part in reversed(self._parts):
            if isinstance(part, FormRow):
                part.display = part.field.key not in keys
                any_shown |= part.display
            else:
                part.display, any_shown = any_shown, False

    def focus_next_section(self) -> None:
        """Go to the first field under the next heading, or from the last one to the top."""
        shown = [part for part in self._parts if part.display]
        at = next((n for n, part in enumerate(shown) if part.has_focus_within), 0)
        later = (n for n in range(at, len(shown)) if not isinstance(shown[n], FormRow))
        if rest := shown[next(later, 0) :]:
            self.scroll_to_widget(rest[0], top=True, animate=False)
            next(part for part in rest if isinstance(part, FormRow)).control.focus(
                scroll_visible=False
            )

    def mark(self, errors: Mapping[str, str]) -> None:
        """Put each error under the field of its key, and clear the others."""
        for key, row in self.rows.items():
            row.error.show_or_hide(errors.get(key, ""), error=True)
