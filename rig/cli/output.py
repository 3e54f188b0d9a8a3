"""Results go to stdout; progress, warnings and questions go to stderr."""

import errno
import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from reduction.errors import InputError
from reduction.files.text import printable

if TYPE_CHECKING:
    from rig.render.summary import Summary

_CLOSED_PIPE = errno.EPIPE, errno.EINVAL  # the second is Windows'


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def flush_or_drop(stream: TextIO) -> None:
    """Send what a dead stream still holds nowhere, or Python complains of it as it exits."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def printing() -> Iterator[None]:
    """A reader that has seen enough, such as `head`, does not change how the command ends."""
    try:
        yield
        sys.stdout.flush()
    except SystemExit:  # rich's answer to a closed pipe
        pass
    except OSError as error:
        if error.errno not in _CLOSED_PIPE:
            raise OSError(error.errno, error.strerror, "standard output") from None


def confirm(question: str, yes: bool) -> bool:
    """Ask for the whole word, so that a stray key cannot start a machine."""
    say(question)
    if yes:
        return True
    print('Type "yes" to go on: ', end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise InputError("\nNobody is there to confirm. In a script, add --yes.")
    return answer.strip().lower() == "yes"


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def _dumps(value: Any) -> str:
    return json.dumps(_strict(value), allow_nan=False)


def print_json(result: Mapping[str, Any]) -> None:
    """One strict JSON object: NaN and infinity become null, and `warnings` is always there.

    A value that is an iterator is written as a list, as it comes.
    """
    lazy = {key: value for key, value in result.items() if isinstance(value, Iterator)}
    held = {key: value for key, value in result.items() if key not in lazy}
    print(_dumps({**held, "warnings": result.get("warnings", [])})[:-1], end="")
    for key, items in lazy.items():
        print(f", {_dumps(key)}: [", end="")
        separator = ""
        while some := list(islice(items, 1000)):
            print(separator + _dumps(some)[1:-1], end="")
            separator = ", "
        print("]", end="")
    print("}")


def print_summary(summary: "Summary") -> None:
    from rich.console import Console
    from rich.text import Text

    from rig.render.terminal import listing_tables

    width = None if sys.stdout.isatty() else 160
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    console.print(Text(printable(summary.title), style="bold"))
    label_width = max((len(label) for label, _ in summary.facts), default=0)
    for label, value in summary.facts:
        line = Text.assemble((f"  {printable(label):{label_width}}  ", "cyan"), printable(value))
        console.print(line, soft_wrap=True)
    for listing in summary.listings:
        console.print(Text(f"\n{printable(listing.title)}", style="bold"))
        with console.capture() as drawn:
            console.print(*listing_tables(listing, console.width))
        print("\n".join(line.rstrip() for line in drawn.get().splitlines()))
    if summary.notes:
        console.print()
    for note in summary.notes:
        console.print(Text(printable(note), style="dim"), soft_wrap=True)


def draw(summary: "Summary", plot: Path | None, inputs: Iterable[Path]) -> None:
    if plot is not None:
        from rig.render.figures import save_plot

        save_plot(summary.charts, plot, inputs)


def present(
    summary: "Summary",
    data: Mapping[str, Any] | None = None,
    plot: Path | None = None,
    inputs: Iterable[Path] = (),
) -> None:
    """Draw any plot, then print `data` as JSON or, without it, the summary."""
    draw(summary, plot, inputs)
    with printing():
        if data is None:
            print_summary(summary)
        else:
            print_json(data)
    for warning in summary.warnings if data is None else ():
        try:
            say(f"Warning: {warning}")
        except OSError as error:
            if error.errno not in _CLOSED_PIPE:
                raise


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and nothing elsewhere. Give it the fraction done, from 0 to 1."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(label), total=1.0)
        yield lambda done: bar.update(task, completed=done)
