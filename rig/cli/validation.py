"""What every command checks before it starts, so that none writes one file and refuses the next."""

import math
import re
import sys
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

from reduction.errors import InputError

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
        if any(flag in OUTPUTS for flag, _, _ in given):
            _check_outputs([entry for entry in given if isinstance(entry[2], str | Path)])
        if self.name not in ("check", "run"):  # these warn of every file that the test names
            _warn_of_code_pages([value for flag, _, value in given if flag not in OUTPUTS])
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


def _warn_of_code_pages(values: list[object]) -> None:
    for path in (Path(value) for value in values if isinstance(value, str | Path)):
        if path.suffix.lower() == ".toml":
            from reduction.files.text import encoding_warnings, printable

            for warning in encoding_warnings(path):
                print(printable(f"Warning: {warning}"), file=sys.stderr)


def _check_value(flag: str, value: object) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{flag}: must be a number, but it is {value}.")
    if isinstance(value, int | float) and abs(value) > 1e100:
        raise InputError(f"{flag}: this number is too large.")
    if isinstance(value, str) and not value.strip() and flag.startswith("--"):
        raise InputError(f"{flag}: this is empty. Give a value, or leave the option out.")


def _check_outputs(given: list[tuple[str, str | None, Any]]) -> None:
    from rig.analyses.outputs import GivenPath, check_outputs

    outputs: list[GivenPath] = []
    inputs: list[GivenPath] = []
    for flag, form, name in given:
        path = GivenPath(flag.removeprefix("--"), form or "", Path(name))
        (outputs if flag in OUTPUTS else inputs).append(path)
    check_outputs(outputs, inputs)
