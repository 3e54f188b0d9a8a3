"""What the rig file may say of an HP-2240A, and which channel of which card each wire goes to."""

from dataclasses import dataclass

from drivers.daq import FULL_SCALE, SettingError, Wiring, require_within, setting

SLOTS, INPUTS, OUTPUTS = 4, 16, 4  # Dalton (1981), chapter III
TERMINATIONS = ("\r\n", "\r", "\n", "")  # in the order of a Prologix adapter's `++eos`


@dataclass(frozen=True)
class HpSettings:
    """The [device] table. The slots and the step are those of Dalton (1981)."""

    input_slot: int = 2
    output_slot: int = 1
    max_step: float = setting(0.025, "voltage")
    rate: float = setting(200.0, "frequency")  # the most; a slow link lowers it
    timeout: float = setting(1.0, "time")
    retries: int = 3
    replies_to_every_command: bool = False
    write_termination: str = "\r\n"
    read_termination: str = "\r\n"
    interlock_volts: float | None = setting(None, "voltage")
    gpib_address: int = 1  # behind a Prologix adapter
    visa_library: str = "@py"

    def __post_init__(self) -> None:
        require_within(
            self,
            ("input_slot", 1, SLOTS, ""),
            ("output_slot", 1, SLOTS, ""),
            ("max_step", 0.001, 0.5, "V"),
            ("rate", 1, 5000, "Hz"),
            ("timeout", 0.01, 30, "s"),
            ("retries", 0, 10, ""),
            ("gpib_address", 0, 30, ""),
        )
        if self.input_slot == self.output_slot:
            raise SettingError("device.input_slot: the two cards cannot be in the same slot.")
        for key in ("write_termination", "read_termination"):
            if getattr(self, key) not in TERMINATIONS:
                raise SettingError(
                    rf'device.{key}: must be "\r\n", "\r", "\n" or "", in double quotes.'
                )


def find_channels(wiring: Wiring) -> tuple[list[int], dict[str, int]]:
    """The channel, from 1, of each input, and of the "command", "camera" and "interlock"."""
    if not wiring.inputs:
        raise SettingError("channels: at least one input is needed.")
    inputs = []
    for wire in wiring.inputs:
        if wire.bridge is not None:
            raise SettingError(
                f"channels.{wire.name}: the HP-2240A cannot excite a bridge. Wire the gauge "
                "through an amplifier, and give the channel a scale."
            )
        inputs.append(_number(f"channels.{wire.name}.input", wire.address, INPUTS))
    outputs: dict[str, int] = {}
    for name in ("command", "camera", "interlock"):
        if (address := getattr(wiring, name)) is not None:
            number = _number(f"{name}.output", address, OUTPUTS)
            if number in outputs.values():
                raise SettingError(f"{name}.output: output {number} is already in use.")
            outputs[name] = number
    return inputs, outputs


def relay_volts(key: str, volts: float | None) -> float:
    if volts is None or not 0.001 <= abs(volts) <= FULL_SCALE:
        raise SettingError(
            f"{key}: give the voltage that closes this relay, other than 0 V and within "
            f"±{FULL_SCALE:g} V. It has no default."
        )
    return volts


def _number(key: str, address: str, highest: int) -> int:
    if address.strip() not in map(str, range(1, highest + 1)):
        raise SettingError(
            f'{key}: must be a channel of the card, from "1" to "{highest}", but it is "{address}".'
        )
    return int(address)
