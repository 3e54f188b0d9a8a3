"""From what was seen to a trip: its cause, its action, and what to tell the operator."""

from dataclasses import dataclass

from reduction.arrays import FloatArray
from reduction.units import format_quantity
from rig.config.trips import Action
from rig.control.safety import limit_detectors as watch
from rig.control.safety.limit_detectors import COMMAND, FIRST_CHANNEL, Finding
from rig.control.setup import Setup

SEVERITY: dict[Action, int] = {"warn": 0, "hold": 1, "unload": 2, "shutdown": 3}


@dataclass(frozen=True)
class Trip:
    cause: str  # its key under [trips], or "probe" or "error"
    action: Action
    message: str


def _on_channel(setup: Setup, index: int, what: int, row: FloatArray) -> Trip:
    channel, trips = setup.rig.inputs[index], setup.trips
    if what in (watch.ABOVE, watch.BELOW):
        value, limit = (
            format_quantity(number, channel.kind, setup.system)
            for number in (
                row[FIRST_CHANNEL + index],
                setup.channel_limits()[index][what == watch.ABOVE],
            )
        )
        side = "above its upper" if what == watch.ABOVE else "below its lower"
        message = f"The channel {channel.name} read {value}, {side} limit of {limit}."
        advice = " Inspect the specimen and the sensor."
        return Trip(
            f"channels.{channel.name}", trips.channels[channel.name].action, message + advice
        )
    fault = "is saturated or not a number" if what == watch.UNREADABLE else "does not change"
    message = f"The input {channel.name} {fault}. Check the sensor, its cable and its amplifier."
    if channel.role == "load":
        return Trip("feedback", trips.feedback.action, message)
    return Trip("input", trips.input.action, message)


def _on_loop(setup: Setup, what: int, row: FloatArray) -> Trip:
    trips, load = setup.trips, row[FIRST_CHANNEL + (setup.rig.index_of("load") or 0)]
    cause, action, reading = {
        watch.LOST: (
            "break",
            trips.specimen_break.action,
            "The specimen has broken, or slipped, or the pressure is gone. Inspect it.",
        ),
        watch.REVERSED: ("feedback", trips.feedback.action, "Check the load cell's wiring."),
        watch.FAR: (
            "following_error",
            trips.following_error.action,
            "The frame is not following. Check the pressure and the tuning, or slow the test.",
        ),
        watch.OVERLOAD: (
            "overload",
            trips.overload.action,
            "That is beyond the test's loads. Check the controller's tuning and set point.",
        ),
    }[what]
    seen = f"The load was {setup.force(load)} under a command of {setup.force(row[COMMAND])}."
    return Trip(cause, action, f"{seen} {reading}")


def stall(setup: Setup, seen: str) -> Trip:
    advice = "The output stood still, and the load agrees with it. Close what else is running."
    return Trip("stall", setup.trips.stall.action, f"{seen} {advice}")


def trips_for(setup: Setup, findings: list[Finding]) -> list[Trip]:
    """The most severe first; of equals, a fault of the loop before one of a channel."""
    found = [
        _on_loop(setup, f.what, f.row)
        if f.channel is None
        else _on_channel(setup, f.channel, f.what, f.row)
        for f in sorted(findings, key=lambda finding: finding.channel is not None)
        if f.channel is None or setup.rig.inputs[f.channel].name not in setup.set_aside
    ]
    return sorted(found, key=lambda trip: -SEVERITY[trip.action])
