"""Run a case on the strain-life engine, once for each multiplier."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from reduction.arrays import BoolArray
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, located
from reduction.famsh.case import CODED, EQUATIONS, MATERIAL, PSI, Case, read_case, read_sources
from reduction.famsh.materials import find_entry
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import CycleTable, DamageResult
from reduction.history import History
from reduction.materials.card import Material
from reduction.readers.formats.famsh_spectra import Flight, Spectra, read_spectra
from reduction.readers.formats.fortran_lines import find_beside
from reduction.sequences.cutoffs import CutOff, CutOffTally
from reduction.sequences.editing import MOST_POINTS
from reduction.streaming.progress import Progress, part_of

BINS = 20  # of the maximum delta stress; one more takes the larger ranges
_CUT_OFFS = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)


@dataclass(frozen=True)
class MissionDamage:
    mission: int
    flights: int
    damage: float


@dataclass(frozen=True)
class SourceDamage:
    source: int
    name: str
    cycles: float
    damage: float


@dataclass(frozen=True, eq=False)
class ScaledLife:
    """One multiplier. The breakdowns are of the pass that gives the life, and empty on fracture."""

    multiplier: float
    life: DamageResult
    missions: tuple[MissionDamage, ...] = ()
    sources: tuple[SourceDamage, ...] = ()
    bins: tuple[tuple[float, float], ...] = ()  # cycles and damage
    cut_offs: tuple[CutOff, ...] = ()
    kept: BoolArray | None = None  # the turning points that the case's cut-off leaves

    def percent(self, damage: float) -> float:
        """Of the damage of a pass."""
        return 100 * damage / (self.life.pass_damage or 1.0)

    def to_json(self) -> dict[str, Any]:
        life = self.life.to_json()
        keys = "method mean_stress damage pass_damage passes hours flights infinite_life fracture"
        keys += " life_at_least_cycles"
        return {
            "multiplier": self.multiplier,
            **{key: life[key] for key in (*keys.split(), "residual_stress_MPa", "warnings")},
            "missions": [asdict(row) for row in self.missions],
            "sources": [asdict(row) for row in self.sources],
            "cut_offs": [asdict(row) for row in self.cut_offs],
        }


@dataclass(frozen=True, eq=False)
class FamshResult:
    case: Case
    material: Material
    spectra: Spectra
    runs: tuple[ScaledLife, ...]
    inputs: tuple[Path, ...]  # the case first
    notes: Sequence[str]
    warnings: Sequence[str]
    written: tuple[Path, ...] = ()

    @property
    def truncated_by(self) -> ScaledLife | None:
        """The last multiplier that does not fracture."""
        return next((run for run in reversed(self.runs) if run.kept is not None), None)

    def truncated_flights(self) -> Iterator[Flight]:
        run, start = self.truncated_by, 0
        assert run is not None and run.kept is not None
        for flight in self.spectra.flights:
            yield flight.thinned(run.kept[start : start + flight.points])
            start += flight.points

    def to_json(self) -> dict[str, Any]:
        return {
            "title": self.case.title,
            "material": self.material.name,
            "notch_factor": self.case.notch_factor,
            "results": [run.to_json() for run in self.runs],
            "written": list(self.written),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


class _Attribution:
    """Cycles and damage by mission and by damage source. Each tip of a cycle takes half."""

    def __init__(self, spectra: Spectra) -> None:
        flights = spectra.flights
        self._ends = np.cumsum(np.concatenate([flight.repeats for flight in flights]))
        codes = np.concatenate([flight.codes for flight in flights]) % 1000
        self.sources, self._source = np.unique(codes.ravel(), return_inverse=True)
        numbers = [flight.mission or 0 for flight in flights]
        self.missions, mission, self._flights = np.unique(
            numbers, return_inverse=True, return_counts=True
        )
        self._mission = np.repeat(mission, [len(flight.repeats) for flight in flights])
        self._damages, self._sums = np.zeros(len(self.missions)), np.zeros((2, len(self.sources)))

    def add(self, table: CycleTable) -> None:
        halves = table.cycles.count / 2, table.damage / 2
        for points in (table.cycles.start, table.cycles.end):
            rows = np.searchsorted(self._ends, points // 2, side="right")
            sources = self._source[2 * rows + points % 2]
            self._damages += np.bincount(self._mission[rows], halves[1], len(self.missions))
            self._sums += [np.bincount(sources, half, len(self.sources)) for half in halves]

    def by_mission(self) -> tuple[MissionDamage, ...]:
        columns = self.missions.tolist(), self._flights.tolist(), self._damages.tolist()
        return tuple(map(MissionDamage, *columns))

    def by_source(self, names: dict[int, str]) -> tuple[SourceDamage, ...]:
        rows = zip(self.sources.tolist(), self._sums.T.tolist(), strict=True)
        return tuple(SourceDamage(code, names.get(code, ""), *sums) for code, sums in rows)


def _run(
    case: Case,
    spectra: Spectra,
    material: Material,
    options: DamageOptions,
    multiplier: float,
    names: dict[int, str],
    progress: Progress | None,
) -> ScaledLife:
    # Only the product of the notch factor and the load matters, and a notch factor is at least 1.
    factor = case.notch_factor * multiplier
    kt = min(max(factor, 1.0), 1000.0)
    scale = PSI / case.unit_factor * factor / kt
    history = History(
        lambda: (scale * stresses for stresses in spectra.stresses()), "stress", spectra.path.name
    )
    with located(case.path):
        analysis = DamageAnalysis(history, material, replace(options, kt=kt))
    record = TurningPoints.of(history)
    life = analysis.result(record, part_of(progress, 0, 0.5))
    if life.fracture:
        return ScaledLife(multiplier, life)

    causes, tally = _Attribution(spectra), CutOffTally([*_CUT_OFFS, case.cut_off])
    bins, kept = np.zeros((2, BINS + 1)), np.zeros(spectra.points, dtype=bool)
    spanned = False
    for table in analysis.tables(record, part_of(progress, 0.5, 1)):
        cycles, damage = table.cycles, table.damage
        # One cycle between the extremes stays: it sets the residual stress for all the others.
        largest = (cycles.peak == record.highest) & (cycles.valley == record.lowest)
        rank = damage.copy()
        if largest.any() and not spanned:
            rank[largest.argmax()], spanned = np.inf, True
        tally.add(rank, cycles.count, damage)
        place = np.minimum(BINS * cycles.range / scale / case.largest_range + 1e-9, BINS)
        bins += [np.bincount(place.astype(np.int64), w, BINS + 1) for w in (cycles.count, damage)]
        for points in (cycles.start, cycles.end):
            kept[points[rank >= case.cut_off]] = True
        causes.add(table)
    density = tuple((cycles, damage) for cycles, damage in bins.T.tolist())
    missions, sources = (causes.by_mission(), causes.by_source(names)) if case.coded else ((), ())
    return ScaledLife(multiplier, life, missions, sources, density, tuple(tally.rows()), kept)


def _needed(case: Case, name: str, why: str) -> Path:
    path = find_beside(case.path, name)
    if path is None:
        raise InputError(f"{case.path}: there is no {name} in its folder. {why}")
    return path


def _source_names(path: Path, spectra: Spectra, warnings: list[str]) -> dict[int, str]:
    missions, names = read_sources(path)
    labels = _Attribution(spectra)
    if unnamed := sorted(set(labels.sources.tolist()) - names.keys() - {0}):
        listed = ", ".join(f"{code:03d}" for code in unnamed)
        warnings.append(f"{path.name} does not name the damage sources {listed}.")
    if labels.missions[-1] > missions:
        warnings.append(
            f"{path.name} has {missions} missions, but the spectrum has mission "
            f"{labels.missions[-1]}."
        )
    return names


def run_case(path: Path, progress: Progress | None = None) -> FamshResult:
    """Read CASE.input and the files beside it, and find the life for each multiplier."""
    case, warnings = read_case(path), list[str]()
    material_path = _needed(case, case.material_file, "The material data type (MATF) asks for it.")
    material = find_entry(material_path, case.material, case.lines[MATERIAL]).material()
    spectra = read_spectra(_needed(case, f"{path.stem}.spectra", "The two share one name."))
    inputs = [path, material_path, spectra.path]
    if spectra.coded != case.coded:
        raise case.lines[CODED].refusal(
            f"the first line of {spectra.path.name} is that of a spectrum "
            f"with{'out' * case.coded} damage-source codes. Put {int(case.coded)} here, or "
            f"{'add' if case.coded else 'remove'} the number before CYCLE or BLOCK there."
        )
    if spectra.points > MOST_POINTS:
        raise InputError(
            f"{spectra.path}: there are over {MOST_POINTS // 2:,} cycles. Divide the counts and "
            "the flight hours by the same number."
        )
    names: dict[int, str] = {}
    if case.coded:
        inputs.append(_needed(case, "ftn07", "It names the spectrum's damage sources."))
        names = _source_names(inputs[-1], spectra, warnings)
    if case.unit_factor != 1:
        warnings.append(
            f"The unit conversion multiplies the material's stresses in psi by "
            f"{case.unit_factor:g}, so the spectrum's unit is taken as "
            f"{PSI / case.unit_factor:.4g} MPa."
        )
    rule = EQUATIONS[case.equation][0]
    constants = ",".join(f"{name}={value!r}" for name, value in case.parameters.items())
    options = DamageOptions(
        method="strain-life",
        mean_stress=f"{rule}:{constants}".rstrip(":"),
        residual_stress=case.residual_megapascals(material.ultimate or 0.0, warnings),
        one_pass=not case.two_passes,
        repeat=True,
        hours=case.hours,
        flights=len(spectra.flights),
    )
    runs, count = list[ScaledLife](), len(case.multipliers)
    for place, multiplier in enumerate(case.multipliers):
        part = part_of(progress, place / count, (place + 1) / count)
        run = _run(case, spectra, material, options, multiplier, names, part)
        if run.kept is not None:  # only the last is written
            runs = [replace(earlier, kept=None) for earlier in runs]
        runs.append(run)
        warnings += [f"Multiplier {multiplier:g}: {text}" for text in run.life.warnings]
    notes = []
    if "hours" not in case.lines:
        notes.append('There is no "Flight Hours:" line, so one pass is taken as 1 hour.')
    if material.strain_life and material.strain_life.cycles:
        notes.append("A strain below the material's table does no damage.")
    return FamshResult(case, material, spectra, tuple(runs), tuple(inputs), notes, warnings)
