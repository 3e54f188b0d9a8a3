"""A gRPC channel with a time limit on every call, which nidaqmx does not set."""

import math
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import grpc

from drivers.ni.faults import link_failed

_MARGIN = 0.5  # s for DAQmx's own timeout, which says more, to come first
_CALIBRATION = 30.0  # s
_TICK = 0.1  # s


class GrpcChannel:
    """The limit is counted in ticks of a thread, so that it stands still while this process does.

    A gRPC deadline would pass during a stall, and throw away a reply that had come in good time.
    """

    def __init__(self, address: str, timeout: float) -> None:
        self._address, self._timeout = address, timeout
        self._channel: Any = None
        self._methods: dict[str, Callable[..., Any]] = {}
        self._calls: dict[str, Any] = {}  # on the present connection
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self._ticks_left = math.inf

    def connect(self) -> None:
        self.close()
        # With a pool of its own, a new channel does not sit out the last one's back-off.
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
        self._channel = grpc.insecure_channel(f"dns:///{self._address}", options)
        self._closed = threading.Event()
        watched = (self._channel, self._closed)
        threading.Thread(target=self._watch, args=watched, name="ni-link", daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._calls.clear()
        if self._channel is not None:
            self._channel.close()

    def _watch(self, channel: Any, closed: threading.Event) -> None:
        while not closed.wait(_TICK):
            with self._lock:
                self._ticks_left -= 1
                if self._ticks_left < 0:
                    closed.set()
                    channel.close()  # which cancels the call, at the server too

    def unary_unary(self, method: str, **coders: Any) -> Callable[..., Any]:
        """Each new task asks for all of the service's several hundred methods."""
        if method not in self._methods:
            self._methods[method] = partial(self._call, method, coders)
        return self._methods[method]

    def _call(self, method: str, coders: dict[str, Any], request: Any, metadata: Any = None) -> Any:
        if self._closed.is_set():
            self.connect()
        if method not in self._calls:
            self._calls[method] = self._channel.unary_unary(method, **coders)
        limit = _CALIBRATION if method.endswith("CalEx") else self._timeout + _MARGIN
        with self._lock:
            self._ticks_left = limit / _TICK
        try:
            return self._calls[method](request, metadata=metadata)
        except (grpc.RpcError, ValueError):
            if self._closed.is_set():
                raise link_failed(self._address, f"no reply in {limit:g} s") from None
            raise
        finally:
            with self._lock:
                self._ticks_left = math.inf

    def unary_stream(self, method: str, **coders: Any) -> None:
        """The methods that stream are for events, which are not used."""
