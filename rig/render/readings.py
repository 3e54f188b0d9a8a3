"""Live readings, to fixed decimals, so that a figure stands still."""

from reduction.units import Kind, System, display_unit

_DECIMALS = {"kN": 3, "lbf": 1, "MPa": 2, "ksi": 3, "mm": 4, "in": 5, "µε": 1}


def reading_parts(value: float, kind: Kind, system: System, coarser: int = 0) -> tuple[str, str]:
    """The number, with `coarser` decimals left off, and its unit."""
    unit, factor = ("µε", 1e-6) if kind == "strain" else display_unit(kind, system)
    decimals = max(_DECIMALS.get(unit, 4) - coarser, 0)
    return f"{round(value / factor, decimals) + 0.0:,.{decimals}f}", unit


def format_reading(value: float, kind: Kind, system: System) -> str:
    """An internal value with its unit.

    >>> format_reading(63600.0, "force", "si")
    '63.600 kN'
    """
    return " ".join(reading_parts(value, kind, system))
