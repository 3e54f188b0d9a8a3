"""Rules of docs/architecture.md that import-linter cannot check."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import drivers
import reduction
import rig

ALIASES = {
    "Selection": "ReadOptions",
    "Counter": "RainflowCounter",
    "Geometry": "CrackGeometry",
    "make_reducer": "damage_accumulator",
}


def test_the_library_mentions_no_flag():
    found = [
        f"{path.name}: {flag}"
        for path in Path(reduction.__file__).parent.rglob("*.py")
        for flag in re.findall(r"(?<![\w-])--[a-z][\w-]*", path.read_text(encoding="utf-8"))
    ]
    assert found == []


def test_one_refusal_names_the_argument_in_python_and_the_flag_at_the_command_line(cli):
    with pytest.raises(reduction.InputError, match=r"^`scatter_factor`: must be 1 or more"):
        reduction.DamageOptions(scatter_factor=0.5)
    done = cli("damage", "loads.csv", "--scatter-factor", "0.5")
    assert done.err.startswith("--scatter-factor: must be 1 or more")


@pytest.mark.parametrize("package", [reduction, rig, drivers], ids=lambda each: each.__name__)
def test_every_public_name_has_an_example(package):
    """Its own, or one that it points to and that uses it."""
    documents = {name: inspect.getdoc(getattr(package, name)) or "" for name in package.__all__}
    for name, text in documents.items():
        if other := re.search(r"`(\w+)` has an example", text):
            text = documents[other[1]]
            assert f"{name}(" in text
        assert ">>>" in text, name


@pytest.mark.parametrize("released", ALIASES)
def test_a_released_name_is_the_same_object_as_its_clearer_one(released):
    assert getattr(reduction, released) is getattr(reduction, ALIASES[released])


@pytest.mark.parametrize(("released", "alias"), [("count", "rainflow"), ("axial", "tension")])
def test_a_command_gives_the_same_under_its_other_name(cli, released, alias):
    rows = (f"{s / 700 + 0.2 * (s / 480) ** 20:.5f},{s}\n" for s in range(0, 545, 5))
    Path("test.csv").write_text("Strain (%),Stress (MPa)\n" + "".join(rows))
    first, second = (cli(name, "test.csv", "--stress", "2", "--json") for name in (released, alias))
    assert first.status == 0
    assert first.json == second.json


def test_the_list_of_commands_loads_no_heavy_library():
    script = "import sys, rig.cli; rig.cli.invoke(['--help']); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "Run a test:" in done.stdout
    assert not {"numpy", "pydantic", "pint", "textual"} & set(done.stderr.split())
