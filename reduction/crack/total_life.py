"""Total life: initiation by strain-life, then growth from the length that initiation stands for."""

import math
from dataclasses import replace

from reduction.arguments import checked
from reduction.counting.turning_point_store import TurningPoints
from reduction.crack.growth import grow_crack
from reduction.crack.options import GrowthOptions
from reduction.crack.result import GrowthResult
from reduction.errors import InputError, named, unless_python
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.streaming.progress import Progress, part_of
from reduction.units import format_quantity


@checked
def total_life(
    history: History,
    material: Material,
    options: GrowthOptions,
    notch: DamageOptions | None = None,
    progress: Progress | None = None,
) -> GrowthResult:
    """As `grow_crack`, with the result's `initiation` and `total` lives.

    `notch` holds the strain-life choices. Kt multiplies the nominal stress. For loads that is on
    the same area as the growth, unless the history brings both its own Kt and the area for it.

    >>> from reduction import load_material
    >>> history, card = History.of([0.0, 200.0], "stress"), load_material("7075-T6")
    >>> result = total_life(history, card, GrowthOptions(a0=1.0), DamageOptions(kt=3))
    >>> result.total.cycles == result.initiation.cycles + result.growth.cycles
    True
    """
    notch, geometry = notch or DamageOptions(), options.geometry
    initiation = unless_python(named("initiation"), "initiation")
    if notch.kt is None and history.kt is None:
        raise InputError(
            f"{initiation} needs {named('kt')}, on the gross stress: 1 for a smooth part."
        )
    if geometry.shape.loading == "force" and not (options.area or history.area):
        raise InputError(
            f"{initiation} from loads needs {named('area')}: the section that Kt refers to."
        )
    area = options.area or geometry.section or history.area
    if notch.kt is None or geometry.shape.loading == "force":
        area = options.area or history.area or area
    notch = replace(notch, method="strain-life", area=notch.area or area, gate=options.gate)
    try:
        analysis = DamageAnalysis(history, material, notch)
    except InputError as error:
        raise InputError(str(error).replace(f"{named('method')}:", f"{initiation}:")) from None
    growth = grow_crack(history, material, options, part_of(progress, 0, 0.6))
    record = TurningPoints.of(history, options.gate, part_of(progress, 0.6, 0.8))
    start = analysis.result(record, part_of(progress, 0.8, 1))
    on = "" if start.area is None else f" on {format_quantity(start.area, 'area', options.units)}"
    note = (
        f"Initiation is strain-life ({start.mean_stress}, {start.notch}, Kt = {start.kt:g}{on}), "
        f"taken to end in a crack of {format_quantity(options.a0, 'length', options.units)}."
    )
    return replace(
        growth,
        initiation_passes=math.inf if start.passes is None else start.passes,
        notes=tuple(dict.fromkeys([*growth.notes, note, *start.notes])),
        warnings=tuple(dict.fromkeys([*growth.warnings, *start.warnings])),
    )
