"""A long row of numbers that is gone through many times, in flat memory."""

import math
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.errors import InputError

_PAGE = 1 << 15  # numbers
_BYTES = 8 * _PAGE


@contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"the sequence could not be kept in {tempfile.gettempdir()}: {error.strerror}. "
            "Free some space, or point TMPDIR at another disk."
        ) from None


class Spool:
    """Numbers in memory while they are few, and in a temporary file after that.

    >>> spool = Spool([np.array([3.0, 1.0]), np.array([2.0])])
    >>> len(spool), spool.lowest, spool.highest, next(spool.blocks()).tolist()
    (3, 1.0, 3.0, [3.0, 1.0, 2.0])
    """

    def __init__(self, blocks: Iterable[FloatArray] = ()) -> None:
        self.lowest, self.highest = math.inf, -math.inf  # of what was appended
        self._size = 0
        self._file = tempfile.SpooledTemporaryFile(4 * _BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for block in blocks:
            self.append(block)

    def __len__(self) -> int:
        return self._size

    def append(self, block: FloatArray) -> None:
        self._write(8 * self._size, block)
        self._size += len(block)
        self.lowest = float(block.min(initial=self.lowest))
        self.highest = float(block.max(initial=self.highest))

    def blocks(self) -> Iterator[FloatArray]:
        """Spools of one length are split alike."""
        return map(self._page, range(math.ceil(self._size / _PAGE)))

    def lower(self, places: IntArray, values: FloatArray) -> None:
        """Bring the number at each place down to its value, if it is above."""
        pages, rows = np.divmod(places, _PAGE)
        for page in np.unique(pages).tolist():
            numbers, here = self._page(page), pages == page
            np.minimum.at(numbers, rows[here], values[here])
            self._write(page * _BYTES, numbers)

    def _page(self, page: int) -> FloatArray:
        with _on_disk():
            self._file.seek(page * _BYTES)
            return np.frombuffer(bytearray(self._file.read(_BYTES)))

    def _write(self, position: int, numbers: FloatArray) -> None:
        with _on_disk():
            self._file.seek(position)
            self._file.write(numbers.astype(np.float64, copy=False).tobytes())
