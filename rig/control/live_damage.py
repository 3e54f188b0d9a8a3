"""The damage of a fatigue test so far, worked out while it runs, and the trip at its limit."""

import math
from dataclasses import replace

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.fatigue.accumulator import DamageAccumulator
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from rig.control.safety.trips import Trip
from rig.control.setup import FatigueSetup


def damage_options(setup: FatigueSetup) -> DamageOptions:
    """What the test file says."""
    specimen, chosen = setup.test.specimen, setup.test.damage.model_dump(exclude_none=True)
    try:
        return DamageOptions(area=specimen.area, kt=specimen.kt, **chosen)
    except InputError as error:
        raise setup.refusal("damage", str(error)) from None


class LiveDamage:
    """The offline accumulator, fed the loads that the log is. Without one, `why_not` says why."""

    def __init__(self, setup: FatigueSetup) -> None:
        self.why_not = "The specimen has no material."
        self._accumulator: DamageAccumulator | None = None
        self._unfed: list[FloatArray] = []
        self._trip, self._at_limit = setup.trips.damage, False
        options = damage_options(setup)
        try:
            if setup.material is not None:
                planned = setup.plan.valley, setup.plan.peak
                loads = replace(History.of([], "force"), planned=planned)
                analysis = DamageAnalysis(loads, setup.material, options)
                self._accumulator = DamageAccumulator.compiled(analysis, keep=False)
                self.why_not = f"The {self.method} method does not apply to these loads."
        except InputError as error:
            self.why_not = str(error)
        stated = setup.test.damage.model_fields_set or setup.trips.damage.limit is not None
        if self._accumulator is None and stated:
            raise setup.refusal("damage", f"cannot be worked out. {self.why_not}")

    @property
    def method(self) -> str | None:
        return self._accumulator.method if self._accumulator else None

    def add(self, loads: FloatArray) -> None:
        if self._accumulator:
            self._unfed.append(loads)
            if len(self._unfed) >= 200:
                self._feed()

    def _feed(self) -> None:
        unfed, self._unfed = self._unfed, []
        if unfed and self._accumulator:
            self._accumulator.feed(
                np.concatenate(unfed).astype(np.float32)
            )  # as the log rounds them

    def so_far(self) -> tuple[float | None, float | None]:
        """The damage, and the residual stress in MPa."""
        self._feed()
        if self._accumulator is None or math.isnan(damage := self._accumulator.damage):
            return None, None
        return damage, self._accumulator.residual_stress

    def look_at_limit(self) -> list[Trip]:
        """It trips once, or a test that was held for it could never go on."""
        action, limit = self._trip.action, self._trip.limit
        if self._at_limit or limit is None:
            return []
        damage, _ = self.so_far()
        self._at_limit = damage is None or damage >= limit  # if not known, it may be
        if damage is None:
            return [Trip("damage", action, f"The damage is not known: {self.why_not}")]
        message = f"The damage is {damage:.4g}, and has reached its limit of {limit:g}."
        return [Trip("damage", action, message)] if self._at_limit else []
