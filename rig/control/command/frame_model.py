"""What is known of the frame: identified from its first movements, and tracked from then on."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray
from rig.control.command import load_loop as loop
from rig.control.command import tracking
from rig.control.command.identification import Fit, LoopRecord
from rig.control.command.load_loop import PARAMETERS, Sampling
from rig.control.command.prediction import Segment, solve

# The end levels after which the whole record is fitted, and each parameter's rms drift in one.
_REFITS = (1, 2, 3, 5, 7, 9, 12, 15, 18, 22, 26)
_DRIFT = np.array([2e-5, 6e-5, 2e-5, 2e-5, 2e-5, 3e-3, 1e-5, 1e-4, 1e-4, 1e-4])
_FEATURE_DRIFT = 0.015  # the same, of a feature's spread
_ITERATIONS_A_BLOCK = 4
_SOUND_REMAINDER = 0.005  # the largest weight, on a frame that the model fits
_REMEMBERED = 12  # end levels
_FIRST_JITTER = 5e-4  # s


class _Level(NamedTuple):
    rows: slice
    direction: int
    load: float
    features: FloatArray

    def beyond(self, modelled: FloatArray) -> float:
        return self.load - self.direction * float((self.direction * modelled[self.rows]).max())


class Prediction(NamedTuple):
    command: float
    deviation: float  # of the load that it gives
    drift: float  # by which that load has moved since the frame was known, beside a change of lag


class FrameModel:
    """`commands` is the waveform's ring of its latest samples. `spreads` are the standard
    deviations of the remainder's weights, before anything is known."""

    def __init__(
        self, commands: FloatArray, sampling: Sampling, spreads: FloatArray, first_local: int
    ) -> None:
        self._first_local = first_local
        self._commands, self._sampling, self._spreads = commands, sampling, spreads
        self._drift = np.append(_DRIFT, _FEATURE_DRIFT * spreads) ** 2
        self.theta = np.append(loop.USUAL, np.zeros(len(spreads)))
        self._covariance = np.diag(np.append(loop.SPREAD, spreads) ** 2)
        self._known = self.theta.copy()  # as identified, and with what new end levels have taught
        self._slopes = np.zeros(PARAMETERS)
        self._state = loop.at_rest(self.theta, 0.0, 0.0, 1.0)
        self._ends = np.full((2, 1 + 2 * PARAMETERS), np.nan)
        self._running = np.array([_FIRST_JITTER, 0.0, 0.0])
        self._record: LoopRecord | None = None
        self._fit: Generator[None, None, Fit | None] | None = None
        self._last_fit = False
        self._levels: list[_Level] = []  # of the record
        self._opened = 0  # the record's row from which the next is looked for
        self._earlier_weights = np.zeros(len(spreads))
        self._seen = self._end_levels = 0
        self._load = self._noise = 0.0  # the latest, as fractions
        self.fitting = False

        self.follow(np.empty((0, 1)), 0, 0, 0, 0, 0.0)  # compile now
        loop.simulate(self.theta, self._state, 1, commands, 0, 0, sampling)
        self.command_for(1.0, Segment(0.0, 1.0, 1, 8.0, 0.0, 8.0), False, spreads, 0)
        self.learn(1, 0.0, spreads, (0.0, 0.0), 0.0, new=True)

    def deviation(self, parameter: int) -> float:
        return math.sqrt(max(self._covariance[parameter, parameter], 0.0))

    def identify(self, *, after_a_hold: bool = False) -> None:
        """Begin a record, with the frame at rest."""
        theta = self.theta[:PARAMETERS].copy()
        earlier = theta, self._covariance[:PARAMETERS, :PARAMETERS].copy()
        # A frame that was short of flow has spoilt the fit, and slow loads cannot show a repair.
        sound = after_a_hold and np.abs(self.theta[PARAMETERS:]).max() < _SOUND_REMAINDER
        self._record = LoopRecord(self._sampling, self._load, earlier if sound else None)
        self._earlier_weights, self._levels, self._opened = self.theta[PARAMETERS:].copy(), [], 0
        self._believe(theta, np.diag(loop.SPREAD**2), _FIRST_JITTER)
        self._end_levels, self._fit, self._last_fit, self.fitting = 0, None, False, True

    def _believe(self, theta: FloatArray, covariance: FloatArray, jitter: float) -> None:
        self.theta[:PARAMETERS], self.theta[PARAMETERS:] = theta, 0.0
        self._covariance[:] = np.diag(np.append(loop.SPREAD, self._spreads) ** 2)
        self._covariance[:PARAMETERS, :PARAMETERS] = covariance
        self._running[tracking.JITTER] = jitter

    @property
    def identifying(self) -> bool:
        return self._record is not None

    @property
    def busy(self) -> bool:
        """Whether a fit is under way."""
        return self._fit is not None and self.fitting

    def refit(self, *, last: bool = False) -> None:
        """Begin to fit the whole record, if one is kept. After the `last`, tracking begins."""
        if self._record and self.fitting:
            jitter = float(self._running[tracking.JITTER])
            self._fit = self._fit or self._record.fit(self._noise, jitter)
            self._last_fit |= last

    def stop_identifying(self) -> None:
        """Track from here on: the record has something in it that must not be fitted."""
        if self._record and self._end_levels >= _REFITS[3]:
            self._record, self._fit, self._known = None, None, self.theta.copy()

    def work(self) -> None:
        """Once a block: take the fit a little further."""
        if not (self._fit and self.fitting):
            return
        try:
            for _ in range(_ITERATIONS_A_BLOCK):
                next(self._fit)
        except StopIteration as done:
            self._fit = None
            if fit := done.value:
                self._believe(fit.theta, fit.covariance, fit.jitter)
                self._state = fit.state
                self._fit_remainder(fit)
                self._known = self.theta.copy()
            if self._last_fit:
                self._record = None

    def _fit_remainder(self, fit: Fit) -> None:
        """To the record's latest end levels, by least squares from what was believed before."""
        weights = self._earlier_weights * fit.unchanged
        if levels := self._levels[-_REMEMBERED:]:
            features = np.array([level.features for level in levels])
            left = np.array([level.beyond(fit.loads) for level in levels]) - features @ weights
            left = left.clip(-_SOUND_REMAINDER, _SOUND_REMAINDER)
            prior = self._covariance[PARAMETERS:, PARAMETERS:]
            own = (self._noise**2 + tracking.REPEATABILITY**2) * np.eye(len(levels))
            gain = prior @ features.T @ np.linalg.inv(features @ prior @ features.T + own)
            weights = weights + gain @ left
            prior -= gain @ features @ prior
        self.theta[PARAMETERS:] = weights

    def follow(
        self, rows: FloatArray, column: int, start: int, stop: int, index: int, noise: float
    ) -> None:
        """Take some cleaned loads. Row `start` was read under command sample `index`."""
        sampling, record = self._sampling, self._record
        self._noise = noise / sampling.reference
        if record and stop - start > record.room():
            record = self._record = self._fit = None
        if record and self.fitting and stop > start:
            record.add(rows[start:stop, column], self._commands, index)
            if record.nearly_full:
                self.refit(last=True)
        tracking.follow(
            rows,
            (column, start, stop),
            index,
            self._commands,
            sampling,
            self._noise,
            self.fitting and record is None,
            self.theta,
            self._covariance,
            self._state,
            self._ends,
            self._running,
        )
        self._seen = index + (stop - start) * sampling.group
        if not self.fitting and stop > start and math.isfinite(load := rows[stop - 1, column]):
            self._load = float(load) / sampling.reference

    def command_for(
        self, aim: float, segment: Segment, ramp: bool, features: FloatArray, written: int
    ) -> Prediction:
        """The command that takes the load to `aim`."""
        slopes = self._slopes
        command, deviation = solve(
            aim,
            segment,
            ramp,
            features,
            self._seen,
            written,
            self._commands,
            self._sampling,
            self.theta,
            self._covariance,
            self._state,
            slopes,
        )
        if self._record:
            return Prediction(command, deviation, 0.0)
        # A loop that slows falls short and behind together. A wrong reading is only short.
        moved = self.theta - self._known
        behind = slopes[loop.LOOP_LAG] * (moved[loop.DEAD_TIME] + moved[loop.LOOP_LAG])
        drift = slopes @ moved[:PARAMETERS] + features @ moved[PARAMETERS:] - behind
        return Prediction(command, deviation, float(drift) * self._sampling.reference)

    def learn(
        self,
        direction: int,
        load: float,
        features: FloatArray,
        steps: tuple[float, float],
        noise: float,
        *,
        new: bool,
    ) -> float:
        """Fit a measured end level. Returns how far past the model's it went.

        What a `new` kind of end level teaches is no drift.
        """
        scale, before = self._sampling.reference, self.theta.copy()
        if self._record and self._record.rows > self._opened:
            rows = slice(self._opened, self._record.rows)
            self._levels.append(_Level(rows, direction, load / scale, features))
        past = tracking.learn(
            self.theta,
            self._covariance,
            self._drift,
            self._state,
            self._ends,
            direction,
            load / scale,
            features,
            self._first_local,
            (steps[0] / scale, steps[1] / scale),
            noise / scale,
        )
        if new:
            self._known += self.theta - before
        return scale * past

    def next_end_level(self, *, after_one: bool = False) -> None:
        self._ends.fill(np.nan)
        self._opened = self._record.rows if self._record else 0
        if after_one and self._record:
            self._end_levels += 1
            if self._end_levels in _REFITS:
                self.refit(last=self._end_levels == _REFITS[-1])
