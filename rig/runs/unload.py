"""Unload a machine that was left loaded."""

from contextlib import closing
from pathlib import Path
from typing import Any

from drivers.daq import DaqError
from reduction.errors import InputError
from reduction.files.schema import parse_toml, validate
from reduction.files.text import read_text
from reduction.units import Kind, System, format_quantity
from rig.config.rig_file import RigFile
from rig.control.command.output import Output
from rig.control.messages import Question
from rig.control.safety.arming import Station, require
from rig.control.safety.stop_signals import aborting_on_signals
from rig.control.session import Operator
from rig.station import holding, make_daq

_NOISE = 1e-4  # of the range: a smaller load is shown as zero


def _needed_to_unload(path: Path) -> RigFile:
    """The rig without its gauges, camera, interlock and watchdog, which are not even checked.

    None of them helps to take a load off, and each of them can fail.
    """
    given = parse_toml(read_text(path), path)
    spare = ("camera", "interlock", "rosettes", "trips", "sim")
    needed = {key: value for key, value in given.items() if key not in spare}
    if isinstance(channels := given.get("channels"), dict):
        needed["channels"] = {
            name: entry
            for name, entry in channels.items()
            if name == "load" or _table(entry).get("role", name) == "readback"
        }
    if given.get("driver") == "ni" and isinstance(device := given.get("device"), dict):
        needed["device"] = {**device, "watchdog": "0 s"}
    if timeout := _table(given.get("trips")).get("reconnect_timeout"):
        needed["trips"] = {"reconnect_timeout": timeout}
    if given.get("driver") == "sim":  # its frame is built from the whole file
        needed = given
    return validate(RigFile, needed, path)


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def unload_rig(path: str | Path, operator: Operator, system: System = "si") -> str:
    """Bring a machine that was left loaded back to zero. Returns what was done."""
    rig = _needed_to_unload(Path(path))
    if rig.command is None:
        raise InputError(f"{path}: command: this rig has no command output to unload.")
    ask = operator.ask if not rig.simulated else lambda question: True

    def shown(value: float, kind: Kind, full: float) -> str:
        return format_quantity(value if abs(value) > _NOISE * full else 0.0, kind, system)

    with holding(rig), closing(make_daq(rig, path)) as daq:
        station = Station(rig, daq, daq.open(), system)
        axis = station.axis
        if (held := station.held_output(station.rest())) is not None:
            holds = f"The output holds {shown(held, axis.kind, axis.range)}."
            require(ask, Question("start", f"{holds} It will ramp to {axis.exit_name}."))
        value, _ = station.take_over(ask)
        output = Output(station, axis.clock(station.capabilities), axis.exit_envelope, value)
        with aborting_on_signals(operator.controls):
            try:
                output.start()
                output.unload(lambda *_: None)
            except DaqError as error:
                left = output.rescue(rig.trips.reconnect_timeout, lambda *_: None, lambda: None)
                if left:
                    raise DaqError(f"{error} {left}") from None
        load = station.load(station.rest())
    reads = "is unreadable" if load is None else f"reads {shown(load, 'force', axis.load_range)}"
    ended = f"The output is at {axis.exit_name}"
    if not station.near_zero(load):
        raise DaqError(f"{ended}, but the load {reads}. Unload at the controller.")
    return f"{ended}, and the load {reads}."
