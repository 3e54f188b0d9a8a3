"""A test, its rig, its material and its plan, checked against each other."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from drivers.daq import FULL_SCALE, Capabilities
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.history import History
from reduction.materials.card import Material
from reduction.units import System, format_quantity, parse_quantity
from rig.config.rig_file import RigFile
from rig.config.testfile import FatigueTest, TensionTest
from rig.config.trips import Trips
from rig.control.command.peak_valley import LARGEST_EXTRA
from rig.control.command.segments import WaveformSettings
from rig.control.command.waveform import FEWEST_SAMPLES, GENTLE, UNLOAD_TIME, Clock
from rig.control.messages import FASTEST
from rig.loading.plan import Plan

_RANGES_A_SECOND = 20  # the default bound on the command's rate
_READABLE = 0.995  # of an input's range
_PHOTO_SETTLE = 0.2  # s
_SURVEYED, _KEPT = 1_000_000, 50_000  # end levels looked at and kept, of a longer test


@dataclass(frozen=True)
class Source:
    """A file's text as it is run and logged, and what to call it in a message."""

    name: str
    text: str


def slew_clock(rig: RigFile, capabilities: Capabilities) -> Clock:
    """The largest step that both the rig file and the instrument allow."""
    assert rig.command
    rate = rig.limits.max_rate or _RANGES_A_SECOND * rig.command.range
    step = capabilities.max_step * rig.command.range / FULL_SCALE * (1 - 1e-9)
    return Clock(capabilities.rate, min(rate / capabilities.rate, step))


@dataclass(frozen=True)
class Setup:
    test: FatigueTest | TensionTest
    rig: RigFile
    material: Material | None
    test_source: Source
    rig_source: Source
    card_text: str
    system: System  # the units that the test file was typed in
    set_aside: frozenset[str] = field(default=frozenset(), kw_only=True)  # logged, not watched

    @cached_property
    def trips(self) -> Trips:
        return self.rig.trips.under(self.test.trips)

    def force(self, newtons: float) -> str:
        return format_quantity(newtons, "force", self.system)

    def refusal(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.test_source.name}: {key}: {cause}")

    def check(self) -> None:
        """Refuse a test that this rig cannot record."""
        self.channel_limits()
        if not isinstance(self.test, TensionTest):
            return
        loading, name = self.test.loading, self.rig_source.name
        if self.rig.driver == "loopback":
            raise InputError(
                f"{name}: a tension test writes no output, so a loopback reads nothing."
            )
        if loading.max_strain and self.rig.index_of("axial") is None:
            raise self.refusal("loading.max_strain", f'{name} has no channel with role = "axial".')
        if loading.max_displacement and self.rig.index_of("stroke") is None:
            cause = f'{name} has no channel with role = "stroke".'
            raise self.refusal("loading.max_displacement", cause)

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
                try:
                    if text is not None and name not in self.set_aside:
                        limits[name][side] = parse_quantity(text, kinds[name])
                except InputError as error:
                    raise InputError(f"{place}.{key}: {error}") from None
            if not limits[name][0] < limits[name][1]:
                raise InputError(f"{place}: lower must be below upper.")
        return [(lower, upper) for lower, upper in limits.values()]


@dataclass(frozen=True)
class FatigueSetup(Setup):
    test: FatigueTest
    plan: Plan

    @property
    def range(self) -> float:
        assert self.rig.command
        return self.rig.command.range

    @property
    def largest(self) -> float:
        return max(abs(self.plan.peak), abs(self.plan.valley))

    @property
    def overload(self) -> tuple[float, float]:
        """The measured loads beyond which the overload interlock trips."""
        beyond = self.trips.overload.limit * self.largest
        return min(self.plan.valley, 0.0) - beyond, max(self.plan.peak, 0.0) + beyond

    @property
    def compensated(self) -> bool:
        return self.test.control.compensation and not self.test.control.pacing

    def history(self, passes: int | None = 1) -> History:
        """So many passes of the planned loads, with the specimen; with None, the whole test."""
        history, kt = self.plan.history(passes), self.test.specimen.kt
        return replace(
            history,
            name=self.test_source.name,
            kt=kt,
            material=self.material,
            damage_choices=self.test.damage.model_dump(exclude_none=True),
        )

    def check(self) -> None:
        """Refuse a test that this rig must not, or cannot, run."""
        super().check()
        rig, plan, name = self.rig, self.plan, self.rig_source.name
        if rig.command is None:
            raise InputError(f"{name}: command: a flight test needs this table, and it is missing.")
        key = "loading.limit_load" if plan.limit_load else "loading"
        extreme = plan.peak if abs(plan.peak) == self.largest else plan.valley
        fraction = (
            f"{100 * extreme / plan.reference:.4g} % peak" if plan.limit_load else "largest load"
        )
        stated = f"the {fraction} is {self.force(extreme)}"
        if self.largest > self.range:
            raise self.refusal(
                key,
                f"{stated}, above the rig's {self.force(self.range)} range. Select a larger range "
                f"on the controller, and set command.range and the load's scale in {name} to "
                "match.",
            )
        if plan.peak > (rig.limits.max_load or math.inf):
            raise self.refusal(
                key,
                f"the highest load is {self.force(plan.peak)}, above limits.max_load in {name}, "
                f"which is {self.force(rig.limits.max_load or 0)}.",
            )
        if plan.valley < rig.limits.min_load:
            raise self.refusal(
                "loading",
                f"the lowest load is {self.force(plan.valley)}, and {name} allows none below "
                f"{self.force(rig.limits.min_load)}. If the specimen and grips can take this "
                "compression without buckling, set limits.min_load in a rig file and name it with "
                "--rig (`rig init` writes the simulator's).",
            )
        if self.test.camera and not rig.camera:
            raise self.refusal("camera", f"{name} has no [camera] output.")

    def check_instrument(self, capabilities: Capabilities) -> None:
        """Refuse loads that the open instrument cannot put out or read."""
        at = self.rig.index_of("load") or 0
        cell, rail = self.rig.inputs[at], _READABLE * capabilities.input_ranges[at]
        low, high = capabilities.output_range
        for load in (self.plan.valley, self.plan.peak):
            volts = load / self.range * FULL_SCALE
            if not low <= volts <= high:
                raise self.refusal(
                    "loading",
                    f"{self.force(load)} needs {volts:.3g} V, and the instrument puts out {low:g} "
                    f"to {high:g} V. Select a larger range on the controller and in the rig file.",
                )
            if abs(load / cell.per_volt + cell.offset) > rail:
                raise self.refusal(
                    "loading",
                    f"{self.force(load)} would saturate the load input. Select a larger range on "
                    f"the controller, and set the scales in {self.rig_source.name} to match.",
                )

    def settings(self, capabilities: Capabilities) -> WaveformSettings:
        test, plan, limits = self.test, self.plan, self.rig.limits
        control = test.control
        compensated = self.compensated
        extra = LARGEST_EXTRA * plan.reference if compensated else 0.0
        low, high = (volts * self.range / FULL_SCALE for volts in capabilities.output_range)
        if (at := self.rig.index_of("readback")) is not None:  # compensation must not saturate it
            rail = _READABLE * capabilities.input_ranges[at] * self.range / FULL_SCALE
            low, high = max(low, min(-rail, plan.valley)), min(high, max(rail, plan.peak))
        photo_above, dwell = math.inf, 0.0
        if test.camera and self.rig.camera:
            photo_above = test.camera.threshold(plan.reference)
            latency = 3 * capabilities.block / capabilities.rate
            dwell = max(test.camera.dwell, _PHOTO_SETTLE + self.rig.camera.pulse + latency)
        pacing = control.pacing_tolerance * plan.reference, control.pacing_timeout
        return WaveformSettings(
            test.loading.frequency,
            test.loading.rate,
            straight=test.loading.shape == "ramp",
            low=max(min(plan.valley - extra, 0.0), limits.min_load, low, -self.range),
            high=min(max(plan.peak + extra, 0.0), limits.max_load or math.inf, high, self.range),
            compensated=compensated,
            pacing=pacing if control.pacing else None,
            photo_above=photo_above,
            photo_after=_PHOTO_SETTLE,
            dwell=dwell,
            every=test.log.every,
        )

    def clock(self, capabilities: Capabilities) -> Clock:
        """The rig's bound on the slew, or twice what this test can need if that is less."""
        clock, settings = slew_clock(self.rig, capabilities), self.settings(capabilities)
        span = settings.high - settings.low
        seconds = min(settings.seconds(span) / FASTEST, UNLOAD_TIME)
        return Clock(clock.rate, min(clock.step, math.pi * span / clock.samples(seconds)))

    @cached_property
    def surveyed(self) -> tuple[FloatArray, FloatArray]:
        """Enough segments to stand for them all: the load at which each ends, and its rise."""
        wanted = min(_SURVEYED, max(self.plan.pass_points, 2000))
        stride = wanted // _KEPT | 1  # odd, so that rises and falls are both among them
        parts, before, count = [], 0.0, 0
        for block in self.plan.targets():
            segments = np.array([block, np.diff(block, prepend=before)])
            parts.append(segments[:, -count % stride :: stride].copy())
            before, count = block[-1], count + len(block)
            if count >= wanted:
                break
        loads, rises = np.concatenate(parts, axis=1)
        return loads, rises

    def segments(self, capabilities: Capabilities) -> tuple[int, tuple[float, float]]:
        """The samples of a segment that is shorter than most; the largest's range and samples."""
        clock, settings = self.clock(capabilities), self.settings(capabilities)
        small = float(np.quantile(np.abs(self.surveyed[1]), 0.05))
        large = self.plan.peak - self.plan.valley or self.largest
        short, long = (settings.samples(clock, s, settings.seconds(s)) for s in (small, large))
        return short, (large, long)

    def duration(self, capabilities: Capabilities) -> tuple[float, float]:
        """Seconds for each end level on average, and how many times slower than asked that is."""
        clock, settings = self.clock(capabilities), self.settings(capabilities)
        loads, rises = self.surveyed
        sizes, places = np.unique(np.abs(rises), return_inverse=True)
        picked = sizes[:: max(len(sizes) // 2000, 1)].tolist()
        asked = np.array([settings.seconds(size) for size in picked])
        given = [settings.samples(clock, size, t) for size, t in zip(picked, asked, strict=True)]
        seconds = np.interp(sizes, picked, given)[places] / clock.rate
        wanted = np.interp(sizes, picked, asked)[places]
        if settings.rate:  # the smallest ranges always take a few samples
            wanted = np.maximum(wanted, FEWEST_SAMPLES / clock.rate)
        photos = (loads > settings.photo_above) & (rises > 0)
        total = np.where(photos, np.maximum(seconds, GENTLE) + settings.dwell, seconds)
        return float(total.mean()), float(seconds.sum() / wanted.sum())
