"""The history in any file: a test file's plan, or whatever the readers take."""

from dataclasses import replace
from pathlib import Path

from reduction.arguments import checked
from reduction.errors import InputError, named
from reduction.history import History
from reduction.readers.histories import read_history
from reduction.readers.options import ReadOptions

_EVERYTHING = ReadOptions()


def is_test_file(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


@checked
def open_history(path: str | Path, selection: ReadOptions = _EVERYTHING) -> History:
    """The loads of a log, of another lab's file, or of one pass of a fatigue test's file.

    `selection` says which columns to read, and how. Forces come back in N and stresses in MPa.

    >>> from importlib.resources import files
    >>> open_history(files("rig.configs") / "flight.toml").kind
    'force'
    """
    path = Path(path)
    if not is_test_file(path):
        return read_history(path, selection)
    from rig.runs.load_setup import load_setup

    if replace(selection, area=None) != _EVERYTHING:
        raise InputError(
            f"{path}: a test file states its own loads, so it takes no columns and no "
            f"{named('scale')}."
        )
    setup = load_setup(path, checked=False)
    history = setup.planned(
        f"{path}: a tension test has no load history until it is run."
    ).history()
    return replace(history, area=selection.area or history.area)
