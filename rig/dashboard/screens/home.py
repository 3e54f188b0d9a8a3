"""Home: the folder's files, and the way to everything else."""

from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.widgets import Button, DataTable

from reduction.errors import InputError
from reduction.units import format_count
from rig.config.testfile import TestKind
from rig.dashboard import folder
from rig.dashboard.draft import Draft
from rig.dashboard.folder import FileEntry
from rig.dashboard.kinds import TEST_KINDS, UNLOADING
from rig.dashboard.screens.commissioning import RigPage
from rig.dashboard.screens.dialogs import PickFile
from rig.dashboard.screens.log import LogPage
from rig.dashboard.screens.materials import MaterialsPage
from rig.dashboard.screens.page import Page
from rig.dashboard.screens.reduce import ReducePage
from rig.dashboard.screens.setup import SetupPage
from rig.dashboard.widgets.displays import TextLabel, plain
from rig.dashboard.widgets.palette import ACCENT, DANGER, GOOD, MUTED, WARNING
from rig.examples import write_examples

_REFRESH = 3.0  # s
_BUTTONS = {
    **{f"new({word!r})": f"{kind.key} New {kind.name} test" for word, kind in TEST_KINDS.items()},
    "reduce": "d Reduce data",
    "materials": "m Materials",
    "rig": "g Rig",
}
_TONES = {
    "complete": GOOD,
    "ready": MUTED,
    "stopped": WARNING,
    **dict.fromkeys(("tripped", "interrupted", "faulty", "unreadable"), DANGER),
}
_WELCOME = """\
This folder has no tests yet. From here to a fatigue life:

  t   Run a tension test, and fit a material card to its curve.
  f   Run a fatigue test on that card, and watch the damage grow.
  d   Reduce that log, or any lab's file, to damage and life.

Each starts filled in with an example, and runs on the simulator.
No machine moves unless you choose its rig file and arm it."""
_ENTER = {
    "test": "Enter opens its set-up; r runs it.",
    "log": "Enter shows it; d reduces it.",
    "material": "Enter shows the card.",
    "rig": "Enter opens it for wiring up, self-test and calibration.",
    "data": "Enter reduces it.",
}


class HomePage(Page, inherit_bindings=False):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar = [
        Binding("tab", "app.focus_next", show=False),
        Binding("shift+tab", "app.focus_previous", show=False),
        *(Binding(kind.key, f"new({word!r})", show=False) for word, kind in TEST_KINDS.items()),
        Binding("d", "reduce", show=False),
        Binding("m", "materials", show=False),
        Binding("g", "rig", show=False),
        Binding("r", "run", "Run or resume"),
        Binding("o", "elsewhere", "Open from elsewhere"),
        Binding("x", "examples", "Write the examples"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.heading = Path.cwd().name
        self.entries: list[FileEntry] | None = None
        self._table: DataTable[object] = DataTable(cursor_type="row")

    def body(self) -> ComposeResult:
        with Horizontal(id="jobs"):
            for action, label in _BUTTONS.items():
                text = plain(label)
                text.stylize(ACCENT, 0, 1)
                yield Button(text, action=f"screen.{action}", compact=True)
        with Vertical(id="files"):
            yield self._table
            with Vertical(id="welcome"):
                yield TextLabel(_WELCOME)
                yield Button(
                    "x Write the example files here", action="screen.examples", compact=True
                )

    def on_mount(self) -> None:
        self._list_files()
        self.set_interval(_REFRESH, self._refresh_list)

    def _refresh_list(self) -> None:
        if self.is_active and not self.worker.job:
            self._list_files()

    def on_screen_resume(self) -> None:
        self._list_files()

    def _list_files(self) -> None:
        run, own = self.dashboard.active_run, None
        if run and run.kind is not UNLOADING:
            own = FileEntry(run.log, "log", "running", "Enter goes to the test", run.live, run.kind)
        self.worker.start(
            lambda _: [*filter(None, [own]), *folder.list_files(own.path if own else None)],
            self._list,
            self.show_error,
        )

    def _list(self, entries: list[FileEntry]) -> None:
        if entries == self.entries:
            return
        table, was = self._table, self.selected
        known = {entry.path for entry in self.entries or entries}
        self.entries = entries
        table.clear(columns=True).add_columns("File", "What", "Rig", "Status", "")
        for entry in entries:
            rig = "" if entry.live is None else folder.rig_word(entry.live)
            table.add_row(
                plain(str(entry.path)),
                f"{entry.kind.name} {entry.what}" if entry.kind else entry.what,
                plain(rig, f"bold {DANGER}" if entry.live else MUTED),
                plain(entry.status, _TONES.get(entry.status, ACCENT)),
                plain(entry.detail, MUTED),
            )
        paths = [entry.path for entry in entries]
        fresh = [e.path for e in entries if e.path not in known and e.what == "log"]
        wanted = fresh[0] if fresh else was and was.path
        table.move_cursor(row=paths.index(wanted) if wanted in paths else 0)
        table.display = bool(entries)
        self.query_one("#welcome").display = not any(e.status for e in entries)
        if entries and self.focused is None:
            table.focus()

    @property
    def selected(self) -> FileEntry | None:
        return self.entries[self._table.cursor_row] if self.entries else None

    def on_data_table_row_highlighted(self) -> None:
        if entry := self.selected:
            hint = _ENTER[entry.what]
            faulty = entry.status in ("faulty", "unreadable")
            hint += " r resumes the test." * entry.resumable
            self.show_message(entry.detail if faulty else hint, error=faulty)

    def on_data_table_row_selected(self) -> None:
        if self.selected:
            self._open(self.selected)

    def _open(self, entry: FileEntry) -> None:
        if (run := self.dashboard.active_run) and entry.path == run.log:
            self.dashboard.action_go_to_test()
        elif entry.what == "test":
            try:
                self.app.push_screen(SetupPage(Draft.open(entry.path)))
            except InputError as error:
                self.show_error(str(error))
        elif entry.what == "log":
            self.app.push_screen(LogPage(entry))
        elif entry.what == "material":
            self.app.push_screen(MaterialsPage(str(entry.path)))
        elif entry.what == "rig":
            self.app.push_screen(RigPage(entry.path))
        else:
            self.app.push_screen(ReducePage(entry.path))

    def action_elsewhere(self) -> None:
        dialog = PickFile("Open a log, a test or any file")
        self.dashboard.ask(dialog, lambda path: self._open(folder.entry_of(path)))

    def action_new(self, word: TestKind) -> None:
        kind = TEST_KINDS[word]
        draft = Draft.new(kind, folder.free_name(Path(f"{kind.name}.toml")))
        if kind.cyclic and self.dashboard.card:
            draft.values["specimen.material"] = self.dashboard.card.as_posix()
        self.app.push_screen(SetupPage(draft))

    def action_run(self) -> None:
        entry = self.selected
        if entry and (entry.resumable or entry.what == "test"):
            self.dashboard.offer_run(entry.path)
        else:
            self.show_error("Choose a test file, or the log of a fatigue test that was cut short.")

    def action_reduce(self) -> None:
        entry = self.selected
        usable = entry and (entry.what in ("log", "data") or entry.cyclic)
        self.app.push_screen(ReducePage(entry.path if entry and usable else None))

    def action_materials(self) -> None:
        self.app.push_screen(MaterialsPage())

    def action_rig(self) -> None:
        self.app.push_screen(RigPage())

    def action_examples(self) -> None:
        try:
            written = sum(write_examples(Path()).values())
        except InputError as error:
            self.show_error(str(error))
        else:
            self.notify(f"Wrote {format_count(written, 'example file')}. None was overwritten.")
            self._list_files()
