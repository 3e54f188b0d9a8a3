"""A DAQmx task as the server keeps it: its channels, its settings and its buffer."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from nidaqmx.constants import StrainGageBridgeType as Layout
from nidaqmx.constants import TerminalConfiguration
from nidaqmx.error_codes import DAQmxErrors as Code

from drivers.daq import Bridge, BridgeConfiguration
from reduction.arrays import FloatArray
from sim.emulators.ni.models import Refusal

Kind = Literal["ai", "ao", "do", "watchdog"]

LAYOUTS: dict[int, BridgeConfiguration] = {
    Layout.QUARTER_BRIDGE_I.value: "quarter",
    Layout.HALF_BRIDGE_I.value: "half-poisson",
    Layout.HALF_BRIDGE_II.value: "half",
    Layout.FULL_BRIDGE_I.value: "full",
    Layout.FULL_BRIDGE_III.value: "full-axial",
}


def sensitivity(bridge: Bridge) -> float:
    """Volts for each volt of excitation and unit of strain, to first order."""
    across = -bridge.poisson
    first, second, third, fourth = {  # the strain in each arm, going round the bridge
        "quarter": (1, 0, 0, 0),
        "half-poisson": (1, across, 0, 0),
        "half": (1, -1, 0, 0),
        "full": (1, -1, 1, -1),
        "full-axial": (1, across, 1, across),
    }[bridge.configuration]
    return bridge.gauge_factor * (first - second + third - fourth) / 4


@dataclass
class VirtualChannel:
    name: str
    terminal: str  # in lower case, with no leading slash
    low: float = 0.0
    high: float = 0.0
    terminals: TerminalConfiguration = TerminalConfiguration.DEFAULT
    bridge: Bridge | None = None  # as the client describes it
    null: float = 0.0  # volts
    gain: float = 1.0
    in_filter: FloatArray | None = None  # what it has sampled, and not yet given out

    @property
    def device(self) -> str:
        return self.terminal.partition("/")[0]

    @property
    def internal(self) -> bool:
        """Whether it reads an output inside the device."""
        return self.terminal.endswith("_vs_aognd")

    @property
    def number(self) -> int:
        return int(self.terminal[len(self.terminal.rstrip("0123456789")) :] or 0)


class Buffer:
    """Rows of samples, first in and first out."""

    def __init__(self) -> None:
        self._blocks: list[FloatArray] = []
        self.count = 0

    def put(self, rows: FloatArray) -> None:
        self._blocks.append(rows)
        self.count += len(rows)

    def take(self, count: int) -> FloatArray:
        rows = self._blocks[0] if len(self._blocks) == 1 else np.concatenate(self._blocks)
        self._blocks = [rows[count:]]
        self.count -= count
        return rows[:count]


@dataclass(eq=False)
class Task:
    name: str
    kind: Kind | None = None
    channels: list[VirtualChannel] = field(default_factory=list)
    rate: float | None = None  # None is on demand
    size: int = 0  # of the buffer
    regenerates: bool = True
    clock: str = ""
    trigger: str = ""
    timeout: float = 0.0  # a watchdog's, with what it does on expiry
    expiry: dict[str, float | None] = field(default_factory=dict)  # None is no change

    committed: bool = False
    running: bool = False
    triggered: bool = False
    fault: int | None = None
    count: int = 0  # samples that its clock has moved
    buffer: Buffer = field(default_factory=Buffer)
    written: FloatArray = field(default_factory=lambda: np.empty(0))  # what it would regenerate

    @property
    def reserved(self) -> bool:
        return self.committed or self.running

    def channel(self, name: str) -> VirtualChannel:
        for channel in self.channels:
            if channel.name.lower() == name.lower():
                return channel
        raise Refusal(Code.CHAN_NOT_IN_TASK, name)

    def editable(self) -> "Task":
        if self.running:
            raise Refusal(Code.CAN_NOT_PERFORM_OP_WHILE_TASK_RUNNING, self.name)
        return self

    def add(self, kind: Kind, channel: VirtualChannel) -> None:
        if self.editable().kind not in (None, kind):
            raise Refusal(Code.MULTI_CHAN_TYPES_IN_TASK, self.name)
        if any(other.name == channel.name for other in self.channels):
            raise Refusal(Code.CHAN_ALREADY_IN_TASK, channel.name)
        self.kind = kind
        self.channels.append(channel)
