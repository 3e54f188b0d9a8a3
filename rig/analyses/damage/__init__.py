"""Damage and life: of one file or many, at several Kt, by every method, or at a rosette."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, blaming, named, refusal
from reduction.fatigue.method_choice import supported_methods
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import TAKEN_BY, DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import load_material
from reduction.multiaxial.gauge_fatigue import assess_gauges
from reduction.multiaxial.gauge_files import open_gauges
from reduction.options import KT, Option
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress, part_of
from reduction.units import parse_quantity
from rig.analyses.damage.at_rosette import RosetteOptions, summarise_at_rosette, write_plane_cycles
from rig.analyses.damage.batch import DamageBatch, assess_files
from rig.analyses.histories import JOBS, chosen_material, in_unit_of, protected_inputs, write_cycles
from rig.analyses.options import HISTORY, CyclesOut, Gate, Group, MaterialName, reading
from rig.analyses.result import Result
from rig.render.damage import summarise_damage, summarise_damage_batch
from rig.runs.histories import open_history

_GAUGES = "gauges", "rosette", "tensor"
_LAYOUT = "angles", "criterion"  # these too call for a rosette, whose gauges are then found
_ROSETTE_ONLY = "transverse_sensitivity", "time", "start", "end", "poisson", "planes"
_ONE_SIGNAL = "load", "stress", "strain", "column", "area"
_NOT_AT_ROSETTE = "method", "compare", "kt", "notch", "notch_radius", "residual_stress", "one_pass"


@dataclass(frozen=True, kw_only=True)
class Options:
    """By Lindsey's method, strain-life or stress-life. A log or a test file supplies its own
    material, area, Kt and hours. Several files, several Kt or a comparison give one table. With
    gauges, or a log's rosette, the life is a rosette's, on its critical plane.
    """

    files: Annotated[Sequence[Path], Option("Logs, test files or histories.", positional=True)]
    material: MaterialName = None
    kt: Annotated[
        Sequence[float],
        Option("Stress concentration factor, or several: 2.5,3.", limits=KT, form="KT"),
    ] = ()
    compare: Annotated[bool, Option("Every method that the card supports.")] = False
    damage: Annotated[DamageOptions, Group()]
    gate: Gate = None
    jobs: Annotated[int, Option("Cores to use, each on one file.", limits=JOBS, blank="1")] = 1
    reading: Annotated[ReadOptions, reading(*HISTORY, "area", "time")]
    at_rosette: Annotated[RosetteOptions, Group("At a rosette")]
    out: CyclesOut = None


def unused(values: Mapping[str, str]) -> set[str]:
    if any(map(values.get, _GAUGES)):
        hidden, method = {*_ONE_SIGNAL, *_NOT_AT_ROSETTE, "jobs"}, "strain-life"
    elif values.get("compare"):
        hidden, method = {*_LAYOUT, *_ROSETTE_ONLY, "method"}, ""
    else:
        hidden, method = {*_LAYOUT, *_ROSETTE_ONLY}, values.get("method", "")
    hidden |= {key for key, methods in TAKEN_BY.items() if method and method not in methods}
    if "notch_radius" in hidden or not values.get("notch_radius"):
        hidden |= {"notch_sensitivity", "notch_length"}
    if values.get("endurance") in ("off", "on"):
        hidden |= {"endurance_scale", "endurance_recovery"}
    return hidden


def run(options: Options, progress: Progress | None = None) -> Result:
    rosette = vars(options.at_rosette) | {"time": options.reading.time}
    if any(rosette[key] is not None for key in (*_GAUGES, *_LAYOUT)):
        return _at_rosette(options, progress)
    for key in _ROSETTE_ONLY:
        if rosette[key] is not None:
            fix = f"Add {named('gauges')}, or a log's {named('rosette')}."
            raise refusal(key, f"this is for a rosette. {fix}")
    if options.compare and options.damage.method:
        raise InputError(
            f"{named('compare')} runs every method. Give either it or {named('method')}."
        )
    material = load_material(options.material) if options.material else None
    if len(options.files) == 1 and len(options.kt) <= 1 and not options.compare:
        return _one_case(options, material, progress)
    if options.out:
        raise refusal("out", "the table of cycles is for one file, one Kt and one method.")
    assess = partial(_every_case, options, material)
    batch = assess_files(options.files, assess, options.jobs, progress)
    if not batch.results:
        raise InputError("\n".join(batch.failures))
    summarise = partial(summarise_damage_batch, batch.results, warnings=batch.warnings)
    return Result(summarise, batch.to_json, batch.failures)


def _cases(options: Options, history: History, material: Material | None) -> list[DamageOptions]:
    gate = 0.0 if options.gate is None else in_unit_of(history, "gate", options.gate)
    damage = replace(options.damage, gate=gate)
    cases = [replace(damage, kt=kt) for kt in options.kt] or [damage]
    card = material or history.material
    methods = supported_methods(card, history.kind) if card and options.compare else []
    return [case.for_method(method) for case in cases for method in methods] or cases


def _one_case(options: Options, material: Material | None, progress: Progress | None) -> Result:
    inputs = protected_inputs(options)
    history = open_history(options.files[0], options.reading)
    analysis = DamageAnalysis(history, material, _cases(options, history, material)[0])
    record = TurningPoints.of(history, analysis.options.gate, part_of(progress, 0, 0.6))
    result = analysis.result(record, part_of(progress, 0.6, 1))
    if options.out:
        tables = (table.columns() for table in analysis.tables(record))
        write_cycles(options.out, tables, history.kind, inputs)
    return Result(partial(summarise_damage, result), result.to_json)


def _every_case(
    options: Options, material: Material | None, path: Path, progress: Progress | None
) -> DamageBatch:
    """Read one file once, and give each of its cases."""
    results, refusals, analyses = [], [], []
    try:
        history = open_history(path, options.reading)
        for case in _cases(options, history, material):
            try:
                analyses.append(DamageAnalysis(history, material, case))
            except InputError as error:
                refusals.append(str(error))
        if analyses:
            record = TurningPoints.of(history, analyses[0].options.gate, part_of(progress, 0, 0.5))
    except (InputError, OSError) as error:
        return DamageBatch(failures=[_naming(path, str(error))])
    for number, analysis in enumerate(analyses):
        start, end = (0.5 + 0.5 * done / len(analyses) for done in (number, number + 1))
        try:
            results.append(analysis.result(record, part_of(progress, start, end)))
        except InputError as error:
            refusals.append(str(error))
    refusals = [_naming(path, reason) for reason in dict.fromkeys(refusals)]
    if options.compare and results:
        return DamageBatch(results, skipped=[f"Left out: {reason}" for reason in refusals])
    return DamageBatch(results, refusals)


def _naming(path: Path, message: str) -> str:
    return message if path.name in message else f"{path}: {message}"


def _at_rosette(options: Options, progress: Progress | None) -> Result:
    if options.compare:
        raise refusal("compare", f"a rosette has one method. Compare its two {named('criterion')}.")
    for key in _ONE_SIGNAL:
        if getattr(options.reading, key) is not None:
            raise refusal(key, f"this is for one signal. A rosette takes {named('gauges')} alone.")
    inputs, rosette = protected_inputs(options), options.at_rosette
    with blaming("gate"):
        gate = 0.0 if options.gate is None else parse_quantity(options.gate, "strain")
    history = open_gauges(options.files, rosette, options.reading)
    result = assess_gauges(
        history,
        chosen_material(options.material, history.material, poisson=rosette.poisson),
        replace(options.damage, kt=max(options.kt, default=None), gate=gate),
        rosette.criterion or "brown-miller",
        rosette.planes,
        progress,
        partial(write_plane_cycles, options.out, inputs) if options.out else None,
    )
    return Result(partial(summarise_at_rosette, result), result.to_json)
