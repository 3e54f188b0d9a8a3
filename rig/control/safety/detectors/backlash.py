"""Tells a load that waits at zero, while the actuator crosses free play, from one that is lost."""

import numpy as np

from reduction.arrays import FloatArray, kernel

_LONGEST = 0.3  # s
_SIDE, _OUTSIDE, _EXCUSED, _WAITED, _AREA, _LARGEST_AREA, _CROSSINGS = range(7)
PASSAGE = 7  # the size of the state, which starts as zeros


@kernel
def in_free_play(
    past: FloatArray,
    now: int,
    lag: int,
    needed: int,
    sizes: tuple[float, float, float, float],
    passage: FloatArray,
) -> bool:
    """`past` is a ring of commands and loads; `needed` samples make a change more than a spike.

    The actuator's speed goes with the error, so at any speed the same play leaves the same area of
    command unanswered. The first two crossings show how much; until then it may be `most`. A load
    that falls to zero when the command has not been there is never excused. A test that never
    `reverses` only touches the play, and each touch counts as a crossing.
    """
    floor, most, interval, reverses = sizes
    command, load = past[now, 0], past[now, 1]
    passage[_OUTSIDE] = 0.0 if abs(load) < floor else passage[_OUTSIDE] + 1
    if passage[_OUTSIDE] >= needed:
        if passage[_EXCUSED] and (load * passage[_SIDE] < 0 or not reverses):
            passage[_LARGEST_AREA] = max(passage[_LARGEST_AREA], passage[_AREA])
            passage[_CROSSINGS] += 1
        passage[_SIDE] = np.sign(load)
        passage[_EXCUSED] = passage[_WAITED] = passage[_AREA] = 0.0
        return False
    if not passage[_EXCUSED]:
        for back in range(lag + 1):
            if past[now - back, 0] * passage[_SIDE] < floor / 2:
                passage[_EXCUSED] = 1.0
                break
    passage[_AREA] = max(passage[_AREA] + (command - load) * np.sign(command) * interval, 0.0)
    passage[_WAITED] += interval if abs(command) > floor else 0.0
    allowed = most if passage[_CROSSINGS] < 2 else min(2 * passage[_LARGEST_AREA], most)
    return bool(passage[_EXCUSED] and passage[_AREA] <= allowed and passage[_WAITED] < _LONGEST)
