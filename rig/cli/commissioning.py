"""`rig monitor`, `rig selftest` and `rig calibrate`."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from reduction.errors import InputError, refusal
from reduction.units import System
from rig.child_process import STOP_SIGNALS
from rig.cli import INTERRUPTED, TRIPPED
from rig.cli import options as opt
from rig.cli.analysis import taking
from rig.cli.output import confirm, present, progress, say
from rig.commissioning.calibration import (
    Calibration,
    NotConfirmedError,
    TwoPoint,
    calibrate_two_point,
    read_quantity,
)
from rig.commissioning.monitor import monitor_channels
from rig.commissioning.nulling import Nulling, null_gauges
from rig.commissioning.save import save_keys
from rig.commissioning.selftest import run_selftest
from rig.commissioning.shunt import Shunt, calibrate_by_shunt, check_shunts

calibrate = typer.Typer(
    help="Find a channel's scale or zero for the rig file, or check a bridge.", no_args_is_help=True
)

_Channel = Annotated[
    str, typer.Argument(metavar="CHANNEL", help="The channel's name in the rig file.")
]
_Channels = Annotated[
    list[str] | None, typer.Argument(metavar="[CHANNEL]...", help="By default, all that can be.")
]
_RigFile = Annotated[Path, opt.text_option("--rig", "FILE", "The rig file to read and to write.")]
_NO_SHUNT = " See that no shunt is left on."


def monitor(
    rig: opt.Rig = None,
    duration: Annotated[
        str | None, opt.text_option("--duration", "Q", 'Read once, for as long as this: "2 s".')
    ] = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Show every channel live, in volts and units, with its noise. No output is written."""
    seconds = None if duration is None else read_quantity("duration", duration, "time")
    if seconds is not None and not 0 < seconds <= 3600:
        limit = "an hour at most" if seconds > 0 else "greater than zero"
        raise refusal("duration", f'must be {limit}, but it is "{duration}".')
    live = seconds is None and not as_json and sys.stdout.isatty()
    with closing(monitor_channels(rig, seconds or (0.25 if live else 1.0))) as readings:
        if not live:
            reading = next(readings)
            present(reading.summarise(units), reading.to_json() if as_json else None)
            return
        from rich.console import Console

        console = Console()
        try:
            for reading in readings:
                console.clear()
                present(reading.summarise(units))
                say("\nCtrl-C ends the monitor.")
        except KeyboardInterrupt:
            return


def selftest(
    rig: opt.Rig = None,
    channel: Annotated[
        list[str] | None,
        opt.text_option(
            "--channel", "NAME", "An input wired to the output. By default the read-back, or load."
        ),
    ] = None,
    span: Annotated[str, typer.Option(metavar="Q", help="Sweep this far each way.")] = "9 V",
    yes: opt.Yes = False,
    plot: opt.Plot = None,
    as_json: opt.Json = False,
) -> None:
    """With the frame disconnected, check the output against an input: gain, offset, latency."""
    volts = read_quantity("span", span, "voltage")
    with _deferred_stop() as advance:
        result = run_selftest(rig, lambda text: confirm(text, yes), channel or (), volts, advance)
    if result is None:
        say("Not confirmed. No output was written.")
        raise typer.Exit(INTERRUPTED)
    present(result.summarise(), result.to_json() if as_json else None, plot, [rig] if rig else [])
    if not result.passed:
        raise typer.Exit(TRIPPED)


@calibrate.command("two-point")
@taking(TwoPoint)
def two_point(
    channel: _Channel,
    rig: _RigFile,
    options: TwoPoint,
    readings: Annotated[
        tuple[str, str] | None,
        opt.text_option("--readings", "Q Q", "The volts at each, if they are already known."),
    ] = None,
    yes: opt.Yes = False,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Scale and offset from two known values.

    You apply each in turn.
    """
    with _unless_declined(rig, _NO_SHUNT):
        result = calibrate_two_point(rig, channel, options, _await_operator, readings or ())
        _confirm_and_save(result, rig, yes, units, as_json)


@calibrate.command("shunt")
@taking(Shunt)
def shunt(
    channel: _Channel,
    rig: _RigFile,
    options: Shunt,
    yes: opt.Yes = False,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """The scale from a shunt resistor. The hydraulic pressure must be off."""
    with _unless_declined(rig, _NO_SHUNT):
        result = calibrate_by_shunt(rig, channel, options, _await_operator)
        _confirm_and_save(result, rig, yes, units, as_json)


@calibrate.command("null")
def null(
    rig: _RigFile,
    channels: _Channels = None,
    yes: opt.Yes = False,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Offset nulling: make the strain gauges read zero. The specimen must be unloaded."""
    with _unless_declined(rig):
        _confirm_and_save(null_gauges(rig, channels or ()), rig, yes, units, as_json)


@calibrate.command("shunt-check")
def shunt_check(
    rig: Annotated[Path, opt.text_option("--rig", "FILE", "The rig file. It is not changed.")],
    channels: _Channels = None,
    resistor: Annotated[
        str, typer.Option(metavar="Q", help="The module's built-in shunt.")
    ] = "100 kohm",
    gauge_factor: Annotated[
        float | None,
        opt.text_option("--gauge-factor", "GF", "The data sheet's; by default the rig file's."),
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Check each NI bridge with its built-in shunt. The hydraulic pressure must be off."""
    ohms = read_quantity("resistor", resistor, "resistance")
    result = check_shunts(rig, _await_operator, channels or (), ohms, gauge_factor)
    if result is None:
        say("Not confirmed. No shunt was switched.")
        raise typer.Exit(INTERRUPTED)
    present(result.summarise(), result.to_json() if as_json else None)
    if not result.passed:
        raise typer.Exit(TRIPPED)


@contextmanager
def _deferred_stop() -> Iterator[Callable[[float], None]]:
    """Progress, from whose first call a signal waits for the next one, so the output can ramp."""
    bars: list[Callable[[float], None]] = []
    received: list[int] = []

    def advance(fraction: float) -> None:
        if not bars:
            bars.append(stack.enter_context(progress("Sweeping")))
            for number in STOP_SIGNALS:
                before = signal.signal(number, lambda number, _: received.append(number))
                stack.callback(signal.signal, number, before)
        if received:
            raise typer.Exit(INTERRUPTED)
        bars[0](fraction)

    with ExitStack() as stack:
        yield advance


def _await_operator(step: str) -> bool:
    """--yes cannot answer for someone who has to apply a load or turn off the pressure."""
    try:
        return confirm(step, False)
    except InputError:
        raise InputError("\nNobody is there to do this step. Nothing was written.") from None


@contextmanager
def _unless_declined(rig: Path, reminder: str = "") -> Iterator[None]:
    try:
        yield
    except NotConfirmedError:
        say(f"Not confirmed. {rig} is as it was.{reminder}")
        raise typer.Exit(INTERRUPTED) from None


def _confirm_and_save(
    result: Calibration | Nulling, rig: Path, yes: bool, units: System, as_json: bool
) -> None:
    summary = result.summarise(units)
    if as_json:
        say("\n".join([*result.findings(units), *result.warnings]))
    else:
        present(summary)
    if not yes and not confirm(f"Write this to {rig}?", False):
        raise NotConfirmedError
    save_keys(rig, result.keys)
    say(f"Written to {rig}.")
    if as_json:
        present(summary, result.to_json())
