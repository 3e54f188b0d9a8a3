"""The real nidaqmx package, talking to an emulator on loopback."""

from dataclasses import replace

import numpy as np

from drivers.daq import Input, Wiring
from drivers.ni.driver import NiDaq
from drivers.ni.settings import NiSettings
from reduction.materials.library import load_material
from sim.emulators.ni.server import NiEmulator
from sim.frame import Frame, Sensor
from sim.settings import FrameSettings
from sim.specimen import Specimen

RANGE = 100e3  # N at 10 V
AREA = 500.0  # mm^2
WIRING = Wiring(
    (Input("load", "Dev1/ai0"), Input("readback", "Dev1/ai1")),
    command="Dev1/ao0",
    camera="Dev1/port0/line1",
    interlock="Dev1/port0/line0",
)
MODULES = Wiring(
    (Input("load", "cDAQ1Mod1/ai0"), Input("readback", "cDAQ1Mod1/ai1")),
    command="cDAQ1Mod2/ao0",
    camera="cDAQ1Mod3/port0/line1",
    interlock="cDAQ1Mod3/port0/line0",
)


class Bench:
    """The emulator's clock waits for a late client, so that only a test can cause an underflow."""

    def __init__(self, stack, wiring=WIRING, imbalance=0.0, **options):
        sensors = [Sensor("load", "load", RANGE / 10), Sensor("readback", "readback", 1.0)]
        for wire in wiring.inputs[2:]:
            per_volt = wire.bridge.span / 10 if wire.bridge else 0.001
            sensors.append(Sensor(wire.name, "axial", per_volt, imbalance / per_volt))
        specimen = Specimen.of(load_material("7075-T6"), AREA, 1.0)
        self.frame = Frame(FrameSettings(noise="0 %", bits=32), specimen, sensors, RANGE)
        options = {"patience": 60.0, "speed": 4.0, **options}
        self.emulator = stack.enter_context(NiEmulator(self.frame, wiring, **options))
        self.engine, self.board = self.emulator.engine, self.emulator.board
        self.wiring = replace(wiring, address=self.emulator.address)
        self._stack = stack

    def driver(self, wiring=None, **settings):
        settings = {"watchdog": 30.0, "timeout": 10.0, "queue": 0.1, **settings}
        daq = NiDaq(replace(self.wiring, **(wiring or {})), NiSettings(**settings))
        self._stack.callback(daq.close)
        return daq

    def opened(self, wiring=None, **settings):
        daq = self.driver(wiring, **settings)
        self.capabilities = daq.open()
        return daq

    def ramping(self, to=1.0, blocks=10, **settings):
        """A driver that has just sent the last block of a ramp."""
        daq = self.opened(**settings)
        daq.set_line("interlock", True)
        daq.start(0.0)
        for block in ramp(0.0, to, blocks, self.capabilities.block):
            daq.exchange(block)
        return daq

    def expire_watchdog(self):
        with self.engine.lock:
            assert self.board.deadline < np.inf, "the watchdog is not armed"
            self.board.deadline = 0.0
            self.engine.advance()


def ramp(start, end, blocks, block):
    return np.linspace(start, end, blocks * block + 1)[1:].reshape(blocks, block)
