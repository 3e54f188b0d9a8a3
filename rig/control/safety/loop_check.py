"""The loop check: a slow, small probe that shows whether the loop and the scales can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray
from reduction.units import format_quantity
from rig.control.safety.trips import Trip
from rig.control.setup import FatigueSetup
from rig.control.signal_conditioning import without_spikes
from rig.log.run_log import COMMAND, FIRST_CHANNEL

PROBE_TIME = 1.0  # s, each way

_SCALE_TOLERANCE = 0.05
# Ranges differ by a factor of two at least. A gauge at a notch averages, and so reads low.
_GAUGE_TOLERANCE = {"axial": (0.7, 1.4), "notch": (0.55, 1.5)}
_SMALLEST_STRAIN = 10e-6
_READBACK_TOLERANCE = 0.002  # of the range
_WIDEST_DEADBAND = 0.015  # of the range, from one side to the other


@dataclass(frozen=True)
class LoopCheck:
    message: str
    trip: Trip | None = None
    warnings: Sequence[str] = ()


def probe_level(setup: FatigueSetup) -> float:
    """In tension, unless the test has none to speak of."""
    size = setup.test.control.probe * setup.largest
    return size if setup.plan.peak >= size else -size


def _moving_slope(command: FloatArray, feedback: FloatArray, ratio: float) -> float:
    """The most that feedback over command can be once the valve has opened, both as fractions of
    the probe. Deadband delays the start, but only a wrong scale changes this slope."""
    moving = command > min(1.15 - ratio, 0.7)
    if moving.sum() < 6:
        return ratio
    terms = np.column_stack([command, np.gradient(command), np.ones(len(command))])[moving]
    inverse = np.linalg.pinv(terms)
    fitted = inverse @ feedback[moving]
    scatter = np.std(feedback[moving] - terms @ fitted)
    return float(fitted[0] + 3 * scatter * np.linalg.norm(inverse[0]))


def check_loop(setup: FatigueSetup, rows: FloatArray, noise: FloatArray, rate: float) -> LoopCheck:
    """`rows` run from rest at zero, up the probe, to rest at its top."""
    size, span = probe_level(setup), max(round(0.1 * rate), 2)
    values = without_spikes(rows[:, FIRST_CHANNEL:], rate)
    before, after = values[:span].mean(axis=0), values[-span:].mean(axis=0)
    change, uncertainty = after - before, 4 * noise * np.sqrt(2 / span)
    axis, at = setup.axis, setup.axis.feedback
    ratio = change[at] / size
    seen = f"A probe {axis.name} of {axis.format(size)} moved the {axis.name} by "
    seen += f"{axis.format(change[at])}."

    def failed(cause: str, trusted: bool = False) -> LoopCheck:
        message = f"{seen} {cause}"
        return LoopCheck(message, Trip("probe", "unload" if trusted else "shutdown", message))

    if ratio < -0.1:
        return failed(
            f"The feedback is reversed. Check the {axis.sensor}'s wiring and its scale's sign."
        )
    if not ratio > 0.05:
        return failed(
            "There is no feedback. Check the pressure, the grips, the controller's external "
            f"command and the {axis.sensor}'s cable. A valve with a wide deadband needs a larger "
            "control.probe."
        )
    slope = _moving_slope(rows[:, COMMAND] / size, (values[:, at] - before[at]) / size, ratio)
    wrong = abs(ratio - 1) > _SCALE_TOLERANCE + uncertainty[at] / abs(size)
    deadband = (1 - ratio) * abs(size) < _WIDEST_DEADBAND * axis.range
    if wrong and not (ratio < 1 and slope > 1 - _SCALE_TOLERANCE and deadband):
        return failed(
            f"The scale is wrong by a factor of {ratio:.3g}. Check command.range and "
            f"channels.{setup.rig.inputs[at].name}.scale against the controller, and that its span "
            "is at 100 %.",
            trusted=True,
        )

    checked, specimen = False, setup.test.specimen
    modulus = setup.material.E if setup.material else None
    for index, channel in enumerate(setup.rig.inputs):
        kt = {"axial": 1.0, "notch": specimen.kt}.get(channel.role or "")
        if not (kt and modulus and channel.role) or channel.name in setup.set_aside:
            continue
        expected = kt * change[setup.rig.load_index] / (specimen.area * modulus)
        if abs(expected) < max(5 * uncertainty[index], _SMALLEST_STRAIN):
            continue
        low, high = _GAUGE_TOLERANCE[channel.role]
        if not low <= (factor := change[index] / expected) <= high:
            return failed(
                f"The gauge {channel.name} read {format_quantity(change[index], 'strain')}, "
                f"{factor:.3g} times what that load gives. Is the {axis.format(axis.range)} range "
                "selected on the controller? If so, check the area, E, Kt and the gauge's scale.",
                trusted=True,
            )
        checked = True
    warnings = _readback_warnings(setup, before, after, uncertainty)
    if not (checked or setup.rig.simulated):
        warnings += ("No axial or notch gauge could confirm the range selected on the controller.",)
    return LoopCheck(seen, warnings=warnings)


def _readback_warnings(
    setup: FatigueSetup, before: FloatArray, after: FloatArray, uncertainty: FloatArray
) -> tuple[str, ...]:
    if (at := setup.rig.index_of("readback")) is None:
        return ()
    error = max(abs(before[at]), abs(after[at] - probe_level(setup)))
    if error <= _READBACK_TOLERANCE * setup.axis.range + uncertainty[at]:
        return ()
    return (
        f"The read-back is {setup.axis.format(error)} from the command. To take the output over "
        "after a crash would step it by as much. Check the wire, and the read-back channel's "
        "offset.",
    )
