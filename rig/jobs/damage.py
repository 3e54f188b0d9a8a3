"""Damage and life of files: one or many, at several Kt, by one method or by all."""

import signal
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError
from reduction.fatigue.method_choice import supported_methods
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import DamageResult
from reduction.files.output import check_output
from reduction.history import UNITS, History
from reduction.materials.card import Material
from reduction.materials.library import load_material
from reduction.options import Spelling, spelling
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress, part_of
from rig.analyses.histories import in_unit_of, write_cycles
from rig.runs.histories import open_history


@dataclass(frozen=True)
class DamageRequest:
    """What to do with each file."""

    selection: ReadOptions = field(default_factory=ReadOptions)
    options: DamageOptions = field(default_factory=DamageOptions)
    material: Material | None = None  # by default, the file's own
    kts: Sequence[float] = ()  # each in turn takes the place of options.kt
    compare: bool = False  # every method that the card supports
    gate: str | None = None  # as typed, since its unit depends on the file


@dataclass(frozen=True)
class DamageBatch:
    results: Sequence[DamageResult] = ()
    failures: Sequence[str] = ()  # why a file gave no result
    skipped: Sequence[str] = ()  # why a comparison lacks a method

    @property
    def warnings(self) -> list[str]:
        own = (
            f"{r.name}, {r.method}, Kt {r.kt:g}: {text}"
            for r in self.results
            for text in r.warnings
        )
        return list(dict.fromkeys([*self.skipped, *own]))

    def to_json(self) -> dict[str, Any]:
        return {
            "results": [result.to_json() for result in self.results],
            "errors": list(self.failures),
            "warnings": self.warnings,
        }


def _options(history: History, request: DamageRequest) -> DamageOptions:
    options = replace(request.options, area=request.options.area or request.selection.area)
    if request.gate is None:
        return options
    return replace(options, gate=in_unit_of(history, "gate", request.gate))


def assess_file(
    path: Path,
    selection: ReadOptions | None = None,
    material: Material | str | Path | None = None,
    options: DamageOptions | None = None,
    progress: Progress | None = None,
    *,
    gate: str | None = None,
    out: Path | None = None,
) -> DamageResult:
    """Damage and life of any file, log or test file. `out` gets the per-cycle table as CSV."""
    inputs = [path]
    if isinstance(material, str | Path):
        inputs.append(Path(material))
        material = load_material(material)
    if out:
        check_output(out, inputs)
    request = DamageRequest(selection or ReadOptions(), options or DamageOptions(), gate=gate)
    history = open_history(path, request.selection)
    analysis = DamageAnalysis(history, material, _options(history, request))
    record = TurningPoints.of(history, analysis.options.gate, part_of(progress, 0, 0.6))
    result = analysis.result(record, part_of(progress, 0.6, 1))
    if out:
        units = {
            **dict.fromkeys(("peak", "valley"), UNITS[history.kind]),
            **dict.fromkeys(("peak_stress", "valley_stress"), UNITS["stress"]),
            **dict.fromkeys(("peak_strain", "valley_strain"), UNITS["strain"]),
        }
        write_cycles(out, (table.columns() for table in analysis.tables(record)), units, inputs)
    return result


def _cases(history: History, request: DamageRequest) -> list[DamageOptions]:
    options = _options(history, request)
    cases = [replace(options, kt=kt) for kt in request.kts] or [options]
    material = request.material or history.material
    methods = supported_methods(material, history.kind) if material and request.compare else []
    return [case.for_method(method) for case in cases for method in methods] or cases


def _assess_cases(path: Path, request: DamageRequest, progress: Progress | None) -> DamageBatch:
    """Read one file once, and give each of its cases."""
    results, refusals, analyses = [], [], []
    try:
        history = open_history(path, request.selection)
        for case in _cases(history, request):
            try:
                analyses.append(DamageAnalysis(history, request.material, case))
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
    if request.compare and results:
        return DamageBatch(results, skipped=[f"Left out: {reason}" for reason in refusals])
    return DamageBatch(results, refusals)


def _naming(path: Path, message: str) -> str:
    return message if path.name in message else f"{path}: {message}"


def _start_worker(spell: Spelling) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
    spelling.set(spell)


def _in_processes(
    paths: Sequence[Path], request: DamageRequest, jobs: int, progress: Progress | None
) -> list[DamageBatch]:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
    from multiprocessing import get_context

    workers = min(jobs, len(paths), 60)
    pool = ProcessPoolExecutor(workers, get_context("spawn"), _start_worker, (spelling.get(),))
    try:
        futures = [pool.submit(_assess_cases, path, request, None) for path in paths]
        for done, _ in enumerate(as_completed(futures), 1):
            if progress:
                progress(done / len(paths))
        return [
            DamageBatch(failures=[f"{path}: its process died. Try it with fewer --jobs."])
            if isinstance(future.exception(), BrokenExecutor)
            else future.result()
            for path, future in zip(paths, futures, strict=True)
        ]
    finally:
        pool.shutdown(cancel_futures=True)


def assess_files(
    paths: Sequence[Path], request: DamageRequest, jobs: int = 1, progress: Progress | None = None
) -> DamageBatch:
    """Every case of every file, in order, `jobs` files at a time. A bad file loses no other."""
    for kt in request.kts:
        replace(request.options, kt=kt)  # a bad value is told once, not for each file
    if jobs > 1 and len(paths) > 1:
        batches = _in_processes(paths, request, jobs, progress)
    else:
        batches = [
            _assess_cases(
                path, request, part_of(progress, done / len(paths), (done + 1) / len(paths))
            )
            for done, path in enumerate(paths)
        ]
    results = []
    for path, batch in zip(paths, batches, strict=True):
        twins = any(other.name == path.name and other != path for other in paths)
        results += [replace(r, name=str(path)) if twins else r for r in batch.results]
    return DamageBatch(
        results,
        [failure for batch in batches for failure in batch.failures],
        [reason for batch in batches for reason in batch.skipped],
    )
