"""One table, written in random dialects, reads back as the same numbers."""

import random
import struct

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reduction.readers.formats import delimited
from reduction.readers.tables import Channel, open_table
from reduction.readers.text import decoding, layout
from tests.reduction.readers.reading import read_all, titles

COLUMNS = [("Prüfzeit", "s"), ("Force", "kN"), ("Déformation", "µm/m"), ("Stroke", "mm")]


def write(dice, table):
    separator = dice.choice([",", ";", "\t", "|", "  "])
    mark = dice.choice(".,")
    quoted = dice.random() < 0.3 or separator == mark
    style = dice.choice(["{!r}", "{:.17e}", "{:+.17G}", "{:.4f}", "{:,.4f}"])
    quoted = quoted or ("," in style and separator == ",")
    end = separator * dice.randrange(2)

    def line(cells):
        return separator.join(f'"{cell}"' if quoted else cell for cell in cells) + end

    def number(value):
        text = style.format(value).translate(str.maketrans(".,", ",." if mark == "," else ".,"))
        return text.replace("e", "D") if style == "{:.17e}" and mark == "." else text

    header = dice.choice(
        [
            [line(f"{name} ({unit})" for name, unit in COLUMNS)],
            [line(f"{name}[{unit}]" for name, unit in COLUMNS)],
            [line(name for name, _ in COLUMNS), line(unit for _, unit in COLUMNS)],
            [line(name for name, _ in COLUMNS), line(f"({unit})" for _, unit in COLUMNS)],
        ]
    )
    preamble = ["Test 12 of 2021", "# 3 gauges", line(["Width", number(12.5), "mm"]), ""]
    lines = [*dice.sample(preamble, dice.randrange(5)), *header]
    for row in table.tolist():
        lines += [line(map(number, row)), *dice.choice([[]] * 12 + [[""], ["# note"], header])]
    lines += dice.choice([[], ["End of test"]])
    text = dice.choice(["\n", "\r\n", "\r"]).join([*lines, *dice.choice([[], [""]])])
    return text.encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(80))
def test_a_table_reads_back_from_a_random_dialect(saved, monkeypatch, seed):
    dice = random.Random(seed)
    size = (dice.choice([2, 5, 60]), 4)
    table = np.round(np.random.default_rng(seed).normal(size=size) * [1, 50, 4000, 1e6], 4)
    path = saved(write(dice, table))
    monkeypatch.setattr(decoding, "_BLOCK", dice.choice([97, 1 << 19]))
    monkeypatch.setattr(layout, "SAMPLE", dice.choice([20, 3000]))
    said = []
    for compiled_from in (1 << 30, 0):
        monkeypatch.setattr(delimited, "COMPILED_FROM", compiled_from)
        found, values = read_all(path)
        assert_array_equal(values, table)
        assert titles(found) == [f"{name} ({unit})" for name, unit in COLUMNS]
        assert found.warnings == []
        said.append(found.notes)
    assert said[0] == said[1]


def test_the_compiled_path_rounds_as_python_does(saved, monkeypatch):
    monkeypatch.setattr(delimited, "COMPILED_FROM", 0)
    dice = random.Random(1)
    cells = ["9007199254740993", "9007199254740993.0000001", "4503599627370496.5", "1e23", "-0.0"]
    cells += ["5e-324", "2.2250738585072011e-308", "0.1000000000000000055511151231257827", "0e99"]
    for _ in range(4000):
        value = struct.unpack("d", dice.randbytes(8))[0]
        value = value if abs(value) < 1e29 else dice.gauss(0, 10) ** 9
        cells += [repr(value), f"{value:.{dice.randrange(25)}e}"]
        cells.append(f"{(2 * dice.getrandbits(52) + 2**53 + 1) * 5**3 + dice.randrange(-1, 2)}e-3")
    table = open_table(saved("x\n" + "\n".join(cells) + "\n"))
    values = table.read([Channel(table.columns[0])])[:, 0]
    assert values.tobytes() == np.array([float(cell) for cell in cells]).tobytes()
