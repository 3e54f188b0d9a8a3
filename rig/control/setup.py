"""What the files say of a test: the test, its rig, its material and its plan."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, located
from reduction.history import History
from reduction.materials.card import Material
from reduction.units import System, format_quantity, parse_quantity
from rig.config.rig_file import RigFile
from rig.config.testfile import FatigueTest, Test
from rig.config.trips import Trips
from rig.control.axis import Axis, axis_of
from rig.loading.plan import Plan

_SURVEYED, _KEPT = 1_000_000, 50_000  # end levels looked at and kept, of a longer test


@dataclass(frozen=True)
class FileText:
    """A file's text as it is run and logged, and what to call it in a message."""

    name: str
    text: str


@dataclass(frozen=True)
class Setup:
    test: Test
    rig: RigFile
    material: Material | None
    test_source: FileText
    rig_source: FileText
    card_text: str
    system: System  # the units that the test file was typed in
    plan: Plan | None  # None if the frame's own controller does the loading
    set_aside: frozenset[str] = field(default=frozenset(), kw_only=True)  # logged, not watched

    @cached_property
    def trips(self) -> Trips:
        return self.rig.trips.under(self.test.trips)

    @cached_property
    def axis(self) -> Axis:
        """Of a rig that has a command output."""
        return axis_of(self.rig, self.system)

    @property
    def largest(self) -> float:
        """The size of the largest end level. Without a plan, nothing bounds it."""
        return max(abs(self.plan.peak), abs(self.plan.valley)) if self.plan else math.inf

    def force(self, newtons: float) -> str:
        return format_quantity(newtons, "force", self.system)

    def refusal(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.test_source.name}: {key}: {cause}")

    def planned(self, otherwise: str) -> "FatigueSetup":
        """This setup, for a job that needs its plan. Without one, refuse in these words."""
        raise InputError(otherwise)

    def channel_limits(self) -> list[tuple[float, float]]:
        """Each channel's lower and upper limit."""
        limits = {channel.name: [-math.inf, math.inf] for channel in self.rig.inputs}
        kinds = {channel.name: channel.kind for channel in self.rig.inputs}
        for name, entry in self.trips.channels.items():
            source = self.test_source if name in self.test.trips.channels else self.rig_source
            place = f"{source.name}: trips.channels.{name}"
            if name not in kinds:
                raise InputError(f"{place}: the rig's channels are {', '.join(kinds)}.")
            for side, (key, text) in enumerate((("lower", entry.lower), ("upper", entry.upper))):
                if text is not None and name not in self.set_aside:
                    with located(f"{place}.{key}"):
                        limits[name][side] = parse_quantity(text, kinds[name])
            if not limits[name][0] < limits[name][1]:
                raise InputError(f"{place}: lower must be below upper.")
        return [(lower, upper) for lower, upper in limits.values()]


@dataclass(frozen=True)
class FatigueSetup(Setup):
    test: FatigueTest
    plan: Plan

    def planned(self, otherwise: str) -> "FatigueSetup":
        return self

    @property
    def compensated(self) -> bool:
        return self.test.control.compensation and not self.test.control.pacing

    def history(self, passes: int | None = 1) -> History:
        """So many passes of the planned loads, with the specimen; with None, the whole test."""
        return replace(
            self.plan.history(passes),
            name=self.test_source.name,
            kt=self.test.specimen.kt,
            material=self.material,
            damage_choices=self.test.damage.model_dump(exclude_none=True),
        )

    @cached_property
    def surveyed(self) -> tuple[FloatArray, FloatArray]:
        """Enough segments to stand for them all: where each ends, and its rise."""
        wanted = min(_SURVEYED, max(self.plan.pass_points, 2000))
        stride = wanted // _KEPT | 1  # odd, so that rises and falls are both among them
        parts, before, count = [], 0.0, 0
        for block in self.plan.targets():
            segments = np.array([block, np.diff(block, prepend=before)])
            parts.append(segments[:, -count % stride :: stride].copy())
            before, count = block[-1], count + len(block)
            if count >= wanted:
                break
        ends, rises = np.concatenate(parts, axis=1)
        return ends, rises
