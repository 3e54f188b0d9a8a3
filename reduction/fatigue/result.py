"""The result of a damage analysis, the same for every method."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import FloatArray
from reduction.counting.cycles import Cycles
from reduction.counting.histograms import LevelGroup, Matrix
from reduction.history import UNITS, HistoryKind, PassOf

Line = tuple[FloatArray, FloatArray]

NO_DAMAGE = 1e-290  # the life of any less would overflow


@dataclass(frozen=True, eq=False)
class CycleTable:
    """Cycles in the history's own unit, with what each does at the notch."""

    cycles: Cycles
    peak_stress: FloatArray  # local, MPa
    valley_stress: FloatArray
    peak_strain: FloatArray  # local; NaN except in strain-life
    valley_strain: FloatArray
    life: FloatArray  # cycles to failure: 0 for a fracture, infinite for no damage

    @property
    def damage(self) -> FloatArray:
        """Miner's count / life. A fracture counts 1."""
        return np.divide(self.cycles.count, self.life, out=np.ones(len(self)), where=self.life > 0)

    @property
    def ratio(self) -> FloatArray:
        """R of the local stresses; NaN where the peak is zero."""
        ratio = np.full(len(self), np.nan)
        np.divide(self.valley_stress, self.peak_stress, out=ratio, where=self.peak_stress != 0)
        return ratio

    def __len__(self) -> int:
        return len(self.life)

    def _local(self) -> tuple[FloatArray, ...]:
        return self.peak_stress, self.valley_stress, self.peak_strain, self.valley_strain, self.life

    def take(self, rows: NDArray[Any] | slice) -> Self:
        return type(self)(self.cycles.take(rows), *(column[rows] for column in self._local()))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        columns = zip(*(part._local() for part in parts), strict=True)
        return cls(Cycles.join([part.cycles for part in parts]), *map(np.concatenate, columns))

    def columns(self) -> dict[str, NDArray[Any]]:
        """The table as it is written out, with samples numbered from 1."""
        return {
            "peak_sample": self.cycles.peak_index + 1,
            "valley_sample": self.cycles.valley_index + 1,
            "peak": self.cycles.peak,
            "valley": self.cycles.valley,
            "count": self.cycles.count,
            "peak_stress_MPa": self.peak_stress,
            "valley_stress_MPa": self.valley_stress,
            "peak_strain": self.peak_strain,
            "valley_strain": self.valley_strain,
            "R": self.ratio,
            "life": self.life,
            "damage": self.damage,
        }


@dataclass(frozen=True)
class Yield:
    """A peak that yielded the notch, in Lindsey's method."""

    index: int  # of the sample, from 0
    peak: float  # in the history's unit
    stress: float  # MPa
    residual_stress: float
    residual_strain: float


@dataclass(frozen=True, eq=False, kw_only=True)
class DamageResult:
    """Damage and life. Stresses are local and in MPa; loads and ranges are in the history's unit.

    `damage` is for the history applied once to virgin material, its unclosed ranges counted as
    halves. `pass_damage` is for a settled pass with every loop closed, and gives the life.

    No damage is not always an infinite life. `infinite_life` needs every cycle to be below an
    endurance limit. If all merely lie beyond the curve's range, `life_at_least_cycles` is its end.

    `passes`, `hours`, `flights` and `life_cycles` are the life. Each is None if there is no damage,
    or if what one pass stands for is not known. `to_json` gives the figures as plain data.

    >>> from reduction import DamageOptions, History, assess_damage, load_material
    >>> history, options = History.of([200.0, -200.0], "stress"), DamageOptions(scatter_factor=4)
    >>> result = assess_damage(history, load_material("2024-T4"), options)
    >>> round(result.safe(result.passes), -3), result.hours
    (317000.0, None)
    """

    name: str
    kind: HistoryKind
    method: str
    material: str
    damage: float
    pass_damage: float
    fracture: bool = False  # some cycle breaks the part at once, so the life is zero
    infinite_life: bool = False
    life_at_least_cycles: float | None = None
    # Of the pass that gives the life: the fraction outside the curve's range of life, stress or R.
    cycles_outside_range: float = 0.0
    damage_outside_range: float = 0.0  # the fraction that those cycles do
    pass_of: PassOf = "history"
    pass_cycles: int | None = None  # as it repeats, with every loop closed
    pass_hours: float | None = None
    pass_flights: float | None = None
    scatter_factor: float | None = None

    mean_stress: str | None = None
    notch: str | None = None
    endurance: str | None = None
    kt: float = 1.0
    kf: float = 1.0
    area: float | None = None  # mm^2
    estimate: bool = False  # the card's constants were estimated, not measured

    samples: int = 0
    cycles: float = 0.0
    peak_stress: float | None = None
    valley_stress: float | None = None
    residual_stress: float | None = None  # after one pass, with the load taken off
    yields: Sequence[Yield] = ()

    repeat: bool = False  # `cycles` and what follows describe the pass that gives the life
    levels_of: str = "range"  # or "peak"
    levels: Sequence[LevelGroup] = ()
    worst: CycleTable | None = None
    growth: Line | None = None  # fraction of the history, damage so far
    exceedance: Line | None = None  # range, cycles at or above it
    matrix: Matrix | None = None
    outline: Line | None = None  # strain, stress
    loops: Line | None = None

    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def passes(self) -> float | None:
        """The life if the history repeats; None if it does no damage."""
        if self.fracture:
            return 0.0
        return None if self.pass_damage < NO_DAMAGE else 1 / self.pass_damage

    @property
    def hours(self) -> float | None:
        return self._life_in(self.pass_hours)

    @property
    def flights(self) -> float | None:
        return self._life_in(self.pass_flights)

    @property
    def life_cycles(self) -> float | None:
        return self._life_in(self.pass_cycles)

    def _life_in(self, per_pass: float | None) -> float | None:
        return None if self.passes is None or per_pass is None else self.passes * per_pass

    def safe(self, life: float | None) -> float | None:
        """`passes`, `hours` or `flights` over the scatter factor, if there is one."""
        return None if life is None or not self.scatter_factor else life / self.scatter_factor

    def to_json(self) -> dict[str, Any]:
        plain = (
            "name method material damage passes hours flights infinite_life fracture pass_damage "
            "pass_of life_cycles life_at_least_cycles cycles_outside_range damage_outside_range "
            "scatter_factor mean_stress notch endurance kt kf estimate samples cycles repeat"
        )
        columns = self.worst.columns() if self.worst else {}
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return {
            **{key: getattr(self, key) for key in plain.split()},
            "safe_passes": self.safe(self.passes),
            "safe_hours": self.safe(self.hours),
            "safe_flights": self.safe(self.flights),
            "area_mm2": self.area,
            "unit": UNITS[self.kind],
            "peak_stress_MPa": self.peak_stress,
            "valley_stress_MPa": self.valley_stress,
            "residual_stress_MPa": self.residual_stress,
            "yields": [
                {
                    "sample": event.index + 1,
                    "peak": event.peak,
                    "stress_MPa": event.stress,
                    "residual_stress_MPa": event.residual_stress,
                    "residual_strain": event.residual_strain,
                }
                for event in self.yields
            ],
            "levels_of": self.levels_of,
            "levels": [asdict(level) for level in self.levels],
            "worst": [dict(zip(columns, row, strict=True)) for row in rows],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
