"""Damage and life of a history by any method."""

from reduction.arguments import checked
from reduction.counting.turning_point_store import TurningPoints
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import CycleTable, DamageResult
from reduction.history import History
from reduction.materials.card import Material
from reduction.streaming.progress import Progress, part_of


@checked
def assess_damage(
    history: History,
    material: Material | None = None,
    options: DamageOptions | None = None,
    progress: Progress | None = None,
) -> DamageResult:
    """The damage that `history` does to `material`, and the life if it repeats.

    The history's own material, area, Kt and hours serve where none is given here or in `options`.
    `progress` is called with the fraction done, from 0 to 1.

    >>> from reduction import load_material
    >>> history = History.of([200.0, -200.0], "stress")
    >>> round(assess_damage(history, load_material("2024-T4")).passes, -3)
    1268000.0
    """
    analysis = DamageAnalysis(history, material, options)
    record = TurningPoints.of(history, analysis.options.gate, part_of(progress, 0, 0.5))
    return analysis.result(record, part_of(progress, 0.5, 1))


@checked
def cycle_table(
    history: History,
    material: Material | None = None,
    options: DamageOptions | None = None,
    progress: Progress | None = None,
) -> CycleTable:
    """Every cycle with its samples, local stresses and damage, in the order of closing.

    Lindsey's method lists them in the order of their peaks, as the thesis does. The damage adds up
    to the result's `damage`, or with `options.repeat` to its `pass_damage`. The arguments are
    those of `assess_damage`.

    >>> from reduction import load_material
    >>> table = cycle_table(History.of([0.0, 300, 100, 200, 0], "stress"), load_material("2024-T4"))
    >>> table.peak_stress.tolist(), table.cycles.count.tolist()
    ([200.0, 300.0, 300.0], [1.0, 0.5, 0.5])
    """
    analysis = DamageAnalysis(history, material, options)
    record = TurningPoints.of(history, analysis.options.gate, part_of(progress, 0, 0.5))
    return CycleTable.join(list(analysis.tables(record, part_of(progress, 0.5, 1))))
