"""`rig check`."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli import options as opt
from rig.cli.output import present, progress


def check(
    test: Annotated[Path, typer.Argument(metavar="TEST", help="The test file.")],
    rig: opt.Rig = None,
    seeds: Annotated[
        int | None, opt.text_option("--seeds", "N", "Also predict the damage with seeds 1 to N.")
    ] = None,
    plot: opt.Plot = None,
    units: opt.TestUnits = None,
    as_json: opt.Json = False,
) -> None:
    """Validate a test file; show its peak, duration, log size and predicted damage."""
    from rig.analyses.order_scatter import damage_by_seed, with_seeds
    from rig.runs.check import check_test
    from rig.runs.check_view import summarise_check

    with progress("Predicting") as report:
        result = check_test(test, rig, report)
    summary, data = summarise_check(result, units), result.to_json()
    if seeds is not None:
        with progress("Trying seeds") as report:
            scatter = damage_by_seed(result.setup, seeds, report)
        summary = with_seeds(summary, scatter)
        data |= {"seeds": scatter.to_json(), "warnings": list(summary.warnings)}
    present(summary, data if as_json else None, plot, [test])
