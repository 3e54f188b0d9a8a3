"""Each kind of loading, turned into one pass in newtons."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from reduction.counting.turning_points_numpy import turning_blocks, turning_indices
from reduction.errors import InputError, located, spelling, spelt
from reduction.readers.options import ReadOptions
from reduction.units import format_count, split_quantity
from rig.loading.load_level import LoadBasis, parse_load_level
from rig.loading.programme import CycleRows, MissionMix, PointList, Programme
from rig.loading.section import READER_KEYS, CycleBlock, Loading, Mission
from rig.loading.spectrum import Spectrum, exact, find_spectrum, load_spectrum, spectrum_cycles


@dataclass(frozen=True)
class LoadingPass:
    programme: Programme
    title: str
    hours: float | None = None
    flights: float | None = None
    labels: dict[float, str] = field(default_factory=dict)  # of the levels, by their peak load
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    files: tuple[Path, ...] = ()


@contextmanager
def _under_key(key: str) -> Iterator[None]:
    """Errors within are of this key, and the reader's advice names keys of the test file."""
    as_before = spelling.get()

    def as_key(name: str, value: str | None) -> str:
        if name not in READER_KEYS:
            return as_before(name, value)
        if value is None:
            return name
        return f"{name} = {value}" if value.isdecimal() else f'{name} = "{value}"'

    with located(key), spelt(as_key):
        yield


def _selection(loading: Loading) -> ReadOptions:
    return ReadOptions(**{key: getattr(loading, key) for key in READER_KEYS})


def _open_spectrum(name: str, folder: Path, key: str, loading: Loading) -> tuple[Spectrum, Path]:
    with _under_key(key):
        path = find_spectrum(name, folder)
        spectrum = load_spectrum(path, _selection(loading))
    return spectrum.model_copy(update={"name": spectrum.name or path.name}), path


def _spectrum(loading: Loading, folder: Path, basis: LoadBasis) -> LoadingPass:
    spectrum, path = _open_spectrum(str(loading.spectrum), folder, "loading.spectrum", loading)
    if spectrum.hours and loading.spectrum_hours not in (None, spectrum.hours):
        raise InputError(
            f"loading.spectrum_hours: {spectrum.name} says that it stands for {spectrum.hours:g} "
            "hours. Remove this key; hours sets the length of the test."
        )
    table_hours = spectrum.hours or loading.spectrum_hours
    hours, blocks = loading.hours or table_hours, Fraction(1)
    if hours is not None:
        if table_hours is None:
            raise InputError(
                f"loading.spectrum_hours: this key is needed beside hours, because {path.name} "
                "does not say how many flight hours its counts stand for."
            )
        blocks = exact(hours) / exact(table_hours)
    order = loading.order or "shuffled"
    cycles, labels = spectrum_cycles(spectrum, blocks, order, loading, basis)
    flights = loading.flights or (spectrum.flights and float(spectrum.flights * blocks))
    notes = []
    if order != "sampled" and (cycles.totals != cycles.specified).any():
        notes.append(
            "The counts are not whole for this many hours: the cycles at or above each level are "
            "rounded to the nearest whole number."
        )
    length = f"{format_count(hours, 'hour', 6)} of " if hours else ""
    title = f"{length}{spectrum.name}, {order}"
    return LoadingPass(cycles, title, hours, flights, labels, tuple(notes), files=(path,))


def _block_cycles(
    blocks: dict[str, CycleBlock], basis: LoadBasis
) -> tuple[CycleRows, dict[float, str]]:
    peaks, valleys, labels = [], [], {}
    for key, block in blocks.items():
        peak = basis.newtons(block.peak, f"{key}.peak")
        if block.valley is None:
            valley, given = peak * (block.r_ratio or 0.0), "r_ratio"
        else:
            valley, given = basis.newtons(block.valley, f"{key}.valley"), "valley"
        if valley >= peak:
            raise InputError(
                f"{key}.{given}: {getattr(block, given)} does not put the valley below the peak, "
                f"{block.peak}. The peak is a cycle's more tensile end, and R is valley / peak."
            )
        peaks.append(peak)
        valleys.append(valley)
        labels[peak] = str(block.peak)
    counts = np.array([block.cycles for block in blocks.values()], dtype=np.int64)
    ends = np.array(peaks), np.array(valleys)
    return CycleRows(*ends, counts.astype(np.float64), counts, 0 * counts, 1, "low-to-high"), labels


def _constant(loading: Loading, folder: Path, basis: LoadBasis) -> LoadingPass:
    block = CycleBlock(**{key: getattr(loading, key) for key in CycleBlock.model_fields})
    cycles, labels = _block_cycles({"loading": block}, basis)
    low = f"R = {block.r_ratio:g}" if block.valley is None else f"valley {block.valley}"
    title = f"{format_count(block.cycles, 'cycle')} to {block.peak}, {low}"
    return LoadingPass(cycles, title, labels=labels)


def _blocks(loading: Loading, folder: Path, basis: LoadBasis) -> LoadingPass:
    blocks = {f"loading.blocks.{n}": block for n, block in enumerate(loading.blocks or (), 1)}
    cycles, labels = _block_cycles(blocks, basis)
    title = f"{format_count(cycles.size // 2, 'cycle')} in {format_count(len(blocks), 'block')}"
    return LoadingPass(cycles, title, loading.hours, loading.flights, labels)


def _read_sequence(path: Path, key: str, loading: Loading, basis: LoadBasis) -> LoadingPass:
    from reduction.readers.histories import history_of, open_whole
    from reduction.readers.identify.contents import SPOKEN, find_contents

    with _under_key(key):
        table = open_whole(path, _selection(loading))
        holds = find_contents(table).kind
        history = history_of(table, _selection(loading)) if holds == "history" else None
        if history is None or history.filled:  # the frame gets no load that the reader worked out
            what = "skips cycles" if history else f"holds {SPOKEN[holds]}"
            raise InputError(
                f"{path}: this {what}, so it is no sequence to apply as it stands. Make one with "
                "rig sequence FILE --out loads.csv, check it, and name that here."
            )
        values = np.concatenate([np.empty(0), *turning_blocks(history.chunks())])
        if not len(values):
            raise InputError(f"{path}: there are no numbers in it.")
        if history.kind == "strain":
            raise InputError(
                f"{path}: this holds strains, and the frame is driven in load. "
                "Choose a column with load, stress or column."
            )
    if loading.zero_level is not None:
        if history.kind != "number":
            raise InputError(
                f"loading.zero_level: {path} has units, so its zero is zero. Remove it."
            )
        values = values - loading.zero_level
    if loading.peak is not None:
        peak = basis.newtons(loading.peak, "loading.peak")
        if peak <= 0 or values.max() <= 0:
            raise InputError(
                f"loading.peak: this and the highest value in {path} must both be tension. "
                "For a sequence that is all compression, give scale instead."
            )
        values = values / values.max() * peak
    else:
        values = values * _newtons_per_value(path, history.kind, loading.scale, basis)
    points = PointList(values[turning_indices(values)])
    one = LoadingPass(points, path.name, history.hours, history.flights, files=(path,))
    return replace(one, notes=tuple(history.notes), warnings=tuple(history.warnings))


def _newtons_per_value(path: Path, kind: str, scale: str | None, basis: LoadBasis) -> float:
    with _under_key("loading.scale"):
        factor, unit = split_quantity(scale or "1")
        level = parse_load_level(scale) if unit else None
    if kind == "number":
        if level is None:
            raise InputError(
                f"loading.scale: {path} holds plain numbers. Say what 1 stands for, such as "
                'scale = "60 kN", or what the highest stands for, such as peak = "200 MPa".'
            )
        return basis.newtons(level, "loading.scale")
    if level is not None:
        raise InputError(
            f"loading.scale: {path} has units of its own, so scale can only be a plain number."
        )
    if kind == "force":
        return factor
    if basis.area is None:
        raise InputError(f"loading.sequence: {path} holds stresses, so specimen.area is needed.")
    return factor * basis.area


def _sequence(loading: Loading, folder: Path, basis: LoadBasis) -> LoadingPass:
    read = _read_sequence(folder / str(loading.sequence), "loading.sequence", loading, basis)
    return replace(read, hours=loading.hours or read.hours, flights=loading.flights or read.flights)


def _mission(
    mission: Mission, key: str, loading: Loading, folder: Path, basis: LoadBasis
) -> LoadingPass:
    if mission.sequence is not None:
        return _read_sequence(folder / mission.sequence, f"{key}.sequence", loading, basis)
    if mission.spectrum is None:
        loads = np.array([basis.newtons(load, f"{key}.loads") for load in mission.loads or ()])
        return LoadingPass(PointList(loads[turning_indices(loads)]), mission.name)
    spectrum, path = _open_spectrum(mission.spectrum, folder, f"{key}.spectrum", loading)
    if spectrum.hours is None:
        raise InputError(f"{key}.spectrum: {path} must say how many hours its counts stand for.")
    blocks = exact(mission.hours or 0.0) * mission.flights / exact(spectrum.hours)
    cycles, _ = spectrum_cycles(spectrum, blocks, "shuffled", loading, basis)
    return LoadingPass(cycles, mission.name, files=(path,))


def _missions(loading: Loading, folder: Path, basis: LoadBasis) -> LoadingPass:
    assert loading.missions and loading.ground_load
    made = [
        _mission(mission, f"loading.missions.{number}", loading, folder, basis)
        for number, mission in enumerate(loading.missions, 1)
    ]
    loads = [one.programme for one in made if not isinstance(one.programme, MissionMix)]
    tops = [(one.loads if isinstance(one, PointList) else one.peaks).max() for one in loads]
    rising = np.argsort(tops, kind="stable")
    missions = [loading.missions[index] for index in rising]
    counts = np.array([mission.flights for mission in missions], dtype=np.int64)
    ground = basis.newtons(loading.ground_load, "loading.ground_load")
    order = loading.order or "shuffled"
    timed = [mission.flights * mission.hours for mission in missions if mission.hours]
    mix = ", ".join(f"{mission.flights:,} {mission.name}" for mission in loading.missions)
    return LoadingPass(
        MissionMix(tuple(loads[index] for index in rising), counts, ground, order),
        f"{format_count(int(counts.sum()), 'flight')} ({mix}), {order}",
        hours=sum(timed) if len(timed) == len(missions) else None,
        flights=float(counts.sum()),
        notes=tuple(note for one in made for note in one.notes),
        warnings=tuple(warning for one in made for warning in one.warnings),
        files=tuple(path for one in made for path in one.files),
    )


BUILDERS: dict[str, Callable[[Loading, Path, LoadBasis], LoadingPass]] = {
    "spectrum": _spectrum,
    "constant": _constant,
    "blocks": _blocks,
    "sequence": _sequence,
    "missions": _missions,
}
