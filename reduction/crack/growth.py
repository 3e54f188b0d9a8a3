"""Grow a crack under a repeating history until something stops it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np

from reduction.arguments import checked
from reduction.arrays import FloatArray
from reduction.crack import integration
from reduction.crack.boeing_method import estimate_life, find_equivalents
from reduction.crack.checks import find_warnings, state_assumptions
from reduction.crack.law_range import find_excursions
from reduction.crack.laws import Law
from reduction.crack.options import DEFAULT_CYCLES, GrowthOptions
from reduction.crack.ordered_cycles import OrderedCycles
from reduction.crack.residual_strength import CrackPath
from reduction.crack.result import GrowthResult, Reason, Trace
from reduction.crack.retardation import Retardation, choose_retardation
from reduction.errors import InputError, located, named
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import built_in_materials, load_material
from reduction.streaming.progress import Progress, part_of

_BATCH = 1 << 20  # cycles between two reports of progress
_TRACE_POINTS = 400


@checked
def grow_crack(
    history: History, material: Material, options: GrowthOptions, progress: Progress | None = None
) -> GrowthResult:
    """Repeat `history` until the final length, fracture, net-section yield, arrest or the limit.

    `history` holds stresses or loads, and `material` needs a [crack_growth] section. `progress` is
    called with the fraction done. The result gives the life, the last length and why growth ended.

    >>> history = History.of([0.0, 100.0], "stress")
    >>> result = grow_crack(history, load_material("2024-T3"), GrowthOptions(a0=2.0, final=10.0))
    >>> result.reason, result.length, round(result.cycles, -3)
    ('final-length', 10.0, 74000.0)
    """
    card, geometry = material.crack_growth, options.geometry
    if card is None:
        having = [name for name in built_in_materials() if load_material(name).crack_growth]
        raise InputError(
            f"the card {material.name} has no [crack_growth] section. Add one with law, C, n, "
            f"rate_unit and k_unit, fit one to crack-length tests, or use {' or '.join(having)}."
        )
    law = Law.of(card, options.toughness, options.threshold)
    rule = choose_retardation(options, material.yield_strength)
    area = options.area or geometry.section or history.area
    with located(history.name):
        scale = geometry.conversion(history.kind, area)

    cycles = OrderedCycles(history, scale, options.gate, part_of(progress, 0, 0.3))
    path = CrackPath(options, law.toughness, material.yield_strength or math.inf, cycles.highest)
    limit = float(math.floor(options.max_cycles or DEFAULT_CYCLES))
    status, spent, length, reached = _run(cycles, path, law, rule, limit, part_of(progress, 0.3, 1))
    passed = path.lengths[: len(reached)]
    lives, sizes = _thin(reached, passed, spent, length)
    equivalent, peak, span = find_equivalents(law, cycles)
    delta_k = span * geometry.intensity((sizes[:-1] + sizes[1:]) / 2)
    trace = Trace(lives, sizes, delta_k, 1 - span / peak if peak else 0.0)
    outside, range_warnings = find_excursions(card, law, geometry, cycles, trace)

    reason = _reason(status, length, path, options)
    boeing = None
    if path.critical or options.final or geometry.bounded:
        ends = int(path.lengths.searchsorted(path.critical or math.inf, "right"))
        boeing = estimate_life(law, equivalent, path.lengths[:ends], path.intensities[: ends - 1])
    cycles_run = math.inf if reason == "arrest" else spent
    window = None
    if options.detectable is not None and options.detectable <= length:
        marks = [options.detectable, path.critical or math.inf]
        seen, critical = np.interp(marks, passed, reached, right=cycles_run).tolist()
        window = max(0.0, critical - seen)
    result = GrowthResult(
        name=history.name,
        material=material.name,
        card=card,
        law=law,
        options=options,
        reason=reason,
        cycles=cycles_run,
        length=length,
        critical_length=path.critical,
        k_max=cycles.highest * float(geometry.intensity(length)),
        pass_of=history.pass_of,
        pass_cycles=cycles.cycles,
        pass_hours=options.hours or history.hours,
        trace=trace,
        detectable_cycles=window,
        boeing=boeing,
        growth_outside_range=outside,
    )
    notes = *history.notes, *state_assumptions(result, history, area, cycles)
    warnings = *history.warnings, *find_warnings(result, history, path, cycles), *range_warnings
    return replace(result, notes=notes, warnings=warnings)


def _run(
    cycles: OrderedCycles,
    path: CrackPath,
    law: Law,
    rule: Retardation,
    limit: float,
    progress: Progress | None,
) -> tuple[int, float, float, FloatArray]:
    """The kernel's status, the cycles, the length, and the cycles at each cell that was entered."""
    state, reached = integration.first_state(path.lengths), np.zeros(len(path.lengths))
    if not cycles.cycles:
        steady = integration.BROKE if cycles.highest >= path.strengths[0] else integration.ARRESTED
        return steady, 0.0, float(path.lengths[0]), reached[:1]
    cells = max(1, int(path.lengths[:-1].searchsorted(path.critical or math.inf)))
    for peaks, valleys, repeats in _batches(cycles):
        status = integration.advance(
            peaks, valleys, repeats, cycles.cycles, limit,
            path.lengths, path.intensities, path.strengths,
            law.constants, law.table, rule, state, reached,
        )  # fmt: skip
        if status != integration.RUNNING:
            break
        if progress:
            done = max(state[integration.PLACE] / cells, state[integration.CYCLES] / limit)
            progress(min(done, 1.0))
    cell = int(state[integration.PLACE])
    start, end = path.lengths[cell], path.lengths[min(cell + 1, len(path.lengths) - 1)]
    length = start + (end - start - state[integration.ROOM])
    return status, float(state[integration.CYCLES]), float(length), reached[: cell + 1]


def _batches(cycles: OrderedCycles) -> Iterator[tuple[FloatArray, FloatArray, int]]:
    """Peaks, valleys and the times to apply them, without end."""
    if cycles.cycles <= _BATCH // 4:
        peaks, valleys = (np.concatenate(rows) for rows in zip(*cycles.play(), strict=True))
        yield from repeat((peaks, valleys, _BATCH // cycles.cycles))
    while True:
        yield from ((peaks, valleys, 1) for peaks, valleys in cycles.play())


def _reason(status: int, length: float, path: CrackPath, options: GrowthOptions) -> Reason:
    if status == integration.BROKE:
        return path.failure(length)
    if status != integration.LAST_CELL:
        return "arrest" if status == integration.ARRESTED else "cycle-limit"
    if length == options.final:
        return "final-length"
    if not options.geometry.bounded:
        raise InputError(
            f"nothing stops this crack before it is 100 m long. Give {named('final')}, or a "
            f"toughness: {named('toughness')}, or Kc in the card's [crack_growth] section."
        )
    return "geometry-limit"


def _thin(
    reached: FloatArray, lengths: FloatArray, spent: float, length: float
) -> tuple[FloatArray, FloatArray]:
    """Points spread evenly over life and the logarithm of length together."""
    way = np.linspace(0, 1, len(reached)) + reached / (reached[-1] or 1)
    keep = np.unique(way.searchsorted(np.linspace(0, way[-1], _TRACE_POINTS)))
    if spent > reached[keep[-1]]:
        return np.append(reached[keep], spent), np.append(lengths[keep], length)
    return reached[keep], lengths[keep]
