"""What a test that is resumed takes from its log."""

from dataclasses import dataclass, replace

from reduction.errors import InputError
from reduction.logs.layout import Header
from reduction.logs.reader import Log
from reduction.units import format_count
from rig.control.amendments import Amended, Change
from rig.control.messages import override_of
from rig.control.procedures.base import Procedure
from rig.log.run_log import ResumeOffset
from rig.log.staging import StagedCopy


@dataclass(frozen=True)
class Resumption:
    header: Header
    seen: StagedCopy  # the log as it was when this was read from it
    offset: ResumeOffset
    speed_override: float  # as the operator last set it
    may_be_loaded: bool
    gap: str  # empty if the log holds all that the specimen felt
    changes: list[Change]
    cautions: list[str]  # for the operator, before the machine moves again


def require_resumable(log: Log) -> None:
    if log.outcome.status == "running":
        raise InputError(f"{log.path}: this test is still running.")
    if log.outcome.status == "complete" or log.rows("points") == log.header.planned_points:
        raise InputError(
            f"{log.path}: this test is complete, so there is nothing to resume. If the machine is "
            "still loaded, use `rig unload`."
        )


def resumption(log: Log, amended: Amended, procedure: Procedure) -> Resumption:
    """The `procedure` takes up its own state."""
    seen, ended = StagedCopy.of(log.path), log.outcome
    cautions = [f"The test last ended on a trip: {ended.message}"] * (ended.status == "tripped")
    cautions += procedure.restore(log)
    trips = log.read("trips", ["trip"], max(log.rows("trips") - 1, 0))
    cut_off = ended.status == "interrupted" or ended.cause == "log"
    left_loaded = amended.setup.axis.may_be_loaded(log.last_command)
    may_be_loaded = cut_off or left_loaded or ended.cause in ("daq", "error")
    if may_be_loaded:
        cautions.append("The specimen may still be loaded, and stays so unless you go on.")
    gap = (
        f"The test was interrupted after {format_count(log.cycles, 'cycle')}, and resumed. Loads "
        "in its last moments may have been applied but not logged, and are then applied twice; "
        "the specimen may have stayed loaded meanwhile."
    )
    overrides = [override_of(event.message) for event in log.events if event.kind == "pace"]
    return Resumption(
        replace(log.header, amendments=amended.record),
        seen,
        ResumeOffset(log.duration, log.rows("points"), int(trips.max(initial=0))),
        overrides[-1] if overrides else 1.0,
        may_be_loaded,
        gap=gap if cut_off else "",
        changes=amended.changes,
        cautions=cautions,
    )
