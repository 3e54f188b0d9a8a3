"""What a file holds, and which of it an analysis would take."""

from dataclasses import replace
from pathlib import Path

from reduction.options import spelt
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.analyses.options import build, declared
from rig.dashboard import folder
from rig.dashboard.analysis_form import AnalysisForm, Texts
from rig.render.summary import Summary


def reading_options(form: AnalysisForm, texts: Texts) -> dict[str, str]:
    """The text of the reader's own options that apply. Another may have the same name."""
    readers, unused = declared(ReadOptions), form.unused(texts)
    return {
        key: texts.get(key, "")
        for key, each in form.options.items()
        if key in readers and key not in unused and each.option == readers[key].option
    }


def preview_file(
    path: Path, form: AnalysisForm, reading: Texts, system: System, progress: Progress
) -> Summary:
    what = folder.entry_of(path).what
    if what == "log" and not reading.get("sheet"):
        from rig.runs.log_summary import summarise_log
        from rig.runs.log_view import summarise_run

        return replace(summarise_run(summarise_log(path)), listings=(), notes=())
    if what == "test":
        return Summary(str(path), notes=["One pass of this test's planned loads is reduced."])
    from rig.analyses.describe import describe_file, summarise_file

    with spelt(form.spelling):
        selection = build(ReadOptions, {key: text for key, text in reading.items() if text})
        found = describe_file(path, selection, progress)
    summary = summarise_file(found, system)
    names = "; ".join(f"{each.column.number} {each.column.title}" for each in found.columns)
    uses = {"extension": found.as_curve, "column": found.as_history}  # by an option of each
    taken = [
        ("Taken", use.refusal or " ".join(use.choices))
        for key, use in uses.items()
        if key in reading
    ]
    return replace(summary, facts=[*taken, ("Columns", names), *summary.facts], notes=found.notes)
