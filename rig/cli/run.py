"""`rig run`, `rig resume` and `rig unload`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reduction.errors import spelt
from rig.cli import INTERRUPTED, TRIPPED
from rig.cli import options as opt
from rig.cli.output import present, say
from rig.render.flags import as_flag

if TYPE_CHECKING:
    from rig.runs.log_summary import LogSummary

Speed = Annotated[
    float | None, opt.text_option("--speed", "X", "The simulator's time scale: 1 is real time.")
]
MadeSafe = Annotated[
    bool,
    typer.Option(
        "--made-safe",
        help="The machine has been unloaded at its controller, with the external command off.",
    ),
]


def exit_status(log: "LogSummary") -> int:
    if log.status == "tripped":
        return TRIPPED
    return INTERRUPTED if log.outcome.cause == "abort" else 0


def _run_at_terminal(
    job: Callable[..., "LogSummary"],
    yes: bool,
    made_safe: bool,
    units: opt.TestUnits,
    as_json: bool,
) -> None:
    from rig.cli.console import terminal_operator
    from rig.runs.log_view import summarise_run

    flags = partial(as_flag, names={"log": "out"})
    with terminal_operator(yes, made_safe, units) as operator, spelt(flags):
        log = job(operator=operator)
    # The terminal may be gone, on which rich exits, and the test's own status still matters.
    with suppress(OSError, SystemExit):
        present(summarise_run(log, units), log.to_json() if as_json else None)
    raise typer.Exit(exit_status(log))


def run(
    test: Annotated[Path, typer.Argument(metavar="TEST", help="The test file.")],
    rig: opt.Rig = None,
    out: Annotated[
        Path | None, opt.text_option("--out", "LOG", "The log; by default TEST, ending in .h5.")
    ] = None,
    speed: Speed = None,
    yes: opt.Yes = False,
    units: opt.TestUnits = None,
    as_json: opt.Json = False,
) -> None:
    """Run a tension or a fatigue test: on the simulator, unless a rig is named."""
    from rig.runs.run import run_test

    _run_at_terminal(partial(run_test, test, out, rig=rig, speed=speed), yes, False, units, as_json)


def resume(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="The log of a fatigue test.")],
    rig: opt.Rig = None,
    speed: Speed = None,
    yes: opt.Yes = False,
    made_safe: MadeSafe = False,
    trips_from: Annotated[
        Path | None,
        opt.text_option("--trips-from", "TEST", "Take the trip limits from this test file."),
    ] = None,
    set_aside: Annotated[
        list[str] | None,
        opt.text_option("--set-aside", "CHANNEL", "A failed gauge: log it, but do not watch it."),
    ] = None,
    units: opt.TestUnits = None,
    as_json: opt.Json = False,
) -> None:
    """Carry on a stopped, tripped or crashed fatigue test."""
    from rig.runs.run import resume_test

    job = partial(resume_test, log, rig=rig, speed=speed, trips_from=trips_from)
    _run_at_terminal(partial(job, set_aside=set_aside or ()), yes, made_safe, units, as_json)


def unload(
    rig: Annotated[Path, opt.text_option("--rig", "FILE", "The rig file of the hardware.")],
    yes: opt.Yes = False,
    made_safe: MadeSafe = False,
    units: opt.Units = "si",
) -> None:
    """Bring a machine that was left loaded back to zero."""
    from rig.cli.console import terminal_operator
    from rig.runs.unload import unload_rig

    with terminal_operator(yes, made_safe, units) as operator:
        say(unload_rig(rig, operator, units))
