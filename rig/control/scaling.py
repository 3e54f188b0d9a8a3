"""From readings in volts to rows in units, on the test's own clock."""

import numpy as np

from drivers.daq import Readings
from reduction.arrays import FloatArray
from reduction.logs.layout import Header
from rig.log.events import RunLog

TIME, COMMAND, FIRST_CHANNEL = 0, 1, 2  # columns of the rows of a test that has a command


class Scaling:
    """It moves the `log` on with each block."""

    def __init__(self, header: Header, rate: float, log: RunLog) -> None:
        columns = header.columns("samples")
        self.width, self.load_column = len(columns), columns.index("load")
        self.first_channel = len(columns) - len(header.channels)
        self.gap = 0.0  # s of samples missing just before, or within, the latest block
        self._log, self._interval = log, 1 / rate
        self._gains = np.array([channel.per_volt for channel in header.channels])
        self._biases = np.array([c.offset * c.per_volt + c.zero for c in header.channels])
        self._shift: float | None = None

    def in_units(self, volts: FloatArray | float) -> FloatArray:
        values: FloatArray = volts * self._gains - self._biases
        return values

    def rows(self, readings: Readings, command: FloatArray | None = None) -> FloatArray:
        """Rows as the log's `samples` has them."""
        times, before = readings.times, self._log.time
        rows = np.empty((len(times), self.width))
        if not len(times):
            return rows
        if self._shift is None:
            self._shift = before + self._interval - float(times[0])
        rows[:, TIME] = times + self._shift
        if command is not None:
            rows[:, COMMAND] = command[: len(times)]
        rows[:, self.first_channel :] = self.in_units(readings.volts)
        self._log.advance(rows)
        self.gap = self._log.time - before - len(rows) * self._interval
        return rows
