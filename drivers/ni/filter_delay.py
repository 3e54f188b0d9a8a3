"""Filter delays: how late each input's readings are, and rows with that taken out.

A delta-sigma converter gives out each reading some tens of samples after it was taken. DAQmx starts
the modules of a task together, and leaves this difference to the program.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from nidaqmx.constants import DigitalWidthUnits

from drivers.daq import Volts
from drivers.ni.faults import optional

# In samples, for a module that does not state it. NI, "Calculate the Input Delay on NI-9237".
_DOCUMENTED = {"9237": 40 + 5 / 512}
_OVERSAMPLING = 100.0  # Hz: only a delta-sigma converter cannot be clocked more slowly than this


def filter_delay(channel: Any, device: Any, rate: float) -> float | None:
    """Of a channel in a verified task, in samples. None if it has a delay of unknown size."""
    if (stated := optional(lambda: channel.ai_filter_delay)) is not None:
        if optional(lambda: channel.ai_remove_filter_delay):
            return 0.0
        units = optional(lambda: channel.ai_filter_delay_units)
        return float(stated if units is DigitalWidthUnits.SAMPLE_CLOCK_PERIODS else stated * rate)
    product = device.product_type
    for number, samples in _DOCUMENTED.items():
        if number in product:
            return samples
    return None if (optional(lambda: device.ai_min_rate) or 0.0) > _OVERSAMPLING else 0.0


class Alignment:
    """Makes each row one instant, for one run of the clock. Prompt inputs wait for the late ones.

    >>> raw = iter([[0.0, 9.0], [1.0, 9.0], [2.0, 0.0], [3.0, 1.0]])
    >>> Alignment([0, 2]).take(2, lambda count: np.array([next(raw) for _ in range(count)]))
    array([[0., 0.],
           [1., 1.]])
    """

    def __init__(self, delays: Sequence[int]) -> None:
        self._delays, self._longest = np.array(delays), max(delays)
        self._waiting = np.empty((0, len(delays)))

    def take(self, samples: int, read: Callable[[int], Volts]) -> Volts:
        if not self._longest:
            return read(samples)
        raw = np.concatenate([self._waiting, read(samples + self._longest - len(self._waiting))])
        self._waiting = raw[samples:]
        return np.take_along_axis(raw, np.arange(samples)[:, None] + self._delays, axis=0)
