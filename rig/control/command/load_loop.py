"""The load loop of a servo-hydraulic frame, as the compensation models it.

    error = gain * command(t - dead time) + offset - load
    drive = error + integral rate * integral of error, less the deadband
    flow = (drive + asymmetry * |drive|) * sqrt(1 - load against it / stall load)
    valve lag * x'' + x' = flow / loop lag
    load = the actuator's travel x, less the free play at zero

Loads are fractions of the reference, and commands are in its unit. The model is run in `COPIES`:
itself, and then with each parameter nudged, which gives the slopes that fitting needs.
"""

import math
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, kernel

OFFSET, GAIN, DEAD_TIME, LOOP_LAG, VALVE_LAG, INTEGRAL, DEADBAND, PLAY, ASYMMETRY, DROOP = range(10)
PARAMETERS = 10
COPIES = PARAMETERS + 1
USUAL, SPREAD, NUDGE, LOWEST, HIGHEST = np.array(
    [  # the usual value, its standard deviation among frames, the nudge, and the bounds
        (0.0, 0.02, 1e-4, -0.2, 0.2),
        (1.0, 0.03, 1e-4, 0.7, 1.3),
        (0.005, 0.02, 5e-5, -0.005, 0.5),  # s; feed-forward can make it negative
        (0.012, 0.01, 5e-5, 3e-4, 0.3),  # s
        (0.005, 0.008, 5e-5, 0.0, 0.1),  # s
        (0.0, 1.5, 0.3, 0.0, 30.0),  # rad/s; a smaller nudge would look just like a gain
        (0.0, 0.005, 1e-4, 0.0, 0.1),
        (0.0, 0.1, 1e-3, 0.0, 5.0),
        (0.0, 0.05, 2e-3, -0.6, 0.6),
        (0.0, 0.1, 2e-3, 0.0, 0.9),  # 1 over the stall load
    ]
).T.copy()

# The rows of a state, which has a column for each copy.
POSITION, SPEED, INTEGRATED, LOAD = range(4)
_NUDGES = np.eye(PARAMETERS, COPIES, 1) * NUDGE[:, None]
_SLOW_INTEGRAL = 0.5  # rad/s: it has hardly wound up in the time that a frame is at rest
_LEAST_HEAD = 0.05  # of the supply pressure, left across the valve
_LONGEST_STEP = 0.004  # s


class Sampling(NamedTuple):
    rate: float  # commands a second
    group: int  # commands to each cleaned load
    steps: int  # of the model, to each cleaned load
    reference: float  # the command that is 100 %

    @classmethod
    def of(cls, rate: float, group: int, reference: float) -> "Sampling":
        return cls(float(rate), group, math.ceil(group / rate / _LONGEST_STEP), float(reference))


@kernel
def coefficients(theta: FloatArray, sampling: Sampling) -> FloatArray:
    """A row of parameters for the copies, with the two lags as weights in a backward Euler step."""
    table, step = np.empty((PARAMETERS, COPIES)), sampling.group / sampling.rate / sampling.steps
    for c in range(COPIES):
        for p in range(PARAMETERS):
            table[p, c] = theta[p] + (NUDGE[p] if c == p + 1 else 0.0)
        loop, valve = table[LOOP_LAG, c], table[VALVE_LAG, c]
        whole = loop * (valve + step) + step * step
        table[GAIN, c] /= sampling.reference
        table[LOOP_LAG, c], table[VALVE_LAG, c] = step / whole, loop * valve / whole
        table[INTEGRAL, c] = min(table[INTEGRAL, c], 0.5 / (valve + step))  # or it is unstable
    return table


@kernel
def advance(
    table: FloatArray,
    state: FloatArray,
    copies: int,
    commands: FloatArray,
    place: float,
    rate: float,
    step: float,
) -> None:
    """One `step`, to `place` in the ring of `commands`, which has `rate` of them a second."""
    mask = len(commands) - 1
    for c in range(copies):
        then = place - table[DEAD_TIME, c] * rate
        before = math.floor(then)
        command = commands[before & mask]
        command += (then - before) * (commands[(before + 1) & mask] - command)
        error = table[GAIN, c] * command + table[OFFSET, c] - state[LOAD, c]
        drive = error + state[INTEGRATED, c]
        drive -= min(max(drive, -table[DEADBAND, c]), table[DEADBAND, c])
        head = 1 - table[DROOP, c] * (state[LOAD, c] if drive > 0 else -state[LOAD, c])
        drive = (drive + table[ASYMMETRY, c] * abs(drive)) * math.sqrt(max(head, _LEAST_HEAD))
        speed = table[VALVE_LAG, c] * state[SPEED, c] + table[LOOP_LAG, c] * drive
        position, play = state[POSITION, c] + speed * step, table[PLAY, c] / 2
        state[POSITION, c], state[SPEED, c] = position, speed
        state[INTEGRATED, c] += table[INTEGRAL, c] * (error - speed * step) * step
        state[LOAD, c] = position - min(max(position, -play), play)


@kernel
def simulate(
    theta: FloatArray,
    state: FloatArray,
    copies: int,
    commands: FloatArray,
    index: int,
    count: int,
    sampling: Sampling,
) -> FloatArray:
    """Each copy's next `count` cleaned loads, from command sample `index` on."""
    rate, group, steps, _ = sampling
    table, loads = coefficients(theta, sampling), np.empty((count, copies))
    for i in range(count):
        for k in range(steps):
            place = index + i * group + (group - 1) / 2 - group * (steps - 1 - k) / steps
            advance(table, state, copies, commands, place, rate, group / rate / steps)
        for c in range(copies):
            loads[i, c] = state[LOAD, c]
    return loads


def at_rest(theta: FloatArray, load: float, error: float, side: float) -> FloatArray:
    """The state under a steady `load`.

    The integrator, if there is one, holds up to `error`. `side` is where in its free play the
    actuator is, from -1 to 1.
    """
    copies = theta[:PARAMETERS, None] + _NUDGES
    state = np.zeros((LOAD + 1, COPIES))
    state[LOAD], state[POSITION] = load, load + side * copies[PLAY] / 2
    state[INTEGRATED] = error * copies[INTEGRAL] / (copies[INTEGRAL] + _SLOW_INTEGRAL)
    return state
