"""What the cleaned load shows: its turning points, its end levels, and how the frame responds."""

import math
from collections import deque

import numpy as np

from drivers.daq import Capabilities
from reduction.arrays import FloatArray
from reduction.logs.layout import CALIBRATION, GAP
from rig.control.command.load_loop import Sampling
from rig.control.command.peak_valley import Compensator
from rig.control.command.segments import EndLevel
from rig.control.conditioning import LoadFilter
from rig.control.counters import Counters
from rig.control.end_level_log import EndLevelLog
from rig.control.logbook import Logbook
from rig.control.peak_detector import ExtremesWindow, PeakValleyDetector
from rig.control.safety.limit_detectors import COMMAND, FIRST_CHANNEL, TIME
from rig.control.safety.limits import limits_in_force
from rig.control.safety.peak_detectors import EndLevelWatch
from rig.control.safety.trips import Trip
from rig.control.setup import FatigueSetup

_GATE = 0.005  # of the test's largest load: smaller reversals are not logged in `applied`
_GATE_NOISE = 12  # times the rms noise that is left in the cleaned load, if that is more
_FELL_BACK = (
    "The frame does not respond as predicted, so compensation has fallen back towards plain "
    "commands for now. If this goes on, check the tuning or slow the test."
)


class MeasuredLoad:
    """`noises` are the channels' at rest, and `commands` the waveform's ring of samples."""

    def __init__(
        self,
        setup: FatigueSetup,
        capabilities: Capabilities,
        book: Logbook,
        counters: Counters,
        end_levels: EndLevelWatch,
        noises: FloatArray,
        commands: FloatArray,
    ) -> None:
        self._setup, self._book, self._counters, self._end_levels = (
            setup,
            book,
            counters,
            end_levels,
        )
        self.points = EndLevelLog(book, counters, setup.trips.end_level.count)
        self.due: deque[EndLevel] = deque()  # read, but not yet through the filter
        at, rate = setup.rig.index_of("load") or 0, capabilities.rate
        self._column = FIRST_CHANNEL + at
        rail = 0.999 * capabilities.input_ranges[at]
        low, high = sorted(float(book.in_units(volts)[at]) for volts in (-rail, rail))
        ramp, (shortest, largest) = setup.test.loading.shape == "ramp", setup.segments(capabilities)
        self._filter = LoadFilter(
            np.append(np.full(FIRST_CHANNEL, np.inf), noises),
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
        )
        self._turns = PeakValleyDetector(book.width, self._column)
        self._window = ExtremesWindow(book.width, self._column)
        self._applied_columns = np.delete(np.arange(book.width), COMMAND)
        self._tolerance = limits_in_force(setup, noises[at]).end_level
        self._least_gate, self._gate_told = _GATE * setup.largest, 0.0
        self._warn_of_small_cycles()
        self._damage_told = counters.at_damage_limit

    @property
    def _gate(self) -> float:
        return max(self._least_gate, _GATE_NOISE * self._filter.noise)

    def _warn_of_small_cycles(self) -> None:
        setup, gate = self._setup, self._gate
        self._gate_told = gate
        fraction = float(np.mean(np.abs(setup.surveyed[1]) <= gate))
        if fraction > (0.0 if gate > self._least_gate else 0.5):
            self._book.event(
                "warning",
                GAP,
                f"Reversals under {setup.force(gate)} cannot be told from noise, and "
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
        self._end_levels.restart()
        self.compensator.model.next_end_level()

    def check_calibration(self, load: float) -> None:
        for warning in self.compensator.calibration.warnings(self._setup.compensated, load):
            self._book.event("warning", CALIBRATION, warning)

    def take(self, rows: FloatArray) -> list[Trip]:
        return self._take_cleaned(self._filter.feed(rows))

    def unconfirmed(self, *, last: bool) -> FloatArray | None:
        """The row of `applied` that the load is heading for. At the `last`, it is logged."""
        extreme = self._turns.unconfirmed
        if last and not math.isnan(extreme[TIME]):
            self._log_applied(extreme[None].copy())
        return None if last else extreme[self._applied_columns]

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
        self._end_levels.feed(rows)
        if len(turns := self._turns.feed(rows, gate)):
            self._log_applied(turns)
            trips += self._damage_reached()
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
        self._book.buffer.add("applied", turns[:, self._applied_columns])
        self._counters.damage.add(turns[:, self._column])

    def _damage_reached(self) -> list[Trip]:
        setting, live = self._setup.trips.damage, self._counters.damage
        if self._damage_told or not self._counters.at_damage_limit:
            return []
        self._damage_told = True  # or a test that was held for it could never go on
        damage, _ = live.so_far()
        if damage is None:
            return [Trip("damage", setting.action, f"The damage is not known: {live.why_not}")]
        message = f"The damage is {damage:.4g}, and has reached its limit of {setting.limit:g}."
        return [Trip("damage", setting.action, message)]

    def _end_level(self, level: EndLevel) -> list[Trip]:
        row, compensator = self._window.take(level.direction), self.compensator
        if math.isnan(row[TIME]):
            row[TIME] = self._book.time
        load, tolerance = row[self._column], self._tolerance
        if level.correction is not None:
            compensator.learn(
                level.target, level.direction, level.correction, load, self._filter.noise
            )
        compensator.model.next_end_level(after_one=True)
        self.check_calibration(level.target)
        error = math.nan if level.waited_out else (load - level.target) * level.direction
        entry = [row[TIME], level.target, level.command, *row[FIRST_CHANNEL:]]
        self.points.add(entry, level.direction, error, tolerance)
        trips = self._end_levels.look(level, row, tolerance)
        if compensator.fell_back:
            compensator.fell_back = False
            trips.append(Trip("compensation", "warn", _FELL_BACK))
        return trips
