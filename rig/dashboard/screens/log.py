"""A log, as `rig show` gives it."""

from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding

from reduction.units import System
from rig.config.testfile import typed_system
from rig.dashboard import folder
from rig.dashboard.folder import FileEntry
from rig.dashboard.screens.reduce import ReducePage
from rig.dashboard.screens.result import (
    Summaries,
    SummaryPage,
    in_each_system,
    write_file,
    write_report_of,
)
from rig.dashboard.worker import Job
from rig.runs.log_summary import summarise_log
from rig.runs.log_view import summarise_run


class LogPage(SummaryPage):
    BINDINGS: ClassVar = [Binding("d", "reduce", "Reduce"), Binding("r", "resume", "Resume")]

    def __init__(self, entry: FileEntry) -> None:
        super().__init__(entry.path.stem, [entry.path])
        self._entry, self.path = entry, entry.path
        self.heading = folder.caption("Log", self.inputs)

    def on_mount(self) -> None:
        def read(_: Job) -> tuple[Summaries, System]:
            log = summarise_log(self.path)
            return in_each_system(partial(summarise_run, log)), typed_system(log.header.test_file)

        def show(found: tuple[Summaries, System]) -> None:
            summaries, self.dashboard.system = found
            self.show(summaries)

        self.worker.start(read, show, self.show_error)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        possible = action != "resume" or self._entry.resumable
        return possible and super().check_action(action, parameters)

    def action_resume(self) -> None:
        self.dashboard.offer_run(self.path)

    def action_reduce(self) -> None:
        self.app.push_screen(ReducePage(self.path))

    def action_report(self) -> None:
        write_report_of(self, self.path, self.dashboard.system)

    def action_export(self) -> None:
        def write(out: Path, job: Job) -> None:
            from rig.analyses.export import Options, run

            run(Options(file=self.path, out=out, units=self.dashboard.system), job)

        write_file(self, "the samples as CSV", Path(f"{self.path.stem}-samples.csv"), write)
