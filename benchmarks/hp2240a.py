"""Points a second through the HP-2240A driver, pyvisa-py and the emulator, in both dialects.

A point is one output step and one reading of five channels. The emulator replies at once, so this
is the cost of the software; a real instrument adds its own time. Run: python benchmarks/hp2240a.py
"""

import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from drivers.hp2240a.protocol import Protocol
from drivers.hp2240a.visa_link import Link
from rig.config.rig_file import RigFile, parse_rig
from rig.station import device_settings, make_daq

POINTS = 2000


@contextmanager
def emulated(*flags: str) -> Iterator[RigFile]:
    command = [sys.executable, "-m", "rig", "emulate", "hp2240a", *flags]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, encoding="utf-8") as server:
        try:
            assert server.stdout
            lines = iter(server.stdout.readline, "")
            text = ""
            while not (line := next(lines)).startswith("# End"):
                text += line
            yield parse_rig(text, "the emulator")
        finally:
            server.send_signal(signal.SIGTERM)


def flat_out(rig: RigFile) -> float:
    settings = device_settings(rig, "the emulator")
    with closing(Link(str(rig.address), settings)) as link:
        protocol = Protocol(link, settings, 1, len(rig.channels))
        protocol.calibrate()
        began = time.perf_counter()
        for n in range(POINTS):
            protocol.analog_out(2, 25 * (n % 2))
            protocol.analog_in()
        return POINTS / (time.perf_counter() - began)


def paced(rig: RigFile) -> tuple[float, float]:
    """The rate that the driver states, and the rate that it keeps."""
    with closing(make_daq(rig, "the emulator")) as daq:
        able = daq.open()
        daq.start(0.0)
        blocks = [
            daq.exchange(np.zeros(able.block)) for _ in range(int(3 * able.rate / able.block))
        ]
    times = np.concatenate([block.times for block in blocks])
    return able.rate, (len(times) - 1) / (times[-1] - times[0])


def main() -> None:
    print("| Dialect | Flat out (points/s) | Stated (points/s) | Kept over stated (aim: 0.98) |")
    print("|---|---|---|---|")
    for name, flags in (("Socket", ()), ("Prologix", ("--prologix",))):
        with emulated(*flags) as rig:
            most = flat_out(rig)
            stated, kept = paced(rig)
        print(f"| {name} | {most:,.0f} | {stated:,.0f} | {kept / stated:.3f} |")


if __name__ == "__main__":
    main()
