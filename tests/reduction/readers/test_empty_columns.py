"""A column that is needed, and has its name but no numbers, is named as the cause."""

import pytest

from reduction import InputError, ReadOptions, read_curve, read_history
from reduction.fitting.life_table import LifeColumns, LifeTable
from rig.loading.spectrum_table import read_levels


def lives(path):
    return LifeTable(path, ReadOptions(), LifeColumns())


def stresses(path):
    return lives(path).stress(needed=True)


def strains(path):
    return lives(path).strains()


def spectrum(path):
    return read_levels(path, ReadOptions())


@pytest.mark.parametrize(
    ("read", "first", "second"),
    [
        (lives, "Stress (MPa)", "Cycles"),
        (stresses, "Cycles", "Stress (MPa)"),
        (strains, "Cycles", "Strain (%)"),
        (read_curve, "Strain (%)", "Load (kN)"),
        (read_history, "Time (s)", "Load (kN)"),
        (spectrum, "Peak (kN)", "Cycles"),
    ],
)
@pytest.mark.parametrize(
    ("cell", "cause"),
    [("", "is empty"), ("n/a", "is empty"), ("about 5", 'holds text such as "about 5"')],
)
def test_the_refusal_names_the_column(saved, read, first, second, cell, cause):
    rows = "".join(f"{value},{cell}\n" for value in (450, 400, 350, 300))
    with pytest.raises(InputError, match=f'column 2, "{second.split()[0]}" {cause}'):
        read(saved(f"{first},{second}\n{rows}"))


def test_a_column_of_labels_is_not_blamed(saved):
    path = saved("Cycles,Load type\n1000,axial\n5000,axial\n20000,bending\n")
    with pytest.raises(InputError, match="no column is plainly the stress"):
        stresses(path)


def test_a_script_is_not_sent_to_a_function_that_it_cannot_import(saved):
    path = saved("Cycles,a (mm)\n0,9\n40000,10.8\n80000,13.4\n120000,18\n160000,24.9\n")
    with pytest.raises(InputError, match=r"holds crack lengths, not a load history\. If its"):
        read_history(path)
