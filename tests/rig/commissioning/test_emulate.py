import signal
import socket
import subprocess
import sys
from importlib.resources import files

import pytest

from rig.config.rig_file import parse_rig
from rig.runs.emulate import emulating

LBF = 4.4482216152605


def example(name, folder, old="", new=""):
    text = (files("rig.configs") / name).read_text(encoding="utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new), encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("instrument", ["hp2240a", "ni"])
def test_it_prints_a_rig_file_that_works_and_serves_until_it_is_ended(cli, tmp_path, instrument):
    command = [sys.executable, "-m", "rig", "emulate", instrument, "--out", "rig.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            text = ""
            for line in server.stdout:
                text += line
                if line.startswith("# End"):
                    break
            done = cli("monitor", "--rig", "rig.toml", "--duration", "50 ms", "--json")
        finally:
            server.send_signal(signal.SIGTERM)
    assert server.returncode == 0 or sys.platform == "win32"
    assert text == (tmp_path / "rig.toml").read_text(encoding="utf-8")
    assert "127.0.0.1" in done.json["instrument"]
    assert "readback" in [channel["name"] for channel in done.json["channels"]]


def test_a_test_gets_its_range_and_another_rig_gives_its_faults(tmp_path):
    test = example("flight.toml", tmp_path, '"14289 lbf"', '"25000 lbf"')
    rig = example("sim.toml", tmp_path, "# [[sim.faults]]\n# kind", "[[sim.faults]]\nkind")
    with emulating("hp2240a", test=test, rig=rig) as served:
        printed = parse_rig(served.rig_text, "printed")
    assert printed.command.range == 10 * printed.inputs[0].per_volt == pytest.approx(50_000 * LBF)
    assert "break" in served.frame.fault_times


@pytest.mark.parametrize("instrument", ["hp2240a", "ni"])
def test_another_rig_gives_the_frame_its_imperfections(cli, tmp_path, instrument):
    keys = 'preset = "typical"\nzero_error = "2 %"\nspikes = "0 Hz"'
    rig = example("sim.toml", tmp_path, 'preset = "ideal"', keys)
    with emulating(instrument, rig=rig, out=tmp_path / "rig.toml"):
        load = cli("monitor", "--rig", "rig.toml", "--duration", "0.3 s", "--json").json
    load = load["channels"][0]
    assert load["value"] == pytest.approx(0.02 * 20_000 * LBF, rel=0.1)
    assert load["noise_V"] > 0.003  # the ideal frame's is 0.0005


def test_a_labs_own_file_is_emulated_as_wired_at_the_emulators_address(cli, tmp_path):
    rig = example("hp2240a.toml", tmp_path, "input_slot = 2", "input_slot = 4\ngpib_address = 9")
    text = rig.read_text(encoding="utf-8").replace('# address = "GPIB0', 'address = "GPIB0')
    rig.write_text(text.replace('# visa_library = "@py"', 'visa_library = "@ivi"'), "utf-8")
    for _ in ("new", "in place of its own earlier file"):
        with emulating("hp2240a", rig=rig, out=tmp_path / "rig.toml") as served:
            assert parse_rig(served.rig_text, "printed").address == served.emulator.address
            assert cli("monitor", "--rig", "rig.toml", "--duration", "20 ms").status == 0
        assert b"++addr 9\nAI,4," in served.emulator.transcript


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["hp2240a", "--out", "ni.toml"], "did not write this file"),
        (["ni", "--rig", "ni.toml", "--out", "ni.toml"], "also an input"),
        (["ni", "--prologix"], "only the HP-2240A"),
        (["ni", "--model", "USB-1"], "The models: PCIe-6321"),
        (["hp2240a", "--model", "6001"], "only the NI"),
        (["hp2240a", "--port", "70000"], "--port"),
        (["hp2240a", "--test", "ni.toml"], "looks like a rig file"),
        (["hp2240a", "--rig", "hp2240a.toml"], "hp2240a.toml: channels.readback.input"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, arguments, cause):
    before = example("ni.toml", tmp_path).read_bytes()
    example("hp2240a.toml", tmp_path, "input = 5", "input = 50")
    done = cli("emulate", *arguments)
    assert (done.status, done.out) == (2, "") and cause in done.err
    assert (tmp_path / "ni.toml").read_bytes() == before


@pytest.mark.parametrize("instrument", ["hp2240a", "ni"])
def test_a_port_in_use_is_refused(cli, instrument):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        done = cli("emulate", instrument, "--port", ours.getsockname()[1])
    assert done.status == 2 and "in use" in done.err
