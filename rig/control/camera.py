"""The camera's trigger, and the log's `photos`."""

import numpy as np

from reduction.arrays import FloatArray
from rig.control.context import RunContext
from rig.control.scaling import FIRST_CHANNEL, TIME


class CameraTrigger:
    """It counts time in command samples, by their `index`."""

    def __init__(self, context: RunContext) -> None:
        station, camera = context.station, context.station.rig.camera
        self._daq, self._log = station.daq, context.log
        self._pulse = round(camera.pulse * station.capabilities.rate) if camera else 0
        self._off_at: int | None = None

    def photograph(self, index: int, target: float, row: FloatArray) -> None:
        """A `target` of zero is the reference photograph, before the first cycle."""
        self._daq.set_line("camera", True)
        self._off_at = index + self._pulse
        entry = [row[TIME], self._log.points // 2 + (target != 0), target, *row[FIRST_CHANNEL:]]
        self._log.buffer.add("photos", np.array([entry]))

    def release(self, index: float = np.inf) -> None:
        """End the pulse, if it is over by then."""
        if self._off_at is not None and index >= self._off_at:
            self._daq.set_line("camera", False)
            self._off_at = None
