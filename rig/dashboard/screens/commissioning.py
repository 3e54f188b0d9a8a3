"""Rig: live channels for wiring up, the self-test, calibration, gauge checks, and unloading."""

import queue
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding

from reduction.errors import InputError
from reduction.units import System
from rig.commissioning.calibration import Prompt
from rig.commissioning.monitor import monitor_channels
from rig.commissioning.selftest import run_selftest
from rig.config.rig_file import load_rig
from rig.dashboard import folder
from rig.dashboard.fields import Field
from rig.dashboard.kinds import UNLOADING
from rig.dashboard.screens.calibrate import CalibrationForm, calibrate, null, shunt_check
from rig.dashboard.screens.dialogs import Arm
from rig.dashboard.screens.page import Page
from rig.dashboard.widgets.displays import SummaryView
from rig.dashboard.widgets.form import Form
from rig.dashboard.worker import Job, JobCancelledError
from rig.render.summary import Summary
from rig.runs.subprocess import Request

_NOT_CONNECTED = Summary(
    "Not connected", notes=["m reads this rig's channels. That writes no output."]
)

_Procedure = Callable[[Path, Prompt, System], Summary | None]


class RigPage(Page):
    BINDINGS: ClassVar = [
        Binding("m", "monitor", "Monitor"),
        Binding("t", "selftest", "Self-test"),
        Binding("c", "calibrate", "Calibrate"),
        Binding("n", "null", "Null"),
        Binding("s", "shunt_check", "Shunt"),
        Binding("z", "unload", "Unload"),
        Binding("u", "units", "Units"),
    ]

    heading = "Rig"

    def __init__(self, rig: Path | None = None) -> None:
        super().__init__()
        self.rig = rig
        field = Field("rig", "Rig", choices=folder.rig_choices(), browse=Path())
        self.form = Form([field], {"rig": rig.as_posix() if rig else ""})
        self.sheet = SummaryView()
        self._monitoring = False

    def body(self) -> ComposeResult:
        yield self.form
        yield self.sheet

    def on_mount(self) -> None:
        self._chosen()

    def tick(self) -> None:
        super().tick()
        if (job := self.worker.job) and job.cancelled and job.ended.is_set():
            self.worker.cancel()
            self._disconnected("The self-test was aborted.")

    def on_form_edited(self, event: Form.Edited) -> None:
        self.rig = Path(event.value) if event.value else None
        self._chosen()

    def _chosen(self) -> None:
        """Real hardware is contacted only when the operator asks."""
        self.live = folder.is_live(self.rig)
        self.worker.cancel()
        self._disconnected("")
        if not self.live and not self.dashboard.moving:
            self.action_monitor()

    def _disconnected(self, why: str) -> None:
        self._monitoring = False
        self.sheet.show(_NOT_CONNECTED)
        self.show_message(why, error=bool(why))

    def _start(self, work: Callable[[Job], Summary | None], doing: str) -> None:
        """The page's one piece of work holds the rig, so the monitor lets go first."""

        def done(summary: Summary | None) -> None:
            self.sheet.show(summary or _NOT_CONNECTED)
            self.show_message("" if summary else "Not confirmed. Nothing was written.")

        self._monitoring = False
        self.live = folder.is_live(self.rig)  # the file may have been edited since it was chosen
        self.sheet.show(Summary(doing))
        self.show_message("")
        self.worker.start(work, done, self._disconnected)

    def _asker(self, heading: str, job: Job) -> Prompt:
        """For a job's thread: puts a question to the operator, and waits for the answer."""

        def ask(text: str) -> bool:
            answers: queue.SimpleQueue[bool] = queue.SimpleQueue()

            def put(text: str) -> None:
                dialog = Arm(heading, text, bool(self.live))
                self.app.push_screen(dialog, lambda yes: answers.put(bool(yes)))

            job.deliver(put, text)
            while not job.cancelled:
                with suppress(queue.Empty):
                    return answers.get(timeout=0.1)
            raise JobCancelledError

        return ask

    def action_monitor(self) -> None:
        rig, app = self.rig, self.dashboard

        def monitor(job: Job) -> None:
            with closing(monitor_channels(rig)) as readings:
                for reading in readings:
                    job(0.0)
                    job.deliver(self.sheet.show, reading.summarise(app.system))

        if self._monitoring:
            self.worker.cancel()
            self._disconnected("")
        elif not app.refuse_if_busy():
            self._start(monitor, "Connecting…")
            self._monitoring = True

    def action_selftest(self) -> None:
        rig, app = self.rig, self.dashboard

        def selftest(job: Job) -> Summary | None:
            result = run_selftest(rig, self._asker("Self-test", job), progress=job)
            return result.summarise() if result else None

        if not app.refuse_if_busy():
            self._start(selftest, "Self-test: sweeping the output…")
            app.self_test = self.worker.job

    def _rig_file(self, why: str) -> Path | None:
        if self.dashboard.refuse_if_busy():
            return None
        if self.rig is None:
            self.show_error(f"Choose a rig file: {why}. At Home, x writes examples.")
        return self.rig

    def _lead_through(self, procedure: _Procedure, rig: Path, heading: str, doing: str) -> None:
        system = self.dashboard.system
        self._start(lambda job: procedure(rig, self._asker(heading, job), system), doing)

    def action_calibrate(self) -> None:
        def begin(rig: Path, texts: Mapping[str, str]) -> None:
            self._lead_through(partial(calibrate, texts), rig, "Calibrate", "Calibrating…")

        if rig := self._rig_file("the result is written to it"):
            try:
                dialog = CalibrationForm(list(load_rig(rig).channels))
                self.dashboard.ask(dialog, partial(begin, rig))
            except InputError as error:
                self.show_error(str(error))

    def action_null(self) -> None:
        if rig := self._rig_file("the result is written to it"):
            self._lead_through(null, rig, "Offset nulling", "Nulling…")

    def action_shunt_check(self) -> None:
        if rig := self._rig_file("the built-in simulator has no bridges"):
            self._lead_through(shunt_check, rig, "Shunt check", "Shunt check…")

    def action_unload(self) -> None:
        def begin(request: Request) -> None:
            self.dashboard.start_run(request, UNLOADING, bool(self.live))

        if rig := self._rig_file("the built-in simulator holds no load"):
            self._monitoring = False  # as the page's work, this waits for the monitor to let go
            self.worker.start(lambda _: Request("unload", rig), begin, self.show_error)
