"""What a test that is carried on takes from its log."""

from dataclasses import dataclass, replace

from reduction.errors import InputError
from reduction.logs.layout import Header
from reduction.logs.reader import Log
from reduction.units import format_count
from rig.control.amendments import Amended, Change
from rig.control.counters import Counters
from rig.control.logbook import ResumeOffset
from rig.control.messages import override_of
from rig.log.end_levels import end_levels
from rig.log.staging import StagedCopy

_FIRST_POINTS = 2000  # enough to find the specimen's first stiffness in


@dataclass(frozen=True)
class Resumption:
    header: Header
    seen: StagedCopy  # the log as it was when this was read from it
    earlier: ResumeOffset
    counters: Counters
    first_points: list[list[float]]  # as rows of `samples`
    speed_override: float  # as the operator last set it
    last_command: float  # N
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


def resumption(log: Log, amended: Amended) -> Resumption:
    setup, seen = amended.setup, StagedCopy.of(log.path)
    header, counters = log.header, Counters(setup)
    for chunk in log.chunks("applied", ["load"]):
        counters.damage.add(chunk[:, 0])
        counters.damage.so_far()
    for targets, loads, directions in end_levels(log):
        counters.add_earlier(targets, loads, directions)
    ended = log.outcome
    cautions = [f"The test last ended on a trip: {ended.message}"] * (ended.status == "tripped")
    if counters.at_damage_limit:
        if setup.trips.damage.action in ("unload", "shutdown"):
            raise InputError(
                f"{log.path}: the damage has reached trips.damage.limit, so the test is at its end."
                " If the machine is still loaded, use `rig unload`."
            )
        cautions.append("The damage has passed its limit, which will not hold the test again.")
    trips = log.read("trips", ["trip"], max(log.rows("trips") - 1, 0))
    cut_off = ended.status == "interrupted" or ended.cause == "log"
    may_be_loaded = cut_off or log.last_command != 0 or ended.cause in ("daq", "error")
    if may_be_loaded:
        cautions.append("The specimen may still be loaded, and stays so unless you go on.")
    gap = (
        f"The test was interrupted after {format_count(log.cycles, 'cycle')}, and resumed. Loads "
        "in its last moments may have been applied but not logged, and are then applied twice; "
        "the specimen may have stayed loaded meanwhile."
    )
    overrides = [override_of(event.message) for event in log.events if event.kind == "pace"]
    return Resumption(
        replace(header, amendments=amended.record),
        seen,
        ResumeOffset(log.duration, log.rows("points"), int(trips.max(initial=0))),
        counters,
        log.read("points", header.columns("samples"), 0, _FIRST_POINTS).tolist(),
        overrides[-1] if overrides else 1.0,
        log.last_command,
        may_be_loaded,
        gap=gap if cut_off else "",
        changes=amended.changes,
        cautions=cautions,
    )
