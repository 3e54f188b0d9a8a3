"""A long array that is gone through many times, in flat memory."""

import math
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from reduction.arrays import FloatArray, IntArray
from reduction.errors import InputError

_PAGE = 1 << 15  # rows


class Spool:
    """Rows of one `dtype`: in memory up to `in_memory` bytes, and in a temporary file after that.

    >>> spool = Spool([np.array([3.0, 1.0]), np.array([2.0])])
    >>> len(spool), spool.lowest, spool.highest, next(spool.blocks()).tolist()
    (3, 1.0, 3.0, [3.0, 1.0, 2.0])
    """

    def __init__(
        self, blocks: Iterable[FloatArray] = (), dtype: DTypeLike = float, in_memory: int = 1 << 20
    ) -> None:
        self.lowest, self.highest = math.inf, -math.inf  # of what was appended, if that is floats
        self._dtype, self._size = np.dtype(dtype), 0
        self._file = tempfile.SpooledTemporaryFile(in_memory)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for block in blocks:
            self.append(block)

    def __len__(self) -> int:
        return self._size

    def append(self, block: NDArray[Any]) -> None:
        self._write(self._size, block)
        self._size += len(block)
        if self._dtype.type is np.float64:
            self.lowest = float(block.min(initial=self.lowest))
            self.highest = float(block.max(initial=self.highest))

    def read(self, start: int, rows: int) -> NDArray[Any]:
        block = np.empty(min(rows, self._size - start), self._dtype)
        with self._at(start):
            self._file.readinto(block.view(np.uint8).data)
        return block

    def blocks(self, rows: int = _PAGE) -> Iterator[NDArray[Any]]:
        """Spools of one length are split alike."""
        return (self.read(start, rows) for start in range(0, self._size, rows))

    def lower(self, places: IntArray, values: FloatArray) -> None:
        """Bring the number at each place down to its value, if it is above."""
        pages, rows = np.divmod(places, _PAGE)
        for page in np.unique(pages).tolist():
            numbers, here = self.read(page * _PAGE, _PAGE), pages == page
            np.minimum.at(numbers, rows[here], values[here])
            self._write(page * _PAGE, numbers)

    def _write(self, start: int, block: NDArray[Any]) -> None:
        with self._at(start):
            self._file.write(block.astype(self._dtype, copy=False).tobytes())
            self._file.flush()

    @contextmanager
    def _at(self, row: int) -> Iterator[None]:
        try:
            self._file.seek(row * self._dtype.itemsize)
            yield
        except OSError as error:
            raise InputError(
                f"the working data could not be kept in {tempfile.gettempdir()}: {error.strerror}. "
                "Free some space, or point TMPDIR at another disk."
            ) from None
