"""Load all that a test needs, from its files or from its log."""

from importlib.resources import files
from pathlib import Path

from reduction.errors import InputError, located
from reduction.files.text import read_text
from reduction.logs.reader import Log
from reduction.materials.card import Material
from reduction.materials.library import find_card, parse_card
from reduction.units import parse_quantity
from rig.config.rig_file import parse_rig
from rig.config.testfile import FatigueTest, Test, parse_test, typed_system
from rig.control.procedures import PROCEDURES
from rig.control.setup import FatigueSetup, FileText, Setup
from rig.loading.plan import restore_plan

_RANGES = (1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000)  # lbf, of the default simulator
_HEADROOM = 1.1


def _card(test: Test, path: Path) -> tuple[Material | None, str]:
    if test.specimen.material is None:
        return None, ""
    with located(f"{path}: specimen.material"):
        card = find_card(test.specimen.material, path.parent)
        text = read_text(card)
    return parse_card(text, card), text


def default_rig(largest: float) -> FileText:
    """The simulator, on the smallest range that holds a load of `largest` newtons."""
    pounds = largest / parse_quantity("1 lbf", "force")
    selected = next((size for size in _RANGES if pounds * _HEADROOM <= size), _RANGES[-1])
    text = files("rig.configs").joinpath("sim.toml").read_text(encoding="utf-8")
    text = text.replace('"20000 lbf"', f'"{selected} lbf"')
    return FileText("the simulator", text.replace('"2 lbf/mV"', f'"{selected / 10_000:g} lbf/mV"'))


def load_setup(path: Path, rig_path: Path | None = None, *, checked: bool = True) -> Setup:
    """A test file with the rig that `rig_path` or the file names, or else the simulator."""
    return setup_of(read_text(path), path, rig_path, checked=checked)


def setup_of(text: str, path: Path, rig_path: Path | None = None, *, checked: bool = True) -> Setup:
    """As `load_setup`, for the text of a test file that may not be saved at `path` yet."""
    test = parse_test(text, path)
    material, card_text = _card(test, path)
    procedure = PROCEDURES[test.kind]
    with located(path):
        plan, largest = procedure.plan_for(test, material, path.parent)
    if rig_path is None and test.rig is not None and checked:
        rig_path = path.parent / test.rig
    rig_source = FileText(str(rig_path), read_text(rig_path)) if rig_path else default_rig(largest)
    rig = parse_rig(rig_source.text, rig_source.name)
    source, system = FileText(str(path), text), typed_system(text)
    setup = Setup(test, rig, material, source, rig_source, card_text, system, plan)
    if plan:
        setup = FatigueSetup(**vars(setup))
    if checked:
        procedure(setup).check()
    return setup


def logged_setup(log: Log) -> FatigueSetup:
    """The test of a log, as it was started."""
    header = log.header
    test_source = FileText(f"{log.path}: its test file", header.test_file)
    test = parse_test(test_source.text, test_source.name)
    if not isinstance(test, FatigueTest):
        raise InputError(f"{log.path}: a {test.kind} test cannot be resumed.")
    rig_source = FileText(f"{log.path}: its rig file", header.rig_file)
    return FatigueSetup(
        test,
        parse_rig(rig_source.text, rig_source.name),
        log.material,
        test_source,
        rig_source,
        header.material_card,
        typed_system(header.test_file),
        restore_plan(header.plan, header.plan_arrays),
    )
