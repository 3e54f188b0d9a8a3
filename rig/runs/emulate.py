"""Serve an emulated instrument in front of the simulated frame, and write its rig file."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import tomlkit

from drivers.daq import SettingError
from reduction.errors import InputError, refusal
from reduction.files.output import check_output, replacing
from reduction.files.text import read_text
from rig.config.rig_file import RigFile, parse_rig
from rig.control.procedures import procedure_for
from rig.control.setup import FileText
from rig.runs.load_setup import load_setup
from rig.runs.run import simulated_frame
from rig.station import build_frame, device_settings, make_daq, wiring_of
from sim.frame import Frame

if TYPE_CHECKING:
    from sim.emulators.ni.models import DeviceModel

Emulated = Literal["hp2240a", "ni"]

_FIRST_LINE = "# Written by `rig emulate`. It reaches that emulator only, for as long as it runs.\n"
_LAST_LINE = "# End of the rig file.\n"
_QUARTER_BRIDGE = (
    '{ configuration = "quarter", gauge_factor = 2.1, resistance = "350 ohm", '
    'excitation = "2.5 V", span = "4 %" }'
)


@dataclass(frozen=True)
class Emulation:
    rig_text: str
    emulator: Any  # an `Hp2240aEmulator` or a `NiEmulator`, to inject faults with
    frame: Frame


@contextmanager
def emulating(
    driver: Emulated,
    *,
    port: int = 0,
    test: Path | None = None,
    rig: Path | None = None,
    out: Path | None = None,
    prologix: bool = False,
    model: str | None = None,
) -> Iterator[Emulation]:
    """Serve on 127.0.0.1 inside the block. No address in `test` or `rig` is ever contacted."""
    if not 0 <= port <= 65535:
        raise refusal("port", f"must be from 0 to 65535, but it is {port}.")
    if prologix and driver != "hp2240a":
        raise refusal("prologix", "only the HP-2240A is on a GPIB bus.")
    if model is not None and driver != "ni":
        raise refusal("model", "only the NI emulator has models.")
    device = None if model is None else _ni_model(model)
    inputs = [path for path in (test, rig) if path]
    if out:
        _require_ours(out, inputs)
    origin = str(rig or f"the emulated {driver}")
    setup = load_setup(test, checked=False) if test else None
    document = _document(driver, rig, setup.rig_source.text if setup else None, device)
    text = tomlkit.dumps(document)
    wired = parse_rig(text, origin)
    if setup:
        setup = replace(setup, rig=wired, rig_source=FileText(origin, text))
        procedure_for(setup).check()
    frame = simulated_frame(setup) if setup else build_frame(wired)
    with ExitStack() as stack:
        try:
            emulator = stack.enter_context(_emulator(wired, origin, frame, port, prologix, device))
        except SettingError as error:
            raise InputError(f"{origin}: {error}") from None
        except OSError:
            raise refusal("port", f"{port} is in use or not allowed. Leave it out.") from None
        document["address"] = emulator.address
        body = tomlkit.dumps(document).replace(_FIRST_LINE, "").replace(_LAST_LINE, "").strip()
        text = f"{_FIRST_LINE}{body}\n{_LAST_LINE}"
        make_daq(parse_rig(text, origin), origin)  # which checks the wiring, and touches nothing
        if out:
            with replacing(out, inputs) as partial:
                partial.write_text(text, encoding="utf-8")
        yield Emulation(text, emulator, frame)


def _require_ours(out: Path, inputs: list[Path]) -> None:
    """A lab's own rig file holds its calibrations."""
    check_output(out, inputs)
    if out.exists():
        with out.open(encoding="utf-8", errors="replace") as stream:
            if stream.readline(200) not in ("", _FIRST_LINE):
                raise InputError(
                    f"{out}: `rig emulate` did not write this file. Choose a new name."
                )


def _document(
    driver: Emulated, rig: Path | None, sized: str | None, model: "DeviceModel | None"
) -> Any:
    """The rig file to emulate. `sized` is the simulator's, on the range that the test needs."""
    given: Any = {}
    if rig:
        text = read_text(rig)
        its_driver = parse_rig(text, rig).driver
        given = tomlkit.parse(text)
        if its_driver == driver:
            given.get("device", {}).pop("visa_library", None)
            return given
    example = (files("rig.configs") / f"{driver}.toml").read_text(encoding="utf-8")
    # What stands above its first table is advice on reaching a real instrument.
    document: Any = tomlkit.parse(f'driver = "{driver}"\n' + example[example.index("\n[") :])
    if model:
        _rewire(document, model)
    if sized:
        simulator: Any = tomlkit.parse(sized).unwrap()
        document["command"]["range"] = simulator["command"]["range"]
        document["channels"]["load"]["scale"] = simulator["channels"]["load"]["scale"]
    for table in ("limits", "trips", "sim"):
        if table in given:
            document[table] = given[table].unwrap()
    return document


def _ni_model(name: str) -> "DeviceModel":
    """By any part of its name: "6001" and "cdaq" will do. The first that fits is taken."""
    from sim.emulators.ni.models import MODELS

    for model in MODELS:
        if name.strip() and name.strip().lower() in model.name.lower():
            return model
    known = ", ".join(model.name for model in MODELS)
    raise refusal("model", f'there is no model "{name}". The models: {known}.')


def _rewire(example: Any, model: "DeviceModel") -> None:
    """Move the example's wires to terminals that this model has."""
    lines = "Dev1/port1" if model.board and 0 in model.board.input_ports else "Dev1/port0"
    if model.chassis:
        lines, example["command"]["output"] = "cDAQ1Mod4/port0", "cDAQ1Mod3/ao0"
        channels = example["channels"]
        for n, name in enumerate(("load", "readback")):
            channels[name]["input"] = f"cDAQ1Mod1/ai{n}"
        for n, name in enumerate(("axial", "transverse", "notch")):
            channels[name]["input"] = f"cDAQ1Mod2/ai{n}"
            del channels[name]["scale"]
            channels[name]["bridge"] = tomlkit.value(_QUARTER_BRIDGE)
    example["interlock"]["output"], example["camera"]["output"] = f"{lines}/line0", f"{lines}/line1"


def _emulator(
    rig: RigFile, origin: str, frame: Frame, port: int, prologix: bool, model: "DeviceModel | None"
) -> Any:
    wiring = wiring_of(rig)
    if rig.driver == "hp2240a":
        from sim.emulators.hp2240a import Hp2240aEmulator

        on_a_bus = (rig.address or "").upper().startswith(("GPIB", "PRLGX"))
        settings = device_settings(rig, origin)
        return Hp2240aEmulator(
            frame, wiring, port, prologix=prologix or on_a_bus, settings=settings
        )
    try:
        from sim.emulators.ni.models import CDAQ_9189, PCIE_6323
        from sim.emulators.ni.server import NiEmulator
    except ModuleNotFoundError as error:
        raise InputError(
            f'The NI emulator needs {error.name}. Install it: pip install "nidaqmx[grpc]"'
        ) from None
    if model is None and any(wire.address.lower().startswith("cdaq") for wire in wiring.inputs):
        model = CDAQ_9189
    return NiEmulator(frame, wiring, port, model=model or PCIE_6323)
