"""Which column is the load, the stress, the strain or the time: by units first, then by names."""

from collections.abc import Sequence

from reduction.errors import InputError
from reduction.readers.source import Column
from reduction.readers.tables import Channel, Table, likely_unit
from reduction.readers.vocabulary import (
    DIMENSIONLESS,
    Topic,
    channel_unit,
    not_saying,
    prefer,
    saying,
    says,
)
from reduction.units import Kind

STRAIN_WORDS: tuple[Topic, ...] = ("strain", "extensometer", "elongation")

_NAMED_BY: dict[Kind, tuple[Topic, ...]] = {
    "force": ("load",),
    "stress": ("stress",),
    "strain": STRAIN_WORDS,
    "time": ("time",),
}
FLAGS: dict[Kind, str] = {
    "force": "--load",
    "stress": "--stress",
    "strain": "--strain",
    "length": "--extension",
}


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
    if kind == "strain" and not says(
        column.name, *STRAIN_WORDS
    ):  # a load may be in % of full scale
        return not says(column.name, "load", "stress", "set point", "counter")
    return True


def measuring(table: Table, kind: Kind) -> list[Channel]:
    """Every column whose unit is of `kind`."""
    columns = [column for column in table.columns if column.numeric and _measures(column, kind)]
    return [table.pick(str(column.number), kind) for column in columns]


def likeliest(channels: Sequence[Channel], kind: Kind) -> list[Channel]:
    """Measured before commanded, plain before derived or true, named before unnamed."""
    for topic in ("set point", "transverse", "derived", "true"):
        channels = prefer(channels, not_saying(topic))
    return prefer(channels, saying(*_NAMED_BY.get(kind, ())))


def lacking_unit(table: Table, kind: Kind) -> list[Column]:
    """Columns that are named as `kind`, and whose unit is missing or unknown."""
    topics = ("strain", "extensometer") if kind == "strain" else _NAMED_BY[kind]
    return [
        column
        for column in table.columns
        if column.numeric
        and says(column.name, *topics)
        and not says(column.name, "set point", "transverse")
        and not _measures(column, kind)
        and ((unit := channel_unit(column.unit)) is None or unit.kind == "voltage")
    ]


def advice(table: Table, column: Column, kind: Kind) -> str:
    return f'{FLAGS[kind]} "{column.number}:{likely_unit(table, column, kind)}"'


def undecided(table: Table, channels: Sequence[Channel], what: str, more: str = "") -> InputError:
    """The first of `channels` is the example."""
    numbers = list(map(str, sorted(channel.column.number for channel in channels)))
    flag = FLAGS[channels[0].kind] if channels[0].kind else "--column"
    return table.refusal(
        f"columns {', '.join(numbers[:-1])} and {numbers[-1]} could each be the {what}. "
        f"Choose one, as in {flag} {channels[0].column.number}.{more}"
    )


def picked(table: Table, flag: str, spec: str, *kinds: Kind) -> Channel:
    """`table.pick`, whose refusal names the flag."""
    try:
        return table.pick(spec, *kinds)
    except InputError as error:
        cause = str(error).removeprefix(f"{table.path}: ")
        raise InputError(f"{table.path}: {flag}: {cause}") from None


def cautions(channel: Channel) -> list[str]:
    """What is doubtful about a column that was chosen for want of a better."""
    if says(channel.column.name, "set point"):
        return [f"This is a set point, not a measurement: {channel}."]
    if says(channel.column.name, "true"):
        return [f"This is named as a true value, but is read as an engineering one: {channel}."]
    if says(channel.column.name, "derived"):
        return [f"This is named as a derived value, but is read as the signal itself: {channel}."]
    return []
