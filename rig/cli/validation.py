"""What every command checks before it starts, so that none writes one file and refuses the next."""

import re
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

from reduction.errors import InputError
from reduction.files.text import encoding_warnings
from reduction.options import check_number
from rig.analyses.outputs import GivenPath, check_outputs
from rig.cli.output import say

OUTPUTS = ("--out", "--out-test", "--save", "--plot", "--report")

_READER_FLAGS = re.compile(r"--(?:load|stress|strain|extension|column|scale|sheet)(?![\w-])")


class CheckedCommand(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        given = [
            (parameter.opts[0], parameter.metavar, item)
            for parameter in self.params
            if (value := ctx.params.get(parameter.name)) is not None
            for item in (value if isinstance(value, list | tuple) else [value])
        ]
        for flag, _, value in given:
            _check_value(flag, value)
        paths = [
            GivenPath(flag.removeprefix("--"), form or "", Path(value))
            for flag, form, value in given
            if isinstance(value, str | Path)
        ]
        inputs = [each for each in paths if f"--{each.key}" not in OUTPUTS]
        check_outputs([each for each in paths if each not in inputs], inputs)
        if self.name not in ("check", "run"):  # these warn of every file that the test names
            for path in (each.path for each in inputs if each.path.suffix.lower() == ".toml"):
                for warning in encoding_warnings(path):
                    say(f"Warning: {warning}")
        try:
            return super().invoke(ctx)
        except InputError as error:
            own = {parameter.opts[0] for parameter in self.params}
            lacking = sorted(set(_READER_FLAGS.findall(str(error))) - own)
            if not lacking:
                raise
            raise InputError(
                f"{error}\n{ctx.command_path} has no {' or '.join(lacking)}. First write the "
                "columns, with their units, to a file of their own: rig export FILE --channels "
                "COLUMN:UNIT --out NEW.csv, which also takes --sheet."
            ) from None


def _check_value(flag: str, value: object) -> None:
    if isinstance(value, int | float):
        check_number(flag.removeprefix("--"), value)
    if isinstance(value, str) and not value.strip() and flag.startswith("--"):
        raise InputError(f"{flag}: this is empty. Give a value, or leave the option out.")
