"""The output files, laid out after DSTO-TR-2392, appendix C."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from reduction.famsh.analysis import BINS, FamshResult, ScaledLife
from reduction.famsh.case import PSI
from reduction.files.output import make_folder, replacing
from reduction.files.text import printable
from reduction.readers.formats.famsh_spectra import spectra_lines

_FRACTURE = "NOTCH STRAIN EXCEEDS FRACTURE STRAIN"


def _each_run(
    result: FamshResult, section: Callable[[FamshResult, ScaledLife], Iterator[str]]
) -> Iterator[str]:
    case = result.case
    for run in result.runs:
        yield f"Title: {case.title}"
        yield f"LOADS APPLICATION NUMBER {'TWO' if case.two_passes else 'ONE'}"
        yield (
            f"KN = {case.notch_factor:.4f}   SREF = {run.multiplier:.3f}   "
            f"(KN*SREF) = {case.notch_factor * run.multiplier:.3f}"
        )
        yield ""
        yield from [_FRACTURE] if run.life.fracture else section(result, run)
        yield ""


def _passes(result: FamshResult) -> Iterator[str]:
    yield str(result.case.path)
    yield f"{'Flight Hours':>22}{'Kn':>14}"
    for run in result.runs:
        hours = "Infinity" if run.life.hours is None else f"{run.life.hours:.15g}"
        yield f"{hours:>22} {run.multiplier:13.6f}" + f"   {_FRACTURE}" * run.life.fracture


def _density(result: FamshResult, run: ScaledLife) -> Iterator[str]:
    total = left = sum(cycles for cycles, _ in run.bins)
    yield f"{'':16}{'OCCURRENCES':>14}{'':10}{'OCCURRENCES':>14}"
    yield f"BIN #  RANGE (%){'IN RANGE':>14}{'PCT DMG':>10}{'REMAINING':>14}"
    for place, (cycles, damage) in enumerate(run.bins):
        left -= cycles
        span = f"{5 * place:3d} - {5 * place + 5:3d}" if place < BINS else "100 +    "
        yield f"{place + 1:5d}  {span}{cycles:14.1f}{run.percent(damage):10.1f}{left:14.1f}"
    yield ""
    yield f"TOTAL CYCLES          {total:14.1f}"
    yield f"TOTAL DAMAGE          {run.life.pass_damage:14.5E}"
    yield f"MAXIMUM DELTA STRESS: {result.case.largest_range:14.2f}"


def _matrix(result: FamshResult, run: ScaledLife) -> Iterator[str]:
    yield "DAMAGE DISTRIBUTION BY MISSION"
    yield "MISSION  MISSION        TOTAL      AVG DMG     % MISSION"
    yield " NUMBER  UTILIZ.       DAMAGE     PER FLT.  DMG OF TOTAL"
    rows = [(str(row.mission), row.flights, row.damage) for row in run.missions]
    rows.append(("TOTAL", len(result.spectra.flights), run.life.pass_damage))
    for name, flights, damage in rows:
        yield (
            f"{name:>7} {flights:8d}{damage:13.4E}{damage / flights:13.4E}"
            f"{run.percent(damage):14.2f}"
        )
    yield ""
    yield "DAMAGE DISTRIBUTION BY SOURCE"
    yield " SOURCE       CYCLES       DAMAGE   % OF TOTAL  NAME"
    for row in run.sources:
        yield (
            f"    {row.source:03d}{row.cycles:13.1f}{row.damage:13.4E}"
            f"{run.percent(row.damage):13.2f}  {row.name}"
        )


def _life(result: FamshResult, run: ScaledLife) -> Iterator[str]:
    life = run.life
    residual = (life.residual_stress or 0.0) / PSI * result.case.unit_factor
    for label, value in (
        ("TOTAL DAMAGE", life.pass_damage),
        ("NUMBER PASSES", life.passes),
        ("LIFE IN FLIGHTS", life.flights),
        ("LIFE IN FLIGHT HOURS", life.hours),
        ("TOTAL # CYCLES", life.cycles),
        ("RESIDUAL STRESS AT END OF LOADING", round(residual, 2) + 0.0),
    ):
        yield f"{label:34}= {'Infinity' if value is None else f'{value:.8g}'}"
    yield ""
    yield "TRUNCATION                % OF ORIGINAL      CYCLES      CYCLES    % CYCLES"
    yield "    CUTOFF       DAMAGE          DAMAGE     REMOVED   REMAINING     REMOVED"
    for row in run.cut_offs:
        yield (
            f"{row.cut_off:10.2E}{row.damage_kept * life.pass_damage:13.4E}"
            f"{100 * row.damage_kept:16.2f}{row.cycles_removed:12.1f}{row.cycles_left:12.1f}"
            f"{100 * row.fraction_removed:12.3f}"
        )


def _summary(result: FamshResult) -> Iterator[str]:
    case, first = result.case, result.runs[0].life
    yield f"FAMSH case {case.path.name}, analysed by fatigue-rig"
    yield f"Material: {result.material.source}"
    yield f"Equivalent strain equation: {case.equation} ({first.mean_stress})"
    yield f"Flights in a pass: {len(result.spectra.flights)}"
    yield f"Flight hours in a pass: {case.hours:g}"
    yield from result.notes
    yield from (f"Warning: {warning}" for warning in result.warnings)
    yield ""
    yield from _each_run(result, _life)


def write_outputs(result: FamshResult, folder: Path) -> FamshResult:
    """Write all the files that the case calls for, or none. The new result lists them."""
    spectra = result.spectra
    truncated = spectra_lines(result.truncated_flights(), len(spectra.flights), spectra.coded)
    outputs = {
        ".output": (True, _summary(result)),
        ".dsout": (True, _each_run(result, _density)),
        ".passes": (result.case.writes_passes, _passes(result)),
        ".dmo": (spectra.coded, _each_run(result, _matrix)),
        ".truncspc": (result.truncated_by is not None, truncated),
    }
    written, warnings = [], list(result.warnings)
    make_folder(folder)
    with ExitStack() as together:
        for suffix, (wanted, lines) in outputs.items():
            path = folder / (result.case.path.stem + suffix)
            if wanted:
                partial = together.enter_context(replacing(path, result.inputs))
                with partial.open("w", encoding="utf-8") as out:
                    out.writelines(printable(line).rstrip() + "\n" for line in lines)
                written.append(path)
            elif path.exists() and path not in result.inputs:
                warnings.append(f"{path} is from an earlier run: this one does not write it.")
    return replace(result, written=tuple(written), warnings=tuple(warnings))
