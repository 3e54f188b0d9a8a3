"""What a tension test gives, and the scatter among several."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.materials.card import Material
from reduction.tension.modulus import ElasticFit
from reduction.tension.ramberg_osgood_fit import CurveFit
from reduction.tension.yield_strength import Plateau


def _nothing() -> FloatArray:
    return np.empty(0)


@dataclass(frozen=True)
class TensionResult:
    """What `reduce_tension` found. What the test cannot give is None.

    Stresses are engineering ones in MPa, and strains are ratios. `notes` say what was done to the
    readings, and `warnings` what to check before the numbers are used.

    >>> result = TensionResult(ultimate=500.0, uniform_elongation=0.1)
    >>> result.true_ultimate, result.E, result.to_json()["ultimate_MPa"]
    (550.0, None, 500.0)
    """

    name: str = "tension test"
    ultimate: float | None = None  # the highest stress: a lower bound unless `ultimate_reached`
    ultimate_reached: bool = False
    max_load: float | None = None  # N
    area: float | None = None  # mm^2
    broke: bool = False
    elastic: ElasticFit | None = None  # the line that gives E, its range and its uncertainty
    unloading_modulus: float | None = None
    proportional_limit: float | None = None  # at 0.01 % offset
    yield_strength: float | None = None  # at 0.2 % offset
    plateau: Plateau | None = None  # the upper and lower yield strengths
    sigma_085: float | None = None  # where the secant modulus is 0.85 E
    sigma_07: float | None = None  # and 0.7 E
    secant: CurveFit | None = None  # the Ramberg-Osgood curve through those two
    least_squares: CurveFit | None = None  # and the one that fits the readings best
    fitted_strain: float | None = None  # the two curves are fitted and judged up to here
    uniform_elongation: float | None = None  # at the highest load, elastic strain included
    total_elongation: float | None = None  # at the break, elastic strain included
    strain_from_crosshead: bool = False
    material: Material | None = field(default=None, repr=False)  # what it was said to be
    # The first-loading curve, with strain counted from the foot of the elastic line.
    strain: FloatArray = field(default_factory=_nothing, repr=False, compare=False)
    stress: FloatArray = field(default_factory=_nothing, repr=False, compare=False)
    # The whole test in time order: MPa, or N where the area is unknown.
    recorded: FloatArray = field(default_factory=_nothing, repr=False, compare=False)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def E(self) -> float | None:
        return self.elastic.E if self.elastic else None

    @property
    def poisson(self) -> float | None:
        return self.elastic.poisson if self.elastic else None

    @property
    def n(self) -> float | None:
        """The Ramberg-Osgood exponent, by the secant method."""
        return self.secant.curve.n if self.secant else None

    @property
    def beta(self) -> float | None:
        """Of strain = s/E + beta (s/E)^n, by the secant method; infinite where it overflows."""
        return self.secant.curve.beta if self.secant else None

    @property
    def true_ultimate(self) -> float | None:
        """The true stress at the highest load."""
        if self.ultimate is None or self.uniform_elongation is None:
            return None
        return self.ultimate * (1 + self.uniform_elongation)

    def true_curve(self) -> tuple[FloatArray, FloatArray]:
        """True strain and true stress, up to the highest load: the formulas fail in a neck."""
        end = len(self.strain)
        if self.uniform_elongation is not None:
            end = int(np.searchsorted(np.maximum.accumulate(self.strain), self.uniform_elongation))
        strain, stress = self.strain[: end + 1], self.stress[: end + 1]
        return np.log1p(np.maximum(strain, -0.5)), stress * (1 + strain)

    def to_json(self) -> dict[str, Any]:
        """Every number, without the curves. A key ends in its unit."""
        elastic, fit = self.elastic, self.least_squares
        return {
            "name": self.name,
            "E_MPa": self.E,
            "E_uncertainty_MPa": elastic and elastic.uncertainty,
            "intercept_MPa": elastic and elastic.intercept,
            "correlation": elastic and elastic.correlation,
            "elastic_start_MPa": elastic and elastic.low,
            "elastic_limit_MPa": elastic and elastic.high,
            "E_unloading_MPa": self.unloading_modulus,
            "poisson": self.poisson,
            "proportional_limit_MPa": self.proportional_limit,
            "yield_MPa": self.yield_strength,
            "upper_yield_MPa": self.plateau and self.plateau.upper,
            "lower_yield_MPa": self.plateau and self.plateau.lower,
            "ultimate_MPa": self.ultimate,
            "ultimate_reached": self.ultimate_reached,
            "true_ultimate_MPa": self.true_ultimate,
            "max_load_N": self.max_load,
            "area_mm2": self.area,
            "broke": self.broke,
            "uniform_elongation": self.uniform_elongation,
            "total_elongation": self.total_elongation,
            "n": self.n,
            "beta": self.beta,
            "sigma_07_MPa": self.sigma_07,
            "sigma_085_MPa": self.sigma_085,
            "misfit_MPa": self.secant and self.secant.misfit,
            "least_squares": fit
            and {
                "n": fit.curve.n,
                "beta": fit.curve.beta,
                "sigma_07_MPa": fit.curve.sigma_07,
                "misfit_MPa": fit.misfit,
            },
            "strain_from_crosshead": self.strain_from_crosshead,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True)
class Scatter:
    mean: float
    deviation: float | None  # the sample standard deviation; None for one value
    count: int


_AVERAGED = (
    "E_MPa", "poisson", "proportional_limit_MPa", "yield_MPa", "ultimate_MPa", "n", "sigma_07_MPa",
    "uniform_elongation", "total_elongation", "max_load_N",
)  # fmt: skip
_NEED_A_GAUGE = ("E_MPa", "poisson", "proportional_limit_MPa", "n", "sigma_07_MPa")


@dataclass(frozen=True)
class TensionBatch:
    """Several tests, and the message for each file that could not be reduced."""

    results: Sequence[TensionResult]
    failures: Sequence[str] = ()

    def scatter(self) -> dict[str, Scatter]:
        """By JSON key. Lower bounds, and stiffnesses from the crosshead, are not averaged."""
        rows = [result.to_json() for result in self.results]
        found = {}
        for key in _AVERAGED:
            values = [
                row[key]
                for row in rows
                if row[key] is not None
                and (key not in ("ultimate_MPa", "max_load_N") or row["ultimate_reached"])
                and not (key in _NEED_A_GAUGE and row["strain_from_crosshead"])
            ]
            if values:
                deviation = statistics.stdev(values) if len(values) > 1 else None
                found[key] = Scatter(statistics.fmean(values), deviation, len(values))
        return found

    @property
    def warnings(self) -> list[str]:
        return [f"{one.name}: {warning}" for one in self.results for warning in one.warnings]

    def to_json(self) -> dict[str, Any]:
        scatter = self.scatter()
        return {
            "results": [result.to_json() for result in self.results],
            "mean": {key: value.mean for key, value in scatter.items()},
            "standard_deviation": {key: value.deviation for key, value in scatter.items()},
            "count": {key: value.count for key, value in scatter.items()},
            "errors": list(self.failures),
            "warnings": self.warnings,
        }
