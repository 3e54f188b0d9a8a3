"""A history: one signal in time order, delivered in chunks, with what its file knows about it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.arguments import number_array
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.materials.card import Material
from reduction.units import Kind

HistoryKind = Literal["force", "stress", "strain", "number"]
UNITS: dict[HistoryKind, str | None] = {
    "force": "N",
    "stress": "MPa",
    "strain": "mm/mm",
    "number": None,
}

# What one pass is: another lab's file or an array, a log, a test file's loading once, or all of it.
PassOf = Literal["history", "log", "loading", "test"]

CHUNK = 1 << 20  # samples
MOST_CYCLES = 50_000_000  # that are laid out one by one
_STEP = 1 << 19  # cycles to a chunk
_MAY_BE_ZERO = ("hours", "flights")


def as_history(values: ArrayLike) -> NDArray[Any]:
    """One row of real numbers, with NaN for what is masked. An array of them is not copied."""
    plain = isinstance(values, np.ndarray) and not np.ma.isMaskedArray(values)
    if plain and np.asarray(values).dtype.kind in "fiub":
        array = np.asarray(values)
    else:
        array = number_array("samples of a history", values)
    if array.ndim != 1:
        raise InputError(f"a history is one row of real numbers, but this has shape {array.shape}.")
    return array


@dataclass(frozen=True, eq=False)
class CountedCycles:
    """Cycles that were counted elsewhere, and have no order. A count need not be whole."""

    peak: FloatArray
    valley: FloatArray
    count: FloatArray

    def sequence(self) -> Iterator[FloatArray]:
        """Peaks and valleys whose rainflow count is these cycles, with each count rounded up.

        From the lowest valley, the cycles come in the order of their peaks, so each is closed by
        the next. The last takes in the lowest valley, as one cycle of any history must.

        >>> cycles = CountedCycles(np.array([9.0, 5]), np.array([0.0, 3]), np.array([1.0, 2]))
        >>> np.concatenate(list(cycles.sequence())).tolist()
        [0.0, 5.0, 3.0, 5.0, 3.0, 9.0, 0.0]
        """
        order = np.lexsort((-self.valley, self.peak))
        pairs = np.column_stack([self.peak, self.valley])[order]
        ends = np.ceil(self.count[order] * (1 - 1e-12)).cumsum()
        if ends[-1] > MOST_CYCLES:
            raise InputError(
                f"there are {ends[-1]:,.0f} counted cycles, and only {MOST_CYCLES:,} can be put in "
                "a sequence. Divide the counts, so that the table is a shorter block that repeats."
            )
        yield self.valley.min(keepdims=True)
        for start in range(0, int(ends[-1]), _STEP):
            rows = ends.searchsorted(np.arange(start, min(start + _STEP, ends[-1])), "right")
            yield pairs[rows].ravel()

    def once_each(self, gate: float = 0.0) -> tuple[FloatArray, FloatArray]:
        """Turning points that close each cycle once, and at each peak the count of its cycle.

        Between two cycles comes the span of them all, which counts nothing. So each hangs on the
        rising branch of the largest loop, where a notch gives it the highest mean stress.
        """
        kept = self.peak - self.valley > gate
        points, counts = np.zeros((2, int(kept.sum()) + 2, 4))
        points[:, 0::2], points[:, 1::2] = self.peak.max(), self.valley.min()
        points[1:-1, 0], points[1:-1, 1] = self.peak[kept], self.valley[kept]
        counts[1:-1, 0] = self.count[kept]
        return points.ravel()[1:-3], counts.ravel()[1:-3]


@dataclass(frozen=True)
class History:
    """Loads in N, nominal stresses in MPa, measured strains as ratios, or plain numbers.

    Each call of `chunks` starts again from the first sample. Reading may add to `warnings`, so take
    them when the last chunk has been read. Where a file holds `counted` cycles, the chunks are one
    sequence that has them all.

    >>> history = History.of([0, 250, -50], "stress")
    >>> history.read().tolist(), history.samples
    ([0.0, 250.0, -50.0], 3)
    """

    chunks: Callable[[], Iterator[FloatArray]]
    kind: HistoryKind
    name: str = "history"
    samples: int | None = None  # exact or estimated, for progress
    hours: float | None = None  # flight hours that one pass stands for
    flights: float | None = None
    area: float | None = None  # mm^2
    kt: float | None = None
    material: Material | None = None
    notes: Sequence[str] = ()  # what the reader chose
    warnings: list[str] = field(default_factory=list)
    pass_of: PassOf = "history"
    damage_choices: Mapping[str, Any] = field(default_factory=dict)  # its test file's [damage]
    planned: tuple[float, float] | None = None  # the extremes meant; they choose the method
    counted: CountedCycles | None = None
    filled: int = 0  # cycles that the file skips, and that were filled in

    def __post_init__(self) -> None:
        kind = str(self.kind).strip().lower()
        kind = "force" if kind == "load" else kind
        if kind not in UNITS:
            raise InputError(
                f'a history is of "force" (N), "stress" (MPa), "strain" (a ratio) or "number", '
                f"not {self.kind!r}."
            )
        object.__setattr__(self, "kind", kind)
        for key in (*_MAY_BE_ZERO, "area", "kt"):
            value = getattr(self, key)
            size = float(value) if isinstance(value, Real) else math.nan
            if not (value is None or 0 < size < math.inf or (size == 0 and key in _MAY_BE_ZERO)):
                raise InputError(
                    f"History: {key} must be a number greater than zero, not {value!r}."
                )

    @classmethod
    def of(cls, values: ArrayLike, kind: HistoryKind = "number") -> Self:
        """A history from one row of `values`, in the unit of `kind`."""
        array = as_history(values)

        def chunks() -> Iterator[FloatArray]:
            for start in range(0, len(array), CHUNK):
                yield np.ascontiguousarray(array[start : start + CHUNK], dtype=np.float64)

        return cls(chunks, kind, samples=len(array))

    def read(self) -> FloatArray:
        """The whole history in memory."""
        return np.concatenate([np.empty(0), *self.chunks()])


def unit_values(history: History) -> dict[Kind, float]:
    """The kinds that the history can be stated in, and its own value for 1 N, 1 MPa or 1 mm/mm."""
    if history.kind == "number":
        return {}
    factors: dict[Kind, float] = {history.kind: 1.0}
    if history.area and history.kind == "force":
        factors["stress"] = history.area
    if history.area and history.kind == "stress":
        factors["force"] = 1 / history.area
    return factors
