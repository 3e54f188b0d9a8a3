"""A driver and an emulator, wired to each other."""

from contextlib import contextmanager
from dataclasses import replace

from drivers.daq import Input, Wiring
from drivers.hp2240a.driver import Hp2240a
from drivers.hp2240a.settings import HpSettings
from rig.config.rig_file import parse_rig
from rig.station import build_frame
from sim.emulators.hp2240a import Hp2240aEmulator

RIG = """
driver = "sim"
command = {mode = "load", range = "20000 lbf"}
channels = {load = {scale = "2 lbf/mV"}, readback = {}, axial = {scale = "5 ue/mV"}}
sim = {noise = "0 %", bits = 24}
"""
WIRING = Wiring(
    (Input("load", "1"), Input("readback", "2"), Input("axial", "3")),
    command="2",
    camera="1",
    camera_volts=5.0,
)
READBACK = 1


def emulate(wiring=WIRING, **options):
    return Hp2240aEmulator(build_frame(parse_rig(RIG, "rig")), wiring, **options)


@contextmanager
def driving(emulator, wiring=WIRING, **settings):
    daq = Hp2240a(replace(wiring, address=emulator.address), HpSettings(**settings))
    try:
        daq.capabilities = daq.open()
        yield daq
    finally:
        daq.close()
