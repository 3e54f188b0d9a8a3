"""The example files, and the demonstration that runs them."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from reduction.errors import InputError
from reduction.files.output import replacing
from reduction.streaming.progress import Progress
from reduction.units import System

if TYPE_CHECKING:
    from reduction.fatigue.result import DamageResult
    from reduction.tension.result import TensionResult
    from rig.runs.log_summary import LogSummary

# Given a step's name, a block in which to report that step's progress.
Steps = Callable[[str], AbstractContextManager[Progress]]


def examples() -> dict[str, str]:
    """Each example's file name and text."""
    found = (entry for entry in files("rig.configs").iterdir() if entry.name.endswith(".toml"))
    return dict(sorted((entry.name, entry.read_text(encoding="utf-8")) for entry in found))


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: this folder cannot be made: {error.strerror}.") from None


def _write(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_examples(folder: Path) -> dict[Path, bool]:
    """Write the examples that are not there yet. Says of each whether it was written."""
    _make_folder(folder)
    written = {}
    for name, text in examples().items():
        written[folder / name] = not (folder / name).exists()
        if written[folder / name]:
            _write(folder / name, text)
    return written


@dataclass(frozen=True)
class Demo:
    folder: Path
    tension: "TensionResult"
    flight: "LogSummary"
    damage: "DamageResult"

    FILES: ClassVar[dict[str, str]] = {
        "tension.toml": "the tension test",
        "tension.h5": "its log",
        "material.toml": "the card fitted to it",
        "flight.toml": "the flight test, on that card",
        "flight.h5": "its log",
        "report.html": "the report of it all, for a browser",
    }

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    def to_json(self) -> dict[str, Any]:
        results = {name: getattr(self, name).to_json() for name in ("tension", "flight", "damage")}
        warnings = [warning for result in results.values() for warning in result["warnings"]]
        return {"folder": self.folder, "report": self.report, **results, "warnings": warnings}


def _demo_folder(folder: Path | None) -> Path:
    if folder is None:
        names = ("rig-demo" if number == 1 else f"rig-demo-{number}" for number in count(1))
        return Path(next(name for name in names if not Path(name).exists()))
    if taken := [name for name in Demo.FILES if (folder / name).exists()]:
        raise InputError(
            f"{folder / taken[0]}: this already exists, and is not overwritten. Choose another "
            "folder with --out."
        )
    return folder


def _write_report(demo: Demo, system: System, progress: Progress) -> None:
    from rig.analyses.tension import summarise_tension
    from rig.render.damage import summarise_damage
    from rig.report.contents import conduct
    from rig.report.write import write_summaries

    results = [
        summarise_tension(demo.tension, system),
        conduct(demo.flight, system),
        summarise_damage(demo.damage, system),
    ]
    logs, title = [demo.folder / "tension.h5", demo.flight.path], "Tension and flight-load tests"
    write_summaries(logs, results, demo.report, None, system, progress, title=title)


def run_demo(
    out: Path | None = None,
    steps: Steps = lambda _: nullcontext(lambda _: None),
    system: System = "si",
) -> Demo:
    """Pull a specimen, fit its card, fly 1,000 hours on it, reduce and report, on the simulator."""
    from reduction.fatigue.damage import assess_damage
    from reduction.readers.curves import read_curve
    from reduction.tension.from_file import reduce_curve
    from rig.analyses.tension import save_tension_card
    from rig.control.messages import Message, Snapshot
    from rig.control.session import Operator
    from rig.runs.histories import open_history
    from rig.runs.run import run_test

    def run(name: str, text: str, title: str) -> "LogSummary":
        _write(folder / name, text)
        with steps(title) as report:

            def hear(message: Message) -> None:
                if isinstance(message, Snapshot):
                    report(message.done or 0.0)

            log = run_test(folder / name, operator=Operator(listener=hear))
        if log.outcome.cause == "abort":
            raise KeyboardInterrupt
        if log.status != "complete":
            raise InputError(f"{log.path}: the test ended early. {log.outcome.message}")
        return log

    folder = _demo_folder(out)
    _make_folder(folder)
    texts = examples()
    log = run("tension.toml", texts["tension.toml"], "1/4 Tension test")
    tension = reduce_curve(read_curve(log.path))
    save_tension_card([tension], folder / "material.toml")
    on_the_card = texts["flight.toml"].replace('"7075-T6"      ', '"material.toml"')
    flight = run("flight.toml", on_the_card, "2/4 Flight test, 1,000 hours")
    with steps("3/4 Damage") as report:
        damage = assess_damage(open_history(flight.path), progress=report)
    demo = Demo(folder, tension, flight, damage)
    with steps("4/4 Report") as report:
        _write_report(demo, system, report)
    return demo
