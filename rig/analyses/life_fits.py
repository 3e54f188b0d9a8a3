"""What the fits of life curves share: their table of tests, and how its tests are shown."""

from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.arrays import BoolArray, FloatArray
from reduction.options import Option
from reduction.units import format_count
from rig.render.summary import Series

TableOfTests = Annotated[Path, Option("A table with one test to a row.", positional=True)]
BaseMaterial = Annotated[str | None, Option("A built-in material, or a card.", form="NAME|FILE")]


def points_of_tests(cycles: FloatArray, amplitude: FloatArray, runout: BoolArray) -> list[Series]:
    series = [Series("Failures", cycles[~runout], amplitude[~runout], "points")]
    if runout.any():
        series.append(Series("Run-outs", cycles[runout], amplitude[runout], "open points"))
    return series


def lives_to_draw(cycles: FloatArray) -> FloatArray:
    return np.geomspace(cycles.min() / 2, cycles.max() * 2, 300)


def count_of_tests(runout: BoolArray) -> str:
    return f"{format_count((~runout).sum(), 'failure')}, {format_count(runout.sum(), 'run-out')}"
