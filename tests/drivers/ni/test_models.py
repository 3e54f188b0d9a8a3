"""A lab's whole work on each model, from the example rig file with only its terminals changed."""

import grpc
import nidaqmx
import numpy as np
import pytest
from nidaqmx.system import Device

from drivers.daq import DaqError
from reduction.materials.library import load_material
from rig.runs.emulate import emulating
from sim.emulators.ni.models import CDAQ_9178, CDAQ_9189, PCIE_6321, USB_6001, USB_6211
from tests.drivers.ni.lab import LIMIT_LOAD, cycles, edited, flight

CHASSIS = {"Dev1/ai": "cDAQ1Mod1/ai", "Dev1/ao": "cDAQ1Mod3/ao", "Dev1/port": "cDAQ1Mod4/port"}
TERMINALS = {
    PCIE_6321: {},
    USB_6001: {},
    USB_6211: {"Dev1/port0": "Dev1/port1"},
}
BRIDGE = (
    'input = "cDAQ1Mod2/ai0"\nbridge = { configuration = "quarter", gauge_factor = 2.1, '
    'resistance = "350 ohm", excitation = "2.5 V" }'
)
WITH_9237 = {'input = "Dev1/ai4"\nscale = "5 ue/mV"': BRIDGE, **CHASSIS}
E_MODULUS = load_material("7075-T6").E

each_model = pytest.mark.parametrize(
    "model", [PCIE_6321, USB_6001, USB_6211, CDAQ_9178], ids=lambda model: model.name
)


@pytest.fixture
def on(lab):
    def make(model, test_text):
        software_timed = model is USB_6001 and 'kind = "flight"' in test_text
        speed = 1.0 if software_timed else 10.0
        changes = WITH_9237 if model.chassis else TERMINALS[model]
        return lab(test_text, device=None, changes=changes, model=model, speed=speed)

    return make


@each_model
def test_a_self_test_passes(on, model, cli):
    lab = on(model, cycles(1))
    done = cli("selftest", "--rig", lab.rig, "--span", "1 V", "--yes", "--json")
    assert done.status == 0 and done.json["passed"]


@each_model
def test_a_tension_test_gives_the_cards_modulus(on, model, cli):
    lab = on(model, edited("tension.toml", {"1.5 %/min": "12 %/min", '"3 %"': '"1.5 %"'}))
    assert lab.run().status == "complete"
    assert cli("axial", lab.log, "--json").json["E_MPa"] == pytest.approx(E_MODULUS, rel=0.005)


@each_model
def test_a_killed_flight_test_is_unloaded_and_resumed(on, model, cli):
    lab = on(model, cycles(8 if model is USB_6001 else 30))
    lab.kill(after_cycles=3)
    lab.board.deadline = np.inf  # the operator is quicker than the watchdog
    assert cli("unload", "--rig", lab.rig, "--yes").status == 0
    lab.assert_unloaded_without_a_step()
    assert lab.resume()[0].status == "complete"
    target, load = lab.read("points", "target", "load")
    assert len(target) == (16 if model is USB_6001 else 60)
    assert np.abs(load - target).max() <= 0.005 * LIMIT_LOAD
    lab.assert_unloaded_without_a_step()
    assert ("The computer times this test" in lab.messages()) == (model is USB_6001)


def test_a_killed_test_is_taken_over_under_load(on):
    lab = on(PCIE_6321, cycles(30))
    lab.kill(after_cycles=3)
    lab.board.deadline = np.inf
    outcome, asked = lab.resume()
    assert outcome.status == "complete" and "make-safe" not in asked
    lab.assert_unloaded_without_a_step()


def test_a_locked_chassis_resumes_after_its_reset(on):
    lab = on(CDAQ_9189, cycles(30))
    lab.kill(after_cycles=3)
    lab.board.deadline = 0.0
    with pytest.raises(DaqError, match="safe at its controller, then reset the chassis"):
        lab.resume()
    with grpc.insecure_channel(lab.emulator.address, [("grpc.enable_http_proxy", 0)]) as channel:
        Device("cDAQ1", grpc_options=nidaqmx.GrpcSessionOptions(channel, "")).reset_device()
    assert lab.resume()[0].status == "complete"


def test_strain_ranges_from_a_9237_at_5_hz_are_the_true_ones(lab):
    changes = {'input = "Dev1/ai2"\nscale = "5 ue/mV"': BRIDGE, **CHASSIS}
    lab = lab(flight(), '[sim]\nnoise = "0 %"\n', device=None, changes=changes, model=CDAQ_9178)
    true, step = [], lab.frame.step

    def watched(command, dt):
        true.append((volts := step(command, dt))[:, 2] * 0.02 / 10)  # before the module's filter
        return volts

    lab.frame.step = watched
    assert lab.run().status == "complete"
    assert "axial has a filter delay of 20 ms" in lab.messages()
    for table in ("applied", "points"):
        load, strain = lab.read(table, "load", "axial")
        hooke = np.diff(load) / (0.7136 * 25.4**2) / E_MODULUS
        assert len(load) >= 40 and np.diff(strain) == pytest.approx(hooke, rel=0.01)
    logged = lab.read("applied", "axial")[0]
    assert np.ptp(logged) == pytest.approx(np.ptp(np.concatenate(true)), rel=0.01)


@pytest.mark.parametrize(
    ("name", "product"),
    [
        ("PCIe-6321", "PCIe-6321"),
        ("usb-6001", "USB-6001"),
        ("6211", "USB-6211"),
        ("cdaq", "NI 9237"),
    ],
)
def test_the_emulators_rig_file_fits_its_model(cli, tmp_path, name, product):
    with emulating("ni", model=name, out=tmp_path / "rig.toml") as served:
        served.emulator.engine.patience, served.emulator.engine.speed = 60.0, 20.0
        assert product in cli("monitor", "--rig", "rig.toml", "--duration", "20 ms").out
        assert cli("selftest", "--rig", "rig.toml", "--span", "1 V", "--yes").status == 0
