"""Before anything moves, and taking over a machine that was left loaded."""

import shutil

import h5py
import numpy as np
import pytest

from drivers.daq import DaqError
from reduction.errors import InputError
from rig.config.rig_file import load_rig
from rig.control.safety.arming import DeclinedError, Station
from rig.runs.run import resume_test
from rig.station import build_frame, holding, make_daq
from tests.rig.control.bench import LBF, RANGE, RATE, constant, fly, write_rig, write_test


def station_at(folder, volts, **changes):
    rig = load_rig(write_rig(folder, **changes))
    daq = make_daq(rig, "rig", frame=build_frame(rig, output=volts))
    return Station(rig, daq, daq.open(), "us")


def test_a_loaded_machine_is_refused(tmp_path):
    station = station_at(tmp_path, 0.5)
    with pytest.raises(InputError, match=r"load is (1,00\d|999\.\d) lbf, not near zero"):
        station.require_unloaded(station.rest())


def test_an_output_left_high_with_the_pressure_off_is_refused(tmp_path):
    station = station_at(tmp_path, 5.0, sim={"faults": [{"kind": "pressure-loss"}]})
    station.rest(3.0)
    with pytest.raises(InputError, match="output reads back 10,000 lbf"):
        station.require_unloaded(station.rest())


def test_an_output_is_taken_over_from_its_read_back_without_a_question(tmp_path):
    output, made_safe = station_at(tmp_path, 5.0).take_over(lambda question: pytest.fail("asked"))
    assert (output, made_safe) == (pytest.approx(RANGE / 2, rel=1e-4), False)


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"channels": {"readback": None}}, "no read-back"),
        ({"sim": {"faults": [{"kind": "reversed-feedback"}]}}, "but the load is -10,000 lbf"),
        ({"sim": {"faults": [{"kind": "load-cell-unplugged"}]}}, "unreadable"),
    ],
)
def test_an_unknown_output_needs_the_machine_made_safe_and_seen_to_be(tmp_path, changes, why):
    station, asked = station_at(tmp_path, 5.0, **changes), []
    with pytest.raises(DeclinedError):
        station.take_over(lambda question: asked.append(question))
    assert asked[0].kind == "make-safe"
    assert why in asked[0].text
    with pytest.raises(InputError):  # the operator's word does not outweigh the load cell
        station.take_over(lambda question: True)
    assert station.daq.frame.output == 5.0


def test_a_machine_that_was_made_safe_starts_from_zero(tmp_path):
    station = station_at(tmp_path, 5.0, channels={"readback": None})

    def unload_at_the_controller(question):
        station.daq.frame.set_line("interlock", False)
        station.rest(3.0)
        return True

    assert station.take_over(unload_at_the_controller) == (0.0, True)


def test_a_rig_that_is_held_is_refused(tmp_path):
    inputs = dict.fromkeys(("readback", "axial", "transverse", "notch", "stroke"))
    changes = {"channels": {**inputs, "load": {"input": 1}}, "command": {"output": 1}}
    rig = load_rig(write_rig(tmp_path, driver="hp2240a", address=str(tmp_path), **changes))
    with holding(rig), pytest.raises(InputError, match="Another process holds"), holding(rig):
        pass


def test_a_disk_that_is_too_small_is_refused_before_anything_moves(tmp_path, cli, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=100_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    done = cli("run", write_test(tmp_path, loading={"hours": 1000}))
    assert (done.status, "100 MB free" in done.err) == (2, True)
    assert not (tmp_path / "test.h5").exists()


def test_strain_channels_are_zeroed_and_volts_can_be_recovered(tmp_path):
    drifted = {"sim": {"faults": [{"kind": "drift", "channel": "notch", "rate": "0.01 %"}]}}
    flown = fly(tmp_path, rig=drifted, loading=constant(2))
    notch = next(channel for channel in flown.log.header.channels if channel.name == "notch")
    assert notch.zero == pytest.approx(0.001 * 0.25 * 0.005, rel=0.3)  # 1 mV/s, for half of 0.5 s
    volts = (flown.table("samples")["notch"][-20:] + notch.zero) / notch.per_volt + notch.offset
    assert volts == pytest.approx(flown.spy.readings.volts[:, 4], abs=1e-6)


def test_a_resumed_test_takes_over_a_held_load_without_a_step_and_keeps_its_zeros(tmp_path):
    def lose_the_link(spy):
        if spy.time > 9 and spy.blocks[-1][-1] > 12000 * LBF:
            spy.daq.recover = spy.daq.exchange = spy.daq.read = lost

    def lost(*_):
        raise DaqError("Gone.")

    first = fly(
        tmp_path, lose_the_link, loading=constant(60), trips={"reconnect_timeout": "0.01 s"}
    )
    assert "STILL BE LOADED" in first.log.outcome.message
    before = first.table("samples")["time"][-1]
    resumed = resume_test(first.log.path)
    assert (resumed.status, resumed.header.channels) == ("complete", first.log.header.channels)
    with h5py.File(resumed.path) as file:
        after = file["samples/time"][:] > before
        command, load = file["samples/command"][after], file["samples/load"][after]
        assert file["points/target"][:] == pytest.approx([17000 * LBF, 2000 * LBF] * 60)
    assert load[0] > 2000 * LBF
    assert command[0] == pytest.approx(load[0], abs=10 * LBF)
    assert np.abs(np.diff(command[:RATE])).max() < 17000 * LBF * np.pi / 2 / RATE * 1.1


def test_a_resume_on_another_rig_is_refused_and_harms_nothing(tmp_path, cli):
    flown = fly(tmp_path, lambda spy: spy.time > 8 and spy.controls.stop())
    before = flown.log.path.read_bytes()
    other = write_rig(tmp_path, "other.toml", channels={"notch": {"scale": "1 ue/mV"}})
    done = cli("resume", flown.log.path, "--rig", other)
    assert (done.status, "channels.notch.scale was" in done.err) == (2, True)
    assert flown.log.path.read_bytes() == before
    assert cli("resume", flown.log.path).status == 0
    assert "is complete" in cli("resume", flown.log.path).err


def test_a_copy_that_fails_leaves_the_only_log_as_it_was(tmp_path, cli, monkeypatch):
    flown = fly(tmp_path, lambda spy: spy.time > 8 and spy.controls.stop())
    before = sorted(tmp_path.iterdir()), flown.log.path.read_bytes()

    def no_room(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("rig.log.create.append", no_room)
    done = cli("resume", flown.log.path)
    assert (done.status, "No space left" in done.err) == (2, True)
    assert (sorted(tmp_path.iterdir()), flown.log.path.read_bytes()) == before
