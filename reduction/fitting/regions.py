"""Life curves fitted to total strain, in up to three regions (DSTO-TR-2392, Appendix B)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from reduction.arrays import FloatArray
from reduction.errors import InputError

_ROUNDING = 1 + 1e-9  # a test on a transition belongs above it, however the two were rounded


@dataclass(frozen=True)
class Term:
    """A strain amplitude of coefficient / N^exponent, with N in cycles."""

    coefficient: float
    exponent: float

    def __call__(self, cycles: FloatArray) -> FloatArray:
        return self.coefficient / cycles**self.exponent


@dataclass(frozen=True)
class Region:
    """The curve for total strain amplitudes from `low` up to, but not including, `high`."""

    low: float
    high: float
    elastic: Term
    plastic: Term

    def strain(self, cycles: FloatArray) -> FloatArray:
        return self.elastic(cycles) + self.plastic(cycles)

    def life(self, strain: float) -> float:
        return float(self.lives(np.array(strain)))

    def lives(self, strain: FloatArray) -> FloatArray:
        """Cycles, between 1e-3 and 1e30."""
        logs = np.linspace(30, -3, 3301)
        return np.asarray(10 ** np.interp(np.log(strain), np.log(self.strain(10**logs)), logs))


def lives_by_region(regions: Sequence[Region], strain: FloatArray) -> FloatArray:
    """The life at each strain, on the curve of the region that holds it."""
    inside = [strain * _ROUNDING >= region.low for region in regions]
    return np.select(inside, [region.lives(strain) for region in regions])


def _fit_terms(
    strain: FloatArray, cycles: FloatArray, logs: bool, fixed: Term | None = None
) -> list[Term]:
    """Two terms, or one beside `fixed`, of least error in strain or its log; the flattest first."""
    count = 1 if fixed else 2
    middle = math.exp(np.log(cycles).mean())
    held = fixed(cycles) if fixed else 0.0

    def errors(p: FloatArray) -> FloatArray:
        terms = np.exp(p[0::2, None]) * (cycles / middle) ** -p[1::2, None]
        fitted = held + terms.sum(axis=0)
        return np.asarray(np.log(fitted / strain) if logs else (fitted - strain) / strain.min())

    size = math.log(float(np.median(strain)) / 2)
    slopes = [[0.1], [0.7]] if fixed else [[0.1, 0.6], [0.05, 1.0], [0.2, 2.0]]
    starts = [[value for slope in each for value in (size, slope)] for each in slopes]
    bounds = [-40, 0.001] * count, [5, 5] * count
    fits = [optimize.least_squares(errors, start, bounds=bounds) for start in starts]
    best = min(fits, key=lambda fit: fit.cost).x.reshape(-1, 2)
    terms = [Term(math.exp(log) * middle ** float(slope), float(slope)) for log, slope in best]
    return sorted(terms, key=lambda term: term.exponent)


def fit_regions(
    strain: FloatArray, cycles: FloatArray, plet: float = 0.0, elet: float = 0.0
) -> list[Region]:
    """From the highest strain down. The plastic term changes at `plet`, the elastic at `elet`.

    Both terms are fitted in the middle region, or the upper of two. Each neighbour keeps one of
    them, and its other term is fitted to its own tests.
    """
    if plet and plet == elet:
        raise InputError("PLET and ELET must differ, or no region lies between them.")
    edges = [math.inf, *sorted((edge for edge in (plet, elet) if edge), reverse=True), 0.0]
    # Appendix B weighs every strain alike. Over the wider span of one or two regions, that would
    # all but ignore the long lives, so there the error is taken in log strain.
    first, logs = (1, False) if len(edges) == 4 else (0, True)

    def tests(index: int, needed: int) -> tuple[FloatArray, FloatArray]:
        inside = (strain * _ROUNDING >= edges[index + 1]) & (strain * _ROUNDING < edges[index])
        if (levels := len(np.unique(strain[inside]))) < needed:
            where, remedy = "there are", "Give plastic strains or stresses too."
            if plet or elet:
                where, remedy = f"region {index + 1} has", "Move PLET or ELET."
            raise InputError(
                f"{where} {levels} strain levels, and the fit needs {needed}. {remedy}"
            )
        return strain[inside], cycles[inside]

    elastic, plastic = _fit_terms(*tests(first, 4), logs)
    regions = []
    for index in range(len(edges) - 1):
        terms = elastic, plastic
        if index != first and edges[max(index, first)] == plet:
            terms = elastic, _fit_terms(*tests(index, 2), logs, elastic)[0]
        elif index != first:
            terms = _fit_terms(*tests(index, 2), logs, plastic)[0], plastic
        regions.append(Region(edges[index + 1], edges[index], *terms))
    return regions
