"""A channel that passes its limits, saturates, or stands still while the command moves."""

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.units import format_quantity
from rig.control.safety.trips import Trip
from rig.control.setup import Setup
from rig.log.run_log import COMMAND, FIRST_CHANNEL

ABOVE, BELOW, UNREADABLE, DEAD = range(4)  # what can be found
LOWER, UPPER, RAIL, DEAD_SAMPLES, DEAD_MOVE, DEAD_ABOVE = range(6)  # the columns of `limits`


@kernel
def look_at_channels(
    rows: FloatArray,
    volts: FloatArray,
    limits: FloatArray,
    still: FloatArray,
    runs: IntArray,
    needed: int,
    found: FloatArray,
) -> bool:
    """`runs` counts the samples for which each condition has lasted."""
    anything = False
    for c in range(len(limits)):
        for i in range(len(rows)):
            value, command = rows[i, FIRST_CHANNEL + c], rows[i, COMMAND]
            unreadable = not abs(volts[i, c]) < limits[c, RAIL]
            if value != still[c, 0]:
                still[c, 0], still[c, 1] = value, command
            dead = not unreadable and abs(command - still[c, 1]) > limits[c, DEAD_MOVE]
            dead = dead and abs(value) >= limits[c, DEAD_ABOVE]
            states = (value > limits[c, UPPER], value < limits[c, LOWER], unreadable, dead)
            for k in range(4):
                runs[c, k] = runs[c, k] + 1 if states[k] else 0
                if runs[c, k] >= (limits[c, DEAD_SAMPLES] if k == DEAD else needed):
                    found[c, k], anything = i, True
    return anything


def channel_trip(setup: Setup, index: int, what: int, row: FloatArray, vital: set[int]) -> Trip:
    """Without one of the `vital` channels, the test is blind."""
    channel, trips = setup.rig.inputs[index], setup.trips
    if what in (ABOVE, BELOW):
        value, limit = (
            format_quantity(number, channel.kind, setup.system)
            for number in (row[FIRST_CHANNEL + index], setup.channel_limits()[index][what == ABOVE])
        )
        side = "above its upper" if what == ABOVE else "below its lower"
        message = f"The channel {channel.name} read {value}, {side} limit of {limit}."
        advice = " Inspect the specimen and the sensor."
        return Trip(
            f"channels.{channel.name}", trips.channels[channel.name].action, message + advice
        )
    fault = "is saturated or not a number" if what == UNREADABLE else "does not change"
    message = f"The input {channel.name} {fault}. Check the sensor, its cable and its amplifier."
    if index in vital:
        return Trip("feedback", trips.feedback.action, message)
    return Trip("input", trips.input.action, message)
