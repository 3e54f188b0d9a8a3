import io
import signal
from importlib.resources import files

import pytest

from rig.config.rig_file import parse_rig
from rig.station import build_frame
from tests.rig.commissioning.wires import EXAMPLE, LOAD, Wires, wired

QUICK = ("selftest", "--rig", "rig.toml", "--span", "1 V")


def example(name):
    return (files("rig.configs") / name).read_text(encoding="utf-8")


def test_it_finds_the_gain_offset_and_bow_of_the_loop(cli, tmp_path):
    wires = Wires(lambda v: 1.02 * v + 0.03 + (0.05 if v == 0.75 else 0))
    with wired(wires, tmp_path / "rig.toml") as emulator:
        done = cli(*QUICK, "--yes", "--json")
    (check,) = done.json["channels"]
    # One point in 13 stands 50 mV high. By least squares about the mean output of 0.023 V, with
    # Sxx = 4.333, that adds 0.0084 to the gain and 3.7 mV to the offset, and leaves 40 mV.
    assert check["gain"] == pytest.approx(1.0284, abs=0.001)
    assert check["offset_V"] == pytest.approx(0.0337, abs=0.001)
    assert check["linearity_V"] == pytest.approx(0.040, abs=0.001)
    assert (done.status, done.json["passed"], len(done.json["warnings"])) == (3, False, 3)
    assert (wires.output, wires.lines) == (0, {"interlock": False})
    assert emulator.processor.largest_step <= 25


@pytest.mark.parametrize("queue", [0, 60])
def test_latency_is_the_delay_of_the_loop(cli, tmp_path, queue):
    text = example("loopback.toml") + f'\n[device]\nqueue = "{queue} ms"\n'
    (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    done = cli("selftest", "--rig", "rig.toml", "--json", "--plot", "loop.svg")
    (check,) = done.json["channels"]
    assert (check["gain"], check["latency_s"]) == pytest.approx((1, queue / 1000), abs=1e-9)
    assert done.status == 0 and (tmp_path / "loop.svg").exists()


def test_latency_of_a_second_order_lag_is_twice_its_damping_over_its_frequency(cli, tmp_path):
    text = example("sim.toml").replace('[interlock]\noutput = "interlock"', "")
    text = text.replace("[channels.axial]", "[channels.a]").replace(
        "[channels.notch]", "[channels.n]"
    )
    (tmp_path / "rig.toml").write_text(text.replace('"500 Hz"', '"5000 Hz"'), encoding="utf-8")
    (check,) = cli(*QUICK, "--channel", "load", "--json").json["channels"]
    assert check["latency_s"] == pytest.approx(2 * 0.8 / (2 * 3.14159 * 12), rel=0.02)


@pytest.mark.parametrize(("answer", "status"), [("y\n", 130), ("", 2)])
def test_nothing_is_sent_without_the_whole_word(cli, tmp_path, monkeypatch, answer, status):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    with wired(Wires(), tmp_path / "rig.toml") as emulator:
        done = cli(*QUICK)
    assert (done.status, emulator.transcript) == (status, b"")
    assert "DISCONNECTED" in done.err


def test_a_frame_that_is_still_connected_ends_it_at_a_small_load(cli, tmp_path):
    text = EXAMPLE.replace("[interlock]", "#").replace("output = 3", "")
    frame = build_frame(parse_rig(text, "example"))
    with wired(frame, tmp_path / "rig.toml", text) as emulator:
        done = cli("selftest", "--rig", "rig.toml", "--yes")
    assert (done.status, frame.output) == (2, 0)
    assert "frame seems to be connected" in done.err
    sent = [line[9:-1] for line in emulator.transcript.split() if line.startswith(b"AO,1,2,1,")]
    assert 100 < max(map(int, sent)) <= 300


def test_a_loaded_specimen_is_not_stepped_to_zero(cli, tmp_path):
    wires = Wires()
    wires.volts[LOAD] = 4.0
    with wired(wires, tmp_path / "rig.toml") as emulator:
        done = cli(*QUICK, "--yes")
    assert done.status == 2 and "load reads 4.000 V" in done.err
    assert b"AO" not in emulator.transcript


def test_a_missing_wire_is_named(cli, tmp_path):
    wires = Wires(lambda v: 0.0)
    with wired(wires, tmp_path / "rig.toml"):
        done = cli(*QUICK, "--yes")
    assert (done.status, wires.output) == (2, 0)
    assert "Wire the output to that input" in done.err


def test_a_lost_link_says_that_the_output_is_still_up(cli, tmp_path):
    def fail_when_up(volts):
        wires.link_down = volts >= 0.25
        return volts

    wires = Wires(fail_when_up)
    with wired(wires, tmp_path / "rig.toml"):
        done = cli(*QUICK, "--yes")
    assert done.status == 3 and "may be holding about 0.2" in done.err


def test_ctrl_c_ramps_the_output_to_zero(cli, tmp_path):
    def interrupt_when_up(volts):
        if volts >= 0.25:
            signal.raise_signal(signal.SIGINT)
        return volts

    wires = Wires(interrupt_when_up)
    with wired(wires, tmp_path / "rig.toml") as emulator:
        done = cli(*QUICK, "--yes")
    assert (done.status, wires.output) == (130, 0)
    assert 0 < emulator.processor.largest_step <= 25


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--channel", "nope"], "no channel"),
        (["--span", "12 V"], "--span"),
        (["--span", "3"], "unit"),
    ],
)
def test_bad_options_are_refused(cli, flags, cause):
    done = cli("selftest", *flags)
    assert done.status == 2 and cause in done.err
