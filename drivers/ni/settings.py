"""What the rig file may say of an NI-DAQmx device."""

import re
from dataclasses import dataclass
from typing import Literal

from drivers.daq import FULL_SCALE, SettingError, Wiring, require_within, setting

LONGEST_BLOCK = 0.04  # s

_SERVER = re.compile(r"(?:[A-Za-z0-9][\w.-]*|\[[0-9A-Fa-f:.]+\]):(\d{1,5})", re.ASCII)
_DEVICE = r"/?[^/,:\s][^/,:]*/"
_TERMINALS = {  # one terminal each: a list or a range would shift every later channel
    "Dev1/ai0": re.compile(_DEVICE + r"(ai\d+|_\w+)", re.IGNORECASE),
    "Dev1/ao0": re.compile(_DEVICE + r"ao\d+", re.IGNORECASE),
    "Dev1/port0/line0": re.compile(_DEVICE + r"(port\d+/line\d+|line\d+|pfi\d+)", re.IGNORECASE),
}


@dataclass(frozen=True)
class NiSettings:
    """The [device] table."""

    rate: float = setting(2000.0, "frequency")
    timing: Literal["auto", "hardware", "software"] = "auto"
    block: float = setting(0.02, "time")
    queue: float = setting(0.5, "time")
    input_buffer: float = setting(60.0, "time")
    input_range: float = setting(FULL_SCALE, "voltage")
    terminals: Literal["default", "differential", "pseudo-differential", "rse", "nrse"] = "default"
    max_step: float = setting(0.025, "voltage")  # under software timing
    watchdog: float = setting(5.0, "time")  # 0 for none
    timeout: float = setting(2.0, "time")

    def __post_init__(self) -> None:
        require_within(
            self,
            ("rate", 10, 100_000, "Hz"),
            ("block", 0.002, LONGEST_BLOCK, "s"),
            ("queue", 2 * self.block, 5, "s"),
            ("input_buffer", 4 * self.block, 600, "s"),
            ("input_range", 0.01, 100, "V"),
            ("max_step", 0.001, 0.5, "V"),
            ("timeout", 0.2, 60, "s"),
            *([("watchdog", 0.2, 100, "s")] if self.watchdog else []),
        )


def device_of(terminal: str) -> str:
    """The device or module that has a terminal.

    >>> device_of("/cDAQ1Mod3/port0/line2")
    'cDAQ1Mod3'
    """
    return terminal.lstrip("/").split("/")[0]


def check_wiring(wiring: Wiring) -> None:
    if wiring.address is not None:
        server = _SERVER.fullmatch(wiring.address)
        if not server or not 0 < int(server[1]) < 2**16:
            raise SettingError(
                f'address: must be the "host:port" of an NI gRPC Device Server, but it is '
                f'"{wiring.address}". Leave it out for a device on this computer.'
            )
    if not wiring.inputs:
        raise SettingError("channels: at least one input is needed.")
    analog_camera = wiring.camera_volts is not None
    used: set[str] = set()
    for key, terminal, example in (
        *((f"channels.{wire.name}.input", wire.address, "Dev1/ai0") for wire in wiring.inputs),
        ("command.output", wiring.command, "Dev1/ao0"),
        ("camera.output", wiring.camera, "Dev1/ao0" if analog_camera else "Dev1/port0/line0"),
        ("interlock.output", wiring.interlock, "Dev1/port0/line0"),
    ):
        if terminal is None:
            continue
        if not _TERMINALS[example].fullmatch(terminal):
            raise SettingError(
                f'{key}: must name one terminal, such as "{example}", but it is "{terminal}".'
                + (" Give camera.volts for an analog output only." * (key == "camera.output"))
            )
        if (name := terminal.lstrip("/").lower()) in used:
            raise SettingError(f"{key}: {terminal} is already in use.")
        used.add(name)
    if wiring.camera_volts is not None and not 0 < abs(wiring.camera_volts) <= FULL_SCALE:
        raise SettingError(f"camera.volts: must be within ±{FULL_SCALE:g} V, and not 0 V.")
