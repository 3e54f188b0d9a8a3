"""Any history as a plain sequence for a controller: clipped, thinned, or truncated by damage."""

from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from reduction.errors import InputError
from reduction.fatigue.method_choice import supported_methods
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import DamageResult
from reduction.files.csv_writer import writing_csv
from reduction.files.output import check_output, replacing
from reduction.history import UNITS, History
from reduction.materials.card import Material
from reduction.materials.library import load_material
from reduction.readers.options import ReadOptions
from reduction.sequences.cutoffs import CutOff
from reduction.sequences.editing import clip, omit, read_points
from reduction.sequences.statistics import Statistics
from reduction.sequences.truncation import Truncation, assess_points
from reduction.sequences.writing import FRACTION, PlainColumn, convertible
from reduction.streaming.progress import Progress, part_of
from reduction.streaming.spool import Spool
from reduction.units import System, display_unit, format_quantity, parse_any, split_quantity
from rig.control.setup import FlightSetup
from rig.jobs.shortened_test import with_sequence
from rig.runs.histories import is_test_file, open_history
from rig.runs.load_setup import load_setup


@dataclass(frozen=True)
class SequenceRequest:
    """The options of `rig sequence`. Levels are as typed: "50 kN", "300 MPa" or "90 %"."""

    selection: ReadOptions = field(default_factory=ReadOptions)
    clip_above: str | None = None
    clip_below: str | None = None
    omit_below: str | None = None
    keep_damage: float | None = None  # a share
    cut_off: float | None = None
    material: str | None = None
    options: DamageOptions = field(default_factory=DamageOptions)
    frequency: float | None = None  # Hz
    rate: float | None = None  # N/s
    out: Path | None = None
    out_unit: str | None = None  # by default, the one that people read in `system`
    system: System | None = None  # by default, the test file's, or else SI
    header: bool = True
    out_test: Path | None = None

    def __post_init__(self) -> None:
        if self.keep_damage is not None and not 0 < self.keep_damage <= 1:
            raise InputError("--keep-damage: must be above 0 % and at most 100 %.")
        if self.cut_off is not None and not 0 < self.cut_off < 1:
            raise InputError("--cut-off: the damage of one cycle is between 0 and 1, such as 1e-7.")
        if self.keep_damage and self.cut_off:
            raise InputError("--keep-damage chooses the cut-off. Give either it or --cut-off.")
        if self.frequency and self.rate:
            raise InputError("Give either --frequency or --rate.")
        if self.out is None and (self.out_test or self.out_unit or not self.header):
            raise InputError(
                "--out-test, --out-unit and --no-header need --out, the file to write."
            )


@dataclass(frozen=True, eq=False)
class Stage:
    """One pass, as it came or as it leaves."""

    points: Spool
    statistics: Statistics
    seconds: float | None  # of machine time
    damage: DamageResult | None

    def to_json(self) -> dict[str, Any]:
        keys = ("damage", "pass_damage", "passes", "hours", "flights", "infinite_life")
        life = {key: getattr(self.damage, key, None) for key in (*keys, "life_at_least_cycles")}
        return {**self.statistics.to_json(), "duration_s": self.seconds, **life}


@dataclass(frozen=True, eq=False)
class SequenceResult:
    history: History
    original: Stage
    final: Stage  # the same object if nothing was asked to change
    cut_off: float | None
    cut_offs: list[CutOff]
    written: list[Path]
    inputs: list[Path]
    notes: list[str]
    warnings: list[str]
    system: System

    def kept(self, key: str) -> float | None:
        """The share of the original's "damage" or "pass_damage" that the final sequence does."""
        before, after = (getattr(stage.damage, key, None) for stage in (self.original, self.final))
        return after / before if before and after is not None else None

    @property
    def seconds_saved(self) -> float | None:
        before, after = self.original.seconds, self.final.seconds
        return None if before is None or after is None else before - after

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.history.name,
            "unit": UNITS[self.history.kind],
            "method": self.final.damage.method if self.final.damage else None,
            **self.final.to_json(),
            "original": self.original.to_json(),
            "cut_off": self.cut_off,
            "cut_offs": [asdict(row) for row in self.cut_offs],
            "damage_kept": self.kept("damage"),
            "pass_damage_kept": self.kept("pass_damage"),
            "time_saved_s": self.seconds_saved,
            "written": self.written,
            "notes": self.notes,
            "warnings": self.warnings,
        }


def _level(flag: str, text: str | None, history: History, reference: float) -> float | None:
    """In the history's unit. A percentage is of `reference`, unless the history is of strains."""
    if text is None:
        return None
    factors = convertible(history)
    try:
        number, unit = split_quantity(text)
        if not factors and not unit:
            return number
        level = parse_any(text, *factors, "ratio")
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    return level.value * factors.get(level.kind, reference)


def _edited(points: Spool, history: History, request: SequenceRequest, full: float) -> Spool:
    lowest = _level("--clip-below", request.clip_below, history, full)
    highest = _level("--clip-above", request.clip_above, history, full)
    smallest = _level("--omit-below", request.omit_below, history, full)
    if lowest is not None or highest is not None:
        points = clip(points, lowest, highest)
        if len(points) < 2:
            raise InputError(f"{history.name}: clipped like that, no cycle is left.")
    if smallest is not None and smallest <= 0:
        raise InputError(f'--omit-below: must be greater than zero, not "{request.omit_below}".')
    return points if smallest is None else omit(points, smallest)


def _open(path: Path, request: SequenceRequest) -> tuple[History, FlightSetup | None]:
    if not is_test_file(path) or replace(request.selection, area=None) != ReadOptions():
        return open_history(path, request.selection), None
    setup = load_setup(path, checked=False)
    if not isinstance(setup, FlightSetup):
        raise InputError(f"{path}: a tension test has no sequence of loads.")
    history = setup.history()
    return replace(history, area=request.selection.area or history.area), setup


def _from_test(request: SequenceRequest, setup: FlightSetup) -> SequenceRequest:
    """What the options leave open, the test file says."""
    if request.frequency or request.rate:
        return request
    loading = setup.test.loading
    return replace(request, frequency=loading.frequency, rate=loading.rate)


def _stage(
    points: Spool, history: History, request: SequenceRequest, damage: DamageResult | None
) -> Stage:
    statistics, seconds = Statistics.of(points), None
    if request.frequency:
        seconds = (len(points) - 1) / 2 / request.frequency
    elif request.rate:
        if "force" not in convertible(history):
            raise InputError("--rate: a load rate needs loads, or stresses with --area.")
        seconds = statistics.travel / convertible(history)["force"] / request.rate
    return Stage(points, statistics, seconds, damage)


def _write(result: SequenceResult, request: SequenceRequest, setup: FlightSetup | None) -> None:
    assert request.out is not None
    history, points, unit = result.history, result.final.points, request.out_unit
    if unit is None and history.kind != "number":
        unit = display_unit(history.kind, result.system)[0]
    try:
        column = PlainColumn.of(history, unit, max(points.highest, -points.lowest))
    except InputError as error:
        raise InputError(f"--out-unit: {error}") from None
    if unit == FRACTION and history.kind != "number":
        one = format_quantity(column.one, history.kind, result.system, 7)
        result.notes.append(f"1 in {request.out.name} stands for {one}.")
    with ExitStack() as together:
        csv = together.enter_context(writing_csv(request.out, result.inputs))
        column.write(csv, points, request.header)
        if request.out_test and setup:
            scale = f"{column.one!r} N" if column.unit is None or not request.header else None
            text = with_sequence(setup, request.out_test, request.out, scale)
            partial = together.enter_context(replacing(request.out_test, result.inputs))
            partial.write_text(text, encoding="utf-8")
    result.written.extend(filter(None, (request.out, request.out_test)))


def _check_outputs(request: SequenceRequest, setup: FlightSetup | None, inputs: list[Path]) -> None:
    for target in filter(None, (request.out, request.out_test)):
        check_output(target, inputs)
    if request.out and is_test_file(request.out):
        raise InputError(f"--out: {request.out} would be taken for a test file. End it in .csv.")
    if request.out_test and not (setup and is_test_file(request.out_test)):
        raise InputError("--out-test copies a test file: the input and its name must end in .toml.")


def _second_opinion(
    whole: Spool,
    short: Spool,
    kept: float,
    history: History,
    material: Material,
    options: DamageOptions,
) -> list[str]:
    """Lindsey's method counts no damage beyond its regression, so any cut-off drops all that."""
    others = [name for name in supported_methods(material) if name != "lindsey"]
    if not others:
        return []
    history, options = replace(history, damage_choices={}), options.for_method(others[0])
    try:
        before, after = (assess_points(p, history, material, options) for p in (whole, short))
    except InputError:  # the card lacks something that only the comparison needs
        return []
    if after.pass_damage >= 0.9 * kept * before.pass_damage:
        return []
    return [
        f"By {others[0]} the shortened sequence keeps only "
        f"{100 * after.pass_damage / before.pass_damage:.0f} % of the damage, since lindsey counts "
        f"none beyond its regression. Truncate with --method {others[0]}."
    ]


def make_sequence(
    path: Path, request: SequenceRequest | None = None, progress: Progress | None = None
) -> SequenceResult:
    """One pass of any history or test file. It is clipped, then thinned, then truncated."""
    request = request or SequenceRequest()
    needs_damage = any((request.keep_damage, request.cut_off, request.material))
    needs_damage = needs_damage or request.options != DamageOptions()
    history, setup = _open(path, request)
    inputs = [path, *([Path(request.material)] if request.material else [])]
    if setup:
        request = _from_test(request, setup)
        named = filter(None, (setup.test.rig, setup.test.specimen.material))
        inputs += [*setup.plan.one_pass.files, *(path.parent / name for name in named)]
    _check_outputs(request, setup, inputs)
    material = load_material(request.material) if request.material else history.material
    original = read_points(history, part_of(progress, 0, 0.5))
    # A clipped or truncated sequence keeps the damage method of the original.
    history = replace(history, planned=history.planned or (original.lowest, original.highest))
    full = setup.plan.reference if setup else max(original.highest, -original.lowest)
    edited = final = _edited(original, history, request, full)

    notes, warnings = list(history.notes), list(history.warnings)
    before = after = cut_off = None
    cut_offs: list[CutOff] = []
    try:
        truncation = Truncation(edited, history, material, request.options)
    except InputError as error:
        if needs_damage:
            raise
        no_table = "There is no truncation table"
        notes.append(f"{no_table}. {error}" if material else f"{no_table} without --material.")
    else:
        before = after = truncation.whole
        cut_off = request.cut_off
        if request.keep_damage:
            cut_off = truncation.cut_off_keeping(request.keep_damage)
        cut_offs = truncation.table(cut_off)
        if cut_off is not None:
            final = truncation.apply(cut_off)
            after = assess_points(final, history, material, request.options)
        if edited is not original:
            before = assess_points(original, history, material, request.options)
            notes.append("The table and --keep-damage start from the clipped or thinned sequence.")
        notes += [note for note in after.notes if note.startswith("The method")]
        warnings += [warning for warning in after.warnings if warning not in warnings]
        warnings += [f"The original: {text}" for text in before.warnings if text not in warnings]
        if material and after.method == "lindsey" and final is not edited:
            kept = after.pass_damage / (truncation.whole.pass_damage or 1.0)
            warnings += _second_opinion(edited, final, kept, history, material, request.options)

    first = _stage(original, history, request, before)
    last = first if final is original else _stage(final, history, request, after)
    system = request.system or (setup.system if setup else "si")
    result = SequenceResult(
        history, first, last, cut_off, cut_offs, [], inputs, notes, warnings, system
    )
    if request.out:
        _write(result, request, setup)
    return result
