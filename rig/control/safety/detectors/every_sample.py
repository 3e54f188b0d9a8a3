"""The overload trip, and the others that look at every sample. A condition must last to trip."""

import math

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel
from rig.control.safety.detectors import channel_limits as channels
from rig.control.safety.detectors.backlash import PASSAGE, in_free_play
from rig.control.safety.detectors.following_error import is_far, is_reversed, least_command
from rig.control.safety.detectors.specimen_break import load_is_lost
from rig.control.safety.trip_limits import LimitsInForce
from rig.control.safety.trips import SEVERITY, Trip
from rig.control.setup import Setup
from rig.log.run_log import COMMAND, FIRST_CHANNEL

LOST, REVERSED, OVERLOAD, FAR = range(4)  # what can be found on the control loop
_CATCHING_UP = PASSAGE  # samples for which the feedback may still be behind, after free play


@kernel
def _look_at_loop(
    rows: FloatArray,
    columns: tuple[int, int],
    past: FloatArray,
    at: int,
    windows: tuple[int, int, int],
    sizes: tuple[float, float, float, float, float],
    play: tuple[float, float, float, float],
    passage: FloatArray,
    runs: IntArray,
    found: FloatArray,
) -> bool:
    """`columns` are the feedback's and the load's. `past` is a ring of commands and loads."""
    lag, patience, needed = windows
    lowest, highest, tolerance, floor, noise = sizes
    anything, ring = False, len(past)
    for i in range(len(rows)):
        command, feedback, load = rows[i, COMMAND], rows[i, columns[0]], rows[i, columns[1]]
        now = (at + i) % ring
        past[now, 0], past[now, 1] = command, load
        least = least_command(past, now, lag, floor)
        far = is_far(past, now, patience, feedback, tolerance)
        playing = in_free_play(past, now, lag, needed, play, passage)
        passage[_CATCHING_UP] = far * (lag if playing else max(passage[_CATCHING_UP] - 1, 0.0))
        states = (
            load_is_lost(past, now, lag, least, floor, noise) and not playing,
            is_reversed(command, feedback, least, floor) and patience == lag,
            load > highest or load < lowest,
            far and not passage[_CATCHING_UP],
        )
        for k in range(4):
            runs[k] = runs[k] + 1 if states[k] else 0
            if runs[k] >= needed:
                found[k], anything = i, True
    return anything


class SampleDetectors:
    """`rails` are the volts at which the inputs saturate; `feedback` is the controlled channel."""

    def __init__(
        self,
        setup: Setup,
        rails: tuple[float, ...],
        rate: float,
        feedback: int,
        overload: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        self._setup, self._rate, count = setup, rate, len(rails)
        self._feedback, self._load = feedback, setup.rig.load_index
        self._columns = FIRST_CHANNEL + feedback, FIRST_CHANNEL + self._load
        self._watched = np.array([c.name not in setup.set_aside for c in setup.rig.inputs])
        self._limits = np.full((count, 6), math.inf)
        self._limits[:, channels.DEAD_ABOVE] = 0.0
        self._limits[:, :2] = setup.channel_limits()
        self._limits[:, channels.RAIL] = np.where(self._watched, 0.999 * np.array(rails), math.inf)
        self._still = np.full((count, 2), np.nan)
        self._runs = np.zeros((count + 1, 4), dtype=np.int64)  # the last row is the loop's
        self._found = np.full((count + 1, 4), -1.0)
        self._loop_runs, self._loop_found = self._runs[count], self._found[count]
        self._needed = max(round(0.004 * rate), 2)  # one spike is no trip
        either_way = max(-overload[0], overload[1])  # until the loop check has seen the load's sign
        self._sizes = (-either_way, either_way, math.inf, math.inf, 0.0)
        self._windows = (0, 0, self._needed)
        self._past, self._at = np.zeros((1, 2)), 0
        self._play, self._passage = (0.0, 0.0, 0.0, 0.0), np.zeros(PASSAGE + 1)
        self.look(np.empty((0, FIRST_CHANNEL + count)), np.empty((0, count)))  # compile now

    def trust_loop(self, limits: LimitsInForce, command: float) -> None:
        """The loop check has passed, and has ended at `command`: hold the feedback to that."""
        lag, patience = (max(math.ceil(t * self._rate), 2) for t in (limits.lag, limits.patience))
        floor, dead = limits.floor, slice(channels.DEAD_SAMPLES, None)
        self._windows = (lag, patience, self._needed)
        self._sizes = (*limits.overload, limits.following, floor, limits.rising)
        self._play = (floor, limits.play, 1 / self._rate, float(limits.reverses))
        self._past, self._at = np.full((patience + 1, 2), (command, 0.0)), 0
        responsive = [i for i, channel in enumerate(self._setup.rig.inputs) if channel.role]
        self._limits[responsive, dead] = lag + self._rate / 20, 5 * floor, 0.0
        self._limits[self._load, dead] = lag, floor, floor  # at zero, it is a lost load

    def restart(self, command: float) -> None:
        """The readings do not follow on from the last, and the output has stood at `command`."""
        self._past[:] = command
        self._runs.fill(0)

    def look(self, rows: FloatArray, volts: FloatArray) -> list[Trip]:
        """The most severe first; of equals, a fault of the loop before one of a channel."""
        found = self._found
        on_channels = channels.look_at_channels(
            rows, volts, self._limits, self._still, self._runs, self._needed, found
        )
        on_loop = _look_at_loop(
            rows,
            self._columns,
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
        vital = {self._feedback, self._load}
        for c in vital:
            if found[c, channels.UNREADABLE] >= 0:  # what it reads then says nothing of the frame
                found[-1], found[c, : channels.UNREADABLE] = -1.0, -1.0
        trips = [
            self._loop_trip(what, rows[int(i)]) for what, i in enumerate(found[-1]) if i >= 0
        ] + [
            channels.channel_trip(self._setup, c, what, rows[int(found[c, what])], vital)
            for c, what in np.argwhere(found[:-1] >= 0).tolist()
            if self._watched[c]
        ]
        found[:] = -1.0
        return sorted(trips, key=lambda trip: -SEVERITY[trip.action])

    def _loop_trip(self, what: int, row: FloatArray) -> Trip:
        setup, trips, axis = self._setup, self._setup.trips, self._setup.axis
        if what == LOST:
            cause, action = "break", trips.specimen_break.action
            advice = "The specimen has broken, or slipped, or the pressure is gone. Inspect it."
        elif what == OVERLOAD:
            cause, action = "overload", trips.overload.action
            advice = "That is beyond the test's loads. Check the controller's tuning and set point."
        elif what == REVERSED:
            cause, action = "feedback", trips.feedback.action
            advice = f"Check the {axis.sensor}'s wiring."
        else:
            cause, action = "following_error", trips.following_error.action
            advice = (
                "The frame is not following. Check the pressure and the tuning, or slow the test."
            )
        seen = f"The {axis.name} was {axis.format(row[self._columns[0]])}"
        if what in (LOST, OVERLOAD):
            seen = f"The load was {setup.force(row[self._columns[1]])}"
        return Trip(
            cause, action, f"{seen} under a command of {axis.format(row[COMMAND])}. {advice}"
        )
