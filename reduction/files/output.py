"""Output files appear whole or not at all, and never in place of an input or a log."""

import os
import sys
import time
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reduction.errors import InputError
from reduction.files.text import read_text

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
PLOT_FORMATS = ("png", "svg", "pdf")
_RETRIES, _RETRY_AFTER = 200, 0.01  # s


def is_hdf5(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(8) == HDF5_SIGNATURE


def plot_format(path: Path) -> str:
    form = path.suffix.lower().lstrip(".")
    if form not in PLOT_FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    return form


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def _named_in(source: Path) -> list[Path]:
    """What may be files that a test file names: its card, its rig file and its loads."""
    if source.suffix.lower() == ".toml":
        with suppress(ValueError, RecursionError):
            return [source.parent / text for text in _strings(tomllib.loads(read_text(source)))]
    return []


def _same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False


def _check_replaceable(path: Path, inputs: Iterable[Path]) -> None:
    if not path.is_file():
        raise InputError(f"{path}: this is a pipe or a device. Name a file to write.")
    for source in inputs:
        if any(_same(path, read) for read in (source, *_named_in(source))):
            raise InputError(f"{path}: this is also an input. Choose another name for the output.")
    if is_hdf5(path):
        raise InputError(f"{path}: this is a log, which is never overwritten. Choose a new name.")
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot be written: it is read-only. Choose another name.")


def _partial(path: Path) -> Path:
    return path.with_name(f".{os.getpid()}.partial.{path.name[-50:]}")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that would destroy something or cannot be written. Call before long work."""
    with _writing(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file to write.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent} to write it in.")
        if path.exists():
            _check_replaceable(path, inputs)
        # Only trying tells: on Windows and on a share, the permission bits do not, and a name
        # that is too long or has a forbidden character merely seems not to exist.
        for trial in (_partial(path), path.with_name(f"~{path.name[1:]}")):
            with suppress(FileExistsError):
                trial.touch(exist_ok=False)
                trial.unlink(missing_ok=True)


def when_unopened(move: Callable[[Path], Path], target: Path) -> None:
    """Wait a little: Windows will not move a file that a listing or a virus scanner has open."""
    for _ in range(_RETRIES if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(_RETRY_AFTER)
    move(target)


@contextmanager
def replacing(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Give a temporary path to write, which takes the place of `path` if the block succeeds."""
    check_output(path, inputs)
    partial = _partial(path)
    try:
        with _writing(path):
            partial.touch()
            yield partial
            when_unopened(partial.replace, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}.") from None
