"""Every channel, live."""

from collections.abc import Generator
from pathlib import Path

from rig.commissioning.instrument import Measurement, connect


def monitor_channels(
    path: Path | None, interval: float = 0.25
) -> Generator[Measurement, None, None]:
    """A measurement every `interval` seconds. The rig is held until the generator is closed.

    No output is ever written: the driver is not told that there are any.
    """
    with connect(path) as instrument:
        while True:
            yield instrument.measure(interval)
