"""Peak-valley compensation: how far past its end level to take the command.

The frame's model says what would land the feedback on its target. This decides how much of that to
believe.
"""

import math
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray
from rig.control.command.calibration import StaticCalibration
from rig.control.command.frame_model import FrameModel
from rig.control.command.load_loop import DEAD_TIME, LOOP_LAG, Sampling
from rig.control.command.prediction import Segment

LARGEST_GAIN = 0.12  # of the segment's range, beside what a static error needs
LARGEST_EXTRA = 0.08  # of the reference

_HOLD_BACK = 0.3  # of the segment's range, at most
_NO_LESSON = 0.2  # of the reference: such an error is a fault
_STEP, _CREEP = 0.015, 0.001  # of the reference: the most that one surprise changes a command
_ON_TARGET = 0.003  # of the reference
_EXACT = 2e-5  # of the reference: plain commands that land this near are not for a model to refine
_UNTRIED = 0.004  # rms error of the model, over the distance beyond the loads so far
_UNSURE = 0.005  # of the reference: to give up more than this is worth a warning

# The remainder's features: three that are general, for valleys and then for peaks (a constant and
# two of curvature). Then, for each, the range shared between the two nearest rungs of a ladder of
# speeds, as for a frame that is short of flow.
_GENERAL = 6
_RUNGS, _RUNGS_AN_OCTAVE, _RUNGS_ABOVE = 14, 5, 3
_SPREADS = np.array([5e-4, 0.002, 0.001] * 2 + [0.002] * 2 * _RUNGS)


class Correction(NamedTuple):
    extra: float  # past the target; negative stops short, for a frame that overshoots
    features: FloatArray
    withheld: float = 0.0  # by which the feedback is meant to read short


class Compensator:
    def __init__(
        self,
        commands: FloatArray,
        sampling: Sampling,
        *,
        segment: tuple[float, float],
        ramp: bool,
        static_limit: float,
        name: str,
    ) -> None:
        """`segment` is the range and the samples of the test's largest; `name` is the axis's."""
        self.model = FrameModel(commands, sampling, _SPREADS, _GENERAL)
        self.calibration = StaticCalibration(self.model, sampling.reference, static_limit, name)
        self.fell_back = False  # towards plain commands, since this was last cleared
        self._reference, self._segment, self._ramp = sampling.reference, segment, ramp
        self._static_limit = static_limit
        self._overshoot = 0.0  # mean square, of the end levels that passed the model's
        self._errors = self._plain_errors = 0.0  # mean squares: as they were, and uncompensated
        self._trust = 1.0
        self._past = {1: 0.0, -1: 0.0}  # how far the latest peak and valley passed the model's
        self._noise = 0.0
        self._scatter = 0.0  # variance of the end levels that no model could predict
        self._settled: set[int] = set()  # the rungs at which the load has been on target
        self._seen = 0.0, 0.0  # the lowest and the highest load so far

    @property
    def lag(self) -> float:
        """Seconds by which the feedback trails the command."""
        return max(float(self.model.theta[DEAD_TIME] + self.model.theta[LOOP_LAG]), 0.0)

    def after_a_hold(self) -> None:
        """The frame may have been repaired or tuned."""
        self.model.identify(after_a_hold=True)
        self.calibration.after_a_hold()
        self._settled.clear()

    def _features(self, segment: Segment, dwell: bool) -> FloatArray:
        start, target, direction, samples, following, samples_on = segment
        features, rising = np.zeros(len(_SPREADS)), direction > 0
        features[3 * rising] = direction
        if dwell:  # nothing that was learned at speed may be held
            return features
        size, (largest, usual) = abs(target - start) / self._reference, self._segment
        into = size * min(usual / samples, 4.0) ** 2
        out = abs(following - target) / self._reference * min(usual / samples_on, 4.0) ** 2
        features[3 * rising + 1 : 3 * rising + 3] = direction * into, direction * (out - into)
        speed = max(abs(target - start) / largest * usual / samples, 1e-9)
        place = min(_RUNGS_AN_OCTAVE * math.log2(speed) - _RUNGS_ABOVE, 0.0) + _RUNGS - 1
        rung = math.floor(place)
        for k, fraction in ((rung, 1 - (place - rung)), (rung + 1, place - rung)):
            if 0 <= k < _RUNGS:
                features[_GENERAL + rising * _RUNGS + k] = direction * size * fraction
        return features

    def correction(self, segment: Segment, dwell: bool, written: int) -> Correction:
        """For a segment that begins after command sample `written`."""
        target, direction = segment.target, segment.direction
        features, size = self._features(segment, dwell), abs(target - segment.start)
        command, deviation, drift = self.model.command_for(
            self.calibration.aim(target), segment, self._ramp, features, written
        )
        withheld = self.calibration.withheld(drift * direction)
        wanted = (command - target) * direction - withheld
        if self.model.identifying and wanted > 0:  # the speed is rising, and the fit trails it
            wanted -= min(max(self._past[direction] - 2 * self._noise, 0.0), wanted)
        exact = self._plain_errors < (_EXACT * self._reference) ** 2
        needless = exact and abs(wanted) < _CREEP * self._reference
        if not wanted or needless or math.isnan(wanted + deviation):
            return Correction(0.0, features)
        # Breiman's garrote: a correction small beside its uncertainty goes; a large one stays.
        untried = _UNTRIED * max(self._seen[0] - target, target - self._seen[1], 0.0)
        unsure = deviation**2 + untried**2
        uncertainty = 4 * (unsure + self._overshoot) if wanted > 0 else deviation**2 + self._scatter
        extra = wanted * max(1 - uncertainty / wanted**2, 0.0) * self._trust
        if (
            self._overshoot + self._scatter > unsure
            and abs(wanted - extra) > _UNSURE * self._reference
        ):
            self.fell_back = True
        static = self._static_limit * abs(target) + abs(self.calibration.offset)
        extra = min(extra, LARGEST_GAIN * size + static, LARGEST_EXTRA * self._reference)
        return Correction(max(extra, -_HOLD_BACK * size - static), features, withheld)

    def learn(
        self, target: float, direction: int, made: Correction, load: float, noise: float
    ) -> None:
        """`load` is the extreme that `made` led to, and `noise` its rms."""
        error = (load - self.calibration.aim(target)) * direction + made.withheld
        if not abs(error) < _NO_LESSON * self._reference:
            return
        # Where the frame used to be on target, a shortfall may be a dip in the pressure, and what
        # is learned in it is an overload after it. An overshoot may take back all that was added.
        scale, model, self._noise = self._reference, self.model, noise
        kind = int(np.abs(made.features[_GENERAL:]).argmax())
        new = kind not in self._settled and not self.calibration.drifted
        up = _STEP if new and not model.identifying else _CREEP
        up *= made.extra < 0.999 * LARGEST_EXTRA * scale  # no more could have been given
        steps = up * scale, max(made.extra, _STEP * scale)
        scatter = math.sqrt(noise**2 + self._scatter)
        past = model.learn(direction, load, made.features, steps, scatter, new=new)
        if math.isnan(past):
            return
        if past < -_STEP * scale - 4 * noise:  # short of flow or of pressure
            model.stop_identifying()
        if abs(error) < _ON_TARGET * scale + 3 * noise:
            self._settled.add(kind)
        self._seen = min(self._seen[0], load), max(self._seen[1], load)
        change, self._past[direction] = past - self._past[direction], past
        odd = min(past**2, change**2 / 2, 4 * (self._scatter + noise**2) + (_CREEP * scale) ** 2)
        self._scatter = max(self._scatter + 0.05 * (odd - noise**2 - self._scatter), 0.0)
        self._overshoot += 0.15 * (2 * max(past - 2 * noise, 0.0) ** 2 - self._overshoot)
        self._errors += 0.05 * (error**2 - self._errors)
        self._plain_errors += 0.05 * ((error - made.extra) ** 2 - self._plain_errors)
        if self._errors > 1.2 * self._plain_errors + (0.001 * self._reference) ** 2:
            self._trust *= 0.9
            if self._trust < 0.5:
                self.fell_back = True
        else:
            self._trust = min(self._trust + 0.02, 1.0)
