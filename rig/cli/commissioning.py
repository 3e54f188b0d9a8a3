"""`rig monitor`, `rig selftest` and `rig calibrate`."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reduction.errors import InputError
from reduction.units import Kind, System
from rig.cli import INTERRUPTED, TRIPPED
from rig.cli import options as opt
from rig.cli.output import confirm, present, progress, say

if TYPE_CHECKING:
    from rig.commissioning.calibration import Calibration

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


def monitor(
    rig: opt.Rig = None,
    duration: Annotated[
        str | None, opt.text_option("--duration", "Q", 'Read once, for as long as this: "2 s".')
    ] = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Show every channel live, in volts and units, with its noise. No output is written."""
    from rig.commissioning.monitor import watch
    from rig.commissioning.views import summarise_snapshot

    seconds = opt.quantity("--duration", duration, "time")
    if seconds and seconds > 3600:
        raise InputError(f'--duration: must be an hour at most, but it is "{duration}".')
    live = seconds is None and not as_json and sys.stdout.isatty()
    with closing(watch(rig, seconds or (0.25 if live else 1.0))) as snapshots:
        if not live:
            snapshot = next(snapshots)
            present(summarise_snapshot(snapshot, units), snapshot.to_json() if as_json else None)
            return
        from rich.console import Console

        console = Console()
        try:
            for snapshot in snapshots:
                console.clear()
                present(summarise_snapshot(snapshot, units))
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
    from reduction.files.output import check_output
    from rig.commissioning.selftest import run_selftest
    from rig.commissioning.views import summarise_selftest

    inputs = [rig] if rig else []
    if plot:
        check_output(plot, inputs)
    volts = _quantity("--span", span, "voltage")
    with _deferred_stop() as advance:
        result = run_selftest(rig, lambda text: confirm(text, yes), channel or (), volts, advance)
    if result is None:
        say("Not confirmed. No output was written.")
        raise typer.Exit(INTERRUPTED)
    present(summarise_selftest(result), result.to_json() if as_json else None, plot, inputs)
    if not result.passed:
        raise typer.Exit(TRIPPED)


@calibrate.command("two-point")
def two_point(
    channel: _Channel,
    rig: _RigFile,
    low: Annotated[str, opt.text_option("--low", "Q", 'The first known value, such as "0 kN".')],
    high: Annotated[str, opt.text_option("--high", "Q", 'The second, such as "50 kN".')],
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
    from rig.commissioning import calibration

    kind = calibration.find_channel(rig, channel)[1].kind
    values = _quantity("--low", low, kind), _quantity("--high", high, kind)
    volts = None
    if readings:
        first, second = (_quantity("--readings", text, "voltage") for text in readings)
        volts = first, second
    _conclude(
        lambda: calibration.two_point(rig, channel, values, _await_operator, volts),
        rig,
        yes,
        units,
        as_json,
    )


@calibrate.command("shunt")
def shunt(
    channel: _Channel,
    rig: _RigFile,
    value: Annotated[
        str | None, opt.text_option("--value", "Q", "What the shunt stands for, with its sign.")
    ] = None,
    resistor: Annotated[
        str | None, opt.text_option("--resistor", "Q", 'Or the shunt itself: "59.88 kohm".')
    ] = None,
    gauge_resistance: Annotated[
        str | None, opt.text_option("--gauge-resistance", "Q", 'Such as "120 ohm".')
    ] = None,
    gauge_factor: Annotated[
        float | None, opt.text_option("--gauge-factor", "GF", "From the gauge's data sheet.")
    ] = None,
    arms: Annotated[
        float | None, opt.text_option("--arms", "N", "Active arms: 1, 1.3, 2, 2.6 or 4.")
    ] = None,
    built_in: Annotated[
        bool, typer.Option("--built-in", help="Let an NI bridge input switch its own shunt.")
    ] = False,
    yes: opt.Yes = False,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """The scale from a shunt resistor. The hydraulic pressure must be off."""
    from rig.commissioning import calibration

    rig_file, found = calibration.find_channel(rig, channel)
    source: calibration.Shunt | float
    if value is not None and (resistor, gauge_resistance, gauge_factor, arms) == (None,) * 4:
        source = _quantity("--value", value, found.kind)
    elif value is None and resistor is not None and gauge_factor is not None:
        ohms = _quantity("--resistor", resistor, "resistance")
        gauge = opt.quantity("--gauge-resistance", gauge_resistance, "resistance")
        source = calibration.shunt_for(rig_file, channel, ohms, gauge_factor, gauge, arms)
    else:
        raise InputError("Give either --value, or --resistor with --gauge-factor.")
    _conclude(
        lambda: calibration.by_shunt(rig, channel, source, _await_operator, built_in=built_in),
        rig,
        yes,
        units,
        as_json,
    )


@calibrate.command("null")
def null(
    rig: _RigFile,
    channels: _Channels = None,
    yes: opt.Yes = False,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Offset nulling: make the strain gauges read zero. The specimen must be unloaded."""
    from rig.commissioning.gauges import null_gauges
    from rig.commissioning.record import require_writable, save_keys
    from rig.commissioning.views import summarise_nulling

    require_writable(rig)
    result = null_gauges(rig, channels or ())
    summary = summarise_nulling(result, units)
    if as_json:
        say("\n".join([*("  ".join(row) for row in summary.listings[0].rows), *result.warnings]))
    else:
        present(summary)
    if not yes and not confirm(f"Write this to {rig}?", False):
        say(f"Not confirmed. {rig} is as it was.")
        raise typer.Exit(INTERRUPTED)
    save_keys(rig, result.keys)
    say(f"Written to {rig}.")
    if as_json:
        present(summary, result.to_json())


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
    from rig.commissioning.calibration import CancelledError
    from rig.commissioning.gauges import check_shunts
    from rig.commissioning.views import summarise_shunt_check

    ohms = _quantity("--resistor", resistor, "resistance")
    try:
        result = check_shunts(rig, _await_operator, channels or (), ohms, gauge_factor)
    except CancelledError:
        say("Not confirmed. No shunt was switched.")
        raise typer.Exit(INTERRUPTED) from None
    present(summarise_shunt_check(result), result.to_json() if as_json else None)
    if not result.passed:
        raise typer.Exit(TRIPPED)


@contextmanager
def _deferred_stop() -> Iterator[Callable[[float], None]]:
    """Progress, from whose first call a signal waits for the next one, so the output can ramp."""
    from rig.child import STOP_SIGNALS

    bars: list[Callable[[float], None]] = []
    received: list[int] = []

    def advance(share: float) -> None:
        if not bars:
            bars.append(stack.enter_context(progress("Sweeping")))
            for number in STOP_SIGNALS:
                before = signal.signal(number, lambda number, _: received.append(number))
                stack.callback(signal.signal, number, before)
        if received:
            raise typer.Exit(INTERRUPTED)
        bars[0](share)

    with ExitStack() as stack:
        yield advance


def _quantity(flag: str, text: str, kind: Kind) -> float:
    return opt.quantity(flag, text, kind, positive=False) or 0.0


def _await_operator(step: str) -> bool:
    """--yes cannot answer for someone who has to apply a load or turn off the pressure."""
    try:
        return confirm(step, False)
    except InputError:
        raise InputError("\nNobody is there to do this step. Nothing was written.") from None


def _conclude(
    measure: Callable[[], "Calibration"], rig: Path, yes: bool, units: System, as_json: bool
) -> None:
    from rig.commissioning.calibration import CancelledError
    from rig.commissioning.record import new_keys, require_writable, save_calibration
    from rig.commissioning.views import summarise_calibration

    require_writable(rig)
    try:
        result = measure()
        summary = summarise_calibration(result, new_keys(rig, result), units)
        if as_json:
            say("\n".join([*(f"{key}: {text}" for key, text in summary.facts), *result.warnings]))
        else:
            present(summary)
        if not yes and not confirm(f"Write this to {rig}?", False):
            raise CancelledError
    except CancelledError:
        say(f"Not confirmed. {rig} is as it was. See that no shunt is left on.")
        raise typer.Exit(INTERRUPTED) from None
    save_calibration(rig, result)
    say(f"Written to {rig}.")
    if as_json:
        present(summary, result.to_json())
