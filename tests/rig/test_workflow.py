"""The main job from the command line: tension test, card, flight test, log, damage."""

import json
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest

from benchmarks.validation import dalton
from drivers.daq import Daq
from reduction import History, assess_damage, load_material
from rig import check_test, open_history, run_test
from rig.examples import examples
from sim.daq import Simulator
from tests.rig.control.bench import LBF, LIMIT, ONE_G, constant, write_rig, write_test

PSI = LBF / 25.4**2
KAISER = """
name = "Kaiser"
E = "10.117e6 psi"
poisson = 0.33
ultimate = "82 ksi"
[monotonic]
beta = 1.479e43
n = 21.58
"""
# MIL-A-8866 Spectrum A, as in Dalton (1981), Table I.
SPECTRUM_A = [17000, 9500, 6500, 4500, 2500, 1360, 440, 150, 40, 16]


def tension_test(folder, ending='max_strain = "3 %"'):
    (folder / "kaiser.toml").write_text(KAISER)
    text = examples()["tension.toml"].replace('"7075-T6"', '"kaiser.toml"')
    (folder / "tension.toml").write_text(text.replace('max_strain = "3 %"', ending))
    return folder / "tension.toml"


def test_a_simulated_tension_test_recovers_kaisers_curve_and_writes_no_output(
    tmp_path, cli, monkeypatch
):
    for method in ("start", "exchange", "set_line"):
        assert method in Daq.__abstractmethods__
        monkeypatch.setattr(Simulator, method, lambda *_: pytest.fail("an output was written"))
    assert cli("run", tension_test(tmp_path), "--json").json["cause"] == "break"
    result = cli("axial", "tension.h5", "--json").json
    assert result["E_MPa"] == pytest.approx(10.117e6 * PSI, rel=0.005)
    assert result["n"] == pytest.approx(21.58, rel=0.05)
    assert result["yield_MPa"] == pytest.approx(75_774 * PSI, rel=0.005)
    assert result["poisson"] == pytest.approx(0.33, abs=0.005)


@pytest.mark.parametrize(
    ("ending", "column", "value"),
    [
        ('max_strain = "1 %"', "axial", 0.01),
        ('max_load = "5000 lbf"', "load", 5000 * LBF),
        ('max_displacement = "1 mm"', "stroke", 1.0),
    ],
)
def test_a_tension_test_ends_at_its_maximum(tmp_path, cli, ending, column, value):
    done = cli("run", tension_test(tmp_path, ending), "--json")
    assert (done.status, done.json["status"], done.json["cause"]) == (
        0,
        "complete",
        ending.split()[0],
    )
    with h5py.File("tension.h5") as file:
        assert file["samples"][column][-1] == pytest.approx(value, rel=0.003)


def test_the_demo_flies_the_specification_and_its_log_opens_in_plain_h5py(demo, cli):
    with h5py.File(demo / "flight.h5") as file:
        assert file.attrs["format_version"] == 1
        target, load = file["points"]["target"][:], file["points"]["load"][:]
        assert "material.toml" in file["setup/test_file"][()].decode()
        assert (
            len(file["applied/load"]) == len(target) + 3
        )  # from zero, the probe, and back to zero
    levels, counts = np.unique(np.round(100 * target[::2] / LIMIT), return_counts=True)
    assert (levels.tolist(), counts.tolist()) == (list(range(35, 126, 10)), SPECTRUM_A)
    assert target[1::2] == pytest.approx(ONE_G)
    assert np.quantile(np.abs(load - target), 0.99) < 0.005 * LIMIT
    assert (load - target)[::2].max() < 0.005 * 0.35 * LIMIT
    shown = cli("show", demo / "flight.h5", "--json").json
    assert (shown["status"], shown["cycles"], shown["hours"]) == ("complete", 42006, 1000)
    assert shown["photos"] == 1 + sum(SPECTRUM_A[5:])
    # Exact loads on the thesis' own curve give 4.70e-3 to 4.77e-3.
    from_one_g = dalton.reduce(load[::2] / LBF).damage
    assert from_one_g == pytest.approx(4.735e-3, rel=0.02)
    # The log adds the unload, and rainflow gives the highest peaks the lowest measured valleys.
    damage = cli("damage", demo / "flight.h5", "--material", "7075-T6", "--json").json["damage"]
    assert 1 < damage / from_one_g < 1.05


def test_a_real_curves_card_drives_a_flight_test(tmp_path, cli, lab_files):
    curve, area = lab_files / "tension" / "instron_7075.csv", "38.1553 mm^2"
    assert (
        cli("axial", curve, "--area", area, "--material", "7075-T6", "--save", "card.toml").status
        == 0
    )
    write_test(
        tmp_path, specimen={"material": "card.toml"}, loading={"hours": 10, "frequency": "1 Hz"}
    )
    plan = open_history("test.toml")
    from_zero = History.of([0, *plan.read(), 0], "force")  # as the specimen is loaded and unloaded
    predicted = assess_damage(replace(plan, chunks=from_zero.chunks)).damage
    assert cli("run", "test.toml").status == 0
    result = cli("damage", "test.h5", "--json").json
    assert (result["method"], result["damage"]) == ("lindsey", pytest.approx(predicted, rel=0.05))


def test_a_run_repeats_exactly(tmp_path, cli):
    write_test(tmp_path)
    for name in ("a.h5", "b.h5"):
        cli("run", "test.toml", "--out", name)
    with h5py.File("a.h5") as a, h5py.File("b.h5") as b:
        for name, column in a["samples"].items():
            assert (column[:] == b["samples"][name][:]).all()


def test_the_loopback_reads_back_exactly_what_was_commanded(tmp_path, cli):
    cli("init")
    assert cli("run", write_test(tmp_path), "--rig", "loopback.toml").status == 0
    with h5py.File("test.h5") as file:
        assert file["points/load"][:] == pytest.approx(file["points/target"][:], rel=1e-6)


def test_history_is_kept_for_every_nth_cycle_and_peaks_for_all(tmp_path, cli):
    write_test(tmp_path, loading=constant(95), log={"every": 10}, control={"compensation": False})
    cli("run", "test.toml")
    with h5py.File("test.h5") as file:
        peaks, times = file["points/time"][::2], file["samples/time"][:]
    assert len(peaks) == 95
    assert np.flatnonzero(np.isin(peaks, times)).tolist() == list(range(0, 95, 10))


def test_sixteen_channels_are_logged_and_a_seventeenth_is_refused(tmp_path, cli):
    gauges = {f"g{n}": {"scale": "5 ue/mV"} for n in range(11)}
    write_test(tmp_path, loading=constant(3))
    assert (
        "at most 16" in cli("run", "test.toml", "--rig", write_rig(tmp_path, channels=gauges)).err
    )
    del gauges["g10"]
    done = cli("run", "test.toml", "--rig", write_rig(tmp_path, channels=gauges), "--json")
    assert len(done.json["channels"]) == 16


def test_the_examples_are_valid_and_init_overwrites_nothing(tmp_path, cli):
    (tmp_path / "tension.toml").write_text("mine")
    assert "kept tension.toml" in cli("init").out
    assert (tmp_path / "tension.toml").read_text() == "mine"
    addressed = examples()["hp2240a.toml"].replace('# address = "GPIB', 'address = "GPIB')
    (tmp_path / "hp2240a.toml").write_text(addressed, encoding="utf-8")  # a check contacts nothing
    for rig in ("sim", "loopback", "hp2240a", "ni"):
        done = cli("check", "flight.toml", "--rig", f"{rig}.toml", "--json")
        assert (done.status, done.json["cycles"]) == (0, 42006), done.err
        assert done.json["peak_V"] == pytest.approx(1.25 * 14289 / 2000)


@pytest.mark.parametrize(
    ("test", "rig", "words"),
    [
        ({"loading": {"limit_laod": "1 lbf"}}, {}, "loading.limit_laod: unknown key. Did you mean"),
        ({"loading": {"limit_load": 14289}}, {}, "loading.limit_load"),
        ({"specimen": {"area": "0.7136"}}, {}, 'specimen.area: "0.7136" has no unit'),
        ({"specimen": {"area": "0.7136 in"}}, {}, "measures a length, not an area"),
        ({"specimen": {"area": "-1 in^2"}}, {}, "specimen.area: must be greater than zero"),
        ({"specimen": {"material": "7075T6"}}, {}, "Did you mean 7075-T6?"),
        ({"loading": {"one_g_load": "6000 lbf"}}, {}, "loading.one_g_load"),
        ({"kind": "creep"}, {}, 'kind: must be "fatigue", "flight" or "tension"'),
        ({"kind": ["flight"]}, {}, 'kind: must be "fatigue", "flight" or "tension"'),
        ({"specimen": {"kt": 1001}}, {}, "specimen.kt: "),
        (
            {"loading": {"hours": 100}},
            {"command": {"range": "10000 lbf"}},
            "125 % peak is 17,861 lbf, above the rig's 10,000",
        ),
        ({}, {"limits": {"max_load": "13000 lbf"}}, "above limits.max_load"),
        ({}, {"channels": {"load": {"scale": "1 lbf/mV"}}}, "would saturate the load input"),
        ({"loading": constant(5, valley="-100 lbf")}, {}, "set limits.min_load"),
        ({"camera": {"above": "75 %"}}, {"camera": None}, "has no [camera] output"),
        ({"trips": {"channels": {"nocth": {}}}}, {}, "trips.channels.nocth"),
        ({"trips": {"channels": {"notch": {"upper": "9 kN"}}}}, {}, "not a strain"),
        ({"trips": {"daq": {"action": "warn"}}}, {}, "trips.daq.action"),
        ({"damage": {"method": "miner"}}, {}, "damage: "),
        ({}, {"driver": "Sim"}, 'no driver "Sim"'),
        ({}, {"driver": "ni"}, "channels.load.input: this key is needed"),
        ({}, {"command": {"mode": "stroke"}}, "command.mode"),
        ({}, {"device": {"rat": "1 Hz"}}, "device.rat: unknown key"),
        ({}, {"channels": {"load": {"scale": "2 ue/mV"}}}, "must give a force"),
        ({}, {"interlock": {"output": "camera"}}, "share the output"),
    ],
)
def test_bad_input_is_refused_before_a_log_exists(tmp_path, cli, test, rig, words):
    write_test(tmp_path, **test)
    write_rig(tmp_path, **rig)
    for command in ("check", "run"):
        done = cli(command, "test.toml", "--rig", "rig.toml")
        assert (done.status, done.out) == (2, "")
        assert words in done.err
        assert ".toml: " in done.err
    assert not list(tmp_path.glob("*.h5*"))


def test_an_existing_log_is_never_overwritten(tmp_path, cli):
    (tmp_path / "test.h5").write_text("precious")
    done = cli("run", write_test(tmp_path))
    assert (done.status, "never overwritten" in done.err) == (2, True)
    assert (tmp_path / "test.h5").read_text() == "precious"


@pytest.mark.parametrize("command", ["show", "resume", "damage"])
def test_a_file_that_is_no_log_or_no_whole_one_is_refused(tmp_path, cli, command):
    cli("run", write_test(tmp_path))
    whole = (tmp_path / "test.h5").read_bytes()
    (tmp_path / "noise.h5").write_bytes(np.random.default_rng(1).bytes(5000))
    with h5py.File("other.h5", "w") as file:
        file["x"] = [1]
    shutil.copy("test.h5", "newer.h5")
    with h5py.File("newer.h5", "r+") as file:
        file.attrs["format_version"] = 2
    names = ["noise.h5", "other.h5", "newer.h5"]
    for share in (0.001, 0.3, 0.6, 0.9):
        names.append(f"cut{share}.h5")
        (tmp_path / names[-1]).write_bytes(whole[: int(share * len(whole))])
    for name in names:
        done = cli(command, name)
        assert (done.status, name in done.err) == (2, True), name
    assert "Install a newer fatigue-rig" in cli(command, "newer.h5").err


def test_a_log_that_a_notebook_has_open_can_be_read(tmp_path, cli):
    cli("run", write_test(tmp_path))
    with h5py.File("test.h5"):
        assert cli("show", "test.h5", "--json").json["cycles"] == 84


def test_after_a_power_cut_the_log_opens_up_to_its_last_sync(tmp_path, cli):
    cli("run", write_test(tmp_path))
    with h5py.File(
        "test.h5", "r+"
    ) as file:  # the counts reached the disk, and the last rows did not
        file["outcome"][0] = (b"running", b"", b"")
        file["points/time"][100:] = 0
        file["synced"][1] = 100
    shown = cli("show", "test.h5", "--json").json
    assert (shown["status"], shown["cycles"]) == ("interrupted", 50)
    assert cli("resume", "test.h5", "--json").json["cycles"] == 84


def test_every_command_reduces_a_test_by_its_own_damage_table_unless_told_otherwise(tmp_path, cli):
    write_test(tmp_path, damage={"method": "strain-life", "mean_stress": "morrow"})
    cli("run", "test.toml")
    for name in ("test.toml", "test.h5"):
        for flags, chosen in (
            ([], ("strain-life", "morrow")),
            (["--mean-stress", "swt"], ("strain-life", "swt")),
            (["--method", "lindsey"], ("lindsey", None)),
        ):
            result = cli("damage", name, *flags, "--json").json
            assert (result["method"], result["mean_stress"]) == chosen


def test_a_script_may_name_its_files_as_text_and_store_the_result_as_json(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_test(tmp_path)
    write_rig(tmp_path)
    (tmp_path / "kaiser.toml").write_text(KAISER)
    assert load_material("kaiser.toml", str(tmp_path)).name == "Kaiser"
    for result in (check_test("test.toml", "rig.toml"), run_test("test.toml", rig="rig.toml")):
        assert json.loads(json.dumps(result.to_json()))["cycles"] == 84


def test_kind_fatigue_is_a_flight_test_to_every_command(tmp_path, cli):
    broken = write_rig(tmp_path, sim={"faults": [{"kind": "pressure-loss", "cycle": 5}]})
    seen = {}
    for kind in ("fatigue", "flight"):
        test = write_test(tmp_path, f"{kind}.toml", kind=kind, loading=constant(12))
        log = test.with_suffix(".h5")
        checked = cli("check", test, "--json").json
        assert cli("run", test, "--rig", broken).status == 3
        assert "rig resume" in " ".join(cli("show", log).out.split())
        resumed = cli("resume", log, "--json").json
        assert (checked["kind"], resumed["kind"], resumed["cycles"]) == ("flight", "flight", 12)
        with h5py.File(log) as file:
            assert file.attrs["kind"] == "flight"
            seen[kind] = checked, file["samples/load"][:].tolist()
    assert seen["fatigue"] == seen["flight"]
    for name, title in (("fatigue.h5", "Flight-load test report"), ("fatigue.toml", "Peak load")):
        page = tmp_path / f"{name}.html"
        assert cli("report", tmp_path / name, "--out", page).status == 0
        assert title in page.read_text(encoding="utf-8")


def test_a_test_file_takes_any_kt_that_the_flag_does(tmp_path):
    assert check_test(write_test(tmp_path, specimen={"kt": 1000})).setup.test.specimen.kt == 1000
