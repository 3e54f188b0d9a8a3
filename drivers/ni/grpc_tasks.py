"""Tasks on an NI gRPC Device Server, where they outlive the program that made them.

A killed program's tasks go on reserving the device, so tasks have fixed names by which the next
program can clear them. It must not do that to a running test. The owner therefore keeps making an
empty task, "pulse", as a heartbeat; a newcomer clears it, and takes over only if it stays away.
"""

import time
import uuid
from contextlib import suppress
from typing import Any, get_args

import nidaqmx
import nidaqmx._grpc_interpreter  # now, and not when the first task is made

from drivers.daq import Input
from drivers.ni.faults import NO_SUCH_TASK, TASKS_LOST, NiError, blaming, ignoring
from drivers.ni.grpc_channel import GrpcChannel
from drivers.ni.inputs import add_input
from drivers.ni.settings import NiSettings, device_of
from drivers.ni.tasks import Role, Tasks

HEARTBEAT = 0.25  # s between an owner's signs of life
SILENCE = 1.0  # s without one, after which the owner is taken for dead


class GrpcTasks(Tasks):
    def __init__(self, address: str, wire: Input, settings: NiSettings) -> None:
        super().__init__()
        self._channel = GrpcChannel(address, settings.timeout)
        self._address, self._wire, self._settings = address, wire, settings
        self._token = f"rig{uuid.uuid4().hex}x"
        self._claim: Any = None
        self._last_beat = 0.0

    def _options(self) -> Any:
        return nidaqmx.GrpcSessionOptions(self._channel, "")

    def _name(self, role: str) -> str:
        return f"fatigue-rig {device_of(self._wire.address).lower()} {role}"

    def _attach(self, role: str) -> Any:
        """The server's task of this name, or a new one."""
        return nidaqmx.Task(self._name(role), grpc_options=self._options())

    def connect(self) -> None:
        self._channel.connect()

    def _ours(self) -> bool:
        with ignoring(NO_SUCH_TASK):
            return self._claim is not None and self._claim.channel_names == [self._token]
        return False

    def claim(self) -> bool:
        if self._ours():
            return True
        self.forget()
        self._claim = None
        claim = self._attach("claim")
        if claim.channel_names:
            self._outwait_owner(claim)
            self.clear_all()
            claim.close()
            claim = self._attach("claim")
        fix = f"{self._wire.address} is not an input of the server's. Use the names in its NI MAX."
        try:  # never started, so it reserves nothing; its channel's name says whose the tasks are
            with blaming(f"channels.{self._wire.name}.input", fix):
                add_input(claim, self._wire, self._settings, self._token)
        except (nidaqmx.DaqError, NiError):
            claim.close()
            raise
        self._claim = claim
        return False

    def _beat(self, task: Any) -> bool:
        """Make the pulse task; True if it is new. One call, where a `Task` would make five."""
        return bool(task._interpreter.create_task(self._name("pulse"))[1])

    def _outwait_owner(self, claim: Any) -> None:
        self._attach("pulse").close()
        time.sleep(SILENCE)
        if not self._beat(claim):
            raise NiError(
                f"The device at {self._address} is reserved: another fatigue-rig program is using "
                "it now. Stop that one first."
            )

    def keep_claim(self) -> None:
        # By the wall clock, which also runs while the computer sleeps.
        if abs((now := time.time()) - self._last_beat) < HEARTBEAT:
            return
        self._beat(self._claim)
        # Our handles are names: after a long silence, they may reach a new owner's tasks.
        if abs(time.time() - self._last_beat) > SILENCE - HEARTBEAT and not self._ours():
            self.forget()
            raise NiError(TASKS_LOST, NO_SUCH_TASK)
        self._last_beat = now

    def clear_all(self) -> None:
        """By name, which also finds a task whose handle was lost with the link."""
        self.forget()
        for role in get_args(Role):
            with suppress(nidaqmx.DaqError):
                self._attach(role).close()

    def close(self) -> None:
        try:
            self.connect()
            if self._ours():
                self.clear_all()
                self._attach("pulse").close()
                self._claim.close()
        finally:
            self._claim = None
            self.forget()
            self._channel.close()
