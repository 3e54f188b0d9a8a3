"""The history in any file: a test file's plan, or whatever the readers take."""

from dataclasses import replace
from pathlib import Path

from reduction.arguments import checked
from reduction.errors import InputError
from reduction.history import History
from reduction.readers.histories import read_history
from reduction.readers.options import ReadOptions

_EVERYTHING = ReadOptions()


def is_test_file(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


@checked
def open_history(path: str | Path, selection: ReadOptions = _EVERYTHING) -> History:
    """The loads of a log, of another lab's file, or of one pass of a flight test's file."""
    path = Path(path)
    if not is_test_file(path):
        return read_history(path, selection)
    from rig.control.setup import FatigueSetup
    from rig.runs.load_setup import load_setup

    if replace(selection, area=None) != _EVERYTHING:
        raise InputError(
            f"{path}: a test file states its own loads, so it takes no columns and no --scale."
        )
    setup = load_setup(path, checked=False)
    if not isinstance(setup, FatigueSetup):
        raise InputError(f"{path}: a tension test has no load history until it is run.")
    history = setup.history()
    return replace(history, area=selection.area or history.area)
