"""From a rosette's files or a log to its principal values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.files.csv_writer import writing_csv
from reduction.files.output import check_output, is_hdf5
from reduction.files.text import require_file
from reduction.materials.card import Material
from reduction.materials.library import find_card, load_material
from reduction.multiaxial.gauge_files import parse_moment, pick_signals, read_signals
from reduction.multiaxial.gauges import GaugeHistory
from reduction.multiaxial.mohr import COMPONENTS, MohrResult, mohr
from reduction.multiaxial.rosette import Rosette
from reduction.multiaxial.surface import Elasticity, RosetteResult, reduce_rosette
from reduction.readers.histories import open_whole
from reduction.readers.options import ReadOptions
from reduction.readers.source import Specimen
from reduction.streaming.progress import Progress
from reduction.units import parse_any, parse_quantity, split_quantity

LAYOUTS = {"rectangular": (0.0, 45.0, 90.0), "delta": (0.0, 60.0, 120.0)}

_EVERYTHING = ReadOptions()


@dataclass(frozen=True)
class RosetteOptions:
    """Which gauges, and on what. Text is as people type it; a log supplies whatever is None."""

    gauges: str | None = None  # "A,B,C", each COLUMN[:UNIT]
    angles: str | None = None  # "0,45,90" in degrees, "rectangular" or "delta"
    transverse_sensitivity: str | None = None  # "1.2 %", or one for each gauge
    rosette: str | None = None  # its name, in a log that has several
    tensor: str | None = None  # "EXX,EYY,GXY" in place of gauges, which are then virtual
    start: str | None = None  # "2.5 s"; a plain number where the file's times have no unit
    end: str | None = None
    material: str | None = None
    modulus: float | None = None  # MPa
    poisson: float | None = None


def split_list(text: str | None) -> list[str]:
    """Items between commas; or between semicolons, for items that hold commas."""
    items = (text or "").split(";" if ";" in (text or "") else ",")
    return [item.strip() for item in items if item.strip()]


def _angles(text: str) -> Sequence[float]:
    if text.strip().lower() in LAYOUTS:
        return LAYOUTS[text.strip().lower()]
    parts = [(item, *split_quantity(item)) for item in split_list(text)]
    return [parse_quantity(item, "angle") if unit else number for item, number, unit in parts]


def _rosette(options: RosetteOptions, logged: Rosette | None) -> Rosette:
    if options.angles is None and logged is None:
        raise InputError(
            "--angles: this is needed: each gauge's direction in degrees, anticlockwise, such as "
            "0,45,90 for a rectangular rosette or 0,60,120 for a delta."
        )
    flag, rosette = "--angles", logged or Rosette()
    try:
        if options.angles is not None:
            rosette = replace(rosette, angles=_angles(options.angles))
        flag = "--transverse-sensitivity"
        given = [parse_quantity(k, "ratio") for k in split_list(options.transverse_sensitivity)]
        if given:
            rosette = replace(rosette, transverse_sensitivity=given * (3 if len(given) == 1 else 1))
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    return rosette


def _declared(path: Path, options: RosetteOptions) -> tuple[list[str], Rosette | None]:
    """The gauges and the layout of the rosette that a log's rig file declares, if it is meant."""
    if not is_hdf5(path):
        if options.rosette:
            raise InputError(f"--rosette: {path} is not a log, so it declares none. Use --gauges.")
        return [], None
    from reduction.logs.reader import open_log

    with open_log(path) as log:
        known = log.rosettes
    if options.rosette is not None:
        chosen = [rosette for name, rosette in known.items() if name == options.rosette]
    elif options.gauges or options.tensor:
        chosen = [r for r in known.values() if list(r.gauges) == split_list(options.gauges)][:1]
        if not chosen:
            return [], None
    else:
        chosen = list(known.values())
    if len(chosen) != 1:
        declared = f"the rosettes {', '.join(known)}. Choose one with --rosette"
        raise InputError(
            f"{path}: its rig file declares {declared if known else 'no rosette'}. "
            "To use any three strain channels, give --gauges A,B,C and --angles."
        )
    return list(chosen[0].gauges), Rosette(chosen[0].angles, chosen[0].transverse_sensitivity)


def open_gauges(
    paths: Sequence[Path], options: RosetteOptions, selection: ReadOptions = _EVERYTHING
) -> GaugeHistory:
    """A rosette in a log, in one file, or in one file for each gauge."""
    if options.tensor and (options.gauges or options.rosette):
        raise InputError("--tensor: this stands in place of gauges. Give one or the other.")
    if options.rosette and len(paths) > 1:
        raise InputError("--rosette: give one log at a time. Several files are one for each gauge.")
    for path in paths:
        require_file(path)
    declared, logged = _declared(paths[0], options) if len(paths) == 1 else ([], None)
    tables = [open_whole(path, selection) for path in paths]
    times = split_list(selection.time)
    try:
        scale = parse_quantity(selection.scale, "strain") if selection.scale else None
    except InputError as error:
        raise InputError(f'--scale: for gauges this is a strain, as in "1 ue": {error}') from None
    columns = split_list(options.tensor or options.gauges) or declared
    signals = pick_signals(tables, columns, times, scale)
    rosette, clock = _rosette(options, logged), signals[0].clock
    window = (
        parse_moment("--from", options.start, clock, -math.inf),
        parse_moment("--to", options.end, clock, math.inf),
    )
    own_clocks = len(tables) > 1 or len(times) > 1
    warnings: list[str] = []

    def chunks() -> Iterator[FloatArray]:
        for rows in read_signals(signals, window, own_clocks, warnings):
            if options.tensor:
                rows = np.column_stack([rows[:, 0], *rosette.readings(*rows[:, 1:].T)])
            yield rows

    roles = ("exx", "eyy", "gxy") if options.tensor else ("Gauge 1", "Gauge 2", "Gauge 3")
    notes = [note for table in tables for note in table.notes]
    for role, signal in zip(roles, signals, strict=True):
        place = f" of {signal.table.path.name}" if len(tables) > 1 else ""
        timed = f", timed by {signal.time}" if signal.time and own_clocks else ""
        notes.append(f"{role} is {signal.strain}{place}{timed}.")
    if signals[0].time:
        aligned = "The gauges are interpolated onto every time that any of them has."
        notes.append(aligned if own_clocks else f"Time is {signals[0].time}.")
    elif own_clocks:
        spare = any(sum(column.numeric for column in table.columns) > 1 for table in tables)
        (warnings if spare else notes).append(
            "With no times, the gauges are taken as read together, row by row. If a column holds "
            "times, name it with --time."
        )
    specimen, whole = tables[0].source.specimen or Specimen(), not np.isfinite(window).any()
    return GaugeHistory(
        chunks,
        rosette,
        name=", ".join(path.name for path in paths),
        gauges=tuple(signal.name for signal in signals),
        clock=clock,
        samples=max(table.source.rows for table in tables),
        virtual=bool(options.tensor),
        hours=specimen.hours if whole else None,
        flights=specimen.flights if whole else None,
        material=chosen_material(
            options.material, specimen.material, options.modulus, options.poisson
        ),
        notes=tuple(dict.fromkeys(notes)),
        warnings=warnings,
    )


def chosen_material(
    name: str | None, logged: Material | None, modulus: float | None, poisson: float | None
) -> Material | None:
    """The card that is named or logged, with the elastic constants that are given in its place."""
    given = Elasticity(modulus, poisson)
    changes = {"E": given.E, "poisson": given.poisson}
    card = load_material(name) if name else logged
    return card and card.model_copy(update={k: v for k, v in changes.items() if v is not None})


def input_files(paths: Sequence[Path], material: str | None) -> list[Path]:
    """All that an output must not replace."""
    return [*paths, *([find_card(material)] if material else [])]


def _heading(key: str) -> str:
    for ending, unit in (("_MPa", "MPa"), ("_deg", "deg")):
        if key.endswith(ending):
            return f"{key.removesuffix(ending)} ({unit})"
    return f"{key} (mm/mm)"


def rosette_job(
    paths: Sequence[Path],
    options: RosetteOptions,
    selection: ReadOptions = _EVERYTHING,
    out: Path | None = None,
    progress: Progress | None = None,
) -> RosetteResult:
    """Reduce a rosette, and write every sample's state to the CSV file `out`."""
    inputs = input_files(paths, options.material)
    if out is not None:
        check_output(out, inputs)
    history = open_gauges(paths, options, selection)
    card = history.material
    elasticity = (
        Elasticity(card.E, card.poisson, card.yield_strength)
        if card
        else Elasticity(options.modulus, options.poisson)
    )
    if out is None:
        return reduce_rosette(history, elasticity, progress)
    first = {"seconds": "time (s)", "plain": "time", "samples": "sample"}[history.clock]
    with writing_csv(out, inputs) as csv:

        def write(times: FloatArray, state: dict[str, FloatArray]) -> None:
            csv.header([first, *map(_heading, state)])
            csv.numbers(np.array([times, *state.values()]).T, [15] + [9] * len(state))

        return reduce_rosette(history, elasticity, progress, write)


@dataclass(frozen=True)
class MohrOptions:
    """A tensor's components as people type them: all stresses or all strains. None is zero."""

    xx: str | None = None
    yy: str | None = None
    zz: str | None = None
    xy: str | None = None
    yz: str | None = None
    xz: str | None = None


def mohr_job(options: MohrOptions) -> MohrResult:
    values, kinds = dict.fromkeys(COMPONENTS, 0.0), set()
    for name, text in asdict(options).items():
        try:
            if text is not None and split_quantity(text) != (0, ""):
                quantity = parse_any(text, "stress", "strain")
                values[name] = quantity.value
                kinds.add(quantity.kind)
        except InputError as error:
            raise InputError(f"--{name}: {error}") from None
    if len(kinds) != 1:
        cause = "stresses and strains are mixed" if kinds else "there is no tensor"
        raise InputError(f'{cause}. Give one, as in --xx "80 MPa" --xy "30 MPa".')
    return mohr(**values, kind="stress" if "stress" in kinds else "strain")
