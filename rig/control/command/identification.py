"""Identify the load loop from the first seconds of a test, or the first after a hold.

All the record so far is fitted at once, by Levenberg and Marquardt's method, so an early guess from
the probe alone leaves no trace. A recursive filter would keep it.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, IntArray
from rig.control.command import load_loop as loop
from rig.control.command.load_loop import COPIES, PARAMETERS, Sampling

LEAST_JITTER, MOST_JITTER = 2e-4, 0.02  # s
LEAST_NOISE = 1e-4  # of the load that is 100 %

_LONGEST = 12.0  # s of record
_MOST_ROWS = 16_000
_LEAD_IN = 0.5  # s of commands before it, for the dead time
_EVERY = 0.008  # s between the loads that are fitted
_ALIKE = 4.0  # of those share each error, and so count as one
_ITERATIONS = 8

# Two things at the record's start cannot be read, and are fitted after the loop's parameters: what
# the integrator holds, and where in its free play an unloaded actuator is.
_HIDDEN_SPREAD, _HIDDEN_NUDGE = np.array([0.005, 0.7]), np.array([1e-4, 0.02])
_LOWEST, _HIGHEST = np.append(loop.LOWEST, (-0.1, -1.0)), np.append(loop.HIGHEST, (0.1, 1.0))
_NUDGE = np.append(loop.NUDGE, _HIDDEN_NUDGE)
_UNLOADED = 0.03

_POOR_FIT = 0.4  # of the cost, for each load: noise alone gives a quarter
_THOROUGH_FITS = 5
_UNCHANGED = 29.6  # chi-squared for ten parameters, passed one time in a thousand
_DRIFT_IN_A_HOLD = 0.01  # of the spread among frames


class Fit(NamedTuple):
    theta: FloatArray
    covariance: FloatArray
    state: FloatArray  # at the end of the record
    loads: FloatArray  # the model's, throughout the record
    unchanged: bool  # from before the hold
    jitter: float  # what the model lacks, as an rms error of timing in s


class LoopRecord:
    """Commands and cleaned loads since the frame was last at rest."""

    def __init__(
        self, sampling: Sampling, load: float, earlier: tuple[FloatArray, FloatArray] | None
    ) -> None:
        """`earlier` is the parameters and their covariance before a hold."""
        self._earlier = earlier
        theta = earlier[0] if earlier else loop.USUAL
        self._sampling, self._load = sampling, load
        self._usual = self._latest = np.append(theta, (0.0, 0.0))
        self._spread = np.append(loop.SPREAD, _HIDDEN_SPREAD)
        rate, group = sampling.rate, sampling.group
        self._loads = np.empty(min(int(_LONGEST * rate / group), _MOST_ROWS))
        self._lead = int(_LEAD_IN * rate)
        self._commands = np.empty(1 << (2 * self._lead + len(self._loads) * group).bit_length())
        self._count = self._fits = 0

    @property
    def rows(self) -> int:
        return self._count

    @property
    def nearly_full(self) -> bool:
        return self._count > 0.85 * len(self._loads)

    def room(self) -> int:
        return len(self._loads) - self._count

    def add(self, loads: FloatArray, commands: FloatArray, index: int) -> None:
        """`commands` is a ring, in which the first of `loads` is at `index`."""
        group, beyond = self._sampling.group, int(0.006 * self._sampling.rate) + 2
        wanted = np.arange(0 if self._count else -self._lead, len(loads) * group + beyond)
        places = self._lead + self._count * group + wanted
        self._commands[places] = commands[(index + wanted) % len(commands)]
        self._loads[self._count : self._count + len(loads)] = loads / self._sampling.reference
        self._count += len(loads)

    def _run(self, theta: FloatArray, copies: int) -> tuple[FloatArray, FloatArray]:
        integrated, side = theta[PARAMETERS:]
        side = side if abs(self._load) < _UNLOADED else np.sign(self._load)
        state = loop.at_rest(theta, self._load, integrated, side)
        loads = loop.simulate(
            theta, state, copies, self._commands, self._lead, self._count, self._sampling
        )
        return loads, state

    def _nudged(self, theta: FloatArray) -> FloatArray:
        """The loads under `theta`, and then with each of its parts nudged."""
        hidden = [self._run(theta + nudge, 1)[0] for nudge in np.diag(_NUDGE)[PARAMETERS:]]
        return np.hstack([self._run(theta, COPIES)[0], *hidden])

    def fit(self, noise: float, jitter: float) -> Generator[None, None, Fit | None]:
        """`noise` is the loads' rms, and `jitter` that of the fit before.

        It yields after each iteration, so that the output is never kept waiting for long.
        """
        rate, group = self._sampling.rate, self._sampling.group
        stride = max(round(_EVERY * rate / group), 1)
        rows: IntArray = np.arange(0, self._count, stride)
        rows = rows[np.isfinite(self._loads[rows])]
        if len(rows) < 8:
            return None
        # What the model lacks is partly an error of timing, which matters least at the extremes,
        # and partly friction that is not quite a deadband.
        modelled = self._run(self._latest, 1)[0][rows, 0]
        speeds = np.abs(np.gradient(modelled, rows * group / rate))
        span = int(0.1 * rate / group / stride) + 1
        speeds += np.convolve(speeds, np.full(span, 0.2 / span))[: len(rows)]
        friction = 2 * LEAST_NOISE + 0.5 * self._latest[loop.DEADBAND]
        scales = np.sqrt(noise**2 + friction**2 + (jitter * speeds) ** 2)
        ends = [(yield from self._descend(self._latest, rows, scales))]
        self._fits += 1
        if ends[0][0] > _POOR_FIT * len(rows) and self._fits <= _THOROUGH_FITS:
            # Free play makes false minima. A blurred view of the loads leads past them.
            for play, side in ((0.03, 0.5), (0.1, -0.5)):
                start = np.append(loop.USUAL, (0.0, side))
                start[[loop.PLAY, loop.INTEGRAL, loop.DEADBAND]] = play, 1.0, 0.001
                _, rough, _ = yield from self._descend(start, rows, scales + 0.002 * (1 + speeds))
                ends.append((yield from self._descend(rough, rows, scales)))
        _, self._latest, information = min(ends, key=lambda end: end[0])
        covariance = np.linalg.inv(information) * np.outer(self._spread, self._spread)
        together = self._with_earlier(self._latest, covariance)
        theta, covariance = together or (self._latest, covariance)
        loads, state = self._run(theta, COPIES)
        left = np.abs(self._loads[rows] - loads[rows, 0])
        if (fast := speeds > 0.3 * speeds.max()).any():
            excess = np.sqrt(np.maximum(left[fast] ** 2 - noise**2, 0.0)) / speeds[fast]
            jitter = float(np.clip(np.quantile(excess, 0.7), LEAST_JITTER, MOST_JITTER))
        known = covariance[:PARAMETERS, :PARAMETERS]
        return Fit(theta[:PARAMETERS], known, state, loads[:, 0], bool(together), jitter)

    def _with_earlier(
        self, theta: FloatArray, covariance: FloatArray
    ) -> tuple[FloatArray, FloatArray] | None:
        """What was known before the hold counts, unless the frame has been repaired or tuned."""
        if self._earlier is None:
            return None
        was, known = self._earlier
        apart, drift = was - theta[:PARAMETERS], np.diag((_DRIFT_IN_A_HOLD * loop.SPREAD) ** 2)
        weights = np.linalg.inv(covariance[:PARAMETERS, :PARAMETERS] + known + drift)
        if apart @ weights @ apart > _UNCHANGED:
            return None
        gain = covariance[:, :PARAMETERS] @ weights
        theta = np.clip(theta + gain @ apart, _LOWEST, _HIGHEST)
        return theta, covariance - gain @ covariance[:PARAMETERS]

    def _descend(
        self, theta: FloatArray, rows: IntArray, scales: FloatArray
    ) -> Generator[None, None, tuple[float, FloatArray, FloatArray]]:
        """The cost, the parameters and their information matrix, in units of their spread."""
        measured, spread = self._loads[rows], self._spread

        def cost(trial: FloatArray, loads: FloatArray) -> float:
            """Huber's, smoothed, so that an outlier counts for less."""
            odd = ((measured - loads[rows, 0]) / scales) ** 2
            away = (trial - self._usual) / spread
            return float(8 * (np.sqrt(1 + odd / 4) - 1).sum() / _ALIKE + away @ away)

        damping, loads = 1e-4, self._nudged(theta)
        best = cost(theta, loads)
        for _ in range(_ITERATIONS):
            errors = (measured - loads[rows, 0]) / scales
            slopes = (loads[rows, 1:] - loads[rows, :1]) * (spread / _NUDGE) / scales[:, None]
            weighted = slopes.T / np.sqrt(1 + errors**2 / 4) / _ALIKE
            information = weighted @ slopes + np.eye(len(theta))
            gradient = weighted @ errors - (theta - self._usual) / spread
            free = ~(((theta <= _LOWEST) & (gradient < 0)) | ((theta >= _HIGHEST) & (gradient > 0)))
            system, step = information[np.ix_(free, free)], np.zeros(len(theta))
            for _ in range(5):
                step[free] = np.linalg.solve(
                    system + damping * np.diag(system.diagonal()), gradient[free]
                )
                trial = np.clip(theta + step * spread, _LOWEST, _HIGHEST)
                if (gained := best - cost(trial, self._run(trial, 1)[0])) > 0:
                    theta, best, damping = trial, best - gained, damping / 10
                    break
                damping *= 20
            if not gained > 0.3:
                break
            yield
            loads = self._nudged(theta)
        return best, theta, information
