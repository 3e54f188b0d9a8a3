"""The simulated frame of a fatigue test, whose faults can wait for a cycle or for a damage."""

from collections.abc import Callable

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.logs.reader import Log
from rig.control.live_damage import LiveDamage
from rig.control.setup import FatigueSetup
from rig.station import build_frame
from sim.frame import Frame
from sim.specimen import Specimen


def fatigue_frame(setup: FatigueSetup, specimen: Specimen, log: Log | None) -> Frame:
    """With `log`, as that run left it. Earlier faults are cleared, but a break stays."""
    rig = setup.rig
    damage_of: Callable[[FloatArray], float] | None = None
    damage_done = 0.0
    if any(fault.damage for fault in rig.sim.faults):
        live = LiveDamage(setup)
        if live.method is None:
            raise InputError(f"{setup.rig_source.name}: sim.faults: no damage. {live.why_not}")

        def damage_of(loads: FloatArray) -> float:
            live.add(loads)
            return live.so_far()[0] or 0.0

        for chunk in log.chunks("applied", ["load"]) if log else ():
            damage_done = damage_of(chunk[:, 0])
    if log is None:
        return build_frame(rig, specimen, damage_of=damage_of)
    to_come = tuple(
        fault
        for fault in rig.sim.faults
        if fault.kind == "break"
        or fault.cycle > log.cycles + 1
        or (fault.damage or 0.0) > 1.01 * damage_done
    )
    rig = rig.model_copy(update={"sim": rig.sim.model_copy(update={"faults": to_come})})
    held = 0.0 if rig.index_of("readback") is None else setup.axis.volts(log.last_command)
    return build_frame(rig, specimen, output=held, cycles_done=log.cycles, damage_of=damage_of)
