"""`rig emulate`."""

import signal
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

import typer

from reduction.files.text import printable
from rig.child_process import STOP_SIGNALS
from rig.cli import options as opt
from rig.cli.output import say
from rig.runs.emulate import emulating


def emulate(
    instrument: Annotated[Literal["hp2240a", "ni"], typer.Argument(help="What to emulate.")],
    port: Annotated[int, opt.text_option("--port", "N", "On 127.0.0.1; by default any.")] = 0,
    test: Annotated[
        Path | None, opt.text_option("--test", "TEST", "Mount this test's specimen.")
    ] = None,
    rig: Annotated[
        Path | None, opt.text_option("--rig", "FILE", "A rig file to emulate, or its [sim] faults.")
    ] = None,
    out: Annotated[
        Path | None, opt.text_option("--out", "FILE", "Also write the emulator's rig file here.")
    ] = None,
    prologix: Annotated[
        bool, typer.Option("--prologix", help="Put the HP-2240A behind a Prologix adapter.")
    ] = False,
    model: Annotated[
        str | None,
        opt.text_option("--model", "NAME", "For ni: PCIe-6321, USB-6001, USB-6211, cDAQ-9178 ..."),
    ] = None,
) -> None:
    """Serve an instrument in front of the simulated frame, and print a rig file for it."""
    received: list[int] = []
    with ExitStack() as stack:
        for number in STOP_SIGNALS:
            before = signal.signal(number, lambda number, _: received.append(number))
            stack.callback(signal.signal, number, before)
        served = stack.enter_context(
            emulating(
                instrument, port=port, test=test, rig=rig, out=out, prologix=prologix, model=model
            )
        )
        print(printable(served.rig_text), end="", flush=True)
        use = f"Use --rig {out}" if out else "Save the rig file above, and use it with --rig"
        say(f"Serving at {served.emulator.address} until Ctrl-C. {use} in another terminal.")
        while not received:
            time.sleep(0.1)
