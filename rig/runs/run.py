"""Run a test, or resume one."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from drivers.daq import Capabilities, Daq, DaqError
from reduction.arguments import checked
from reduction.errors import InputError, named, refusal
from reduction.logs.reader import Log, open_log
from reduction.units import format_count
from rig.control.amendments import amend
from rig.control.procedures import procedure_for
from rig.control.procedures.base import Procedure
from rig.control.resume import Resumption, require_resumable, resumption
from rig.control.session import Operator, PreTestSummary, run_session
from rig.control.setup import Setup
from rig.log.writer import final_path, refuse_existing
from rig.runs.check import forecast
from rig.runs.check_view import setup_facts
from rig.runs.load_setup import load_setup, logged_setup
from rig.runs.log_summary import LogSummary, summarise_log
from rig.station import make_daq
from sim.frame import Frame
from sim.specimen import Specimen


def simulated_frame(setup: Setup, log: Log | None = None) -> Frame:
    """A frame holding the test's specimen. With `log`, as that run left it."""
    section = setup.test.specimen
    specimen = Specimen.of(setup.material, section.area, section.kt or 1.0)
    return procedure_for(setup).simulated_frame(specimen, log)


def _daq(setup: Setup, speed: float | None, log: Log | None = None) -> Daq:
    if speed is not None and not setup.rig.simulated:
        raise InputError(
            f"{named('speed')} is for the simulator only, and this rig is real hardware."
        )
    if speed is not None and not 0.01 <= speed <= 1e9:
        raise refusal("speed", f"must be 0.01 or more, but it is {speed:g}.")
    frame = simulated_frame(setup, log) if setup.rig.driver == "sim" else None
    outputs = procedure_for(setup).commanded
    return make_daq(setup.rig, setup.rig_source.name, outputs=outputs, frame=frame, speed=speed)


def _pre_test_summary(
    procedure: Procedure, resumed: Resumption | None, capabilities: Capabilities
) -> PreTestSummary:
    setup, done = procedure.setup, resumed.offset.points if resumed else 0
    ahead, warnings = forecast(procedure, capabilities, done)
    facts = setup_facts(setup, ahead, setup.system)
    if resumed:
        facts.append(("Resumes after", format_count(done // 2, "cycle")))
        if (override := resumed.speed_override) != 1:
            facts.append(("Speed override", f"{100 * override:.6g} %, as the operator last set it"))
    checklist = (*capabilities.checklist, *procedure.checklist)
    lines = [
        *(f"  {label:16} {value}" for label, value in facts),
        *(change.message for change in (resumed.changes if resumed else ())),
        *(f"Warning: {warning}" for warning in warnings),
        *(f"Warning: {caution}" for caution in (resumed.cautions if resumed else ())),
        *(["Before you go on:"] if checklist else []),
        *(f"  [ ] {item}" for item in checklist),
        procedure.last_word,
    ]
    return PreTestSummary("\n".join(lines), ahead.log_bytes, warnings)


def run_procedure(
    procedure: Procedure,
    daq: Daq,
    log: Path,
    operator: Operator,
    *,
    real_time: bool = False,
    resumed: Resumption | None = None,
) -> LogSummary:
    summarise = partial(_pre_test_summary, procedure, resumed)
    real_time = real_time or not procedure.setup.rig.simulated
    outcome = run_session(
        procedure, daq, log, operator, summarise, real_time=real_time, resumed=resumed
    )
    try:
        summary = summarise_log(final_path(log, outcome))
        return replace(summary, outcome=outcome)  # a full disk may not have taken it
    except InputError as error:  # the machine has moved, so this is a fault and no refusal
        raise DaqError(f"The test ended as {outcome.status}. {outcome.message}\n{error}") from None


@checked
def run_test(
    test: str | Path,
    log: str | Path | None = None,
    *,
    rig: str | Path | None = None,
    speed: float | None = None,
    operator: Operator | None = None,
) -> LogSummary:
    """Run the `test` file into a new `log`: by default, beside it and of the same name.

    `rig` is a rig file, in place of the test file's own or the simulator. `speed` is the
    simulator's time scale: 1 is real time, and None as fast as it can go. Real hardware moves only
    if `operator.ask` agrees. Returns the log's summary, whose `status` says how the test ended.

    >>> import tempfile
    >>> from importlib.resources import files
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     log = run_test(files("rig.configs") / "tension.toml", f"{folder}/tension.h5")
    >>> log.status
    'complete'
    """
    setup = load_setup(Path(test), Path(rig) if rig else None)
    log = Path(log) if log else Path(test).with_suffix(".h5")
    refuse_existing(log)
    if not log.parent.is_dir():
        raise InputError(f"{log}: there is no folder {log.parent} to write it in.")
    procedure, daq = procedure_for(setup), _daq(setup, speed)
    return run_procedure(procedure, daq, log, operator or Operator(), real_time=bool(speed))


@checked
def resume_test(
    log: str | Path,
    *,
    rig: str | Path | None = None,
    speed: float | None = None,
    operator: Operator | None = None,
    trips_from: str | Path | None = None,
    set_aside: Iterable[str] = (),
) -> LogSummary:
    """Resume a stopped, tripped or crashed fatigue test from its `log` alone.

    `rig`, `speed`, `operator` and the result are as for `run_test`; real hardware needs `rig`.
    `trips_from` is a test file whose [trips] take the place of the logged one's. The channels
    named in `set_aside` have failed: they are still logged, but no longer watched.

    >>> import tempfile
    >>> from importlib.resources import files
    >>> test, operator = files("rig.configs") / "flight.toml", Operator()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     operator.controls.stop()  # at once, here and below
    ...     log = run_test(test, f"{folder}/a.h5", operator=operator)
    ...     operator.controls.stop()
    ...     [event.kind for event in resume_test(log.path, operator=operator).events]
    ['start', 'stop', 'resume', 'stop']
    """
    with open_log(log) as earlier:
        require_resumable(earlier)
        amended = amend(
            earlier,
            logged_setup(earlier),
            Path(rig) if rig else None,
            Path(trips_from) if trips_from else None,
            [set_aside] if isinstance(set_aside, str) else list(set_aside),
        )
        procedure = procedure_for(amended.setup)
        procedure.check()
        resumed, daq = resumption(earlier, amended, procedure), _daq(amended.setup, speed, earlier)
    operator = operator or Operator()
    return run_procedure(
        procedure, daq, Path(log), operator, real_time=bool(speed), resumed=resumed
    )
