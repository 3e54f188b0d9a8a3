"""The table of analyses. The command line, the dashboard's forms and the reports come from it.

An analysis is a module of this package with a model called `Options`, whose docstring is its longer
help, and a function `run(options, progress)` that gives a `Result`. It may have `unused(values)`,
which names the options that a form need not show, given the text in the others.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Analysis:
    command: str
    module: str
    title: str  # in the dashboard
    help: str
    alias: str = ""  # another name for the command
    charts: bool = True  # it has a plot and a report

    def load(self) -> ModuleType:
        """This may take a second: most analyses import numba."""
        return import_module(f"{__name__}.{self.module}")


ANALYSES = (
    Analysis(
        "axial",
        "tension",
        "tension test",
        "Reduce tension tests: E, yield, ultimate and the curve.",
        alias="tension",
    ),
    Analysis(
        "count",
        "rainflow",
        "rainflow count",
        "Count cycles (ASTM E1049), exceedances and crossings.",
        alias="rainflow",
    ),
    Analysis(
        "damage",
        "damage",
        "damage and life",
        "Fatigue damage and life, of a specimen or at a rosette.",
    ),
    Analysis(
        "rosette", "rosette", "rosette", "Principal strains and stresses from a rosette's gauges."
    ),
    Analysis("mohr", "mohr", "Mohr's circles", "Principal values and Mohr's circles of a tensor."),
    Analysis(
        "nodes", "nodes", "life of FE nodes", "Stress-life at every node of a finite-element model."
    ),
    Analysis(
        "sequence",
        "sequence",
        "load sequence",
        "Write a loading as a plain file; clip, thin or truncate.",
    ),
    Analysis(
        "material estimate",
        "material_estimate",
        "estimate a material",
        "Estimate fatigue constants from the ultimate strength.",
        charts=False,
    ),
    Analysis(
        "crack",
        "crack_growth",
        "crack growth",
        "Grow a crack cycle by cycle, and give the total life.",
    ),
    Analysis("famsh", "famsh", "FAMSH case", "Run a FAMSH case, and write FAMSH's output files."),
    Analysis(
        "fit sn",
        "fit_stress_life",
        "stress-life fit",
        "Fit a stress-life curve to stresses or loads and lives.",
    ),
    Analysis(
        "fit strain-life",
        "fit_strain_life",
        "strain-life fit",
        "Fit the strain-life and cyclic curves to strain tests.",
    ),
    Analysis(
        "fit crack",
        "fit_crack",
        "crack-growth fit",
        "Fit a growth law and its scatter to crack lengths.",
    ),
)
