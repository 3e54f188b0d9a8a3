"""How fast a test's segments are played on one instrument, and how long they take."""

import math

import numpy as np

from drivers.daq import Capabilities
from rig.control.command.peak_valley import LARGEST_GAIN
from rig.control.messages import FASTEST
from rig.control.moves import FEWEST_SAMPLES, GENTLE, UNLOAD_TIME, Clock
from rig.control.setup import FatigueSetup

PHOTO_SETTLE = 0.2  # s into the dwell


class SegmentTiming:
    """How a test's end levels are joined, by commands that stay within `envelope`."""

    def __init__(
        self, setup: FatigueSetup, capabilities: Capabilities, envelope: tuple[float, float]
    ) -> None:
        self.setup, self.envelope, self.queue = setup, envelope, capabilities.queue
        test, reference, (low, high) = setup.test, setup.plan.reference, envelope
        self._frequency, self._rate = test.loading.frequency, test.loading.rate
        self.straight, self.compensated = test.loading.shape == "ramp", setup.compensated
        self.negligible, self.every = setup.axis.negligible, test.log.every
        self.photo_above, self.dwell = math.inf, 0.0
        if test.camera and setup.rig.camera:
            self.photo_above = test.camera.threshold(reference)
            latency = 3 * capabilities.block / capabilities.rate
            self.dwell = max(test.camera.dwell, PHOTO_SETTLE + setup.rig.camera.pulse + latency)
        tolerance, timeout = test.control.pacing_tolerance * reference, test.control.pacing_timeout
        self.null_pacing = (tolerance, timeout) if test.control.pacing else None
        # The rig's bound on the slew, or twice what this test can need if that is less.
        clock, span = setup.axis.clock(capabilities), high - low
        seconds = min(self.seconds(span) / FASTEST, UNLOAD_TIME)
        self.clock = Clock(clock.rate, min(clock.step, math.pi * span / clock.samples(seconds)))

    def seconds(self, size: float) -> float:
        """As the test file asks. Its rate is the average over a segment."""
        return 0.5 / self._frequency if self._frequency else size / (self._rate or math.inf)

    def samples(self, size: float, seconds: float | None = None) -> int:
        clock, seconds = self.clock, self.seconds(size) if seconds is None else seconds
        reach = size * (1 + 2 * LARGEST_GAIN) if self.compensated else size
        return max(clock.samples(seconds), clock.fewest(reach, self.straight), FEWEST_SAMPLES)

    def segments(self) -> tuple[int, tuple[float, float]]:
        """The samples of a segment that is shorter than most; the largest's range and samples."""
        setup = self.setup
        small = float(np.quantile(np.abs(setup.surveyed[1]), 0.05))
        large = setup.plan.peak - setup.plan.valley or setup.largest
        return self.samples(small), (large, self.samples(large))

    def duration(self) -> tuple[float, float]:
        """Seconds for each end level on average, and how many times slower than asked that is."""
        rate, (ends, rises) = self.clock.rate, self.setup.surveyed
        sizes, places = np.unique(np.abs(rises), return_inverse=True)
        picked = sizes[:: max(len(sizes) // 2000, 1)].tolist()
        seconds = np.interp(sizes, picked, [self.samples(size) for size in picked])[places] / rate
        wanted = np.interp(sizes, picked, [self.seconds(size) for size in picked])[places]
        if self._rate:  # the smallest ranges always take a few samples
            wanted = np.maximum(wanted, FEWEST_SAMPLES / rate)
        photos = (ends > self.photo_above) & (rises > 0)
        total = np.where(photos, np.maximum(seconds, GENTLE) + self.dwell, seconds)
        return float(total.mean()), float(seconds.sum() / wanted.sum())
