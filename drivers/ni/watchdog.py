"""The device's watchdog, which drops the interlock and the camera if this program stalls."""

import time
from contextlib import suppress
from typing import Any

import nidaqmx
from nidaqmx.constants import Level, TaskMode, WatchdogAOExpirState
from nidaqmx.types import AOExpirationState, DOExpirationState

from drivers.daq import Line, Wiring
from drivers.ni import faults
from drivers.ni.settings import NiSettings, device_of
from drivers.ni.tasks import Tasks


class Watchdog:
    def __init__(self, tasks: Tasks, wiring: Wiring, settings: NiSettings) -> None:
        self._tasks, self._wiring, self._settings = tasks, wiring, settings
        self._kept_outputs: list[str] = []  # which it is to leave as they are
        self._kept_lines: list[str] = []
        self._next_feed = 0.0
        self.device: str | None = None  # None if the rig has no watchdog
        self.in_chassis = False
        self.guarded: list[Line] = []  # which it drops
        self.expired = False  # since the interlock was last closed

    def check(self) -> None:
        """Find the device that has it, and try it unstarted. No other task may be reserved."""
        wiring, self.device = self._wiring, None
        if wiring.interlock is None or not self._settings.watchdog:
            return
        chassis = self._tasks.chassis(wiring.interlock)
        host = chassis or device_of(wiring.interlock)

        def beside(terminal: str | None) -> bool:
            if terminal is None:
                return False
            return (self._tasks.chassis(terminal) or device_of(terminal)).lower() == host.lower()

        self.in_chassis = chassis is not None
        # Any fixed voltage on the command would be a step in the load.
        self._kept_outputs = [str(wiring.command)] * (self.in_chassis and beside(wiring.command))
        self._kept_lines = []
        self.guarded = ["interlock"]
        if wiring.camera_volts is None and beside(wiring.camera):
            self.guarded.append("camera")
        fix = (
            f"{host} refuses a watchdog of {self._settings.watchdog:g} s on these lines. Shorten "
            'it (an X Series device allows 34 s), or set "0 s" for none.'
        )
        with faults.blaming("device.watchdog", fix), faults.ignoring(faults.NO_WATCHDOG):
            self._try(host)
            self.device = host
        self._tasks.clear("watchdog")

    def _try(self, host: str) -> None:
        """If a module wants a state for every output, try again with the others kept."""
        with faults.ignoring(*faults.NEEDS_EVERY_STATE):
            self._has_expired(self._create(host))
            return
        device = self._tasks.device
        ours = [getattr(self._wiring, line).lstrip("/").lower() for line in self.guarded]
        lines = {name for line in ours for name in device(line).do_lines.channel_names}
        self._kept_lines = sorted(name for name in lines if name.lower() not in ours)
        if self._kept_outputs:
            self._kept_outputs = device(self._kept_outputs[0]).ao_physical_chans.channel_names
        self._has_expired(self._create(host))

    def _create(self, device: str) -> Any:
        watchdog = self._tasks.create_watchdog(device, self._settings.watchdog)
        watchdog.cfg_watchdog_do_expir_states(
            [DOExpirationState(getattr(self._wiring, line), Level.LOW) for line in self.guarded]
            + [DOExpirationState(name, Level.NO_CHANGE) for name in self._kept_lines]
        )
        if self._kept_outputs:
            kept = WatchdogAOExpirState.NO_CHANGE
            watchdog.cfg_watchdog_ao_expir_states(
                [AOExpirationState(name, 0.0, kept) for name in self._kept_outputs]
            )
        return watchdog

    def start(self) -> None:
        self._create(str(self.device)).start()

    def feed(self, *, at_once: bool = False) -> None:
        watchdog, now = self._tasks.get("watchdog"), time.monotonic()
        if watchdog is not None and (at_once or now >= self._next_feed):
            self._next_feed = now + self._settings.watchdog / 20
            watchdog.reset_timer()

    def notice_expiry(self) -> None:
        """Call before the task is cleared, if the watchdog may have gone unfed."""
        if (watchdog := self._tasks.get("watchdog")) is not None:
            with suppress(nidaqmx.DaqError):  # then the next call says more, or the next start does
                self.expired |= bool(watchdog.expired)

    def _has_expired(self, watchdog: Any) -> bool:
        """Only a reserved task may be asked. Its timer does not run until it is started."""
        expired = True
        with faults.ignoring(*faults.WATCHDOG_EXPIRED):
            watchdog.control(TaskMode.TASK_RESERVE)
            expired = bool(watchdog.expired)
        if expired and self.in_chassis:
            self.expired = True
            raise faults.NiError(faults.CHASSIS_ADVICE, faults.CHASSIS_EXPIRED)
        return expired

    def clear_expiry(self) -> bool:
        """Unlock the lines if it has expired, and say whether it had."""
        try:
            watchdog = self._create(str(self.device))
            if expired := self._has_expired(watchdog):
                self.expired = True
                watchdog.clear_expiration()
            return expired
        finally:
            self._tasks.clear("watchdog")
