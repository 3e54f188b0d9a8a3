"""The calls of the nidaqmx_grpc.NiDAQmx service that a fatigue test needs.

Each method has its call's name and returns the fields of its response.
"""

import uuid
from typing import Any

import numpy as np
from nidaqmx import constants
from nidaqmx.error_codes import DAQmxErrors as Code
from nidaqmx.utils import unflatten_channel_string

from drivers.daq import Bridge
from sim.emulators.ni.models import Refusal, require
from sim.emulators.ni.properties import Fields, Properties
from sim.emulators.ni.task import LAYOUTS, Kind, Task, VirtualChannel
from sim.emulators.ni.verification import verify


class Service(Properties):
    def _session(self, request: Any, **settings: Any) -> Fields:
        name = request.session_name or f"_unnamedTask<{uuid.uuid4().hex[:8]}>"
        new = name not in self._engine.tasks
        if request.initialization_behavior == (2 if new else 1):  # attach only; new only
            raise Refusal(Code.INVALID_TASK if new else Code.DUPLICATE_TASK, name)
        self._engine.tasks.setdefault(name, Task(name, **settings))
        return {"task": {"name": name}, "new_session_initialized": new}

    def CreateTask(self, request: Any) -> Fields:
        return self._session(request)

    def StartTask(self, request: Any) -> None:
        self._engine.start(self._task(request))

    def StopTask(self, request: Any) -> None:
        self._engine.stop(self._task(request))

    def ClearTask(self, request: Any) -> None:
        self._engine.stop(self._engine.tasks.pop(self._task(request).name))

    def TaskControl(self, request: Any) -> None:
        task, action = self._task(request), constants.TaskMode(request.action_raw).name
        if action == "TASK_VERIFY":
            verify(self._board, task)
        elif action in ("TASK_RESERVE", "TASK_COMMIT"):
            self._engine.reserve(task)
            task.committed = True
        elif action == "TASK_START":
            self._engine.start(task)
        else:
            task.committed = task.committed and action == "TASK_STOP"
            self._engine.stop(task)

    def _add(self, request: Any, kind: Kind, **settings: Any) -> None:
        terminal = self._board.terminal(request.physical_channel)
        name = request.name_to_assign_to_channel or request.physical_channel
        channel = VirtualChannel(name, terminal, request.min_val, request.max_val, **settings)
        self._task(request).add(kind, channel)

    def CreateAIVoltageChan(self, request: Any) -> None:
        terminals = constants.TerminalConfiguration(request.terminal_config_raw)
        self._add(request, "ai", terminals=terminals)

    def CreateAIStrainGageChan(self, request: Any) -> None:
        require(request.strain_config_raw in LAYOUTS, "AI_StrainGage_Cfg")
        bridge = Bridge(
            LAYOUTS[request.strain_config_raw],
            request.gage_factor,
            request.nominal_gage_resistance,
            request.voltage_excit_val,
            max(request.max_val, -request.min_val),
            request.poisson_ratio,
        )
        self._add(request, "ai", bridge=bridge, null=request.initial_bridge_voltage)

    def CreateAOVoltageChan(self, request: Any) -> None:
        self._add(request, "ao")

    def CreateDOChan(self, request: Any) -> None:
        terminal = self._board.terminal(request.lines)
        self._task(request).add("do", VirtualChannel(request.lines, terminal, 0, 1))

    def CfgSampClkTiming(self, request: Any) -> None:
        task = self._task(request).editable()
        require(task.kind in ("ai", "ao"), "SampTimingType")
        require(request.rate > 0, "SampClk_Rate")
        continuous = request.sample_mode_raw == constants.AcquisitionType.CONTINUOUS.value
        require(continuous, "SampQuant_SampMode")
        task.clock = "" if request.source == "OnboardClock" else request.source
        task.rate = request.rate
        if task.kind == "ai":
            task.size = request.samps_per_chan

    def CfgDigEdgeStartTrig(self, request: Any) -> None:
        self._task(request).editable().trigger = request.trigger_source

    def ReadAnalogF64(self, request: Any) -> Fields:
        task, samples = self._task(request), request.num_samps_per_chan
        require(samples > 0, "Read_NumSampsPerChan")
        if request.array_size_in_samps < samples * len(task.channels):
            raise Refusal(Code.READ_BUFFER_TOO_SMALL)
        rows = self._engine.read(task, samples, request.timeout)
        by_channel = request.fill_mode_raw == constants.FillMode.GROUP_BY_CHANNEL.value
        values = (rows.T if by_channel else rows).ravel().tolist()
        return {"read_array": values, "samps_per_chan_read": samples}

    def ReadDigitalLines(self, request: Any) -> Fields:
        if (task := self._task(request)).kind != "do":
            raise Refusal(Code.READ_CHAN_TYPE_MISMATCH)
        if not task.running:
            self._engine.reserve(task)
        levels = bytes(self._board.level(channel.terminal) for channel in task.channels)
        return {"read_array": levels, "samps_per_chan_read": 1, "num_bytes_per_samp": 1}

    def _write(self, request: Any, kind: str, values: list[float]) -> Fields:
        if (task := self._task(request)).kind != kind:
            raise Refusal(Code.WRITE_CHAN_TYPE_MISMATCH)
        self._engine.write(task, np.array(values, dtype=float), request.auto_start, request.timeout)
        return {"samps_per_chan_written": len(values)}

    def WriteAnalogF64(self, request: Any) -> Fields:
        return self._write(request, "ao", list(request.write_array))

    def WriteAnalogScalarF64(self, request: Any) -> None:
        self._write(request, "ao", [request.value])

    def WriteDigitalLines(self, request: Any) -> Fields:
        return self._write(request, "do", list(request.write_array))

    def _bridge(self, request: Any, refusal: int) -> VirtualChannel:
        task = self._task(request).editable()
        self._engine.reserve(task)
        if (channel := task.channel(request.channel)).bridge is None:
            raise Refusal(refusal, request.channel)
        return channel

    def PerformBridgeOffsetNullingCalEx(self, request: Any) -> None:
        channel = self._bridge(request, Code.BRIDGE_OFFSET_NULLING_CAL_NOT_SUPPORTED)
        channel.null = float(self._board.bridge_volts(channel, self._board.hold(100, 1e-4)).mean())

    def PerformStrainShuntCalEx(self, request: Any) -> None:
        channel = self._bridge(request, Code.STRAIN_SHUNT_CA_NOT_SUPPORTED)
        require(request.shunt_resistor_value > 0, "AI_Bridge_ShuntCal_ShuntCalAResistance")
        gain = self._board.shunt_gain(channel, request.shunt_resistor_value)
        if not 0.75 < gain < 1.25:
            raise Refusal(Code.SHUNT_CAL_FAILED_OUT_OF_RANGE)
        channel.gain = gain

    def ResetDevice(self, request: Any) -> None:
        """Every output steps to its power-up state."""
        self._device(request)
        self._engine.clear_tasks()
        self._board.reset()

    def CreateWatchdogTimerTaskEx(self, request: Any) -> Fields:
        self._device(request)
        name = request.device_name
        if not self._model.watchdog or name.lower() != self._board.host(name).lower():
            raise Refusal(Code.WATCHDOG_TIMER_NOT_SUPPORTED, name)
        return self._session(request, kind="watchdog", timeout=request.timeout)

    def CfgWatchdogDOExpirStates(self, request: Any) -> None:
        task, names = self._task(request).editable(), request.channel_names
        for name, level in zip(
            unflatten_channel_string(names), request.expir_state_array, strict=True
        ):
            state = constants.Level(level).name
            task.expiry[self._board.terminal(name)] = {"LOW": 0.0, "HIGH": 1.0}.get(state)

    def CfgWatchdogAOExpirStates(self, request: Any) -> None:
        task, names = self._task(request).editable(), request.channel_names
        if not self._model.chassis:
            raise Refusal(Code.WATCHDOG_TIMER_NOT_SUPPORTED, "It covers digital lines only.")
        for n, name in enumerate(unflatten_channel_string(names)):
            kept = request.output_type_array[n] == constants.WatchdogAOExpirState.NO_CHANGE.value
            task.expiry[self._board.terminal(name)] = None if kept else request.expir_state_array[n]

    def ControlWatchdogTask(self, request: Any) -> None:
        if (task := self._task(request)).kind != "watchdog":
            raise Refusal(Code.ACTION_NOT_SUPPORTED_TASK_NOT_WATCHDOG)
        if request.action_raw == constants.WDTTaskAction.CLEAR_EXPIRATION.value:
            self._engine.check_unlocked()
            self._board.expired = False
        elif task.running:
            self._engine.feed(task)
