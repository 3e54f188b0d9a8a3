"""One self-contained page to hand in: of a file, or of results already worked out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from reduction.arguments import checked
from reduction.errors import InputError
from reduction.fatigue.options import DamageOptions
from reduction.files.output import replacing
from reduction.materials.library import find_card, load_material
from reduction.options import named, refusal
from reduction.readers.classify import is_tension_test
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress, part_of
from reduction.units import System
from rig.render.summary import Summary
from rig.report import contents
from rig.report.document import Report
from rig.report.page import draw_page
from rig.report.path import report_path
from rig.report.provenance import add_provenance, is_log, is_readable, revision, system_of_file
from rig.runs.histories import is_test_file

FileKind = Literal["tension", "history"]

_TITLES = {
    "tension": "Tension test report",
    "flight": "Flight-load test report",
    "history": "Load history report",
    "prediction": "Test plan and prediction",
}


def _add_outside(report: Report, request: contents.ReportRequest, kind: FileKind | None) -> None:
    chosen = kind or ("tension" if is_tension_test(request.path, request.selection) else "history")
    report.kind, other = chosen, "history" if chosen == "tension" else "tension"
    what = "a tension test" if chosen == "tension" else "a load history"
    said = f"The file was taken as {what}. If it is not, add {named('kind', other)}."
    try:
        (contents.add_tension if chosen == "tension" else contents.add_history)(report, request)
    except InputError as error:
        raise error if kind else InputError(f"{error}\n{said}") from None
    if kind is None:
        first = report.results[0]
        report.results[0] = replace(first, notes=[*first.notes, said])


def compose_report(
    path: Path,
    selection: ReadOptions | None = None,
    material: str | Path | None = None,
    options: DamageOptions | None = None,
    system: System | None = None,
    progress: Progress | None = None,
    *,
    kind: FileKind | None = None,
) -> Report:
    """All that `write_report` puts on its page."""
    own = is_log(path) or is_test_file(path)
    if own and kind:
        raise refusal("kind", f"{path} says itself what it is. This is for other labs' files.")
    if material is not None:
        load_material(material)  # a bad card is an error, not a part to leave out
    before, system = revision(path), system or system_of_file(path)
    request = contents.ReportRequest(
        path, selection or ReadOptions(), material, options or DamageOptions(), system, progress
    )
    report = Report("", "prediction")
    add_provenance(report, [path], material, system)
    if is_log(path):
        contents.add_log(report, request)
    elif own:
        contents.add_prediction(report, request)
    else:
        _add_outside(report, request, kind)
    if revision(path) != before:
        report.files[0] = replace(report.files[0], sha256=None)
    report.title = _TITLES[report.kind]
    return report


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
    path = Path(path)
    out = report_path(path, out, [find_card(material)] if material else [])
    working = part_of(progress, 0, 0.5)
    report = compose_report(path, selection, material, options, system, working, kind=kind)
    save_report(report, out, part_of(progress, 0.5, 1))
    return out


def write_summaries(
    sources: Path | Sequence[Path],
    summaries: Iterable[Summary],
    out: str | Path | None = None,
    material: str | Path | None = None,
    system: System | None = None,
    progress: Progress | None = None,
    *,
    title: str | None = None,
    command: str = "",
    failures: Sequence[str] = (),
) -> Path:
    """Write a report of any results, with the provenance of the files that they came from.

    `material` is the card that they used, if it is not the files' own. `failures` say why some of
    the files gave no result.
    """
    sources = [sources] if isinstance(sources, Path) else sources
    out, results = report_path(next(iter(sources), None), out, sources), list(summaries)
    report = Report(title or results[0].title.partition(": ")[0], results=results, command=command)
    report.omissions += [f"Left out: {failure}" for failure in failures]
    if failures:
        sources = [path for path in sources if is_readable(path)]
    add_provenance(
        report, sources, material, system or (system_of_file(sources[0]) if sources else "si")
    )
    save_report(report, out, progress)
    return out
