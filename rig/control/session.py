"""A session: open the instrument, arm, open the log, run the procedure, and close both."""

import gc
import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.daq import Capabilities, Daq
from reduction.errors import InputError
from reduction.logs.layout import GAP, Outcome
from rig.control.context import RunContext
from rig.control.messages import Controls, Listener, Question
from rig.control.procedures.base import Procedure
from rig.control.publisher import Publisher
from rig.control.resume import Resumption
from rig.control.safety.arming import Ask, Station, require
from rig.control.safety.stop_signals import aborting_on_signals
from rig.control.supervisor import Supervisor
from rig.keep_awake import staying_awake
from rig.log.buffer import DirectBuffer, ProcessBuffer
from rig.log.run_log import ResumeOffset, RunLog
from rig.log.staging import staged_copy
from rig.log.writer import RESERVE
from rig.station import holding
from rig.version import VERSION


@dataclass(frozen=True)
class Operator:
    """Whoever is at the machine, for `run_test` and `resume_test`.

    `ask` takes each `Question` and returns True for yes; without it, real hardware is never armed.
    `controls` hold, stop and abort the run. `listener` gets its events and each `Snapshot`, on a
    thread of its own.

    >>> operator = Operator(ask=lambda question: input(question.text) == "yes", listener=print)
    >>> operator.controls.hold()
    """

    ask: Ask = lambda question: False
    controls: Controls = field(default_factory=Controls)
    listener: Listener | None = None


@dataclass(frozen=True)
class PreTestSummary:
    """What the operator is shown, and the bytes that the log will need."""

    text: str
    log_bytes: float
    warnings: Sequence[str]


def _require_space(path: Path, needed: float) -> None:
    free = shutil.disk_usage(path.resolve().parent).free
    if free < 1.1 * needed + 2 * RESERVE:
        raise InputError(
            f"{path}: the log needs about {(1.1 * needed + 2 * RESERVE) / 1e6:,.0f} MB, and its "
            f"disk has {free / 1e6:,.0f} MB free. Free some, or keep less history with log.every."
        )


def run_session(
    procedure: Procedure,
    daq: Daq,
    path: Path,
    operator: Operator,
    summarise: Callable[[Capabilities], PreTestSummary],
    *,
    real_time: bool,
    resumed: Resumption | None = None,
) -> Outcome:
    """Run a test into the log at `path`. What is refused is refused before anything moves."""
    setup, live = procedure.setup, not procedure.setup.rig.simulated
    procedure.prepare()
    with ExitStack() as stack:
        stack.enter_context(holding(setup.rig))
        stack.callback(daq.close)
        capabilities = daq.open()
        procedure.check_instrument(capabilities)
        station = Station(setup.rig, daq, capabilities, setup.system, setup.largest)
        pre_test = summarise(capabilities)
        if real_time and (may_sleep := stack.enter_context(staying_awake())):
            pre_test = replace(pre_test, text=f"Warning: {may_sleep}\n{pre_test.text}")
        _require_space(path, pre_test.log_bytes + (path.stat().st_size if resumed else 0))
        staged = None
        if resumed:
            staged = stack.enter_context(staged_copy(path, resumed.header, resumed.seen))
        undo = stack.enter_context(ExitStack())
        ask = operator.ask if live else lambda question: True
        taking_over = resumed is not None and resumed.may_be_loaded
        start = Question("start", pre_test.text)
        if procedure.commanded:
            output, rest = station.arm(ask, start, taking_over, undo)
        else:
            require(ask, start)
            output, rest = 0.0, station.rest()

        stack.enter_context(aborting_on_signals(operator.controls))
        if resumed:
            header, offset, override = resumed.header, resumed.offset, resumed.speed_override
        else:
            header, offset, override = procedure.header(capabilities, rest), ResumeOffset(), 1.0
        buffer = (ProcessBuffer if real_time else DirectBuffer)(path, header, staged)
        outcome = Outcome("tripped", "error", "The test did not begin.")

        @stack.callback
        def close_the_log() -> None:
            nonlocal outcome
            outcome = buffer.close(outcome)

        publisher = Publisher(operator.listener, capabilities.rate)
        stack.callback(publisher.close)
        publisher.publish(replace(procedure.started(header, capabilities, path), pace=override))
        log = RunLog(buffer, header, capabilities, offset, publisher.publish)
        _log_the_start(log, capabilities, pre_test, resumed)
        log.commit(output)  # the earlier outcome is gone, and only these events tell of its gap
        supervisor = Supervisor(log, daq)
        context = RunContext(
            station, operator.controls, supervisor, log, publisher, rest.noise, output, override
        )
        run = procedure.runner(context)
        if real_time:  # to collect among the loaded libraries' objects can take a tenth of a second
            gc.freeze()
            stack.callback(gc.unfreeze)
        if resumed and live:
            station.require_unchanged(rest)
        undo.pop_all()
        outcome = run()
    return outcome


def _log_the_start(
    log: RunLog, capabilities: Capabilities, pre_test: PreTestSummary, resumed: Resumption | None
) -> None:
    instrument = f"{capabilities.description}, at {capabilities.rate:.6g} Hz"
    if resumed is None:
        log.event("info", "start", f"Started on {instrument}.")
    else:
        if resumed.gap:
            log.event("warning", GAP, resumed.gap)
        log.event("info", "resume", f"Resumed on {instrument}, by version {VERSION}.")
        for level, kind, message in resumed.changes:
            log.event(level, kind, message)
    for note in capabilities.notes:
        log.event("info", "instrument", note)
    for warning in pre_test.warnings:
        log.event("warning", "plan", warning)
