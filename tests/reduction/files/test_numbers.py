import numpy as np
import pytest

from reduction.files.number_text import csv_rows


@pytest.mark.parametrize("digits", [1, 9, 15])
def test_numbers_are_written_as_python_writes_them(digits):
    random = np.random.default_rng(digits)
    sizes = random.normal(size=3000) * 10.0 ** random.integers(-8, 14, 3000)
    edges = [0, 1, -10, 1e-4, 1e-5, 0.99999999999, 999999999.9, 1e15, -1e-123, 1e200]
    values = [float(f"{value:.{digits}g}") for value in sizes] + edges
    written = csv_rows(np.array(values)[:, None], [digits]).decode().splitlines()
    assert written == [f"{value:.{digits}g}" for value in values]


def test_long_numbers_are_rounded_and_unknown_ones_left_blank():
    values = np.array([[2 / 3, -0.0, np.inf, -1e-5 / 3, 5e-324]])
    assert csv_rows(values, [9] * 5) == b"0.666666667,0,,-3.33333333e-06,0\n"
