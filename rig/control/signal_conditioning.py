"""The feedback as the specimen felt it: the readings less their spikes, noise and mains hum.

End levels, `applied` and the compensation all use this one signal. It is never further from a
reading than noise can explain, so a real, short overload comes through whole.
"""

import math

import numpy as np

from reduction.arrays import FloatArray, kernel

_SPIKE = 0.0031  # s: no frame can load and unload in this time
_REACH = 0.04  # s each way: two periods of the mains
_MOST_TAPS = 100  # each way
_WORKING_RATE = 1000.0  # Hz: faster readings are averaged down to about this
_MAINS = (50.0, 60.0, 100.0, 120.0, 150.0, 180.0)  # Hz
_QUIETEST, _NOISIEST = 1e-5, 0.02  # of the largest command: the noise that is allowed for
_DESIGN_NOISE = 0.001  # of it, at least: noise can begin after the test has


def smoothing_weights(rate: float, frequency: float, ramp: bool, noise: float) -> FloatArray:
    """The symmetric Wiener filter for cycles of up to twice `frequency` in noise and hum.

    `noise` is the rms, as a fraction of the largest command. Above their own frequency the cycles'
    spectrum is that of their joints: jumps of curvature, and of slope, which a haversine too has
    where deadband or stiction flattens its peaks. The slope's are overstated: a spectrum knows
    nothing of where they are, and they are at the extremes, where a bias matters most.
    """
    reach = min(int(_REACH * rate), _MOST_TAPS)
    hertz = np.unique(np.append(np.linspace(0, rate / 2, 400), np.geomspace(0.1, rate / 2, 200)))
    widths, turn = np.gradient(hertz), 2 * np.pi * np.maximum(hertz, frequency)
    kinks = min(rate / frequency / 20, 7.0) * (4 if ramp else 1)  # few samples cannot show them
    kink, bend = kinks * frequency, 0.15 * (2 * np.pi * frequency) ** 2
    joints = (
        4
        * frequency
        * (kink**2 / turn**4 + bend**2 / turn**6)
        / (1 + (hertz / max(30.0, 2 * frequency)) ** 2)
    )
    signal = (joints + (hertz <= 2 * frequency) * 0.1 / frequency) * widths
    hum, cycles = np.outer(_MAINS, (0.99, 1.0, 1.01)).ravel(), frequency * np.array([0, 0.6, 1])
    unwanted = noise**2 * np.concatenate([widths / (rate / 2), np.where(hum < 70, 3, 0.1), [0] * 3])
    wanted = np.concatenate([signal, np.zeros(len(hum)), [30.0] * 3])  # those must pass whole
    hertz = np.concatenate([hertz, hum, cycles])
    response = np.cos(2 * np.pi * np.outer(hertz, np.arange(reach + 1)) / rate)
    weight = np.sqrt(wanted + unwanted)
    half = np.linalg.lstsq(response * weight[:, None], wanted / weight, rcond=None)[0]
    taps = np.concatenate([half[:0:-1] / 2, half[:1], half[1:] / 2])
    return np.asarray(taps / taps.sum())


def without_spikes(values: FloatArray, rate: float) -> FloatArray:
    """Columns of readings at rest or in slow motion, each lone outlier replaced."""
    reach = max(int(_SPIKE * rate), 2)
    if len(values) <= reach:
        return values
    padded = np.pad(values, ((reach, reach), (0, 0)), mode="reflect")
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0)
    middle = np.median(around, axis=-1)
    usual = np.quantile(np.abs(values[reach:] - values[:-reach]), 0.8, axis=0)
    return np.where(np.abs(values - middle) > 4 * usual, middle, values)


@kernel
def _remove_spike(ring: FloatArray, c: int, i: int, width: int, noise: float) -> None:
    """A spike leaves the trend of both sides the same way, and by more than either side bends."""
    mask = len(ring) - 1
    here = ring[i & mask, c]
    left1, left2 = ring[(i - width) & mask, c], ring[(i - 2 * width) & mask, c]
    from_left = here - 2 * left1 + left2
    if abs(from_left) <= 6 * noise:
        return
    right1, right2 = ring[(i + width) & mask, c], ring[(i + 2 * width) & mask, c]
    from_right = here - 2 * right1 + right2
    left_bend = abs(left1 - 2 * left2 + ring[(i - 3 * width) & mask, c])
    bend = max(left_bend, abs(right1 - 2 * right2 + ring[(i + 3 * width) & mask, c]))
    apart = min(abs(from_left), abs(from_right))
    if math.isnan(here) or (from_left * from_right > 0 and apart > max(2.5 * bend, 6 * noise)):
        ring[i & mask, c] = (4 * (left1 + right1) - left2 - right2) / 6
    elif abs(from_left) > max(10 * left_bend, 12 * noise):
        # Another spike close behind spoils the right side. It is enough that the reading returns.
        for ahead in range(1, width + 1):
            later = ring[(i + ahead) & mask, c]
            if abs(later - left1 - (left1 - left2) * (1 + ahead / width)) < 0.3 * abs(from_left):
                ring[i & mask, c] = left1 + width / (width + ahead) * (later - left1)
                break


@kernel
def _condition(
    rows: FloatArray,
    column: int,
    ring: FloatArray,
    noises: FloatArray,
    taps: FloatArray,
    width: int,
    bounds: tuple[float, float, float, float, float, float],
    at: int,
) -> FloatArray:
    """As many rows as it is given, from earlier by the reach of both filters."""
    low, high, trifle, quietest, noisiest, creep = bounds
    out, mask, reach = np.empty_like(rows), len(ring) - 1, len(taps) // 2
    for i in range(len(rows)):
        now = at + i
        middle = now - 3 * width - reach
        for c in range(len(noises)):
            beyond = c == column and not low < rows[i, c] < high
            ring[now & mask, c] = np.nan if beyond else rows[i, c]
            if noises[c] < np.inf:
                _remove_spike(ring, c, now - 3 * width, width, noises[c])
            out[i, c] = ring[middle & mask, c]
        reading, excess, noise = out[i, column], 0.0, noises[column]
        for k in range(len(taps)):
            other = ring[(middle - reach + k) & mask, column]
            if not math.isnan(other):
                excess += taps[k] * (reading - other)
        removed = max(min(abs(excess), 10 * noise - abs(excess)), 0.0)
        if removed > trifle:  # so that a perfect signal stays exact
            out[i, column] = reading - math.copysign(removed, excess)
        if not math.isnan(reading):  # the median size of normal noise is 0.6745 of its rms
            noise = noise * creep if abs(excess) > 0.6745 * noise else noise / creep
            noises[column] = min(max(noise, quietest), noisiest)
    return out


class FeedbackFilter:
    """Rows in, and the same rows out a little later with the feedback cleaned, or else NaN.

    The other channels lose their spikes. `noises` is each column's rms; infinite leaves it alone.
    Each row out is the mean of `group` readings. `index` is the command sample after the last.
    """

    def __init__(
        self,
        noises: FloatArray,
        column: int,
        rails: tuple[float, float],
        rate: float,
        *,
        frequency: float,
        ramp: bool,
        largest: float,
    ) -> None:
        width, noise = len(noises), float(noises[column])
        self.group = max(int(min(rate / _WORKING_RATE, rate / frequency / 80)), 1)
        self.rate = rate / self.group
        self._column = column
        self._spike = max(int(_SPIKE * self.rate), 1)
        fraction = max(noise / largest, _DESIGN_NOISE / (8 if ramp else 1))  # or it rounds corners
        self._taps = smoothing_weights(self.rate, frequency, ramp, fraction)
        self._passed = float(np.sqrt(np.sum(self._taps**2)))
        self._late = 3 * self._spike + len(self._taps) // 2
        trifle, noisiest = _QUIETEST * largest, _NOISIEST * largest
        quietest = min(max(noise, trifle), noisiest)
        self._bounds = (*rails, trifle, quietest, noisiest, math.exp(min(4 / self.rate, 0.1)))
        self._noises, self._count = noises.copy(), 0
        self._noises[column] = quietest
        self._ring = np.empty((1 << (2 * self._late + 3 * self._spike).bit_length(), width))
        self.restart(0)
        self.feed(np.empty((0, width)))  # compile now

    @property
    def noise(self) -> float:
        """The rms that is left in the cleaned feedback, as it is now."""
        return float(self._noises[self._column]) * self._passed

    def restart(self, index: int) -> None:
        """The next reading, under command sample `index`, does not follow on from the last."""
        self._ring.fill(np.nan)
        self._spare = self._ring[:0]
        self.index = index - self._late * self.group
        self._unjudged = 3 * self._spike + self._late  # a spike among the first cannot be seen

    def feed(self, rows: FloatArray) -> FloatArray:
        if self.group > 1:
            rows = np.concatenate([self._spare, rows])
            whole = len(rows) // self.group * self.group
            self._spare = rows[whole:]
            rows = rows[:whole].reshape(-1, self.group, rows.shape[1]).mean(axis=1)
        self.index += len(rows) * self.group
        settings = self._taps, self._spike, self._bounds, self._count
        self._count += len(rows)
        out = _condition(rows, self._column, self._ring, self._noises, *settings)
        if self._unjudged > 0:
            out[: self._unjudged, self._column] = np.nan
            self._unjudged -= len(out)
        return out

    def flush(self) -> FloatArray:
        """The rows that are still inside, but for the last few, among which a spike could hide."""
        return self.feed(np.full((len(self._taps) // 2 * self.group, self._ring.shape[1]), np.nan))
