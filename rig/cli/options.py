"""Options that mean the same in every command that is not an analysis."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer


def text_option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Units = Annotated[Literal["si", "us"], typer.Option("--units", help="The units that people read.")]
TestUnits = Annotated[
    Literal["si", "us"] | None,
    typer.Option("--units", help="The units that people read; by default, the test file's."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in N, mm and MPa.")]
Plot = Annotated[Path | None, text_option("--plot", "IMAGE", "Draw to a .png, .svg or .pdf file.")]
Rig = Annotated[Path | None, text_option("--rig", "FILE", "The rig file of the hardware.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not wait for confirmation.")]
