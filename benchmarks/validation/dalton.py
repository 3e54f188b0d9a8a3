"""Lindsey's method: the values of Dalton's thesis beside ours. The tests hold the same cases."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reduction.fatigue.damage import assess_damage, cycle_table
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.library import load_material

LBF = 4.4482216152605
PSI = LBF / 25.4**2
SPECIMEN = DamageOptions(method="lindsey", area=0.7136 * 25.4**2, kt=2.73)
LIMIT_LOAD, ONE_G = 14289, 2198
SPECTRUM_A = np.repeat(
    np.arange(35, 126, 10) / 100 * LIMIT_LOAD,
    [17000, 9500, 6500, 4500, 2500, 1360, 440, 150, 40, 16],
)

# Table VIII: per cent of limit load, local stress in psi, R.
TEN_CYCLES = [
    (35, 19133, 0.4395),
    (65, 35532, 0.2367),
    (45, 24599, 0.3418),
    (85, 46465, 0.1810),
    (125, 66944, 0.1048),
    (35, 17725, 0.3957),
    (95, 50488, 0.1389),
    (45, 23185, 0.3025),
    (75, 39567, 0.1772),
    (55, 28646, 0.2448),
]
# For each R: the stresses of Table II in 100 psi, and the log N that Table IV predicts for them.
REGRESSION = {
    -0.6: (
        (675, 570, 528, 499, 465, 432, 391, 375, 352, 345),
        (3.9473, 4.4561, 4.5001, 4.5594, 4.6915, 4.9057, 5.3123, 5.5166, 5.8565, 5.9709),
    ),
    0.02: (
        (770, 620, 570, 535, 495, 455, 422, 410, 405, 401),
        (3.9532, 4.2822, 4.4084, 4.5682, 4.8329, 5.1857, 5.5398, 5.6817, 5.7428, 5.7925),
    ),
    0.1: (
        (735, 670, 630, 580, 540, 494, 483, 470, 465),
        (4.3987, 4.5079, 4.5818, 4.7535, 4.9766, 5.3346, 5.4359, 5.5630, 5.6140),
    ),
    0.25: (
        (800, 720, 672, 615, 565, 520, 510, 505, 503),
        (4.3372, 4.5122, 4.6042, 4.8307, 5.1665, 5.5763, 5.6798, 5.7331, 5.7547),
    ),
    0.4: (
        (761, 714, 655, 605, 557, 548, 540, 539),
        (4.3652, 4.3989, 4.6342, 5.0204, 5.5343, 5.6437, 5.7438, 5.7565),
    ),
    0.5: (
        (810, 750, 690, 648, 625, 623, 620, 619),
        (4.5818, 4.5777, 4.8648, 5.2530, 5.5250, 5.5505, 5.5892, 5.6022),
    ),
    0.6: (
        (792, 750, 725, 705, 702, 700, 698),
        (4.4482, 4.8706, 5.2119, 5.5317, 5.5831, 5.6179, 5.6530),
    ),
}


class Case(NamedTuple):
    name: str
    published: float
    ours: float
    tolerance: float  # as a share of the published value


def table(cases: Iterable[Case]) -> str:
    rows = (
        f"| {name} | {published:,.7g} | {ours:,.7g} | {100 * (ours / published - 1):+.3f} % |"
        for name, published, ours, _ in cases
    )
    return "\n".join(["| Case | Published | Ours | Difference |", "|---|--:|--:|--:|", *rows])


def flights(peaks, valley=ONE_G) -> History:
    """Each peak in lbf, followed by the 1-g load."""
    return History.of(np.column_stack((peaks, np.full(len(peaks), valley))).ravel() * LBF, "force")


def reduce(peaks, valley=ONE_G):
    return assess_damage(flights(peaks, valley), load_material("7075-T6"), SPECIMEN)


def printed() -> Iterator[Case]:
    card = load_material("7075-T6")
    peaks = [row[0] / 100 * LIMIT_LOAD for row in TEN_CYCLES]
    result, cycles = reduce(peaks), cycle_table(flights(peaks), card, SPECIMEN)
    yield Case("Table VIII: damage", 3.5077e-5, result.damage, 1e-4)
    yield Case("Table VIII: residual stress, psi", -1313, result.residual_stress / PSI, 5e-4)
    yield Case("Table VIII: residual strain", 7.3443e-6, result.yields[0].residual_strain, 2e-4)
    for row, (percent, stress, ratio) in enumerate(TEN_CYCLES):
        name = f"Table VIII: cycle {row + 1}, {percent} %"
        yield Case(f"{name}: stress, psi", stress, cycles.peak_stress[row] / PSI, 1e-4)
        yield Case(f"{name}: R", ratio, cycles.ratio[row], 5e-4)
    three_hours = reduce([12150] * 2 + [13600] * 3 + [15050] * 2, 2150).damage
    two_hours = reduce([12150] * 3 + [15050], 2150).damage
    yield Case("Table IX: damage, as calculated by hand", 3.9972e-5, three_hours, 5e-4)
    yield Case("Table X: damage, as calculated by hand", 1.5440e-5, two_hours, 5e-4)
    for load, stress in ((16432, 62544), (17861, 66942), (16450, 62605), (17900, 67046)):
        ours = reduce([load]).peak_stress / PSI
        yield Case(f"Table VII: stress at {load:,} lbf, psi", stress, ours, 3e-5)


def regression_misses() -> np.ndarray:
    fit = load_material("7075-T6").regression
    return np.concatenate(
        [
            fit.log_life(np.array(stresses) * 100 * PSI, ratio) - logs
            for ratio, (stresses, logs) in REGRESSION.items()
        ]
    )


def thousand_hours() -> Iterator[Case]:
    yield Case("High to low: damage", 4.7053e-3, reduce(SPECTRUM_A[::-1]).damage, 2e-5)
    yield Case("Low to high: damage", 6.3646e-3, reduce(SPECTRUM_A).damage, 2e-5)


def section(data: Path | None) -> str:
    misses = regression_misses()
    return f"""## Lindsey's method

From Dalton (1981). His program printed 3.9902e-5 for Table IX and 1.5534e-5 for Table X.
Table VIII's 9387.85 lbf is read as 9287.85.

{table(printed())}

All {len(misses)} values of log N in Table IV are met within {np.abs(misses).max():.5f}.

The thesis has no run of 1,000 hours. For Spectrum A's exact counts, the values in the second column
come from a separate calculation by the same equations.

{table(thousand_hours()).replace("Published", "Separate calculation")}
"""


if __name__ == "__main__":
    print(section(None))
