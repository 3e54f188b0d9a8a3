"""`rig report`."""

import typer

from reduction.streaming.progress import part_of
from rig.cli import options as opt
from rig.cli.analysis import command_line, taking
from rig.cli.output import present, progress
from rig.render.summary import Summary
from rig.report.contents import ReportOptions, compose_report
from rig.report.write import report_path, save_report


@taking(ReportOptions)
def report(
    context: typer.Context,
    options: ReportOptions,
    units: opt.TestUnits = None,
    as_json: opt.Json = False,
) -> None:
    """Write one self-contained, printable page: results, provenance and every warning.

    For any other analysis or option, add --report to that analysis's command.
    """
    out = report_path(options.file, options.out)
    with progress("Reporting") as done:
        page = compose_report(options, units, part_of(done, 0, 0.5))
        page.command = command_line(context)
        save_report(page, out, part_of(done, 0.5, 1))
    facts = [("Written to", str(out)), *((stamp.word, stamp.text) for stamp in page.stamps)]
    facts += [(f"Section {n}", part.title) for n, part in enumerate(page.results, 1)]
    data = {"written": [out], **page.to_json()} if as_json else None
    present(Summary(page.title, facts, warnings=page.warnings), data)
