"""Counting, stress-life and strain-life: published values beside ours. Tests hold the same cases.

python -m benchmarks.validation.fatigue [DATA_FOLDER]
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.validation.dalton import PSI, Case, table
from reduction.counting.rainflow import count_cycles
from reduction.fatigue.damage import assess_damage
from reduction.fatigue.life_curves import life_at, strain_life_curve
from reduction.fatigue.mean_stress import cycle_life, mean_stress_rule
from reduction.fatigue.neuber_glinka import notch_curve, solve_notch
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import load_material
from reduction.readers.histories import read_history

KSI = 1000 * PSI
ASTM_EXAMPLE = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
ASTM_COUNTS = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}

# DSTO-TR-2392: Table 21 (cycles: strain amplitude), Table 22's fit to it, and Figure 18.
TABLE_21 = {
    10: 0.085, 20: 0.051, 30: 0.039, 40: 0.0325, 60: 0.025, 88: 0.02, 145: 0.0155, 200: 0.013,
    350: 0.0105, 400: 0.01, 500: 0.0093, 600: 0.0087, 700: 0.0083, 900: 0.0078, 1500: 0.007,
    2000: 0.0067, 3000: 0.0063, 5000: 0.0056, 40000: 0.0032, 1000000: 0.0015,
}  # fmt: skip
TABLE_22 = {
    "C1": 0.00907, "B1": 0.05491, "C2": 0.5087, "G1": 0.81999, "C3": 0.04192, "B2": 0.24271,
    "C4": 1.37415, "G2": 0.99716, "PLET": 0.0105, "ELET": 0.0063,
}  # fmt: skip
FIGURE_18 = {
    "C1": 0.01039, "B1": 0.07363, "C2": 0.17734, "G1": 0.57856, "C3": 0.02204, "B2": 0.1645,
    "C4": 5316, "G2": 2.1493, "PLET": 0.0103, "ELET": 0.005747,
}  # fmt: skip


def card(modulus, k, n, sigma_f, b, epsilon_f, c, **keys) -> Material:
    return Material(
        name="case",
        E=f"{modulus} MPa",
        cyclic={"K_prime": f"{k} MPa", "n_prime": n},
        strain_life={"sigma_f": f"{sigma_f} MPa", "b": b, "epsilon_f": epsilon_f, "c": c},
        **keys,
    )


def reduce(stresses, material, **options):
    return assess_damage(History.of(stresses, "stress"), material, DamageOptions(**options))


def famsh_curve(constants):
    return strain_life_curve(Material(name="case", strain_life=constants).strain_life, 1.0)


def counting() -> Iterator[Case]:
    cycles = count_cycles(ASTM_EXAMPLE)
    for span, count in ASTM_COUNTS.items():
        ours = cycles.count[cycles.range == span].sum()
        yield Case(f"ASTM E1049's example: cycles of range {span}", count, ours, 0)


def stress_life() -> Iterator[Case]:
    alloy = Material(name="2024-T4", stress_life={"sigma_f": "131 ksi", "b": -0.102})
    notch = {"kt": 3, "notch_radius": 0.125 * 25.4, "notch_length": 0.02 * 25.4}
    result = reduce([27.2975 * KSI, -27.2975 * KSI], alloy, **notch)
    yield Case("Notched 2024-T4, ±27.2975 ksi: Kf", 2.72414, result.kf, 2e-6)
    yield Case("The same: cycles", 128.8, result.passes, 5e-4)
    # N = 1e7 (S/1000)^-5
    line = Material(name="case", stress_life={"sigma_f": f"{1000 * 2e7**0.2} MPa", "b": -0.2})
    result = reduce([1760.17, -1760.17] * 500 + [369, -369] * 500, line)
    yield Case("500 cycles at each of two amplitudes: damage", 8.451e-4, result.pass_damage, 1e-4)


def strain_life() -> Iterator[Case]:
    result = reduce(
        [100, -100], card(207000, 1240, 0.27, 886, -0.14, 0.28, -0.5), kt=2.53, mean_stress="none"
    )
    yield Case("Kt 2.53, ±100 MPa: local stress, MPa", 182.0, result.peak_stress, 3e-4)
    yield Case("The same: local strain", 0.001699, result.worst.peak_strain[0], 3e-4)
    yield Case("The same: reversals", 107_595, 2 * result.passes, 1e-5)
    result = reduce([375, -375], card(210000, 1060, 0.14, 1160, -0.081, 1.1, -0.65), kt=2.38984)
    yield Case("Kf 2.38984, ±375 MPa, SWT: local stress, MPa", 506.73, result.peak_stress, 1e-5)
    yield Case("The same: cycles", 2919.9, result.passes, 2e-5)
    steel = card(200000, 1000, 0.1, 938, -0.0648, 1.38, -0.704)
    curve = strain_life_curve(steel.strain_life, steel.E)
    for name, life in (("none", 8124), ("morrow", 1426), ("modified-morrow", 6597), ("swt", 5091)):
        ours = cycle_life(
            0.004, 501.0, 100.0, mean_stress_rule(name, "strain-life", steel)[0], curve
        )
        yield Case(f"Strain amplitude 0.004, mean 100 MPa, {name}: cycles", life, ours, 0.5 / life)


def famsh() -> Iterator[Case]:
    cyclic = {
        "K_prime": f"{1 / 1.31575e-5} psi",
        "n_prime": 1 / 3.27,
        "proportional_limit": "68 ksi",
    }
    curve = notch_curve(Material(name="case", cyclic=cyclic).cyclic, 10300 * KSI, "strain")
    stress = solve_notch(0.010935 * 10300 * KSI, curve)[0] / KSI
    yield Case("7075-T651: stress at a strain of 0.010935, ksi", 80.959, stress, 2e-5)
    curve = famsh_curve({"C1": 0.01103, "B1": 0.0588, "C2": 0.3221, "G1": 0.7444})
    for cycles, strain in ((92, 0.0195759), (194, 0.0144739), (500, 0.0108079)):
        yield Case(f"Figure 16: cycles at {strain}", cycles, life_at(strain, curve), 1e-4)
    curve = famsh_curve(TABLE_22)
    cycles = max(TABLE_21, key=lambda n: abs(curve.amplitude(n) / TABLE_21[n] - 1))
    name = f"Table 22 against Table 21, at its worst: strain at {cycles:,} cycles"
    yield Case(name, TABLE_21[cycles], curve.amplitude(cycles), 0.03)


def sequences(data: Path) -> Iterator[Case]:
    alloy = card(71000, 979, 0.106, 1315, -0.126, 0.19, -0.52)
    files = {
        "easigrow_rainflow-seq2.txt": (669.5, 283.24731, 200, alloy, 63.748, 209.67),
        "rfcnt_long_series.csv": (
            2363.5,
            1.4397176e11,
            0.1,
            load_material("RQC-100"),
            2543.7,
            2689.6,
        ),
    }
    for name, (count, cubes, scale, material, swt, morrow) in files.items():
        values = read_history(data / "loads" / name).read()
        cycles = count_cycles(values)
        yield Case(f"`{name}`: cycles", count, cycles.count.sum(), 0)
        yield Case("The same: sum of count × range³", cubes, cycles.count @ cycles.range**3, 1e-7)
        for rule, passes in (("swt", swt), ("modified-morrow", morrow)):
            ours = reduce(values * scale, material, kt=3, mean_stress=rule).passes
            yield Case(f"The same × {scale} MPa, Kt 3, {rule}: passes", passes, ours, 5e-5)


def section(data: Path | None) -> str:
    files = "Other labs' load sequences were not at hand for this run."
    if data is not None:
        files = "Two sequences, from easigrow and from rfcnt, against a separate calculation:\n\n"
        files += table(sequences(data)).replace("Published", "Separate calculation")
    return f"""## Counting, stress-life and strain-life

{table(counting())}

Worked examples of stress-life, then of strain-life, second-hand from course notes and public code:

{table([*stress_life(), *strain_life()])}

FAMSH's material forms, from DSTO-TR-2392:

{table(famsh())}

{files}
"""


if __name__ == "__main__":
    print(section(Path(sys.argv[1]) if sys.argv[1:] else None))
