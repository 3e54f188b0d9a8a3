"""Crack growth: published and closed-form values beside ours. The tests hold the same cases."""

import math
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from reduction.crack.fitting import fit_crack_growth
from reduction.crack.geometry import CrackGeometry
from reduction.crack.growth import grow_crack
from reduction.crack.measurements import CrackColumns, read_crack_tests
from reduction.crack.options import GrowthOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.readers.tables import open_table

KSI, INCH = 6.894757293168361, 25.4
PARIS = {"law": "paris", "C": 1e-9, "n": 4}
BOEING = {"law": "boeing-walker", "m_T": 24, "p": 3.5, "q": 0.6}
OVERLOAD = [5, 20] * 5000 + [5, 40] + [5, 20] * 4999


class Case(NamedTuple):
    name: str
    published: float
    ours: float
    tolerance: float  # as a share of the published value


def card(law, strength="68 ksi", **keys):
    section = {"rate_unit": "in", "k_unit": "ksi*in^0.5", **law, **keys}
    return Material(name="case", yield_strength=strength, crack_growth=section)


def grow(ksi, material, a0, final=None, **options):
    """A run in inches and ksi."""
    history = History.of(np.array(ksi, dtype=float) * KSI, "stress")
    return grow_crack(
        history, material, GrowthOptions(a0 * INCH, final=final and final * INCH, **options)
    )


def paris_cycles(c, n, stress, first, last):
    power = 1 - n / 2
    integral = (last**power - first**power) / power if power else math.log(last / first)
    return integral / (c * (stress * math.sqrt(math.pi)) ** n)


def lives() -> Iterator[Case]:
    for n, stress in ((2, 10), (3, 10), (4, 0.3), (4, 60)):
        yield Case(
            f"Closed form: Paris, C 1e-9, n {n}, 0 to {stress} ksi, 0.1 to 1 in; cycles",
            paris_cycles(1e-9, n, stress, 0.1, 1),
            grow([0, stress], card(PARIS, n=n), 0.1, 1).cycles,
            1e-3,
        )
    edge = CrackGeometry("constant", beta=1.122)
    run = grow([0, 3, 0], card(PARIS), 0.5, geometry=edge, max_cycles=50_000)
    yield Case("Course: edge crack after 50,000 cycles; in", 0.51635, run.length / INCH, 2e-5)
    strip = CrackGeometry("edge-bending", width=0.25 * INCH)
    run = grow([0, 5.76] * 10 + [0, 9.6], card(BOEING), 0.01, geometry=strip)
    name = "Course: strip in bending, blocks of 11, to net-section yield"
    yield Case(f"{name}; cycles", 3_981_362, run.cycles, 1e-5)
    yield Case(f"{name}; in", 0.156066, run.length / INCH, 1e-5)
    yield Case("The same by the Boeing method; cycles", 3_981_362, run.boeing.passes * 11, 1e-5)
    name = "Separate calculation: one overload in 10,000 cycles"
    for label, length, model in (
        ("no retardation", 0.766, {}),
        ("Wheeler m 1.5", 0.480, {"retardation": "wheeler", "wheeler_exponent": 1.5}),
    ):
        run = grow(OVERLOAD, card(BOEING), 0.25, max_cycles=10_000, **model)
        yield Case(f"{name}, {label}; in", length, run.length / INCH, 0.01)


def betas() -> Iterator[Case]:
    """Each formula against another published solution of the same problem."""

    def beta(name, length, **sizes):
        return float(CrackGeometry(name, **sizes).factor(length))

    for x in (0.2, 0.5, 0.8):
        koiter = polyval(x, (1, -0.5, 0.370, -0.044)) / math.sqrt(1 - x)
        yield Case(f"centre, 2a/W {x}: Koiter", koiter, beta("centre", x, width=2), 0.004)
    for x in (0.01, 0.3, 0.6):
        # Each of the two formulas claims 0.5 %.
        tension = polyval(x, (1.12, -0.231, 10.55, -21.72, 30.39))
        yield Case(f"edge, a/W {x}: Murakami", tension, beta("edge", x, width=1), 0.01)
    for x in (0.01, 0.3, 0.6):
        bending = polyval(x, (1.121, -1.199, 4.775, -1.628, -7.035, 13.27))
        ours = beta("edge-bending", x, width=1)
        yield Case(f"edge-bending, a/W {x}: Murakami", bending, ours, 0.03)
    compact = CrackGeometry("compact", width=50.0, thickness=12.5)
    for length, k in ((15.43065, 10.2813), (20.50391, 13.3739), (26.97975, 19.6222)):
        ours = 5000 * float(compact.intensity(length)) / math.sqrt(1000)
        name = f"compact, a/W {length / 50:.2f}: K in easigrow's example, MPa m^0.5"
        yield Case(name, k, ours, 1e-3)
    for x in (0.1, 1, 5):
        bowie = 0.6762 + 0.8734 / (0.3246 + x)
        yield Case(f"hole-one, a/r {x}: fit to Bowie", bowie, beta("hole-one", x, diameter=2), 0.03)
    for x in (0.1, 1, 5):
        bowie = 0.9439 + 0.6865 / (0.2772 + x)
        yield Case(f"hole-two, a/r {x}: fit to Bowie", bowie, beta("hole-two", x, diameter=2), 0.03)
    for width, x in ((4, 0.5), (8, 0.5), (8, 1.5)):
        wide = (3.404 + 3.8172 * x) / (1 + 3.9273 * x - 0.00695 * x * x)
        edges = (math.cos(math.pi / width) * math.cos(math.pi * (1 + x) / width)) ** -0.5
        power = 0.98 + (0.05 * width) ** 0.1
        refined = 1 - ((0.66 * width - 0.14) ** -power - 0.02) * (2 * x / (width - 2)) ** 4.5
        ours = beta("hole-two", x, diameter=2, width=width)
        name = f"hole-two, D/W {2 / width}, a/r {x}: course notes"
        yield Case(name, wide * edges * refined, ours, 0.03)


def fit_virkler(data: Path, rates: str):
    sheet = CrackGeometry("centre", width=152.4, thickness=2.54)
    columns = CrackColumns("23.35 kN", 0.2, specimen="1", cycles="2:kilocycles", length="3:mm")
    tests = read_crack_tests(open_table(data / "crack" / "virkler_digitised.csv"), columns, sheet)
    return fit_crack_growth(list(tests), sheet, rate_method=rates)


def virkler_errors(fit) -> list[float]:
    """For each specimen, the error in life of a full run with its own constants."""
    history, errors = History.of([4670.0, 23350.0], "force"), []
    for each in fit.specimens:
        section = {**fit.section(), "C": each.C, "n": each.n}
        first, last = each.specimen.lengths[[0, -1]]
        options = GrowthOptions(first, fit.geometry, final=last)
        run = grow_crack(history, Material(name="fit", crack_growth=section), options)
        errors.append(run.cycles / each.specimen.life - 1)
    return errors


def _table(cases: Iterable[Case]) -> list[str]:
    rows = [
        f"| {name} | {published:,.7g} | {ours:,.7g} | {100 * (ours / published - 1):+.3f} % |"
        for name, published, ours, _ in cases
    ]
    return ["| Case | Reference | Ours | Difference |", "|---|---:|---:|---:|", *rows, ""]


def section(data: Path | None) -> str:
    lines = [
        "## Crack growth",
        "",
        "The course is N. Smith's AE 737, Wichita State University.",
        "",
        *_table(lives()),
        "Beta, each against a solution other than the one that is built in. Murakami, Koiter and",
        "the fit to Bowie are second-hand, from easigrow.",
        "",
        *_table(betas()),
    ]
    if data is not None:
        lines += [
            "The fit of crack growth, on Virkler's 68 tests: each is fitted with its own Paris",
            "constants, and grown again with them. This checks the fit and predicts nothing; the",
            "prediction is under [Measured lives](#measured-lives).",
            "",
            "| Rates | Common n | Median error in life | Worst error | Within 10 % |",
            "|---|---:|---:|---:|---:|",
        ]
        for rates in ("secant", "polynomial"):
            fit = fit_virkler(data, rates)
            errors = 100 * np.abs(virkler_errors(fit))
            lines.append(
                f"| {rates} | {fit.constants.n:.2f} | {np.median(errors):.2f} % | "
                f"{errors.max():.2f} % | {(errors <= 10).sum()} of {len(errors)} |"
            )
    return "\n".join(lines).rstrip() + "\n"


if __name__ == "__main__":
    print(section(Path(sys.argv[1]) if len(sys.argv) > 1 else None))
