"""Everything that a user's script or file can name, one line each.

`python -m tests.promises.interface` adds what is new to released.txt. It never removes a line.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import shutil
import tempfile
import typing
from pathlib import Path

import typer
from pydantic import BaseModel

import drivers
import reduction
import rig
from rig.cli import build, invoke
from rig.config.rig_file import DRIVERS, RigFile
from rig.config.testfile import FatigueTest, TensionTest
from rig.loading.spectrum import Spectrum
from rig.station import driver_class
from tests.promises.signatures import construction, is_ours, members, parameters, usage

HERE = Path(__file__).parent
RELEASED = HERE / "released.txt"

INPUTS = {
    "spectrum.toml": 'kind = "flight"\n[specimen]\narea = "460 mm^2"\nkt = 3\n'
    'material = "7075-T6"\n'
    '[loading]\nspectrum = "mil-8866-a"\nhours = 1\nlimit_load = "60 kN"\none_g_load = "9 kN"\n'
    'frequency = "5 Hz"\nseed = 1\n',
    "sn.csv": "Stress (MPa),Cycles\n450,5e4\n400,1.4e5\n350,2.9e5\n300,1.1e6\n",
    "en.csv": "Strain (%),Stress (MPa),Cycles\n2,560,120\n1,480,610\n0.6,415,2500\n0.4,360,8100\n"
    "0.25,305,52000\n",
    "lengths.csv": "Cycles,a (mm)\n0,9\n40000,10.8\n80000,13.4\n120000,18\n160000,24.9\n",
    "fe.csv": "Node,SX,SY,SZ,SXY,SYZ,SXZ\n1,120,10,0,5,0,0\n",
    "loads.csv": "F (kN)\n0\n2.5\n-2\n",
    "wing.input": "Wing\n0\n-11\n1\n1\n0\n1\nSheet\n2\n1\n0\n1\n2.5\n1e-7\nFlight Hours: 100\n",
    "wing.spectra": "1 BLOCK\nOne flight\n1 1.0\n20000 -8000 5\n",
    "flmat2.dat": ">Sheet\n10300 68 82.5 110 1.31575e-5 3.27\n0.01103 0.3221 0 0\n"
    "0.0588 0 0.7444 0 0 0\n",
}
JSON_COMMANDS = (
    "check spectrum.toml",
    "check spectrum.toml --seeds 2",
    "run spectrum.toml",
    "init examples",
    "show tension.h5",
    "show sn.csv",
    "export flight.h5 --points --out points.csv",
    "report tension.h5",
    "axial tension.h5",
    "axial tension.h5 tension.h5",
    "count flight.h5",
    "damage spectrum.h5",
    "damage spectrum.h5 --kt 5",
    "damage flight.h5 --compare",
    "damage flight.h5 --rosette web",
    "rosette flight.h5",
    "mohr --xx 80MPa",
    "nodes fe.csv --stress-unit MPa --history loads.csv --unit-load 1kN --material 7075-T6",
    "crack flight.h5 --geometry wide-centre --a0 1mm --final 2mm",
    "sequence spectrum.toml --method strain-life --keep-damage 90%",
    "famsh wing.input",
    "material list",
    "material estimate --ultimate 800MPa --family steel --modulus 205GPa",
    "material import flmat2.dat --out cards",
    "fit sn sn.csv --survival 90%",
    "fit strain-life en.csv --modulus 203GPa",
    "fit crack lengths.csv --geometry wide-centre --peak 60MPa --r-ratio 0.2",
    "monitor --duration 0.1s",
    "selftest",
    "calibrate two-point load --rig rig.toml --low 0kN --high 44kN --readings 0V 5V --yes",
)


def commands(command=None, name="rig"):
    command = command or typer.main.get_command(build())
    yield f"command {name}"
    hints = typing.get_type_hints(command.callback) if command.callback else {}
    yield from usage(f"command {name}", command)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for position, argument in enumerate(arguments, 1):
        yield from _keys(hints.get(argument.name), f"command {name} argument {position}")
    for parameter in command.params:
        for flag in (flag for flag in parameter.opts if flag.startswith("-")):
            yield from _keys(hints.get(parameter.name), f"command {name} {flag}")
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")


def _keys(annotation, place):
    if typing.get_origin(annotation) is typing.Literal:
        yield from (f"{place} = {word}" for word in typing.get_args(annotation))
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{place}.{field.alias or name}"
            yield from _keys(field.annotation, f"{place}.{field.alias or name}")
    else:
        for part in typing.get_args(annotation):
            yield from _keys(part, place)


def file_keys():
    files = {
        "flight": FatigueTest,
        "tension": TensionTest,
        "rig": RigFile,
        "card": reduction.Material,
        "spectrum": Spectrum,
    }
    for name, model in files.items():
        yield from _keys(model, f"key {name}")
    for name in DRIVERS:
        for field in dataclasses.fields(driver_class(name).Settings):
            yield f"key rig.device ({name}).{field.name}"


def python_names():
    for package in (reduction, rig, drivers):
        for short in package.__all__:
            thing, name = getattr(package, short), f"python {package.__name__}.{short}"
            yield name
            if inspect.isfunction(thing):
                yield from parameters(name, thing)
                thing, name = inspect.signature(thing).return_annotation, f"{name}()"
            elif is_ours(thing):
                yield from construction(name, thing)
            if is_ours(thing):
                yield from members(name, thing)


def _json_keys(value, place):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{place}.{key}"
            yield from _json_keys(item, f"{place}.{key}")
    elif isinstance(value, list):
        for item in value[:3]:
            yield from _json_keys(item, f"{place}[]")


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "format1", folder, dirs_exist_ok=True)
        for name, text in INPUTS.items():
            Path(name).write_text(text, encoding="utf-8")
        for command in JSON_COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as out:
                assert invoke([*shlex.split(command), "--json"]) == 0, command
            yield from _json_keys(json.loads(out.getvalue()), f"json rig {command}: ")


PARTS = {"command": commands, "key": file_keys, "python": python_names, "json": json_keys}


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    lines = released().union(*(part() for part in PARTS.values()))
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
