"""A measured load that is beyond the test's own."""

from reduction.arrays import kernel
from rig.control.setup import FatigueSetup


def overload_limits(setup: FatigueSetup) -> tuple[float, float]:
    """In N, before they are widened for noise."""
    beyond = setup.trips.overload.limit * setup.largest
    return min(setup.plan.valley, 0.0) - beyond, max(setup.plan.peak, 0.0) + beyond


@kernel
def is_overload(load: float, lowest: float, highest: float) -> bool:
    return load > highest or load < lowest
