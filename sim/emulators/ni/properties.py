"""The service's calls that get and set the properties of devices, tasks and channels."""

from collections.abc import Mapping
from typing import Any

from nidaqmx import constants
from nidaqmx._stubs import nidaqmx_pb2 as pb
from nidaqmx.error_codes import DAQmxErrors as Code

from sim.emulators.ni.engine import Engine
from sim.emulators.ni.models import Device, Refusal
from sim.emulators.ni.task import Task, VirtualChannel
from sim.emulators.ni.verification import signal, verify

Fields = dict[str, Any]


def _attribute(request: Any, values: Mapping[int, object], field: str = "value") -> Fields:
    """A value of None is a property that does not apply to this device or task."""
    if request.attribute_raw not in values:
        raise Refusal(Code.ATTR_NOT_SUPPORTED, f"Attribute {request.attribute_raw:#x}")
    if values[request.attribute_raw] is None:
        raise Refusal(Code.ATTRIBUTE_NOT_SUPPORTED_IN_TASK_CONTEXT, f"{request.attribute_raw:#x}")
    return {field: values[request.attribute_raw]}


class Properties:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._board, self._model = engine, engine.board, engine.board.model

    def _task(self, request: Any) -> Task:
        if request.task.name not in self._engine.tasks:
            raise Refusal(Code.INVALID_TASK, request.task.name)
        return self._engine.tasks[request.task.name]

    def _verified(self, request: Any) -> Task:
        """Reading a property verifies its task."""
        verify(self._board, task := self._task(request))
        return task

    def _reserved(self, request: Any) -> Task:
        if not (task := self._task(request)).reserved:
            raise Refusal(Code.CANNOT_GET_PROPERTY_WHEN_TASK_NOT_RESERVED_COMMITTED_OR_RUNNING)
        return task

    def _device(self, request: Any) -> Device:
        if request.device_name.lower() == str(self._model.chassis).lower():
            return Device(self._model.name, constants.ProductCategory.COMPACT_DAQ_CHASSIS)
        return self._board.device(request.device_name)

    def GetSystemInfoAttributeUInt32(self, request: Any) -> Fields:
        version = {
            pb.SYSTEM_ATTRIBUTE_NIDAQ_MAJOR_VERSION: 24,
            pb.SYSTEM_ATTRIBUTE_NIDAQ_MINOR_VERSION: 0,
            pb.SYSTEM_ATTRIBUTE_NIDAQ_UPDATE_VERSION: 0,
        }
        return _attribute(request, version)

    def GetDeviceAttributeString(self, request: Any) -> Fields:
        device, name = self._device(request), request.device_name
        values = {
            pb.DEVICE_ATTRIBUTE_PRODUCT_TYPE: f"Emulated {device.product}",
            pb.DEVICE_ATTRIBUTE_COMPACT_DAQ_CHASSIS_DEV_NAME: self._model.chassis,
            pb.DEVICE_ATTRIBUTE_AI_PHYSICAL_CHANS: ", ".join(
                f"{name}/ai{n}" for n in range(device.inputs)
            ),
            pb.DEVICE_ATTRIBUTE_AO_PHYSICAL_CHANS: ", ".join(
                f"{name}/ao{n}" for n in range(device.outputs)
            ),
            pb.DEVICE_ATTRIBUTE_DO_LINES: ", ".join(
                f"{name}/port{port}/line{line}"
                for port, lines in enumerate(device.ports)
                for line in range(lines * (port not in device.input_ports))
            ),
        }
        return _attribute(request, values)

    def GetDeviceAttributeInt32(self, request: Any) -> Fields:
        category = self._device(request).category.value
        return _attribute(request, {pb.DEVICE_ATTRIBUTE_PRODUCT_CATEGORY: category}, "value_raw")

    def GetDeviceAttributeBool(self, request: Any) -> Fields:
        device = self._device(request)
        clocked = device.output_clock and device.outputs > 0
        return _attribute(request, {pb.DEVICE_ATTRIBUTE_AO_SAMP_CLK_SUPPORTED: clocked})

    def GetDeviceAttributeDouble(self, request: Any) -> Fields:
        device = self._device(request)
        values = {
            pb.DEVICE_ATTRIBUTE_AI_MIN_RATE: device.timebase / device.largest_divisor,
            pb.DEVICE_ATTRIBUTE_AI_MAX_SINGLE_CHAN_RATE: device.input_rate,
            pb.DEVICE_ATTRIBUTE_AI_MAX_MULTI_CHAN_RATE: device.input_rate,
        }
        return _attribute(request, values if device.inputs else {})

    def GetDeviceAttributeDoubleArray(self, request: Any) -> Fields:
        device = self._device(request)
        bridge = device.bridge_range
        values = {
            pb.DEVICE_ATTRIBUTE_AO_VOLTAGE_RNGS: device.output_range if device.outputs else (),
            pb.DEVICE_ATTRIBUTE_AI_BRIDGE_RNGS: (-bridge, bridge) if bridge else (),
            pb.DEVICE_ATTRIBUTE_AI_VOLTAGE_INT_EXCIT_DISCRETE_VALS: device.excitations,
        }
        return _attribute(request, values)

    def GetTaskAttributeString(self, request: Any) -> Fields:
        task = self._task(request)
        names = ", ".join(channel.name for channel in task.channels)
        return _attribute(
            request, {pb.TASK_ATTRIBUTE_NAME: task.name, pb.TASK_ATTRIBUTE_CHANNELS: names}
        )

    def _channel(self, request: Any) -> tuple[VirtualChannel, Device, float | None]:
        """With its device, and the filter delay that it states."""
        task = self._verified(request)
        channel = task.channel(request.channel)
        device = self._board.device(channel.terminal)
        stated = device.states_delay and task.rate
        return channel, device, self._board.delay(channel, stated) if stated else None

    def GetChanAttributeDouble(self, request: Any) -> Fields:
        channel, _, delay = self._channel(request)
        values = {
            pb.CHANNEL_ATTRIBUTE_AI_MAX: channel.high,
            pb.CHANNEL_ATTRIBUTE_AI_MIN: channel.low,
            pb.CHANNEL_ATTRIBUTE_AI_FILTER_DELAY: delay,
            pb.CHANNEL_ATTRIBUTE_AI_BRIDGE_INITIAL_VOLTAGE: channel.null,
            pb.CHANNEL_ATTRIBUTE_AI_BRIDGE_SHUNT_CAL_GAIN_ADJUST: channel.gain,
        }
        return _attribute(request, values)

    def GetChanAttributeInt32(self, request: Any) -> Fields:
        channel, device, delay = self._channel(request)
        ac, seconds = constants.Coupling.AC.value, constants.DigitalWidthUnits.SECONDS.value
        values = {
            pb.CHANNEL_ATTRIBUTE_AI_TERM_CFG: None if channel.bridge else channel.terminals.value,
            pb.CHANNEL_ATTRIBUTE_AI_COUPLING: ac if device.ac_coupled else None,
            pb.CHANNEL_ATTRIBUTE_AI_FILTER_DELAY_UNITS: delay and seconds,
        }
        return _attribute(request, values, "value_raw")

    def GetChanAttributeBool(self, request: Any) -> Fields:
        removed = False if self._channel(request)[2] else None
        return _attribute(request, {pb.CHANNEL_ATTRIBUTE_AI_REMOVE_FILTER_DELAY: removed})

    def GetTimingAttributeDouble(self, request: Any) -> Fields:
        rate = self._verified(request).rate
        return _attribute(request, {pb.TIMING_ATTRIBUTE_SAMP_CLK_RATE: rate})

    def _signal(self, request: Any, name: str) -> str | None:
        task = self._reserved(request)  # until then it has no timing engine
        return signal(self._board, task, str(task.kind), name) if self._model.shares_clock else None

    def GetTimingAttributeString(self, request: Any) -> Fields:
        terminal = self._signal(request, "SampleClock")
        return _attribute(request, {pb.TIMING_ATTRIBUTE_SAMP_CLK_TERM: terminal})

    def GetTrigAttributeString(self, request: Any) -> Fields:
        terminal = self._signal(request, "StartTrigger")
        return _attribute(request, {pb.TRIGGER_ATTRIBUTE_START_TRIG_TERM: terminal})

    def GetWriteAttributeUInt64(self, request: Any) -> Fields:
        task = self._task(request)
        if task.fault and not self._model.counts_after_fault:
            raise Refusal(task.fault)
        return _attribute(request, {pb.WRITE_ATTRIBUTE_TOTAL_SAMP_PER_CHAN_GENERATED: task.count})

    def GetWatchdogAttributeBool(self, request: Any) -> Fields:
        self._reserved(request)
        return _attribute(request, {pb.WATCHDOG_ATTRIBUTE_HAS_EXPIRED: self._board.expired})

    def SetBufferAttributeUInt32(self, request: Any) -> None:
        task = self._task(request).editable()
        own = pb.BUFFER_ATTRIBUTE_INPUT_BUF_SIZE if task.kind == "ai" else None
        _attribute(request, {own or pb.BUFFER_ATTRIBUTE_OUTPUT_BUF_SIZE: True})
        task.size = request.value

    def SetWriteAttributeInt32(self, request: Any) -> None:
        _attribute(request, {pb.WRITE_ATTRIBUTE_REGEN_MODE: True})
        allowed = constants.RegenerationMode.ALLOW_REGENERATION.value
        self._task(request).editable().regenerates = request.value_raw == allowed
