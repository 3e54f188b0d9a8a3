"""What is recorded, and announced, when a test starts."""

from dataclasses import replace
from pathlib import Path

from drivers.daq import Capabilities
from reduction.logs.layout import Header, LoggedChannel, LoggedRosette
from rig.config.testfile import TensionTest
from rig.control.logbook import utc_now
from rig.control.messages import Started
from rig.control.procedures.tension import averaged
from rig.control.safety.arming import StaticReading
from rig.control.setup import FatigueSetup, Setup
from rig.version import VERSION


def new_header(setup: Setup, capabilities: Capabilities, rest: StaticReading) -> Header:
    """Strain and stroke channels are zeroed on `rest`. A load never is: it is what it is."""
    rig, test, specimen = setup.rig, setup.test, setup.test.specimen
    channels = tuple(
        LoggedChannel(
            c.name,
            c.kind,
            c.role,
            c.per_volt,
            c.offset,
            zero=float(mean) if readable and (c.kind == "strain" or c.role == "stroke") else 0.0,
            calibration=rig.channels[c.name].calibration,
        )
        for c, mean, readable in zip(rig.inputs, rest.mean, rest.readable, strict=True)
    )
    header = Header(
        test.kind,
        VERSION,
        utc_now(),
        specimen.id,
        rig.driver,
        rig.simulated,
        capabilities.rate / (averaged(test, capabilities) if isinstance(test, TensionTest) else 1),
        specimen.area,
        channels,
        setup.test_source.text,
        setup.rig_source.text,
        setup.card_text,
        specimen.kt,
        specimen.gauge_length,
        rosettes={name: LoggedRosette(**dict(entry)) for name, entry in rig.rosettes.items()},
    )
    if not isinstance(setup, FatigueSetup):
        return header
    plan = setup.plan
    recipe, arrays = plan.stored()
    # A test's first and last pass can differ from the others by a point.
    points, passes = (
        (plan.points, plan.passes) if plan.points and plan.passes else (plan.pass_points, 1)
    )
    return replace(
        header,
        every=setup.test.log.every,
        seed=plan.seed,
        planned_points=plan.points,
        hours_per_point=plan.pass_hours and plan.pass_hours * passes / points,
        flights_per_point=plan.pass_flights and plan.pass_flights * passes / points,
        plan=recipe,
        plan_arrays=arrays,
    )


def started(
    setup: Setup, header: Header, capabilities: Capabilities, log: Path, method: str | None
) -> Started:
    limits = []
    for channel, rail, (lower, upper) in zip(
        header.channels, capabilities.input_ranges, setup.channel_limits(), strict=True
    ):
        ends = [
            (side * rail - channel.offset) * channel.per_volt - channel.zero for side in (-1, 1)
        ]
        if channel.role == "load" and isinstance(setup, FatigueSetup):
            ends = [max(min(ends), setup.overload[0]), min(max(ends), setup.overload[1])]
        limits.append((max(lower, min(ends)), min(upper, max(ends))))
    message = Started(
        header.kind,
        str(log),
        header.specimen,
        header.area,
        setup.system,
        not header.simulated,
        header.channels,
        header.columns("samples"),
        tuple(limits),
        header.rosettes,
    )
    if not isinstance(setup, FatigueSetup):
        return message
    plan = setup.plan
    return replace(
        message,
        cycles=plan.points and plan.points // 2,
        hours=plan.pass_hours and plan.passes and plan.pass_hours * plan.passes,
        reference=plan.reference,
        cycle_time=2 * setup.duration(capabilities)[0],
        levels=tuple((level.label, level.load, level.planned) for level in plan.levels),
        method=method,
    )
