"""Reduce: choose an analysis, fill in its form, and see how the file's columns are read."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, Vertical

from reduction.errors import spelt
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.analyses import ANALYSES
from rig.analyses.options import build, declared
from rig.dashboard import folder
from rig.dashboard.analysis_form import AnalysisForm, Texts
from rig.dashboard.fields import Field
from rig.dashboard.kinds import FATIGUE, TENSION
from rig.dashboard.screens.page import FormPage
from rig.dashboard.screens.result import ResultPage
from rig.dashboard.screens.tension_fit import FitPage
from rig.dashboard.widgets.form import Form
from rig.render.summary import Summary
from rig.runs.log_summary import summarise_log
from rig.runs.log_view import summarise_run

ANALYSIS = "the analysis"  # the key of its field, which no option can have

_PAUSE = 0.4  # s after the last key


def _suited(module: str, file: str) -> str:
    """`module`, unless it reads curves and the file is of a cyclic test, or the other way round."""
    kind = folder.entry_of(Path(file)).kind
    return kind.analysis if kind and kind.cyclic == (module == TENSION.analysis) else module


def _reading_options(form: AnalysisForm, texts: Texts) -> dict[str, str]:
    """The text of the reader's own options that apply. Another may have the same name."""
    readers, unused = declared(ReadOptions), form.unused(texts)
    return {
        key: texts.get(key, "")
        for key, each in form.options.items()
        if key in readers and key not in unused and each.option == readers[key].option
    }


def _preview_file(
    path: Path, form: AnalysisForm, reading: Texts, system: System, progress: Progress
) -> Summary:
    """What a file holds, and which of it the analysis would take."""
    what = folder.entry_of(path).what
    if what == "log" and not reading.get("sheet"):
        return replace(summarise_run(summarise_log(path)), listings=(), notes=())
    if what == "test":
        return Summary(str(path), notes=["One pass of this test's planned loads is reduced."])
    from rig.analyses.describe import describe_file, summarise_file

    with spelt(form.spelling):
        selection = build(ReadOptions, {key: text for key, text in reading.items() if text})
        found = describe_file(path, selection, progress)
    summary = summarise_file(found, system)
    names = "; ".join(f"{each.column.number} {each.column.title}" for each in found.columns)
    uses = {"extension": found.as_curve, "column": found.as_history}  # by an option of each
    taken = [
        ("Taken", use.refusal or " ".join(use.choices))
        for key, use in uses.items()
        if key in reading
    ]
    return replace(summary, facts=[*taken, ("Columns", names), *summary.facts], notes=found.notes)


class ReducePage(FormPage):
    AUTO_FOCUS = "Select"
    BINDINGS: ClassVar = [
        Binding("ctrl+r", "reduce", "Reduce"),
        Binding("ctrl+n", "next_section", "Next section"),
        Binding("pagedown", "preview(1)", "Scroll the file", key_display="PgDn", priority=True),
    ]

    heading = "Reduce"

    def __init__(self, path: Path | None = None, *, at_once: bool = False) -> None:
        """`at_once` goes straight on to the result."""
        super().__init__(Form())
        self._file = path.as_posix() if path else next(iter(folder.reducible_files()), "")
        self._at_once = at_once
        self._analyses = {each.module: each for each in ANALYSES}
        titles = [(each.title, each.module) for each in ANALYSES]
        field = Field(
            ANALYSIS, "Analysis", "", "Enter lists the analyses. Ctrl-R runs one.", titles
        )
        self.chooser = Form([field], {ANALYSIS: FATIGUE.analysis}, id="analysis")
        self.model: AnalysisForm | None = None  # None while it loads
        self._typed: dict[tuple[str, str], str] = {}  # by a field's key and help: its meaning
        self._reading: dict[str, str] | None = None  # that the preview was made with

    def body(self) -> ComposeResult:
        with Container(classes="split stacks"):
            with Vertical(id="forms"):
                yield self.chooser
                yield self.form
            yield self.preview

    def on_mount(self) -> None:
        self._load(partial(_suited, FATIGUE.analysis, self._file))

    async def on_form_edited(self, event: Form.Edited) -> None:
        model, texts = self.model, self.form.values
        if event.key == ANALYSIS:
            if model:
                self._typed |= {(key, self.form.rows[key].field.help): texts[key] for key in texts}
            self._load(lambda: event.value)
        elif model and event.key == model.file_key:
            # Nothing typed for one file is carried to the next, where it could be silently wrong.
            self._file, self._typed = event.value, {}
            self._load(partial(_suited, model.analysis.module, self._file), to_file=True)
        elif model:
            if "." in event.key:  # there is always a field for one more file
                await self.form.rebuild(model.fields(texts), texts, event.key)
            self._update(_PAUSE)

    def _load(self, module: Callable[[], str], *, to_file: bool = False) -> None:
        """The old form takes no typing meanwhile, since that would be lost."""
        self.model = self._reading = None
        self.form.disabled = True
        self.preview.show(Summary("", notes=["Loading…"]))
        self.worker.start(
            lambda _: AnalysisForm(self._analyses[module()]),
            partial(self._loaded, to_file=to_file),
            self._show_warning,
        )

    async def _loaded(self, model: AnalysisForm, to_file: bool) -> None:
        with self.prevent(Form.Edited):
            self.chooser.rows[ANALYSIS].put(model.analysis.module)
        texts = {key: text for (key, _), text in self._typed.items()}
        fields = [field for field in model.fields(texts) if isinstance(field, Field)]
        texts = {field.key: self._typed.get((field.key, field.help), "") for field in fields}
        texts[model.file_key] = self._file
        self.form.disabled = False
        await self.form.rebuild(model.fields(texts), texts, model.file_key if to_file else None)
        self.model = model
        self._update(0.01)
        if self._at_once:
            self._at_once = False
            self.action_reduce()

    def _update(self, pause: float) -> None:
        """Show the fields that apply, and after a pause the file as it would now be read."""
        assert self.model
        self.form.hide(self.model.unused(self.form.values))
        self.after_pause(pause, self._preview)

    def _preview(self) -> None:
        if self.model is None:
            return
        before, self._reading = self._reading, _reading_options(self.model, self.form.values)
        if not (self._reading and self._file):
            self.preview.show(Summary(self.model.analysis.help, notes=[self.model.longer_help]))
        elif self._reading != before:
            file, system = Path(self._file), self.dashboard.system
            look = partial(_preview_file, file, self.model, self._reading, system)
            self.worker.start(look, self.preview.show, self._show_warning)

    def _show_warning(self, message: str) -> None:
        self.preview.show(Summary("", warnings=[message]))

    def action_next_section(self) -> None:
        self.form.focus_next_section()

    def action_reduce(self) -> None:
        if self.model is None:
            self._at_once = True
        elif self.model.file_key and not self._file:
            self.show_error("Choose a file first.")
        elif self.is_active:
            texts = self.form.values
            files = self.model.sources(self.model.given(texts))
            if self.model.analysis.module == TENSION.analysis and len(files) == 1:
                self.app.push_screen(FitPage(files[0], texts))
            else:
                self.app.push_screen(ResultPage(self.model, texts))
