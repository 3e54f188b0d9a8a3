"""An HP-2240A on a loopback port, behind a plain socket or a Prologix GPIB adapter."""

import re
import select
import socket
import threading
import time
from contextlib import suppress
from typing import Self

from drivers.daq import Wiring
from drivers.hp2240a.settings import TERMINATIONS, HpSettings
from sim.emulators.hp2240a_processor import Glitch, Processor
from sim.frame import Frame

_POLL = 0.05  # seconds
_LONGEST_TRANSCRIPT = 1_000_000  # bytes
_ADAPTER_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
# Each setting of the adapter: its value at power-on, and its lowest and highest.
_ADAPTER_SETTINGS = {
    "mode": (1, 0, 1),
    "auto": (0, 0, 1),
    "addr": (0, 0, 30),
    "eoi": (1, 0, 1),
    "eos": (0, 0, 3),
    "eot_enable": (0, 0, 1),
    "eot_char": (0, 0, 255),
    "read_tmo_ms": (500, 1, 3000),
}


class Hp2240aEmulator:
    """Serves one client at a time, inside a `with` block. Its outputs hold between clients.

    `settings` says how the instrument is built, and `delay` how long each reply takes.
    """

    def __init__(
        self,
        frame: Frame,
        wiring: Wiring,
        port: int = 0,
        *,
        prologix: bool = False,
        settings: HpSettings | None = None,
        delay: float = 0.0,
    ) -> None:
        self._settings = settings or HpSettings()
        self.frame = frame
        self.processor = Processor(frame, wiring, self._settings, delay)
        self.transcript = bytearray()  # the first bytes that clients sent
        self.port = port
        self._prologix = prologix
        self._adapter = {name: values[0] for name, values in _ADAPTER_SETTINGS.items()}
        self._ending, self._dropping = threading.Event(), threading.Event()
        self._client: socket.socket | None = None

    @property
    def address(self) -> str:
        if self._prologix:
            return f"PRLGX-TCPIP0::127.0.0.1::{self.port}::INTFC"
        return f"TCPIP::127.0.0.1::{self.port}::SOCKET"

    def __enter__(self) -> Self:
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._serve, name="hp2240a-emulator", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self.disconnect()
        self._thread.join()
        self._listener.close()

    def inject(self, *glitches: Glitch) -> None:
        """Spoil the next replies, one for each glitch."""
        self.processor.glitches.extend(glitches)

    def disconnect(self) -> None:
        """Hang up on the present client."""
        self._dropping.set()
        if (client := self._client) is not None:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def _serve(self) -> None:
        while not self._ending.is_set():
            if select.select([self._listener], [], [], _POLL)[0]:
                with suppress(OSError), self._listener.accept()[0] as client:
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    client.settimeout(5.0)  # a client that never reads is dropped
                    self._dropping.clear()
                    self._client = client
                    self._serve_client(client)

    def _serve_client(self, client: socket.socket) -> None:
        unread = b""
        while not (self._ending.is_set() or self._dropping.is_set() or self.frame.link_down):
            if not select.select([client], [], [], _POLL)[0]:
                continue
            if not (data := client.recv(4096)):
                return
            if len(self.transcript) < _LONGEST_TRANSCRIPT:
                self.transcript += data
            if not self._prologix:
                self.processor.receive(data)
                while self.processor.replies and not self._dropping.is_set():
                    client.sendall(self._next_reply(within=60.0))
                continue
            unread = unread[-4096:] + data
            while line := _ADAPTER_LINE.match(unread):
                unread = unread[line.end() :]
                if line[1] and (answer := self._prologix_line(line[1])):
                    client.sendall(answer)

    def _next_reply(self, within: float) -> bytes:
        replies = self.processor.replies
        wait = replies[0].ready - time.monotonic() if replies else within + 1
        if wait > 0 and (self._dropping.wait(min(wait, within)) or wait > within):
            return b""
        return replies.popleft().text

    def _prologix_line(self, line: bytes) -> bytes:
        """Carry out one line as a Prologix adapter does, and return what it sends back."""
        adapter = self._adapter
        addressed = adapter["mode"] == 1 and adapter["addr"] == self._settings.gpib_address
        if not line.startswith(b"++"):
            if addressed:
                data = re.sub(rb"\x1b(.)|\+", rb"\1", line, flags=re.DOTALL)
                self.processor.receive(data + TERMINATIONS[adapter["eos"]].encode("ascii"))
            return self._prologix_line(b"++read eoi") if adapter["auto"] else b""
        name, _, value = line[2:].decode("latin-1").strip().partition(" ")
        if name == "read":
            reply = self._next_reply(adapter["read_tmo_ms"] / 1000) if addressed else b""
            marked = reply and adapter["eot_enable"]
            return reply + bytes([adapter["eot_char"]]) if marked else reply
        if name == "spoll":
            return b"0\r\n" if addressed else b""
        if name == "clr":
            if addressed:
                self.processor.clear()
            return b""
        if name in adapter and not value:
            return b"%d\r\n" % adapter[name]
        if name in adapter and re.fullmatch(r"[0-9]{1,4}", value):
            _, lowest, highest = _ADAPTER_SETTINGS[name]
            if lowest <= int(value) <= highest:
                adapter[name] = int(value)
                return b""
        return b"Unrecognized command\r\n"
