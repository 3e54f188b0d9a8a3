"""The `rig` command. `commands` has the table of all that it does."""

import atexit
import gc
import glob
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import typer

from reduction.errors import InputError, spelt
from rig.cli.commands import ByJob, add_commands
from rig.cli.output import flush_or_drop, say
from rig.render.flags import as_flag

BAD_INPUT, TRIPPED, INTERRUPTED = 2, 3, 130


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


def build(arguments: Sequence[str] | None = None) -> typer.Typer:
    """The command line; with `arguments`, just what they need of it, which starts sooner."""
    app = typer.Typer(
        cls=ByJob,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_root)
    add_commands(app, arguments)
    return app


def invoke(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        with spelt(as_flag):
            build(arguments)(list(arguments), prog_name="rig")
    except SystemExit as done:
        return int(done.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        from drivers.daq import DaqError, SettingError

        if not isinstance(error, InputError | DaqError | OSError):
            raise
        message = str(error)
        if isinstance(error, OSError) and error.filename and error.strerror:
            message = f"{error.filename}: {error.strerror}."
        with suppress(OSError):
            say(message)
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
