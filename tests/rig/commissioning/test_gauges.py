import io
from contextlib import contextmanager
from pathlib import Path

import pytest

from rig.config.rig_file import load_rig
from rig.runs.emulate import emulating

# The emulated gauges are out of balance as this file says: 1 mV is 762 µε, and 40 mV is 200 µε.
TRUE = """driver = "ni"
device.timeout = "10 s"
channels.load = {input = "cDAQ1Mod1/ai0", scale = "2 lbf/mV"}
channels.web = {input = "cDAQ1Mod1/ai1", scale = "5 ue/mV", offset = "40 mV"}
[channels.flange]  # on the spar
input = "cDAQ1Mod2/ai0"
bridge = { configuration = "quarter", gauge_factor = 2.1, resistance = "350 ohm", \
excitation = "2.5 V", initial_voltage = "1 mV" }
"""
RIG = Path("rig.toml")


@contextmanager
def unbalanced():
    """The emulator, and a rig file for it that knows nothing of the imbalance."""
    Path("true.toml").write_text(TRUE, encoding="utf-8")
    with emulating("ni", rig=Path("true.toml")) as served:
        served.emulator.engine.speed, served.emulator.engine.patience = 5.0, 60.0
        text = served.rig_text.replace(', offset = "40 mV"', "")
        RIG.write_text(text.replace(', initial_voltage = "1 mV"', ""), encoding="utf-8")
        yield served.emulator


def strains(cli):
    channels = cli("monitor", "--rig", RIG, "--json").json["channels"]
    return [channel["value"] for channel in channels[1:]]


def test_nulling_makes_bridges_and_amplified_gauges_read_zero(cli):
    with unbalanced() as emulator:
        before = [200e-6, 4 * 0.001 / 2.5 / 2.1]
        assert strains(cli) == pytest.approx(before, abs=1e-6)
        for found in (before, [0, 0]):  # a second nulling does not add to the first
            done = cli("calibrate", "null", "--rig", RIG, "--yes", "--json")
            assert [c["strain"] for c in done.json["channels"]] == pytest.approx(found, abs=1e-6)
            assert strains(cli) == pytest.approx([0, 0], abs=1e-6)
        assert (emulator.frame.lines, emulator.board.largest_step) == ({}, 0.0)
    assert load_rig(RIG).channels["flange"].bridge.initial_voltage == pytest.approx(1e-3, rel=1e-3)
    assert "# on the spar" in RIG.read_text(encoding="utf-8")


def test_nothing_is_nulled_under_load_or_unconfirmed_or_that_is_no_gauge(cli, monkeypatch):
    with unbalanced() as emulator:
        before = RIG.read_bytes()
        monkeypatch.setattr("sys.stdin", io.StringIO("no\n"))
        assert cli("calibrate", "null", "--rig", RIG).status == 130
        assert "not a strain channel" in cli("calibrate", "null", "load", "--rig", RIG).err
        with emulator.engine.lock:
            emulator.board.output = 1.0
            emulator.board.hold(1000, 1e-3)
        done = cli("calibrate", "null", "--rig", RIG, "--yes")
        assert done.status == 2 and "load reads 10.0%" in done.err
    assert RIG.read_bytes() == before


@pytest.mark.parametrize(
    ("gain", "options", "status", "error"),
    [
        (1.0, [], 0, 0.0),
        (0.97, [], 3, -0.03),
        (0.97, ["--gauge-factor", 2.1 / 0.97], 0, 0.0),  # the rig file's 2.1 allows for the leads
    ],
)
def test_the_shunt_check_finds_a_loss_and_writes_nothing(
    cli, monkeypatch, gain, options, status, error
):
    with unbalanced() as emulator:
        emulator.board.bridge_gain, before = gain, RIG.read_bytes()
        monkeypatch.setattr("sys.stdin", io.StringIO("yes\n"))
        done = cli("calibrate", "shunt-check", "--rig", RIG, "--json", *options)
    (flange,) = done.json["channels"]
    assert flange["measured"] == pytest.approx(gain * 350 / 100_350 / 2.1)
    assert (done.status, flange["error"]) == (status, pytest.approx(error, abs=1e-9))
    assert RIG.read_bytes() == before


def test_no_shunt_is_switched_until_the_pressure_is_confirmed_off(cli, monkeypatch):
    with unbalanced() as emulator:
        emulator.disconnect()
        monkeypatch.setattr("sys.stdin", io.StringIO("no\n"))
        done = cli("calibrate", "shunt-check", "--rig", RIG)
        assert done.status == 130 and "pressure is off" in done.err
        assert "with a bridge table" in cli("calibrate", "shunt-check", "web", "--rig", RIG).err
