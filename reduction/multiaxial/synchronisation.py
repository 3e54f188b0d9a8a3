"""Separate streams brought together: by their clocks, or row by row."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError

_SAME_TIME = 1e-6  # of the shortest step: a clock in ms and one in s differ in the last digit
_COARSE = 0.3  # of a signal's range in one step: about ten samples to a cycle


class _Stream:
    """The rows of time and value that are at hand, and what has been seen of the rest."""

    def __init__(self, chunks: Iterator[FloatArray]) -> None:
        self.chunks = chunks
        self.rows = np.empty((0, 2))
        self.count, self.low, self.high, self.step = 0, np.inf, -np.inf, 0.0

    def extend(self) -> bool:
        for chunk in self.chunks:
            if len(chunk):
                self.rows = np.concatenate([self.rows, chunk])
                values = self.rows[:, 1]
                self.count += len(chunk)
                self.low, self.high = min(self.low, values.min()), max(self.high, values.max())
                self.step = max(self.step, np.abs(np.diff(values)).max(initial=0.0))
                return True
        return False

    def reaches_past(self, time: float) -> bool:
        """Read on until a row is later than `time`, keeping one row that is not."""
        while True:
            self.rows = self.rows[max(np.searchsorted(self.rows[:, 0], time, "right") - 1, 0) :]
            if self.rows[-1, 0] > time:
                return True
            if not self.extend():
                return False


def align(
    signals: Sequence[Iterator[FloatArray]], names: Sequence[str], warnings: list[str]
) -> Iterator[FloatArray]:
    """Rows of time and every signal, from chunks of each signal's rising times and its values.

    There is a row at every time that any signal has, so no peak is lost, over the span that all of
    them cover. The others are interpolated linearly; nothing is extrapolated.
    """
    streams = [_Stream(signal) for signal in signals]
    for stream, name in zip(streams, names, strict=True):
        if not stream.extend():
            raise InputError(f"{name} has no readings with a time.")
    start = reached = max(stream.rows[0, 0] for stream in streams)
    used, rows = np.zeros(len(streams), dtype=int), 0
    while all(stream.reaches_past(reached) for stream in streams):
        end = min(stream.rows[-1, 0] for stream in streams)
        clocks = [stream.rows[:, 0] for stream in streams]
        after = reached if rows else np.nextafter(start, -np.inf)
        own = [clock[(clock > after) & (clock <= end)] for clock in clocks]
        used += [len(times) for times in own]
        times = np.unique(np.concatenate(own))
        shortest = min(np.diff(clock).min() for clock in clocks)
        times = times[np.diff(times, prepend=reached if rows else -np.inf) > _SAME_TIME * shortest]
        rows, reached = rows + len(times), end
        yield np.column_stack([times, *(np.interp(times, *stream.rows.T) for stream in streams)])
    if not rows and all(s.reaches_past(start) or s.rows[-1, 0] == start for s in streams):
        used, rows = used + 1, 1  # they share one moment, as static readings do
        yield np.array([[start, *(np.interp(start, *stream.rows.T) for stream in streams)]])
    if not rows:
        raise InputError(
            f"the times of {', '.join(names)} have no span in common. "
            "Check that their clocks share a start and a unit."
        )
    for stream, name, count in zip(streams, names, used, strict=True):
        stream.reaches_past(np.inf)
        if stream.count - count > 2:
            warnings.append(
                f"{stream.count - count:,} of the {stream.count:,} readings of {name} are left "
                f"out: all the gauges have readings only from time {start:g} to {reached:g}."
            )
        if count < rows and stream.step > _COARSE * (stream.high - stream.low):
            warnings.append(
                f"{name} moves by {stream.step / (stream.high - stream.low):.0%} of its range "
                "between two readings, so what is interpolated between them may be well out."
            )


def side_by_side(
    streams: Sequence[Iterator[FloatArray]], refusal: Callable[[Sequence[int]], str]
) -> Iterator[list[FloatArray]]:
    """Equally many rows of each stream at a time. `refusal` words the error for unequal lengths."""
    held, done = [np.empty(0)] * len(streams), 0
    while True:
        held = [h if len(h) else next(s, h) for h, s in zip(held, streams, strict=True)]
        ready = min(len(rows) for rows in held)
        if not ready:
            break
        yield [rows[:ready] for rows in held]
        held, done = [rows[ready:] for rows in held], done + ready
    lengths = [done + len(h) + sum(map(len, s)) for h, s in zip(held, streams, strict=True)]
    if len(set(lengths)) > 1:
        raise InputError(refusal(lengths))
