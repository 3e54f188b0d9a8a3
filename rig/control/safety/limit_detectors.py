"""The interlocks that look at every sample."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel
from rig.control.safety.backlash import PASSAGE, in_free_play
from rig.control.safety.limits import LimitsInForce

TIME, COMMAND, FIRST_CHANNEL = 0, 1, 2  # columns of a block's rows

# What can be found on a channel, and, in the row after the channels, on the load loop.
ABOVE, BELOW, UNREADABLE, DEAD = range(4)
LOST, REVERSED, OVERLOAD, FAR = range(4)

_LOWER, _UPPER, _RAIL, _DEAD_SAMPLES, _DEAD_MOVE, _DEAD_ABOVE = range(6)
_LOST_FRACTION = 0.2  # of the command
_CATCHING_UP = PASSAGE  # samples for which the load may still be behind, after free play


@kernel
def _look_at_channels(
    rows: FloatArray,
    volts: FloatArray,
    limits: FloatArray,
    still: FloatArray,
    runs: IntArray,
    needed: int,
    found: FloatArray,
) -> bool:
    """`runs` counts the samples for which each condition has lasted."""
    anything = False
    for c in range(len(limits)):
        for i in range(len(rows)):
            value, command = rows[i, FIRST_CHANNEL + c], rows[i, COMMAND]
            unreadable = not abs(volts[i, c]) < limits[c, _RAIL]
            if value != still[c, 0]:
                still[c, 0], still[c, 1] = value, command
            dead = not unreadable and abs(command - still[c, 1]) > limits[c, _DEAD_MOVE]
            dead = dead and abs(value) >= limits[c, _DEAD_ABOVE]
            states = (value > limits[c, _UPPER], value < limits[c, _LOWER], unreadable, dead)
            for k in range(4):
                runs[c, k] = runs[c, k] + 1 if states[k] else 0
                if runs[c, k] >= (limits[c, _DEAD_SAMPLES] if k == DEAD else needed):
                    found[c, k], anything = i, True
    return anything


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
def _look_at_loop(
    rows: FloatArray,
    column: int,
    past: FloatArray,
    at: int,
    windows: tuple[int, int, int],
    sizes: tuple[float, float, float, float, float],
    play: tuple[float, float, float, float],
    passage: FloatArray,
    runs: IntArray,
    found: FloatArray,
) -> bool:
    """The load may be anywhere that the command has lately been. `past` is a ring of both."""
    lag, patience, needed = windows
    lowest, highest, tolerance, floor, noise = sizes
    anything, ring = False, len(past)
    for i in range(len(rows)):
        command, load = rows[i, COMMAND], rows[i, column]
        now = (at + i) % ring
        past[now, 0], past[now, 1] = command, load
        sign = math.copysign(1.0, command)
        above, below, least = True, True, math.inf
        for back in range(patience + 1):
            earlier = past[now - back, 0]
            above = above and load > earlier + tolerance
            below = below and load < earlier - tolerance
            if back <= lag:
                least = min(least, earlier * sign)
            if not (above or below) and (back >= lag or least <= floor):
                break
        pulled = least > floor and (load - past[now - lag, 1]) * sign <= noise
        lost = pulled and abs(load) < _LOST_FRACTION * least
        lost, far = lost or _unanswered(past, now, lag, floor, noise), above or below
        playing = in_free_play(past, now, lag, needed, play, passage)
        passage[_CATCHING_UP] = far * (lag if playing else max(passage[_CATCHING_UP] - 1, 0.0))
        states = (
            lost and not playing,
            least > floor and load * sign < -max(floor, 0.5 * least) and patience == lag,
            load > highest or load < lowest,
            far and not passage[_CATCHING_UP],
        )
        for k in range(4):
            runs[k] = runs[k] + 1 if states[k] else 0
            if runs[k] >= needed:
                found[k], anything = i, True
    return anything


@dataclass(frozen=True)
class Finding:
    channel: int | None  # None: the load loop
    what: int
    row: FloatArray


class Watch:
    """Finds limits passed, inputs that cannot be read, and a load that does not follow."""

    def __init__(
        self,
        limits: list[tuple[float, float]],
        rails: tuple[float, ...],
        load: int,
        rate: float,
        overload: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        count = len(limits)
        self._limits = np.full((count, 6), math.inf)
        self._limits[:, _DEAD_ABOVE] = 0.0
        self._limits[:, :2] = limits
        self._limits[:, _RAIL] = 0.999 * np.array(rails)
        self._load, self._rate = load, rate
        self._still = np.full((count, 2), np.nan)
        self._runs = np.zeros((count + 1, 4), dtype=np.int64)
        self._found = np.full((count + 1, 4), -1.0)
        self._loop_runs, self._loop_found = self._runs[count], self._found[count]
        self._needed = max(round(0.004 * rate), 2)  # one spike is no trip
        either_way = max(-overload[0], overload[1])  # until the probe has checked the load's sign
        self._sizes = (-either_way, either_way, math.inf, math.inf, 0.0)
        self._windows = (0, 0, self._needed)
        self._past, self._at = np.zeros((1, 2)), 0
        self._play, self._passage = (0.0, 0.0, 0.0, 0.0), np.zeros(PASSAGE + 1)
        self.look(np.empty((0, FIRST_CHANNEL + count)), np.empty((0, count)))  # compile now

    def trust_loop(self, limits: LimitsInForce, responsive: list[int]) -> None:
        """Once the probe has shown that the load follows, hold it to that. The command is zero."""
        lag, patience = (max(math.ceil(t * self._rate), 2) for t in (limits.lag, limits.patience))
        floor = limits.floor
        self._windows = (lag, patience, self._needed)
        self._sizes = (*limits.overload, limits.following, floor, limits.rising)
        self._play = (floor, limits.play, 1 / self._rate, float(limits.reverses))
        self._past, self._at = np.zeros((patience + 1, 2)), 0
        self._limits[responsive, _DEAD_SAMPLES:] = lag + self._rate / 20, 5 * floor, 0.0
        self._limits[self._load, _DEAD_SAMPLES:] = lag, floor, floor  # at zero, it is a lost load

    def restart(self, command: float) -> None:
        """The readings do not follow on from the last, and the output has stood at `command`."""
        self._past[:] = command
        self._runs.fill(0)

    def look(self, rows: FloatArray, volts: FloatArray) -> list[Finding]:
        found = self._found
        on_channels = _look_at_channels(
            rows, volts, self._limits, self._still, self._runs, self._needed, found
        )
        on_loop = _look_at_loop(
            rows,
            FIRST_CHANNEL + self._load,
            self._past,
            self._at,
            self._windows,
            self._sizes,
            self._play,
            self._passage,
            self._loop_runs,
            self._loop_found,
        )
        self._at = (self._at + len(rows)) % len(self._past)
        if not (on_channels or on_loop):
            return []
        if found[self._load, UNREADABLE] >= 0:  # what it reads then says nothing of the load
            found[-1], found[self._load, :UNREADABLE] = -1.0, -1.0
        findings = [
            Finding(c if c < len(self._limits) else None, what, rows[int(found[c, what])])
            for c, what in np.argwhere(found >= 0).tolist()
        ]
        found[:] = -1.0
        return findings
