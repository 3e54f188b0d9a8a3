"""Signs that one of a rosette's gauges is dead or at the end of its range.

A gauge that is still may be sound: in pure shear two of them are. So most signs only warn.
"""

from collections.abc import Callable

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, named, unless_python
from reduction.streaming.decimator import Decimator

_MOVEMENT = 20e-6  # the least that shows a load; sound gauges wander by less
_STILL = 0.05  # of the movement of another gauge
_NOISE, _NOISE_FRACTION = 80e-6, 0.15  # the range of a dead channel's noise; and of that movement
_CROSSTALK = 0.005  # of that movement: what a dead channel may pick up
_FOLLOWING = 0.8  # of a gauge's variance, explained by the other two
_DRIFT = 500e-6  # a gauge with more range is not still, however far another may jump
_RAIL, _RAIL_FACTOR = 0.01, 3.0  # a strain, and how far that is beyond the other gauges


def cut_history() -> str:
    """The advice for a gauge that dies during a history."""
    with_end = f"end the history before that with {named('end')}."
    return unless_python(with_end, "pass only the readings before that.")


def _microstrain(strain: float) -> str:
    return f"{round(1e6 * strain):,} µε"


class DeadGaugeDetector:
    """Takes rows of a time and three strains, in a fixed amount of memory."""

    def __init__(self) -> None:
        self.envelope, self._last = Decimator(3), np.empty((0, 4))
        self._sums, self._products = np.zeros(3), np.zeros((3, 3))
        # Each gauge's highest and lowest plateau: its reading and its time.
        self._plateaus: list[list[tuple[float, float]]] = [[], [], []]

    def feed(self, rows: FloatArray) -> None:
        self.envelope.feed(rows[:, 0], rows[:, 1:])
        self._sums += rows[:, 1:].sum(axis=0)
        self._products += rows[:, 1:].T @ rows[:, 1:]
        rows = np.concatenate([self._last, rows])
        self._last = rows[-3:].copy()
        for gauge, known in enumerate(self._plateaus):
            # A step, and then three equal readings while another gauge moves: no smooth peak.
            own = rows[:, gauge + 1]
            at = np.flatnonzero((own[1:-2] == own[2:-1]) & (own[1:-2] == own[3:])) + 1
            at = at[np.abs(own[at] - own[at - 1]) > _MOVEMENT / 2]
            moved = np.ptp([rows[at + k, 1:] for k in range(3)], axis=0).max(axis=1)
            if len(at := at[moved > _MOVEMENT / 2]):
                ends = at[[own[at].argmin(), own[at].argmax()]]
                found = [*known, *zip(own[ends].tolist(), rows[ends, 0].tolist(), strict=True)]
                known[:] = [pick(found, key=lambda plateau: plateau[0]) for pick in (min, max)]

    def fault(self, gauge: int, name: str, moment: Callable[[float], str]) -> str | None:
        """A warning about the gauge of this `name`; a certain fault is refused.

        `moment` words a time.
        """
        highs, lows = self.envelope.highs.max(axis=0), self.envelope.lows.min(axis=0)
        high, low, others = highs[gauge], lows[gauge], np.arange(3) != gauge
        movement, reach = (highs - lows)[others].max(), np.maximum(highs, -lows)[others].max()
        rail = max(_RAIL, _RAIL_FACTOR * reach)
        if movement >= _MOVEMENT:
            stays = f"{_microstrain((high + low) / 2)} while another gauge moves by "
            stays += _microstrain(movement)
            if high == low and abs(high) >= rail:
                raise InputError(
                    f"{name} is dead: it is stuck at {stays}. Repair it or its wiring."
                )
            still = max(min(_DRIFT, _STILL * movement), min(_NOISE, _NOISE_FRACTION * movement))
            faint = high - low <= max(_MOVEMENT, _CROSSTALK * movement)
            if high - low <= still and (faint or not self._follows(gauge)):
                return (
                    f"{name} may be dead: it stays at about {stays}. Unless it lies along a "
                    "direction whose strain does not change, as in pure shear, every result here "
                    "is wrong."
                )
        elif high == low == 0 and self.envelope.samples > 1:
            return f"{name} may be dead: every one of its readings is exactly zero."
        elif min(abs(high), abs(low)) >= rail:
            return f"{name} may be dead: it reads {_microstrain(high)}, far beyond the others."
        clipped = [plateau for plateau in self._plateaus[gauge] if plateau[0] in (high, low)]
        for reading, time in clipped:
            if abs(reading) >= rail:
                raise InputError(
                    f"{name} is stuck at {_microstrain(reading)} from {moment(time)}, far beyond "
                    f"the others. It is dead or cut off: {cut_history()}"
                )
        if stretch := self._still_stretch(gauge):
            start, end = (moment(time) for time in self.envelope.times[list(stretch)])
            until = "on" if stretch[1] == len(self.envelope.times) - 1 else f"to {end}"
            how = unless_python(f"with {named('start')} or {named('end')}", "of the readings")
            return (
                f"{name} may be dead from {start} {until}: it stays still while another gauge "
                f"moves. If so, every result here is wrong: leave that part out {how}."
            )
        for reading, time in clipped:
            return (
                f"{name} may be dead or at the end of its range: at {moment(time)} it sticks at "
                f"{_microstrain(reading)} while another gauge moves. If so, its peaks are lost "
                "and every result here is wrong."
            )
        return None

    def _follows(self, gauge: int) -> bool:
        """Whether its readings go with the others', as small but sound ones do."""
        scatter = self._products - np.outer(self._sums, self._sums) / self.envelope.samples
        others = np.arange(3) != gauge
        shared = scatter[gauge, others]
        explained = shared @ np.linalg.pinv(scatter[others][:, others], 1e-9) @ shared
        return bool(explained > _FOLLOWING * scatter[gauge, gauge])

    def _still_stretch(self, gauge: int) -> tuple[int, int] | None:
        """The first and the last bin of the first time that it is still beside a moving gauge."""
        highs, lows, width = self.envelope.highs, self.envelope.lows, 1
        whole, others = highs.max(axis=0) - lows.min(axis=0), np.arange(3) != gauge
        suspect = np.zeros(len(highs) + 1, bool)
        while len(highs):
            ranges = highs - lows  # over `width` bins, from each bin on
            moving = (ranges >= np.maximum(whole / 2, 5 * _MOVEMENT)) & others
            movement = (ranges * moving).max(axis=1)
            still = ranges[:, gauge] < _STILL * np.minimum(movement, whole[gauge])
            if width * self.envelope.width >= 8:  # fewer samples can be still by chance
                for start in np.flatnonzero(still):
                    suspect[start : start + width] = True
            highs = np.maximum(highs[:-width], highs[width:])
            lows, width = np.minimum(lows[:-width], lows[width:]), 2 * width
        first = int(suspect.argmax())
        return (first, first + int(suspect[first:].argmin()) - 1) if suspect.any() else None
