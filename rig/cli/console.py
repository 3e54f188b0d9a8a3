"""The operator at a plain terminal: questions, a progress line, events, and keys."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn

from reduction.errors import InputError
from reduction.logs.layout import Event
from reduction.units import System, format_count, format_number, format_quantity
from rig.cli import INTERRUPTED
from rig.cli.output import confirm, say
from rig.control.messages import Controls, Message, Question, Snapshot, Started, faster, slower
from rig.control.safety.arming import DeclinedError
from rig.control.session import Operator
from rig.runs.log_view import clock_time

_KEYS = (
    "Keys: h hold, c continue, + and - speed, s stop at the end of the cycle, a or Ctrl-C abort."
)


@contextmanager
def _keyboard() -> Iterator[Callable[[], str]]:
    """A function that gives a key that was pressed, or "" after a short wait."""
    if sys.platform == "win32":
        import msvcrt

        def poll() -> str:
            time.sleep(0.02)
            return msvcrt.getwch() if msvcrt.kbhit() else ""

        yield poll
    else:
        import os
        import select
        import termios
        import tty

        terminal = sys.stdin.fileno()

        def poll() -> str:
            # A key such as an arrow sends several characters, and must not be read as letters.
            ready = select.select([terminal], [], [], 0.05)[0]
            return os.read(terminal, 64).decode(errors="ignore") if ready else ""

        if os.tcgetpgrp(terminal) != os.getpgrp():  # to touch it would suspend a background job
            yield lambda: ""
            return
        before = termios.tcgetattr(terminal)
        tty.setcbreak(terminal)
        try:
            yield poll
        finally:
            with suppress(termios.error):
                termios.tcsetattr(terminal, termios.TCSAFLUSH, before)


class _TerminalConsole:
    def __init__(self, controls: Controls, system: System | None, stack: ExitStack) -> None:
        self._controls, self._system, self._stack = controls, system, stack
        self._bar: tuple[Progress, TaskID] | None = None
        self._load = 0
        self._override = 1.0

    def on_message(self, message: Message) -> None:
        if isinstance(message, Started):
            self._system = self._system or message.system
            self._load, self._override = message.columns.index("load"), message.pace
            if sys.stderr.isatty():
                self._take_the_terminal(message)
        elif isinstance(message, Event):
            if message.level != "info" or message.kind not in ("start", "probe", "limits"):
                prefix = {"info": "", "warning": "Warning: ", "trip": "TRIP: "}[message.level]
                say(prefix + message.message)
        elif self._bar:
            bar, task = self._bar
            bar.update(task, description=self._line(message), completed=message.done or 0.0)

    def _line(self, now: Snapshot) -> str:
        parts = [
            now.state.value,
            format_quantity(now.trace[-1, self._load], "force", self._system or "si", 3),
        ]
        if now.cycles:
            parts.append(format_count(now.cycles, "cycle"))
        if now.damage:
            parts.append(f"damage {format_number(now.damage, 3)}")
        if now.time_left is not None:
            parts.append(f"{clock_time(now.time_left)} left")
        return "  ".join(parts)

    def _take_the_terminal(self, run: Started) -> None:
        if sys.stdin.isatty():
            say(_KEYS if run.commanded else "Keys: s end the recording.")
            ended = threading.Event()
            poll = self._stack.enter_context(_keyboard())
            thread = threading.Thread(target=self._read_keys, args=(poll, ended), daemon=True)
            thread.start()
            self._stack.callback(thread.join, 1.0)
            self._stack.callback(ended.set)
        columns = BarColumn(bar_width=12), TextColumn("{task.description}", markup=False)
        bar = Progress(*columns, console=Console(stderr=True), transient=True)
        self._bar = self._stack.enter_context(bar), bar.add_task("", total=1.0)

    def _read_keys(self, poll: Callable[[], str], ended: threading.Event) -> None:
        controls = self._controls
        actions: dict[str, Callable[[], None]] = {
            "h": controls.hold,
            "c": controls.continue_test,
            "s": controls.stop,
            "a": controls.abort,
            "+": lambda: self._override_speed(faster(self._override)),
            "-": lambda: self._override_speed(slower(self._override)),
        }
        with suppress(OSError):
            while not ended.wait(0.005):
                if action := actions.get(poll().lower()):
                    action()

    def _override_speed(self, override: float) -> None:
        self._override = override
        self._controls.override_speed(override)


@contextmanager
def terminal_operator(yes: bool, made_safe: bool, system: System | None) -> Iterator[Operator]:
    def ask(question: Question) -> bool:
        if question.kind != "make-safe":
            return confirm(question.text, yes)
        if not made_safe and (yes or not sys.stdin.isatty()):
            raise InputError(f"{question.text}\nThen run this again with --made-safe.")
        return confirm(question.text, made_safe)

    controls, stack = Controls(), ExitStack()
    try:
        yield Operator(ask, controls, _TerminalConsole(controls, system, stack).on_message)
    except DeclinedError as error:
        say(str(error))
        raise typer.Exit(INTERRUPTED) from None
    finally:
        with suppress(OSError):
            stack.close()
