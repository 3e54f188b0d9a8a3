"""A move of the command, and the clock that times it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

GENTLE = 0.5  # s: a move this slow neither lags nor rings on a working frame
UNLOAD_TIME = 1.0  # s
SETTLE = 0.3  # s
FEWEST_SAMPLES = 8  # in a segment of a cycle


class Move(NamedTuple):
    end: float
    samples: int
    straight: bool = False  # a ramp, not a haversine


@dataclass(frozen=True)
class Clock:
    """Turns seconds into samples, and slows any move that would need too large a step."""

    rate: float  # Hz
    step: float  # the most from one sample to the next

    def samples(self, seconds: float) -> int:
        return max(round(seconds * self.rate), 1)

    def fewest(self, distance: float, straight: bool = False) -> int:
        return math.ceil(abs(distance) * (1.0 if straight else math.pi / 2) / self.step)

    def move(self, start: float, end: float, seconds: float, straight: bool = False) -> Move:
        return Move(end, max(self.samples(seconds), self.fewest(end - start, straight)), straight)
