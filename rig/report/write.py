"""One self-contained page to hand in: of a file, or of results already worked out."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from reduction.arguments import checked
from reduction.errors import InputError, named
from reduction.fatigue.options import DamageOptions
from reduction.files.output import check_output, replacing
from reduction.files.text import require_file
from reduction.materials.library import find_card
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress, part_of
from reduction.units import System
from rig.render.summary import Summary
from rig.report.contents import FileKind, ReportOptions, compose_report
from rig.report.document import Report
from rig.report.page import draw_page
from rig.report.provenance import add_provenance, is_readable
from rig.runs.histories import is_test_file

_MARK = b'<meta name="generator" content="fatigue-rig'


def check_report_name(path: Path, inputs: Iterable[Path]) -> None:
    """Call before any long work."""
    check_output(path, inputs)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html. A browser prints it to PDF.")


def report_path(source: Path, out: str | Path | None, inputs: Iterable[Path] = ()) -> Path:
    """`out`, checked; or a name beside `source`, which replaces nothing but an earlier report."""
    require_file(source)
    planned = "-prediction" * is_test_file(source)  # its log has the same stem
    path = source.with_name(f"{source.stem}{planned}.html") if out is None else Path(out)
    check_report_name(path, [source, *inputs])
    if out is None and path.exists():
        with path.open("rb") as stream:
            if _MARK not in stream.read(1000):
                raise InputError(
                    f"{path}: this exists, and is not a report. Name another with {named('out')}."
                )
    return path


def save_report(report: Report, out: Path, progress: Progress | None = None) -> None:
    page = draw_page(report, progress)
    with replacing(out, [source.path for source in report.files]) as partial:
        partial.write_text(page, encoding="utf-8", errors="replace")


@checked
def write_report(
    path: str | Path,
    out: str | Path | None = None,
    selection: ReadOptions | None = None,
    material: str | Path | None = None,
    options: DamageOptions | None = None,
    system: System | None = None,
    progress: Progress | None = None,
    *,
    kind: FileKind | None = None,
) -> Path:
    """Write the report of a log, a test file or another lab's file; by default, beside it.

    `selection` says how to read another lab's file, and `kind` what it is, where its columns and
    shape would mislead. `material` (a name or a card) and `options` take the place of the file's
    own, and `system` sets the units shown. Gives the path of the HTML page.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = (loads := Path(folder, "loads.csv")).write_text("Stress (MPa)\\n0\\n400\\n0\\n")
    ...     write_report(loads, material="7075-T6").name
    'loads.html'
    """
    out = report_path(Path(path), out, [find_card(material)] if material else [])
    asked = ReportOptions(
        file=Path(path),
        kind=kind,
        material=material,
        damage=options or DamageOptions(),
        reading=selection or ReadOptions(),
    )
    report = compose_report(asked, system, part_of(progress, 0, 0.5))
    save_report(report, out, part_of(progress, 0.5, 1))
    return out


def write_summaries(
    sources: Sequence[Path],
    summaries: Sequence[Summary],
    out: Path,
    material: str | Path | None = None,
    system: System = "si",
    progress: Progress | None = None,
    *,
    title: str | None = None,
    command: str = "",
    failures: Sequence[str] = (),
) -> None:
    """Write a report of any results, with the provenance of the files that they came from.

    `material` is the card that they used, if it is not the files' own. `failures` say why some of
    the files gave no result.
    """
    check_report_name(out, sources)
    if failures:
        sources = [path for path in sources if is_readable(path)]
    title = title or summaries[0].title.partition(": ")[0]
    omissions = [f"Left out: {failure}" for failure in failures]
    report = Report(title, system, results=[*summaries], omissions=omissions, command=command)
    add_provenance(report, sources, material)
    save_report(report, out, progress)
