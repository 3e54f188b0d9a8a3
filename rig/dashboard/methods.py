"""What Reduce offers. A new method is one function here and one row of `METHODS`.

Each job is imported when it runs: most load numba.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from reduction.crack.geometry import GEOMETRIES
from reduction.crack.options import MODEL_CONSTANTS
from reduction.errors import InputError
from reduction.fatigue import options as fatigue
from reduction.materials.library import load_material
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.dashboard.form_values import Entries
from rig.render.summary import Summary

View = Callable[[System], Summary]
Reducer = Callable[
    [Path, Entries, Path | None, Progress], View
]  # the path in between is a CSV to write


@dataclass(frozen=True)
class Method:
    title: str
    fields: Sequence[str]  # keys of `method_fields.FIELDS`
    job: Reducer | None  # None: the tension fit, which has a page of its own
    exports: str = ""  # what its CSV holds


def _damage_options(given: Entries) -> fatigue.DamageOptions:
    words = given.texts("method", "mean_stress", "notch", "endurance")
    return fatigue.DamageOptions(
        **{key: word for key, word in words.items() if word != "compare"},
        **given.numbers("kt", "hours", "flights", "scatter_factor", "surface_factor"),
        notch_radius=given.size("notch_radius", "length"),
        residual_stress=given.quantity("residual_stress", "stress"),
    )


def _damage(path: Path, given: Entries, out: Path | None, progress: Progress) -> View:
    from rig.jobs.damage import DamageRequest, assess_file, assess_files
    from rig.render.damage import summarise_damage, summarise_damage_batch

    selection, options = given.selection(), _damage_options(given)
    material, gate = given.text("material"), given.text("gate")
    if given.text("method") != "compare":
        result = assess_file(path, selection, material, options, progress, gate=gate, out=out)
        return partial(summarise_damage, result)
    if out:
        raise InputError("The table of cycles is of one method. Choose one, and export that.")
    request = DamageRequest(
        selection, options, material and load_material(material), (), True, gate
    )
    batch = assess_files([path], request, progress=progress)
    if batch.failures:
        raise InputError("\n".join(batch.failures))
    return lambda system: summarise_damage_batch(batch.results, system, batch.warnings)


def _count(path: Path, given: Entries, out: Path | None, progress: Progress) -> View:
    from rig.analyses import rainflow
    from rig.analyses.options import build

    values = {key: text for key, text in given.values.items() if text}
    return rainflow.run(build(rainflow.Options, {**values, "file": path, "out": out})).summarise


def _crack(path: Path, given: Entries, out: Path | None, progress: Progress) -> View:
    from rig.analyses import crack_growth
    from rig.analyses.options import build

    values = {key: text for key, text in given.values.items() if text}
    options = build(crack_growth.Options, {"geometry": _FIRST_GEOMETRY, **values, "file": path})
    return crack_growth.run(options, progress).summarise


def _rosette(path: Path, given: Entries, out: Path | None, progress: Progress) -> View:
    from rig.jobs.rosette import RosetteOptions, rosette_job
    from rig.views.rosette import summarise_rosette

    options = RosetteOptions(**given.texts(*_GAUGES), poisson=given.number("poisson"))
    return partial(
        summarise_rosette, rosette_job([path], options, given.selection(), out, progress)
    )


def _gauge_fatigue(path: Path, given: Entries, out: Path | None, progress: Progress) -> View:
    from rig.jobs.gauge_fatigue import GaugeFatigueOptions, gauge_fatigue_job
    from rig.views.gauge_fatigue import summarise_gauge_fatigue

    options = GaugeFatigueOptions(
        **given.texts(*_GAUGES, "criterion", "gate"),
        poisson=given.number("poisson"),
        damage=_damage_options(given),
    )
    result = gauge_fatigue_job([path], options, given.selection(), out, progress)
    return partial(summarise_gauge_fatigue, result)


def _nodes(path: Path, given: Entries, out: Path | None, progress: Progress) -> View:
    from rig.jobs.nodes import NodesOptions, nodes_job
    from rig.views.nodes import summarise_nodes

    def paths(key: str) -> list[Path]:
        return [Path(name.strip()) for name in (given.text(key) or "").split(";") if name.strip()]

    options = NodesOptions(
        histories=paths("history"),
        **given.texts("column", "unit_load", "stress_unit", "material"),
        criterion=given.text("node_criterion") or "brown-miller",
        poisson=given.number("poisson"),
        damage=_damage_options(given),
    )
    result = nodes_job([path, *paths("more")], options, given.selection(), out, progress)
    return partial(summarise_nodes, result)


_FIRST_GEOMETRY = next(iter(GEOMETRIES))
_MODEL_CONSTANTS = [key for key, _ in MODEL_CONSTANTS.values()]
_SHAPE_KEYS = ("width", "thickness", "diameter", "beta", "beta_table")
_GAUGES = ("gauges", "angles", "transverse_sensitivity", "rosette", "material")
_SIGNAL = ("load", "stress", "strain", "column", "scale")
_FILE = ("sheet", "decimal", "encoding")
_ROWS = ("where", "holds", "logged_only")
_LIFE = ("hours", "flights", "scatter_factor")

METHODS = {
    "damage": Method(
        "damage and life",
        (
            *("material", "method", "kt", "area", *_SIGNAL, "mean_stress", "notch", "notch_radius"),
            *("endurance", "surface_factor", "residual_stress", "gate", *_LIFE, *_ROWS, *_FILE),
        ),
        _damage,
        "cycles",
    ),
    "count": Method(
        "rainflow count",
        (*_SIGNAL, "repeat", "gate", "bin_width", *_ROWS, *_FILE),
        _count,
        "cycles",
    ),
    "tension": Method(
        "tension fit",
        (
            *("load", "stress", "strain", "extension", "transverse", "area", "gauge_length"),
            *("material", "where", "holds", *_FILE),
        ),
        None,
    ),
    "crack": Method(
        "crack growth",
        (
            *("material", "geometry", *_SHAPE_KEYS, "a0", "final", "detectable", "retardation"),
            *(*_MODEL_CONSTANTS, "constraint", "toughness", "max_cycles", "initiation", "kt"),
            *("area", "load", "stress", "column", "scale", "gate", "hours", *_ROWS, *_FILE),
        ),
        _crack,
    ),
    "rosette": Method("rosette", (*_GAUGES, "poisson", "scale", *_FILE), _rosette, "principal"),
    "gauge-fatigue": Method(
        "fatigue at a rosette",
        (*_GAUGES, "criterion", "mean_stress", "poisson", "scale", "gate", *_LIFE, *_FILE),
        _gauge_fatigue,
        "cycles",
    ),
    "nodes": Method(
        "life of FE nodes",
        (
            *("more", "history", "column", "unit_load", "stress_unit", "material"),
            *("node_criterion", "mean_stress", "poisson", *_LIFE),
        ),
        _nodes,
        "lives",
    ),
}


RESHAPING = ("geometry", "retardation", "initiation")  # these decide which other fields apply


def keys_of(method: Method, values: Mapping[str, str]) -> list[str]:
    """The method's fields, less those of another crack geometry or retardation model."""
    if "geometry" not in method.fields:
        return list(method.fields)
    shape = GEOMETRIES[values.get("geometry") or _FIRST_GEOMETRY]
    model = MODEL_CONSTANTS.get(values.get("retardation", ""), ())[:1]
    wanted = {*shape.needs, *shape.takes, *model, *["kt"] * bool(values.get("initiation"))}
    optional = {*_SHAPE_KEYS, *_MODEL_CONSTANTS, "kt"}
    return [key for key in method.fields if key not in optional - wanted]
