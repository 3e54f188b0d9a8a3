"""Any history as a plain sequence for a controller: clipped, thinned, or truncated by damage."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from reduction.errors import InputError, blaming, named, refusal
from reduction.fatigue.options import DamageOptions
from reduction.files.csv_writer import writing_csv
from reduction.files.output import replacing
from reduction.history import History, unit_values
from reduction.materials.library import load_material
from reduction.options import POSITIVE, Limits, Option
from reduction.readers.options import ReadOptions
from reduction.sequences.editing import clip, omit, read_points
from reduction.sequences.statistics import Statistics
from reduction.sequences.truncation import Truncation, assess_points
from reduction.sequences.writing import FRACTION, PlainColumn
from reduction.streaming.progress import Progress, part_of
from reduction.streaming.spool import Spool
from reduction.units import display_unit, format_quantity
from rig.analyses.histories import in_unit_of, protected_inputs
from rig.analyses.options import HISTORY, Group, HistoryFile, MaterialName, Units, reading
from rig.analyses.result import Result
from rig.analyses.sequence.result import SequenceResult, Stage, summarise_sequence
from rig.analyses.sequence.shortened_copy import with_sequence
from rig.control.setup import FatigueSetup
from rig.runs.histories import is_test_file, open_history
from rig.runs.load_setup import load_setup

_KEPT = Limits(POSITIVE.low, 1, "above 0 % and at most 100 %")
_CYCLE_DAMAGE = Limits(POSITIVE.low, 1 - 1e-16, "between 0 and 1, such as 1e-7")


@dataclass(frozen=True, kw_only=True)
class Options:
    """One pass is clipped, then thinned, then truncated."""

    file: HistoryFile
    clip_above: Annotated[
        str | None, Option('Bring higher loads down to this: "105 %".', form="Q")
    ] = None
    clip_below: Annotated[str | None, Option('Raise lower loads to this: "0 kN".', form="Q")] = None
    omit_below: Annotated[
        str | None, Option("Leave out the cycles of a smaller range.", form="Q")
    ] = None
    keep_damage: Annotated[
        float | None, Option('Truncate, keeping this much damage: "99 %".', "ratio", _KEPT)
    ] = None
    cut_off: Annotated[
        float | None,
        Option("Leave out the cycles that each do less damage.", None, _CYCLE_DAMAGE, form="D"),
    ] = None
    frequency: Annotated[
        float | None, Option('For the machine time: "5 Hz".', "frequency", POSITIVE)
    ] = None
    rate: Annotated[
        float | None,
        Option('The load rate, in place of a frequency: "200 kN/s".', "force_rate", POSITIVE),
    ] = None
    material: MaterialName = None
    damage: Annotated[
        DamageOptions, Group("Damage", ("kt", "method", "mean_stress", "notch", "hours"))
    ]
    reading: Annotated[ReadOptions, reading("area", *HISTORY)]
    out: Annotated[
        Path | None, Option("Write the peaks and valleys.", form="CSV", writes="sequence")
    ] = None
    out_unit: Annotated[
        str | None, Option('Their unit: "lbf", "MPa" ... or "fraction".', form="UNIT", label="Unit")
    ] = None
    no_header: Annotated[bool, Option("Write numbers only.")] = False
    out_test: Annotated[
        Path | None,
        Option(
            "Write a copy of the test file that runs them.",
            form="TEST",
            label="Test file",
            writes="test",
        ),
    ] = None
    units: Units = None

    def __post_init__(self) -> None:
        if self.keep_damage and self.cut_off:
            raise InputError(
                f"{named('keep_damage')} chooses the cut-off. Give either it or {named('cut_off')}."
            )
        if self.frequency and self.rate:
            raise InputError(f"Give either {named('frequency')} or {named('rate')}.")
        if self.out is None and (self.out_test or self.out_unit or self.no_header):
            raise InputError(
                f"{named('out_test')}, {named('out_unit')} and {named('no_header')} need "
                f"{named('out')}, the file to write."
            )


def unused(values: Mapping[str, str]) -> set[str]:
    return set() if values.get("out") else {"out_unit", "no_header", "out_test"}


def run(options: Options, progress: Progress | None = None) -> Result:
    history, setup = _open(options)
    inputs = protected_inputs(options)
    if setup:
        inputs += setup.plan.one_pass.files
        if not (options.frequency or options.rate):
            loading = setup.test.loading
            options = replace(options, frequency=loading.frequency, rate=loading.rate)
    if options.out_test and not (setup and is_test_file(options.out_test)):
        raise InputError(
            f"{named('out_test')} copies a test file: the input and its name must end in .toml."
        )
    if options.material:
        history = replace(history, material=load_material(options.material))
    original = read_points(history, part_of(progress, 0, 0.5))
    # A clipped or truncated sequence keeps the damage method of the original.
    history = replace(history, planned=history.planned or (original.lowest, original.highest))
    full = setup.plan.reference if setup else max(original.highest, -original.lowest)
    result = _truncated(history, original, _edited(original, history, options, full), options)
    result.system = options.units or (setup.system if setup else "si")
    if options.out:
        _write(result, options.out, options, setup, inputs)
        result.written = [path for path in (options.out, options.out_test) if path]
    return Result(partial(summarise_sequence, result), result.to_json, system=result.system)


def _open(options: Options) -> tuple[History, FatigueSetup | None]:
    path = options.file
    if not is_test_file(path) or replace(options.reading, area=None) != ReadOptions():
        return open_history(path, options.reading), None
    no_plan = f"{path}: a tension test has no sequence of loads."
    setup = load_setup(path, checked=False).planned(no_plan)
    history = setup.history()
    return replace(history, area=options.reading.area or history.area), setup


def _edited(points: Spool, history: History, options: Options, full: float) -> Spool:
    lowest, highest, smallest = (
        None if (text := getattr(options, name)) is None else in_unit_of(history, name, text, full)
        for name in ("clip_below", "clip_above", "omit_below")
    )
    if lowest is not None or highest is not None:
        points = clip(points, lowest, highest)
        if len(points) < 2:
            raise InputError(f"{history.name}: clipped like that, no cycle is left.")
    if smallest is None:
        return points
    POSITIVE.check("omit_below", smallest, options.omit_below)
    return omit(points, smallest)


def _stage(points: Spool, history: History, options: Options) -> Stage:
    statistics, seconds = Statistics.of(points), None
    if options.frequency:
        seconds = (len(points) - 1) / 2 / options.frequency
    elif options.rate:
        if not (newton := unit_values(history).get("force")):
            raise refusal("rate", f"a load rate needs loads, or stresses with {named('area')}.")
        seconds = statistics.travel / newton / options.rate
    return Stage(points, statistics, seconds)


def _truncated(
    history: History, original: Spool, edited: Spool, options: Options
) -> SequenceResult:
    """With the damage of each stage and the table of cut-offs, wherever they can be found."""
    first = _stage(original, history, options)
    result = SequenceResult(history, first, first, list(history.notes), list(history.warnings))
    try:
        truncation = Truncation(edited, history, None, options.damage)
    except InputError as error:
        asked = options.keep_damage or options.cut_off or options.material
        if asked or options.damage != DamageOptions():
            raise
        reason = f". {error}" if history.material else f" without {named('material')}."
        result.notes.append(f"There is no truncation table{reason}")
        if edited is not original:
            result.final = _stage(edited, history, options)
        return result
    before = after = truncation.whole
    final, kept = edited, options.keep_damage
    result.cut_off = truncation.cut_off_keeping(kept) if kept else options.cut_off
    result.cut_offs = truncation.table(result.cut_off)
    if result.cut_off is not None:
        final = truncation.apply(result.cut_off)
        after = assess_points(final, history, None, options.damage)
    if edited is not original:
        before = assess_points(original, history, None, options.damage)
        result.notes.append(
            f"The table and {named('keep_damage')} start from the clipped or thinned sequence."
        )
    if final is not original:
        result.final = _stage(final, history, options)
    result.original.damage, result.final.damage = before, after
    result.notes += [note for note in after.notes if note.startswith("The method")]
    warnings = result.warnings
    warnings += [warning for warning in after.warnings if warning not in warnings]
    warnings += [f"The original: {text}" for text in before.warnings if text not in warnings]
    if after.method == "lindsey" and final is not edited:
        warnings += truncation.lindsey_warnings(final, after)
    return result


def _write(
    result: SequenceResult,
    out: Path,
    options: Options,
    setup: FatigueSetup | None,
    inputs: list[Path],
) -> None:
    history, points, unit = result.history, result.final.points, options.out_unit
    if unit is None and history.kind != "number":
        unit = display_unit(history.kind, result.system)[0]
    with blaming("out_unit"):
        column = PlainColumn.of(history, unit, max(points.highest, -points.lowest))
    if unit == FRACTION and history.kind != "number":
        one = format_quantity(column.one, history.kind, result.system, 7)
        result.notes.append(f"1 in {out.name} stands for {one}.")
    with ExitStack() as together:
        csv = together.enter_context(writing_csv(out, inputs))
        column.write(csv, points, header=not options.no_header)
        if options.out_test and setup:
            scale = f"{column.one!r} N" if column.unit is None or options.no_header else None
            text = with_sequence(setup, options.out_test, out, scale)
            copy = together.enter_context(replacing(options.out_test, inputs))
            copy.write_text(text, encoding="utf-8")
