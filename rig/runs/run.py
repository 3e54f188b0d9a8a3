"""Run a test, or carry one on."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from drivers.daq import FULL_SCALE, Capabilities, Daq, DaqError
from reduction.arguments import checked
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.logs.reader import Log, open_log
from reduction.units import format_count
from rig.config.testfile import TensionTest
from rig.control.amendments import amend
from rig.control.live_damage import LiveDamage
from rig.control.resume import Resumption, require_resumable, resumption
from rig.control.session import Operator, PreTestSummary, run_session
from rig.control.setup import FatigueSetup, Setup
from rig.log.writer import final_path, refuse_existing
from rig.runs.check import forecast
from rig.runs.check_view import setup_facts
from rig.runs.load_setup import load_setup, logged_setup
from rig.runs.log_summary import LogSummary, summarise_log
from rig.station import build_frame, make_daq
from sim.frame import Frame
from sim.specimen import Specimen

_FLIGHT_CHECKLIST = (
    "The controller is in load control, on the range above, with its span at 100 %.",
    "The controller's own load and stroke limits are set and armed.",
    "The specimen is gripped and aligned, the guards are closed, and everyone is clear.",
)


def simulated_frame(setup: Setup, log: Log | None = None) -> Frame:
    """A frame holding the test's specimen. With `log`, as that run left it, its faults mended."""
    test, rig, section = setup.test, setup.rig, setup.test.specimen
    specimen = Specimen.of(setup.material, section.area, section.kt or 1.0)
    if isinstance(test, TensionTest):
        return build_frame(rig, specimen, strain_rate=test.loading.strain_rate)
    assert isinstance(setup, FatigueSetup)
    damage_of: Callable[[FloatArray], float] | None = None
    damage_done = 0.0
    if any(fault.damage for fault in rig.sim.faults):
        live = LiveDamage(setup)
        if live.method is None:
            raise InputError(f"{setup.rig_source.name}: sim.faults: no damage. {live.why_not}")

        def damage_of(loads: FloatArray) -> float:
            live.add(loads)
            return live.so_far()[0] or 0.0

        for chunk in log.chunks("applied", ["load"]) if log else ():
            damage_done = damage_of(chunk[:, 0])
    if log is None:
        return build_frame(rig, specimen, damage_of=damage_of)
    to_come = tuple(
        fault
        for fault in rig.sim.faults
        if fault.kind == "break"
        or fault.cycle > log.cycles + 1
        or (fault.damage or 0.0) > 1.01 * damage_done
    )
    rig = rig.model_copy(update={"sim": rig.sim.model_copy(update={"faults": to_come})})
    held = 0.0 if rig.index_of("readback") is None else log.last_command / setup.range * FULL_SCALE
    return build_frame(rig, specimen, output=held, cycles_done=log.cycles, damage_of=damage_of)


def _daq(setup: Setup, speed: float | None, log: Log | None = None) -> Daq:
    if speed is not None and not setup.rig.simulated:
        raise InputError("--speed paces the simulator only, and this rig is real hardware.")
    if speed is not None and not 0.01 <= speed <= 1e9:
        raise InputError(f"--speed: must be 0.01 or more, but it is {speed:g}.")
    frame = simulated_frame(setup, log) if setup.rig.driver == "sim" else None
    outputs = isinstance(setup, FatigueSetup)
    return make_daq(setup.rig, setup.rig_source.name, outputs=outputs, frame=frame, speed=speed)


def _pre_test_summary(
    setup: Setup, capabilities: Capabilities, resumed: Resumption | None
) -> PreTestSummary:
    ahead = forecast(setup, capabilities, resumed.earlier.points if resumed else 0)
    flight = isinstance(setup, FatigueSetup)
    warnings = (*(setup.plan.warnings if isinstance(setup, FatigueSetup) else ()), *ahead.warnings)
    facts = setup_facts(setup, ahead, setup.system)
    if resumed:
        facts.append(("Resumes after", format_count(resumed.earlier.points // 2, "cycle")))
        if resumed.speed_override != 1:
            facts.append(
                ("Pace", f"{100 * resumed.speed_override:.6g} %, as the operator last set it")
            )
    checklist = (*capabilities.checklist, *(_FLIGHT_CHECKLIST if flight else ()))
    lines = [
        *(f"  {label:16} {value}" for label, value in facts),
        *(change.message for change in (resumed.changes if resumed else ())),
        *(f"Warning: {warning}" for warning in warnings),
        *(f"Warning: {caution}" for caution in (resumed.cautions if resumed else ())),
        *(["Before you go on:"] if checklist else []),
        *(f"  [ ] {item}" for item in checklist),
        "The machine will move." if flight else "The gauges are zeroed next. Start the pull after.",
    ]
    return PreTestSummary("\n".join(lines), ahead.log_bytes or 0.0, warnings)


def run_setup(
    setup: Setup,
    daq: Daq,
    log: Path,
    operator: Operator,
    *,
    real_time: bool = False,
    resumed: Resumption | None = None,
) -> LogSummary:
    def brief(capabilities: Capabilities) -> PreTestSummary:
        return _pre_test_summary(setup, capabilities, resumed)

    real_time = real_time or not setup.rig.simulated
    outcome = run_session(setup, daq, log, operator, brief, real_time=real_time, resumed=resumed)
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
    """Run a test file into a new log: by default, beside it and of the same name.

    `speed` paces the simulator: 1 is real time. Real hardware moves only if `operator.ask` agrees.
    """
    setup = load_setup(Path(test), Path(rig) if rig else None)
    log = Path(log) if log else Path(test).with_suffix(".h5")
    refuse_existing(log)
    if not log.parent.is_dir():
        raise InputError(f"{log}: there is no folder {log.parent} to write it in.")
    return run_setup(setup, _daq(setup, speed), log, operator or Operator(), real_time=bool(speed))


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
    """Carry on a stopped, tripped or crashed flight test from its log alone.

    `trips_from` is a test file whose [trips] take the place of the logged one's. The channels
    named in `set_aside` have failed: they are still logged, but no longer watched.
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
        setup = amended.setup
        resumed, daq = resumption(earlier, amended), _daq(setup, speed, earlier)
    operator = operator or Operator()
    return run_setup(setup, daq, Path(log), operator, real_time=bool(speed), resumed=resumed)
