"""The break detectors: a load that is lost under a command, or suddenly in a tension test."""

from collections import deque

import numpy as np

from drivers.daq import Capabilities
from reduction.arrays import FloatArray, kernel
from rig.control.setup import Setup

_LOST_FRACTION = 0.2  # of the command
_SUDDEN = 0.2  # s in which a break loses three quarters of the load


@kernel
def _unanswered(past: FloatArray, now: int, lag: int, floor: float, noise: float) -> bool:
    """Whether the load has stayed near zero for all the time allowed to follow an earlier command.

    This sees a break under cycles so fast that the command passes zero within every lag.
    """
    owed = past[now - lag, 0]
    if abs(owed) <= floor or (past[now, 1] - past[now - lag, 1]) * np.sign(owed) > noise:
        return False
    for back in range(lag + 1):  # noqa: SIM110 (numba takes no generator)
        if not abs(past[now - back, 1]) < _LOST_FRACTION * abs(owed):
            return False
    return True


@kernel
def load_is_lost(
    past: FloatArray, now: int, lag: int, least: float, floor: float, noise: float
) -> bool:
    """`past` is a ring of commands and loads; `least` is the smallest command within the `lag`."""
    load, sign = past[now, 1], np.copysign(1.0, past[now, 0])
    not_rising = least > floor and (load - past[now - lag, 1]) * sign <= noise
    lost = not_rising and abs(load) < _LOST_FRACTION * least
    return lost or _unanswered(past, now, lag, floor, noise)


class LoadDropDetector:
    """For a test without a command. `noise` is the load's rms."""

    def __init__(self, setup: Setup, capabilities: Capabilities, noise: float) -> None:
        at, card = setup.rig.load_index, setup.material
        full_scale = abs(setup.rig.inputs[at].per_volt) * capabilities.input_ranges[at]
        strength = (card.ultimate or card.yield_strength or 0.0) if card else 0.0
        # A smaller load that is lost is a preload let off, or a slip in the grips.
        self._substantial = max(
            100 * noise, 0.005 * full_scale, 0.25 * strength * setup.test.specimen.area
        )
        self._highest = 0.0
        blocks = round(_SUDDEN * capabilities.rate / capabilities.block) + 2
        self._lately: deque[float] = deque(maxlen=blocks)

    def restart(self) -> None:
        self._lately.clear()

    def broke_at(self, load: float) -> float | None:
        """Given the size of the load once a block: the load before the break, if it has come."""
        self._lately.append(load)
        self._highest = max(self._highest, load)
        before = max(self._lately)
        broke = before > max(self._substantial, 0.1 * self._highest) and load < 0.25 * before
        return before if broke else None
