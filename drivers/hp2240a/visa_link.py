"""Lines of text to and from a VISA resource, with a deadline that no library can overrun."""

import math
import queue
import re
import select
import socket
import struct
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, Literal, TypeVar

import pyvisa
from pyvisa import rname
from pyvisa.constants import StatusCode

from drivers.daq import DaqError, SettingError
from drivers.hp2240a.settings import TERMINATIONS, HpSettings

Route = Literal["bus", "socket", "prologix"]
_Result = TypeVar("_Result")

_GRACE = 0.5  # seconds that the library may take beyond its own timeout
_SLICE = 0.1  # seconds
_TO_CONNECT = 3.0  # seconds
_LONGEST_REPLY = 512  # bytes; sixteen readings need under 200
_LONGEST_ADAPTER_WAIT = 3000  # ms
_BOARD_TIMEOUTS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)  # s: a GPIB board rounds up to one
_END_ON_CHARACTER, _CHARACTER, _ALL_EIGHT_BITS = 0x0C, 0x0F, 0x0E  # IbcEOSrd, IbcEOSchar, IbcEOScmp


class NoReplyError(DaqError):
    """The link stands, but the instrument said nothing in time."""


def find_route(address: str | None, settings: HpSettings) -> Route:
    """How `address` reaches the instrument. Nothing is contacted."""
    forms = (
        'Write "GPIB0::1::INSTR", "PRLGX-TCPIP0::host::1234::INTFC" or "TCPIP::host::port::SOCKET".'
    )
    if not address:
        raise SettingError(f"address: this key is needed, and is missing. {forms}")
    try:
        parsed = rname.parse_resource_name(address)
    except (ValueError, IndexError):
        if settings.visa_library != "@py" and "::" not in address:
            return "bus"  # an alias, which only that library can look up
        raise SettingError(f'address: "{address}" is not a VISA resource. {forms}') from None
    port = str(getattr(parsed, "port", 1))
    if not (port.isascii() and port.isdigit() and 0 < int(port) < 65536):
        raise SettingError(f'address: the port must be from 1 to 65535, but it is "{port}".')
    if parsed.interface_type.startswith("PRLGX"):
        if settings.visa_library != "@py":
            raise SettingError('device.visa_library: a Prologix adapter needs "@py".')
        return "prologix"
    if parsed.resource_class == "SOCKET":
        if not settings.read_termination:
            raise SettingError("device.read_termination: a socket has no other end to a reply.")
        return "socket"
    if parsed.resource_class != "INSTR":
        raise SettingError(f'address: "{address}" is not an instrument. {forms}')
    return "bus"


class Link:
    """One connection. After any fault but `NoReplyError` it is closed, and stays so.

    The library is called on a thread of the link's own, because pyvisa-py's Prologix `write` spins
    for ever once the peer has closed. Closing the socket under it ends the spin, and makes sure
    that a command which was given up cannot go out later.
    """

    def __init__(self, address: str, settings: HpSettings) -> None:
        self._address, self._settings = address, settings
        self._route = find_route(address, settings)
        self._timeout = settings.timeout
        if self._route == "bus":
            self._timeout = min(step for step in _BOARD_TIMEOUTS if step >= settings.timeout)
        self._resources: list[Any] = []  # the adapter, if any, then the instrument
        self._socket: socket.socket | None = None
        self._addressed_to_talk = False
        self._fault: str | None = None
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]
        self._jobs = queue.SimpleQueue()
        self._worker = threading.Thread(target=self._work, name="hp2240a-link", daemon=True)
        try:
            self._manager = pyvisa.ResourceManager(settings.visa_library)
        except Exception as error:
            raise DaqError(
                f'The VISA library "{settings.visa_library}" cannot be loaded: {_one_line(error)}. '
                'Install it, or set device.visa_library = "@py".'
            ) from None
        self._worker.start()
        self._call(self._connect, _TO_CONNECT + settings.timeout)

    def write(self, command: str) -> None:
        self._call(lambda: self._write(command), self._timeout)

    def read(self) -> str:
        return self._call(self._read, self._timeout)

    def query(self, command: str) -> str:
        def both() -> str:
            self._write(command)
            return self._read()

        return self._call(both, self._timeout)

    def close(self) -> None:
        if self._fault is None:
            self._fault = "The link to the HP-2240A is closed."
            self._jobs.put(None)
            self._worker.join(_GRACE)
            self._cut()

    def _cut(self) -> None:
        if self._socket is not None:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
            self._socket.close()

    def _call(self, job: Callable[[], _Result], limit: float) -> _Result:
        if self._fault is not None:
            raise DaqError(self._fault)
        result: Future[_Result] = Future()
        self._jobs.put((job, result))
        try:
            # In slices, so that a stall of this computer counts as one and not as a lost link.
            for _ in range(math.ceil((limit + _GRACE) / _SLICE)):
                if result.done() or wait([result], _SLICE).done:
                    break
            return result.result(0)
        except NoReplyError:
            raise
        except Exception as error:  # pyvisa-py also raises ValueError and bare Exception
            cause = _one_line(error) if result.done() else "the VISA library did not return"
        result.cancel()
        self._cut()
        self.close()
        self._fault = (
            f"No link to the HP-2240A at {self._address}: {cause}. "
            "Check its power, its cables and the address."
        )
        raise DaqError(self._fault)

    def _work(self) -> None:
        while (item := self._jobs.get()) is not None:
            job, result = item
            if result.set_running_or_notify_cancel():
                try:
                    result.set_result(job())
                except Exception as error:
                    result.set_exception(error)
        for resource in reversed(self._resources):
            with suppress(Exception):
                resource.close()

    def _connect(self) -> None:
        settings = self._settings
        first: Any = self._manager.open_resource(
            _resource_name(self._address), open_timeout=round(1000 * _TO_CONNECT)
        )
        self._resources.append(first)
        # Behind an adapter, the instrument's own resource ignores the one and refuses the other.
        first.timeout = round(1000 * settings.timeout)
        if settings.read_termination:
            first.read_termination = settings.read_termination
        session = getattr(self._manager.visalib, "sessions", {}).get(first.session)
        raw = getattr(session, "interface", None)
        if settings.read_termination and self._route == "bus" and hasattr(raw, "ibsta"):
            # pyvisa-py does not pass `read_termination` on to a GPIB board, which would then wait
            # for an EOI that an old instrument may never send.
            _end_reads_at(raw, settings.read_termination[-1])
        if isinstance(raw, socket.socket):
            # Two writes in a row wait 40 ms for Nagle's algorithm, and pyvisa-py refuses the
            # VISA attribute that turns it off.
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # After a plain close, the system would go on trying to deliver an old command.
            no_linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, no_linger)
            self._socket = raw
        self._require_peer()
        if self._route == "prologix":
            self._set_adapter(f"++eos {TERMINATIONS.index(settings.write_termination)}")
            if not settings.read_termination:
                self._set_adapter("++eot_char 10")
                self._set_adapter("++eot_enable 1")
            self._set_adapter_wait()
            board = rname.parse_resource_name(self._address).board  # type: ignore[attr-defined]
            name = f"GPIB{board}::{settings.gpib_address}::INSTR"
            self._resources.append(self._manager.open_resource(name))

    def _set_adapter(self, command: str) -> None:
        self._require_peer()
        self._resources[0].write_raw(f"{command}\n".encode("ascii"))

    def _set_adapter_wait(self) -> None:
        """pyvisa-py has the adapter give up after 50 ms, which a slow instrument would miss."""
        wait = min(round(1000 * self._settings.timeout), _LONGEST_ADAPTER_WAIT)
        self._set_adapter(f"++read_tmo_ms {wait}")

    def _write(self, command: str) -> None:
        self._require_peer()
        # An adapter takes CR LF as its own end of line, and adds the ending that `++eos` names.
        ending = "\r\n" if self._route == "prologix" else self._settings.write_termination
        self._resources[-1].write_raw((command + ending).encode("ascii"))
        self._addressed_to_talk = False

    def _read(self) -> str:
        if self._route == "prologix" and self._addressed_to_talk:
            self._set_adapter_wait()  # pyvisa-py sends `++read` only after some write
        self._addressed_to_talk = True
        try:
            reply = self._resources[-1].read_bytes(_LONGEST_REPLY, break_on_termchar=True)
        except pyvisa.VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            self._require_peer()
            raise NoReplyError(
                f"The HP-2240A at {self._address} did not reply in {self._timeout:g} s. "
                "Check its power and its GPIB address, then device.timeout and the terminations."
            ) from None
        return str(reply.decode("latin-1"))

    def _require_peer(self) -> None:
        raw = self._socket
        if raw and select.select([raw], [], [], 0)[0] and not raw.recv(1, socket.MSG_PEEK):
            raise ConnectionError("the other end closed the connection")


def _resource_name(address: str) -> str:
    """On Windows pyvisa-py puts "COM" before a port's name, even if it has one.

    >>> _resource_name("PRLGX-ASRL0::COM3::INTFC")
    'PRLGX-ASRL0::3::INTFC'
    """
    return re.sub(r"(?i)^(PRLGX-ASRL\d*::)COM(?=\d+(::|$))", r"\1", address)


def _end_reads_at(device: Any, character: str) -> None:
    device.config(_CHARACTER, ord(character))
    device.config(_ALL_EIGHT_BITS, 1)
    device.config(_END_ON_CHARACTER, 1)


def _one_line(error: Exception) -> str:
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split()).rstrip(".")
