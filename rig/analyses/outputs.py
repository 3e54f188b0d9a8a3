"""What a front end checks first, so that it never writes one file and refuses the next."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from reduction.errors import named, refusal
from reduction.files.output import check_output, plot_format


class GivenPath(NamedTuple):
    key: str  # of its option
    form: str  # as in `Option`
    path: Path


def check_outputs(outputs: Sequence[GivenPath], inputs: Sequence[GivenPath]) -> None:
    """`inputs` holds every text that may name a file.

    A folder or a log to write is left to the work itself, which knows what goes there.
    """
    to_make = {path.absolute(): key for key, form, path in outputs if form == "DIR"}
    taken = {str(folder.resolve()).casefold(): key for folder, key in to_make.items()}
    for key, form, path in outputs:
        if form in ("DIR", "LOG"):
            continue
        if path.absolute().parent not in to_make or path.parent.exists():
            # A card may be saved over the one that it starts from.
            read = [each.path for each in inputs if (form, each.form) != ("CARD", "NAME|FILE")]
            check_output(path, read)
        if (other := taken.setdefault(str(path.resolve()).casefold(), key)) != key:
            raise refusal(key, f"{named(other)} also names {path}. Choose another name.")
        if form == "CSV" and path.suffix.lower() in (".toml", ".h5"):
            raise refusal(key, f"{path} would be taken for another kind. End it in .csv.")
        if form == "IMAGE":
            plot_format(path)
        elif form == "CARD":
            from rig.analyses.cards import CardTarget

            CardTarget.at(path)
