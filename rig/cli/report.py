"""`rig report`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from rig.cli import options as opt
from rig.cli.output import present, progress


@opt.reads(opt.HISTORY, opt.CURVE)
def report(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A log, a test file, or any lab's file.")
    ],
    out: Annotated[
        Path | None, opt.text_option("--out", "HTML", "Where to write; by default, beside FILE.")
    ] = None,
    kind: Annotated[
        Literal["tension", "history"] | None,
        typer.Option("--kind", help="What another lab's file is; by default, as it looks."),
    ] = None,
    material: opt.Material = None,
    kt: opt.Kt = None,
    method: opt.Method = None,
    hours: opt.Hours = None,
    units: opt.TestUnits = None,
    as_json: opt.Json = False,
) -> None:
    """Write one self-contained, printable page: results, provenance and every warning.

    For any other analysis or option, add --report to rig damage, count, crack, rosette, nodes,
    axial or fit.
    """
    from reduction.fatigue.options import DamageOptions
    from reduction.streaming.progress import part_of
    from rig.render.summary import Summary
    from rig.report.path import report_path
    from rig.report.write import compose_report, save_report

    selection, options = opt.selection(context.params), DamageOptions(method, kt=kt, hours=hours)
    out = report_path(file, out)
    with progress("Reporting") as done:
        working = part_of(done, 0, 0.5)
        page = compose_report(file, selection, material, options, units, working, kind=kind)
        page.command = opt.command_line(context)
        save_report(page, out, part_of(done, 0.5, 1))
    facts = [("Written to", str(out)), *((stamp.word, stamp.text) for stamp in page.stamps)]
    facts += [(f"Section {n}", part.title) for n, part in enumerate(page.results, 1)]
    data = {"written": [out], **page.to_json()} if as_json else None
    present(Summary(page.title, facts, warnings=page.warnings), data)
