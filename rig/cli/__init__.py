"""The `rig` command. Each subcommand's module imports its heavy libraries only when it runs."""

import atexit
import gc
import glob
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import typer

from reduction.errors import InputError
from rig.cli.output import flush_or_drop
from rig.cli.validation import Screened

BAD_INPUT, TRIPPED, INTERRUPTED = 2, 3, 130

# Each command is the function or the Typer group of its name in a module of this package.
_COMMANDS = {
    "demo": "demo",
    "init": "init",
    "check": "check",
    "run": "run",
    "resume": "run",
    "unload": "run",
    "show": "show",
    "export": "export",
    "report": "report",
    "axial": "axial",
    "count": "count",
    "damage": "damage",
    "rosette": "rosette",
    "mohr": "rosette",
    "nodes": "nodes",
    "crack": "crack",
    "sequence": "sequence",
    "famsh": "famsh",
    "material": "material",
    "fit": "fit",
    "monitor": "commissioning",
    "selftest": "commissioning",
    "calibrate": "commissioning",
    "emulate": "emulate",
}


def _root(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", help="Print the version."),
) -> None:
    """Tension tests, flight-load tests and fatigue life. With no command, open the dashboard."""
    if version:
        from rig.version import VERSION

        print(f"fatigue-rig {VERSION}")
        raise typer.Exit
    if context.invoked_subcommand is not None:
        return
    if sys.stdin.isatty() and sys.stdout.isatty():
        from rig.dashboard import open_dashboard

        open_dashboard()
    else:
        print(context.get_help())


def build(only: str | None = None) -> typer.Typer:
    """The command line; with `only`, just that command of it, which starts sooner."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_root)
    for name, module in _COMMANDS.items():
        if only in _COMMANDS and name != only:
            continue
        command = getattr(importlib.import_module(f"rig.cli.{module}"), name)
        if isinstance(command, typer.Typer):
            for subcommand in command.registered_commands:
                subcommand.cls = Screened
            app.add_typer(command, name=name)
        else:
            app.command(name, cls=Screened, short_help=command.__doc__.partition("\n")[0])(command)
    return app


def invoke(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        build(arguments[0] if arguments else None)(list(arguments), prog_name="rig")
    except SystemExit as done:
        return int(done.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        from drivers.daq import DaqError, SettingError
        from reduction.files.text import printable

        if not isinstance(error, InputError | DaqError | OSError):
            raise
        message = str(error)
        if isinstance(error, OSError) and error.filename and error.strerror:
            message = f"{error.filename}: {error.strerror}."
        with suppress(OSError):
            print(printable(message), file=sys.stderr)
        fault = isinstance(error, DaqError) and not isinstance(error, SettingError)
        return TRIPPED if fault else BAD_INPUT
    return 0


def _expand_wildcards(arguments: Sequence[str]) -> list[str]:
    """What Windows' shells leave to the program. No name there has * or ?, but one may have [."""
    expanded = []
    for word in arguments:
        wild = not word.startswith("-") and ("*" in word or "?" in word)
        matches = sorted(glob.glob(word.replace("[", "[[]"))) if wild else []  # noqa: PTH207
        expanded += matches or [word]
    return expanded


def main() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # closed: the next file opened would take its place
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115, PTH123
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console has no µ
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads would compete with a run
    # Imports make many lasting objects; sweeping them, then and at exit, slows every command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    status = invoke(_expand_wildcards(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:])
    flush_or_drop(sys.stdout)
    flush_or_drop(sys.stderr)
    sys.exit(status)
