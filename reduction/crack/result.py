"""What a crack-growth run found."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from reduction.arrays import FloatArray
from reduction.crack.boeing_method import BoeingEstimate
from reduction.crack.laws import Law
from reduction.crack.options import GrowthOptions
from reduction.history import PassOf
from reduction.materials.crack_growth import CrackGrowth

Reason = Literal[
    "final-length", "toughness", "net-section-yield", "geometry-limit", "cycle-limit", "arrest"
]


@dataclass(frozen=True)
class Life:
    """One stretch of life in three measures. `hours` is None where a pass has no known duration."""

    cycles: float
    passes: float
    hours: float | None

    def to_json(self) -> dict[str, Any]:
        return {key: n if math.isfinite(n or 0) else None for key, n in asdict(self).items()}


@dataclass(frozen=True, eq=False)
class Trace:
    """The run, thinned. Between two points the crack grew at the mean rate that they imply."""

    cycles: FloatArray
    lengths: FloatArray  # mm
    delta_k: FloatArray  # MPa mm^0.5 between each two points, for the pass's rms range
    ratio: float  # R of the rms range under the rms peak


@dataclass(frozen=True)
class GrowthResult:
    """What `grow_crack` and `total_life` found. Lengths are in mm and K in MPa mm^0.5.

    `cycles`, `passes` and `hours` are the growth life, which is infinite after arrest. `growth`,
    `initiation`, `total` and `from_detectable` each hold those three, or are None if not asked for.

    >>> from reduction import History, grow_crack, load_material
    >>> options = GrowthOptions(a0=2.0, max_cycles=1000, hours=0.5)
    >>> result = grow_crack(History.of([0.0, 100.0], "stress"), load_material("2024-T3"), options)
    >>> result.reason, result.hours, result.life(10).hours, result.to_json()["passes"]
    ('cycle-limit', 500.0, 5.0, 1000.0)
    """

    name: str
    material: str
    card: CrackGrowth
    law: Law
    options: GrowthOptions
    reason: Reason
    cycles: float
    length: float  # at the end
    critical_length: float | None  # where the highest peak would break the part
    k_max: float  # of the highest peak, at `length`
    pass_of: PassOf
    pass_cycles: int
    pass_hours: float | None
    trace: Trace
    detectable_cycles: float | None = None
    boeing: BoeingEstimate | None = None
    initiation_passes: float | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    growth_outside_range: float = 0.0  # the fraction from cycles outside the law's R or dK

    def life(self, cycles: float) -> Life:
        """So many cycles, also as passes and hours."""
        passes = cycles / max(self.pass_cycles, 1)
        return Life(cycles, passes, None if self.pass_hours is None else passes * self.pass_hours)

    @property
    def infinite_life(self) -> bool:
        """Only a threshold vouches for an arrest. Without one, the law merely gives no growth."""
        return self.reason == "arrest" and self.law.constants.threshold > 0

    @property
    def growth(self) -> Life:
        return self.life(self.cycles)

    @property
    def passes(self) -> float:
        return self.growth.passes

    @property
    def hours(self) -> float | None:
        return self.growth.hours

    @property
    def from_detectable(self) -> Life | None:
        """From the detectable length to the critical one, or to the run's end if that is sooner."""
        return None if self.detectable_cycles is None else self.life(self.detectable_cycles)

    @property
    def initiation(self) -> Life | None:
        passes = self.initiation_passes
        return None if passes is None else self.life(passes * max(self.pass_cycles, 1))

    @property
    def total(self) -> Life | None:
        return self.initiation and self.life(self.initiation.cycles + self.cycles)

    def to_json(self) -> dict[str, Any]:
        stretches = {
            "initiation": self.initiation,
            "total": self.total,
            "from_detectable": self.from_detectable,
        }
        return {
            **self.growth.to_json(),
            "length_mm": self.length,
            "reason": self.reason,
            "infinite_life": self.infinite_life,
            "growth_outside_range": self.growth_outside_range,
            "a0_mm": self.options.a0,
            "critical_length_mm": self.critical_length,
            "K_max_MPa_sqrt_mm": self.k_max,
            "pass_of": self.pass_of,
            "cycles_per_pass": self.pass_cycles,
            "material": self.material,
            "law": self.card.law,
            "geometry": self.options.geometry.name,
            "retardation": self.options.retardation,
            **{key: life and life.to_json() for key, life in stretches.items()},
            "boeing": self._boeing_json(),
            "curve": {
                "cycles": self.trace.cycles.tolist(),
                "length_mm": self.trace.lengths.tolist(),
            },
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def _boeing_json(self) -> dict[str, Any] | None:
        if self.boeing is None:
            return None
        by_load = self.options.geometry.shape.loading == "force"
        return {
            **self.life(self.boeing.passes * self.pass_cycles).to_json(),
            "equivalent_load_N" if by_load else "equivalent_stress_MPa": self.boeing.equivalent,
            "G": self.boeing.G,
            "length_mm": self.boeing.length,
        }
