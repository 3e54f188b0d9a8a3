"""`rig show`."""

from pathlib import Path
from typing import Annotated

import typer

from reduction.files.text import require_file
from rig.cli import options as opt
from rig.cli.output import present, progress


@opt.reads(opt.HISTORY, opt.CURVE)
def show(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A log, or any lab's file.")],
    plot: opt.Plot = None,
    units: opt.TestUnits = None,
    as_json: opt.Json = False,
) -> None:
    """Summarise a log, also while its test runs, or describe any readable file.

    Of a file it gives the columns, their ranges, and what the other commands would take from it.
    """
    from reduction.readers.formats.logs import is_log

    selection = opt.selection(context.params)
    require_file(file)
    if is_log(file) and selection.sheet is None:
        from rig.runs.log_summary import summarise_log
        from rig.runs.log_view import summarise_run

        run = summarise_log(file)
        present(summarise_run(run, units), run.to_json() if as_json else None, plot, [file])
        return
    from rig.jobs.describe import describe_file
    from rig.views.table import summarise_file

    with progress("Reading") as report:
        result = describe_file(file, selection, report)
    present(
        summarise_file(result, units or "si"), result.to_json() if as_json else None, plot, [file]
    )
