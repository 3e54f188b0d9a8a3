"""Reports of the product's own logs and test files."""

import hashlib
import shutil

import h5py
import pytest

from rig.report.write import write_report
from tests.rig.control.bench import constant, fly, write_test
from tests.rig.report.reading import Page

HOSTILE = '</style><script>alert(1)</script><img src=x onerror="a()"> {{ 7*7 }} $x^$ &amp;'


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    rig = {"channels": {"load": {"calibration": "Proving ring 7, 2026-03-01"}}}
    return fly(tmp_path_factory.mktemp("flown"), rig=rig).log.path


def test_a_flight_report_has_the_results_and_their_provenance(cli, flown):
    before = flown.read_bytes()
    done = cli("report", flown, "--out", "r.html", "--method", "strain-life", "--json").json
    page, digest = Page("r.html"), hashlib.sha256(before).hexdigest()
    assert (done["kind"], done["simulated"], done["omissions"]) == ("flight", True, [])
    assert done["files"][0]["sha256"] == digest and digest in page.text
    assert flown.read_bytes() == before
    damage = cli("damage", flown, "--method", "strain-life", "--json").json["damage"]
    assert float(page.fact("Damage")) == float(f"{damage:.3g}")
    assert [page.fact(label) for label in ("Specimen", "Seed", "Area", "Load at 10 V")] == [
        "N-07",
        "1981",
        "0.7136 in^2",
        "20,000 lbf",
    ]
    assert [
        "load",
        "load",
        "2,000 lbf/V",
        "0 V",
        "0 lbf",
        "Proving ring 7, 2026-03-01",
    ] in page.rows
    assert any(row[:1] == ["regression"] and "Dalton (1981)" in row[2] for row in page.rows)
    assert "This sequence has no cycle at" in " ".join(done["warnings"])
    assert all(warning in page.text for warning in done["warnings"])
    assert set(page.figures) >= {
        "Load history",
        "Exceedances against the specification",
        "End-level errors",
        "Range-mean matrix",
        "Hysteresis at the notch",
    }
    assert "No machine ran" in page.text and 'content: "SIMULATOR"' in page.style


def test_hardware_is_not_stamped_and_its_missing_calibration_is_told(cli, flown, tmp_path):
    with h5py.File(shutil.copy(flown, tmp_path / "live.h5"), "r+") as file:
        file.attrs["simulated"], file.attrs["driver"] = False, "ni"
        channels = file["setup/channels"][()].replace(b"Proving ring 7, 2026-03-01", b"")
        del file["setup/channels"]
        file["setup/channels"] = channels
    done = cli("report", "live.h5", "--units", "si")
    page = Page("live.html")
    assert "SIMULATOR" not in page.text + page.style
    assert (page.fact("Rig"), page.fact("Area")) == ("LIVE (ni)", "460.39 mm^2")
    assert "no calibration is recorded" in done.err


def test_a_trip_is_stamped_and_without_a_material_the_rest_is_written(cli, tmp_path):
    rig = {"sim": {"faults": [{"kind": "pressure-loss", "cycle": 20}]}}
    log = fly(tmp_path, rig=rig, specimen={"material": None}).log
    done = cli("report", log.path, "--json")
    page = Page(log.path.with_suffix(".html"))
    assert done.status == 0 and log.outcome.message in page.fact("TRIPPED")
    assert "Add --material" in done.json["omissions"][0] and done.json["omissions"][0] in page.text
    assert "Load history" in page.figures and "Damage growth" not in page.figures


def test_a_running_log_has_no_checksum_and_a_crashed_one_says_so(tmp_path):
    def script(spy):
        if spy.once("report", spy.time > 12):
            write_report(tmp_path / "log0.h5", tmp_path / "live.html")
            shutil.copy(tmp_path / "log0.h5", tmp_path / "crashed.h5")  # as a kill would leave it

    fly(tmp_path, script, specimen={"material": None})
    live, crashed = Page(tmp_path / "live.html"), Page(write_report(tmp_path / "crashed.h5"))
    assert "interim" in live.fact("RUNNING") and "No checksum" in live.text
    assert "died" in crashed.fact("INTERRUPTED") and "SHA-256" in crashed.text
    assert "may have been applied but not logged" in crashed.text


def test_every_event_is_listed(tmp_path, flown):
    with h5py.File(shutil.copy(flown, tmp_path / "busy.h5"), "r+") as file:
        file["events"].resize((60,))
        for row in range(60):
            file["events"][row] = (
                row,
                b"2026-01-01T00:00:00",
                row,
                b"warning",
                b"x",
                b"E%d." % row,
            )
        file["committed"][-1] = 60
    page = Page(write_report(tmp_path / "busy.h5"))
    assert [row[-1] for row in page.rows if "x" in row] == [f"E{row}." for row in range(60)]
    assert "55 more" in page.text


def test_the_damage_is_by_the_test_files_method(cli, tmp_path):
    damage = {"method": "strain-life", "mean_stress": "morrow"}
    page = Page(write_report(fly(tmp_path, loading=constant(5), damage=damage).log.path))
    assert page.fact("Method") == "strain-life, Neuber's rule, mean stress morrow"


def test_a_declared_rosette_gets_its_principal_values_and_its_life(tmp_path):
    rig = {
        "channels": {name: {"scale": "5 ue/mV"} for name in "abc"},
        "rosettes": {"web": {"gauges": list("abc"), "angles": [20, 80, 140]}},
    }
    page = Page(write_report(fly(tmp_path, rig=rig, loading=constant(5, "10000 lbf")).log.path))
    stress = page.fact("Maximum principal stress").removesuffix(" ksi")
    assert float(stress) == pytest.approx(10 / 0.7136, rel=0.02)
    assert {"Mohr's circle at the peak", "Damage against angle"} <= set(page.figures)


def test_a_test_file_gives_a_prediction_with_the_options(cli, tmp_path):
    write_test(tmp_path)
    options = ("--kt", "3.5", "--method", "strain-life", "--material", "RQC-100")
    assert cli("report", "test.toml", *options).status == 0
    page = Page("test-prediction.html")
    expected = cli("damage", "test.toml", *options, "--json").json["damage"]
    assert expected > 0 and float(page.fact("Damage")) == pytest.approx(expected, rel=1e-4)
    assert "No load was applied" in page.text and 'content: "PREDICTION"' in page.style
    assert page.fact("Taken from") == "the built-in card, in place of the test's own"


def test_hostile_text_in_a_log_stays_text(cli, tmp_path):
    card = f"name = '{HOSTILE}'\nsource = '{HOSTILE}'\nE = '70 GPa'\n"
    (tmp_path / "card.toml").write_text(card, encoding="utf-8")
    specimen = {"id": HOSTILE + "\x1b\u202e", "material": "card.toml", "notes": HOSTILE}
    rig = {"channels": {"load": {"calibration": HOSTILE}}}
    page = Page(
        write_report(fly(tmp_path, rig=rig, specimen=specimen, loading=constant(3)).log.path)
    )
    assert page.fact("Specimen") == HOSTILE + "\ufffd\ufffd"
    assert page.fact("Material") == page.fact("Notes") == HOSTILE
    assert sum(HOSTILE in row for row in page.rows) == 2
    assert "alert" not in page.style


def test_the_demo_ends_with_a_report_of_all_three(cli, demo):
    page = Page(demo / "report.html")
    assert {"Elastic range and yield", "End-level errors", "Damage growth"} <= set(page.figures)
    for log in ("tension.h5", "flight.h5"):
        assert hashlib.sha256((demo / log).read_bytes()).hexdigest() in page.text
    assert cli("report", demo / "tension.h5", "--out", "t.html", "--units", "si").status == 0
    assert Page("t.html").fact("Ultimate") == page.fact("Ultimate")
    assert "takes no --kt" in cli("report", demo / "tension.h5", "--out", "t.html", "--kt", 2).err
