"""A rosette's readings in time order, and the checks on them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from reduction.arguments import check_fields, number_array
from reduction.arrays import FloatArray
from reduction.errors import InputError, located, unless_python
from reduction.materials.card import Material
from reduction.multiaxial.dead_gauges import DeadGaugeDetector, cut_history
from reduction.multiaxial.rosette import Rosette
from reduction.streaming.progress import Progress

Clock = Literal["seconds", "plain", "samples"]

ROWS = 1 << 16  # to a chunk

_LARGEST_STRAIN = 0.25  # beyond the range of high-elongation gauges
_POOR_GAIN = 3.0


@dataclass(frozen=True)
class GaugeHistory:
    """A rosette's readings in time order, for `assess_gauges`. `of` makes one from arrays.

    `chunks` gives arrays whose rows are a time and three strains, as ratios; each call starts again
    from the first. Times are by `clock`: "seconds", "plain" numbers, or "samples" counted from 1.

    >>> history = GaugeHistory.of([1e-3, 0], [4e-4, 0], [-3e-4, 0], Rosette((0, 45, 90)))
    >>> next(history.chunks())[0].tolist(), history.moment(1)
    ([1.0, 0.001, 0.0004, -0.0003], 'sample 1')
    """

    chunks: Callable[[], Iterator[FloatArray]]
    rosette: Rosette
    name: str = "rosette"
    gauges: tuple[str, ...] = ("gauge 1", "gauge 2", "gauge 3")  # their names in messages
    clock: Clock = "samples"
    samples: int | None = None  # exact or estimated, for progress
    virtual: bool = False  # the readings come from a strain tensor, not from gauges
    hours: float | None = None  # that one pass stands for
    flights: float | None = None
    material: Material | None = None
    notes: Sequence[str] = ()
    warnings: list[str] = field(default_factory=list)
    suspects: list[int] = field(default_factory=list)  # gauges that may be dead, counted from 1

    def __post_init__(self) -> None:
        check_fields(self)

    @classmethod
    def of(cls, a: ArrayLike, b: ArrayLike, c: ArrayLike, rosette: Rosette) -> Self:
        """Three gauges' strains in memory, as ratios, read at the same moments."""
        arrays = [np.atleast_1d(number_array("strains", values)) for values in (a, b, c)]
        if any(array.shape != (len(arrays[0]),) for array in arrays):
            shapes = ", ".join(str(array.shape) for array in arrays)
            raise InputError(f"the gauges must be rows of equal length, not of shapes {shapes}.")

        def chunks() -> Iterator[FloatArray]:
            for start in range(0, len(arrays[0]), ROWS):
                parts = [array[start : start + ROWS] for array in arrays]
                yield np.column_stack([start + 1.0 + np.arange(len(parts[0])), *parts])

        return cls(chunks, rosette, samples=len(arrays[0]))

    def moment(self, time: float) -> str:
        """A time as people read it."""
        if self.clock == "samples":
            return f"sample {time:,.0f}"
        return f"{time:.9g} s" if self.clock == "seconds" else f"time {time:.9g}"

    def checked(self, progress: Progress | None = None) -> Iterator[FloatArray]:
        """The chunks, refusing what cannot be a strain. At their end the warnings are known."""
        detector = DeadGaugeDetector()
        for chunk in self.chunks():
            for start in range(0, len(chunk), ROWS):
                rows = chunk[start : start + ROWS]
                self._refuse_impossible(rows)
                detector.feed(rows)
                yield rows
                if progress and self.samples:
                    progress(min(detector.envelope.samples / self.samples, 1.0))
        if not detector.envelope.samples:
            raise InputError(f"{self.name}: there are no readings.")
        if not self.virtual:
            self._report_faults(detector)

    def _refuse_impossible(self, rows: FloatArray) -> None:
        possible = np.abs(rows[:, 1:]) <= _LARGEST_STRAIN
        if possible.all():
            return
        row, gauge = np.argwhere(~possible)[0]
        value, place = rows[row, gauge + 1], self.moment(rows[row, 0])
        if np.isnan(value):
            raise InputError(f"{self.name}: {self.gauges[gauge]} has no reading at {place}.")
        unit = unless_python('microstrain is "COLUMN:ue"', "1000 microstrain is 0.001")
        raise InputError(
            f"{self.name}: {self.gauges[gauge]} reads {100 * value:.4g} % at {place}, which no "
            f"strain gauge can. Either its unit is wrong ({unit}), or it is dead from there on: "
            f"then {cut_history()}"
        )

    def _report_faults(self, detector: DeadGaugeDetector) -> None:
        with located(self.name):
            faults = [detector.fault(n, self.gauges[n], self.moment) for n in range(3)]
        found = list(filter(None, faults))
        if self.rosette.error_gain > _POOR_GAIN:
            found.append(
                "The gauges are nearly collinear: an error in a reading grows up to "
                f"{self.rosette.error_gain:.0f} times in the result."
            )
        self.suspects[:] = [n for n, fault in enumerate(faults, 1) if fault]
        self.warnings[:0] = [warning for warning in found if warning not in self.warnings]
