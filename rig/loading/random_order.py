"""Random orders that every release repeats from the same seed. Nothing here may ever change.

Each draw is a function of its position, so a sequence starts anywhere and needs no memory. The
words are those of SplitMix64 (Steele, Lea and Flood 2014). The shuffle is a Feistel network with
cycle walking (Black and Rogaway 2002).
"""

import math
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.arrays import FloatArray, IntArray
from rig.loading.section import Order

Words = NDArray[np.uint64]
RANDOM_ORDERS = get_args(Order)[:2]
_ROUNDS = 8


def words(seeds: ArrayLike, positions: ArrayLike) -> Words:
    """Output number `positions`, from 0, of SplitMix64 started at `seeds`."""
    steps = np.array(positions, dtype=np.uint64, ndmin=1) + np.uint64(1)
    z = np.array(seeds, dtype=np.uint64, ndmin=1) + steps * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    mixed: Words = z ^ (z >> np.uint64(31))
    return mixed


def shuffle(keys: Words, positions: IntArray, size: int) -> IntArray:
    """Where each position goes in the permutation of 0 ... size - 1 that its key chooses."""
    side = np.uint64(max(math.isqrt(size - 1) + 1, 4))
    places = positions.astype(np.uint64)
    walking = np.arange(len(places))
    while len(walking):
        left, right = np.divmod(places[walking], side)
        key = keys[walking]
        for turn in range(_ROUNDS):
            left, right = right, (left + words(key, np.uint64(turn) * side + right) % side) % side
        places[walking] = left * side + right
        walking = walking[places[walking] >= size]
    return places.astype(np.int64)


def sample(seed: int, positions: IntArray, weights: FloatArray) -> IntArray:
    """An independent choice for each position, with chances in proportion to `weights`."""
    uniform = (words(words(seed, 0), positions) >> np.uint64(11)).astype(np.float64) / 2.0**53
    edges = np.cumsum(weights)
    return np.searchsorted(edges / edges[-1], uniform, side="right")


def block_rows(
    order: Order, seed: int, block: IntArray, places: IntArray, counts: IntArray
) -> IntArray:
    """The row at each place of each block, where a block holds row i exactly counts[i] times."""
    size = int(counts.sum())
    if order == "shuffled":
        places = shuffle(words(seed, block), places, size)
    elif order == "high-to-low":
        places = size - 1 - places
    return np.searchsorted(np.cumsum(counts), places, side="right")
