"""What a test will do, worked out before it runs."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from drivers.daq import FULL_SCALE, Capabilities
from reduction.arguments import checked
from reduction.fatigue.result import DamageResult
from reduction.files.text import encoding_warnings
from reduction.streaming.progress import Progress
from rig.control.procedures import procedure_for
from rig.control.procedures.base import Forecast, Procedure
from rig.control.setup import Setup
from rig.runs.load_setup import load_setup
from rig.station import make_daq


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
        if plan := setup.plan:
            damage = self.damage
            data |= {
                "cycles": None if plan.points is None else plan.points // 2,
                "peak_N": plan.peak,
                "valley_N": plan.valley,
                "range_N": setup.axis.range,
                "peak_V": setup.axis.volts(plan.peak),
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


def forecast(
    procedure: Procedure, capabilities: Capabilities, points_done: int = 0
) -> tuple[Forecast, list[str]]:
    """The rest of the test, and all that there is to warn of before it."""
    setup, ahead = procedure.setup, procedure.forecast(capabilities, points_done)
    ahead = replace(ahead, warnings=(*_guessed_letters(setup), *ahead.warnings))
    return ahead, [*(setup.plan.warnings if setup.plan else ()), *ahead.warnings]


def _nominal_capabilities(setup: Setup) -> Capabilities:
    """What the instrument should offer. Real hardware is not touched, so its settings stand in."""
    daq = make_daq(setup.rig, setup.rig_source.name)
    if setup.rig.simulated:
        return daq.open()
    rate, max_step = daq.expected_sampling()
    rails = (FULL_SCALE,) * len(setup.rig.inputs)
    return Capabilities(setup.rig.driver, rate, block=1, input_ranges=rails, max_step=max_step)


def check_setup(setup: Setup, progress: Progress | None = None) -> Check:
    procedure, capabilities = procedure_for(setup), _nominal_capabilities(setup)
    ahead, warnings = forecast(procedure, capabilities)
    procedure.check_instrument(capabilities)
    damage, more = procedure.predict_damage(progress)
    return Check(setup, ahead, damage, warnings + [each for each in more if each not in warnings])


@checked
def check_test(
    path: str | Path, rig: str | Path | None = None, progress: Progress | None = None
) -> Check:
    """Validate the test file at `path`, without touching any hardware.

    `rig` is a rig file, in place of the test file's own or the simulator. `progress` is called
    with the fraction done. The result has the `forecast` (`duration` in s, and `log_bytes`), the
    predicted `damage`, the `warnings` and `to_json()`.

    >>> from importlib.resources import files
    >>> round(check_test(files("rig.configs") / "tension.toml").forecast.duration)  # 3 % strain
    120
    """
    return check_setup(load_setup(Path(path), Path(rig) if rig else None), progress)
