"""From a rig file to a DAQ: its driver, the simulated frame, and the lock on a rig."""

import dataclasses
import hashlib
import tempfile
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from filelock import FileLock, Timeout
from pydantic import create_model

from drivers.daq import FULL_SCALE, Daq, Input, SettingError, Wiring
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.files.schema import Section, quantity, validate
from reduction.materials.library import load_material
from reduction.units import parse_quantity
from rig.config.rig_file import DRIVER_GROUP, DRIVERS, RigFile

if typing.TYPE_CHECKING:
    from sim.frame import Frame
    from sim.specimen import Specimen


def driver_class(name: str) -> Any:
    if name in DRIVERS:
        return EntryPoint(name, DRIVERS[name], DRIVER_GROUP).load()
    return entry_points(group=DRIVER_GROUP)[name].load()


def device_settings(rig: RigFile, origin: object) -> Any:
    """The [device] table, as the driver's own `Settings`."""
    settings = driver_class(rig.driver).Settings
    hints = typing.get_type_hints(settings)
    keys: dict[str, Any] = {}
    for field in dataclasses.fields(settings):
        kind = field.metadata.get("kind")
        needed = field.default is field.default_factory is dataclasses.MISSING
        hint = Annotated[float, quantity(kind)] if kind else hints[field.name]
        keys[field.name] = (hint, ... if needed else None)
    model = create_model("Device", __base__=Section, **keys)
    given = validate(model, rig.device, origin, at="device")
    return settings(**{key: getattr(given, key) for key in given.model_fields_set})


def wiring_of(rig: RigFile, *, outputs: bool = True) -> Wiring:
    """What is connected where. Without `outputs`, a driver is not even told where they are."""
    inputs = tuple(
        Input(
            name,
            entry.input or name,
            entry.bridge.as_wired() if entry.bridge else None,
            entry.delay,
        )
        for name, entry in rig.channels.items()
    )
    if not outputs:
        return Wiring(inputs, rig.address)
    return Wiring(
        inputs,
        rig.address,
        command=(rig.command.output or "command") if rig.command else None,
        camera=rig.camera.output if rig.camera else None,
        camera_volts=rig.camera.volts if rig.camera else None,
        interlock=rig.interlock.output if rig.interlock else None,
    )


def build_frame(
    rig: RigFile,
    specimen: "Specimen | None" = None,
    *,
    strain_rate: float | None = None,
    output: float = 0.0,
    cycles_done: int = 0,
    damage_of: Callable[[FloatArray], float] | None = None,
) -> "Frame":
    """A simulated frame wired as `rig` says, holding `specimen` or else Dalton's (1981) panel."""
    from sim.frame import Frame, Sensor
    from sim.specimen import Specimen

    if specimen is None:
        specimen = Specimen.of(
            load_material("7075-T6"), parse_quantity("0.7136 in^2", "area"), 2.73
        )
    angles = {
        gauge: (angle, rosette.transverse_sensitivity)
        for rosette in rig.rosettes.values()
        for gauge, angle in zip(rosette.gauges, rosette.angles, strict=True)
    }
    sensors = []
    for channel in rig.inputs:
        bridge = rig.channels[channel.name].bridge
        per_volt = bridge.span / FULL_SCALE if bridge else channel.per_volt
        gauge = angles.get(channel.name, (None, 0.0))
        sensors.append(Sensor(channel.name, channel.role, per_volt, channel.offset, *gauge))
    load_cell = next(sensor for sensor in sensors if sensor.role == "load")
    load_range = rig.command.range if rig.command else abs(load_cell.per_volt) * FULL_SCALE
    return Frame(
        rig.sim,
        specimen,
        sensors,
        load_range,
        strain_rate=strain_rate,
        output=output,
        cycles_done=cycles_done,
        damage_of=damage_of,
    )


def make_daq(
    rig: RigFile,
    origin: object,
    *,
    outputs: bool = True,
    frame: "Frame | None" = None,
    speed: float | None = None,
) -> Daq:
    """The rig's DAQ, not yet opened. `frame` and `speed` are for a simulated rig."""
    driver = driver_class(rig.driver)
    extra: dict[str, Any] = {"speed": speed} if rig.simulated else {}
    if rig.driver == "sim":
        extra["frame"] = frame or build_frame(rig)
    try:
        daq: Daq = driver(wiring_of(rig, outputs=outputs), device_settings(rig, origin), **extra)
    except SettingError as error:
        raise InputError(f"{origin}: {error}") from None
    return daq


def in_units(rig: RigFile, volts: FloatArray) -> FloatArray:
    """Rows of readings as N, mm and strain, from the rig file's scales and offsets."""
    offsets = np.array([channel.offset for channel in rig.inputs])
    values: FloatArray = (volts - offsets) * np.array([channel.per_volt for channel in rig.inputs])
    return values


@contextmanager
def holding(rig: RigFile) -> Iterator[None]:
    """Keep this computer's other processes off the instrument, until this one ends or dies."""
    if rig.simulated:
        yield
        return
    terminal = rig.channels["load"].input or ""
    device = terminal.partition("/")[0] if "/" in terminal else ""
    name = hashlib.sha256(f"{rig.driver} {rig.address} {device}".lower().encode()).hexdigest()[:16]
    lock = FileLock(Path(tempfile.gettempdir()) / f"fatigue-rig-{name}.lock", mode=0o666)
    try:
        lock.acquire(timeout=0.2)
    except Timeout:
        raise InputError(
            "Another process holds this rig: a test, a monitor or a dashboard. End it first."
        ) from None
    try:
        yield
    finally:
        lock.release()
