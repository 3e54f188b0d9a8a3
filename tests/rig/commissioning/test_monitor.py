import itertools
from contextlib import closing

import pytest

from rig.commissioning.monitor import monitor_channels
from tests.rig.commissioning.wires import EXAMPLE, Wires, wired

LBF = 4.4482216152605


def test_it_reads_volts_and_units_and_writes_no_output(cli, tmp_path):
    wires = Wires()
    wires.volts[:] = 1.5, -0.2, 0, 12.0, 0
    text = EXAMPLE.replace('scale = "2 lbf/mV"', 'scale = "2 lbf/mV"\noffset = "100 mV"')
    with wired(wires, tmp_path / "rig.toml", text) as emulator:
        result = cli("monitor", "--rig", "rig.toml", "--duration", "50 ms", "--json").json
        shown = cli("monitor", "--rig", "rig.toml", "--duration", "50 ms", "--units", "us")
    load, axial, _, notch, _ = result["channels"]
    assert (load["reading_V"], load["unit"]) == (1.5, "N")
    assert load["value"] == pytest.approx(2800 * LBF)
    assert axial["value"] == pytest.approx(-1000e-6)
    assert notch["saturated"] and "notch" in result["warnings"][0]
    assert all(text in shown.out for text in ("2,800.0 lbf", "-1,000.0 µε", "SATURATED"))
    assert b"AI," in emulator.transcript and b"AO" not in emulator.transcript


def test_noise_is_the_rms_about_the_mean(cli, tmp_path):
    swing = itertools.cycle([5.01, 4.99])
    with wired(Wires(lambda _: next(swing)), tmp_path / "rig.toml"):
        result = cli("monitor", "--rig", "rig.toml", "--duration", "0.3 s", "--json").json
    n = result["samples"]
    assert result["channels"][4]["noise_V"] == pytest.approx(0.01 * (n / (n - 1)) ** 0.5, 0.03)
    assert result["channels"][0]["noise"] == 0


def test_the_rig_is_held_until_the_monitor_is_closed(cli, tmp_path):
    with wired(Wires(), tmp_path / "rig.toml"):
        with closing(monitor_channels(tmp_path / "rig.toml", 0.02)) as snapshots:
            next(snapshots)
            refused = cli("selftest", "--rig", "rig.toml", "--yes")
        assert (refused.status, "Another process holds" in refused.err) == (2, True)
        assert cli("monitor", "--rig", "rig.toml", "--duration", "20 ms").status == 0


def test_the_example_file_contacts_nothing(cli, tmp_path):
    (tmp_path / "rig.toml").write_text(EXAMPLE, encoding="utf-8")
    done = cli("monitor", "--rig", "rig.toml")
    assert done.status == 2
    assert "rig.toml: address: this key is needed" in done.err


def test_without_a_rig_it_shows_the_simulator(cli):
    assert "simulated frame" in cli("monitor", "--duration", "20 ms").out
