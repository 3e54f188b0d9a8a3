"""`rig init`."""

from pathlib import Path
from typing import Annotated

import typer

from reduction.files.text import printable
from rig.cli import options as opt
from rig.cli.output import print_json, printing
from rig.examples import write_examples


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
    as_json: opt.Json = False,
) -> None:
    """Write commented example test files and rig files."""
    files = write_examples(folder)
    with printing():
        if as_json:
            written = [path for path, new in files.items() if new]
            print_json({"written": written, "kept": [path for path in files if not files[path]]})
            return
        for path, new in files.items():
            print(printable(f"wrote {path}" if new else f"kept {path}, which was there already"))
        print(printable(f"Next: rig check {folder / 'flight.toml'}"))
