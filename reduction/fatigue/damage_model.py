"""What the three methods have in common: turning points go in, cycles with their lives come out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from reduction.arrays import FloatArray, IntArray
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, named, unless_python
from reduction.fatigue.extrapolation import Excursion
from reduction.fatigue.options import DamageOptions, Method
from reduction.fatigue.result import CycleTable, Yield
from reduction.history import HistoryKind
from reduction.materials.card import Material
from reduction.materials.forms import Sourced
from reduction.units import format_quantity


class DamageModel(ABC):
    """One notch in one material, as a history goes by."""

    method: Method
    mean_stress: str | None = None
    notch: str | None = None
    endurance: str | None = None
    remembers = True  # whether a later pass can differ from the first with its loops closed
    yields: Sequence[Yield] = ()

    def __init__(self, kind: HistoryKind, material: Material, options: DamageOptions) -> None:
        self.kind, self.material, self.options = kind, material, options
        self.kf = options.kt or 1.0
        self.notes: list[str] = []
        self.sections: dict[str, Sourced] = {}  # those of the card that are used
        self.to_stress = 1.0  # nominal MPa for one unit of the history
        if kind == "number":
            raise InputError(
                f"these numbers have no unit. Say what they are with {named('scale')}, such as "
                f'{named("scale", "200 MPa")} or "1 kN", or with {named("load")}, '
                f"{named('stress')} or {named('strain', 'COLUMN:UNIT')}."
                + unless_python("", " For an array, give `kind` to History.of.")
            )
        if kind == "force":
            if options.area is None:
                raise InputError(
                    f'loads need the cross-section. Add {named("area")}, such as "460 mm^2".'
                )
            self.to_stress = 1 / options.area
        elif kind == "strain":
            assert material.E is not None
            self.to_stress = material.E

    @abstractmethod
    def advance(self, values: FloatArray, index: IntArray) -> CycleTable:
        """The cycles that these samples complete."""

    @abstractmethod
    def unclosed(self, repeat: bool = False) -> CycleTable:
        """The cycles still open; with `repeat`, as the next pass would close them."""

    @abstractmethod
    def end_pass(self) -> object:
        """Get ready for the history to repeat. The value is the same once passes are alike."""

    @abstractmethod
    def excursions(self, table: CycleTable) -> list[Excursion]:
        """The cycles that lie outside the range of the life curve, or of the method."""

    @abstractmethod
    def least_life(self, table: CycleTable) -> float:
        """Infinite if every cycle is below an endurance limit; else the longest life in the curve's
        range, if every cycle lies beyond it; else zero."""

    @property
    def residual_stress(self) -> float | None:
        """The stress at the notch in MPa, were the load taken off now."""
        return None

    def lives_without_credit(self, table: CycleTable, record: TurningPoints) -> FloatArray:
        """The cycles' lives with no credit for the residual stress that higher loads leave."""
        return table.life

    def sudden_yield(self, record: TurningPoints) -> float:
        """After a first pass: the damage that its first yielding would add, if it came at once."""
        return 0.0

    def refuses(self, lowest: float, highest: float) -> bool:
        """Whether a history with these extremes is beyond the method."""
        return False

    def refusal(self, record: TurningPoints) -> InputError:
        """Where and why it `refuses` this history."""
        return InputError(f"these loads are beyond {self.method}.")

    def review(self, record: TurningPoints) -> list[str]:
        """Warnings on a history as a whole."""
        if self.kind == "strain" and self.kf == 1:
            return []
        nominal = max(record.highest, -record.lowest) * self.to_stress
        for name, strength, outcome in (
            ("ultimate", self.material.ultimate, "Unless it is in bending, the part fails at once"),
            ("yield", self._yield_strength(), "The method takes the section as elastic"),
        ):
            if strength and nominal > strength:
                reached, limit = (format_quantity(s, "stress") for s in (nominal, strength))
                return [
                    f"Net-section yield: the nominal stress reaches {reached}, above the {name} "
                    f"strength of {limit}. {outcome}, so the life may be too long."
                ]
        return []

    def _yield_strength(self) -> float | None:
        """The card's, or else the cyclic curve's at 0.2 %."""
        cyclic = self.material.cyclic
        if self.material.yield_strength is None and cyclic and cyclic.K_prime and cyclic.n_prime:
            offset = cyclic.K_prime * math.pow(0.002, cyclic.n_prime)
            return offset + (cyclic.proportional_limit or 0.0)
        return self.material.yield_strength

    def outline(self) -> tuple[FloatArray, FloatArray] | None:
        """Strain and stress along the path that remains when closed loops are left out."""
        return None

    def loops(self, table: CycleTable) -> tuple[FloatArray, FloatArray] | None:
        """Strain and stress around the closed loops of `table`, with NaN between them."""
        return None
