"""Live readings, to fixed decimals, so that a figure stands still."""

from reduction.units import Kind, System
from rig.render.summary import Scale

_DECIMALS = {"kN": 3, "lbf": 1, "MPa": 2, "ksi": 3, "mm": 4, "in": 5, "µε": 1}


def reading_parts(value: float, kind: Kind, system: System, coarser: int = 0) -> tuple[str, str]:
    """The number, with `coarser` decimals left off, and its unit."""
    scale = Scale.of(kind, system, microstrain=True)
    decimals = max(_DECIMALS.get(scale.unit, 4) - coarser, 0)
    return f"{round(value / scale.factor, decimals) + 0.0:,.{decimals}f}", scale.unit


def format_reading(value: float, kind: Kind, system: System) -> str:
    """An internal value with its unit.

    >>> format_reading(63600.0, "force", "si")
    '63.600 kN'
    """
    return " ".join(reading_parts(value, kind, system))
