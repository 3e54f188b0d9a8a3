import socket
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from drivers.daq import Bridge, DaqError, Input, SettingError
from drivers.hp2240a.driver import Hp2240a
from drivers.hp2240a.protocol import parse_reply
from drivers.hp2240a.settings import HpSettings
from drivers.hp2240a.visa_link import Link
from sim.emulators.hp2240a_processor import BUSY, Glitch
from tests.drivers.hp2240a.bench import READBACK, WIRING, driving, emulate

both_dialects = pytest.mark.parametrize("prologix", [False, True], ids=["socket", "prologix"])


def short_test(daq):
    daq.start(0.0)
    daq.exchange(np.array([0.025, 0.0004, -0.0196]))
    daq.set_line("camera", True)
    daq.set_line("camera", False)
    daq.stop()


# The three forms are those of Dalton (1981): AXIAL line 250, FLTTST lines 540 and 550.
READ = b"AI,2,1,3!"
SHORT_TEST = [
    *(b"AI,2,1,1!", b"AC,2!", b"AI,2,1,2!", *[READ] * 9),
    *(b"AO,1,2,1,0!", READ),
    *(b"AO,1,2,1,25!", READ, b"AO,1,2,1,0!", READ, b"AO,1,2,1,-20!", READ),
    *(b"AO,1,1,1,5000!", READ, b"AO,1,1,1,0!", READ),
]


def test_the_exact_bytes_on_a_socket():
    with emulate() as emulator, driving(emulator) as daq:
        short_test(daq)
    assert emulator.transcript == b"".join(command + b"\r\n" for command in SHORT_TEST)


def test_the_exact_bytes_to_a_prologix_adapter():
    with emulate(prologix=True) as emulator, driving(emulator) as daq:
        short_test(daq)
    pyvisa_py = b"++mode 1\n++auto 0\n++read_tmo_ms 50\n++eos 3\n++eoi 1\n++eot_enable 0\n"
    ours = b"++eos 0\n++read_tmo_ms 1000\n++addr 1\n"
    commands = (c + (b"\r\n++read eoi\n" if c[:2] == b"AI" else b"\r\n") for c in SHORT_TEST)
    assert emulator.transcript == pyvisa_py + ours + b"".join(commands)


@both_dialects
@pytest.mark.parametrize("ending", ["\r", "\n"])
def test_other_slots_endings_and_replies_are_settings(prologix, ending):
    built = {"input_slot": 4, "output_slot": 3, "replies_to_every_command": True, "gpib_address": 7}
    built |= {"read_termination": ending, "write_termination": ending}
    with emulate(prologix=prologix, settings=HpSettings(**built)) as emulator:
        with driving(emulator, **built) as daq:
            daq.start(0.0)
            assert daq.exchange(np.array([0.02])).volts[0, READBACK] == 0.02
        end = b"\r\n++read eoi\n" if prologix else ending.encode()
        assert emulator.transcript.endswith(b"AO,3,2,1,20!" + end + b"AI,4,1,3!" + end)


def test_a_reply_that_ends_only_with_eoi_passes_an_adapter():
    emulator = emulate(prologix=True, settings=HpSettings(read_termination=""))
    with emulator, driving(emulator, read_termination="") as daq:
        assert daq.read(2).volts.tolist() == [[0, 0, 0]] * 2


@both_dialects
@pytest.mark.parametrize("replies", [True, False])
def test_a_wrong_guess_about_replies_names_the_setting(prologix, replies):
    emulator = emulate(prologix=prologix, settings=HpSettings(replies_to_every_command=replies))
    mend = f"replies_to_every_command = {str(replies).lower()}"
    wrong = {"replies_to_every_command": not replies, "timeout": 0.4}
    with emulator, pytest.raises(DaqError, match=mend), driving(emulator, **wrong):
        pass


def test_scattered_inputs_come_in_the_order_of_the_wiring():
    wiring = replace(WIRING, inputs=(Input("load", "9"), Input("readback", "16"), Input("a", "4")))
    with emulate(wiring) as emulator, driving(emulator, wiring) as daq:
        daq.start(0.0)
        assert daq.exchange(np.array([0.02])).volts[0, READBACK] == 0.02
    assert emulator.transcript.endswith(b"AI,2,4,13!\r\n")


@pytest.mark.parametrize("command", [[0.02, 0.046], [-0.03], [0.01, np.nan], [np.inf]])
def test_a_block_with_a_large_step_is_refused_whole(command):
    with emulate() as emulator, driving(emulator) as daq:
        daq.start(0.0)
        sent = len(emulator.transcript)
        with pytest.raises(DaqError, match="refused"):
            daq.exchange(np.array(command))
        daq.read(1)
        assert emulator.transcript[sent:] == READ + b"\r\n"
        daq.exchange(np.array([0.025]))


def test_rounding_never_adds_to_a_step_or_overshoots_the_end():
    with emulate() as emulator, driving(emulator, rate=5000) as daq:
        daq.start(0.0)
        daq.exchange(np.append(0.0005 + 0.025 * np.arange(40), 0.9871))
    assert emulator.processor.largest_step == 25
    assert emulator.processor.outputs[2] == 987


@both_dialects
def test_a_slow_instrument_lowers_the_rate_and_not_the_step(prologix):
    # 60 ms is also beyond the 50 ms after which pyvisa-py has an adapter give up.
    with emulate(prologix=prologix, delay=0.06) as emulator, driving(emulator) as daq:
        assert daq.capabilities.rate <= 5.6
        assert (daq.capabilities.block, daq.capabilities.max_step) == (1, 0.025)
        assert "five minutes" in daq.capabilities.checklist[0]


def test_lost_time_is_stamped_and_not_made_up_in_a_burst():
    with emulate() as emulator, driving(emulator, rate=50) as daq:
        daq.start(0.0)
        before = daq.exchange(np.zeros(1)).times[0]
        emulator.inject(Glitch(delay=0.2))
        times = daq.exchange(np.zeros(6)).times
    assert times[0] - before >= 0.2
    assert times[-1] - times[0] >= 3.7 * 0.02


@both_dialects
def test_a_condition_code_is_retried_a_bounded_number_of_times(prologix):
    with emulate(prologix=prologix) as emulator, driving(emulator, retries=2) as daq:
        daq.start(0.0)
        emulator.inject(*[Glitch(code=BUSY)] * 2)
        assert daq.exchange(np.array([0.02])).volts[0, READBACK] == 0.02
        emulator.inject(*[Glitch(code=BUSY)] * 10)
        with pytest.raises(DaqError, match="condition code 5"):
            daq.read(1)
        assert len(emulator.processor.glitches) == 7


def test_a_refused_output_is_not_hidden_by_a_good_reading():
    with emulate() as emulator, driving(emulator, output_slot=3) as daq:
        with pytest.raises(DaqError, match="AO,3,2,1,0!.*code 2.*output_slot"):
            daq.start(0.0)
        with pytest.raises(DaqError, match="not been started"):
            daq.exchange(np.zeros(1))


@both_dialects
@pytest.mark.parametrize(
    "garbage",
    [b"\xff\x00?\r\n", b"0,7777\r\n", b"0,nan,1,2\r\n", b"x\r\n0,7,7,7\r\n", b"9" * 600 + b"\n"],
    ids=["binary", "short", "nan", "two lines", "long"],
)
def test_garbage_is_never_a_reading(prologix, garbage):
    with emulate(prologix=prologix) as emulator, driving(emulator) as daq:
        daq.start(0.0)
        emulator.inject(Glitch(garbage=garbage))
        assert daq.exchange(np.array([0.01, 0.02])).volts[:, READBACK].tolist() == [0.01, 0.02]


def test_endless_garbage_ends_in_an_error():
    with emulate() as emulator, driving(emulator, timeout=0.3, retries=1) as daq:
        emulator.inject(*[Glitch(garbage=b"\x1b[2J\r\n")] * 50)
        with pytest.raises(DaqError, match=r"\\x1b\[2J.*not the reply"):
            daq.read(1)


@both_dialects
@pytest.mark.parametrize("reconnect", [False, True])
def test_a_late_reply_is_never_taken_for_the_next_reading(prologix, reconnect):
    with emulate(prologix=prologix) as emulator, driving(emulator, timeout=0.5) as daq:
        daq.start(0.0)
        emulator.inject(Glitch(delay=0.75))  # later than the 100 ms that VISA's clear waits
        with pytest.raises(DaqError, match="did not reply in 0.5 s"):
            daq.exchange(np.array([0.01]))
        if reconnect:
            assert daq.recover() is None
        daq.start(0.01)
        assert daq.exchange(np.array([0.02, 0.03])).volts[:, READBACK].tolist() == [0.02, 0.03]
        assert emulator.processor.calibrations == 1
        assert b"++clr" not in emulator.transcript


def test_a_reply_left_by_a_dead_program_is_passed_over():
    with emulate(prologix=True) as emulator:
        emulator.processor.receive(b"AI,2,1,3!AO,1,2,1,20!")
        with driving(emulator) as daq:
            assert daq.read(1).volts[0, READBACK] == 0.02


@both_dialects
def test_a_closed_connection_is_an_error_and_the_output_holds(prologix):
    with emulate(prologix=prologix) as emulator, driving(emulator) as daq:
        daq.start(0.0)
        before = daq.exchange(np.array([0.02])).times[0]
        emulator.disconnect()
        with pytest.raises(DaqError, match="No link"):
            daq.exchange(np.array([0.04]))
        daq.recover()
        after = daq.read(1)
        assert after.volts[0, READBACK] == 0.02
        assert after.times[0] > before


def test_a_write_that_spins_in_the_library_is_ended():
    """The peer closes just after the look for its end of file."""
    with emulate(prologix=True) as emulator:
        link = Link(emulator.address, HpSettings(timeout=0.3))
        link.query("AI,2,1,1!")
        link._require_peer = emulator.disconnect
        emulator.disconnect()
        with pytest.raises(DaqError, match="library did not return"):
            link.query("AI,2,1,1!")
    link._worker.join(10)
    assert not link._worker.is_alive()


@pytest.mark.parametrize(
    "form", ["TCPIP::127.0.0.1::{}::SOCKET", "PRLGX-TCPIP9::127.0.0.1::{}::INTFC"]
)
def test_a_refused_port_is_an_error_at_open(form):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        daq = Hp2240a(replace(WIRING, address=form.format(ours.getsockname()[1])), HpSettings())
        with pytest.raises(DaqError, match="No link.*Check its power"):
            daq.open()
    assert "hp2240a-link" not in [thread.name for thread in threading.enumerate()]


def test_the_timeout_holds_behind_an_adapter():
    with emulate(prologix=True) as emulator:
        link = Link(emulator.address, HpSettings(gpib_address=5, timeout=0.1))
        with pytest.raises(DaqError, match="did not reply in 0.1 s.*GPIB address"):
            link.query("AI,2,1,1!")
        link.close()


@both_dialects
def test_a_command_goes_out_at_once_or_never(prologix):
    with emulate(prologix=prologix) as emulator:
        link = Link(emulator.address, HpSettings())
        assert link._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        lingering = link._socket.getsockopt(socket.SOL_SOCKET, socket.SO_LINGER, 8)
        assert lingering[0] and not any(lingering[len(lingering) // 2 :])  # on, for 0 s
        link.close()


def test_a_missing_visa_library_is_named(tmp_path):
    with emulate() as emulator:
        missing = str(tmp_path / "visa.so")
        with (
            pytest.raises(DaqError, match="cannot be loaded"),
            driving(emulator, visa_library=missing),
        ):
            pass
        time.sleep(0.05)
        assert not emulator.transcript


SOMEWHERE = "TCPIP::instrument.invalid::1::SOCKET"  # building a driver contacts nothing


@pytest.mark.parametrize(
    ("wiring", "settings", "key"),
    [
        ({"address": None}, {}, "address"),
        ({"address": "bench 3"}, {}, "address"),
        ({"address": "TCPIP::HOST::PORT::SOCKET"}, {}, "address"),
        ({"address": "GPIB0::INTFC"}, {}, "address"),
        ({"command": "5"}, {}, "command.output"),
        ({"camera": "2"}, {}, "camera.output"),
        ({"camera_volts": None}, {}, "camera.volts"),
        ({"camera_volts": 24.0}, {}, "camera.volts"),
        ({"interlock": "3"}, {}, "device.interlock_volts"),
        ({"inputs": (Input("load", "17"),)}, {}, "channels.load.input"),
        ({"inputs": (Input("g", "1", Bridge("full", 2, 350, 5, 0.01)),)}, {}, "channels.g"),
        ({}, {"max_step": 0.0}, "device.max_step"),
        ({}, {"retries": 10**400}, "device.retries"),
        ({}, {"rate": float("nan")}, "device.rate"),
        ({}, {"retries": -1}, "device.retries"),
        ({}, {"input_slot": 1}, "device.input_slot"),
        ({}, {"write_termination": "CRLF"}, "device.write_termination"),
        ({}, {"read_termination": ""}, "device.read_termination"),
    ],
)
def test_a_bad_setting_is_refused_by_its_key(wiring, settings, key):
    with pytest.raises(SettingError, match=f"^{key}:"):
        Hp2240a(replace(WIRING, **{"address": SOMEWHERE} | wiring), HpSettings(**settings))


@pytest.mark.parametrize(
    "reply", ["0,12,-3\r\n", "+00000, +00012, -00003,\r\n", "0 12 -3\n", "0;1.2E1;-  3\r"]
)
def test_replies_are_read_whatever_their_separators(reply):
    assert parse_reply(reply) == [0, 12, -3]
