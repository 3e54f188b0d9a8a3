"""Life-curve fits: published values beside ours. The tests hold the same cases."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reduction.fitting.strain_life import fit_strain_life
from reduction.fitting.stress_life import fit_stress_life
from rig.analyses import fit_strain_life as strain_life
from rig.analyses import fit_stress_life as stress_life
from rig.analyses.options import build

KSI = 6.894757293168361

# From pyLife's tests: lives in thousands of cycles at each stress. 10,000 is a run-out.
_LEVELS = {
    450: [34, 54, 60, 76],
    400: [53, 94, 207, 227],
    375: [68, 234, 396, 500, 600, 709],
    350: [170, 187, 220, 289, 309, 10_000],
    325: [675, 751, *[10_000] * 8],
    300: [895, *[10_000] * 9],
}
STRESS = np.array([stress for stress, lives in _LEVELS.items() for _ in lives], dtype=float)
CYCLES = 1000.0 * np.concatenate(list(_LEVELS.values()))

# DSTO-TR-2392, Table 21.
TABLE_21 = {
    10: 0.085, 20: 0.051, 30: 0.039, 40: 0.0325, 60: 0.025, 88: 0.02, 145: 0.0155, 200: 0.013,
    350: 0.0105, 400: 0.01, 500: 0.0093, 600: 0.0087, 700: 0.0083, 900: 0.0078, 1500: 0.007,
    2000: 0.0067, 3000: 0.0063, 5000: 0.0056, 40_000: 0.0032, 1_000_000: 0.0015,
}  # fmt: skip
TABLE_22 = {
    "C1": 0.00907, "B1": 0.05491, "C2": 0.5087, "G1": 0.81999,
    "C3": 0.04192, "B2": 0.24271, "C4": 1.37415, "G2": 0.99716,
}  # fmt: skip


class Case(NamedTuple):
    name: str
    published: float
    ours: float
    tolerance: float  # as a share of the published value


def runout_cases() -> Iterator[Case]:
    fit = fit_stress_life(STRESS, CYCLES, CYCLES == 1e7)
    yield Case("pyLife's 40 tests: endurance limit (MPa)", 335, fit.endurance_limit, 0.1)
    yield Case("The same: slope", 6.94, -1 / fit.b, 0.1)


def three_regions():
    return fit_strain_life(list(TABLE_21.values()), list(TABLE_21), plet=0.0105, elet=0.0063)


def _fit_file(analysis, path, **given):
    return analysis.run(build(analysis.Options, {"file": path, **given})).to_json()


def file_cases(data: Path) -> Iterator[Case]:
    fit = _fit_file(stress_life, data / "life" / "ae737_hw6_data.txt")
    yield Case(
        "AE 737 homework 6, life on stress: sigma_f (ksi)", 268.5, fit["sigma_f_MPa"] / KSI, 5e-4
    )
    yield Case("The same: b", -0.1018, fit["b"], 5e-4)
    published = {
        "life": {"sigma_f": 432.7, "b": -0.215},
        "strain": {"sigma_f": 273.7, "b": -0.1656, "epsilon_f": 0.2621, "c": -0.6881},
    }
    for regress, values in published.items():
        path = data / "life" / "ae737_hw7.txt"
        ours = _fit_file(strain_life, path, modulus=10_300 * KSI, regress=regress)
        for key, value in values.items():
            unit, found = (
                (" (ksi)", ours["sigma_f_MPa"] / KSI) if key == "sigma_f" else ("", ours[key])
            )
            name = f"AE 737 homework 7, `--regress {regress}`: {key}{unit}"
            yield Case(name, value, found, 2.4e-3 if value == -0.215 else 5e-4)


def table_22_strain(cycles: float, strain: float) -> float:
    constants = TABLE_22
    elastic = ("C1", "B1") if strain >= 0.0063 else ("C3", "B2")
    plastic = ("C2", "G1") if strain >= 0.0105 else ("C4", "G2")
    return sum(constants[size] / cycles ** constants[slope] for size, slope in (elastic, plastic))


def misses(fit) -> tuple[np.ndarray, np.ndarray]:
    """The error in strain at each row of Table 21, as a share: of Table 22, and of our fit."""
    theirs = [table_22_strain(n, strain) / strain - 1 for n, strain in TABLE_21.items()]
    ours = [
        next(region for region in fit.regions if strain >= region.low).strain(n) / strain - 1
        for n, strain in TABLE_21.items()
    ]
    return np.abs(theirs), np.abs(ours)


def section(data: Path | None) -> str:
    def rows(cases: list[Case]) -> list[str]:
        return [
            "",
            "| Case | Reference | Ours | Difference |",
            "|---|---:|---:|---:|",
            *(
                f"| {c.name} | {c.published:.5g} | {c.ours:.5g} | "
                f"{100 * (c.ours / c.published - 1):+.2f} % |"
                for c in cases
            ),
        ]

    fit = three_regions()
    theirs, ours = misses(fit)
    lines = [
        "## Fits of life curves",
        "",
        "pyLife's values are second-hand, and its own test allows them 10 %. For the AE 737 data, "
        "strain on life is the course's solution; the other rows are a separate regression.",
        *rows([*runout_cases(), *(file_cases(data) if data else ())]),
        "",
        "FAMSH's three regions, fitted to Table 21 of DSTO-TR-2392, beside its Table 22. The "
        f"largest error in strain is {100 * ours.max():.1f} % with our constants and "
        f"{100 * theirs.max():.1f} % with the published ones.",
        *rows([Case(key, value, fit.constants[key], 2e-3) for key, value in TABLE_22.items()]),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(section(Path(sys.argv[1]) if len(sys.argv) > 1 else None))
