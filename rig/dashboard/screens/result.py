"""A result on the whole screen, with the progress that leads to it and the files made from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar, get_args

from textual.app import ComposeResult
from textual.binding import Binding

from reduction.errors import spelt
from reduction.units import System
from rig.analyses.options import Declared
from rig.analyses.result import Result
from rig.dashboard import folder
from rig.dashboard.analysis_form import AnalysisForm, Texts, field_of
from rig.dashboard.fields import Field
from rig.dashboard.screens.dialogs import SaveAs
from rig.dashboard.screens.page import Page
from rig.dashboard.widgets import panels
from rig.dashboard.widgets.displays import SummaryView, TextLabel
from rig.dashboard.worker import Job
from rig.render.summary import Summary
from rig.runs.log_summary import summarise_log
from rig.runs.log_view import summarise_run

Summaries = Mapping[System, Summary]


def in_each_system(summarise: Callable[[System], Summary]) -> Summaries:
    return {system: summarise(system) for system in get_args(System)}


def write_file(page: Page, what: str, name: Path, write: Callable[[Path, Job], object]) -> None:
    """Ask for a name, and write the file as the page's work."""

    def named(texts: Texts) -> None:
        path = Path(texts["file"])
        page.show_message(f"Writing {path}…")
        page.worker.start(
            partial(write, path), lambda _: page.show_message(f"Wrote {path}."), page.show_error
        )

    page.dashboard.ask(SaveAs(f"Write {what}", [Field("file", "File")], name), named)


def write_report_of(page: Page, path: Path, system: System) -> None:
    def write(out: Path, job: Job) -> None:
        from rig.report.write import write_report

        write_report(path, out, system=system, progress=job)

    write_file(page, "the report", Path(f"{path.stem}.html"), write)


def write_report_with(
    page: Page,
    stem: str,
    sources: Sequence[Path],
    shown: Summary,
    material: str | None,
    failures: Sequence[str] = (),
) -> None:
    """The report of a result just as it is on the screen. That of one log has its record too."""
    system = page.dashboard.system

    def write(out: Path, job: Job) -> None:
        from rig.report.write import write_summaries

        summaries = [shown]
        if len(sources) == 1 and folder.entry_of(sources[0]).what == "log":
            summaries.append(summarise_run(summarise_log(sources[0]), system))
        write_summaries(sources, summaries, out, material, system, job, failures=failures)

    write_file(page, "the report", Path(f"{stem}.html"), write)


class SummaryPage(Page):
    """Subclasses start the work that leads to `show`, and give `action_report`."""

    AUTO_FOCUS = "SummaryView"
    BINDINGS: ClassVar = [
        Binding("p", "report", "Report"),
        Binding("g", "plot", "Graphs to a file"),
        Binding("x", "export", "Export"),
        Binding("u", "units", "Units"),
    ]

    def __init__(self, stem: str, inputs: Sequence[Path]) -> None:
        """`stem` starts the names that are proposed for new files, which never replace `inputs`."""
        super().__init__()
        self.stem, self.inputs = stem, inputs
        self.summaries: Summaries = {}
        self.sheet = SummaryView()

    def body(self) -> ComposeResult:
        yield TextLabel(id="working", classes="line")
        yield self.sheet

    def tick(self) -> None:
        super().tick()
        line, job = self.query_one("#working", TextLabel), self.worker.job
        line.display = job is not None
        if job:
            done = panels.bar(job.fraction, 40)
            line.show(done.append(f" {100 * job.fraction:3.0f} %  Esc cancels."))

    def show(self, summaries: Summaries) -> None:
        self.summaries = summaries
        self.sheet.show(summaries[self.dashboard.system])
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "plot":
            return bool(self.sheet.summary and self.sheet.summary.charts)
        return action not in ("report", "units", "export", "save") or bool(self.summaries)

    def action_back(self) -> None:
        if self.summaries and self.worker.job:
            self.worker.cancel()
            self.show_message("Cancelled.")
        else:
            super().action_back()

    def redraw(self) -> None:
        self.show(self.summaries)

    def action_plot(self) -> None:
        def write(out: Path, _: Job) -> None:
            from rig.render.figures import save_plot

            assert self.sheet.summary
            save_plot(self.sheet.summary.charts, out, self.inputs)

        write_file(self, "the graphs (.png, .svg or .pdf)", Path(f"{self.stem}.png"), write)


class ResultPage(SummaryPage):
    """To export or to save runs the analysis again with that option, as its command would."""

    BINDINGS: ClassVar = [Binding("s", "save", "Save card")]

    def __init__(self, model: AnalysisForm, texts: Texts) -> None:
        self._model, self._texts, self._given = model, texts, model.given(texts)
        self._sources = model.sources(self._given)
        super().__init__(self._sources[0].stem if self._sources else model.analysis.module, ())
        title = model.analysis.title
        self.heading = folder.caption(title[0].upper() + title[1:], self._sources)
        self._failures: Sequence[str] = ()
        self._also_read: Sequence[Path] = ()
        self._plain: Summaries = {}  # without the failures, which a report lists by itself

    def on_mount(self) -> None:
        self._run({})

    def _run(self, outputs: Texts) -> None:
        model = self._model
        given = model.given({**self._texts, **outputs, "units": self.dashboard.system})
        files = {key: text for key, text in outputs.items() if model.options[key].option.writes}

        def run(job: Job) -> tuple[Result, Summaries]:
            with spelt(model.spelling):
                result = model.run(given, job)
                return result, in_each_system(result.summarise)

        def done(found: tuple[Result, Summaries]) -> None:
            result, self._plain = found
            self._failures, self._also_read = result.failures, result.files
            self.inputs = [*(each.path for each in model.paths(given, given)), *result.files]
            failures = [f"Left out: {failure}" for failure in result.failures]
            self.show(
                {
                    system: replace(summary, warnings=[*failures, *summary.warnings])
                    for system, summary in self._plain.items()
                }
            )
            if result.failures:
                self.show_error("\n".join(result.failures))
            elif files:
                self.show_message(f"Wrote {' and '.join(files.values())}.")
                for key in (key for key in files if model.options[key].option.form == "CARD"):
                    self.dashboard.card = Path(files[key])

        def failed(message: str) -> None:
            self.show_error(message if outputs else f"{message}\nEsc goes back to the form.")

        self.show_message("")
        self.worker.start(run, done, failed)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("export", "save"):
            possible = bool(self._model.outputs(self._texts, card=action == "save"))
        else:
            possible = action != "report" or self._model.analysis.charts
        return possible and super().check_action(action, parameters)

    def action_report(self) -> None:
        summary, material = self._plain[self.dashboard.system], self._given.get("material")
        sources = [*self._sources, *self._also_read]
        write_report_with(self, self.stem, sources, summary, material, self._failures)

    def _ask(self, heading: str, options: list[Declared], name: str) -> None:
        files = [each.key for each in options if each.option.writes]
        fields = [field_of(each) for each in options]
        fields[0] = replace(fields[0], label="File")
        self.dashboard.ask(SaveAs(heading, fields, Path(name), files), self._run)

    def action_export(self) -> None:
        options = self._model.outputs(self._texts, card=False)
        self._ask("Export", options, f"{self.stem}-{options[0].option.writes}.csv")

    def action_save(self) -> None:
        options = self._model.outputs(self._texts, card=True)
        self._ask("Save the material card", options, "material.toml")
