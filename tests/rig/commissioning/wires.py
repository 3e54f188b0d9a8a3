"""An HP-2240A emulator whose inputs read whatever a test says, in place of a frame."""

from contextlib import contextmanager
from importlib.resources import files

import numpy as np

from rig.config.rig_file import parse_rig
from rig.station import wiring_of
from sim.emulators.hp2240a import Hp2240aEmulator

EXAMPLE = (files("rig.configs") / "hp2240a.toml").read_text(encoding="utf-8")
LOAD, AXIAL, TRANSVERSE, NOTCH, READBACK = range(5)


class Wires:
    """`volts` are on the inputs, and `loop` of the output is added to the read-back's."""

    link_down = False

    def __init__(self, loop=lambda volts: volts):
        self.loop, self.volts, self.output, self.lines = loop, np.zeros(5), 0.0, {}

    def step(self, command, dt):
        self.output = float(command[-1])
        return [self.volts + self.loop(self.output) * np.eye(5)[READBACK]]

    def set_line(self, line, on):
        self.lines[line] = on


@contextmanager
def wired(frame, path, text=EXAMPLE):
    """Serve `frame`, and write the example rig file with the emulator's address to `path`."""
    with Hp2240aEmulator(frame, wiring_of(parse_rig(text, "example"))) as emulator:
        line = 'driver = "hp2240a"\n'
        path.write_text(text.replace(line, f'{line}address = "{emulator.address}"\n'), "utf-8")
        yield emulator
