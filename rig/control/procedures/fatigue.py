"""A fatigue test: a plan of end levels, from a flight spectrum, blocks or a constant amplitude."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path

from drivers.daq import Capabilities
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.fatigue.damage import assess_damage
from reduction.fatigue.result import DamageResult
from reduction.logs.layout import Header, Outcome
from reduction.logs.reader import Log
from reduction.materials.card import Material
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.config.testfile import FatigueTest
from rig.control.acquisition import compile_kernels
from rig.control.command.peak_valley import LARGEST_EXTRA
from rig.control.command.timing import SegmentTiming
from rig.control.context import RunContext
from rig.control.counters import Counters
from rig.control.live_damage import LiveDamage, damage_options
from rig.control.messages import Snapshot, Started
from rig.control.procedures.base import EMPTY_LOG, Forecast, Procedure
from rig.control.runner import Runner
from rig.control.safety import range_checks
from rig.control.safety.arming import StaticReading
from rig.control.safety.trip_limits import overload_limits
from rig.control.setup import FatigueSetup
from rig.loading.plan import Plan, make_plan
from rig.station import build_frame
from sim.frame import Frame
from sim.specimen import Specimen

_NOTABLY_SLOWER = 1.05
_MOST_PREDICTED = 50_000_000  # end levels


class FatigueProcedure(Procedure):
    setup: FatigueSetup
    commanded, last_word = True, "The machine will move."
    checklist = (
        "The controller is in load control, on the range above, with its span at 100 %.",
        "The controller's own load and stroke limits are set and armed.",
        "The specimen is gripped and aligned, the guards are closed, and everyone is clear.",
    )

    @staticmethod
    def plan_for(test: FatigueTest, material: Material | None, folder: Path) -> tuple[Plan, float]:
        plan = make_plan(test.loading, folder, test.specimen.area)
        return plan, max(plan.peak, -plan.valley)

    def check(self) -> None:
        super().check()
        setup, name = self.setup, self.setup.rig_source.name
        if setup.rig.command is None:
            raise InputError(f"{name}: command: a flight test needs this table, and it is missing.")
        range_checks.check_rig(setup)
        if setup.test.camera and not setup.rig.camera:
            raise setup.refusal("camera", f"{name} has no [camera] output.")

    def check_instrument(self, capabilities: Capabilities) -> None:
        range_checks.check_instrument(self.setup, capabilities)

    def forecast(self, capabilities: Capabilities, points_done: int) -> Forecast:
        plan, channels = self.setup.plan, 4 * len(self.setup.rig.inputs)
        points = plan.pass_points if plan.points is None else plan.points - points_done
        each, slowed = self.timing(capabilities).duration()
        history = each * capabilities.rate * (12 + channels) / self.setup.test.log.every
        slower = (
            f"The loading is slowed {slowed:.3g} times, to keep within limits.max_rate and the "
            f"instrument's {capabilities.rate:.4g} samples a second and largest step."
        )
        size = EMPTY_LOG + points * (history + 28 + 2 * channels)
        warnings = (slower,) if slowed > _NOTABLY_SLOWER else ()
        return Forecast(points * each, size, warnings, of_one_pass=plan.points is None)

    def predict_damage(self, progress: Progress | None) -> tuple[DamageResult | None, list[str]]:
        options = damage_options(self.setup)
        try:
            if (self.setup.plan.points or 0) > _MOST_PREDICTED:
                raise InputError(
                    "The test is too long to wait for: `rig damage` takes its test file."
                )
            damage = assess_damage(self.setup.history(None), None, options, progress)
        except InputError as error:
            return None, [f"The damage is not predicted. {error}"]
        return damage, list(damage.warnings)

    def facts(self, system: System) -> list[tuple[str, str]]:
        plan, axis = self.setup.plan, self.setup.axis
        peak, valley = (
            f"{axis.format(level, system)} ({axis.volts(level):.3g} V)"
            for level in (plan.peak, plan.valley)
        )
        each = " a pass" if plan.points is None else ""
        return [
            ("Loading", plan.description),
            ("Cycles", f"{(plan.points or plan.pass_points) // 2:,}{each}"),
            (f"Peak {axis.name}", peak),
            (f"Lowest {axis.name}", valley),
            ("Range to select", axis.format(axis.range, system)),
        ]

    def simulated_frame(self, specimen: Specimen, log: Log | None) -> Frame:
        """Its faults can wait for a cycle or a damage. Earlier ones are cleared, except a break."""
        setup, rig = self.setup, self.setup.rig
        damage_of: Callable[[FloatArray], float] | None = None
        damage_done = 0.0
        if any(fault.damage for fault in rig.sim.faults):
            live = LiveDamage(setup)
            if live.method is None:
                raise InputError(f"{setup.rig_source.name}: sim.faults: no damage. {live.why_not}")

            def damage_of(loads: FloatArray) -> float:
                live.add(loads)
                return live.so_far()[0] or 0.0

            for chunk in log.chunks("applied", ["load"]) if log else ():
                damage_done = damage_of(chunk[:, 0])
        if log is None:
            return build_frame(rig, specimen, damage_of=damage_of)
        to_come = tuple(
            fault
            for fault in rig.sim.faults
            if fault.kind == "break"
            or fault.cycle > log.cycles + 1
            or (fault.damage or 0.0) > 1.01 * damage_done
        )
        rig = rig.model_copy(update={"sim": rig.sim.model_copy(update={"faults": to_come})})
        held = 0.0 if rig.index_of("readback") is None else setup.axis.volts(log.last_command)
        return build_frame(rig, specimen, output=held, cycles_done=log.cycles, damage_of=damage_of)

    @cached_property
    def counters(self) -> Counters:
        return Counters(self.setup)

    def restore(self, log: Log) -> list[str]:
        self.counters.restore(log)
        if not self.counters.damage.look_at_limit():
            return []
        if self.setup.trips.damage.action in ("unload", "shutdown"):
            raise InputError(
                f"{log.path}: the damage has reached trips.damage.limit, so the test is at its end."
                " If the machine is still loaded, use `rig unload`."
            )
        return ["The damage has passed its limit, which will not hold the test again."]

    def prepare(self) -> None:
        self.counters.damage.look_at_limit()  # a limit that is reached already does not trip
        compile_kernels(self.setup)

    def header(self, capabilities: Capabilities, rest: StaticReading) -> Header:
        plan = self.setup.plan
        recipe, arrays = plan.stored()
        # A test's first and last pass can differ from the others by a point.
        points, passes = (
            (plan.points, plan.passes) if plan.points and plan.passes else (plan.pass_points, 1)
        )
        return replace(
            super().header(capabilities, rest),
            every=self.setup.test.log.every,
            seed=plan.seed,
            planned_points=plan.points,
            hours_per_point=plan.pass_hours and plan.pass_hours * passes / points,
            flights_per_point=plan.pass_flights and plan.pass_flights * passes / points,
            plan=recipe,
            plan_arrays=arrays,
        )

    def started(self, header: Header, capabilities: Capabilities, log: Path) -> Started:
        message = super().started(header, capabilities, log)
        plan, at, limits = self.setup.plan, self.setup.rig.load_index, list(message.limits)
        lowest, highest = overload_limits(self.setup)
        limits[at] = max(limits[at][0], lowest), min(limits[at][1], highest)
        return replace(
            message,
            limits=tuple(limits),
            cycles=plan.points and plan.points // 2,
            hours=plan.pass_hours and plan.passes and plan.pass_hours * plan.passes,
            reference=plan.reference,
            cycle_time=2 * self.timing(capabilities).duration()[0],
            levels=tuple((level.label, level.load, level.planned) for level in plan.levels),
            method=self.counters.damage.method,
        )

    def runner(self, context: RunContext) -> Callable[[], Outcome]:
        return Runner(self, context).run

    def timing(self, capabilities: Capabilities) -> SegmentTiming:
        plan = self.setup.plan
        extra = LARGEST_EXTRA * plan.reference if self.setup.compensated else 0.0
        low, high = range_checks.commandable(self.setup, capabilities)
        envelope = max(min(plan.valley - extra, 0.0), low), min(max(plan.peak + extra, 0.0), high)
        return SegmentTiming(self.setup, capabilities, envelope)

    def end_levels(self, done: int) -> Iterator[float]:
        blocks = self.setup.plan.targets(max(done - 1, 0))
        return chain([] if done else [0.0], chain.from_iterable(each.tolist() for each in blocks))

    def is_over(self, done: int) -> bool:
        return done == self.setup.plan.points

    def progress(self, now: Snapshot, done: int, seconds_a_point: float) -> Snapshot:
        plan, counters = self.setup.plan, self.counters
        damage, residual_stress = counters.damage.so_far()
        left = None if plan.points is None else plan.points - done
        return replace(
            now,
            done=done / plan.points if plan.points else None,
            cycles=done // 2,
            hours=plan.pass_hours and plan.pass_hours * done / plan.pass_points,
            time_left=None if left is None else left * seconds_a_point / now.speed_override,
            level_counts=counters.level_counts,
            error=counters.error,
            worst_over=counters.worst_over,
            worst_short=counters.worst_short,
            damage=damage,
            residual_stress=residual_stress,
        )
