"""Reduce: choose a file and a method, and see how its columns are read."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container
from textual.timer import Timer

from reduction.readers.options import ReadOptions
from reduction.units import System
from rig.config.testfile import FatigueTest, parse_test
from rig.dashboard import folder
from rig.dashboard.fields import Field, among
from rig.dashboard.form_values import Entries, in_form_words
from rig.dashboard.method_fields import FIELDS
from rig.dashboard.methods import METHODS, RESHAPING, keys_of
from rig.dashboard.screens.page import Page
from rig.dashboard.screens.result import ResultPage
from rig.dashboard.screens.tension_fit import FitPage
from rig.dashboard.widgets.displays import SummaryView
from rig.dashboard.widgets.form import Form
from rig.dashboard.worker import Job
from rig.render.summary import Summary

_FILE, _JOB = "file", "job"
_READING = (
    "load", "stress", "strain", "extension", "transverse", "column", "scale", "sheet", "decimal",
    "encoding", "area", "gauge_length", "where", "holds", "logged_only",
)  # fmt: skip
_OF_A_HISTORY = ("damage", "count", "crack")
_PAUSE = 0.4  # s after the last key


def _describe(path: Path, job: str, entries: Entries, system: System, progress: Job) -> Summary:
    """What a file holds, and which of it would be taken."""
    what = folder.entry_of(path).what
    if what.endswith("log") and not entries.text("sheet"):
        from rig.runs.log_summary import summarise_log
        from rig.runs.log_view import summarise_run

        return replace(summarise_run(summarise_log(path)), listings=(), notes=())
    if what.endswith("test"):
        return Summary(str(path), notes=["One pass of this test's planned loads is reduced."])
    from rig.analyses.describe import describe_file, summarise_file

    # The columns that the nodes' form names are those of the histories, not of this file.
    found = describe_file(path, ReadOptions() if job == "nodes" else entries.selection(), progress)
    summary = summarise_file(found, system)
    names = "; ".join(f"{each.column.number} {each.column.title}" for each in found.columns)
    use = {"tension": found.as_curve, **dict.fromkeys(_OF_A_HISTORY, found.as_history)}.get(job)
    taken = [("Taken", use.refusal or " ".join(use.choices))] if use else []
    facts = [*taken, ("Columns", names), *summary.facts]
    return replace(summary, facts=facts, notes=found.notes)


def _own_choices(path: Path) -> dict[str, str]:
    """What a log or a test file says of how to reduce it."""
    from reduction.files.text import read_text
    from reduction.logs.reader import open_log

    entry = folder.entry_of(path)
    if entry.what.endswith("log"):
        with open_log(path) as log:
            test = parse_test(log.header.test_file, path)
    elif entry.status == "ready":
        test = parse_test(read_text(path), path)
    else:
        return {}
    if not isinstance(test, FatigueTest):
        return {_JOB: "tension"}
    return {_JOB: "damage", **test.damage.model_dump(exclude_none=True)}


class ReducePage(Page):
    AUTO_FOCUS = "Select"
    BINDINGS: ClassVar = [
        Binding("ctrl+r", "reduce", "Reduce"),
        Binding("pagedown", "preview(1)", "Scroll the file", key_display="PgDn", priority=True),
        Binding("pageup", "preview(-1)", show=False, priority=True),
    ]

    heading = "Reduce"

    def __init__(
        self, path: Path | None = None, values: Mapping[str, str] = {}, *, at_once: bool = False
    ) -> None:
        """`at_once` goes straight on to the result."""
        super().__init__()
        first = path.as_posix() if path else next(iter(folder.reducible_files()), "")
        self.values = {_FILE: first, _JOB: "damage"}
        self._given, self._at_once = dict(values), at_once
        self._pause: Timer | None = None
        self._choosing = False  # the file's own choices are still being read
        self.form = Form(self._fields(), self.values)
        self.preview = SummaryView()
        self.preview.can_focus = False

    def _fields(self) -> list[Field]:
        cards = among(*folder.cards(), blank="the file's own")
        known = {**FIELDS, "material": Field("material", "Material", choices=cards, browse=Path())}
        files = among(*folder.reducible_files(), blank="choose…")
        return [
            Field(
                _FILE,
                "File",
                "",
                "Enter lists the files. Then Ctrl-R reduces.",
                files,
                browse=Path(),
            ),
            Field(_JOB, "Reduce to", choices=[(each.title, key) for key, each in METHODS.items()]),
            *(known[key] for key in keys_of(METHODS[self.values[_JOB]], self.values)),
        ]

    def body(self) -> ComposeResult:
        with Container(classes="split stacks"):
            yield self.form
            yield self.preview

    def on_mount(self) -> None:
        self._file_chosen()

    def on_form_entered(self, event: Form.Entered) -> None:
        self.show_message(event.field.help)

    def on_input_submitted(self) -> None:
        self.focus_next()

    async def on_form_edited(self, event: Form.Edited) -> None:
        self.values[event.key] = event.value
        if event.key == _FILE:
            self._file_chosen()
        elif event.key in (_JOB, *RESHAPING):
            await self.form.rebuild(self._fields(), self.values, event.key)
            self._look()
        elif event.key in _READING:
            if self._pause:
                self._pause.stop()
            self._pause = self.set_timer(_PAUSE, self._look)

    def _file_chosen(self) -> None:
        """Nothing typed for one file is carried to the next, where it could be silently wrong."""
        file = self.values[_FILE]
        self.preview.show(None)
        if file:
            self._choosing = True
            self.worker.start(lambda _: _own_choices(Path(file)), self._take, self._unreadable)

    def _take(self, own: dict[str, str]) -> None:
        job = self.values[_JOB]
        if own and (own[_JOB] == "tension") != (job == "tension"):
            job = own[_JOB]
        values = {**own, **self._given, _FILE: self.values[_FILE], _JOB: job}
        changed, self.values, self._given = values != self.values, values, {}

        async def go_on() -> None:
            if changed:
                await self.form.rebuild(self._fields(), self.values, _FILE)
            self._choosing = False
            self._look()
            if self._at_once:
                self._at_once = False
                self.action_reduce()

        self.call_later(go_on)

    def _unreadable(self, message: str) -> None:
        self._choosing = False
        self._at_once = False
        self.preview.show(Summary("", warnings=[self._reword(message)]))

    def _reword(self, message: str) -> str:
        return in_form_words(message, (row.field for row in self.form.rows.values()))

    def _look(self) -> None:
        def show(summary: Summary) -> None:
            facts = [(label, self._reword(text)) for label, text in summary.facts]
            self.preview.show(replace(summary, facts=facts))

        if self.values[_FILE] and not self._choosing:
            entries, system = Entries(self.form.values), self.dashboard.system
            look = partial(_describe, Path(self.values[_FILE]), self.values[_JOB], entries, system)
            self.worker.start(look, show, self._unreadable)

    def action_preview(self, pages: int) -> None:
        self.preview.scroll_relative(y=pages * (self.preview.size.height - 1), animate=False)

    def action_reduce(self) -> None:
        if not self.values[_FILE]:
            self.show_error("Choose a file first.")
        elif self._choosing:
            self._at_once = True
        elif self.is_active:
            path, entries = Path(self.values[_FILE]), Entries(self.form.values)
            method = METHODS[self.values[_JOB]]
            page = ResultPage(path, method, entries, self._reword) if method.job else None
            self.app.push_screen(page or FitPage(path, entries, self._reword))
