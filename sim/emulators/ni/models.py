"""The devices that the emulator can stand in for, and how they refuse.

The figures are from NI's manuals and specifications; docs/ni.md names them.
"""

from dataclasses import dataclass, replace

from nidaqmx.constants import ProductCategory
from nidaqmx.error_codes import DAQmxErrors


@dataclass(frozen=True)
class Device:
    """A board, or a module in a chassis."""

    product: str
    category: ProductCategory = ProductCategory.C_SERIES_MODULE
    inputs: int = 0
    pair: int = 0  # input n + pair is the negative side of input n; 0 if each has its own
    input_ranges: tuple[float, ...] = (0.2, 1.0, 5.0, 10.0)
    input_step: float = 0.0  # volts, if it is coarser than the frame's own converter
    input_rate: float = 250e3  # samples a second, shared among inputs that come in pairs
    repeats: bool = False  # asked for more than that, it repeats its last conversion
    ac_coupled: bool = False
    timebase: float = 80e6  # Hz: a sample clock is this over a whole number
    largest_divisor: int = 2**32
    filter_delay: tuple[float, float] = (0.0, 0.0)  # samples, plus seconds
    states_delay: bool = False  # in its AI_FilterDelay property
    bridge_range: float = 0.0  # V/V; a device with one reads nothing but bridges
    excitations: tuple[float, ...] = ()
    outputs: int = 0
    output_range: tuple[float, float] = (-10.0, 10.0)
    output_clock: bool = True
    guards_whole: bool = False  # a watchdog must give every one of its outputs a state
    ports: tuple[int, ...] = ()  # the number of lines in each
    input_ports: tuple[int, ...] = ()  # those that cannot be written

    def differential(self, number: int) -> bool:
        """Whether an input can be, which is also whether it is by default."""
        return not self.pair or number // self.pair % 2 == 0


@dataclass(frozen=True)
class DeviceModel:
    """A board, or a chassis. A chassis holds whichever module each name's first wire needs."""

    name: str
    board: Device | None = None
    voltage_module: Device | None = None
    bridge_module: Device | None = None
    output_module: Device | None = None
    digital_module: Device | None = None
    shares_clock: bool = True  # the inputs' clock has a terminal that the output can use
    watchdog: float = 0.0  # its longest time, in s; 0 if there is none
    counts_after_fault: bool = True  # or asking what was output repeats the fault

    @property
    def chassis(self) -> str | None:
        return None if self.board else "cDAQ1"


_6321 = Device(
    "PCIe-6321", ProductCategory.X_SERIES_DAQ, 16, 8, timebase=100e6, outputs=2, ports=(8, 8, 8)
)
_6323 = replace(_6321, product="PCIe-6323", inputs=32, outputs=4, ports=(32, 8, 8))
_6211 = replace(
    _6321,
    product="USB-6211",
    category=ProductCategory.M_SERIES_DAQ,
    timebase=20e6,
    ports=(4, 4),
    input_ports=(0,),
)
_6001 = Device(
    "USB-6001",
    ProductCategory.USBDAQ,
    8,
    4,
    input_ranges=(10.0,),
    input_step=20 / 2**14,
    input_rate=20e3,
    outputs=2,
    ports=(8, 4, 1),
)
_6008 = replace(
    _6001,
    product="USB-6008",
    input_step=0.0,  # its noise, which is not emulated either, hides its steps
    input_rate=10e3,
    timebase=24e6,
    output_range=(0.0, 5.0),
    output_clock=False,
    ports=(8, 4),
)
NI_9205 = Device("NI 9205", inputs=32, pair=8)
NI_9237 = Device(
    "NI 9237",
    inputs=4,
    input_rate=50e3,
    timebase=12.8e6 / 256,
    largest_divisor=31,
    filter_delay=(40 + 5 / 512, 4.5e-6),
    bridge_range=0.025,
    excitations=(2.5, 3.3, 5.0, 10.0),
)

PCIE_6321 = DeviceModel("PCIe-6321", _6321, watchdog=2**32 * 8e-9)
PCIE_6323 = replace(PCIE_6321, name="PCIe-6323", board=_6323)
USB_6211 = DeviceModel("USB-6211", _6211)
USB_6001 = DeviceModel("USB-6001", _6001, shares_clock=False)
USB_6008 = DeviceModel("USB-6008", _6008, shares_clock=False)
CDAQ_9178 = DeviceModel(
    "cDAQ-9178",
    voltage_module=NI_9205,
    bridge_module=NI_9237,
    output_module=Device("NI 9263", outputs=4),
    digital_module=Device("NI 9472", ports=(8,)),
)
CDAQ_9189 = replace(CDAQ_9178, name="cDAQ-9189", watchdog=2**32 * 25e-9)
MODELS = (PCIE_6321, PCIE_6323, USB_6001, USB_6008, USB_6211, CDAQ_9178, CDAQ_9189)


class Refusal(Exception):
    """A DAQmx error. `progress` is what a read or a write had done, as the server reports it."""

    def __init__(self, code: int, detail: str = "", progress: tuple[str, int] | None = None):
        words = DAQmxErrors(code).name.replace("_", " ").capitalize()
        super().__init__(f"{words}. {detail}".strip())
        self.code, self.progress = int(code), progress


def require(supported: object, what: str) -> None:
    if not supported:
        raise Refusal(DAQmxErrors.INVALID_ATTRIBUTE_VALUE, f"Property: DAQmx_{what}")
