import hashlib
import math
from pathlib import Path

import pytest

from benchmarks.validation.famsh import write_example

# Kn 2.5 is elastic: five reversed cycles of strain 30 / 10,000, between two rows of Table 21.
EXPONENT = math.log(1e6 / 4e4) / math.log(0.0015 / 0.0032)


def life(strain):
    return 4e4 * (strain / 0.0032) ** EXPONENT


@pytest.fixture
def case(cli):
    """Write the report's example, then change some lines of one of its files."""
    write_example(Path())

    def change(name="example.input", **lines):
        text = Path(name).read_text().splitlines()
        for key, line in lines.items():
            text[int(key.removeprefix("line")) - 1] = str(line)
        Path(name).write_text("\n".join(text) + "\n")

    return change


def hours(cli):
    done = cli("famsh", "example.input", "--json")
    assert done.status == 0, done.err
    return [result["hours"] for result in done.json["results"]]


def test_the_reports_example(cli, case):
    result = cli("famsh", "example.input", "--json").json["results"][0]
    assert result["hours"] == pytest.approx(1_040_481, rel=0.1)  # DSTO-TR-2392, Table 19
    assert result["hours"] == pytest.approx(100 * life(0.003) / 5)
    assert [(row["name"], row["cycles"]) for row in result["sources"]] == [
        ("R=0.8", 1000),
        ("R=0.5", 40),
        ("R=-1", 5),
    ]
    first = Path("example.passes").read_text().splitlines()[2].split()
    assert [float(word) for word in first] == pytest.approx([result["hours"], 2.5])
    bins = [line.split() for line in Path("example.dsout").read_text().splitlines()]
    assert ["17", "80", "-", "85", "5.0", "100.0", "0.0"] in bins
    assert "R=-1" in Path("example.dmo").read_text()
    assert "1052360" in Path("example.output").read_text()


def test_the_truncated_spectrum_runs_and_keeps_the_life(cli, case):
    whole = hours(cli)
    Path("example.truncspc").replace("example.spectra")
    assert hours(cli) == pytest.approx(whole)
    assert "45 cycles, 1 flight" in cli("famsh", "example.input", "--plot", "case.svg").out


def test_a_fracture_does_not_stop_the_other_multipliers(cli, case):
    case(line12=3, line13="2.5 50 5")
    done = cli("famsh", "example.input", "--json")
    assert [result["fracture"] for result in done.json["results"]] == [False, True, False]
    assert done.status == 0
    assert any(text.startswith("Multiplier 50: Fracture") for text in done.json["warnings"])
    assert "EXCEEDS FRACTURE" in Path("example.passes").read_text().splitlines()[3]
    assert "0 (fracture)" in cli("famsh", "example.input").out


@pytest.mark.parametrize(
    ("lines", "strain"),
    [
        ({"line7": 2, "line13": "1.25 2"}, 0.003),
        ({"line10": 1.2}, 0.003 / 1.2),
        ({"line6": 0}, 0.003),
        ({"line11": 5}, 0.003 / (1 - 5 / 100)),  # equation 16
        ({"line11": 5000}, 0.003 / (1 - 5 / 100)),
        ({"line11": 3, "line15": "3\n0.54"}, 0.003 * (1 + 3 / 30) ** 0.54),  # 17
        ({"line11": -5, "line15": "4\n0.6 0.5"}, 0.003 * (1 + 5 / 30) ** (-0.5 / 0.6)),  # 18
        ({"line11": 1, "line15": "5\n0.9"}, 0.003**0.9 * 0.0031**0.1),  # 19
        ({"line11": -2, "line15": "6\n0.5"}, (0.003 * 0.0028) ** 0.5),  # 20
        ({"line11": 1, "line15": "7\n0.9 2"}, 0.003 + (1 / 2e4) ** 0.9),  # 21
    ],
)
def test_each_setting_has_its_effect(cli, case, lines, strain):
    case("example.spectra", line3="1 100", line5="", line6="", line7="")
    case(**lines)
    assert hours(cli)[0] == pytest.approx(100 * life(strain) / 5)


def test_damage_by_mission(cli, case):
    flights = [(1, 7, 3), (2, 9, 1), (3, 7, 2)]
    rows = "".join(f"{n} {kind}\n1 1\n22 12000 -12000 {count}\n" for n, kind, count in flights)
    Path("example.spectra").write_text("3 1 BLOCK\n" + rows)
    assert cli("famsh", "example.input", "--json").json["results"][0]["missions"] == [
        {"mission": 7, "flights": 2, "damage": pytest.approx(5 / life(0.003))},
        {"mission": 9, "flights": 1, "damage": pytest.approx(1 / life(0.003))},
    ]


def test_a_case_without_codes_needs_no_ftn07_and_writes_no_matrix(cli, case):
    case(line3=1, line5=1, line16="", line17="")
    Path("ftn07").rename("FTN15")
    Path("FTN15").write_text("48000\n")
    Path("example.spectra").write_text("1 BLOCK\nreversed\n1 1\n12000 -12000 5\n")
    done = cli("famsh", "example.input", "--out", "results", "--json")
    assert done.json["results"][0]["hours"] == pytest.approx(life(0.003) / 5)
    assert {path.suffix for path in Path("results").iterdir()} == {".output", ".dsout", ".truncspc"}
    assert "48000.00" in Path("results/example.dsout").read_text()


@pytest.mark.parametrize(
    ("name", "lines", "message"),
    [
        ("example.input", {"line8": "7050-T735"}, 'line 8: there is no material "7050-T735"'),
        ("example.input", {"line12": 3}, "line 13: line 12 promises 3 multipliers"),
        ("example.input", {"line13": "2.5 -5"}, "line 13: a multiplier must be greater"),
        ("example.input", {"line4": 0}, "line 4: 0 asks for the binary spectrum layout"),
        ("example.input", {"line5": 1}, "line 5: the first line of example.spectra"),
        ("example.input", {"line7": "x"}, "line 7: expected the notch factor"),
        ("example.input", {"line9": 2}, "there is no flmat2.dat"),
        ("example.input", {"line11": 90}, "line 11: a residual stress of 90 ksi"),
        ("example.input", {"line15": 8}, "line 15: the equivalent strain equations are 2 to 7"),
        ("example.input", {"line15": "4\n0.6"}, "line 16: expected beta and alpha"),
        ("example.input", {"line16": "Flight Hours: 15,000"}, "line 16: expected one plain"),
        ("example.input", {"line17": "Flight Hours: 1"}, "line 17: line 16 has already set"),
        ("example.spectra", {"line5": "19 12000 20"}, "line 5: a block is"),
        ("ftn07", {"line2": "'DAMAGE SOURCES' 4"}, "line 2: this promises 4 damage sources"),
        ("flmat1.dat", {"line6": 21}, "line 6: NPTS promises 21 pairs, but 20 follow"),
    ],
)
def test_a_fault_names_the_file_and_the_line_and_writes_nothing(cli, case, name, lines, message):
    case(name, **lines)
    done = cli("famsh", "example.input")
    assert done.status == 2
    assert done.err.startswith(f"{name}: {message}")
    assert len(list(Path().iterdir())) == 4


def test_an_imported_card_and_the_spectrum_give_the_same_life_in_rig_damage(cli, case):
    assert cli("material", "import", "flmat1.dat", "--out", "cards").status == 0
    options = ("--material", "cards/7050-T7351.toml", "--mean-stress", "famsh-morrow")
    result = cli("damage", "example.spectra", *options, "--kt", 2.5, "--json").json
    assert result["passes"] == result["flights"] == pytest.approx(life(0.003) / 5)
    assert cli("count", "example.spectra", "--json").json["cycles"] == 1044.5
    again = cli("material", "import", "flmat1.dat", "--out", "cards")
    assert (again.status, "already there" in again.err) == (2, True)


def test_a_report_gives_the_checksum_of_every_file_of_the_case(cli):
    write_example(Path())
    assert cli("famsh", "example.input", "--report", "case.html").status == 0
    page = Path("case.html").read_text(encoding="utf-8")
    for name in ("example.input", "example.spectra", "flmat1.dat"):
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in page
