"""Whether a plan fits the rig's range and limits, and what the instrument can put out and read."""

from drivers.daq import Capabilities
from reduction.errors import named
from rig.control.setup import FatigueSetup

_READABLE = 0.995  # of an input's range


def check_rig(setup: FatigueSetup) -> None:
    plan, axis, name = setup.plan, setup.axis, setup.rig_source.name
    key = "loading.limit_load" if plan.limit_load else "loading"
    if setup.largest > axis.range:
        extreme = plan.peak if abs(plan.peak) == setup.largest else plan.valley
        peak = f"{100 * extreme / plan.reference:.4g} % peak"
        raise setup.refusal(
            key,
            f"the {peak if plan.limit_load else f'largest {axis.name}'} is {axis.format(extreme)}, "
            f"above the rig's {axis.format(axis.range)} range. Select a larger range on the "
            f"controller, and set command.range and the {axis.name}'s scale in {name} to match.",
        )
    if plan.peak > axis.highest:
        raise setup.refusal(
            key,
            f"the highest {axis.name} is {axis.format(plan.peak)}, above limits.max_{axis.name} in "
            f"{name}, which is {axis.format(axis.highest)}.",
        )
    if plan.valley < axis.lowest:
        raise setup.refusal(
            "loading",
            f"the lowest {axis.name} is {axis.format(plan.valley)}, and {name} allows none below "
            f"{axis.format(axis.lowest)}. If the specimen and grips can take this compression "
            f"without buckling, set limits.min_{axis.name} in a rig file and name it with "
            f"{named('rig')} (`rig init` writes the simulator's).",
        )


def check_instrument(setup: FatigueSetup, capabilities: Capabilities) -> None:
    axis, (low, high) = setup.axis, capabilities.output_range
    sensor = setup.rig.inputs[axis.feedback]
    rail = _READABLE * capabilities.input_ranges[axis.feedback]
    for level in (setup.plan.valley, setup.plan.peak):
        if not low <= (volts := axis.volts(level)) <= high:
            raise setup.refusal(
                "loading",
                f"{axis.format(level)} needs {volts:.3g} V, and the instrument puts out {low:g} "
                f"to {high:g} V. Select a larger range on the controller and in the rig file.",
            )
        if abs(level / sensor.per_volt + sensor.offset) > rail:
            raise setup.refusal(
                "loading",
                f"{axis.format(level)} would saturate the {axis.name} input. Select a larger range "
                f"on the controller, and set the scales in {setup.rig_source.name} to match.",
            )


def commandable(setup: FatigueSetup, capabilities: Capabilities) -> tuple[float, float]:
    """The lowest and the highest command that the rig file and the instrument allow."""
    axis, plan = setup.axis, setup.plan
    low, high = (axis.value(volts) for volts in capabilities.output_range)
    if (at := setup.rig.index_of("readback")) is not None:  # compensation must not saturate it
        rail = axis.value(_READABLE * capabilities.input_ranges[at])
        low, high = max(low, min(-rail, plan.valley)), min(high, max(rail, plan.peak))
    return max(low, axis.lowest, -axis.range), min(high, axis.highest, axis.range)
