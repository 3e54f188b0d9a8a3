"""What a test will do, worked out before it runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from drivers.daq import FULL_SCALE, Capabilities
from reduction.arguments import checked
from reduction.errors import InputError
from reduction.fatigue.damage import assess_damage
from reduction.fatigue.result import DamageResult
from reduction.files.text import encoding_warnings
from reduction.streaming.progress import Progress
from rig.config.testfile import TensionTest
from rig.control.live_damage import damage_options
from rig.control.setup import FatigueSetup, Setup
from rig.runs.load_setup import load_setup
from rig.station import make_daq

_EMPTY_LOG = 1e6  # bytes
_NOTABLY_SLOWER = 1.05
_MOST_PREDICTED = 50_000_000  # end levels


@dataclass(frozen=True)
class Forecast:
    """Of the whole test, or of one pass if it runs until the specimen breaks."""

    duration: float | None  # s
    log_bytes: float | None
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Check:
    setup: Setup
    forecast: Forecast
    damage: DamageResult | None = None
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        setup = self.setup
        data: dict[str, Any] = {
            "kind": setup.test.kind,
            "driver": setup.rig.driver,
            "duration_s": self.forecast.duration,
            "log_bytes": self.forecast.log_bytes,
        }
        if isinstance(setup, FatigueSetup):
            plan, damage = setup.plan, self.damage
            data |= {
                "cycles": None if plan.points is None else plan.points // 2,
                "peak_N": plan.peak,
                "valley_N": plan.valley,
                "range_N": setup.range,
                "peak_V": plan.peak / setup.range * FULL_SCALE,
                "seed": None if plan.seed_drawn else plan.seed,
                "method": damage and damage.method,
                "damage": damage and damage.damage,
                "passes": damage and damage.passes,
                "hours": damage and damage.hours,
                "life_cycles": damage and damage.life_cycles,
                "infinite_life": damage and damage.infinite_life,
                "life_at_least_cycles": damage and damage.life_at_least_cycles,
            }
        return {**data, "warnings": self.warnings}


def _guessed_letters(setup: Setup) -> list[str]:
    """Of the test file, its rig file and its card."""
    test, material = Path(setup.test_source.name), setup.test.specimen.material
    paths = [test, Path(setup.rig_source.name), test.parent / (material or "")]
    return [warning for path in paths for warning in encoding_warnings(path)]


def forecast(setup: Setup, capabilities: Capabilities, points_done: int = 0) -> Forecast:
    channels, test = 4 * len(setup.rig.inputs), setup.test
    if isinstance(test, TensionTest):
        loading = test.loading
        seconds = loading.max_strain / loading.strain_rate if loading.max_strain else None
        rate = min(test.log.rate, capabilities.rate)
        size = _EMPTY_LOG + (seconds or 3600) * rate * (8 + channels)
        return Forecast(seconds, size, (*_guessed_letters(setup),))
    assert isinstance(setup, FatigueSetup)
    plan = setup.plan
    points = plan.pass_points if plan.points is None else plan.points - points_done
    each, slowed = setup.duration(capabilities)
    history = each * capabilities.rate * (12 + channels) / test.log.every
    warnings = _guessed_letters(setup)
    if slowed > _NOTABLY_SLOWER:
        warnings.append(
            f"The loading is slowed {slowed:.3g} times, to keep within limits.max_rate and the "
            f"instrument's {capabilities.rate:.4g} samples a second and largest step."
        )
    return Forecast(
        points * each, _EMPTY_LOG + points * (history + 28 + 2 * channels), (*warnings,)
    )


def _nominal_capabilities(setup: Setup) -> Capabilities:
    """What the instrument should offer. Real hardware is not touched, so its settings stand in."""
    daq = make_daq(setup.rig, setup.rig_source.name)
    if setup.rig.simulated:
        return daq.open()
    rate, max_step = daq.expected_sampling()
    rails = (FULL_SCALE,) * len(setup.rig.inputs)
    return Capabilities(setup.rig.driver, rate, block=1, input_ranges=rails, max_step=max_step)


def check_setup(setup: Setup, progress: Progress | None = None) -> Check:
    capabilities = _nominal_capabilities(setup)
    ahead = forecast(setup, capabilities)
    if not isinstance(setup, FatigueSetup):
        return Check(setup, ahead, warnings=[*ahead.warnings])
    setup.check_instrument(capabilities)
    warnings, damage = [*setup.plan.warnings, *ahead.warnings], None
    options = damage_options(setup)
    try:
        if (setup.plan.points or 0) > _MOST_PREDICTED:
            raise InputError("The test is too long to wait for: `rig damage` takes its test file.")
        damage = assess_damage(setup.history(None), None, options, progress)
        warnings += [warning for warning in damage.warnings if warning not in warnings]
    except InputError as error:
        warnings.append(f"The damage is not predicted. {error}")
    return Check(setup, ahead, damage, warnings)


@checked
def check_test(
    path: str | Path, rig: str | Path | None = None, progress: Progress | None = None
) -> Check:
    """Validate a test file against its rig, and predict its duration, log size and damage."""
    return check_setup(load_setup(Path(path), Path(rig) if rig else None), progress)
