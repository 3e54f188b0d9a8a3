"""Clipping and omission. What remains of a sequence keeps its order."""

import numpy as np

from reduction.arrays import FloatArray
from reduction.counting.cycles import Cycles
from reduction.counting.rainflow import RainflowCounter
from reduction.counting.turning_points_numpy import turning_blocks
from reduction.errors import InputError
from reduction.history import History
from reduction.streaming.progress import Progress
from reduction.streaming.spool import Spool

MOST_POINTS = 20_000_000


def read_points(history: History, progress: Progress | None = None) -> Spool:
    """The peaks and valleys of a history, with both its ends."""
    points = Spool()
    try:
        for block in turning_blocks(history.chunks()):
            points.append(block)
            if len(points) > MOST_POINTS:
                raise InputError(
                    f"there are over {MOST_POINTS:,} peaks and valleys in one pass. "
                    "Make the pass shorter, and repeat it."
                )
            if progress:
                progress(min(len(points) / (history.samples or MOST_POINTS), 1.0))
        if len(points) < 2:
            raise InputError("the load never changes, so there is no cycle to apply.")
    except InputError as error:
        says_where = history.name in str(error)
        raise InputError(str(error) if says_where else f"{history.name}: {error}") from None
    return points


def clip(points: Spool, lowest: float | None, highest: float | None) -> Spool:
    """Bring the loads beyond a limit back to it.

    >>> next(clip(Spool([np.array([0.0, 9, 7, 8, 1])]), None, 6).blocks()).tolist()
    [0.0, 6.0, 1.0]
    """
    limits = -np.inf if lowest is None else lowest, np.inf if highest is None else highest
    return Spool(turning_blocks(np.clip(block, *limits) for block in points.blocks()))


class Ranking:
    """A sequence whose cycles have ranks. A point of no ranked cycle always stays."""

    def __init__(self, points: Spool) -> None:
        self._points = points
        self._ranks = Spool(np.full(len(block), np.inf) for block in points.blocks())

    def add(self, cycles: Cycles, ranks: FloatArray) -> None:
        self._ranks.lower(np.concatenate([cycles.start, cycles.end]), np.tile(ranks, 2))

    def without(self, below: float) -> Spool:
        """Take out both turning points of each cycle of a lower rank."""
        blocks = zip(self._points.blocks(), self._ranks.blocks(), strict=True)
        return Spool(turning_blocks(points[ranks >= below] for points, ranks in blocks))


def omit(points: Spool, below: float) -> Spool:
    """Take out the closed rainflow loops with a range under `below`. Larger loops are untouched.

    >>> next(omit(Spool([np.array([0.0, 5, 4, 9, 1, 6, 0])]), 2).blocks()).tolist()
    [0.0, 9.0, 1.0, 6.0, 0.0]
    """
    ranking = Ranking(points)
    for cycles in map(RainflowCounter().feed, points.blocks()):
        ranking.add(cycles, cycles.range)
    # A range that is typed as the limit is not under it, whatever its units did to the last digit.
    return ranking.without(below * (1 - 1e-9))
