"""What DAQmx checks when a task is verified. Making a channel checks only its device's name."""

import re
from collections import Counter

from nidaqmx.constants import TerminalConfiguration as Terminals
from nidaqmx.error_codes import DAQmxErrors as Code

from sim.emulators.ni.board import Board
from sim.emulators.ni.models import Device, Refusal, require
from sim.emulators.ni.task import Task, VirtualChannel, sensitivity


def verify(board: Board, task: Task) -> None:
    """Refuse what the device cannot do, and coerce the rest to what it will."""
    if task.kind is None:
        raise Refusal(Code.CAN_NOT_PERFORM_OP_WHEN_NO_CHANS_IN_TASK, task.name)
    if task.kind == "watchdog":
        if not 0 < task.timeout <= board.model.watchdog:
            raise Refusal(Code.WATCHDOG_TIMEOUT_OUT_OF_RANGE_AND_NOT_SPECIAL_VAL)
        for name, count in Counter(terminal.partition("/")[0] for terminal in task.expiry).items():
            device = board.device(name)
            if device.guards_whole and count < device.outputs + sum(device.ports):
                raise Refusal(Code.WATCHDOG_CHANNEL_EXPIRATION_STATE_NOT_SPECIFIED, name)
        return
    check = {"ai": _input, "ao": _output, "do": _line}[task.kind]
    for channel in task.channels:
        check(board.device(channel.terminal), channel)
    if len({board.host(channel.terminal) for channel in task.channels}) > 1:
        raise Refusal(Code.MULTI_DEVS_IN_TASK)
    if task.kind == "ai":
        _one_excitation(task)
        _input_clock(board, task)
    elif task.rate:
        require(board.device(task.channels[0].terminal).output_clock, "SampTimingType")
    for source, name in ((task.clock, "SampleClock"), (task.trigger, "StartTrigger")):
        if source:
            _route(board, task, source, name)


def signal(board: Board, task: Task, kind: str, name: str) -> str:
    return f"/{board.host(task.channels[0].terminal)}/{kind}/{name}"


def _require_terminal(channel: VirtualChannel, kind: str, count: int) -> None:
    if not re.fullmatch(rf"[^/]+/{kind}\d+", channel.terminal) or channel.number >= count:
        raise Refusal(Code.PHYSICAL_CHAN_DOES_NOT_EXIST, channel.terminal)


def _input(device: Device, channel: VirtualChannel) -> None:
    if channel.internal:
        require(channel.terminals in (Terminals.DEFAULT, Terminals.DIFF), "AI_TermCfg")
    else:
        _require_terminal(channel, "ai", device.inputs)
    if bool(device.bridge_range) != (channel.bridge is not None):
        raise Refusal(Code.PHYS_CHAN_MEAS_TYPE, channel.terminal)
    require(channel.low < channel.high, "AI_Min")
    if bridge := channel.bridge:
        require(bridge.excitation in device.excitations, "AI_Excit_Val")
        require(bridge.gauge_factor > 0, "AI_StrainGage_GageFactor")
        require(bridge.span * sensitivity(bridge) <= device.bridge_range, "AI_Max")
        return
    ranges = [high for high in device.input_ranges if high >= max(channel.high, -channel.low)]
    require(ranges, "AI_Max")
    channel.low, channel.high = -ranges[0], ranges[0]
    possible = [Terminals.DIFF] * device.differential(channel.number)
    possible += [Terminals.RSE, Terminals.NRSE] * bool(device.pair)
    if channel.terminals is Terminals.DEFAULT:
        channel.terminals = possible[0]
    require(channel.terminals in possible, "AI_TermCfg")


def _output(device: Device, channel: VirtualChannel) -> None:
    _require_terminal(channel, "ao", device.outputs)
    require(device.output_range[0] <= channel.low < channel.high, "AO_Min")
    require(channel.high <= device.output_range[1], "AO_Max")


def _line(device: Device, channel: VirtualChannel) -> None:
    named = re.fullmatch(r"[^/]+/(?:(?:port(\d+)/)?line\d+|(pfi)\d+)", channel.terminal)
    port, line = int(named[1] or 0) if named else len(device.ports), channel.number
    if named and named[2]:  # the PFI lines are the ports after the first
        port, line = 1 + line // 8, line % 8
    if port >= len(device.ports) or line >= device.ports[port]:
        raise Refusal(Code.PHYSICAL_CHAN_DOES_NOT_EXIST, channel.terminal)
    if port in device.input_ports:
        raise Refusal(Code.DIGITAL_OUTPUT_NOT_SUPPORTED, channel.terminal)


def _one_excitation(task: Task) -> None:
    """A module's bridges share their excitation terminals."""
    volts: dict[str, float] = {}
    for channel in task.channels:
        if (bridge := channel.bridge) and (
            volts.setdefault(channel.device, bridge.excitation) != bridge.excitation
        ):
            raise Refusal(
                Code.ATTRIBUTE_INCONSISTENT_ACROSS_CHANNELS_ON_DEVICE,
                "Property: DAQmx_AI_Excit_Val",
            )


def _input_clock(board: Board, task: Task) -> None:
    counts = Counter(channel.device for channel in task.channels)
    devices = [board.device(name) for name in counts]
    leader = min(devices, key=lambda device: device.largest_divisor)  # a delta-sigma module's
    if task.rate is None:
        if any(leader.filter_delay):
            raise Refusal(Code.SAMP_CLK_RATE_MUST_BE_SPECD)
        return
    for device, count in zip(devices, counts.values(), strict=True):
        require(task.rate <= device.input_rate or device.repeats, "SampClk_Rate")
        if device.pair and task.rate * count > device.input_rate:
            raise Refusal(Code.SAMPLE_RATE_NUM_CHANS_CONVERT_PERIOD_COMBO)
    task.rate = leader.timebase / min(
        int(leader.timebase / task.rate + 1e-9), leader.largest_divisor
    )


def _route(board: Board, task: Task, source: str, name: str) -> None:
    if board.model.shares_clock and source.lower() == signal(board, task, "ai", name).lower():
        return
    if board.model.board and board.host(source.lstrip("/").lower()) in board.devices.keys() - {
        task.channels[0].device
    }:
        raise Refusal(Code.TRIG_LINE_NOT_FOUND_ROUTING, source)  # no cable joins the two boards
    raise Refusal(Code.INVALID_ROUTING_SOURCE_TERMINAL_NAME_ROUTING, source)
