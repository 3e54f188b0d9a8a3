"""Run the model of the load loop ahead, to find the command that lands the load on its target."""

import math
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, kernel
from rig.control.command.load_loop import (
    COPIES,
    DEAD_TIME,
    LOAD,
    LOOP_LAG,
    NUDGE,
    PARAMETERS,
    Sampling,
    advance,
    coefficients,
)
from rig.control.command.tracking import variance_of

SEARCHED = 0.4  # of the way on from an end level, in which its extreme may yet come
_LONGEST_SEGMENT = 2.0  # s: anything slower is as good as static


class Segment(NamedTuple):
    """The way to an end level and on from it, timed in samples. A dwell goes on to `target`."""

    start: float
    target: float
    direction: int
    samples: float
    following: float
    samples_on: float


@kernel
def solve(
    aim: float,
    segment: Segment,
    ramp: bool,
    features: FloatArray,
    seen: int,
    written: int,
    commands: FloatArray,
    sampling: Sampling,
    theta: FloatArray,
    covariance: FloatArray,
    seen_state: FloatArray,
    slopes: FloatArray,
) -> tuple[float, float]:
    """The command, and the standard deviation of the load that it gives.

    `slopes` takes how that load goes with each of the loop's parameters.
    The model has been run up to command sample `seen`, and the segment begins at `written`.
    """
    rate, group, steps, reference = sampling
    stride, direction, start = group / steps, segment.direction, segment.start
    table, now, place = coefficients(theta, sampling), seen_state.copy(), seen - (group + 1) / 2
    while place + stride <= written - 1:
        place += stride
        advance(table, now, COPIES, commands, place, rate, stride / rate)

    # From here on, time is in the model's own steps.
    longest = _LONGEST_SEGMENT * rate
    slower = max(segment.samples / longest, 1.0)
    first = segment.samples / slower / stride
    second = min(segment.samples_on / slower, longest) / stride
    lag = max(theta[DEAD_TIME] + theta[LOOP_LAG], 0.0) * rate / stride
    origin, beyond = int(lag) + 2, int(0.006 * rate / stride) + 2
    last, size = origin + int(first + SEARCHED * second + lag) + 2, 64
    while size <= last + beyond:
        size *= 2
    ahead, fractions = np.zeros(size), np.zeros(last + beyond)
    for i in range(origin + 1):
        ahead[i] = commands[int(written - 0.5 - (origin - i) * stride) & (len(commands) - 1)]
    for i in range(origin + 1, last + beyond):
        time = i - origin
        fraction = time / first if time < first else min((time - first) / second, 1.0)
        fractions[i] = fraction if ramp else 0.5 - 0.5 * math.cos(math.pi * fraction)
    for k in range(len(features)):
        aim -= features[k] * theta[PARAMETERS + k] * reference

    # The extreme moves nearly as far as the command does, so two corrections are enough.
    command, best = aim, np.zeros(COPIES)
    for copies in (1, COPIES):
        stretch = abs(command - start) / max(abs(aim - start), 1e-9)  # the next will be as much
        turn = (segment.following - segment.target) * min(max(stretch, 0.75), 1.25)
        for i in range(origin + 1, last + beyond):
            there = i - origin < first
            ahead[i] = (
                start + (command - start) * fractions[i] if there else command + turn * fractions[i]
            )
        state = now.copy()
        for i in range(origin + 1, last):
            advance(table, state, copies, ahead, float(i), rate / stride, stride / rate)
            early = i <= origin + 1 + SEARCHED * first + lag
            for c in range(copies):
                if early or (state[LOAD, c] - best[c]) * direction > 0:
                    best[c] = state[LOAD, c]
        command += aim - best[0] * reference
    for p in range(PARAMETERS):
        slopes[p] = (best[p + 1] - best[0]) / NUDGE[p]
    return command, math.sqrt(max(variance_of(covariance, slopes), 0.0)) * reference
