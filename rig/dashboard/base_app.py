"""The application as its screens see it. It imports none of them."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from textual.app import App
from textual.screen import Screen

from reduction.units import System
from rig.dashboard.kinds import RunKind
from rig.dashboard.run_state import RunState
from rig.dashboard.worker import Job
from rig.runs.subprocess import Request

_Answer = TypeVar("_Answer")


class BaseApp(App[None]):
    test_run: RunState | None = None
    self_test: Job | None = None  # it drives the output too
    system: System = "si"  # for whatever was not typed in units of its own
    card: Path | None = None  # the latest that was saved

    @property
    def active_run(self) -> RunState | None:
        return self.test_run if self.test_run and self.test_run.active else None

    @property
    def moving(self) -> bool:
        """Whether there is anything to abort."""
        return bool(self.active_run or (self.self_test and not self.self_test.ended.is_set()))

    def refuse_if_busy(self) -> bool:
        if self.moving:
            self.notify("A test is running. Stop it first.", severity="warning")
        return self.moving

    def ask(self, dialog: Screen[_Answer | None], then: Callable[[_Answer], object]) -> None:
        """Put up a dialog, and pass on its answer unless it is cancelled."""

        def answered(answer: _Answer | None) -> None:
            if answer is not None:
                then(answer)

        self.push_screen(dialog, answered)

    def offer_run(self, path: Path) -> None:
        """Ask how to run a test file or resume a log, and then do so."""
        raise NotImplementedError

    def start_run(self, request: Request, kind: RunKind, live: bool) -> None:
        raise NotImplementedError

    def action_go_to_test(self) -> None:
        raise NotImplementedError

    def action_abort(self) -> None:
        raise NotImplementedError
