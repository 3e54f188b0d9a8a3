"""The results that a report gives for each kind of file."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reduction.counting.result import CountOptions, count_record
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import load_material
from reduction.options import named
from reduction.readers.curves import read_curve
from reduction.readers.options import ReadOptions
from reduction.streaming.decimator import Decimator
from reduction.streaming.progress import Progress, part_of
from reduction.tension.from_file import reduce_curve
from reduction.units import System
from rig.analyses import damage as damage_analysis
from rig.analyses import rosette
from rig.analyses.options import build
from rig.analyses.rainflow import summarise_count
from rig.analyses.tension import summarise_tension
from rig.config.testfile import DamageSection
from rig.control.setup import FatigueSetup
from rig.render.cycles import Scale
from rig.render.damage import summarise_damage
from rig.render.summary import Chart, Series, Summary
from rig.report.document import Report
from rig.runs.check import check_setup
from rig.runs.check_view import summarise_check
from rig.runs.histories import open_history
from rig.runs.load_setup import load_setup
from rig.runs.log_summary import LogSummary, summarise_log
from rig.runs.log_view import summarise_run

_SIGNALS = {"force": "Load", "stress": "Stress", "strain": "Strain", "number": "Signal"}


@dataclass(frozen=True)
class ReportRequest:
    path: Path
    selection: ReadOptions
    material: str | Path | None
    options: DamageOptions
    system: System
    progress: Progress | None

    @property
    def card(self) -> Material | None:
        return None if self.material is None else load_material(self.material)

    def refuse_fatigue_options(self) -> None:
        if self.options != DamageOptions():
            none = f"{named('kt')}, {named('method')} or {named('hours')}"
            raise InputError(f"{self.path}: this is a tension test, so it takes no {none}.")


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


def add_tension(report: Report, request: ReportRequest) -> None:
    request.refuse_fatigue_options()
    result = reduce_curve(read_curve(request.path, request.selection), material=request.card)
    report.results.append(summarise_tension(result, request.system))


def _trace(history: History, system: System) -> Chart:
    envelope, scale = Decimator(1), Scale.of(history.kind, system)
    for chunk in history.chunks():
        numbers = envelope.samples + 1 + np.arange(len(chunk), dtype=np.float64)
        envelope.feed(numbers, chunk[:, None])
    samples, values = envelope.line(0)
    series = [Series("", samples, values / scale.factor)]
    return Chart("History", "Sample", scale.label(_SIGNALS[history.kind]), series)


def _damage(history: History, record: TurningPoints, request: ReportRequest) -> Summary:
    analysis = DamageAnalysis(history, request.card, request.options)
    result = analysis.result(record, part_of(request.progress, 0.5, 1))
    return summarise_damage(result, request.system)


def add_history(report: Report, request: ReportRequest) -> None:
    history, progress = open_history(request.path, request.selection), request.progress
    record = TurningPoints.of(history, request.options.gate, part_of(progress, 0, 0.3))
    result = count_record(history, record, CountOptions(), progress=part_of(progress, 0.3, 0.5))
    count = summarise_count(result, request.system)
    report.results.append(replace(count, charts=[_trace(history, request.system), *count.charts]))
    with report.attempt("The damage"):
        damage, drawn = _damage(history, record, request), [chart.title for chart in count.charts]
        charts = [chart for chart in damage.charts if chart.title not in drawn]
        report.results.append(replace(damage, charts=charts))


def _add_rosettes(report: Report, request: ReportRequest, log: LogSummary) -> None:
    material = None if request.material is None else str(request.material)
    for name in log.header.rosettes:
        with report.attempt(f'The rosette "{name}"'):
            given: dict[str, object] = {"files": [log.path], "rosette": name, "material": material}
            summary = rosette.run(build(rosette.Options, given)).summarise(request.system)
            report.results.append(replace(summary, title=f"Rosette {name}: principal values"))
            if not log.plan:
                continue
            with report.attempt(f'The life at the rosette "{name}"'):
                options = build(damage_analysis.Options, given | {"hours": request.options.hours})
                life = damage_analysis.run(options, part_of(request.progress, 1, 1))
                summary = life.summarise(request.system)
                report.results.append(replace(summary, title=f"Rosette {name}: critical plane"))


def add_log(report: Report, request: ReportRequest) -> None:
    log = summarise_log(request.path)
    if log.header.kind == "tension":
        request.refuse_fatigue_options()
        report.kind = "tension"
        with report.attempt("The stress-strain curve"):
            add_tension(report, request)
        report.results.append(replace(brief_run_summary(log, request.system), title="The run"))
    else:
        report.kind = "flight"
        report.results.append(brief_run_summary(log, request.system))
        history = open_history(request.path, request.selection)
        with report.attempt("The damage"):
            record = TurningPoints.of(
                history, request.options.gate, part_of(request.progress, 0, 0.5)
            )
            report.results.append(_damage(history, record, request))
    _add_rosettes(report, request, log)


def add_prediction(report: Report, request: ReportRequest) -> None:
    if request.selection != ReadOptions() or request.options.hours:
        raise InputError(
            f"{request.path}: a test file states its own loads, area and hours. Change them there."
        )
    setup, options = load_setup(request.path), request.options
    specimen = setup.test.specimen
    changes: dict[str, object] = {
        "specimen": specimen.model_copy(update={"kt": options.kt or specimen.kt})
    }
    if not isinstance(setup, FatigueSetup):
        request.refuse_fatigue_options()
    elif options.method not in (None, setup.test.damage.method):
        changes["damage"] = DamageSection(method=options.method)
    test = setup.test.model_copy(update=changes)
    setup = replace(setup, test=test, material=request.card or setup.material)
    check = check_setup(setup, request.progress)
    report.results.append(replace(summarise_check(check, request.system), title="The planned test"))
    if check.damage:
        damage = summarise_damage(check.damage, request.system)
        report.results.append(replace(damage, title="Predicted damage"))
    report.documents.append((f"Rig file: {setup.rig_source.name}", setup.rig_source.text))
