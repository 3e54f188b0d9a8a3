"""A feedback that does not follow its command. `past` is a ring whose first column is commands."""

import math

from reduction.arrays import FloatArray, kernel


@kernel
def is_far(past: FloatArray, now: int, patience: int, feedback: float, tolerance: float) -> bool:
    """The feedback may be anywhere that the command has lately been."""
    above, below = True, True
    for back in range(patience + 1):
        above = above and feedback > past[now - back, 0] + tolerance
        below = below and feedback < past[now - back, 0] - tolerance
        if not (above or below):
            return False
    return True


@kernel
def least_command(past: FloatArray, now: int, lag: int, floor: float) -> float:
    """The smallest within the `lag`, on the present one's side. Below `floor`, any will do."""
    sign, least = math.copysign(1.0, past[now, 0]), math.inf
    for back in range(lag + 1):
        least = min(least, past[now - back, 0] * sign)
        if least <= floor:
            break
    return least


@kernel
def is_reversed(command: float, feedback: float, least: float, floor: float) -> bool:
    return least > floor and feedback * math.copysign(1.0, command) < -max(floor, 0.5 * least)
