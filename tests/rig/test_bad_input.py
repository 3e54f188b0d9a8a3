"""Every command, given bad files, numbers and outputs. The tables must cover the command tree."""

import io
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

import rig.cli
from benchmarks.validation.famsh import write_example
from rig.cli.validation import OUTPUTS

TEXTS = {
    "loads.csv": "Stress (MPa)\n0\n300\n-100\n250\n-200\n350\n0\n",
    "pull.csv": "Strain (%),Stress (MPa)\n"
    + "".join(f"{s / 700 + 0.2 * (s / 480) ** 20:.5f},{s}\n" for s in range(0, 545, 5)),
    "gauges.csv": "time (s),a (ue),b (ue),c (ue)\n0,0,0,0\n1,2600,-200,450\n2,-900,100,-200\n",
    "nodes.csv": "Node,SX,SY,SZ,SXY,SYZ,SXZ\n1,120,10,0,5,0,0\n2,90,0,0,20,0,0\n",
    "sn.csv": "Stress (MPa),Cycles\n450,41000\n450,68000\n400,120000\n400,190000\n350,410000\n",
    "en.csv": "Strain (%),Stress (MPa),Cycles\n2.0,560,120\n1.0,480,610\n0.6,415,2500\n"
    "0.4,360,8100\n0.25,305,52000\n",
    "lengths.csv": "Cycles,a (mm)\n0,9\n40000,10.8\n80000,13.4\n120000,18\n160000,24.9\n",
    "betas.csv": "a (mm),beta\n0.5,1.1\n50,1.3\n",
    "card.toml": 'name = "A"\nE = "200 GPa"\npoisson = 0.3\nultimate = "800 MPa"\n'
    '[stress_life]\nsigma_f = "1160 MPa"\nb = -0.075\n',
    "forces.csv": "Load (kN)\n2\n20\n4\n15\n",
    "test.toml": 'kind = "flight"\n[specimen]\nid = "A"\nmaterial = "card.toml"\n'
    'area = "100 mm^2"\nkt = 2\n[loading]\nsequence = "forces.csv"\nfrequency = "5 Hz"\n',
    "bench.toml": 'driver = "loopback"\n[command]\nmode = "load"\nrange = "100 kN"\n'
    '[channels.gauge]\nscale = "5 ue/mV"\n[channels.load]\nscale = "10 kN/V"\n',
}

# A sound use of each command. Each case spoils one thing in it.
SOUND = {
    "demo": "--out new",
    "init": "new",
    "check": "test.toml",
    "run": "test.toml --out new.h5 --yes",
    "resume": "tripped.h5 --yes",
    "unload": "--rig bench.toml --yes",
    "show": "loads.csv",
    "export": "loads.csv --out new.csv",
    "report": "loads.csv --material card.toml",
    "axial": "pull.csv",
    "count": "loads.csv",
    "damage": "loads.csv --material RQC-100",
    "rosette": "gauges.csv --angles 0,45,90 --material RQC-100",
    "mohr": "--xx 80MPa",
    "nodes": "nodes.csv --history forces.csv --unit-load 10kN --stress-unit MPa --jobs 1 "
    "--material card.toml",
    "crack": "loads.csv --material 7075-T6 --geometry wide-centre --a0 1mm --max-cycles 100",
    "sequence": "loads.csv",
    "famsh": "example.input --out new",
    "material import": "flmat1.dat --out new",
    "material list": "",
    "material show": "card.toml",
    "material estimate": "--ultimate 800MPa --family steel",
    "fit sn": "sn.csv",
    "fit strain-life": "en.csv --modulus 203GPa",
    "fit crack": "lengths.csv --geometry centre --width 152mm --peak 60MPa --r-ratio 0.2",
    "monitor": "--rig bench.toml --duration 0.05s",
    "selftest": "--rig bench.toml --yes",
    "calibrate two-point": "load --rig bench.toml --low 0kN --high 50kN --readings 0V 5V --yes",
    "calibrate shunt": "load --rig bench.toml --value 10kN --yes",
    "calibrate null": "--rig bench.toml --yes",
    "calibrate shunt-check": "--rig bench.toml",
    "emulate": "hp2240a",
}
# These are slow, or need an operator or a stopped test. Their own tests run them.
RUN_ELSEWHERE = {"demo", "resume", "selftest", "calibrate shunt", "report", "emulate", "unload"}
RUN_ELSEWHERE |= {"calibrate null", "calibrate shunt-check"}
AS_IT_IS = {"show", "export"}  # a gap in a file stays a gap

# The unit of each option that takes a number. Those after a | may be zero (0) or negative (-).
NUMBERS = {
    "": "--kt --hours --flights --scatter-factor --surface-factor --endurance-scale "
    "--endurance-recovery --jobs --planes --seeds --speed --slope --equivalent-cycles --max-cycles "
    "--beta --wheeler-exponent|0 --shutoff-ratio --closure-factor|0 --cut-off --runout-cycles "
    "--gauge-factor --arms --poisson|0 --port|0 --r-ratio|0- --scale|-",
    "mm": "--gauge-length --notch-radius --notch-length --a0 --final --detectable --width "
    "--thickness --diameter",
    "mm^2": "--area",
    "MPa": "--elastic-limit --modulus --ultimate --bin-width --peak --elastic-start|0 --gate|0 "
    "--omit-below|0 --residual-stress|0- --clip-above|0- --clip-below|0- --valley|0- "
    "--xx|0- --yy|0- --zz|0- --xy|0- --yz|0- --xz|0-",
    "MPa*m^0.5": "--toughness --threshold|0",
    "%": "--keep-damage --survival --confidence --reduction-of-area --min-plastic-strain --plet "
    "--elet --transverse-sensitivity|0-",
    "kN": "--unit-load|- --low|0- --high|0- --value|-",
    "s": "--duration --from|0- --to|0-",
    "Hz": "--frequency",
    "kN/s": "--rate",
    "V": "--span --readings|0-",
    "ohm": "--resistor --gauge-resistance",
    ",45,90": "--angles|0-",
}
UNITS = {
    word.partition("|")[0]: (unit, word.partition("|")[2])
    for unit, words in NUMBERS.items()
    for word in words.split()
}
SPOKEN = {
    "--elastic-limit": "elastic.limit",
    "--elastic-start": "elastic.start",
    "--peak": "(--|the )peak",
}
WORDS = "--encoding --sheet --mean-stress --geometry --family --rosette --channel --channels "
WORDS += "--dk-range --model --gauges --tensor --components --stress-unit --out-unit --set-aside"
FILES = {"FILE", "FILE...", "TEST", "LOG", "STRESSES...", "CASE.input", "NAME|FILE"}
ENDINGS = {"CSV": ".csv", "IMAGE": ".svg", "HTML": ".html", "CARD": ".toml", "TEST": ".toml"}

# The command lines in which an option has an effect, where the sound one is not such.
_ROSETTE = "gauges.csv --material RQC-100 --angles 0,45,90"
_SHUNT = "gauge --rig bench.toml --resistor 60kohm --gauge-factor 2 --gauge-resistance 120ohm"
SETTINGS = {
    "damage --planes --poisson --from --to --transverse-sensitivity --angles": _ROSETTE,
    "damage --endurance-scale --endurance-recovery": "{} --endurance reduced",
    "nodes --endurance-scale --endurance-recovery": "{} --endurance reduced",
    "damage --surface-factor": "{} --method stress-life",
    "damage --notch-radius --notch-length": "{} --kt 2 --notch-radius 1mm",
    "crack --wheeler-exponent": "{} --retardation wheeler",
    "crack --shutoff-ratio": "{} --retardation gallagher-hughes",
    "crack --closure-factor": "{} --retardation closure",
    "crack --kt": "{} --initiation",
    "crack --beta": "{} --geometry constant",
    "crack --beta-table": "{} --geometry table --beta-table betas.csv",
    "crack --width --thickness": "{} --geometry centre --width 100mm",
    "crack --diameter": "{} --geometry hole-one",
    "fit crack --toughness": "{} --law forman",
    "fit crack --valley": "lengths.csv --geometry wide-centre --peak 60MPa",
    "fit crack --beta": "lengths.csv --geometry constant --peak 60MPa --r-ratio 0",
    "fit crack --beta-table": "lengths.csv --geometry table --peak 60MPa --r-ratio 0",
    "sequence --keep-damage --cut-off --kt --hours": "{} --material card.toml",
    "sequence --rate": "forces.csv",
    "sequence --out-test": "test.toml --out new.csv",
    "calibrate shunt --resistor --gauge-resistance --gauge-factor --arms": _SHUNT,
}


def walk(command, path=()):
    if hasattr(command, "commands"):
        for name, member in command.commands.items():
            if not member.hidden:  # another name for one that is listed
                yield from walk(member, (*path, name))
    else:
        yield " ".join(path), command


ROOT = typer.main.get_command(rig.cli.build())
TREE = dict(walk(ROOT))
every_command = pytest.mark.parametrize("name", TREE)


def flag_of(parameter):
    return parameter.opts[0] if parameter.opts[0].startswith("--") else None


def line(name, flag=None, *values):
    """The sound command line, with `values` for `flag`, or for its first argument."""
    text = SOUND[name]
    for key, setting in SETTINGS.items():
        if key.startswith(f"{name} --") and flag in key.split():
            text = setting.format(text)
    words = shlex.split(text)
    if values:
        at = 0 if flag is None else words.index(flag) + 1 if flag in words else len(words) + 1
        words += [flag] * (at > len(words))
        words[at : at + len(values)] = values
    return [*name.split(), *words]


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    for name, text in TEXTS.items():
        (folder / name).write_text(text, encoding="utf-8")
    write_example(folder)
    faulty, log = folder / "faulty.toml", folder / "tripped.h5"
    simulator = TEXTS["bench.toml"].replace("loopback", "sim")
    faulty.write_text(f'{simulator}[[sim.faults]]\nkind = "pressure-loss"\ncycle = 1\n')
    test = ["run", folder / "test.toml", "--rig", faulty, "--out", log, "--yes"]
    assert rig.cli.invoke(list(map(str, test))) == 3
    (folder / "cut.h5").write_bytes(log.read_bytes()[: log.stat().st_size * 2 // 3])
    (folder / "empty.csv").touch()
    (folder / "binary.dat").write_bytes(bytes(range(256)) * 8)
    (folder / "folder").mkdir()
    return folder


@pytest.fixture
def trial(cli, stock, tmp_path, monkeypatch):
    """Run command lines in a folder with spaces and accents, and fail on all faults at once."""
    folder = tmp_path / "essai n° 1 à Zürich"
    shutil.copytree(stock, folder, copy_function=shutil.copy)  # Wine lacks the default's call
    monkeypatch.chdir(folder)
    monkeypatch.setattr("sys.stdin", io.StringIO())
    monkeypatch.setattr(rig.cli, "build", lambda _: ROOT)
    stop = SimpleNamespace(sleep=lambda _: signal.raise_signal(signal.SIGINT))
    monkeypatch.setattr("rig.cli.emulate.time", stop)

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}

    def run(words, naming=None, may_pass=False):
        """A refusal names `naming` and changes no file. Whatever is written is then removed."""
        try:
            done = cli(*words)
        except Exception as error:
            faults.append(f"rig {shlex.join(words)}: {error!r}")
            return None
        after = contents()
        if done.status == 2:
            sound = after == before and re.search(naming or ".", done.err)
        else:
            sound = may_pass and done.status == 0
        if not sound:
            faults.append(f"rig {shlex.join(words)}: {done.status}: {done.err[-300:].strip()}")
        for path in sorted(after, reverse=True):
            if path not in before:
                path.rmdir() if path.is_dir() else path.unlink()
            elif after[path] != before[path]:
                path.write_bytes(before[path])
        return done

    before, faults = contents(), []
    yield run
    assert not faults, "\n".join(faults)


def test_the_tables_cover_every_command_and_option():
    assert set(SOUND) == set(TREE)
    for name, command in TREE.items():
        for parameter in command.params:
            flag, form = flag_of(parameter), parameter.metavar
            chosen = form is None or form.startswith("COLUMN") or form in FILES
            assert not flag or chosen or flag in (*UNITS, *OUTPUTS, "--column", *WORDS.split()), (
                f"{name} {flag}"
            )


def test_a_command_that_reads_a_table_has_every_option_for_its_form():
    for name, command in TREE.items():
        held = {"--sheet", "--decimal", "--encoding"} & set(map(flag_of, command.params))
        assert len(held) in (0, 3) or name == "nodes"  # whose many files have no one sheet


@pytest.mark.parametrize("name", [name for name in TREE if name not in RUN_ELSEWHERE])
def test_sound_input_gives_one_strict_json_object_with_warnings(trial, name):
    words = [str(Path(word).absolute()) if Path(word).is_file() else word for word in line(name)]
    done = trial([*words, "--json"], may_pass=True)
    assert done.status == 0, done.err
    assert isinstance(done.json["warnings"], list)


@every_command
def test_bad_files(trial, name):
    for parameter in TREE[name].params:
        if parameter.metavar in FILES and flag_of(parameter) not in OUTPUTS:
            for bad in ("gone.toml", "empty.csv", "folder", "cut.h5", "binary.dat"):
                trial(line(name, flag_of(parameter), bad), bad)


# The shunt check looks for a bridge before it looks at its options, and this rig has none.
@pytest.mark.parametrize("name", [name for name in TREE if name != "calibrate shunt-check"])
def test_bad_numbers_in_options(trial, name):
    for parameter in TREE[name].params:
        if (flag := flag_of(parameter)) in UNITS:
            unit, allowed = UNITS[flag]
            for number in ("nan", "-inf", "1e300", "9" * 30, "0", "-1"):
                words = line(name, flag, *[number + unit] * parameter.nargs)
                possible = number == "9" * 30 or (number in ("0", "-1") and number[0] in allowed)
                if not possible:
                    # `rig show` only tells what the other commands would refuse.
                    trial(words, SPOKEN.get(flag, flag), (name, flag) == ("show", "--scale"))
                elif name != "report":  # which takes a second to draw
                    trial(words, may_pass=True)


@every_command
def test_bad_numbers_in_files(trial, name, tmp_path):
    """The last number of each file. What is no reading is refused, or left out with a warning."""
    for file in (word for word in line(name) if word in TEXTS):
        *_, last = re.finditer(r"-?[\d.]+(?!\w)(?=\D*$)", TEXTS[file])
        for number in ("nan", "inf", "1e300", "0", "-1"):
            spoilt = tmp_path / file
            text = TEXTS[file][: last.start()] + number + TEXTS[file][last.end() :]
            spoilt.write_text(
                re.sub(r'"(\w+\.(csv|toml))"', rf"'{Path.cwd().as_posix()}/\1'", text),
                encoding="utf-8",
            )
            if name not in RUN_ELSEWHERE or (file.endswith(".toml") and number in ("nan", "inf")):
                words = [str(spoilt) if word == file else word for word in line(name)]
                done = trial(words, file, may_pass=True)
                if number in ("inf", "1e300") or (number == "nan" and name not in AS_IT_IS):
                    assert done.status == 2 or "Warning" in done.err, words


@every_command
def test_bad_outputs_are_refused_before_any_is_written(trial, name):
    outputs = {flag_of(p): p.metavar for p in TREE[name].params if flag_of(p) in OUTPUTS}
    for flag, form in outputs.items():
        ending = ENDINGS.get(form, ".h5")
        bad = [f"loads.csv/new{ending}", "tripped.h5", f"{'n' * 300}{ending}"]
        bad += [] if form == "DIR" else [f"gone/new{ending}", "folder"]
        inputs = [word for word in line(name, flag) if Path(word).is_file()]
        bad += [word for word in inputs if (flag, word) != ("--save", "card.toml")]
        for target in bad:
            words = line(name, flag, target)
            for other in set(outputs) - {*words, "--out-test"}:
                words += [other, f"other{ENDINGS[outputs[other]]}"]
            trial(words, re.escape(target.partition("/")[0]))
        if form == "IMAGE" and "--out" in outputs:
            trial([*line(name, flag, "new.gif"), "--out", "new"], "new.gif")
            trial([*line(name, flag, "new.svg"), "--out", "new.svg"], "new.svg")


def test_no_command_is_given_an_empty_value(trial):
    for flag in ("--gate", "--column", "--scale"):
        trial(line("count", flag, ""), f"{flag}: this is empty")


def test_a_refused_key_is_quoted_even_if_its_digits_are_in_the_limit(trial, tmp_path):
    card = tmp_path / "flat.toml"
    card.write_text(TEXTS["card.toml"].replace("-0.075", "0"))
    trial(["material", "show", str(card)], "b: must be less than 0, but it is 0")


def test_a_log_cut_within_its_heading_is_still_called_a_log(trial, tmp_path):
    (tmp_path / "stub.h5").write_bytes(Path("tripped.h5").read_bytes()[:3000])
    trial(["show", str(tmp_path / "stub.h5")], "cut short")


def test_init_refuses_a_folder_that_cannot_be_made(trial):
    trial(["init", "loads.csv/new"], "loads.csv")


@pytest.mark.parametrize("name", ["count", "damage", "sequence"])
def test_a_file_that_the_test_file_names_is_an_input(trial, name):
    for target in ("forces.csv", "card.toml"):
        trial([name, "test.toml", "--out", target], f"{target}: this is also an input")


def test_a_card_that_cannot_be_saved_stops_the_plot(trial):
    trial(["axial", "pull.csv", "--plot", "new.svg", "--save", "test.toml"], "not a material card")


def test_advice_on_an_option_that_the_command_lacks_comes_with_a_way_round(trial, tmp_path):
    (tmp_path / "two.csv").write_text("1 5\n7 2\n3 9\n-4 1\n")
    trial(line("nodes", "--history", str(tmp_path / "two.csv")), "rig nodes has no .*rig export")


def test_ctrl_c_gives_130_and_leaves_no_part_of_a_file(trial, cli, monkeypatch):
    before = set(Path().iterdir())
    monkeypatch.setattr(Path, "replace", lambda *_: signal.raise_signal(signal.SIGINT))
    done = cli("count", "loads.csv", "--out", "new.csv")
    assert (done.status, done.out, set(Path().iterdir())) == (130, "", before)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX users")
def test_a_folder_or_a_file_without_write_permission():
    script = """if True:
        import os, rig.cli
        if os.getuid() == 0:  # import all first: nobody may not be able to read this Python
            rig.cli.invoke(["material", "show", "4340", "--save", "open/first.toml"])
            os.setuid(65534)
        for name in ("new.toml", "open/kept.toml"):
            print(rig.cli.invoke(["material", "show", "4340", "--save", name]))
    """
    with tempfile.TemporaryDirectory() as name:
        kept = Path(name, "open", "kept.toml")
        kept.parent.mkdir()
        kept.write_text('name = "kept"\n')
        for path, mode in ((kept, 0o444), (kept.parent, 0o777), (Path(name), 0o555)):
            path.chmod(mode)
        done = subprocess.run(
            [sys.executable, "-c", script], cwd=name, capture_output=True, text=True
        )
        assert (done.stdout.split()[-2:], kept.read_text()) == (["2", "2"], 'name = "kept"\n')
    assert done.stderr.splitlines()[-2:] == [
        "new.toml: cannot be written: Permission denied.",
        "open/kept.toml: cannot be written: it is read-only. Choose another name.",
    ]


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_closed_pipe_ends_quietly(form):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        command = [sys.executable, "-m", "rig", "mohr", "--xx", "80 MPa", *form]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (0, "")
