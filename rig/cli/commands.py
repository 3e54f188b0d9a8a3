"""The table of commands, by job. A command's module is imported only when it is run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

from rig.analyses import ANALYSES, Analysis
from rig.cli.validation import CheckedCommand


@dataclass(frozen=True)
class Command:
    """One that is no analysis: a function in a module of this package, or a Typer group there."""

    command: str
    module: str
    help: str
    alias: str = ""


_CARDS = "fit", "material"
_GROUPS = {
    "fit": "Fit a card's constants to fatigue tests.",
    "material": "List, show, estimate and import material cards.",
}
_JOBS: dict[str, Sequence[Command | Analysis]] = {
    "Start": (
        Command("demo", "demo", "Run the whole job on the simulator, through to a report."),
        Command("init", "init", "Write commented example test files and rig files."),
    ),
    "Run a test": (
        Command("check", "check", "Validate a test file; show its peak, duration and damage."),
        Command("run", "run", "Run a test: on the simulator, unless a rig is named."),
        Command("resume", "run", "Carry on a stopped, tripped or crashed fatigue test."),
        Command("unload", "run", "Bring a machine that was left loaded back to zero."),
    ),
    "Read a log or a file": (
        Analysis(
            "show", "describe", "reading", "Summarise a log, even a live one, or describe any file."
        ),
        Analysis(
            "export",
            "export",
            "exporting",
            "Write a log, or any readable file, as plain CSV.",
            charts=False,
        ),
        Command("report", "report", "Write a printable page of results and their provenance."),
    ),
    "Analyse": [each for each in ANALYSES if not each.command.startswith(_CARDS)],
    "Make a material card": (
        *(each for each in ANALYSES if each.command.startswith(_CARDS)),
        Analysis(
            "material list", "material_list", "cards", "List the built-in cards.", charts=False
        ),
        Analysis(
            "material show",
            "material_show",
            "card",
            "Check a card; show its constants and their sources.",
            charts=False,
        ),
        Analysis(
            "material import",
            "material_import",
            "import",
            "Turn the materials of a FAMSH file into cards.",
            charts=False,
        ),
    ),
    "Commission a rig": (
        Command("monitor", "commissioning", "Show every channel live. No output is written."),
        Command("selftest", "commissioning", "Check the output against an input, off the frame."),
        Command("calibrate", "commissioning", "Find a channel's scale or zero, or check a gauge."),
        Command("emulate", "emulate", "Serve an instrument in front of the simulated frame."),
    ),
}


class ByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for job, rows in _JOBS.items():
            with formatter.section(job):
                names = (", ".join(filter(None, (row.alias, row.command))) for row in rows)
                listed = zip(names, rows, strict=True)
                formatter.write_dl([(name.ljust(17), row.help) for name, row in listed])


def _load(row: Command | Analysis) -> Callable[..., None] | typer.Typer:
    if isinstance(row, Analysis):
        from rig.cli.analysis import command_of

        return command_of(row)
    module = import_module(f"rig.cli.{row.module}")
    found: Callable[..., None] | typer.Typer = getattr(module, row.command)
    return found


def add_commands(app: typer.Typer, arguments: Sequence[str] | None) -> None:
    """Given `arguments`, only the command that they name is loaded; the others are just listed."""
    groups = {"": app}
    for name, text in _GROUPS.items():
        groups[name] = typer.Typer(help=text, no_args_is_help=True, rich_markup_mode=None)
        app.add_typer(groups[name], name=name)
    typed = [word for word in arguments or () if not word.startswith("-")]
    for row in (row for rows in _JOBS.values() for row in rows):
        for name in filter(None, (row.command, row.alias)):
            group, _, word = name.rpartition(" ")
            wanted = arguments is None or typed[: len(name.split())] == name.split()
            command = _load(row) if wanted else lambda: None
            if isinstance(command, typer.Typer):
                for subcommand in command.registered_commands:
                    subcommand.cls = CheckedCommand
                app.add_typer(command, name=name)
            else:
                listed: dict[str, Any] = {"short_help": row.help, "hidden": name == row.alias}
                groups[group].command(word, cls=CheckedCommand, **listed)(command)
