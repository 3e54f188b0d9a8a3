"""What `drivers.daq.Daq` promises, held against every driver through its real library."""

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
import pytest

from drivers.daq import Capabilities, Daq, DaqError
from rig.config.rig_file import parse_rig
from rig.station import build_frame, make_daq, wiring_of
from sim.emulators.hp2240a import Hp2240aEmulator
from sim.emulators.ni.server import NiEmulator
from sim.frame import Frame
from sim.settings import Fault

RIG = """
driver = "{driver}"
device = {{{device}}}
command = {{output = "{0}", mode = "load", range = "20000 lbf"}}
camera = {{output = "{1}"{volts}}}
interlock = {{output = "{2}"}}
channels.readback = {{input = "{3}"}}
channels.load = {{input = "{4}", scale = "4 lbf/mV"}}
sim = {{noise = "0 %", bits = 24, bandwidth = "100 Hz"}}
"""
HP = ("2", "1", "3", "7", "4")
NI = ("Dev1/ao0", "Dev1/port0/line0", "Dev1/port0/line1", "Dev1/ai3", "Dev1/ai1")
HP_DEVICE = 'interlock_volts = "5 V", rate = "500 Hz", timeout = "2 s"'
NI_DEVICE = 'watchdog = "30 s", timeout = "10 s", rate = "500 Hz"'
# The driver, its terminals and its [device] keys; then its emulator, and that one's options.
CASES = {
    "loopback": ("loopback", HP, "", None, {}),
    "sim": ("sim", HP, "", None, {}),
    "sim-queued": ("sim", HP, 'queue = "50 ms"', None, {}),
    "hp2240a-socket": ("hp2240a", HP, HP_DEVICE, Hp2240aEmulator, {}),
    "hp2240a-prologix": ("hp2240a", HP, HP_DEVICE, Hp2240aEmulator, {"prologix": True}),
    "ni": ("ni", NI, NI_DEVICE, NiEmulator, {"patience": 30, "speed": 4}),
    "ni-software": ("ni", NI, NI_DEVICE + ', timing = "software"', NiEmulator, {"patience": 30}),
}
READBACK, LOAD = 0, 1
VOLT = 0.0006  # half of the coarsest instrument's millivolt

with_a_frame = pytest.mark.parametrize(
    "bench", [n for n in CASES if n != "loopback"], indirect=True
)


@dataclass
class Bench:
    daq: Daq
    able: Capabilities
    frame: Frame | None
    another: object  # makes another driver for the same instrument

    def ramp(self, first, blocks=2, step=0.002):
        return first + step * np.arange(1, blocks * self.able.block + 1)

    def send(self, command):
        return [self.daq.exchange(block) for block in command.reshape(-1, self.able.block)]

    def raise_output(self):
        self.daq.start(0.0)
        self.send(command := self.ramp(0.0, step=0.01))
        return command[-1]

    def held(self):
        volts = self.daq.read(2).volts[-1, READBACK]
        self.daq.stop()
        return pytest.approx(volts, abs=VOLT)


@pytest.fixture(params=CASES)
def bench(request):
    driver, terminals, device, emulator, options = CASES[request.param]
    volts = "" if driver == "ni" else ', volts = "5 V"'
    rig = parse_rig(RIG.format(*terminals, driver=driver, device=device, volts=volts), "rig")
    frame = None if driver == "loopback" else build_frame(rig)
    with ExitStack() as stack:
        if emulator:
            served = stack.enter_context(emulator(frame, wiring_of(rig), **options))
            rig = rig.model_copy(update={"address": served.address})

        def another(outputs):
            daq = make_daq(rig, "rig", frame=frame, outputs=outputs)
            stack.callback(daq.close)
            return daq

        daq = another(True)
        yield Bench(daq, daq.open(), frame, another)


def test_it_states_what_it_can_do(bench):
    able = bench.able
    assert able.description and able.rate > 0 and able.max_step > 0 and able.queue >= 0
    assert able.block == 1 or 1 < able.block <= 0.04 * able.rate + 1e-9
    assert len(able.input_ranges) == 2 and min(able.input_ranges) > 0
    assert able.output_range[0] <= 0 < able.output_range[1]
    assert able.virtual or able.checklist


def test_readings_have_their_shape_and_rising_times_throughout(bench):
    blocks = [bench.daq.read(1), bench.daq.read(bench.able.block + 3)]
    bench.daq.stop()
    bench.daq.start(0.0)
    blocks += bench.send(bench.ramp(0.0))
    bench.daq.stop()
    blocks.append(bench.daq.read(2))
    size = bench.able.block
    assert [block.volts.shape for block in blocks] == [(n, 2) for n in (1, size + 3, size, size, 2)]
    for block in blocks:
        assert block.volts.dtype == np.float64 and block.volts.flags.c_contiguous
        assert block.times.shape == block.volts.shape[:1]
    times = np.concatenate([block.times for block in blocks])
    assert times[0] >= 0 and (np.diff(times) > 0).all()


def test_it_never_samples_faster_than_it_says(bench):
    bench.daq.start(0.0)
    times = np.concatenate([block.times for block in bench.send(np.zeros(4 * bench.able.block))])
    periods = (times - times[0]) * bench.able.rate
    if bench.able.hardware_timed:
        assert periods == pytest.approx(np.arange(len(times)))
    else:  # the first stamp may be late, but the clock began after `open`
        assert times[-1] * bench.able.rate >= len(times) - 2


def test_each_reading_is_of_its_own_command_a_queue_later(bench):
    first = bench.raise_output()
    bench.daq.stop()
    bench.daq.start(first)
    command = bench.ramp(first, blocks=2 + bench.able.queue // bench.able.block)
    read = np.concatenate([block.volts[:, READBACK] for block in bench.send(command)])
    carried = np.append(np.full(bench.able.queue, first), command)[: len(command)]
    assert read == pytest.approx(carried, abs=VOLT)


def test_stop_runs_the_queue_out_and_the_output_holds(bench):
    last = bench.raise_output()
    bench.daq.stop()
    bench.daq.stop()
    assert last == bench.held()


def test_no_command_is_taken_unless_the_output_is_started(bench):
    for _ in ("before start", "after stop"):
        with pytest.raises(DaqError):
            bench.daq.exchange(np.full(bench.able.block, 0.02))
        assert bench.held() == 0
        bench.daq.start(0.0)
        bench.daq.stop()


def test_recover_comes_to_rest_and_never_misstates_the_output(bench):
    bench.raise_output()
    stated = bench.daq.recover()
    held = bench.held()
    assert held != 0 and stated in (None, held)


@with_a_frame
def test_inputs_come_in_the_order_of_the_wiring(bench):
    last = bench.raise_output()
    bench.daq.stop()
    volts = bench.daq.read(round(0.1 * bench.able.rate) + 1).volts[-1]
    assert volts == pytest.approx([last, last / 2], abs=2 * VOLT)  # 2 and 4 lbf/mV


@with_a_frame
def test_the_output_holds_through_close_and_the_next_open(bench):
    last = bench.raise_output()
    bench.daq.stop()
    bench.daq.close()
    bench.daq.close()
    for outputs in (True, False):
        bench.daq = bench.another(outputs)
        bench.daq.open()
        assert last == bench.held()
        bench.daq.close()
    assert bench.frame.output == pytest.approx(last, abs=VOLT)
    assert not bench.frame.lines


@with_a_frame
def test_lines_switch_at_rest_and_under_way(bench):
    bench.daq.set_line("interlock", True)
    assert bench.frame.lines["interlock"]
    bench.daq.start(0.0)
    for on in (True, False):
        bench.daq.set_line("camera", on)
        bench.send(np.zeros(bench.able.block))
    bench.daq.set_line("interlock", False)
    assert (bench.frame.camera_pulses, bench.frame.lines) == (1, {"camera": 0, "interlock": 0})


@with_a_frame
def test_a_line_that_is_not_wired_is_never_written(bench):
    bench.daq.close()
    daq = bench.another(False)
    daq.open()
    daq.set_line("camera", True)
    daq.set_line("interlock", False)
    assert not bench.frame.lines


@with_a_frame
def test_a_lost_link_is_a_daq_error_until_it_returns(bench):
    last = bench.raise_output()
    bench.daq.stop()
    bench.daq.start(last)
    bench.frame.inject(Fault(kind="lost-link"))
    for call in (lambda: bench.send(np.full(bench.able.block, last)), bench.daq.recover):
        with pytest.raises(DaqError):
            call()
    bench.frame.inject(Fault(kind="lost-link", duration="1 us"))
    assert bench.daq.recover() in (None, pytest.approx(last, abs=VOLT))
    assert last == bench.held()
    bench.daq.start(last)
    bench.send(bench.ramp(last, step=-0.01))
    bench.daq.stop()
    assert bench.held() == 0


@with_a_frame
def test_close_never_raises(bench):
    last = bench.raise_output()
    bench.daq.stop()
    bench.daq.start(last)
    bench.frame.inject(Fault(kind="lost-link"))
    bench.daq.close()
    assert bench.frame.output == pytest.approx(last, abs=VOLT)


@pytest.mark.parametrize("name", ["expected_sampling", "expected_pace"])
def test_a_driver_may_state_its_sampling_under_either_name(name):
    methods = dict.fromkeys(Daq.__abstractmethods__) | {name: lambda self: (50.0, 0.01)}
    assert type("Added", (Daq,), methods)().expected_sampling() == (50.0, 0.01)
