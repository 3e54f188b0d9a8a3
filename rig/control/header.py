"""What is recorded, and announced, when any test starts. Its procedure adds to both."""

from pathlib import Path

from drivers.daq import Capabilities
from reduction.logs.layout import Header, LoggedChannel, LoggedRosette
from rig.control.messages import Started
from rig.control.safety.arming import StaticReading
from rig.control.setup import Setup
from rig.log.events import utc_now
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
    return Header(
        test.kind,
        VERSION,
        utc_now(),
        specimen.id,
        rig.driver,
        rig.simulated,
        capabilities.rate,
        specimen.area,
        channels,
        setup.test_source.text,
        setup.rig_source.text,
        setup.card_text,
        specimen.kt,
        specimen.gauge_length,
        rosettes={name: LoggedRosette(**dict(entry)) for name, entry in rig.rosettes.items()},
        test_path=str(Path(setup.test_source.name).absolute()),
    )


def started(setup: Setup, header: Header, capabilities: Capabilities, log: Path) -> Started:
    limits = []
    for channel, rail, (lower, upper) in zip(
        header.channels, capabilities.input_ranges, setup.channel_limits(), strict=True
    ):
        ends = [
            (side * rail - channel.offset) * channel.per_volt - channel.zero for side in (-1, 1)
        ]
        limits.append((max(lower, min(ends)), min(upper, max(ends))))
    return Started(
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
