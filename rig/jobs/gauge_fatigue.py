"""From a rosette's files or a log to its life on the critical plane."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from reduction.errors import InputError
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import CycleTable
from reduction.files.output import check_output
from reduction.multiaxial.gauge_fatigue import (
    GaugeCriterion,
    GaugeFatigueResult,
    assess_gauges,
)
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import parse_quantity
from rig.analyses.histories import write_cycles
from rig.jobs.rosette import RosetteOptions, input_files, open_gauges


@dataclass(frozen=True)
class GaugeFatigueOptions(RosetteOptions):
    """A rosette, and how to assess it."""

    criterion: GaugeCriterion = "brown-miller"
    planes: int | None = None
    gate: str | None = None  # a strain, as typed
    damage: DamageOptions = field(default_factory=DamageOptions)


def gauge_fatigue_job(
    paths: Sequence[Path],
    options: GaugeFatigueOptions,
    selection: ReadOptions | None = None,
    out: Path | None = None,
    progress: Progress | None = None,
) -> GaugeFatigueResult:
    """Damage and life at a rosette. `out` gets the critical plane's cycles as CSV."""
    selection, inputs = selection or ReadOptions(), input_files(paths, options.material)
    for name in ("load", "stress", "strain", "column", "area"):
        if getattr(selection, name) is not None:
            raise InputError(f"--{name}: this is for one signal. A rosette takes --gauges alone.")
    if out is not None:
        check_output(out, inputs)
    damage = options.damage
    if options.gate is not None:
        try:
            damage = replace(damage, gate=parse_quantity(options.gate, "strain"))
        except InputError as error:
            raise InputError(f"--gate: {error}") from None

    def write(tables: Iterator[CycleTable]) -> None:
        assert out is not None
        units = {"peak": "mm/mm", "valley": "mm/mm", "peak_stress": "MPa", "valley_stress": "MPa"}
        columns = (table.columns().items() for table in tables)
        known = ({key: row for key, row in each if "_strain" not in key} for each in columns)
        write_cycles(out, known, units, inputs)

    history = open_gauges(paths, options, selection)
    return assess_gauges(
        history, None, damage, options.criterion, options.planes, progress, write if out else None
    )
