"""The fields of the set-up form. Those of [loading] come from that table's own model."""

from dataclasses import replace
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

from reduction.fatigue.options import DamageOptions
from rig.analyses.options import declared
from rig.config.testfile import DamageSection
from rig.dashboard import folder
from rig.dashboard.analysis_form import field_of
from rig.dashboard.draft import LISTS, Draft
from rig.dashboard.fields import Choices, Field, among
from rig.loading.section import (
    COMMON_KEYS,
    KINDS,
    READER_KEYS,
    TABLE_KEYS,
    CycleBlock,
    Loading,
    Mission,
    Order,
)
from rig.loading.spectrum import built_in_spectra

FILE, LOADING = "file", "loading"  # the keys of two fields that are not keys of a test file

_LABELS = {"one_g_load": "1-g load", "r_ratio": "R ratio", "spectrum_hours": "Table's hours"}
_KIND_LABELS = {
    "spectrum": "spectrum",
    "constant": "constant amplitude",
    "blocks": "blocks",
    "sequence": "sequence file",
    "missions": "mix of flights",
}
_OF_MISSION_FILES = ("scale", "zero_level", *READER_KEYS)
_TENSION: list[Field | str] = [
    "Loading",
    Field("loading.strain_rate", "Strain rate", "1.5 %/min", "Set the same at the controller."),
    Field("loading.max_strain", "End at strain", "e.g. 3 %", "The recording also ends at a break."),
    Field("loading.max_load", "End at load", "e.g. 40 kN"),
    Field("loading.max_displacement", "End at stroke", "e.g. 5 mm"),
    Field("log.rate", "Log rate", "50 Hz", "Readings are averaged down to about this."),
]
_AFTER_LOADING: list[Field | str] = [
    "Live damage",
    *(
        replace(field_of(declared(DamageOptions)[key]), key=f"damage.{key}")
        for key in DamageSection.model_fields
    ),
    Field("trips.damage.limit", "Stop at damage", "none", "Unload when the damage reaches this."),
    "Records",
    Field("camera.above", "Photos above", "none", "Photograph peaks above this: 75 % or a load."),
    Field("log.every", "Log 1 cycle in", "1", "The time history of every Nth cycle; peaks of all."),
]


def _choices(name: str, home: Path) -> Choices:
    if name == "spectrum":
        return among(*built_in_spectra(), *folder.data_files(home))
    if name == "sequence":
        return among(*folder.data_files(home), blank="none")
    return {
        "order": among(*get_args(Order), blank="default"),
        "shape": among("haversine", "ramp", blank="default"),
        "decimal": among("point", "comma", blank="from the file"),
    }.get(name, ())


def _described(model: type[BaseModel], name: str, at: str, home: Path) -> Field:
    about = model.model_fields[name]
    example = about.examples[0] if about.examples else ""
    field = Field(
        f"{at}.{name}",
        _LABELS.get(name, name.replace("_", " ").capitalize()),
        f"e.g. {'; '.join(example) if isinstance(example, list) else example}",
        about.description or "",
        _choices(name, home),
        browse=home if name in ("spectrum", "sequence") else None,
    )
    optional = model is Mission and name == "spectrum"
    return replace(field, choices=[*among(blank="none"), *field.choices]) if optional else field


def full_label(field: Field) -> str:
    """A field's name away from its heading.

    >>> full_label(Field("loading.missions.2.name", "Name"))
    'Mission 2, Name'
    """
    place = field.key.split(".")
    if len(place) < 4:
        return field.label
    return f"{place[1].removesuffix('s').capitalize()} {place[2]}, {field.label}"


def _idle(draft: Draft, name: str) -> bool:
    """A built-in spectrum has no file to be read."""
    built_in = draft.values.get("loading.spectrum") in built_in_spectra()
    of_a_file = name in (*TABLE_KEYS, "spectrum_hours")
    return built_in and of_a_file and not draft.values.get(f"loading.{name}")


def _loading(draft: Draft, tables: int) -> list[Field | str]:
    kind, home = KINDS[draft.loading], draft.path.parent
    kinds = [(_KIND_LABELS.get(name, name), name) for name in KINDS]
    fields: list[Field | str] = ["Loading", Field(LOADING, "Kind", "", f"{kind.title}.", kinds)]
    last = _OF_MISSION_FILES if draft.loading == "missions" else ()
    for name in (*kind.needs, *kind.takes):
        if name not in (*LISTS, *last) and not _idle(draft, name):
            fields.append(_described(Loading, name, "loading", home))
    if draft.loading in LISTS:
        model = CycleBlock if draft.loading == "blocks" else Mission
        for number in range(1, tables + 1):
            fields.append(f"{model.__name__} {number}")
            at = f"loading.{draft.loading}.{number}"
            fields += [_described(model, name, at, home) for name in model.model_fields]
    if last:
        fields += ["Missions' files", *(_described(Loading, n, "loading", home) for n in last)]
    return [
        *fields,
        "Running",
        *(_described(Loading, name, "loading", home) for name in COMMON_KEYS),
    ]


def setup_fields(draft: Draft, tables: int) -> list[Field | str]:
    """`tables` is how many blocks or missions to show."""
    cyclic, home = draft.kind.cyclic, draft.path.parent  # where its relative paths start
    rig_help = "Only a rig file that is chosen here can move a machine."
    return [
        Field(FILE, "Test file", help="Another name saves a copy."),
        Field("rig", "Rig", "", rig_help, folder.rig_choices(at=home), browse=home),
        "Specimen",
        Field("specimen.id", "Name", "e.g. N-07"),
        Field(
            "specimen.material",
            "Material",
            help="A card of this folder, or a built-in one.",
            choices=among(*folder.cards(home), blank="not known"),
            browse=home,
        ),
        Field("specimen.area", "Area", "e.g. 460 mm^2", "The net section, with its unit."),
        Field("specimen.kt", "Kt", "e.g. 2.73", "The stress concentration factor of the notch.")
        if cyclic
        else Field("specimen.gauge_length", "Gauge length", "e.g. 50 mm"),
        *([*_loading(draft, tables), *_AFTER_LOADING] if cyclic else _TENSION),
    ]
