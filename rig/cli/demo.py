"""`rig demo`."""

from pathlib import Path
from typing import Annotated

from rig.cli import options as opt
from rig.cli.output import present, progress


def demo(
    out: Annotated[
        Path | None, opt.text_option("--out", "DIR", "Where to write; by default a new rig-demo.")
    ] = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """The whole job on the simulator: tension test, card, flight test, damage and report."""
    from rig.examples import run_demo
    from rig.views.demo import summarise_demo

    result = run_demo(out, progress, units)
    present(summarise_demo(result, units), result.to_json() if as_json else None)
