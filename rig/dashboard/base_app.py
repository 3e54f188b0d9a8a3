"""The application as its screens see it. It imports none of them."""

from pathlib import Path

from textual.app import App

from reduction.units import System
from rig.dashboard.kinds import RunKind
from rig.dashboard.run_state import RunState
from rig.dashboard.worker import Job
from rig.runs.subprocess import Request


class BaseApp(App[None]):
    test_run: RunState | None = None
    self_test: Job | None = None  # it drives the output too
    system: System = "si"  # for whatever was not typed in units of its own
    card: Path | None = None  # the latest that was saved

    @property
    def testing(self) -> bool:
        return self.test_run is not None and self.test_run.active

    @property
    def moving(self) -> bool:
        """Whether there is anything to abort."""
        return self.testing or bool(self.self_test and not self.self_test.ended.is_set())

    def refuse_if_busy(self) -> bool:
        if self.moving:
            self.notify("A test is running. Stop it first.", severity="warning")
        return self.moving

    def switch_units(self) -> None:
        self.system = "us" if self.system == "si" else "si"

    def offer_run(self, path: Path) -> None:
        """Ask how to run a test file or resume a log, and then do so."""
        raise NotImplementedError

    def start_run(self, request: Request, kind: RunKind, live: bool) -> None:
        raise NotImplementedError

    def action_go_to_test(self) -> None:
        raise NotImplementedError

    def action_abort(self) -> None:
        raise NotImplementedError
