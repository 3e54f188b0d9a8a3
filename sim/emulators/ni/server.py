"""The emulator's gRPC server on loopback, with the faults that can be put on its link."""

import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal, Self

import grpc
from nidaqmx._stubs import nidaqmx_pb2 as pb
from nidaqmx.error_codes import DAQmxErrors

from drivers.daq import Wiring
from sim.emulators.ni.board import Board
from sim.emulators.ni.engine import Engine
from sim.emulators.ni.models import PCIE_6321, DeviceModel, Refusal
from sim.emulators.ni.service import Service
from sim.frame import Frame

HOST = "127.0.0.1"
Garbage = Literal["bytes", "short", "long"]

_TICK = 0.02  # s


class NiEmulator:
    """Serves while it is entered. The n-th of `wiring.inputs` is the frame's n-th channel.

    The sample clock runs at `speed` times real time. A device's never waits; with `patience` it
    waits that many seconds for a late client before it underflows or overflows. The watchdog
    always goes by the wall clock. Tasks outlive their client, as on NI's server.
    """

    def __init__(
        self,
        frame: Frame,
        wiring: Wiring,
        port: int = 0,
        *,
        model: DeviceModel = PCIE_6321,
        speed: float = 1.0,
        patience: float = 0.0,
    ) -> None:
        self.frame, self.port = frame, port
        self.board = Board(frame, wiring, model)
        self.engine = Engine(self.board, speed, patience)
        self.delay = 0.0  # s before each call is carried out
        self._service = Service(self.engine)
        self._garbage: Garbage | None = None
        self._refusals: dict[str, int] = {}
        self._unanswered: set[str] = set()
        self._server: Any = None
        self._ending = threading.Event()
        self._ticker = threading.Thread(target=self._tick, name="NI emulator", daemon=True)
        self._workers = ThreadPoolExecutor(8)

    @property
    def address(self) -> str:
        return f"{HOST}:{self.port}"

    def __enter__(self) -> Self:
        if self.port:  # under Wine, gRPC can hang on a port that is taken
            socket.create_server((HOST, self.port)).close()
        self.reconnect()
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self.disconnect()
        self._ticker.join()
        self._clear_tasks()  # which ends any call that is waiting on one
        self._workers.shutdown()

    def disconnect(self) -> None:
        """Close the port and every connection. The device runs on."""
        if self._server is not None:
            self._server.stop(0).wait()
            self._server = None

    def reconnect(self, *, restarted: bool = False) -> None:
        """Open the port. A server that was `restarted` has lost its tasks."""
        self.disconnect()
        if restarted:
            self._clear_tasks()
        calls = {
            name: grpc.unary_unary_rpc_method_handler(
                lambda request, context, name=name: self._answer(name, request, context),
                getattr(pb, f"{name}Request").FromString,
            )
            for name in dir(Service)
            if name[0].isupper()
        }
        handler = grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", calls)
        server = grpc.server(self._workers, [handler], options=[("grpc.so_reuseport", 0)])
        try:
            self.port = server.add_insecure_port(self.address)
        except RuntimeError:
            raise OSError(f"port {self.port} is in use, or not allowed") from None
        server.start()
        self._server = server

    def garble(self, kind: Garbage = "bytes") -> None:
        """Spoil the next readings: bytes that do not parse, too few values, or too many."""
        self._garbage = kind

    def refuse(self, call: str, code: int) -> None:
        """Answer the next such call, "ReadAnalogF64" for one, with this DAQmx error."""
        self._refusals[call] = code

    def lose_reply(self, call: str) -> None:
        """Carry out the next such call, and fail the link before its reply."""
        self._unanswered.add(call)

    def underflow(self, after: int, code: int = DAQmxErrors.OUTPUT_FIFO_UNDERFLOW_2) -> None:
        """Stop the output `after` so many samples, with more queued, as a stalled bus does."""
        self.engine.starvation = (after, code)

    def _clear_tasks(self) -> None:
        with self.engine.lock:
            self.engine.clear_tasks()

    def _tick(self) -> None:
        while not self._ending.wait(_TICK):
            with self.engine.lock:
                self.engine.advance()

    def _answer(self, name: str, request: Any, context: Any) -> bytes:
        due = time.monotonic() + self.delay
        while (left := due - time.monotonic()) > 0 and context.is_active():
            time.sleep(min(left, _TICK))
        if self.frame.link_down or not context.is_active():
            context.abort(grpc.StatusCode.UNAVAILABLE, "the link is down")
        try:
            if name in self._refusals:
                raise Refusal(self._refusals.pop(name))
            with self.engine.lock:
                self.engine.advance()
                fields = getattr(self._service, name)(request) or {}
        except Refusal as refusal:
            metadata = [("ni-error", str(refusal.code))]
            if refusal.progress:
                done, samples = refusal.progress
                metadata.append((f"ni-samps-per-chan-{done}", str(samples)))
            context.set_trailing_metadata(metadata)
            context.abort(grpc.StatusCode.UNKNOWN, str(refusal))
        if name in self._unanswered:
            self._unanswered.remove(name)
            context.abort(grpc.StatusCode.UNAVAILABLE, "the link is down")
        if name == "ReadAnalogF64" and self._garbage:
            kind, self._garbage = self._garbage, None
            if kind == "bytes":
                return b"\xff" * 16
            values = fields["read_array"]
            fields["read_array"] = values[:-1] if kind == "short" else [*values, 0.0]
        return bytes(getattr(pb, f"{name}Response")(**fields).SerializeToString())
