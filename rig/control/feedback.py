"""What the cleaned feedback shows: its turning points, its end levels, and the frame's response."""

import math
from collections import deque
from contextlib import suppress

import numpy as np

from reduction.arrays import FloatArray
from reduction.logs.layout import CALIBRATION, GAP
from rig.control.command.load_loop import Sampling
from rig.control.command.peak_valley import Compensator
from rig.control.command.segments import EndLevel
from rig.control.command.timing import SegmentTiming
from rig.control.context import RunContext
from rig.control.counters import Counters, EndLevelLog
from rig.control.peak_detector import ExtremesWindow, PeakValleyDetector
from rig.control.safety.detectors.missed_end_level import MissedEndLevelDetector
from rig.control.safety.detectors.stiffness import StiffnessDetector
from rig.control.safety.trip_limits import limits_in_force
from rig.control.safety.trips import Trip
from rig.control.signal_conditioning import FeedbackFilter
from rig.log.run_log import COMMAND, FIRST_CHANNEL, TIME

_GATE = 0.005  # of the test's largest command: smaller reversals are not logged in `applied`
_GATE_NOISE = 12  # times the rms noise that is left in the cleaned feedback, if that is more
_FELL_BACK = (
    "The frame does not respond as predicted, so compensation has fallen back towards plain "
    "commands for now. If this goes on, check the tuning or slow the test."
)


class Feedback:
    """`commands` is the waveform's ring of its latest samples."""

    def __init__(
        self, timing: SegmentTiming, context: RunContext, counters: Counters, commands: FloatArray
    ) -> None:
        setup, capabilities = timing.setup, context.station.capabilities
        self._setup, self._log, self._damage = setup, context.log, counters.damage
        self.points = EndLevelLog(context.log, counters, setup.trips.end_level.count)
        self.due: deque[EndLevel] = deque()  # read, but not yet through the filter
        at, rate, width = setup.axis.feedback, capabilities.rate, context.log.width
        self._column = FIRST_CHANNEL + at
        rail = 0.999 * capabilities.input_ranges[at]
        low, high = sorted(float(context.log.in_units(volts)[at]) for volts in (-rail, rail))
        ramp, (shortest, largest) = timing.straight, timing.segments()
        self._filter = FeedbackFilter(
            np.append(np.full(FIRST_CHANNEL, np.inf), context.noise),
            self._column,
            (low, high),
            rate,
            frequency=rate / shortest / 2,
            ramp=ramp,
            largest=setup.largest,
        )
        self.compensator = Compensator(
            commands,
            Sampling.of(rate, self._filter.group, setup.plan.reference),
            segment=largest,
            ramp=ramp,
            static_limit=setup.test.control.calibration_limit,
            name=setup.axis.name,
        )
        self._turns = PeakValleyDetector(width, self._column)
        self._window = ExtremesWindow(width, self._column)
        self._applied_columns = np.delete(np.arange(width), COMMAND)
        tolerance = limits_in_force(setup, context.noise[at]).end_level
        self._misses = MissedEndLevelDetector(setup, tolerance)
        self._stiffness = StiffnessDetector(setup, context.noise)
        self._stiffness.learn(counters.first_points)
        self._least_gate, self._gate_told = _GATE * setup.largest, 0.0
        self._warn_of_small_cycles()

    @property
    def _gate(self) -> float:
        return max(self._least_gate, _GATE_NOISE * self._filter.noise)

    def _warn_of_small_cycles(self) -> None:
        setup, gate = self._setup, self._gate
        self._gate_told = gate
        fraction = float(np.mean(np.abs(setup.surveyed[1]) <= gate))
        if fraction > (0.0 if gate > self._least_gate else 0.5):
            self._log.event(
                "warning",
                GAP,
                f"Reversals under {setup.axis.format(gate)} cannot be told from noise, and "
                f"{100 * fraction:.3g} % of this test's are that small. They are applied, and are "
                "in `points`, but the damage leaves them out.",
            )

    def restart(self, index: int) -> None:
        """The next reading, under command sample `index`, does not follow on from the last."""
        self._filter.restart(index)
        self.look_afresh()

    def skip(self, samples: int) -> None:
        self._filter.index += samples

    def look_afresh(self) -> None:
        """No extreme so far belongs to the next end level."""
        self._window.take(1)
        self._misses.restart()
        self._stiffness.restart()
        self.compensator.model.next_end_level()

    def check_calibration(self, level: float) -> None:
        for warning in self.compensator.calibration.warnings(self._setup.compensated, level):
            self._log.event("warning", CALIBRATION, warning)

    def take(self, rows: FloatArray) -> list[Trip]:
        return self._take_cleaned(self._filter.feed(rows))

    def commit(self, command: float, *, last: bool = False) -> None:
        """With the row of `applied` that the feedback is heading for. The `last` confirms it."""
        extreme = self._turns.unconfirmed
        if last and not math.isnan(extreme[TIME]):
            with suppress(Exception):  # even if the live damage fails, the log is committed
                self._log_applied(extreme[None].copy())
        self._log.commit(command, None if last else extreme[self._applied_columns])

    def flush(self) -> None:
        """The readings end here, for good or for now. An end level not yet found is given up."""
        self._take_cleaned(self._filter.flush())
        self.due.clear()

    def _take_cleaned(self, rows: FloatArray) -> list[Trip]:
        trips: list[Trip] = []
        group, noise, model = self._filter.group, self._filter.noise, self.compensator.model
        first, looked = self._filter.index - len(rows) * group, 0
        if (gate := self._gate) > 2 * self._gate_told:
            self._warn_of_small_cycles()
        self._stiffness.feed(rows)
        if len(turns := self._turns.feed(rows, gate)):
            self._log_applied(turns)
            trips += self._damage.look_at_limit()
        while True:
            found = bool(self.due) and self.due[0].index <= self._filter.index
            at = max((self.due[0].index - first) // group, looked) if found else len(rows)
            self._window.add(rows, looked, at)
            model.follow(rows, self._column, looked, at, first + looked * group, noise)
            if not found:
                model.work()
                return trips
            looked = at
            trips += self._end_level(self.due.popleft())

    def _log_applied(self, turns: FloatArray) -> None:
        self._log.buffer.add("applied", turns[:, self._applied_columns])
        self._damage.add(turns[:, self._log.load_column])

    def _end_level(self, level: EndLevel) -> list[Trip]:
        row, compensator = self._window.take(level.direction), self.compensator
        if math.isnan(row[TIME]):
            row[TIME] = self._log.time
        reached = row[self._column]
        if level.correction is not None:
            compensator.learn(
                level.target, level.direction, level.correction, reached, self._filter.noise
            )
        compensator.model.next_end_level(after_one=True)
        self.check_calibration(level.target)
        self.points.add(level, row, reached, self._misses.tolerance)
        trips = self._stiffness.look(row)
        trips += self._misses.look(level.target, level.direction, reached, level.waited_out)
        if compensator.fell_back:
            compensator.fell_back = False
            trips.append(Trip("compensation", "warn", _FELL_BACK))
        return trips
