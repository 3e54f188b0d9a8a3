import collections

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.validation.fatigue import ASTM_EXAMPLE
from reduction.counting.result import CountOptions, count_history
from reduction.errors import InputError
from reduction.history import History
from tests.reduction.counting import reference

histories = st.lists(st.integers(-6, 6), min_size=1, max_size=40)


def count(values, **options):
    return count_history(History.of(values), CountOptions(**options))


def by_range(result):
    counts = collections.Counter()
    for row in result.to_json()["rows"]:
        counts[row["range"]] += row["count"]
    return counts


def test_range_pairs_of_the_standards_example():
    # A-B, E-F and C-D going forwards, then H-I coming back.
    assert by_range(count(ASTM_EXAMPLE, range_pair=True)) == {3: 1, 4: 1, 8: 1, 6: 1}


@settings(max_examples=150)
@given(histories)
def test_range_pairs_follow_the_standards_steps(history):
    assert by_range(count(history, range_pair=True)) == reference.range_pairs(history)


@given(histories, st.booleans(), st.booleans())
def test_level_crossings_are_those_of_the_history_itself(history, repeat, range_pair):
    crossings = count(history, bin_width=0.5, repeat=repeat, range_pair=range_pair).crossings
    path = history + history[:1] if repeat else history
    assert crossings.counts.tolist() == [reference.crossings(path, x) for x in crossings.levels]


def test_exceedance_and_equivalent_range_of_the_standards_example():
    result = count(ASTM_EXAMPLE, slopes=[3], equivalent_cycles=10)
    assert [part.tolist() for part in result.exceedance] == [[9, 8, 6, 4, 3], [0.5, 1.5, 2, 3.5, 4]]
    cubes = 0.5 * 27 + 1.5 * 64 + 0.5 * 216 + 512 + 0.5 * 729
    assert result.equivalent_ranges == {3: pytest.approx((cubes / 10) ** (1 / 3))}


def test_bins_of_a_fifth_are_distinct_and_hold_their_lower_edge():
    matrix = count([0, 0.6, 0, 0.2, 0, 1.4, 0], bin_width=0.2).matrix
    assert matrix.ranges.edges.tolist() == [0, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6]
    assert matrix.counts.sum(axis=1).tolist() == [0, 1, 0, 1, 0, 0, 0, 1]
    assert matrix.counts[7, 3] == 1  # range 1.4, mean 0.7


def test_levels_keep_the_steps_of_a_noisy_spectrum_apart():
    rng = np.random.default_rng(3)
    peaks = rng.permutation(np.repeat([35, 45, 55, 125], [400, 300, 200, 2]))
    history = np.column_stack((peaks, 0 * peaks + 15)).ravel() + rng.normal(0, 0.05, 2 * len(peaks))
    assert [level.cycles for level in count(history, repeat=True).levels] == [400, 300, 200, 2]
    assert 15 <= len(count(rng.uniform(size=5000)).levels) <= 20


@pytest.mark.parametrize("history", [[], [2], [1e99, 1e99], [1e-300, -1e-300], [1e99, -1e99]])
def test_extreme_histories_give_a_result(history):
    assert count(history).cycles == 0.5 * (len(set(history)) > 1)


@pytest.mark.parametrize("options", [{"bin_width": 1e-9}, {"bin_width": 0}, {"slopes": [0]}])
def test_impossible_options_are_refused(options):
    with pytest.raises(InputError, match="`bin_width`|`slopes`"):
        count(ASTM_EXAMPLE, **options)
