"""Fit the fatigue constants of the two 7075 cards to measured lives.

python -m benchmarks.validation.cards FOLDER
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize

from benchmarks.validation.dalton import PSI
from reduction.fatigue.life_curves import coffin_manson, life_at
from reduction.fatigue.neuber_glinka import STRAIN, power_curve, solve_notch
from reduction.fitting.stress_life import fit_stress_life
from reduction.materials.library import load_material

PLATE_MODULUS = 71_700  # MPa, as Zhao and Jiang measured it


class Tests(NamedTuple):
    """Constant-amplitude tests of smooth specimens that broke. Stresses are in MPa."""

    strain: np.ndarray  # amplitude
    amplitude: np.ndarray
    mean: np.ndarray
    cycles: np.ndarray

    def take(self, rows) -> "Tests":
        return Tests(*(column[rows] for column in self))

    @property
    def fully_reversed(self) -> np.ndarray:
        return np.abs(self.mean) < 0.1 * self.amplitude


def read_rows(path: Path) -> list[list[str]]:
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]


def sheet_tests(data: Path) -> Tests:
    """Dalton's Table II. It gives no strains, so they are taken as elastic."""
    peak, ratio, cycles = np.array(read_rows(data / "lives/al7075_t6_sheet_dalton.csv"), float).T
    amplitude, mean = (peak * PSI * (1 + sign * ratio) / 2 for sign in (-1, 1))
    return Tests(amplitude / load_material("7075-T6").E, amplitude, mean, cycles)


def plate_tests(data: Path, result: str = "failure") -> Tests:
    """Zhao and Jiang (2008), Tables 2 and 3."""
    rows = [row[1:5] for row in read_rows(data / "lives/al7075_t651_zhao.csv") if row[5] == result]
    percent, *rest = np.array(rows, float).T
    return Tests(percent / 100, *rest)


def fit_life_curve(tests: Tests, name: str) -> dict[str, float]:
    """Least squares of log life, with Morrow's line to the card's fracture strength."""
    card = load_material(name)
    equivalent = tests.strain / (1 - tests.mean / card.fracture_strength)

    def misses(x):
        curve = coffin_manson(np.exp(x[0]) / card.E, x[1], np.exp(x[2]), x[3])._replace(top=np.inf)
        return np.log([life_at(strain, curve) for strain in equivalent] / tests.cycles)

    x = optimize.least_squares(misses, [7.4, -0.16, -1.0, -0.9], xtol=1e-12, ftol=1e-12).x
    return {"sigma_f": np.exp(x[0]), "b": x[1], "epsilon_f": np.exp(x[2]), "c": x[3]}


def fit_stress_curve(tests: Tests, name: str) -> dict[str, float]:
    """As `fit_life_curve`, on the stresses of the tests that lasted 1,000 cycles or more."""
    tests = tests.take(tests.cycles >= 1000)
    equivalent = tests.amplitude / (1 - tests.mean / load_material(name).fracture_strength)
    fit = fit_stress_life(equivalent, tests.cycles)
    return {"sigma_f": fit.sigma_f, "b": fit.b}


def fit_cyclic_curve(tests: Tests) -> dict[str, float]:
    """Least squares of stress, through the tests that are near yield or beyond it."""
    tests = tests.take(tests.strain > 0.006)

    def misses(x):
        curve = power_curve(STRAIN, PLATE_MODULUS, x[0], 1 / x[1])
        return [solve_notch(PLATE_MODULUS * e, curve)[0] for e in tests.strain] - tests.amplitude

    return dict(
        zip(
            ("K_prime", "n_prime"),
            optimize.least_squares(misses, [800, 0.1], x_scale="jac", ftol=1e-14).x,
            strict=True,
        )
    )


def short_plate_tests(plate: Tests) -> np.ndarray:
    """Those that stand in for the sheet below its 10,000 cycles."""
    return plate.fully_reversed & (plate.cycles < 1e4)


def constants(data: Path) -> dict[tuple[str, str], dict[str, float]]:
    """For each card and section."""
    sheet, plate = sheet_tests(data), plate_tests(data)
    both = Tests(*map(np.append, sheet, plate.take(short_plate_tests(plate))))
    ratios = (sheet.mean - sheet.amplitude) / (sheet.mean + sheet.amplitude)
    walker = fit_stress_life(sheet.amplitude, sheet.cycles, r_ratio=ratios)
    return {
        ("7075-T6", "strain_life"): fit_life_curve(both, "7075-T6"),
        ("7075-T6", "mean_stress"): {"walker_gamma": walker.walker_gamma},
        ("7075-T651", "cyclic"): fit_cyclic_curve(plate),
        ("7075-T651", "strain_life"): fit_life_curve(plate, "7075-T651"),
        ("7075-T651", "stress_life"): fit_stress_curve(plate, "7075-T651"),
    }


if __name__ == "__main__":
    for place, values in constants(Path(sys.argv[1])).items():
        print(*place, ", ".join(f"{key} = {value:.4g}" for key, value in values.items()))
