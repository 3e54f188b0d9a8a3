"""A history: one signal in time order, delivered in chunks, with what its file knows about it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.arguments import number_array
from reduction.arrays import FloatArray
from reduction.counting.counted import CountedCycles
from reduction.errors import InputError
from reduction.materials.card import Material

HistoryKind = Literal["force", "stress", "strain", "number"]

# What one pass is: another lab's file or an array, a log, a test file's loading once, or all of it.
PassOf = Literal["history", "log", "loading", "test"]

CHUNK = 1 << 20  # samples


def _check_size(owner: object, key: str, *, zero: bool = False) -> None:
    value = getattr(owner, key)
    if value is None:
        return
    if not (isinstance(value, Real) and (0 < float(value) < math.inf or (zero and value == 0))):
        raise InputError(
            f"{type(owner).__name__}: {key} must be a number greater than zero, not {value!r}."
        )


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


@dataclass(frozen=True)
class History:
    """Loads in N, nominal stresses in MPa, measured strains as ratios, or plain numbers.

    Each call of `chunks` starts again from the first sample. Reading may add to `warnings`, so take
    them when the last chunk has been read. Where a file holds `counted` cycles, the chunks are one
    sequence that has them all.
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
    notes: tuple[str, ...] = ()  # what the reader chose
    warnings: list[str] = field(default_factory=list)
    pass_of: PassOf = "history"
    damage_choices: Mapping[str, Any] = field(default_factory=dict)  # its test file's [damage]
    planned: tuple[float, float] | None = None  # the extremes meant; they choose the method
    counted: CountedCycles | None = None
    filled: int = 0  # cycles that the file skips, and that were filled in

    def __post_init__(self) -> None:
        kind = str(self.kind).strip().lower()
        kind = "force" if kind == "load" else kind
        if kind not in get_args(HistoryKind):
            raise InputError(
                f'a history is of "force" (N), "stress" (MPa), "strain" (a ratio) or "number", '
                f"not {self.kind!r}."
            )
        object.__setattr__(self, "kind", kind)
        for key in ("hours", "flights", "area", "kt"):
            _check_size(self, key, zero=key in ("hours", "flights"))

    @classmethod
    def of(cls, values: ArrayLike, kind: HistoryKind = "number") -> Self:
        """A history held in memory."""
        array = as_history(values)

        def chunks() -> Iterator[FloatArray]:
            for start in range(0, len(array), CHUNK):
                yield np.ascontiguousarray(array[start : start + CHUNK], dtype=np.float64)

        return cls(chunks, kind, samples=len(array))

    def read(self) -> FloatArray:
        """The whole history in memory."""
        return np.concatenate([np.empty(0), *self.chunks()])
