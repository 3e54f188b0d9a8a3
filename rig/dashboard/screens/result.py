"""A result on the whole screen, with the progress that leads to it and the files made from it."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding

from reduction.units import System
from rig.dashboard import folder
from rig.dashboard.form_values import Entries
from rig.dashboard.methods import Method, View
from rig.dashboard.screens.dialogs import SaveAs
from rig.dashboard.screens.page import Page
from rig.dashboard.widgets import panels
from rig.dashboard.widgets.displays import SummaryView, TextLabel
from rig.dashboard.worker import Job
from rig.render.summary import Summary
from rig.runs.log_view import summarise_run


def write_file(page: Page, what: str, name: Path, write: Callable[[Path, Job], object]) -> None:
    """Ask for a name, and write the file as the page's work."""

    def named(path: Path | None) -> None:
        if path:
            page.show_message(f"Writing {path}…")
            page.worker.start(
                lambda job: write(path, job),
                lambda _: page.show_message(f"Wrote {path}."),
                page.show_error,
            )

    page.app.push_screen(SaveAs(f"Write {what}", folder.free_name(name)), named)


def write_report_of(page: Page, path: Path, system: System) -> None:
    def write(out: Path, job: Job) -> None:
        from rig.report.write import write_report

        write_report(path, out, system=system, progress=job)

    write_file(page, "the report", Path(f"{path.stem}.html"), write)


def write_report_with(page: Page, path: Path, shown: Summary, material: str | None) -> None:
    """The report of a result just as it is on the screen, with its log's record if it has one."""
    system = page.dashboard.system

    def write(out: Path, job: Job) -> None:
        from rig.report.write import write_summaries
        from rig.runs.log_summary import summarise_log

        summaries = [shown]
        if folder.entry_of(path).what.endswith("log"):
            summaries.append(summarise_run(summarise_log(path), system))
        write_summaries(path, summaries, out, material, system, job)

    write_file(page, "the report", Path(f"{path.stem}.html"), write)


class SummaryPage(Page):
    AUTO_FOCUS = "SummaryView"
    BINDINGS: ClassVar = [
        Binding("p", "report", "Report"),
        Binding("g", "plot", "Graphs to a file"),
        Binding("u", "units", "Units"),
    ]

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.view: View | None = None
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

    def show(self, view: View) -> None:
        self.view = view
        self.sheet.show(view(self.dashboard.system))
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action not in ("report", "plot", "units", "export") or self.view is not None

    def action_back(self) -> None:
        if self.view and self.worker.job:
            self.worker.cancel()
            self.show_message("Cancelled.")
        else:
            super().action_back()

    def action_units(self) -> None:
        assert self.view
        self.dashboard.switch_units()
        self.show(self.view)

    def action_report(self) -> None:
        write_report_of(self, self.path, self.dashboard.system)

    def action_plot(self) -> None:
        def write(out: Path, _: Job) -> None:
            from rig.render.figures import save_plot

            assert self.sheet.summary
            save_plot(self.sheet.summary.charts, out, [self.path])

        write_file(self, "the graphs (.png, .svg or .pdf)", Path(f"{self.path.stem}.png"), write)


class ResultPage(SummaryPage):
    BINDINGS: ClassVar = [Binding("x", "export", "Export CSV")]

    def __init__(
        self, path: Path, method: Method, entries: Entries, reword: Callable[[str], str]
    ) -> None:
        super().__init__(path)
        self.heading = f"{method.title[0].upper()}{method.title[1:]} · {folder.caption(path)}"
        self._method, self._entries, self._reword = method, entries, reword

    def _reduce(self, out: Path | None, job: Job) -> View:
        assert self._method.job
        return self._method.job(self.path, self._entries, out, job)

    def on_mount(self) -> None:
        def refused(message: str) -> None:
            self.show_error(f"{self._reword(message)}\nEsc goes back to the form.")

        self.worker.start(lambda job: self._reduce(None, job), self.show, refused)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        possible = action != "export" or bool(self._method.exports)
        return possible and super().check_action(action, parameters)

    def action_report(self) -> None:
        assert self.sheet.summary
        write_report_with(self, self.path, self.sheet.summary, self._entries.text("material"))

    def action_export(self) -> None:
        name = Path(f"{self.path.stem}-{self._method.exports}.csv")
        write_file(self, "the table as CSV", name, self._reduce)
