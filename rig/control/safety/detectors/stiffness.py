"""A stiffness that falls, and a gauge that no longer responds, as each unloading shows them."""

import math
import statistics
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from reduction.arrays import FloatArray
from rig.control.safety.trips import Trip
from rig.control.setup import FatigueSetup
from rig.log.run_log import FIRST_CHANNEL, TIME

_BASELINE = 9  # unloadings that set a channel's normal response
_DEAD_RESPONSE = 0.3  # of that
_NEAR_ZERO = 0.04  # of the largest load
_MOST_EDGES = 1024  # noise makes many, where a slow load meets the band

# Evidence is summed as in Page's CUSUM, in standard deviations of the noise. On a clean signal two
# unloadings in a row are enough; a noisy one needs more, and its limit stays where it is.
_ENOUGH, _MOST_FROM_ONE, _ALLOWANCE = 8.0, 4.01, 1.5


class _ZeroBand:
    """Keeps the cleaned rows on each side of the times when the load was within `band` of zero.

    An unloading is measured without that part, where free play is. Both sides count, so that a
    channel which trails the load errs on each in opposite ways.
    """

    def __init__(self, column: int, band: float) -> None:
        self._column, self._band = column, band
        self._edges: deque[FloatArray] = deque(maxlen=_MOST_EDGES)
        self._last: FloatArray | None = None

    def side(self, row: FloatArray) -> int:
        return int(row[self._column] > self._band) - int(row[self._column] < -self._band)

    def feed(self, rows: FloatArray) -> None:
        if not len(rows):
            return
        rows = rows if self._last is None else np.concatenate([self._last, rows])
        self._last, loads = rows[-1:], rows[:, self._column]
        sides = (loads > self._band).view(np.int8) - (loads < -self._band).view(np.int8)
        for at in np.flatnonzero(sides[1:] != sides[:-1]):
            self._edges.extend(rows[i] for i in (at, at + 1) if sides[i])

    def change(self, start: FloatArray, end: FloatArray) -> FloatArray | None:
        """From one row to a later one. None if the way between them was not seen."""
        while self._edges and self._edges[0][TIME] < start[TIME]:
            self._edges.popleft()
        if self.side(start) == self.side(end):
            return end - start if self.side(start) else None
        edges = [row for row in self._edges if row[TIME] <= end[TIME]]
        if not edges or self.side(edges[0]) != self.side(start):
            return None
        beyond = end - edges[-1] if self.side(edges[-1]) == self.side(end) else 0.0
        return edges[0] - start + beyond


@dataclass
class _Response:
    """How much one channel moves for a newton of unloading, which is elastic."""

    column: int
    name: str
    is_stroke: bool
    noise: float  # rms, of the difference between two readings
    first: list[float] = field(default_factory=list)
    with_play: list[float] = field(default_factory=list)  # the same, of logged ones through zero
    least: float = 0.0  # with its sign
    most: float = math.inf
    softer: float = 0.0  # evidence
    deader: float = 0.0
    _uncertainties: list[float] = field(default_factory=list)

    def learn(self, size: float, moved: float, *, with_play: bool = False) -> None:
        """Take the normal response from the first unloadings. With play, they only bound it."""
        ratios = self.with_play if with_play else self.first
        if len(ratios) == _BASELINE:
            return
        ratios.append(moved / size)
        self._uncertainties.append(self.noise / size)
        if len(ratios) == _BASELINE:
            normal, uncertainty = statistics.median(ratios), statistics.median(self._uncertainties)
            self.most = min(self.most, abs(normal) + uncertainty)
            if not with_play:
                self.least = math.copysign(max(abs(normal) - 2 * uncertainty, 0.0), normal)

    def weigh(self, size: float, moved: float, limit: float) -> None:
        least, most = self.least, self.most / max(1 - limit, 1e-9)
        if self.is_stroke:
            softer = (abs(moved) - most * size) / self.noise - _ALLOWANCE
            self.softer = max(self.softer + min(softer, _MOST_FROM_ONE), 0.0)
        if abs(least) * size > 4 * self.noise:
            deader = _DEAD_RESPONSE * abs(least) * size - moved * math.copysign(1, least)
            self.deader = max(self.deader + min(deader / self.noise, _MOST_FROM_ONE), 0.0)


class StiffnessDetector:
    """It does not watch the channels that have been set aside."""

    def __init__(self, setup: FatigueSetup, noise: FloatArray) -> None:
        self._setup = setup
        self._load = FIRST_CHANNEL + setup.rig.load_index
        self._largest = setup.largest
        self._before: FloatArray | None = None
        band = _NEAR_ZERO * setup.largest
        self._zero = _ZeroBand(self._load, band)
        self._nears_zero = setup.plan.valley < 2 * band and setup.plan.peak > -2 * band
        self._responses = [
            _Response(FIRST_CHANNEL + i, c.name, c.role == "stroke", 1.42 * noise[i] + 1e-9)
            for i, c in enumerate(setup.rig.inputs)
            if (c.role == "stroke" or c.kind == "strain") and c.name not in setup.set_aside
        ]

    def feed(self, rows: FloatArray) -> None:
        """Cleaned rows, before the end levels among them are looked at."""
        if self._nears_zero:
            self._zero.feed(rows)

    def learn(self, rows: Sequence[list[float]]) -> None:
        """Take the normal responses from the end levels at the start of the test."""
        for before, row in pairwise(np.array(rows)):
            if not (size := self._unloading(before, row)):
                continue
            change, crossed = row - before, self._zero.side(before) != self._zero.side(row)
            for response in self._responses:
                moved = change[response.column] * math.copysign(1.0, change[self._load])
                if not math.isnan(moved):
                    response.learn(size, moved, with_play=crossed and response.is_stroke)

    def restart(self) -> None:
        """The next end level does not follow from the last."""
        self._before = None

    def _unloading(self, before: FloatArray, row: FloatArray) -> float:
        """The size of the change of load, if it is a large enough unloading; or else zero."""
        start, end = float(before[self._load]), float(row[self._load])
        unloads = (end - start) * start <= 0 and abs(end) <= 1.5 * abs(start)
        return abs(end - start) if unloads and abs(end - start) > 0.1 * self._largest else 0.0

    def look(self, end_level: list[float]) -> list[Trip]:
        """Set each channel's move since the end level before against its normal one."""
        row = np.array(end_level)
        before, self._before = self._before, row
        found: list[Trip] = []
        if before is None or not self._unloading(before, row):
            return found
        whole, without_play = row - before, self._zero.change(before, row)
        trips = self._setup.trips
        for response in self._responses:
            change = without_play if response.is_stroke else whole
            if change is None or not (size := abs(change[self._load])) > 0.05 * self._largest:
                continue
            moved = float(change[response.column]) * math.copysign(1.0, change[self._load])
            if math.isnan(moved):
                continue
            response.weigh(size, moved, trips.stiffness.limit)
            response.learn(size, moved)
            least, most = response.least, response.most
            if response.softer > _ENOUGH:
                response.softer = _ENOUGH
                message = (
                    f"The stiffness has fallen to {100 * most * size / abs(moved):.0f} % of what "
                    "it was. The specimen is cracked, or is slipping in its grips. Inspect it."
                )
                found.append(Trip("stiffness", trips.stiffness.action, message))
            elif response.deader > _ENOUGH:
                response.deader = _ENOUGH
                message = (
                    f"The input {response.name} responds to load {100 * moved / size / least:.0f} "
                    "% as much as it did. The sensor has come loose, or a crack has reached it."
                )
                found.append(Trip("input", trips.input.action, message))
        return found
