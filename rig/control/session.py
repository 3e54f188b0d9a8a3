"""Conduct a test: open the instrument, arm, open the log, run, and close both."""

import gc
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.daq import Capabilities, Daq
from reduction.errors import InputError
from reduction.logs.layout import GAP, Header, Outcome
from rig.awake import staying_awake
from rig.config.testfile import TensionTest
from rig.control.acquisition import Readout, compile_kernels
from rig.control.command.output import Output
from rig.control.counters import Tally
from rig.control.header import new_header, started
from rig.control.logbook import Earlier, Logbook
from rig.control.messages import Controls, Herald, Listener, Question
from rig.control.procedures.tension import Recorder
from rig.control.resume import Resumption
from rig.control.runner import Runner
from rig.control.safety.arming import Ask, Machine, Rest, require
from rig.control.safety.peak_detectors import EndLevelWatch
from rig.control.safety.signals import aborting_on_signals
from rig.control.setup import FlightSetup, Setup
from rig.log.buffer import DirectJournal, ProcessJournal
from rig.log.staging import staged_copy
from rig.log.writer import RESERVE
from rig.station import holding
from rig.version import VERSION


@dataclass(frozen=True)
class Operator:
    """Whoever is at the machine. Without `ask`, real hardware is never armed."""

    ask: Ask = lambda question: False
    controls: Controls = field(default_factory=Controls)
    listener: Listener | None = None


@dataclass(frozen=True)
class Briefing:
    """What the operator is shown, and the bytes that the log will need."""

    text: str
    log_bytes: float
    warnings: tuple[str, ...]


def _require_space(path: Path, needed: float) -> None:
    free = shutil.disk_usage(path.resolve().parent).free
    if free < 1.1 * needed + 2 * RESERVE:
        raise InputError(
            f"{path}: the log needs about {(1.1 * needed + 2 * RESERVE) / 1e6:,.0f} MB, and its "
            f"disk has {free / 1e6:,.0f} MB free. Free some, or keep less history with log.every."
        )


def _arm(
    setup: Setup,
    machine: Machine,
    ask: Ask,
    briefing: Briefing,
    resumed: Resumption | None,
    undo: ExitStack,
) -> tuple[float, Rest]:
    """The load that the output stands at, and the channels at rest. `undo` puts outputs back."""
    flight, live = isinstance(setup, FlightSetup), not setup.rig.simulated
    ask = ask if live else lambda question: True
    taking_over = resumed is not None and resumed.may_be_loaded
    if flight and live and not taking_over:
        machine.require_unloaded(machine.rest())
    require(ask, Question("start", briefing.text))
    output, made_safe = machine.take_over(ask) if taking_over else (0.0, False)
    rest = machine.rest()
    if flight:
        if not taking_over:
            machine.require_unloaded(rest)
        if live and undo.enter_context(machine.enabled(output, made_safe, ask)):
            machine.require_unloaded(rest := machine.rest())
    return output, rest


def _header(setup: Setup, capabilities: Capabilities, rest: Rest) -> Header:
    path = Path(setup.test_source.name).absolute()
    return replace(new_header(setup, capabilities, rest), test_path=str(path))


@contextmanager
def _without_long_collections() -> Iterator[None]:
    """Looking through every object of the loaded libraries can take a tenth of a second."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def conduct(
    setup: Setup,
    daq: Daq,
    path: Path,
    operator: Operator,
    brief: Callable[[Capabilities], Briefing],
    *,
    real_time: bool,
    resumed: Resumption | None = None,
) -> Outcome:
    """Run a test into the log at `path`. What is refused is refused before anything moves."""
    tally = resumed.tally if resumed else Tally(setup) if isinstance(setup, FlightSetup) else None
    with ExitStack() as stack:
        stack.enter_context(holding(setup.rig))
        stack.callback(daq.close)
        capabilities = daq.open()
        machine = Machine(setup.rig, daq, capabilities, setup.system)
        if isinstance(setup, FlightSetup):
            setup.check_instrument(capabilities)
            machine = Machine(setup.rig, daq, capabilities, setup.system, setup.largest)
        briefing = brief(capabilities)
        if real_time and (may_sleep := stack.enter_context(staying_awake())):
            briefing = replace(briefing, text=f"Warning: {may_sleep}\n{briefing.text}")
        _require_space(path, briefing.log_bytes + (path.stat().st_size if resumed else 0))
        staged = (
            stack.enter_context(staged_copy(path, resumed.header, resumed.seen))
            if resumed
            else None
        )
        if isinstance(setup, FlightSetup):
            compile_kernels()
        undo = stack.enter_context(ExitStack())
        output, rest = _arm(setup, machine, operator.ask, briefing, resumed, undo)

        stack.enter_context(aborting_on_signals(operator.controls))
        header = resumed.header if resumed else _header(setup, capabilities, rest)
        earlier = resumed.earlier if resumed else Earlier()
        journal = (ProcessJournal if real_time else DirectJournal)(path, header, staged)
        outcome = Outcome("tripped", "error", "The test did not begin.")

        @stack.callback
        def close_the_log() -> None:
            nonlocal outcome
            outcome = journal.close(outcome)

        herald = Herald(operator.listener)
        stack.callback(herald.close)
        pace = resumed.pace if resumed else 1.0
        method = tally.damage.method if tally else None
        herald.tell(replace(started(setup, header, capabilities, path, method), pace=pace))
        book = Logbook(journal, herald, header, capabilities, earlier)
        _open_the_book(book, capabilities, briefing, resumed)
        book.commit(output)  # the earlier outcome is gone, and only these events tell of its gap
        runner: Runner | Recorder
        if isinstance(setup.test, TensionTest):
            runner = Recorder(setup, machine, book, operator.controls, rest.noise)
        else:
            assert isinstance(setup, FlightSetup) and tally
            end_levels = EndLevelWatch(setup, rest.noise)
            end_levels.learn(resumed.first_points if resumed else [])
            pattern = setup.pattern(capabilities)
            out = Output(machine, setup.clock(capabilities), pattern.low, pattern.high, output)
            readout = Readout(
                setup, daq, capabilities, book, tally, end_levels, rest.noise, out.waveform.recent
            )
            runner = Runner(setup, machine, book, readout, operator.controls, out, pace)
        stack.enter_context(_without_long_collections())
        if resumed and not setup.rig.simulated:
            machine.require_unchanged(rest)
        undo.pop_all()
        outcome = runner.run()
    return outcome


def _open_the_book(
    book: Logbook,
    capabilities: Capabilities,
    briefing: Briefing,
    resumed: Resumption | None,
) -> None:
    instrument = f"{capabilities.description}, at {capabilities.rate:.6g} Hz"
    if resumed is None:
        book.event("info", "start", f"Started on {instrument}.")
    else:
        if resumed.gap:
            book.event("warning", GAP, resumed.gap)
        book.event("info", "resume", f"Resumed on {instrument}, by version {VERSION}.")
        for level, kind, message in resumed.changes:
            book.event(level, kind, message)
    for note in capabilities.notes:
        book.event("info", "instrument", note)
    for warning in briefing.warnings:
        book.event("warning", "plan", warning)
