"""Tension tests: published values and other labs' results beside ours."""

import math
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reduction.readers.curves import read_curve
from reduction.readers.options import ReadOptions
from reduction.tension.from_file import reduce_curve
from reduction.tension.reduce import reduce_tension
from reduction.tension.result import TensionResult

PSI = 0.00689475729
NAMES = {
    "E_MPa": "E (MPa)",
    "yield_MPa": "Yield (MPa)",
    "ultimate_MPa": "Ultimate (MPa)",
    "max_load_N": "Highest load (N)",
    "poisson": "Poisson's ratio",
}


class LabCurve(NamedTuple):
    file: str
    by_the_lab: bool  # or else by a separate quick reduction, good to about 3 % on E
    values: dict[str, tuple[float, float]]  # by JSON key: the value, and the tolerance as a share
    selection: ReadOptions = ReadOptions()
    warning: str = ""


def _three(modulus: float, within: float, proof: float, ultimate: float) -> dict:
    return {
        "E_MPa": (modulus, within),
        "yield_MPa": (proof, 0.01),
        "ultimate_MPa": (ultimate, 0.003),
    }


LAB_CURVES = [
    LabCurve(
        "bam_s355_Zx2.csv",
        True,
        _three(199e3, 0.015, 374, 504),
        ReadOptions(area=120.444),
        "plateau",
    ),
    LabCurve("bam_Tensile_E_01.lis", True, _three(102e3, 0.015, 169, 331), warning="strain ends"),
    LabCurve("bam_Tensile_C_08.lis", True, _three(64.9e3, 0.05, 80.7, 236), warning="strain ends"),
    LabCurve("zwick_al2050.xlsx", True, {"ultimate_MPa": (524.9, 0.003)}, warning="no strain"),
    LabCurve("instron_7075.csv", False, _three(74e3, 0.015, 545, 598.6)),
    LabCurve("instron_1045cr.csv", False, _three(199e3, 0.015, 774, 990.2)),
    LabCurve("zwick_french.TRA", False, _three(195e3, 0.015, 399, 409.9), warning="maximum"),
    # Two curves whose E was given as a range, 68 to 76 and 160 to 178 GPa, each end good to 3 %.
    LabCurve("al2024_t351_curve.csv", False, _three(72e3, 4 / 72 + 0.03, 360, 459.1)),
    LabCurve(
        "bluehill_St1594.csv",
        False,
        _three(169e3, 9 / 169 + 0.03, 326, 497.0),
        warning="no straight part",
    ),
    LabCurve(
        "pcc_aluminum6061.xls",
        False,
        _three(67e3, 0.03, 308, 334.1),
        ReadOptions(load="FORCE:lbf", strain="EXT:%", area=math.pi * (0.506 * 25.4) ** 2 / 4),
    ),
    LabCurve(
        "labview_specimen2.txt",
        False,
        {"ultimate_MPa": (549.3, 0.003), "poisson": (0.325, 0.005 / 0.325)},
        ReadOptions(load="3:N", strain="6:mm/mm", transverse="7:mm/mm", area=15.067 * 3.260),
        "gauge failed",
    ),
    LabCurve("shimadzu_C35.csv", False, {"max_load_N": (8341, 0.003)}, warning="`area`"),
]


def reduce_lab_curve(data: Path, curve: LabCurve) -> TensionResult:
    return reduce_curve(read_curve(data / "tension" / curve.file, curve.selection))


def _row(case: str, published: float, ours: float) -> str:
    return f"| {case} | {published:,.6g} | {ours:,.6g} | {100 * (ours / published - 1):+.2f} % |"


def _kaiser() -> list[str]:
    stress = np.concatenate([np.arange(0, 60_000, 5000), np.arange(60_000, 80_001, 500)])
    result = reduce_tension(
        stress / 10.117e6 + 1.479e43 * (stress / 10.117e6) ** 21.58, stress * PSI
    )
    return [
        _row("E (ksi)", 10_117, result.E / PSI / 1000),
        _row("n", 21.58, result.n),
        _row("beta", 1.479e43, result.beta),
        _row("0.2 % yield (psi), from those", 75_774, result.yield_strength / PSI),
    ]


def section(data: Path | None) -> str:
    head = ["", "| Case | Published | Ours | Difference |", "|---|---:|---:|---:|"]
    lines = [
        "## Tension test",
        "",
        "Kaiser's 7075-T6 curve (Dalton 1981) as 53 points, 500 psi apart above 60 ksi. From 53 "
        "points the 1981 program gave n = 23.475 and beta = 1.5e47.",
        *head,
        *_kaiser(),
    ]
    groups = {
        True: "Real curves, beside the results of the lab that ran them.",
        False: "Real curves, beside a separate quick reduction that is good to about 3 % on E. "
        "Where it gave a range (E of 68 to 76 GPa for the 2024 curve, 160 to 178 GPa for the "
        "Bluehill one, Poisson's ratio of 0.32 to 0.33), the middle stands here.",
    }
    for by_the_lab, words in groups.items() if data else ():
        source = "The lab" if by_the_lab else "Separate reduction"
        lines += ["", words, *(line.replace("Published", source) for line in head)]
        for curve in (curve for curve in LAB_CURVES if curve.by_the_lab == by_the_lab):
            ours = reduce_lab_curve(data, curve).to_json()
            lines += [
                _row(f"`{curve.file}`: {NAMES[key]}", value, ours[key])
                for key, (value, _) in curve.values.items()
            ]
    if data:
        lines += [
            "",
            "The rules that choose the modulus window were developed with these curves in view, "
            "so they are not a blind test.",
        ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(section(Path(sys.argv[1]) if len(sys.argv) > 1 else None))
