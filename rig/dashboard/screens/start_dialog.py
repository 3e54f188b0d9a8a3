"""The last question before a run: its log, its rig, its speed, and what a resume changes."""

from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult

from rig.dashboard import folder
from rig.dashboard.fields import Field, among
from rig.dashboard.folder import FileEntry
from rig.dashboard.screens.dialogs import Dialog
from rig.dashboard.widgets.displays import TextLabel
from rig.dashboard.widgets.form import ARROWS, Form
from rig.runs.subprocess import Request

_SPEEDS = [("real time", "1"), ("10 times faster", "10"), ("flat out", "")]
_ON_SIMULATOR = "This runs on the SIMULATOR. No machine is contacted."
_ON_MACHINE = (
    "This runs on a LIVE rig. The instrument is opened and read next; nothing moves until you "
    "have seen the loads and confirmed them."
)


class StartDialog(Dialog[Request]):
    """For a test file, a new run; for a log, the rest of its test."""

    AUTO_FOCUS = "#accept"
    BINDINGS: ClassVar = [*ARROWS]

    def __init__(self, entry: FileEntry) -> None:
        self._entry, self._resuming = entry, entry.what == "log"
        verb = "Resume" if self._resuming else "Start"
        super().__init__(f"{verb} {entry.path}", f"{verb} (Enter)", entry.live)
        self._log = log = folder.free_name(entry.path.with_suffix(".h5"))
        fields = [] if self._resuming else [Field("log", "Log", log.name)]
        if not entry.live:
            fields.append(Field("speed", "Speed", choices=_SPEEDS))
        elif self._resuming:  # real hardware is only ever chosen by name
            live = [rig for rig in folder.rig_choices(None) if folder.is_live(Path(rig[1]))]
            choices = [*among(blank="choose…"), *live]
            fields.append(Field("rig", "Rig", choices=choices, browse=Path()))
        if self._resuming:
            tests = among(*folder.cyclic_tests(), blank="as it last ran")
            fields.append(Field("trips_from", "Trip limits", choices=tests, browse=Path()))
            fields.append(Field("set_aside", "Set aside", "failed gauges, by name"))
        speed = entry.kind.time_scale if entry.kind else "1"
        self.form = Form(fields, {"log": log.as_posix(), "speed": speed})

    def body(self) -> ComposeResult:
        yield TextLabel(_ON_MACHINE if self.live else _ON_SIMULATOR)
        yield self.form

    def accept(self) -> None:
        values, path = self.form.values, self._entry.path
        speed = float(values["speed"]) if values.get("speed") else None
        if not self._resuming:
            log = folder.typed_path(values["log"]) if values["log"] else self._log
            log = log if log.suffix else Path(f"{log}.h5")
            self.answer(Request("run", path, log, speed=speed))
        elif self.live and not values["rig"]:
            self.show_error("Choose the rig file of the machine that ran this test.")
        else:
            rig = Path(values["rig"]) if self.live else None
            trips = Path(values["trips_from"]) if values["trips_from"] else None
            aside = tuple(values["set_aside"].replace(",", " ").split())
            self.answer(Request("resume", path, None, rig, speed, trips, aside))
