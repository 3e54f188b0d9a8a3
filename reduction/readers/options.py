"""What to take from a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from reduction.arguments import check_fields
from reduction.errors import InputError
from reduction.options import POSITIVE, Area, Option

# What a table holds: a time history, peaks and valleys by cycle, counted cycles, or tests.
Holds = Literal["history", "peaks", "cycles", "tests"]

_COLUMNS = "load", "stress", "strain", "extension", "transverse", "time", "column"


def column_of(what: str, label: str = "") -> Option:
    text = f"The column of {what}, by name or number."
    return Option(text, form="COLUMN[:UNIT]", label=label, blank="found by name")


@dataclass(frozen=True)
class ReadOptions:
    """What to take from a file, and what the file does not say. Whatever is None, the reader finds.

    `load`, `stress`, `strain`, `extension`, `transverse`, `time`: "COLUMN[:UNIT]", by name or by
        number from 1. "A+B" averages two gauges of a tension test.
    `column`, `scale`: a column of plain numbers, or "all", and what to multiply them by: a number,
        or a stress, a load or a strain as people type it.
    `sheet`: the sheet, group or table, by name or number.
    `decimal`, `encoding`: of a text file, such as "comma" and "cp1251".
    `area`, `gauge_length`: in mm^2 and mm.
    `holds`: what the table holds, where the reader mistakes it.
    `where`: conditions that a row must meet, such as "R=0.1".
    `logged_only`: do not fill in the cycles that the file skips.

    >>> ReadOptions(load="Force:kN", strain=3, area=78.5).strain
    '3'
    """

    load: Annotated[str | None, column_of("loads", "Load column")] = None
    stress: Annotated[str | None, column_of("nominal stresses", "Stress column")] = None
    strain: Annotated[str | None, column_of("strains", "Strain column")] = None
    extension: Annotated[str | None, column_of("extensions", "Extension column")] = None
    transverse: Annotated[str | None, column_of("transverse strains", "Transverse column")] = None
    time: Annotated[str | None, column_of("times, or one for each gauge", "Time column")] = None
    column: Annotated[
        str | None, Option("A column of plain numbers.", form="COLUMN", label="Plain column")
    ] = None
    scale: Annotated[
        str | None, Option('Multiply plain numbers: 2.5, "200 MPa" or "15 kN".', form="Q")
    ] = None
    sheet: Annotated[
        str | None, Option("The sheet, group or table to read, by name or number.")
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        Option("The decimal mark, where the file leaves it unclear.", label="Decimal mark"),
    ] = None
    encoding: Annotated[str | None, Option("The file's code page, such as cp1251.")] = None
    area: Area = None
    gauge_length: Annotated[
        float | None,
        Option('The length over which the extension is measured: "50 mm".', "length", POSITIVE),
    ] = None
    holds: Annotated[
        Holds | None,
        Option(
            "What the table holds, if it is mistaken: a time history, peaks and valleys, counted "
            "cycles or tests.",
            label="Table holds",
        ),
    ] = None
    where: Annotated[
        Sequence[str] | None,
        Option("Keep only these rows.", form="COLUMN=VALUE", label="Only rows where"),
    ] = None
    logged_only: Annotated[
        bool | None,
        Option("Do not fill in the cycles that the file skips.", label="Logged cycles only"),
    ] = None

    def __post_init__(self) -> None:
        for key in (*_COLUMNS, "sheet", "scale"):
            if type(value := getattr(self, key)) in (int, float):  # a column's number, or a factor
                object.__setattr__(self, key, str(value))
        if isinstance(self.where, str):
            object.__setattr__(self, "where", (self.where,))
        check_fields(self)
        conditions = () if self.where is None else self.where
        listed = isinstance(conditions, list | tuple)
        if not (listed and all(isinstance(condition, str) for condition in conditions)):
            raise InputError('ReadOptions: where must be texts such as "R=0.1".')


Selection = ReadOptions
AUTOMATIC = ReadOptions()  # the reader finds everything
