"""The [loading] table of a test file."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from reduction.files.schema import Count, ForceRate, Frequency, Number, Positive, Section
from rig.loading.load_level import Load

Order = Literal["shuffled", "sampled", "low-to-high", "high-to-low"]
UNTIL_BREAK = "until-break"
LARGEST_COUNT = 10**10

PositiveCount = Annotated[Count, Field(gt=0, le=LARGEST_COUNT)]
PositiveNumber = Annotated[Number, Positive, Field(le=LARGEST_COUNT)]


@dataclass(frozen=True)
class LoadingKind:
    """The keys of one kind of loading, beside `COMMON_KEYS`. The first one needed marks it."""

    title: str
    needs: tuple[str, ...]
    takes: tuple[str, ...]


TABLE_KEYS = ("sheet", "decimal", "encoding")
READER_KEYS = ("column", "load", "stress", *TABLE_KEYS)
COMMON_KEYS = ("passes", "frequency", "rate", "shape", "seed")
KINDS = {
    "spectrum": LoadingKind(
        "Spectrum: an occurrence or exceedance table",
        ("spectrum",),
        ("hours", "limit_load", "one_g_load", "order", "flights", "spectrum_hours", *TABLE_KEYS),
    ),
    "constant": LoadingKind(
        "Constant amplitude", ("cycles", "peak"), ("r_ratio", "valley", "limit_load")
    ),
    "blocks": LoadingKind(
        "Blocks of constant amplitude", ("blocks",), ("limit_load", "hours", "flights")
    ),
    "sequence": LoadingKind(
        "A file of turning points, or a measured history",
        ("sequence",),
        ("scale", "peak", "zero_level", "hours", "flights", "limit_load", *READER_KEYS),
    ),
    "missions": LoadingKind(
        "A mix of flights",
        ("missions", "ground_load"),
        ("limit_load", "one_g_load", "order", "scale", "zero_level", *READER_KEYS),
    ),
}


def _key(description: str, example: object, default: object = ...) -> Any:
    return Field(default, description=description, examples=[example])


def _optional(description: str, example: object) -> Any:
    return _key(description, example, None)


def _one_of(section: Section, *keys: str) -> None:
    given = [key for key in keys if getattr(section, key) is not None]
    if not given:
        raise ValueError(f"one of {' or '.join(keys)} is needed")
    if len(given) > 1:
        raise ValueError(f"{' and '.join(given)} cannot stand together. Keep one of them")


def _passes(value: object) -> object:
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value != UNTIL_BREAK and not (type(value) is int and 0 < value <= LARGEST_COUNT):
        raise ValueError(f'must be a whole number from 1 to 1e10, or "{UNTIL_BREAK}"')
    return value


def _as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


Text = Annotated[str, BeforeValidator(_as_text)]


class CycleBlock(Section):
    """Cycles of one size."""

    peak: Load = _key("The top of each cycle.", "40 kN")
    valley: Load | None = _optional("The bottom of each cycle.", "4 kN")
    r_ratio: Number | None = _optional("Valley over peak, in place of valley.", 0.1)
    cycles: PositiveCount = _key("How many cycles.", 1000)

    @model_validator(mode="after")
    def _has_a_valley(self) -> Self:
        _one_of(self, "r_ratio", "valley")
        return self


class Mission(Section):
    """One type of flight."""

    name: Text = _key("What to call it.", "combat")
    flights: PositiveCount = _key("How many such flights a pass holds.", 20)
    hours: PositiveNumber | None = _optional("Flight hours of one such flight.", 1.5)
    loads: Annotated[tuple[Load, ...], Field(min_length=1)] | None = _optional(
        "The flight's peaks and valleys.", ["30 kN", "10 kN", "45 kN", "10 kN"]
    )
    sequence: str | None = _optional("A file of the flight's peaks and valleys.", "combat.csv")
    spectrum: str | None = _optional("A spectrum to draw the flight's cycles from.", "mil-8866-a")

    @model_validator(mode="after")
    def _has_loads(self) -> Self:
        _one_of(self, "loads", "sequence", "spectrum")
        if self.spectrum is not None and self.hours is None:
            raise ValueError("a mission drawn from a spectrum needs the hours of one flight")
        return self


class Loading(Section):
    """What to apply, and how fast. `KINDS` says which keys go together."""

    spectrum: str | None = _optional("A built-in spectrum, or a spectrum file.", "mil-8866-a")
    hours: PositiveNumber | None = _optional("Flight hours in one pass.", 1000)
    flights: PositiveNumber | None = _optional("Flights in one pass.", 200)
    spectrum_hours: PositiveNumber | None = _optional("Flight hours that a table stands for.", 1000)
    limit_load: Load | None = _optional("The load or stress that 100 % stands for.", "14289 lbf")
    one_g_load: Load | None = _optional("The load that each cycle returns to.", "2198 lbf")
    order: Order | None = _optional("The order of the loads; shuffled if absent.", "shuffled")

    cycles: PositiveCount | None = _optional("Cycles to the run-out.", 100000)
    peak: Load | None = _optional("The highest load or stress.", "40 kN")
    valley: Load | None = _optional("The lowest load or stress.", "4 kN")
    r_ratio: Number | None = _optional("Valley over peak, in place of valley.", 0.1)

    blocks: Annotated[tuple[CycleBlock, ...], Field(min_length=1)] | None = _optional(
        "The blocks, in order.",
        [
            {"peak": "30 kN", "r_ratio": 0.1, "cycles": 1000},
            {"peak": "45 kN", "r_ratio": 0.1, "cycles": 10},
        ],
    )

    sequence: str | None = _optional("A file of turning points or samples.", "sequence.csv")
    scale: Text | None = _optional("What the number 1 in the file stands for.", "60 kN")
    zero_level: Number | None = _optional("The number in the file that is zero load.", 7.527)
    column: Text | None = _optional("A column of plain numbers, by name or number.", "2")
    load: Text | None = _optional("The column of loads, as COLUMN[:UNIT].", "Force:kN")
    stress: Text | None = _optional("The column of stresses, as COLUMN[:UNIT].", "2:MPa")
    sheet: Text | None = _optional("The sheet or group to read.", "Sheet1")
    decimal: Literal["point", "comma"] | None = _optional("The file's decimal mark.", "comma")
    encoding: str | None = _optional("The file's code page.", "cp1251")

    missions: Annotated[tuple[Mission, ...], Field(min_length=1)] | None = _optional(
        "The types of flight.",
        [
            {"name": "ferry", "flights": 30, "hours": 2, "loads": ["20 kN", "10 kN", "25 kN"]},
            {"name": "combat", "flights": 10, "hours": 1, "loads": ["45 kN", "5 kN", "55 kN"]},
        ],
    )
    ground_load: Load | None = _optional("The load on the ground between flights.", "1 kN")

    passes: Annotated[int | Literal["until-break"], BeforeValidator(_passes)] = _key(
        f'How many times to apply it, or "{UNTIL_BREAK}".', 1, default=1
    )
    frequency: Frequency | None = _optional("Cycles a second.", "5 Hz")
    rate: ForceRate | None = _optional("The load rate, in place of frequency.", "40000 lbf/s")
    shape: Literal["haversine", "ramp"] = _key(
        "The shape between a valley and a peak.", "haversine", default="haversine"
    )
    seed: Annotated[Count, Field(ge=0, lt=2**63)] | None = _optional(
        "Fixes the random order; drawn and logged if absent.", 1981
    )

    @property
    def kind(self) -> str:
        """Its name in `KINDS`."""
        for name, kind in KINDS.items():
            if getattr(self, kind.needs[0]) is not None:
                return name
        raise ValueError(
            "nothing says what to apply. Give one of spectrum, sequence, blocks, missions, or "
            "(for constant amplitude) cycles"
        )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        kind = KINDS[self.kind]
        own = (*kind.needs, *kind.takes, *COMMON_KEYS)
        for key in type(self).model_fields:
            if key not in own and getattr(self, key) is not None:
                raise ValueError(
                    f"{key} does not go with {kind.needs[0]}, which takes {', '.join(own[1:])}"
                )
        for key in kind.needs:
            if getattr(self, key) is None:
                raise ValueError(f"{key} is needed beside {kind.needs[0]}, and is missing")
        if self.kind == "constant":
            _one_of(self, "r_ratio", "valley")
        if self.peak is not None and self.scale is not None:
            _one_of(self, "peak", "scale")
        _one_of(self, "frequency", "rate")
        return self
