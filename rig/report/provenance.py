"""Where a report's numbers came from: files, specimen, material, rig, calibration and events."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from reduction.errors import InputError
from reduction.files.text import read_text, require_file
from reduction.logs.layout import GAP, Header
from reduction.logs.reader import Log, open_log
from reduction.materials.card import Material
from reduction.materials.library import built_in_materials, find_card, load_material
from reduction.readers.formats.logs import is_log
from reduction.units import System, format_number, format_quantity
from rig.config.rig_file import parse_rig
from rig.config.testfile import parse_test, typed_system
from rig.render.material import summarise_material
from rig.render.summary import Listing, Scale, Summary, known_facts
from rig.report.document import Report, SourceFile, Stamp
from rig.runs.histories import is_test_file
from rig.runs.load_setup import load_setup
from rig.runs.log_view import rig_label

_SIMULATED = "No machine ran and no specimen was loaded. These numbers are not test results."
_OF_A_KIND = 5
_PREDICTED = "Worked out from the test file. No load was applied or measured."


def system_of_file(path: Path) -> System:
    """The units that a log's or a test file's author typed; SI for any other file."""
    if is_log(path):
        with open_log(path) as log:
            return typed_system(log.header.test_file)
    if not is_test_file(path):
        return "si"
    text = read_text(path)
    parse_test(text, path)
    return typed_system(text)


def is_readable(path: Path) -> bool:
    """Whether a file can say what it is."""
    try:
        add_provenance(Report(""), [path], None)
    except InputError:
        return False
    return True


def _add_file(report: Report, path: Path, settled: bool = True) -> None:
    if any(path.samefile(known.path) for known in report.files):
        return
    digest = None
    if settled:
        with path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    report.files.append(SourceFile(path, path.stat().st_size, digest))


def _add_material(report: Report, card: Material, origin: str) -> None:
    summary = summarise_material(card, report.system)
    sections: list[tuple[str, list[str], str]] = [("general", [], card.source)]
    for label, value in summary.facts:
        if label.startswith("["):
            sections.append((label.strip("[]"), [], value))
        elif label not in ("Methods", "source"):
            sections[-1][1].append(f"{label.strip()} {value}")
    rows = [(name, "; ".join(keys), source or "none stated") for name, keys, source in sections]
    listings = [Listing("Constants and their sources", ("Section", "Constants", "Source"), rows)]
    if not any(known.listings == listings for known in report.provenance):
        title, facts = f"Material card: {card.name}", [("Taken from", origin)]
        report.provenance.append(Summary(title, facts, listings, warnings=summary.warnings))


def _stamps(log: Log) -> list[Stamp]:
    header, outcome = log.header, log.outcome
    stamps = [Stamp("SIMULATOR", _SIMULATED)] * header.simulated
    reached = log.path.name
    if header.cyclic:
        planned = f" of {header.planned_points // 2:,}" if header.planned_points else ""
        reached += f", after {log.cycles:,}{planned} cycles"
    ending = f"{reached}. {outcome.message}".strip()
    unfinished = {
        "tripped": Stamp("TRIPPED", ending),
        "interrupted": Stamp("INTERRUPTED", ending),
        "stopped": Stamp("STOPPED", ending),
        "running": Stamp("RUNNING", f"{reached}. This is an interim report."),
    }
    if outcome.status in unfinished and (header.cyclic or outcome.status != "stopped"):
        stamps.append(unfinished[outcome.status])  # an operator's word is how tension tests end
    return stamps


def _channels(header: Header, system: System) -> Listing:
    rows = []
    for each in header.channels:
        scale = Scale.of(each.kind, system, microstrain=True)
        per_volt, zero = f"{scale.text(each.per_volt, 6)}/V", scale.text(each.zero, 3)
        offset, calibration = f"{format_number(each.offset)} V", each.calibration or "none recorded"
        rows.append((each.name, each.role or "other", per_volt, offset, zero, calibration))
    columns = ("Channel", "Role", "Scale", "Offset", "Zero taken off", "Calibration")
    return Listing("Channels", columns, rows)


def _warnings(log: Log) -> list[str]:
    """The log's own, then its trips and warnings: the first few of each kind, and a count."""
    warnings, kinds = list(log.warnings), defaultdict(list)
    told = [event for event in log.events if event.level != "info" and event.kind != GAP]
    if log.outcome.status == "tripped":
        told = [event for event in told if not event.message.startswith(log.outcome.message)]
    for event in told:
        kinds[event.level, event.kind].append(event)
    for (level, kind), events in kinds.items():
        warnings += [
            f"{log.path.name}: {level} at {e.time:,.2f} s: {e.message}" for e in events[:_OF_A_KIND]
        ]
        if more := len(events[_OF_A_KIND:]):
            warnings.append(f'{log.path.name}: the events list {more:,} more of kind "{kind}".')
    return warnings


def _setup(log: Log, system: System) -> Summary:
    header = log.header
    warnings, notes, name, selected = _warnings(log), "", "", None
    try:
        notes = parse_test(header.test_file, "its test file").specimen.notes
        rig = parse_rig(header.rig_file, "its rig file")
        name, selected = rig.name, rig.command and rig.command.range
    except InputError as error:  # such as a driver that this computer lacks
        warnings.append(f"{log.path.name}: {error}")
    length = header.gauge_length
    facts = {
        "Specimen": header.specimen or "not named",
        "Material": log.material.name if log.material else "not stated",
        "Area": format_quantity(header.area, "area", system, 5),
        "Kt": header.kt and f"{header.kt:g}",
        "Gauge length": length and format_quantity(length, "length", system),
        "Notes": notes,
        "Rig": f"{rig_label(header.driver, header.simulated)} {name}".strip(),
        "Load at 10 V": header.cyclic and selected and format_quantity(selected, "force", system),
        "Seed": header.seed is not None and str(header.seed),
        "Started": f"{header.started[:19].replace('T', ' ')} UTC",
        "Recorded by": f"fatigue-rig {header.version}, in log format {log.format_version}",
    }
    if not header.simulated:
        warnings += [
            f'{log.path.name}: no calibration is recorded for the load channel "{channel.name}".'
            for channel in header.channels
            if channel.role == "load" and not channel.calibration
        ]
    events = [
        (e.utc[:19].replace("T", " "), f"{e.time:,.2f}", f"{e.cycle:,}", e.level, e.kind, e.message)
        for e in log.events
    ]
    columns = ("UTC", "Time (s)", "Cycle", "Level", "Event", "What happened")
    return Summary(
        f"Specimen, rig and events: {log.path.name}",
        known_facts(facts),
        [_channels(header, system), Listing(f"Every event ({len(events):,})", columns, events)],
        warnings=warnings,
    )


def _add_log(report: Report, path: Path) -> Material | None:
    with open_log(path) as log:
        header = log.header
        report.stamps += [stamp for stamp in _stamps(log) if stamp not in report.stamps]
        report.provenance.append(_setup(log, report.system))
        report.identity += [
            ("Specimen", header.specimen or "not named"),
            ("Rig", rig_label(header.driver, header.simulated)),
            ("Tested", header.started[:10]),
        ]
        report.documents += [
            (f"Test file of {path.name}", header.test_file),
            (f"Rig file of {path.name}", header.rig_file),
        ]
        _add_file(report, path, log.outcome.status != "running")
        return log.material


def _add_test_file(report: Report, path: Path) -> Material | None:
    setup = load_setup(path, checked=False)
    if Stamp("PREDICTION", _PREDICTED) not in report.stamps:
        report.stamps.append(Stamp("PREDICTION", _PREDICTED))
    report.identity.append(("Specimen", setup.test.specimen.id or "not named"))
    report.documents.append((f"Test file {path.name}", setup.test_source.text))
    _add_file(report, path)
    plan = getattr(setup, "plan", None)
    for read in plan.one_pass.files if plan else ():
        _add_file(report, Path(read))
    return setup.material


def add_provenance(report: Report, sources: Sequence[Path], material: str | Path | None) -> None:
    """Add all that the files say of themselves. `material` stands in place of their own cards."""
    cards = []
    for path in sources:
        require_file(path)
        if is_log(path):
            cards.append((_add_log(report, path), f"the copy in {path.name}"))
        elif is_test_file(path):
            cards.append((_add_test_file(report, path), f"the card that {path.name} names"))
        else:
            _add_file(report, path)
    report.identity += [("File", path.name) for path in sources]
    if material is not None:
        card = find_card(material)
        built_in = any(card == find_card(name) for name in built_in_materials())
        origin = "the built-in card" if built_in else card.name
        if any(own for own, _ in cards):
            origin += ", in place of the test's own"
        cards = [(load_material(material), origin)]
        if not built_in:
            _add_file(report, card)
    for found, origin in cards:
        if found:
            report.identity.append(("Material", found.name))
            _add_material(report, found, origin)
