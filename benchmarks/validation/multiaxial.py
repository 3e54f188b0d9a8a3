"""Rosettes and multiaxial fatigue: published and closed-form values beside ours."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from reduction.fatigue.options import DamageOptions
from reduction.materials.card import Material
from reduction.multiaxial.gauge_fatigue import assess_gauges
from reduction.multiaxial.gauge_files import GaugeOptions, open_gauges
from reduction.multiaxial.gauge_history import GaugeHistory
from reduction.multiaxial.node_fatigue import NodeAnalysis
from reduction.multiaxial.rosette import Rosette
from reduction.multiaxial.rosette_reduction import Elasticity, reduce_rosette
from reduction.readers.options import ReadOptions

Row = tuple[str, float, float]

E, POISSON, SIGMA_F, B, EPSILON_F, C = 200e3, 0.3, 1000.0, -0.09, 0.5, -0.6
STEEL = Material.model_validate(
    {
        "name": "closed form",
        "E": f"{E} MPa",
        "poisson": POISSON,
        "cyclic": {"K_prime": f"{SIGMA_F / EPSILON_F ** (B / C)} MPa", "n_prime": B / C},
        "strain_life": {"sigma_f": f"{SIGMA_F} MPa", "b": B, "epsilon_f": EPSILON_F, "c": C},
        "stress_life": {"sigma_f": f"{SIGMA_F} MPa", "b": B},
    }
)
PLAIN = DamageOptions(mean_stress="none")


def table(reference: str, rows: Iterator[Row]) -> str:
    lines = [f"| Case | {reference} | Ours | Difference |", "|---|---:|---:|---:|"]
    for case, expected, ours in rows:
        lines.append(
            f"| {case} | {expected:,.6g} | {ours:,.6g} | {100 * (ours / expected - 1):+.2f} % |"
        )
    return "\n".join(lines)


def rosettes(data: Path | None) -> Iterator[Row]:
    history = GaugeHistory.of(2600e-6, -200e-6, 450e-6, Rosette())
    peak = reduce_rosette(history, Elasticity(200e3, 0.3)).peak
    source = "Juvinall and Marshek (second-hand)"
    yield f"{source}: maximum strain, µε", 3558, 1e6 * peak["max_strain"]
    yield "Minimum strain, µε", -508, 1e6 * peak["min_strain"]
    yield "Angle, degrees", -29, peak["angle_deg"]
    yield "Maximum stress, MPa", 748.4, peak["max_stress_MPa"]
    yield "Minimum stress, MPa", 123.0, peak["min_stress_MPa"]
    if data is not None:
        options = GaugeOptions("eA:ue,eB:ue,eC:ue", angles="0,45,90", start="2500", end="3000")
        history = open_gauges([data / "rosette" / "cantilever.csv"], options, ReadOptions())
        mean = reduce_rosette(history).mean
        source = "A measured cantilever (sboebel2024/ae3610-bnb-fa2025), reduced separately"
        yield f"{source}: mean at 0°, µε", 543.09, 1e6 * mean["gauge_1"]
        yield "Mean at 45°, µε", 785.26, 1e6 * mean["gauge_2"]
        yield "Mean at 90°, µε", 41.23, 1e6 * mean["gauge_3"]
        yield "Shear strain, µε", 986.20, 1e6 * mean["gxy"]


def passes(tensor, criterion="brown-miller", options=PLAIN, planes=None) -> float:
    rosette = Rosette((10, 70, 130))
    history = GaugeHistory.of(*rosette.readings(*np.broadcast_arrays(*tensor)), rosette)
    return assess_gauges(history, STEEL, options, criterion, planes).life.passes


def lives() -> Iterator[Row]:
    swing, cycles = np.array([1.0, -1.0]), 10_000
    elastic, plastic = SIGMA_F / E * (2 * cycles) ** B, EPSILON_F * (2 * cycles) ** C
    uniaxial = (elastic + plastic) * swing, -(POISSON * elastic + plastic / 2) * swing, 0
    torsion = {
        "brown-miller": 1.65 * elastic + 1.75 * plastic,
        "normal-strain": 2 * (elastic + plastic),
    }
    for criterion, shear in torsion.items():
        yield f"Rosette, uniaxial, {criterion}", cycles, passes(uniaxial, criterion)
        yield f"Rosette, torsion, {criterion}", cycles, passes((0, 0, shear * swing), criterion)
    factors = {"brown-miller": 2.6 / 1.65, "normal-stress": 1, "effective": math.sqrt(3)}
    for criterion, factor in factors.items():
        analysis = NodeAnalysis(swing, STEEL, PLAIN, criterion)
        found = analysis.solve(np.ones(1), np.array([[[0, 0, 0, 200.0, 0, 0]]])).passes[0]
        yield (
            f"Node, 200 MPa of shear, {criterion}",
            0.5 * (200 * factor / SIGMA_F) ** (1 / B),
            found,
        )


def brown_miller_life(amplitude: float) -> float:
    def excess(decades: float) -> float:
        reversals = 2 * 10**decades
        return 1.65 * SIGMA_F / E * reversals**B + 1.75 * EPSILON_F * reversals**C - amplitude

    return 10 ** brentq(excess, 0, 12)


def out_of_phase() -> Iterator[Row]:
    """Tension and torsion of equal von Mises stress."""
    turn, stress = np.radians(np.arange(360.0)), 200.0
    axial, shear = stress / E, stress / math.sqrt(3) * 2 * (1 + POISSON) / E
    for phase in (0, 15, 30, 45, 60, 90):
        exx, gxy = axial * np.sin(turn), shear * np.sin(turn + math.radians(phase))
        doubled = np.radians(np.arange(0, 360, 0.02))[:, None]
        half = (1 + POISSON) * exx / 2
        shears = np.ptp(gxy * np.cos(doubled) - 2 * half * np.sin(doubled), axis=1) / 2
        normal = (1 - POISSON) * exx / 2 + half * np.cos(doubled) + gxy / 2 * np.sin(doubled)
        plane = np.argmax(shears.round(12) + 1e-6 * np.ptp(normal, axis=1))
        summed = brown_miller_life(shears[plane] + np.ptp(normal[plane]) / 2)
        yield f"{phase}° out of phase", summed, passes((exx, -POISSON * exx, gxy))


def finer_search() -> float:
    worst = 0.0
    for seed in range(10):
        random = np.random.default_rng(seed)
        tensor = 7e-4 * (
            random.normal(size=(3, 3)) @ random.normal(size=(3, 60)) + random.normal(size=(3, 1))
        )
        for criterion in ("brown-miller", "normal-strain"):
            usual, finer = (passes(tensor, criterion, DamageOptions(), n) for n in (None, 720))
            worst = max(worst, abs(finer / usual - 1))
    return worst


def node_search() -> str:
    lines = [
        "| Independent loads | Quick: median | Quick: least | Dense: median | Dense: least |",
        "|---|---:|---:|---:|---:|",
    ]
    for count in (2, 3, 5):
        random = np.random.default_rng(count)
        loads = random.normal(size=(count, 200)) + random.normal(size=(count, 1))
        stresses = 30 * random.normal(size=(20, count, 6)) / math.sqrt(count)
        analysis = NodeAnalysis(loads, STEEL)
        quick = analysis.solve(np.arange(20.0), stresses)
        dense = analysis.search_densely(quick)
        sizes = np.geomspace(0.2, 0.002, 600)[:, None]
        analysis.dense_plans = [
            (random.normal(size=(4000, count)), random.normal(size=(600, count)) * sizes)
            for _ in range(6)
        ]
        most = analysis.search_densely(dense).pass_damage
        shares = [100 * lives.pass_damage / most for lives in (quick, dense)]
        cells = [f"{pick(each):.1f} %" for each in shares for pick in (np.median, np.min)]
        lines.append(f"| {count} | {' | '.join(cells)} |")
    return "\n".join(lines)


def section(data: Path | None) -> str:
    parts = [
        "## Rosettes and multiaxial fatigue",
        table("Published", rosettes(data)),
        "Lives in cycles, for a steel whose cyclic curve agrees with its life curve. These check "
        "the calculation; no multiaxial life has been compared with a test.",
        table("Closed form", lives()),
        "Brown and Miller's criterion as it is counted here, beside its form for one cycle: the "
        "amplitudes of the shear and the normal strain, added on the plane of maximum shear. Lives "
        "in cycles, for 200 MPa of tension with 115 MPa of torsion:",
        table("Amplitudes added", out_of_phase()),
        "Over 10 random out-of-phase histories and both criteria, a search of 720 planes changes "
        f"the life by at most {100 * finer_search():.2f} %.",
        "The damage that each search of `rig nodes` finds by brown-miller, as a share of the most "
        "that 24,000 more starts find, over 20 random nodes under 200 points of white noise. The "
        "worst nodes of a model have the dense search:",
        node_search(),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(section(Path(sys.argv[1]) if len(sys.argv) > 1 else None))
