"""The results that a report gives for each kind of file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from reduction.counting.result import CountOptions, count_record
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, named, refusal
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import load_material
from reduction.options import Option, mark
from reduction.readers.classify import is_tension_test
from reduction.readers.curves import read_curve
from reduction.readers.formats.logs import is_log
from reduction.readers.options import ReadOptions
from reduction.streaming.decimator import Decimator
from reduction.streaming.progress import Progress, part_of
from reduction.tension.from_file import reduce_curve
from reduction.units import System
from rig.analyses import damage as damage_analysis
from rig.analyses import rosette
from rig.analyses.options import CURVE, HISTORY, Group, MaterialName, build, reading
from rig.analyses.rainflow import summarise_count
from rig.analyses.tension import summarise_tension
from rig.config.testfile import DamageSection
from rig.control.setup import FatigueSetup
from rig.render.damage import summarise_damage
from rig.render.summary import Chart, Scale, Series, Summary
from rig.report.document import Report
from rig.report.provenance import add_provenance, system_of_file
from rig.runs.check import check_setup
from rig.runs.check_view import summarise_check
from rig.runs.histories import is_test_file, open_history
from rig.runs.load_setup import load_setup
from rig.runs.log_summary import LogSummary, summarise_log
from rig.runs.log_view import summarise_run

FileKind = Literal["tension", "history"]

_TITLES = {
    "tension": "Tension test report",
    "flight": "Flight-load test report",
    "history": "Load history report",
    "prediction": "Test plan and prediction",
}
_SIGNALS = {"force": "Load", "stress": "Stress", "strain": "Strain", "number": "Signal"}


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    file: Annotated[Path, Option("A log, a test file, or any lab's file.", positional=True)]
    out: Annotated[Path | None, Option("Where to write.", form="HTML", blank="beside FILE")] = None
    kind: Annotated[FileKind | None, Option("What another lab's file is.", blank="as it looks")] = (
        None
    )
    material: Annotated[str | Path | None, mark(MaterialName, Option)] = None
    damage: Annotated[DamageOptions, Group(only=("kt", "method", "hours"))]
    reading: Annotated[ReadOptions, reading(*HISTORY, *CURVE)]

    @property
    def card(self) -> Material | None:
        return None if self.material is None else load_material(self.material)

    def refuse_fatigue_options(self) -> None:
        if self.damage != DamageOptions():
            none = f"{named('kt')}, {named('method')} or {named('hours')}"
            raise InputError(f"{self.file}: this is a tension test, so it takes no {none}.")


def brief_run_summary(log: LogSummary, system: System) -> Summary:
    """How a test ran, less what the provenance gives in full."""
    summary = summarise_run(log, system)
    return replace(
        summary,
        facts=[fact for fact in summary.facts if fact[0] not in ("Rig", "Channels", "Log")],
        listings=[listing for listing in summary.listings if "Event" not in listing.columns],
        charts=summary.charts if len(log.trace) and log.plan else [],
        notes=[],
    )


def _add_tension(report: Report, options: ReportOptions) -> None:
    options.refuse_fatigue_options()
    result = reduce_curve(read_curve(options.file, options.reading), material=options.card)
    report.results.append(summarise_tension(result, report.system))


def _trace(history: History, system: System) -> Chart:
    envelope, scale = Decimator(1), Scale.of(history.kind, system)
    for chunk in history.chunks():
        numbers = envelope.samples + 1 + np.arange(len(chunk), dtype=np.float64)
        envelope.feed(numbers, chunk[:, None])
    samples, values = envelope.line(0)
    series = [Series("", samples, values / scale.factor)]
    return Chart("History", "Sample", scale.label(_SIGNALS[history.kind]), series)


def _damage(
    report: Report,
    options: ReportOptions,
    history: History,
    record: TurningPoints,
    progress: Progress | None,
) -> Summary:
    analysis = DamageAnalysis(history, options.card, options.damage)
    return summarise_damage(analysis.result(record, part_of(progress, 0.5, 1)), report.system)


def _add_history(report: Report, options: ReportOptions, progress: Progress | None) -> None:
    history = open_history(options.file, options.reading)
    record = TurningPoints.of(history, options.damage.gate, part_of(progress, 0, 0.3))
    result = count_record(history, record, CountOptions(), progress=part_of(progress, 0.3, 0.5))
    count = summarise_count(result, report.system)
    report.results.append(replace(count, charts=[_trace(history, report.system), *count.charts]))
    with report.attempt("The damage"):
        damage = _damage(report, options, history, record, progress)
        drawn = [chart.title for chart in count.charts]
        charts = [chart for chart in damage.charts if chart.title not in drawn]
        report.results.append(replace(damage, charts=charts))


def _add_rosettes(
    report: Report, options: ReportOptions, log: LogSummary, progress: Progress | None
) -> None:
    material = None if options.material is None else str(options.material)
    for name in log.header.rosettes:
        with report.attempt(f'The rosette "{name}"'):
            given: dict[str, object] = {"files": [log.path], "rosette": name, "material": material}
            summary = rosette.run(build(rosette.Options, given)).summarise(report.system)
            report.results.append(replace(summary, title=f"Rosette {name}: principal values"))
            if not log.plan:
                continue
            with report.attempt(f'The life at the rosette "{name}"'):
                asked = build(damage_analysis.Options, given | {"hours": options.damage.hours})
                life = damage_analysis.run(asked, part_of(progress, 1, 1))
                summary = life.summarise(report.system)
                report.results.append(replace(summary, title=f"Rosette {name}: critical plane"))


def _add_log(report: Report, options: ReportOptions, progress: Progress | None) -> None:
    log = summarise_log(options.file)
    if not log.header.cyclic:
        options.refuse_fatigue_options()
        report.kind = "tension"
        with report.attempt("The stress-strain curve"):
            _add_tension(report, options)
        report.results.append(replace(brief_run_summary(log, report.system), title="The run"))
    else:
        report.kind = "flight"
        report.results.append(brief_run_summary(log, report.system))
        history = open_history(options.file, options.reading)
        with report.attempt("The damage"):
            record = TurningPoints.of(history, options.damage.gate, part_of(progress, 0, 0.5))
            report.results.append(_damage(report, options, history, record, progress))
    _add_rosettes(report, options, log, progress)


def _add_prediction(report: Report, options: ReportOptions, progress: Progress | None) -> None:
    if options.reading != ReadOptions() or options.damage.hours:
        raise InputError(
            f"{options.file}: a test file states its own loads, area and hours. Change them there."
        )
    setup, asked = load_setup(options.file), options.damage
    specimen = setup.test.specimen
    changes: dict[str, object] = {
        "specimen": specimen.model_copy(update={"kt": asked.kt or specimen.kt})
    }
    if not isinstance(setup, FatigueSetup):
        options.refuse_fatigue_options()
    elif asked.method not in (None, setup.test.damage.method):
        changes["damage"] = DamageSection(method=asked.method)
    test = setup.test.model_copy(update=changes)
    setup = replace(setup, test=test, material=options.card or setup.material)
    check = check_setup(setup, progress)
    report.results.append(replace(summarise_check(check, report.system), title="The planned test"))
    if check.damage:
        damage = summarise_damage(check.damage, report.system)
        report.results.append(replace(damage, title="Predicted damage"))
    report.documents.append((f"Rig file: {setup.rig_source.name}", setup.rig_source.text))


def _add_outside(report: Report, options: ReportOptions, progress: Progress | None) -> None:
    kind = options.kind
    chosen = kind or ("tension" if is_tension_test(options.file, options.reading) else "history")
    report.kind, other = chosen, "history" if chosen == "tension" else "tension"
    what = "a tension test" if chosen == "tension" else "a load history"
    said = f"The file was taken as {what}. If it is not, add {named('kind', other)}."
    try:
        if chosen == "tension":
            _add_tension(report, options)
        else:
            _add_history(report, options, progress)
    except InputError as error:
        raise error if kind else InputError(f"{error}\n{said}") from None
    if kind is None:
        first = report.results[0]
        report.results[0] = replace(first, notes=[*first.notes, said])


def _revision(path: Path) -> tuple[int, int]:
    """Differs once the file has been written to."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def compose_report(
    options: ReportOptions, system: System | None, progress: Progress | None
) -> Report:
    """All that the report of a file holds."""
    path = options.file
    add = _add_log if is_log(path) else _add_prediction if is_test_file(path) else _add_outside
    if options.kind and add is not _add_outside:
        raise refusal("kind", f"{path} says itself what it is. This is for other labs' files.")
    if options.material is not None:
        load_material(options.material)  # a bad card is an error, not a part to leave out
    before = _revision(path)
    report = Report("", system or system_of_file(path), "prediction")
    add_provenance(report, [path], options.material)
    add(report, options, progress)
    if _revision(path) != before:
        report.files[0] = replace(report.files[0], sha256=None)
    report.title = _TITLES[report.kind]
    return report
