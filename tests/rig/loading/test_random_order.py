"""The random orders are a promise to every later release: never change a number here."""

import hashlib
import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from rig.loading.random_order import shuffle, words
from tests.rig.loading.plans import SPECTRUM_A, TABLE_I, plan_of, targets_of


def word(seed, position):
    """docs/sequences.md, "The random order", in Python's own integers."""
    z = (seed + (position + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def shuffled(items, key):
    side = max(4, math.ceil(math.sqrt(len(items))))
    for place in range(len(items)):
        while True:
            left, right = divmod(place, side)
            for turn in range(8):
                left, right = right, (left + word(key, turn * side + right)) % side
            place = left * side + right
            if place < len(items):
                break
        yield items[place]


def percentages(**keys):
    plan = plan_of(SPECTRUM_A, **keys)
    return np.rint(100 * targets_of(plan)[::2] / plan.reference).astype(int).tolist()


def listed(counts):
    return [35 + 10 * level for level, count in enumerate(counts) for _ in range(count)]


def test_words_are_those_of_splitmix64():
    # The usual test vector of Vigna's splitmix64.c (second-hand).
    assert words(1234567, np.arange(5)).tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ]


@pytest.mark.parametrize("seed", [1981, 2**63 - 1])
def test_the_shuffle_is_the_one_specified(seed):
    tenth = [1700, 950, 650, 450, 250, 136, 44, 15, 4, 2]
    first = list(shuffled(listed(TABLE_I), word(seed, 0)))
    assert percentages(seed=seed, hours=1100) == [*first, *shuffled(listed(tenth), word(seed, 1))]


def test_the_sampling_is_the_one_specified():
    cycles = listed(TABLE_I)
    expected = [cycles[(word(word(7, 0), i) >> 11) * 42006 >> 53] for i in range(42006)]
    assert percentages(seed=7, order="sampled") == expected


def test_seed_1981_keeps_its_sequence():
    expected = "ca4ebfd3f7cba4e6"
    assert hashlib.sha256(bytes(percentages())).hexdigest()[:16] == expected


def test_flights_are_ordered_as_specified():
    missions = [
        {"name": "hard", "flights": 5, "loads": ["9 N"]},
        {"name": "drawn", "flights": 2, "hours": 0.5, "spectrum": "mil-8866-a"},
    ]
    sizes = {"limit_load": "100 N", "one_g_load": "10 N", "ground_load": "-1 N"}
    drawn = list(shuffled(listed([17, 9, 7, 4, 3, 1, 1]), word(word(3, 2), 0)))
    expected = []
    for flight in shuffled(["hard"] * 5 + ["drawn"] * 2, word(3, 0)):
        expected += [9] if flight == "hard" else [drawn.pop(0) for _ in range(21)]
    targets = targets_of(plan_of(sizes, missions=missions, seed=3))
    assert np.rint(targets[1::2]).tolist() == expected


@pytest.mark.parametrize("size", [1, 2, 3, 16, 17, 1000, 42006])
def test_a_shuffle_loses_and_repeats_nothing(size):
    places = shuffle(np.repeat(words(5, 0), size), np.arange(size), size)
    assert sorted(places) == list(range(size))


def test_every_order_of_four_is_equally_likely():
    keys = np.repeat(words(1, np.arange(12000)), 4)
    orders = Counter(map(tuple, shuffle(keys, np.tile(np.arange(4), 12000), 4).reshape(-1, 4)))
    assert len(orders) == 24
    assert chisquare(list(orders.values())).pvalue > 0.001


def test_a_load_says_nothing_of_the_next():
    peaks = np.minimum(percentages(hours=5000), 85) // 10 - 3
    pairs = np.bincount(6 * peaks[:-1] + peaks[1:])
    shares = np.bincount(peaks) / len(peaks)
    assert chisquare(pairs, np.outer(shares, shares).ravel() * pairs.sum(), ddof=10).pvalue > 0.001
