"""The command as samples: one move after another, each starting where the last one ended."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from reduction.arrays import FloatArray, kernel
from rig.control.moves import Move


@kernel
def _render(
    out: FloatArray,
    at: int,
    count: int,
    start: float,
    end: float,
    done: int,
    total: int,
    ramp: bool,
    recent: FloatArray,
    index: int,
) -> None:
    for i in range(count):
        left = (total - done - i - 1) / total
        fraction = left if ramp else 0.5 - 0.5 * math.cos(math.pi * left)
        out[at + i] = end + (start - end) * fraction  # from the end, so as to land on it exactly
        recent[(index + i) & (len(recent) - 1)] = out[at + i]


class Waveform:
    """Plays a script of moves, then holds still. A script may read `value` as it goes.

    `recent` is a ring of at least the last `remembered` samples, each at its index.
    """

    def __init__(self, value: float, remembered: int = 1) -> None:
        self.recent = np.full(1 << remembered.bit_length(), float(value))
        self.value = value  # the last sample given out
        self.index = 0  # how many have been
        self.move: Move | None = None
        self.done = 0  # samples of `move`
        self._start = value
        self._script: Iterator[Move] = iter(())
        _render(np.empty(0), 0, 0, 0.0, 0.0, 0, 1, False, self.recent, 0)  # compile now

    def play(self, script: Iterable[Move]) -> None:
        """Drop what is playing, and go on from the present value."""
        self._script = iter(script)
        self._next()

    def restart(self, value: float) -> None:
        """The output was found at rest at `value`."""
        self.value, self.move = value, None
        self.recent.fill(value)

    def _next(self) -> None:
        self._start, self.done = self.value, 0
        self.move = next(self._script, None)

    def fill(self, samples: int) -> FloatArray:
        out, at = np.empty(samples), 0
        while at < samples and self.move is not None:
            end, total, straight = self.move
            count = min(samples - at, total - self.done)
            start = self._start
            _render(out, at, count, start, end, self.done, total, straight, self.recent, self.index)
            at += count
            self.index += count
            self.done += count
            self.value = float(out[at - 1])
            if self.done == total:
                self._next()
        if at < samples:
            out[at:] = self.value
            self.recent[(self.index + np.arange(samples - at)) % len(self.recent)] = self.value
            self.index += samples - at
        return out
