"""How fast a test's segments are played on one instrument, and how long they take."""

import math

import numpy as np

from drivers.daq import Capabilities
from rig.control.command.segments import WaveformSettings
from rig.control.command.waveform import FEWEST_SAMPLES, GENTLE, UNLOAD_TIME, Clock
from rig.control.messages import FASTEST
from rig.control.setup import FatigueSetup

_PHOTO_SETTLE = 0.2  # s


class SegmentTiming:
    """For commands that stay within `envelope`."""

    def __init__(
        self, setup: FatigueSetup, capabilities: Capabilities, envelope: tuple[float, float]
    ) -> None:
        self.setup = setup
        test, reference, (low, high) = setup.test, setup.plan.reference, envelope
        photo_above, dwell = math.inf, 0.0
        if test.camera and setup.rig.camera:
            photo_above = test.camera.threshold(reference)
            latency = 3 * capabilities.block / capabilities.rate
            dwell = max(test.camera.dwell, _PHOTO_SETTLE + setup.rig.camera.pulse + latency)
        null_pacing = test.control.pacing_tolerance * reference, test.control.pacing_timeout
        self.settings = WaveformSettings(
            test.loading.frequency,
            test.loading.rate,
            straight=test.loading.shape == "ramp",
            low=low,
            high=high,
            negligible=setup.axis.negligible,
            compensated=setup.compensated,
            null_pacing=null_pacing if test.control.pacing else None,
            photo_above=photo_above,
            photo_after=_PHOTO_SETTLE,
            dwell=dwell,
            every=test.log.every,
        )
        # The rig's bound on the slew, or twice what this test can need if that is less.
        clock, span = setup.axis.clock(capabilities), high - low
        seconds = min(self.settings.seconds(span) / FASTEST, UNLOAD_TIME)
        self.clock = Clock(clock.rate, min(clock.step, math.pi * span / clock.samples(seconds)))

    def _samples(self, size: float) -> int:
        return self.settings.samples(self.clock, size, self.settings.seconds(size))

    def segments(self) -> tuple[int, tuple[float, float]]:
        """The samples of a segment that is shorter than most; the largest's range and samples."""
        setup = self.setup
        small = float(np.quantile(np.abs(setup.surveyed[1]), 0.05))
        large = setup.plan.peak - setup.plan.valley or setup.largest
        return self._samples(small), (large, self._samples(large))

    def duration(self) -> tuple[float, float]:
        """Seconds for each end level on average, and how many times slower than asked that is."""
        settings, rate, (ends, rises) = self.settings, self.clock.rate, self.setup.surveyed
        sizes, places = np.unique(np.abs(rises), return_inverse=True)
        picked = sizes[:: max(len(sizes) // 2000, 1)].tolist()
        seconds = np.interp(sizes, picked, [self._samples(size) for size in picked])[places] / rate
        wanted = np.interp(sizes, picked, [settings.seconds(size) for size in picked])[places]
        if settings.rate:  # the smallest ranges always take a few samples
            wanted = np.maximum(wanted, FEWEST_SAMPLES / rate)
        photos = (ends > settings.photo_above) & (rises > 0)
        total = np.where(photos, np.maximum(seconds, GENTLE) + settings.dwell, seconds)
        return float(total.mean()), float(seconds.sum() / wanted.sum())
