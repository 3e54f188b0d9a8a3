"""From a plan's end levels to moves: speed, compensation, dwells, and where it is safe to stop."""

import math
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from rig.control.command.peak_valley import Compensator, Correction
from rig.control.command.prediction import SEARCHED, Segment
from rig.control.command.timing import PHOTO_SETTLE, SegmentTiming
from rig.control.command.waveform import Waveform
from rig.control.moves import GENTLE, SETTLE, Move

_GLIDE = 1.12  # the most that the speed may rise from one segment to the next
_LONGEST_SEARCH = 0.1  # s, beyond the frame's lag, in which the extreme is looked for
_MARGIN = 10.0  # a held command stays this many times its compensation inside an end level
_LEAST_MARGIN = 0.03  # of the range, beside that: a lag and an overshoot can cancel at speed only
_APPROACH = 0.7  # of the way to the first end level
_REPEATABLE = 1024  # end levels that can be gone back to


@dataclass(slots=True)
class EndLevel:
    """A commanded end level, whose measured extreme is known by command sample `index`."""

    index: int
    target: float
    command: float
    direction: int
    correction: Correction | None  # None where it must teach nothing
    waited_out: bool
    commanded: int  # the command sample at which its segment ends


@dataclass(slots=True)
class Photo:
    index: int
    target: float


@dataclass(slots=True)
class LogToggle:
    """From command sample `index` on, keep the time history or not."""

    index: int
    keep: bool


Mark = EndLevel | Photo | LogToggle


class _Leg(NamedTuple):
    samples: int
    dwell: float  # s at its end


class SegmentGenerator:
    """Walks the plan from end level number `point`, leaving `marks` for the acquisition.

    `targets` begins with the end level before that one.
    """

    def __init__(
        self,
        waveform: Waveform,
        timing: SegmentTiming,
        compensator: Compensator,
        targets: Iterator[float],
        point: int,
    ) -> None:
        self.marks: deque[Mark] = deque()
        self.point = point
        self.speed_override = 1.0
        self.stopping = False
        self.feedback = 0.0  # the latest measured, for null pacing
        self._waveform, self._clock, self._timing = waveform, timing.clock, timing
        self._compensator = compensator
        self._targets = targets
        self._behind = deque([next(targets)], maxlen=_REPEATABLE)
        self._ahead = deque(islice(targets, 3))
        self._override_now = 1.0
        self._begun = False
        self._cut_off = False  # whether the command stands wherever a stall left it
        self._slowest = 0.0  # s that a segment must last, while the frame is being identified
        # The segment under way: where it is safe to stay near its start and its end, and its speed.
        self._band: tuple[float, float, float] | None = None

    @property
    def finished(self) -> bool:
        return not self._ahead

    def cut_off(self, index: int) -> None:
        """No command from sample `index` on reached the output."""
        self._band, self._cut_off = None, True
        sent = [m for m in self.marks if isinstance(m, EndLevel) and m.commanded <= index]
        self.marks = deque(sent)
        for level in sent:
            level.correction = None
        self.marks.appendleft(LogToggle(index, True))

    def go_back_to(self, point: int) -> None:
        """Between scripts: make end level number `point` the next, as it was never reached."""
        self.marks = deque(mark for mark in self.marks if isinstance(mark, LogToggle))
        while self.point > point:
            self._ahead.appendleft(self._behind.pop())
            self.point -= 1

    def _leg(self, start: float, ahead: int, *, gentle: bool = False) -> _Leg:
        """Time the segment to an end level. A new speed is crept up on, for the model to follow."""
        timing, target = self._timing, self._ahead[ahead]
        self._override_now = min(self.speed_override, self._override_now * _GLIDE)
        self._slowest /= _GLIDE
        seconds = max(timing.seconds(abs(target - start)) / self._override_now, self._slowest)
        dwell = 0.0
        if target > timing.photo_above and target > start:
            dwell = timing.dwell
        elif ahead == len(self._ahead) - 1:
            dwell = SETTLE
        if gentle or dwell:
            seconds = max(seconds, GENTLE)
        return _Leg(timing.samples(abs(target - start), seconds), dwell)

    def script(self) -> Iterator[Move]:
        """From rest, wherever that is, to the end of the plan or of the cycle that is the last."""
        waveform, timing, (low, high) = self._waveform, self._timing, self._timing.envelope
        if self.finished:
            return
        self._begun = True
        self._slowest = GENTLE if timing.compensated else 0.0
        self._keep(True)
        if timing.compensated:
            yield from self._approach()
        start, margin_before = waveform.value, 0.0
        leg = self._leg(start, 0, gentle=True)
        while True:
            target = self._ahead[0]
            following = self._ahead[1] if len(self._ahead) > 1 else self._behind[-1]
            direction, size = (1 if target > following else -1), abs(target - start)
            dwell, onward = leg.dwell, self._leg(target, 1) if len(self._ahead) > 1 else leg
            if (target - start) * direction < -0.01 * abs(target - following):
                direction, dwell = -direction, SETTLE  # a valley that is reached from below
            if self._stops_here():
                dwell = dwell or SETTLE

            correction, command, margin = None, target, 0.0
            if timing.compensated:
                on, samples = following, float(onward.samples)
                if dwell:
                    on, samples = target, self._clock.samples(dwell) / SEARCHED
                segment = Segment(
                    waveform.value, target, direction, float(leg.samples), on, samples
                )
                correction = self._compensator.correction(segment, bool(dwell), waveform.index)
                command = min(max(target + direction * correction.extra, low), high)
                correction = correction._replace(extra=(command - target) * direction)
                margin = _MARGIN * abs(correction.extra) + _LEAST_MARGIN * size
            braking = min(leg.samples, self._clock.samples(GENTLE))
            self._band = (
                start + direction * min(margin_before, 0.4 * size),
                target - direction * min(margin, 0.4 * size),
                max(size, timing.negligible) * math.pi / 2 / braking,
            )
            fewest = self._clock.fewest(command - waveform.value, timing.straight)
            yield Move(command, max(leg.samples, fewest), timing.straight)

            self._band = None
            waited_out = bool(timing.null_pacing) and not (
                yield from self._null_pacing(target, direction)
            )
            last = len(self._ahead) == 1 or (self._stops_here() and bool(dwell or not correction))
            dwell = dwell or SETTLE * last
            now = waveform.index
            level = EndLevel(now, target, command, direction, correction, waited_out, now)
            self._arrive(level, dwell, onward)
            if dwell:
                yield Move(command, self._clock.samples(dwell))
            if last:
                return
            start, margin_before, leg = target, 0.0 if dwell else margin, onward

    def _approach(self) -> Iterator[Move]:
        """Go most of the way under a plain command, and wait until the model has seen it followed.

        The frame may not be what it was at the probe, or before a hold.
        """
        clock, timing, start = self._clock, self._timing, self._waveform.value
        way = self._ahead[0] - start
        seconds = max(_APPROACH * timing.seconds(abs(way)) / self.speed_override, GENTLE)
        yield clock.move(start, start + _APPROACH * way, seconds, timing.straight)
        yield Move(self._waveform.value, clock.samples(SETTLE) + timing.queue)
        yield from self.identifying()

    def identifying(self) -> Iterator[Move]:
        """Stay, until the frame's model has been fitted to all that it has seen."""
        model = self._compensator.model
        model.refit()
        while model.busy:
            yield Move(self._waveform.value, self._clock.samples(0.02))

    def _stops_here(self) -> bool:
        return self.stopping and self.point % 2 == 1

    def _null_pacing(self, target: float, direction: int) -> Generator[Move, None, bool]:
        """Stay until the feedback is as near as it can come. False if it never does."""
        assert self._timing.null_pacing
        tolerance, timeout = self._timing.null_pacing
        tolerance += self._compensator.calibration.shortfall(target, direction)
        deadline = self._waveform.index + self._clock.samples(timeout)
        while not (target - self.feedback) * direction <= tolerance:
            if self._waveform.index >= deadline:
                return False
            yield Move(self._waveform.value, self._clock.samples(0.02))
        return True

    def _arrive(self, level: EndLevel, dwell: float, onward: _Leg) -> None:
        timing, clock = self._timing, self._clock
        self.point += 1
        self._behind.append(self._ahead.popleft())
        if len(self._ahead) < 3:
            self._ahead.extend(islice(self._targets, 1))
        if self.point % 2 == 0:
            self._keep(self.point // 2 % timing.every == 0)
        if dwell == timing.dwell and level.target > timing.photo_above and level.direction > 0:
            self.marks.append(Photo(level.index + clock.samples(PHOTO_SETTLE), level.target))
        if dwell:
            level.index += clock.samples(dwell)
        elif not level.waited_out:
            level.index += min(int(SEARCHED * onward.samples), clock.samples(_LONGEST_SEARCH))
        level.index += clock.samples(self._compensator.lag)
        self.marks.append(level)

    def _keep(self, keep: bool) -> None:
        if self._timing.every > 1:
            self.marks.append(LogToggle(self._waveform.index, keep))

    def braking(self, *, to_unload: bool) -> list[Move]:
        """The move, if any is needed, from the present command to one that is safe to stay at.

        Near an end level a compensated command is past its target, and a frame that was given time
        would get there. So it is drawn back, as fast as the segment itself ever moves, or as a
        gentle one would: an unload waits for this.
        """
        waveform, band, self._band = self._waveform, self._band, None
        latest = waveform.index + self._clock.samples(_LONGEST_SEARCH + self._compensator.lag)
        self.marks = deque(m for m in self.marks if not (to_unload and isinstance(m, Photo)))
        for mark in self.marks:
            mark.index = min(mark.index, latest)
            if isinstance(mark, EndLevel):
                mark.correction = None
        self._keep(True)
        cut_off, self._cut_off = self._cut_off, False
        if cut_off and self._begun and not to_unload:
            around = [self._behind[-1], *islice(self._ahead, 1)]
            rest = min(max(waveform.value, min(around)), max(around))
            return [self._clock.move(waveform.value, rest, GENTLE)] * (rest != waveform.value)
        if band is None:
            return []
        low, high = sorted(band[:2])
        if to_unload:  # the way to zero needs no margin
            low, high = (low if low < 0 else -math.inf), (high if high > 0 else math.inf)
        rest = min(max(waveform.value, low), high)
        distance = abs(rest - waveform.value)
        if not distance:
            return []
        return [Move(rest, math.ceil(distance / min(band[2], self._clock.step)), straight=True)]
