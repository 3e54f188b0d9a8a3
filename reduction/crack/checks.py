"""What a reader of a crack-growth result must be told: its assumptions and its warnings."""

from collections.abc import Iterator
from math import inf, isclose, isinf

from reduction.crack.options import DEFAULT_CYCLES
from reduction.crack.ordered_cycles import OrderedCycles
from reduction.crack.residual_strength import CrackPath
from reduction.crack.result import GrowthResult
from reduction.errors import named
from reduction.history import History
from reduction.units import format_quantity

_FASTEST = 1.0  # mm a cycle: faster than any fatigue crack


def state_assumptions(
    result: GrowthResult, history: History, area: float | None, cycles: OrderedCycles
) -> Iterator[str]:
    options, shape = result.options, result.options.geometry.shape
    yield f"The crack length is {shape.length}. Beta: {shape.source}; valid for {shape.valid}."
    if history.kind == "force" and shape.loading == "tension" and area:
        size = format_quantity(area, "area", options.units)
        yield f"Stress is load over {size}, which must be the gross section."
    if history.kt not in (None, 1):
        yield f"Kt = {history.kt:g} plays no part in growth: only the geometry's beta does."
    if cycles.lowest < -0.01 * cycles.highest:
        floor = min(result.law.constants.R_min, 0)
        yield f"Compression below R = {floor:g} does not count towards dK (R_min in the card)."
    if not result.law.is_power:
        yield "There is no Boeing estimate: that needs a Paris, Walker or Boeing-Walker law."


def find_warnings(
    result: GrowthResult, history: History, path: CrackPath, cycles: OrderedCycles
) -> Iterator[str]:
    options, law, units = result.options, result.law, result.options.units
    yield from options.geometry.range_warnings(options.a0, result.length, units)
    if isinf(path.toughness):
        yield f"Fracture was not checked: the card has no Kc. Add it, or give {named('toughness')}."
    if isinf(path.yield_strength):
        yield "Net-section yield was not checked: the card has no yield strength."
    if (options.toughness or 0) > law.toughness:
        used = format_quantity(law.toughness, "stress_intensity", units)
        yield f"The toughness is taken as {used}: the card's Forman law ends there, at its Kf."
    if -cycles.lowest * float(options.geometry.net_stress(0.0)) > path.yield_strength:
        yield "The lowest load yields the section in compression, which is left out. Check it."
    if result.reason == "geometry-limit":
        yield "The crack reached the end of the geometry's range of lengths before any other stop."
    if result.reason == "cycle-limit" and options.max_cycles is None:
        yield f"The crack was still growing after {DEFAULT_CYCLES:g} cycles. Check the units."
    if result.critical_length == options.a0:
        yield "The highest peak breaks the part at the starting length. Check the units."
    elif result.critical_length and result.length > 1.01 * result.critical_length:
        size = format_quantity(result.critical_length, "length", units)
        yield (
            f"From {size} on, the highest peak would break the part. The crack grew further only "
            "because of where that peak stands in the history."
        )
    if (options.detectable or 0) >= (result.critical_length or inf):
        yield "The crack is critical before it is detectable, so no inspection can find it in time."
    elif options.detectable is not None and result.detectable_cycles is None:
        yield "The run ended before the crack reached the detectable length."
    section, given = options.geometry.section, options.area or history.area
    if history.kind == "force" and section and given and not isclose(section, given, rel_tol=0.01):
        sizes = [format_quantity(size, "area", units) for size in (given, section)]
        yield f"The area is {sizes[0]}, but width times thickness is {sizes[1]}."
    if options.retardation == "closure":
        yield (
            "With closure, the law is given the range above the opening stress. Constants that "
            "were fitted to the whole range count closure twice, and overstate the life."
        )
    if cycles.highest <= 0 or not result.pass_cycles:
        yield "The history has no cycle that reaches tension, so nothing grows the crack."
        return
    start = cycles.highest * float(options.geometry.intensity(options.a0))
    if result.critical_length != options.a0 and law.rate(start, 0.0)[0] > _FASTEST:
        yield (
            "At the starting length the law gives over 1 mm a cycle for the highest peak. Check "
            "the card's rate_unit and k_unit, and the unit of the history."
        )
