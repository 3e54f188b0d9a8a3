"""Which column is the load, the stress, the strain or the time: by units first, then by names."""

from collections.abc import Sequence
from itertools import islice

from reduction.errors import InputError, named
from reduction.readers.tables import HEAD, Channel, Column, Table
from reduction.readers.tables.table import likely_unit
from reduction.readers.text.cells import BLANK, MISSING, kind_of
from reduction.readers.vocabulary import (
    DIMENSIONLESS,
    KIND_TOPICS,
    Topic,
    channel_unit,
    not_saying,
    prefer,
    saying,
    says,
)
from reduction.units import Kind

STRAIN_WORDS = KIND_TOPICS["strain"]

_UNLIKELY: tuple[Topic, ...] = ("set point", "transverse", "derived", "true")
# The option that names a column of each kind.
_OPTIONS: dict[Kind | None, str] = {
    "force": "load",
    "stress": "stress",
    "strain": "strain",
    "length": "extension",
    None: "column",
}


def numeric_columns(table: Table, *topics: Topic) -> list[Column]:
    """Those that hold numbers, and are named for any of the topics."""
    return [column for column in table.columns if column.numeric and says(column.name, *topics)]


def _measures(column: Column, kind: Kind) -> bool:
    if kind == "force" and column.unit == "kg":
        return says(column.name, "load")
    if kind == "strain" and column.unit in DIMENSIONLESS:
        return says(column.name, *STRAIN_WORDS)
    unit = channel_unit(column.unit)
    if unit is None or unit.kind != kind or says(column.name, "other"):
        return False
    if kind == "force" and says(column.name, "counter"):  # "Cycles (N)"
        return says(column.name, "load") or column.unit != "N"
    if kind == "strain" and not says(column.name, *STRAIN_WORDS):
        # A load may be in % of full scale.
        return not says(column.name, "load", "stress", "set point", "counter")
    return True


def measuring(table: Table, kind: Kind) -> list[Channel]:
    """Every column whose unit is of `kind`."""
    columns = [column for column in table.columns if column.numeric and _measures(column, kind)]
    return [table.pick(column.number, kind) for column in columns]


def likeliest(channels: Sequence[Channel], kind: Kind | None = None) -> list[Channel]:
    """Measured before commanded, plain before derived or true, named as `kind` before unnamed."""
    plain = prefer(channels, *map(not_saying, _UNLIKELY))
    return prefer(plain, saying(*KIND_TOPICS[kind])) if kind else plain


def lacking_unit(table: Table, kind: Kind) -> list[Column]:
    """Columns that are named as `kind`, and whose unit is missing or unknown."""
    topics = ("strain", "extensometer") if kind == "strain" else KIND_TOPICS[kind]
    return [
        column
        for column in numeric_columns(table, *topics)
        if not says(column.name, "set point", "transverse")
        and not _measures(column, kind)
        and ((unit := channel_unit(column.unit)) is None or unit.kind == "voltage")
    ]


def advice(table: Table, column: Column, kind: Kind) -> str:
    return named(_OPTIONS[kind], f"{column.number}:{likely_unit(table, column, kind)}")


def undecided(table: Table, channels: Sequence[Channel], what: str, more: str = "") -> InputError:
    """The first of `channels` is the example."""
    numbers = list(map(str, sorted(channel.column.number for channel in channels)))
    example = named(_OPTIONS[channels[0].kind], str(channels[0].column.number))
    return table.refusal(
        f"columns {', '.join(numbers[:-1])} and {numbers[-1]} could each be the {what}. "
        f"Choose one, as in {example}.{more}"
    )


def refuse_without_numbers(table: Table, *topics: Topic, option: str | None = None) -> None:
    """Where no column of numbers was found: one that is named for the topics may be the cause."""
    other = f", or name another column with {named(option)}" if option else ""
    for column in table.columns:
        if column.numeric or not says(column.name, *topics):
            continue
        first = islice(table.cells(column), HEAD)
        cells = [cell for cell in first if kind_of(cell) not in (BLANK, MISSING)]
        if not cells:
            raise table.refusal(f"{Channel(column)} is empty. Fill it in{other}.")
        if any(map(str.isdigit, cells[0])):  # and no label, as under "Load type"
            raise table.refusal(
                f'{Channel(column)} holds text such as "{cells[0][:40]}". Write plain numbers in '
                f"it{other}."
            )


def picked(table: Table, option: str, spec: str, *kinds: Kind) -> Channel:
    """`table.pick`, whose refusal names the option that gave `spec`."""
    try:
        return table.pick(spec, *kinds)
    except InputError as error:
        cause = str(error).removeprefix(f"{table.path}: ")
        raise InputError(f"{table.path}: {named(option)}: {cause}") from None


def cautions(channel: Channel) -> list[str]:
    """Warnings about a column that was chosen for want of a better."""
    if says(channel.name, "set point"):
        return [f"This is a set point, not a measurement: {channel}."]
    if says(channel.name, "true"):
        return [f"This is named as a true value, but is read as an engineering one: {channel}."]
    if says(channel.name, "derived"):
        return [f"This is named as a derived value, but is read as the signal itself: {channel}."]
    return []
