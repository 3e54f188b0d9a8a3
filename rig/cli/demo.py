"""`rig demo`: a tension test, its card, a flight test on that card, the damage and a report."""

from itertools import count
from pathlib import Path
from typing import Annotated

from reduction.errors import InputError
from reduction.fatigue.damage import assess_damage
from reduction.fatigue.result import DamageResult
from reduction.readers.curves import read_curve
from reduction.tension.from_file import reduce_curve
from reduction.tension.result import TensionResult
from reduction.units import System, format_number, format_quantity
from rig.analyses.tension import save_tension_card, summarise_tension
from rig.cli import options as opt
from rig.cli.output import present, progress
from rig.control.messages import Message, Snapshot
from rig.control.session import Operator
from rig.examples import examples, write_examples
from rig.render.damage import summarise_damage
from rig.render.summary import Listing, Summary
from rig.report.contents import brief_run_summary
from rig.report.write import write_summaries
from rig.runs.histories import open_history
from rig.runs.log_summary import LogSummary
from rig.runs.log_view import summarise_run
from rig.runs.run import run_test

_FILES = {
    "tension.toml": "the tension test",
    "tension.h5": "its log",
    "material.toml": "the card fitted to it",
    "flight.toml": "the flight test, on that card",
    "flight.h5": "its log",
    "report.html": "the report of it all, for a browser",
}


def demo(
    out: Annotated[
        Path | None, opt.text_option("--out", "DIR", "Where to write; by default a new rig-demo.")
    ] = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """The whole job on the simulator: tension test, card, flight test, damage and report."""
    folder, texts = _free_folder(out), examples()
    tension_log = _run(folder / "tension.toml", texts["tension.toml"], "1/4 Tension test")
    tension = reduce_curve(read_curve(tension_log.path))
    save_tension_card([tension], folder / "material.toml")
    on_the_card = texts["flight.toml"].replace('"7075-T6"      ', '"material.toml"')
    flight = _run(folder / "flight.toml", on_the_card, "2/4 Flight test, 1,000 hours")
    with progress("3/4 Damage") as done:
        damage = assess_damage(open_history(flight.path), progress=done)
    report, title = folder / "report.html", "Tension and flight-load tests"
    with progress("4/4 Report") as done:
        sections = [
            summarise_tension(tension, units),
            brief_run_summary(flight, units),
            summarise_damage(damage, units),
        ]
        logs = [folder / "tension.h5", flight.path]
        write_summaries(logs, sections, report, None, units, done, title=title)
    results = {"tension": tension.to_json(), "flight": flight.to_json(), "damage": damage.to_json()}
    warnings = [warning for result in results.values() for warning in result["warnings"]]
    data = {"folder": folder, "report": report, **results, "warnings": warnings}
    present(_summarise(folder, tension, flight, damage, units), data if as_json else None)


def _free_folder(folder: Path | None) -> Path:
    if folder is None:
        names = ("rig-demo" if number == 1 else f"rig-demo-{number}" for number in count(1))
        return Path(next(name for name in names if not Path(name).exists()))
    if taken := [name for name in _FILES if (folder / name).exists()]:
        raise InputError(
            f"{folder / taken[0]}: this already exists, and is not overwritten. Choose another "
            "folder with --out."
        )
    return folder


def _run(path: Path, text: str, title: str) -> LogSummary:
    """Write a test file, and run it on the simulator."""
    if not write_examples(path.parent, {path.name: text})[path]:  # another's may name a real rig
        raise InputError(f"{path}: this already exists, and is not overwritten.")
    with progress(title) as done:

        def on_message(message: Message) -> None:
            if isinstance(message, Snapshot):
                done(message.done or 0.0)

        log = run_test(path, operator=Operator(listener=on_message))
    if log.outcome.cause == "abort":
        raise KeyboardInterrupt
    if log.status != "complete":
        raise InputError(f"{log.path}: the test ended early. {log.outcome.message}")
    return log


def _summarise(
    folder: Path, tension: TensionResult, log: LogSummary, damage: DamageResult, system: System
) -> Summary:
    modulus, strength, ultimate = (
        format_quantity(stress or 0.0, "stress", system)
        for stress in (tension.E, tension.yield_strength, tension.ultimate)
    )
    flight = summarise_run(log, system)
    ran = dict(flight.facts)
    facts = [
        ("Tension test", f"E {modulus}, yield {strength}, ultimate {ultimate}, n {tension.n:.1f}"),
        ("Flight test", ran["Loading"]),
        ("Cycles", f"{ran['Cycles']}, with {ran['Photographs']} photographs"),
        ("End-level error", ran["End-level error"]),
        ("Damage", f"{format_number(damage.damage)}, by the {damage.method} method"),
        ("Life", f"{format_number(damage.hours or 0.0)} flight hours"),
    ]
    files = [(str(folder / name), what) for name, what in _FILES.items()]
    notes = [
        "The simulator exercises the software; it says nothing about a real specimen.",
        f"Next: open {folder / 'report.html'}, or run `rig` in {folder} for the dashboard.",
    ]
    return Summary(
        "The whole job, on the simulator",
        facts,
        [flight.listings[0], Listing("Files", ("File", "What it is"), files)],
        notes=notes,
        warnings=[*tension.warnings, *damage.warnings],
    )
