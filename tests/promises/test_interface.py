"""A program written against a release keeps working in every later one."""

from dataclasses import dataclass
from typing import Annotated

import pytest
import typer

import drivers
from tests.promises.interface import PARTS, commands, python_names, released
from tests.promises.signatures import broken, construction, members


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_is_gone_and_nothing_new_is_unrecorded(part):
    promised = {line for line in released() if line.startswith(f"{part} ")}
    present = set(PARTS[part]())
    assert broken(promised, present) == []
    assert sorted(present - promised) == [], "record them: python -m tests.promises.interface"


@pytest.mark.parametrize(
    ("changed", "lost"),
    [
        (lambda self, volts: None, "(command=)"),
        (lambda self, command, /: None, "(command=)"),
        (lambda self, *, command: None, "(command at 0)"),
        (lambda self, command, timeout: None, " needs: command"),
        (lambda self, command, timeout=1: None, ": an implementation needs: command"),
        (property(lambda self: None), "(command at 0)"),
    ],
)
def test_a_changed_method_is_caught(monkeypatch, changed, lost):
    promised = {line for line in released() if line.startswith("python drivers.Daq.exchange")}
    assert broken(promised, set(python_names())) == []
    monkeypatch.setattr(drivers.Daq, "exchange", changed)
    assert f"python drivers.Daq.exchange{lost}" in broken(promised, set(python_names()))


def _class_lines(cls):
    return {*construction("Bar", cls), *members("Bar", cls)}


@dataclass
class Bar:
    area: float
    kt: float = 1.0


def test_a_changed_constructor_or_field_is_caught():
    @dataclass
    class Stricter:
        area: float
        kt: float

    class Called:
        def __init__(self, area, kt=1.0):
            self.area = area

        def kt(self): ...

    promised = _class_lines(Bar)
    assert broken(promised, _class_lines(Stricter)) == ["Bar needs: area", "Bar(kt has a default)"]
    assert broken(promised, _class_lines(Called)) == ["Bar.kt is a value"]


def test_a_class_may_ask_for_less_and_offer_more():
    class Base:
        kt = property(lambda self: 1.0)

    class Wider(Base):
        def __init__(self, area=1.0, kt=1.0, *, name=""):
            self.area = area

    assert broken(_class_lines(Bar), _class_lines(Wider)) == []


def _command_lines(function):
    app = typer.Typer(add_completion=False)
    app.command()(function)
    return set(commands(typer.main.get_command(app), "x"))


def test_a_changed_command_is_caught():
    def before(
        files: list[str],
        kt: Annotated[list[float] | None, typer.Option("--kt", "-k")] = None,
        header: Annotated[bool, typer.Option("--header/--no-header")] = True,
        repeat: Annotated[bool, typer.Option("--repeat")] = False,
    ): ...

    def after(
        file: str,
        kt: Annotated[float, typer.Option("--kt")],
        header: Annotated[bool, typer.Option("--header")] = True,
        repeat: Annotated[int, typer.Option("--repeat")] = 0,
    ): ...

    assert set(broken(_command_lines(before), _command_lines(after))) >= {
        "command x argument 1 repeats",
        "command x --kt repeats",
        "command x --kt is also -k",
        "command x --header is undone by --no-header",
        "command x --repeat takes no value",
        "command x needs: argument 1",
    }
