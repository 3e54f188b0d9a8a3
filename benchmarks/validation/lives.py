"""Predicted beside measured lives, with the built-in cards. The tests hold the same cases."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.validation import cards
from reduction.crack.geometry import CrackGeometry
from reduction.crack.growth import grow_crack
from reduction.crack.options import GrowthOptions
from reduction.fatigue.damage import assess_damage
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.materials.card import Material
from reduction.materials.library import load_material

PLOT = Path(__file__).parents[2] / "docs" / "measured-lives.svg"

# SAE AE-6: load amplitude in kN, and each specimen's reversals to fracture.
KEYHOLE = {
    "Man-Ten": {62.3: [148], 31.1: [4740], 22.2: [21_000], 8.9: [2_428_000]},
    "RQC-100": {
        66.7: [394],
        62.3: [650],
        35.6: [9000],
        17.8: [171_240, 308_800, 339_000],
        15.6: [501_800],
        13.2: [1_381_000, 2_232_000],
    },
}
MPA_PER_KN, KEYHOLE_KT, KEYHOLE_RADIUS = 11.2, 3.0, 4.76
NOTCHES = {
    "Neuber, Kt (the default)": {},
    "Neuber, Kf": {"notch_radius": KEYHOLE_RADIUS},
    "Glinka, Kt": {"notch": "glinka"},
    "Glinka, Kf": {"notch": "glinka", "notch_radius": KEYHOLE_RADIUS},
}


class Lives(NamedTuple):
    """In cycles. A prediction of no damage is infinite."""

    measured: np.ndarray
    predicted: np.ndarray
    warned: np.ndarray

    @classmethod
    def of(cls, measured, results) -> "Lives":
        predicted = [np.inf if r.passes is None else r.life_cycles for r in results]
        warned = [bool(result.warnings) for result in results]
        return cls(np.array(measured, float), np.array(predicted), np.array(warned))

    @property
    def ratios(self) -> np.ndarray:
        return self.predicted / self.measured

    @property
    def within_three(self) -> int:
        return int((np.abs(np.log(self.ratios)) <= np.log(3)).sum())

    @property
    def mean(self) -> float:
        return float(np.exp(np.log(self.ratios).mean()))

    def cells(self) -> str:
        low, high = self.ratios.min(), self.ratios.max()
        return f"{self.mean:.2f} | {low:.2g} to {high:.2g} | {self.within_three} of {len(self[0])}"


def by_stress(tests: cards.Tests, card: Material, **options) -> Lives:
    """The tests of 1,000 cycles or more, each as a history of its two stresses."""
    tests = tests.take(tests.cycles >= 1000)
    ends = zip(tests.mean - tests.amplitude, tests.mean + tests.amplitude, strict=True)
    histories = (History.of(pair, "stress") for pair in ends)
    results = [assess_damage(history, card, DamageOptions(**options)) for history in histories]
    return Lives.of(tests.cycles, results)


def by_strain(tests: cards.Tests, card: Material) -> Lives:
    """The fully reversed tests, each as a history of its two strains."""
    tests = tests.take(tests.fully_reversed)
    results = [assess_damage(History.of([e, -e], "strain"), card) for e in tests.strain]
    return Lives.of(tests.cycles, results)


def each_left_out(plate: cards.Tests) -> Lives:
    """Each test by the plate's stress-life curve, refitted without that test."""
    plate, card, parts = plate.take(plate.cycles >= 1000), load_material("7075-T651"), []
    for this in np.eye(len(plate.cycles), dtype=bool):
        curve = card.stress_life.model_copy(
            update=cards.fit_stress_curve(plate.take(~this), card.name)
        )
        parts.append(by_stress(plate.take(this), card.model_copy(update={"stress_life": curve})))
    return Lives(*map(np.concatenate, zip(*parts, strict=True)))


def _keyhole(steel: str, kilonewtons, options):
    history = History.of(MPA_PER_KN * np.asarray(kilonewtons), "stress")
    return assess_damage(history, load_material(steel), DamageOptions(kt=KEYHOLE_KT, **options))


def keyhole_reversed(**options) -> Lives:
    tests = [
        (reversals / 2, _keyhole(steel, [load, -load], options))
        for steel, loads in KEYHOLE.items()
        for load, lives in loads.items()
        for reversals in lives
    ]
    return Lives.of(*zip(*tests, strict=True))


def keyhole_transmission(data: Path, **options) -> Lives:
    """To a crack of 2.5 mm."""
    block = np.loadtxt(data / "lives/keyhole_transmission.txt") / 999
    rows = cards.read_rows(data / "lives/keyhole_transmission_lives.csv")
    results = [_keyhole(steel, float(peak) * block, options) for steel, peak, *_ in rows]
    measured = [
        float(row[2]) * result.pass_cycles for row, result in zip(rows, results, strict=True)
    ]
    return Lives.of(measured, results)


def virkler(data: Path) -> Lives:
    """Each test grown from its first length to its last, by the built-in card."""
    from benchmarks.validation.crack import fit_virkler

    sheet, card = CrackGeometry("centre", width=152.4, thickness=2.54), load_material("2024-T3")
    history = History.of([4670.0, 23350.0], "force")
    specimens = [each.specimen for each in fit_virkler(data, "secant").specimens]
    runs = [
        grow_crack(history, card, GrowthOptions(each.lengths[0], sheet, final=each.lengths[-1]))
        for each in specimens
    ]
    columns = [each.life for each in specimens], [run.cycles for run in runs]
    return Lives(*map(np.array, (*columns, [bool(run.warnings) for run in runs])))


def comparisons(data: Path) -> Iterator[tuple[str, str, str, Lives, bool]]:
    """The tests, what predicts them, whether that is blind, the lives, and whether to plot them."""
    sheet, plate = cards.sheet_tests(data), cards.plate_tests(data)
    t6, t651 = load_material("7075-T6"), load_material("7075-T651")
    name = "7075-T6 sheet"
    yield name, "`7075-T6`", "Fitted", by_stress(sheet, t6), True
    for method in ("strain-life", "stress-life"):
        yield name, f"`7075-T6`, {method}", "Fitted", by_stress(sheet, t6, method=method), False
    yield name, "`7075-T651`", "Blind", by_stress(sheet, t651), False
    name = "7075-T651 plate"
    yield name, "`7075-T651`", "Fitted", by_stress(plate, t651), True
    yield (
        name,
        "The same, refitted without each test",
        "Blind, same stock",
        each_left_out(plate),
        False,
    )
    strain_life = by_stress(plate, t651, method="strain-life")
    yield name, "`7075-T651`, strain-life", "Fitted", strain_life, False
    yield "The plate, by its strains", "`7075-T651`", "Fitted", by_strain(plate, t651), True
    unseen = plate.take(~cards.short_plate_tests(plate))
    yield (
        "The plate, less its short reversed tests",
        "`7075-T6`",
        "Blind",
        by_stress(unseen, t6),
        True,
    )
    steels = "`Man-Ten`, `RQC-100`"
    yield "Keyhole, fully reversed", steels, "Blind", keyhole_reversed(), True
    yield "Keyhole, transmission history", steels, "Blind", keyhole_transmission(data), True
    yield "Virkler's crack growth", "`2024-T3`", "Blind", virkler(data), True


def draw(rows, path: Path) -> None:
    import matplotlib as mpl
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.2), layout="constrained")
    ends, marks = np.array([1.0, 1e8]), iter("osD^vP*")
    for axes, basis in zip(figure.subplots(1, 2), ("Fitted", "Blind"), strict=True):
        axes.fill_between(ends, ends / 3, ends * 3, color="0.9", lw=0, label="Within a factor of 3")
        axes.plot(ends, ends, color="0.4", lw=0.8)
        for tests, card, kind, lives, plotted in rows:
            if plotted and kind == basis:
                label = f"{tests}: {card.replace('`', '')}"
                axes.plot(*lives[:2], next(marks), ms=4.5, mfc="none", label=label)
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal", title=basis)
        axes.set(xlabel="Measured life (cycles)", ylabel="Predicted life (cycles)")
        axes.text(2, 3e7, "Unsafe", color="0.4")
        axes.legend(loc="lower right", fontsize=7.5, frameon=False)
    with mpl.rc_context({"svg.hashsalt": "lives", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def _notch_rules(data: Path) -> str:
    columns = "mean | Range | Within × 3"
    lines = [
        f"| Notch rule | Fully reversed: {columns} | Transmission: {columns} |",
        "|---" + "|--:" * 6 + "|",
    ]
    for name, options in NOTCHES.items():
        both = keyhole_reversed(**options), keyhole_transmission(data, **options)
        lines.append(f"| {name} | {' | '.join(lives.cells() for lives in both)} |")
    return "\n".join(lines)


def section(data: Path | None) -> str:
    if data is None:
        return "## Measured lives\n\nThe files of measured lives were not at hand for this run.\n"
    rows = list(comparisons(data))
    draw(rows, PLOT)
    table = "\n".join(
        f"| {tests} | {card} | {basis} | {lives.cells()} |" for tests, card, basis, lives, _ in rows
    )
    return f"""## Measured lives

![Predicted against measured lives]({PLOT.name})

Each ratio is the predicted life over the measured one, so above 1 is unsafe. The mean is geometric.
Options are the defaults unless a method is named. **Fitted** means that the card's constants come
from those very tests, which flatters them. **Blind** means that they do not.

| Tests | Card | Basis | Mean | Range | Within × 3 |
|---|---|---|--:|--:|--:|
{table}

**Expect a factor of 3 either way on a smooth specimen, and more at a notch or in other stock.** No
notched aluminium specimen and no flight-load test is among these.

- **Sheet.** Dalton (1981), Table II: points read off the curves of NACA TN 2324, at R from −0.6 to
  0.6. They lie on faired curves, so they lack the scatter of specimens.
- **Plate.** Zhao and Jiang (2008), Int. J. Fatigue 30, 834, Tables 2 and 3 (second-hand): smooth
  specimens with means from −279 to 498 MPa. As stresses, the failures from 1,000 cycles on; as
  strains, the fully reversed ones of any life. Its short reversed tests are in the `7075-T6` card.
- **Keyhole.** The SAE programme (AE-6, second-hand): Kt 3, a root radius of 4.76 mm and 11.2 MPa
  per kN. The fully reversed lives are to fracture, and the others to a crack of 2.5 mm.
- **Virkler.** 68 tests of 2024-T3, read off a figure. Assumed: a centre crack in a sheet 152.4 mm
  by 2.54 mm, under a peak of 23.35 kN at R = 0.2.

The mean-stress rule of both 7075 cards was chosen with the sheet and the plate in view, so their
blind rows are blind in the constants only. [Materials](materials.md#built-in-cards) has the fits.

### Neuber or Glinka

The keyhole tests again, by each notch rule, with Kt and with Peterson's Kf:

{_notch_rules(data)}

- **For a life that errs on the safe side, keep the default.** Neuber's rule with Kt was short in
  nearly every test, by 2 to 5 times on average.
- **For a best estimate, give `--notch glinka --notch-radius`.** It came closest in both sets, but
  overstated single lives nearly 3 times, so it needs a scatter factor. It is the best of four
  tried on these same tests, and two steels at one blunt notch prove little about others.
- The method predicts a first crack. The fully reversed lives include its growth to fracture, which
  is part of why every rule falls short there.
"""


if __name__ == "__main__":
    print(section(Path(sys.argv[1]) if sys.argv[1:] else None))
