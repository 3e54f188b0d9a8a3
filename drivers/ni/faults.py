"""Every failure of the nidaqmx package, as a `DaqError` that says what to do."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from nidaqmx import errors

from drivers.daq import DaqError, SettingError, StallError

BUFFER_RAN_OUT = -200290
UNDERFLOW = (BUFFER_RAN_OUT, -200621, -200018, -200016)
OVERFLOW = (-200279, -200361, -200010)
RESERVED = (-50103, -200022, -201477)
NO_WATCHDOG = -200662
WATCHDOG_EXPIRED = (-200678, -200644, -201434, -201433, -200681)
CHASSIS_EXPIRED = -201478
NO_SUCH_TASK = -200088
NEEDS_EVERY_STATE = (-209813, -201481)
_NOT_THIS_HOSTS = (-201388, -201420, -201273)
_UNPLUGGED = (-201003, -200045, -200324, -88705, -88709, -88710, -89130, -50405)
_OFF_THE_NETWORK = (-201390, -201401, -201250, -201251, -201252, -201253)
DEVICE_GONE = (*_UNPLUGGED, *_OFF_THE_NETWORK, *_NOT_THIS_HOSTS)

CHASSIS_ADVICE = (
    "The chassis watchdog has expired and dropped the interlock. Only a reset clears that, and a "
    "reset steps the command to 0 V: make the machine safe at its controller, then reset the "
    "chassis in NI MAX."
)
TASKS_LOST = (
    "The server no longer has this program's tasks: it was restarted, or another program took "
    "the device. Check the machine before going on."
)

_ADVICE = {
    UNDERFLOW: "The output ran out of samples (underflow) and is holding its last value. Close "
    "other programs, or lengthen device.queue, or lower device.rate.",
    OVERFLOW: "Readings were overwritten before they were fetched (overflow). "
    "Close other programs, or lengthen device.input_buffer, or lower device.rate.",
    (-200284, -200474): "The readings did not arrive in time. Check the device's cable and power.",
    (-200292,): "The output has stopped taking samples: it is not getting the inputs' clock. "
    "Put the command and the inputs on one device or chassis.",
    (-200462,): "The output was started with nothing to send. Lengthen device.queue.",
    RESERVED: "The device is reserved by another program. Close that program, and any "
    "test panel in NI MAX. Do not reset the device: that steps the command to 0 V.",
    (-200077, -200081, -200332): "The device does not support a value in the rig file. Compare "
    "device.rate, input_range, terminals and each bridge with its specifications.",
    (-200561,): "The command is outside the output's range. Select a larger load range.",
    (NO_WATCHDOG,): 'The device has no watchdog. Set device.watchdog = "0 s".',
    WATCHDOG_EXPIRED: "The watchdog expired and dropped the interlock, because this computer or "
    "its link stalled. Check the machine; close other programs, or lengthen device.watchdog.",
    (CHASSIS_EXPIRED,): CHASSIS_ADVICE,
    (-200220, -200170, -200430, -200431): "There is no such device or terminal, or it cannot do "
    "this job. Compare the rig file's inputs and outputs with the names in NI MAX.",
    (-89120, -89125, -89136, -89137): "The inputs' clock cannot be routed to the output. Put "
    'both on one device or chassis, or set device.timing = "software".',
    (-200696, -201203): "This device cannot null or shunt that bridge. Calibrate it by hand.",
    (-201493,): "The shunt changed the reading by far too much or too little. Check the shunt's "
    "wiring and resistance, and the bridge's configuration.",
    (NO_SUCH_TASK,): TASKS_LOST,
    _UNPLUGGED: "The device was unplugged or lost power, and its output may have changed. "
    "Make the machine safe at its controller, then check the device's cable and power.",
    _OFF_THE_NETWORK: "The chassis does not answer, and its output may have changed. Make the "
    "machine safe at its controller, then check the chassis' power and the network.",
    _NOT_THIS_HOSTS: "The networked chassis is not reserved for this computer. Reserve it in NI "
    "MAX, but make the machine safe at its controller first: that can disturb the outputs.",
}


class NiError(DaqError):
    """`code` is NI-DAQmx's status code, if it gave one."""

    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code


class NiStallError(NiError, StallError):
    pass


class RefusedError(NiError, SettingError):
    """The device cannot do what the rig file asks. The message starts with the key."""


def detail(error: errors.DaqError) -> str:
    text = str(error).replace(f"Status Code: {error.error_code}", "")
    return f"NI-DAQmx {error.error_code}: {' '.join(text.split())}"


def is_fault(error: errors.DaqError) -> bool:
    """Whether the device is out of order, and not just unable to do what was asked."""
    return error.error_code in (*DEVICE_GONE, CHASSIS_EXPIRED, NO_SUCH_TASK)


def optional(read: Callable[[], Any]) -> Any:
    """A property that only some devices have, or None."""
    try:
        return read()
    except errors.DaqError as error:
        if is_fault(error):
            raise
        return None


@contextmanager
def ignoring(*codes: int) -> Iterator[None]:
    try:
        yield
    except errors.DaqError as error:
        if error.error_code not in codes:
            raise


@contextmanager
def blaming(key: str, fix: str) -> Iterator[None]:
    """Put a refusal down to a key of the rig file."""
    try:
        yield
    except errors.DaqError as error:
        if is_fault(error) or error.error_code in RESERVED:
            raise
        raise RefusedError(f"{key}: {fix} ({detail(error)})", error.error_code) from error


def explained(error: errors.DaqError) -> NiError:
    code = error.error_code
    advice = next(
        (advice for codes, advice in _ADVICE.items() if code in codes),
        "The device reported an error. Look up its code in NI's manual, and test it in NI MAX.",
    )
    kind = NiStallError if code in (*UNDERFLOW, *OVERFLOW) else NiError
    return kind(f"{advice} ({detail(error)})", code)


def link_failed(server: str | None, cause: str) -> NiError:
    return NiError(
        f"The link to the NI gRPC Device Server at {server} failed ({cause}). Check that the "
        "server is running and accepts other computers, its address and the network."
    )


def garbled(what: str) -> NiError:
    return NiError(
        f"NI-DAQmx gave a garbled reply ({what}). Check the link to the device, and restart the "
        "NI gRPC Device Server if there is one."
    )


@contextmanager
def translated(server: str | None = None) -> Iterator[None]:
    try:
        yield
    except DaqError:
        raise
    except errors.DaqError as error:
        raise explained(error) from error
    except (errors.DaqNotFoundError, errors.DaqNotSupportedError) as error:
        raise NiError(
            "NI-DAQmx is not installed on this computer. Install it from ni.com (Windows and "
            "Linux only), or give the address of an NI gRPC Device Server in the rig file."
        ) from error
    except errors.DaqFunctionNotSupportedError as error:
        raise NiError(f"The installed NI-DAQmx is too old: upgrade it. ({error})") from error
    except errors.RpcError as error:
        if error.rpc_code.name == "INTERNAL":
            raise garbled(error.description) from error
        raise link_failed(server, error.description) from error
    except Exception as error:  # the package asserts on a reply that is too long, for one
        raise garbled(repr(error)) from error
