"""Conduct a test: open the instrument, arm, open the log, run, and close both."""

import gc
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.daq import Capabilities, Daq
from reduction.errors import InputError
from reduction.logs.layout import GAP, Header, Outcome
from rig.awake import staying_awake
from rig.config.testfile import TensionTest
from rig.control.acquisition import Acquisition, compile_kernels
from rig.control.command.output import Output
from rig.control.counters import Counters
from rig.control.header import new_header, started
from rig.control.logbook import Logbook, ResumeOffset
from rig.control.messages import Controls, Listener, Publisher, Question
from rig.control.procedures.tension import TensionRecorder
from rig.control.resume import Resumption
from rig.control.runner import Runner
from rig.control.safety.arming import Ask, StaticReading, Station, require
from rig.control.safety.peak_detectors import EndLevelWatch
from rig.control.safety.signals import aborting_on_signals
from rig.control.setup import FatigueSetup, Setup
from rig.log.buffer import DirectBuffer, ProcessBuffer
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


def _arm(
    setup: Setup,
    station: Station,
    ask: Ask,
    pre_test: PreTestSummary,
    resumed: Resumption | None,
    undo: ExitStack,
) -> tuple[float, StaticReading]:
    """The load that the output stands at, and the channels at rest. `undo` puts outputs back."""
    flight, live = isinstance(setup, FatigueSetup), not setup.rig.simulated
    ask = ask if live else lambda question: True
    taking_over = resumed is not None and resumed.may_be_loaded
    if flight and live and not taking_over:
        station.require_unloaded(station.rest())
    require(ask, Question("start", pre_test.text))
    output, made_safe = station.take_over(ask) if taking_over else (0.0, False)
    rest = station.rest()
    if flight:
        if not taking_over:
            station.require_unloaded(rest)
        if live and undo.enter_context(station.enabled(output, made_safe, ask)):
            station.require_unloaded(rest := station.rest())
    return output, rest


def _header(setup: Setup, capabilities: Capabilities, rest: StaticReading) -> Header:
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


def run_session(
    setup: Setup,
    daq: Daq,
    path: Path,
    operator: Operator,
    brief: Callable[[Capabilities], PreTestSummary],
    *,
    real_time: bool,
    resumed: Resumption | None = None,
) -> Outcome:
    """Run a test into the log at `path`. What is refused is refused before anything moves."""
    counters = (
        resumed.counters
        if resumed
        else Counters(setup)
        if isinstance(setup, FatigueSetup)
        else None
    )
    with ExitStack() as stack:
        stack.enter_context(holding(setup.rig))
        stack.callback(daq.close)
        capabilities = daq.open()
        station = Station(setup.rig, daq, capabilities, setup.system)
        if isinstance(setup, FatigueSetup):
            setup.check_instrument(capabilities)
            station = Station(setup.rig, daq, capabilities, setup.system, setup.largest)
        pre_test = brief(capabilities)
        if real_time and (may_sleep := stack.enter_context(staying_awake())):
            pre_test = replace(pre_test, text=f"Warning: {may_sleep}\n{pre_test.text}")
        _require_space(path, pre_test.log_bytes + (path.stat().st_size if resumed else 0))
        staged = (
            stack.enter_context(staged_copy(path, resumed.header, resumed.seen))
            if resumed
            else None
        )
        if isinstance(setup, FatigueSetup):
            compile_kernels()
        undo = stack.enter_context(ExitStack())
        output, rest = _arm(setup, station, operator.ask, pre_test, resumed, undo)

        stack.enter_context(aborting_on_signals(operator.controls))
        header = resumed.header if resumed else _header(setup, capabilities, rest)
        earlier = resumed.earlier if resumed else ResumeOffset()
        buffer = (ProcessBuffer if real_time else DirectBuffer)(path, header, staged)
        outcome = Outcome("tripped", "error", "The test did not begin.")

        @stack.callback
        def close_the_log() -> None:
            nonlocal outcome
            outcome = buffer.close(outcome)

        publisher = Publisher(operator.listener)
        stack.callback(publisher.close)
        pace = resumed.speed_override if resumed else 1.0
        method = counters.damage.method if counters else None
        publisher.publish(replace(started(setup, header, capabilities, path, method), pace=pace))
        book = Logbook(buffer, publisher, header, capabilities, earlier)
        _open_the_book(book, capabilities, pre_test, resumed)
        book.commit(output)  # the earlier outcome is gone, and only these events tell of its gap
        runner: Runner | TensionRecorder
        if isinstance(setup.test, TensionTest):
            runner = TensionRecorder(setup, station, book, operator.controls, rest.noise)
        else:
            assert isinstance(setup, FatigueSetup) and counters
            end_levels = EndLevelWatch(setup, rest.noise)
            end_levels.learn(resumed.first_points if resumed else [])
            settings = setup.settings(capabilities)
            out = Output(station, setup.clock(capabilities), settings.low, settings.high, output)
            acquisition = Acquisition(
                setup,
                daq,
                capabilities,
                book,
                counters,
                end_levels,
                rest.noise,
                out.waveform.recent,
            )
            runner = Runner(setup, station, book, acquisition, operator.controls, out, pace)
        stack.enter_context(_without_long_collections())
        if resumed and not setup.rig.simulated:
            station.require_unchanged(rest)
        undo.pop_all()
        outcome = runner.run()
    return outcome


def _open_the_book(
    book: Logbook,
    capabilities: Capabilities,
    pre_test: PreTestSummary,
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
    for warning in pre_test.warnings:
        book.event("warning", "plan", warning)
