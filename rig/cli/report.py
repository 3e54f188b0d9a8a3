"""`rig report`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from reduction.fatigue.options import DamageOptions
from reduction.options import Option
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import part_of
from rig.analyses.options import CURVE, HISTORY, Group, MaterialName, reading
from rig.cli import options as opt
from rig.cli.analysis import command_line, taking
from rig.cli.output import present, progress
from rig.render.summary import Summary
from rig.report.path import report_path
from rig.report.write import FileKind, compose_report, save_report


@dataclass(frozen=True, kw_only=True)
class _ReportOptions:
    file: Annotated[Path, Option("A log, a test file, or any lab's file.", positional=True)]
    out: Annotated[Path | None, Option("Where to write.", form="HTML", blank="beside FILE")] = None
    kind: Annotated[FileKind | None, Option("What another lab's file is.", blank="as it looks")] = (
        None
    )
    material: MaterialName = None
    damage: Annotated[DamageOptions, Group(only=("kt", "method", "hours"))]
    reading: Annotated[ReadOptions, reading(*HISTORY, *CURVE)]


@taking(_ReportOptions)
def report(
    context: typer.Context,
    options: _ReportOptions,
    units: opt.TestUnits = None,
    as_json: opt.Json = False,
) -> None:
    """Write one self-contained, printable page: results, provenance and every warning.

    For any other analysis or option, add --report to that analysis's command.
    """
    out = report_path(options.file, options.out)
    with progress("Reporting") as done:
        asked = options.file, options.reading, options.material, options.damage
        page = compose_report(*asked, units, part_of(done, 0, 0.5), kind=options.kind)
        page.command = command_line(context)
        save_report(page, out, part_of(done, 0.5, 1))
    facts = [("Written to", str(out)), *((stamp.word, stamp.text) for stamp in page.stamps)]
    facts += [(f"Section {n}", part.title) for n, part in enumerate(page.results, 1)]
    data = {"written": [out], **page.to_json()} if as_json else None
    present(Summary(page.title, facts, warnings=page.warnings), data)
