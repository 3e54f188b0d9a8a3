"""Options that mean the same in every command."""

import functools
import inspect
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import typer

from reduction.errors import InputError
from reduction.units import Kind, System, parse_quantity

if TYPE_CHECKING:
    from reduction.readers.options import ReadOptions


def text_option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def _column(name: str, what: str) -> Any:
    return text_option(name, "COLUMN[:UNIT]", f"The column of {what}, by name or number.")


Load = Annotated[str | None, _column("--load", "loads")]
Stress = Annotated[str | None, _column("--stress", "nominal stresses")]
Strain = Annotated[str | None, _column("--strain", "strains")]
Extension = Annotated[str | None, _column("--extension", "extensions")]
Transverse = Annotated[str | None, _column("--transverse", "transverse strains")]
Column = Annotated[str | None, text_option("--column", "COLUMN", "A column of plain numbers.")]
Scale = Annotated[
    str | None, text_option("--scale", "Q", 'Multiply plain numbers: 2.5, "200 MPa" or "15 kN".')
]
Sheet = Annotated[
    str | None,
    text_option("--sheet", "NAME", "The sheet, group or table to read, by name or number."),
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option("--decimal", help="The decimal mark, where the file leaves it in doubt."),
]
Holds = Annotated[
    Literal["history", "peaks", "cycles", "tests"] | None,
    typer.Option(
        "--holds",
        help="What the table holds, if it is mistaken: a time history, peaks and valleys, counted "
        "cycles or tests.",
    ),
]
LoggedOnly = Annotated[
    bool | None,
    typer.Option("--logged-only", help="Do not fill in the cycles that the file skips."),
]
Where = Annotated[
    list[str] | None,
    text_option("--where", "COLUMN=VALUE", "Keep only these rows; may be repeated."),
]
Encoding = Annotated[
    str | None, text_option("--encoding", "NAME", "The file's code page, such as cp1251.")
]
Area = Annotated[str | None, text_option("--area", "Q", 'Cross-section, such as "460 mm^2".')]
GaugeLength = Annotated[
    str | None,
    text_option("--gauge-length", "Q", 'The length over which the extension is measured: "50 mm".'),
]
Kt = Annotated[float | None, text_option("--kt", "KT", "Stress concentration factor.")]
Material = Annotated[
    str | None, text_option("--material", "NAME|FILE", "A built-in material, or a card.")
]
Hours = Annotated[
    float | None, text_option("--hours", "H", "Flight hours that one pass stands for.")
]
Flights = Annotated[
    float | None, text_option("--flights", "N", "Flights that one pass stands for.")
]
ScatterFactor = Annotated[
    float | None, text_option("--scatter-factor", "F", "Also give the life divided by this.")
]
Method = Annotated[
    Literal["lindsey", "strain-life", "stress-life"] | None,
    typer.Option(
        "--method",
        help="The damage method; by default, the card's first that suits the options and loads.",
    ),
]
Notch = Annotated[
    Literal["neuber", "glinka"] | None,
    typer.Option("--notch", help="The notch rule of strain-life; neuber by default."),
]
Gate = Annotated[
    str | None, text_option("--gate", "Q", 'Pass over reversals up to this size: "50 N".')
]
Modulus = Annotated[str | None, text_option("--modulus", "Q", 'E, such as "71 GPa".')]
CyclesOut = Annotated[Path | None, text_option("--out", "CSV", "Write every cycle.")]
MeanStress = Annotated[
    str | None,
    text_option(
        "--mean-stress",
        "NAME",
        "swt, none, morrow, goodman, walker:gamma=0.6 ...; by default the card's rule, or swt.",
    ),
]
SurfaceFactor = Annotated[
    float | None, text_option("--surface-factor", "K", "Multiplies the stress-life strength.")
]
Endurance = Annotated[
    Literal["off", "on", "reduced"] | None,
    typer.Option("--endurance", help="The endurance limit; by default, by material family."),
]
EnduranceScale = Annotated[
    float | None,
    text_option(
        "--endurance-scale", "K", "For reduced: the limit's share after damage; 0.25 by default."
    ),
]
EnduranceRecovery = Annotated[
    int | None,
    text_option(
        "--endurance-recovery", "N", "For reduced: the cycles in which it recovers; 50 by default."
    ),
]
Units = Annotated[Literal["si", "us"], typer.Option("--units", help="The units that people read.")]
TestUnits = Annotated[
    Literal["si", "us"] | None,
    typer.Option("--units", help="The units that people read; by default, the test file's."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in N, mm and MPa.")]
Plot = Annotated[Path | None, text_option("--plot", "IMAGE", "Draw to a .png, .svg or .pdf file.")]
Report = Annotated[
    Path | None, text_option("--report", "HTML", "Write a printable report of this result.")
]
Save = Annotated[Path | None, text_option("--save", "CARD", "Write the result to a material card.")]
Rig = Annotated[Path | None, text_option("--rig", "FILE", "The rig file of the hardware.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not wait for confirmation.")]


# What a command that reads such a file takes, each under its name in `ReadOptions`.
TABLE = {"sheet": Sheet, "decimal": Decimal, "encoding": Encoding}
_SIGNALS = {"load": Load, "stress": Stress, "strain": Strain}
ROWS = {"where": Where, "holds": Holds}
HISTORY = {**_SIGNALS, "column": Column, "scale": Scale, **ROWS, "logged_only": LoggedOnly}
CURVE = {
    **_SIGNALS,
    **ROWS,
    "extension": Extension,
    "transverse": Transverse,
    "area": Area,
    "gauge_length": GaugeLength,
}

_Command = Callable[..., None]


def reads(*groups: Mapping[str, Any]) -> Callable[[_Command], _Command]:
    """Give a command the options of `TABLE` and of `groups`. It gets them from `selection`."""
    added = {name: option for group in (*groups, TABLE) for name, option in group.items()}

    def extend(command: _Command) -> _Command:
        @functools.wraps(command)
        def reading(**given: Any) -> None:
            command(**{name: value for name, value in given.items() if name not in added})

        listed = list(inspect.signature(command).parameters.values())
        listed[-2:-2] = (  # --units and --json stay last
            inspect.Parameter(name, listed[-1].kind, default=None, annotation=option)
            for name, option in added.items()
        )
        vars(reading)["__signature__"] = inspect.Signature(listed)
        reading.__annotations__ = {**command.__annotations__, **added}
        return reading

    return extend


def quantity(flag: str, text: str | None, kind: Kind, *, positive: bool = True) -> float | None:
    """The value of an option that takes a unit, in internal units."""
    if text is None:
        return None
    try:
        value = parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    if positive and value <= 0:
        raise InputError(f'{flag}: must be greater than zero, but it is "{text}".')
    return value


def selection(given: Mapping[str, Any]) -> "ReadOptions":
    """The reader's options among a command's parameters: pass `context.params`."""
    from reduction.readers.options import ReadOptions

    chosen = {field.name: given.get(field.name) for field in fields(ReadOptions)}
    chosen["area"] = quantity("--area", given.get("area"), "area")
    chosen["gauge_length"] = quantity("--gauge-length", given.get("gauge_length"), "length")
    chosen["where"] = tuple(given.get("where") or ()) or None
    return ReadOptions(**chosen)


def command_line(context: typer.Context) -> str:
    """The running command, with every argument and option that is not at its default."""
    words = context.command_path.split()
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if value is None or value == parameter.default:
            continue
        flag = [parameter.opts[0]] if parameter.opts[0].startswith("-") else []
        for item in value if isinstance(value, list | tuple) else [value]:
            words += flag if item is True else [*flag, str(item)]
    return shlex.join(words)


@dataclass(frozen=True)
class ReportOrder:
    """What `--report` needs beside the result."""

    out: Path
    sources: Sequence[Path]
    material: str | None
    system: System | None
    command: str
    failures: Sequence[str] = ()

    def lacking(self, failures: Sequence[str]) -> Self:
        """The page of a batch says which of its files gave no result."""
        return replace(self, failures=failures)


def report_order(
    context: typer.Context, out: Path | None, sources: Sequence[Path | None]
) -> ReportOrder | None:
    """Call it before the work, so that a name which cannot be written is refused at once."""
    if out is None:
        return None
    from rig.report.path import report_path

    given, read = context.params, [path for path in sources if path]
    out = report_path(read[0], out, read)
    return ReportOrder(out, read, given.get("material"), given.get("units"), command_line(context))
