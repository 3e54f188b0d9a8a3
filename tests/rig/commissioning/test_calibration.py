import io
import re

import pytest

from rig.config.rig_file import load_rig, parse_rig
from rig.station import build_frame, wiring_of
from sim.emulators.ni.models import CDAQ_9178
from sim.emulators.ni.server import NiEmulator
from tests.rig.commissioning.wires import AXIAL, EXAMPLE, LOAD, Wires, wired

TWO_POINT = ("calibrate", "two-point", "load", "--rig", "rig.toml")
KNOWN = (*TWO_POINT, "--low", "1000 lbf", "--high", "11000 lbf")
RESISTOR = ("--resistor", "59.88 kohm", "--gauge-resistance", "120 ohm", "--gauge-factor", "2")


@pytest.fixture
def operate(cli, tmp_path, monkeypatch):
    """Run a command, with an operator who sets a channel to each of `volts` and says yes."""

    def run(arguments, channel, volts):
        wires, steps = Wires(), iter(volts)

        class Operator:
            def readline(self):
                step = next(steps, "yes\n")
                if isinstance(step, str):
                    return step
                wires.volts[channel] = step
                return "yes\n"

        monkeypatch.setattr("sys.stdin", Operator())
        with wired(wires, tmp_path / "rig.toml", EXAMPLE.replace("200 Hz", "20 Hz")) as emulator:
            before = (tmp_path / "rig.toml").read_bytes()
            done = cli(*arguments)
        assert b"AO" not in emulator.transcript
        done.sent = bytes(emulator.transcript)
        done.changed = (tmp_path / "rig.toml").read_bytes() != before
        done.channels = load_rig(tmp_path / "rig.toml").channels
        return done

    return run


def test_two_points_give_scale_and_offset(operate):
    done = operate(KNOWN, LOAD, [0.42, 4.42])
    load = done.channels["load"]
    assert (done.status, load.scale, load.offset) == (0, "2.5 lbf/mV", pytest.approx(0.02))
    assert re.fullmatch(r"two-point, [\d: -]+ UTC; was 2 lbf/mV, offset 0 mV", load.calibration)
    assert "+25.0%" in done.err and "125.0% of command.range" in done.err


def test_a_shunt_resistor_gives_the_strain_scale(operate):
    # 120 ohm in parallel with 59,880 ohm is 119.76 ohm: -0.2 %, or -1000 ue at a factor of 2.
    arguments = ("calibrate", "shunt", "axial", "--rig", "rig.toml", *RESISTOR, "--json")
    done = operate(arguments, AXIAL, [0.1, 0.1, -0.15, 0.1])
    assert (done.channels["axial"].scale, done.channels["axial"].offset) == ("4 ue/mV", 0)
    assert done.json["per_volt"] == pytest.approx(0.004)


def test_no_shunt_check_begins_until_the_pressure_is_off_even_with_yes(operate):
    arguments = ("calibrate", "shunt", "load", "--rig", "rig.toml", "--value", "8 kip", "--yes")
    done = operate(arguments, LOAD, ["no\n"])
    assert (done.status, done.sent, done.changed) == (130, b"", False)
    assert "MOVES THE ACTUATOR" in done.err


def test_a_shunt_left_on_is_noticed(operate):
    arguments = ("calibrate", "shunt", "load", "--rig", "rig.toml", "--value", "8 kip")
    done = operate(arguments, LOAD, [0, 0, 4.0, 4.0])
    assert (done.status, done.changed) == (2, False)
    assert "shunt is OFF" in done.err


@pytest.mark.parametrize(
    ("volts", "status", "cause"),
    [
        ([0.5, 0.51], 2, "too small a change"),
        ([11.0], 2, "end of its range"),
        ([""], 2, "Nobody is there"),
        ([0.5, 5.5, "no\n"], 130, "as it was"),
    ],
)
def test_a_doubtful_calibration_writes_nothing(operate, volts, status, cause):
    done = operate(KNOWN, LOAD, volts)
    assert (done.status, done.changed) == (status, False)
    assert cause in done.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_rest_of_the_file_stays_as_it_was(cli, tmp_path, encoding):
    text = EXAMPLE.replace('"2 lbf/mV"', '"2 lbf/mV"  # Prüfstand') + "# the end\n"
    (tmp_path / "rig.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert cli(*KNOWN, "--readings", "0.5 V", "5.49 V", "--yes").status == 0
    lines = (tmp_path / "rig.toml").read_bytes().decode(encoding).split("\r\n")
    kept = [line for line in lines if not line.startswith(("offset", "calibration"))]
    assert kept == text.replace('"2 lbf/mV"', '"2.00401 lbf/mV"').split("\n")
    assert load_rig(tmp_path / "rig.toml").channels["load"].offset == pytest.approx(0.001)


@pytest.mark.parametrize(
    "tables",
    [
        'channels = {load = {scale = "2 lbf/mV"}}',
        'channels.load.scale = "2 lbf/mV"\nname = "x"\nchannels.load.input = 1',
        '[channels]\nload = {scale = "2 lbf/mV"} # cell',
    ],
)
def test_any_way_of_writing_the_table_will_do(cli, tmp_path, tables):
    (tmp_path / "rig.toml").write_text(f'driver = "sim"\n{tables}', encoding="utf-8")
    done = cli(*KNOWN, "--readings", "-0.4 V", "-4.4 V", "--yes")
    assert load_rig(tmp_path / "rig.toml").channels["load"].scale == "-2.5 lbf/mV"
    assert "reverses the sign" in done.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["two-point", "load", "--low", "0 mm", "--high", "1 kN"], "--low"),
        (["two-point", "load", "--low", "1 kN", "--high", "1000 N"], "must differ"),
        (["two-point", "readback", "--low", "0 kN", "--high", "1 kN"], "no scale"),
        (["two-point", "lode", "--low", "0 kN", "--high", "1 kN"], "The channels: load"),
        (["shunt", "load", *RESISTOR], "no strain gauge"),
        (["shunt", "axial", *RESISTOR, "--value", "1 %"], "either"),
        (["shunt", "axial", *RESISTOR, "--arms", "nan"], "--arms"),
        (["shunt", "axial", *RESISTOR, "--built-in"], "bridge table"),
        (["shunt", "axial", *RESISTOR[:2], "--gauge-factor", "2"], "--gauge-resistance"),
        (["shunt", "axial", "--resistor", "59.88 ohm", *RESISTOR[2:]], "ten times"),
    ],
)
def test_bad_options_are_refused(cli, tmp_path, arguments, cause):
    (tmp_path / "rig.toml").write_text(EXAMPLE, encoding="utf-8")
    done = cli("calibrate", *arguments, "--rig", "rig.toml")
    assert done.status == 2 and cause in done.err


BRIDGED = """
driver = "ni"
device.timeout = "10 s"
channels.load = {input = "cDAQ1Mod1/ai0", scale = "2 lbf/mV"}
[channels.flange]
input = "cDAQ1Mod2/ai0"
bridge = {configuration = "quarter", gauge_factor = 2.1, resistance = "350 ohm", excitation = "5 V"}
"""


def test_a_built_in_shunt_corrects_the_gauge_factor_and_does_not_compound(
    cli, tmp_path, monkeypatch
):
    rig = parse_rig(BRIDGED, "rig")
    arguments = ("calibrate", "shunt", "flange", "--rig", "rig.toml", "--built-in", "--json")
    with NiEmulator(build_frame(rig), wiring_of(rig), model=CDAQ_9178, patience=30) as emulator:
        emulator.board.bridge_gain = 0.96  # long leads lose 4 % of the signal
        (tmp_path / "rig.toml").write_text(f'address = "{emulator.address}"{BRIDGED}', "utf-8")
        for change in (1 / 0.96 - 1, 0):
            monkeypatch.setattr("sys.stdin", io.StringIO("yes\nyes\n"))
            done = cli(*arguments, "--resistor", "100 kohm", "--gauge-factor", 2.1)
            assert done.json["change"] == pytest.approx(change, abs=1e-6)
            bridge = load_rig(tmp_path / "rig.toml").channels["flange"].bridge
            assert bridge.gauge_factor == pytest.approx(0.96 * 2.1)
