"""What a device refuses is found on opening, is put down to a key, and moves nothing."""

import re
from dataclasses import replace

import numpy as np
import pytest

from drivers.daq import Bridge, DaqError, Input, SettingError
from sim.emulators.ni.models import (
    CDAQ_9178,
    CDAQ_9189,
    NI_9205,
    PCIE_6321,
    USB_6001,
    USB_6211,
    Device,
)
from tests.drivers.ni.bench import MODULES, WIRING, ramp
from tests.drivers.ni.lab import cycles

QUARTER = Bridge("quarter", gauge_factor=2.1, resistance=350.0, excitation=2.5, span=0.02)


def plus(wiring, *wires, **outputs):
    return replace(wiring, inputs=(*wiring.inputs, *wires), **outputs)


def gauge(name="gauge", number=0, **bridge):
    return Input(name, f"cDAQ1Mod4/ai{number}", replace(QUARTER, **bridge))


ANALOG_CAMERA = replace(MODULES, camera="cDAQ1Mod2/ao1", camera_volts=5.0)
REFUSED = [
    (PCIE_6321, plus(WIRING, Input("far", "Dev1/ai16")), {}, "channels.far.input: .*-200170"),
    (PCIE_6321, plus(WIRING, Input("b", "Dev2/ai0")), {}, "channels.b.input: .*one device"),
    (PCIE_6321, plus(WIRING, Input("b", "Dev1/ai8")), {}, "channels.b.input: .*load minus b"),
    (PCIE_6321, replace(WIRING, command="Dev1/ao2"), {}, "command.output: .*-200170"),
    (PCIE_6321, replace(WIRING, camera="Dev1/port0/line8"), {}, "camera.output: .*-200170"),
    (PCIE_6321, WIRING, {"input_range": 20.0}, "device.input_range: .*Lower"),
    (PCIE_6321, WIRING, {"watchdog": 100.0}, "device.watchdog: .*34 s.*-200668"),
    (PCIE_6321, WIRING, {"terminals": "pseudo-differential"}, "device.terminals: "),
    (USB_6001, plus(WIRING, Input("b", "Dev1/ai5")), {}, "channels.b.input: .*readback minus b"),
    (
        USB_6001,
        plus(WIRING, Input("b", "Dev1/ai6")),
        {"terminals": "differential"},
        "device.terminals: Dev1/ai6",
    ),
    (USB_6001, WIRING, {"rate": 15e3}, "device.rate: .* 2 inputs .*20,000"),
    (USB_6001, WIRING, {"timing": "hardware"}, 'device.timing: .*set device.timing = "software"'),
    (USB_6211, WIRING, {}, "camera.output: .*-200012"),
    (CDAQ_9178, replace(MODULES, command="cDAQ1Mod1/ao0"), {}, "command.output: "),
    (CDAQ_9178, ANALOG_CAMERA, {"timing": "hardware"}, "camera.output: .*digital line"),
    (CDAQ_9178, plus(ANALOG_CAMERA, gauge()), {}, "camera.output: .*digital line.*-201087"),
    (CDAQ_9178, plus(MODULES, gauge()), {"timing": "software"}, "device.timing: .*-201087"),
    (
        CDAQ_9178,
        plus(MODULES, gauge(excitation=2.0)),
        {},
        r"channels.gauge.bridge.excitation: .*\(2.5 V, 3.3 V, 5 V, 10 V\)",
    ),
    (
        CDAQ_9178,
        plus(MODULES, gauge(), gauge("other", 1, excitation=5.0)),
        {},
        "channels.other.bridge.excitation: .*the same for all",
    ),
    (  # 25 mV/V over a gauge factor of 2.1 is 1.19 %
        CDAQ_9178,
        plus(MODULES, gauge(configuration="full")),
        {},
        'channels.gauge.bridge.span: .*"1.1 %"',
    ),
    (
        replace(CDAQ_9178, voltage_module=replace(NI_9205, ac_coupled=True)),
        MODULES,
        {},
        "channels.load.input: .*AC-coupled",
    ),
    (
        USB_6001,
        plus(WIRING, Input("b", "Dev1/ai2", delay=0.01)),
        {},
        "device.timing: .*channels.b.delay",
    ),
]


@pytest.mark.parametrize(("model", "wiring", "settings", "message"), REFUSED)
def test_a_refusal_names_its_key(make_bench, model, wiring, settings, message):
    bench = make_bench(wiring, model=model)
    with pytest.raises(SettingError, match=f"^{message}") as refusal:
        bench.opened(**settings)
    assert isinstance(refusal.value, DaqError)
    assert (bench.engine.tasks, bench.frame.lines, bench.board.largest_step) == ({}, {}, 0.0)


@pytest.mark.parametrize(
    ("wiring", "key"),
    [
        ({"inputs": (Input("load", "Dev9/ai0"),)}, "channels.load.input"),
        ({"inputs": (*WIRING.inputs, Input("b", "Dev9/ai0"))}, "channels.b.input"),
        ({"command": "Dev9/ao0"}, "command.output"),
        ({"interlock": "Dev9/port0/line0"}, "interlock.output"),
    ],
)
def test_a_device_that_is_not_there_is_put_down_to_its_key(bench, wiring, key):
    with pytest.raises(SettingError, match=f"^{key}: .*NI MAX.*-200220"):
        bench.opened(wiring)


def test_a_refusal_comes_before_any_question_and_is_bad_input(lab, cli):
    lab = lab(cycles(1), model=USB_6211)
    done = cli("run", lab.test, "--rig", lab.rig)
    assert done.status == 2 and "camera.output" in done.err and "yes" not in done.err


@pytest.mark.parametrize(
    ("model", "wiring", "cause"),
    [
        (USB_6001, WIRING, "cannot run on the inputs' clock.*-200452"),
        (PCIE_6321, replace(WIRING, command="Dev2/ao0"), "cannot run on the inputs' clock.*-89125"),
        (CDAQ_9178, ANALOG_CAMERA, "cDAQ1Mod2/ao1 cannot be switched"),
    ],
)
def test_auto_timing_falls_back_and_says_what_that_costs(make_bench, model, wiring, cause):
    bench = make_bench(wiring, model=model)
    daq = bench.opened(rate=20.0)
    able = bench.capabilities
    assert (able.hardware_timed, bench.frame.lines) == (False, {})
    assert able.checklist[0] == able.notes[0]
    assert f"at most {able.rate * 0.025:.2g} V/s" in able.notes[0]
    assert re.search(cause, able.notes[0])
    daq.start(0.0)
    daq.set_line("camera", True)
    assert daq.exchange(np.array([0.02])).volts[0, 1] == pytest.approx(0.02, abs=0.001)
    assert bench.frame.lines["camera"]


def test_a_usb_6001_records_on_its_own_clock(make_bench):
    bench = make_bench(model=USB_6001)
    bench.opened({"command": None})
    assert (bench.capabilities.hardware_timed, bench.capabilities.rate) == (True, 2000)


@pytest.mark.parametrize(
    ("model", "terminal", "settings"),
    [
        (USB_6001, "Dev1/ai4", {"terminals": "rse"}),
        (USB_6001, "Dev1/ai6", {}),  # ai2, whose negative side it is, is not in use
        (PCIE_6321, "Dev1/ai4", {}),
        (PCIE_6321, "Dev1/_ao1_vs_aognd", {"terminals": "rse"}),
        (replace(PCIE_6321, board=replace(PCIE_6321.board, inputs=8, pair=0)), "Dev1/ai4", {}),
    ],
)
def test_inputs_that_share_no_terminal_read_their_own_signals(
    make_bench, model, terminal, settings
):
    bench = make_bench(plus(WIRING, Input("b", terminal)), imbalance=0.002, model=model)
    volts = bench.opened({"command": None}, **settings).read(1).volts[0]
    assert volts == pytest.approx([0, 0, 2], abs=0.001)


def test_an_expired_watchdog_is_left_alone_on_opening(bench):
    first = bench.ramping()
    bench.expire_watchdog()
    first.close()
    assert bench.opened() and bench.capabilities.watchdog and bench.board.expired


def test_a_chassis_watchdog_is_fed_while_the_tasks_are_built(make_bench):
    bench = make_bench(MODULES, model=CDAQ_9189)
    reserve = bench.engine.reserve

    def slowly(task):
        bench.board.deadline -= 8.0  # of the watchdog's 30 s
        reserve(task)

    bench.engine.reserve = slowly
    bench.ramping(blocks=1)
    assert not bench.board.expired


DELTA_SIGMA = Device(
    "NI 9999", inputs=4, timebase=50e3, largest_divisor=31, filter_delay=(23.0, 0.0)
)


def lateness(bench, daq):
    """Samples by which the read-back trails the command that the contract pairs it with."""
    able = bench.capabilities
    daq.start(0.0)
    command = ramp(0.0, 1.0, 20, able.block)
    read = np.concatenate([daq.exchange(block).volts[:, 1] for block in command])
    return (command.ravel()[-1 - able.queue] - read[-1]) * command.size


@pytest.mark.parametrize(
    ("module", "delay", "late"),
    [
        (replace(DELTA_SIGMA, states_delay=True), None, 0),
        (DELTA_SIGMA, 23 / 2000, 0),
        (NI_9205, 0.004, 0),  # an amplifier's filter
        (DELTA_SIGMA, None, 23),
    ],
)
def test_a_delay_is_taken_out_if_it_is_known_and_else_warned_of(make_bench, module, delay, late):
    wiring = replace(MODULES, inputs=tuple(replace(w, delay=delay) for w in MODULES.inputs))
    bench = make_bench(wiring, model=replace(CDAQ_9178, voltage_module=module))
    daq = bench.opened()
    assert lateness(bench, daq) == pytest.approx(late, abs=0.01)
    assert ("channels.load.delay" in bench.capabilities.checklist[0]) == bool(late)
    assert "filter delay" in bench.capabilities.notes[0]


@pytest.mark.parametrize(("rate", "kept"), [(2000.0, 2000.0), (500.0, 50e3 / 31), (9e3, 10e3)])
def test_a_9237_sets_the_rate_and_each_row_is_one_instant(make_bench, rate, kept):
    bench = make_bench(plus(MODULES, gauge()), model=CDAQ_9178)
    daq = bench.opened(rate=rate)
    able = bench.capabilities
    assert able.rate == pytest.approx(kept)
    for _ in ("at first", "after a restart"):
        daq.start(0.0)
        command = 2 - 2 * np.cos(np.linspace(0, 2 * np.pi, round(kept / 5)))
        volts = daq.exchange(np.append(command, np.zeros(3 * able.queue))).volts
        daq.stop()
        assert volts[able.queue :, 1][: len(command)] == pytest.approx(command, abs=1e-8)
        load, strain = volts[:, 0], volts[:, 2]
        # The module's further 0.02 of a sample is left in; one whole sample would show as 0.2 %.
        assert strain / strain.max() == pytest.approx(load / load.max(), abs=5e-4)


def test_a_module_that_repeats_its_conversions_is_warned_of(make_bench):
    slow = Device("NI 9219", inputs=4, input_rate=100.0, repeats=True)
    bench = make_bench(MODULES, model=replace(CDAQ_9178, voltage_module=slow))
    bench.opened()
    assert "load is converted at most 100 times a second" in bench.capabilities.checklist[0]
