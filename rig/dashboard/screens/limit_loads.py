"""The dialog that proposes a specimen's limit and 1-g loads."""

from collections.abc import Mapping
from pathlib import Path

from textual.app import ComposeResult

from reduction.errors import InputError
from reduction.materials.library import load_material
from reduction.units import format_quantity, system_of
from rig.dashboard.fields import Field
from rig.dashboard.form_values import Entries, in_form_words
from rig.dashboard.screens.dialogs import Dialog
from rig.dashboard.widgets.displays import TextLabel
from rig.dashboard.widgets.form import Form
from rig.loading.design_loads import LOAD_FACTOR, design_loads

_FACTOR = Field("load_factor", "Load factor", str(LOAD_FACTOR))


class LimitLoads(Dialog[tuple[str, str]]):
    """Answers with both loads, as a test file has them."""

    AUTO_FOCUS = "Input"

    def __init__(self, values: Mapping[str, str], folder: Path) -> None:
        super().__init__("Limit and 1-g loads", "Use these loads")
        self._values, self._folder = values, folder
        self._loads: tuple[str, str] | None = None

    def body(self) -> ComposeResult:
        yield TextLabel(
            "The limit load takes the notch to the lower of yield and two thirds of ultimate. The "
            "1-g load is that over the load factor (Dalton, 1981)."
        )
        yield Form([_FACTOR], {_FACTOR.key: _FACTOR.hint})
        yield TextLabel(id="proposal")

    def on_mount(self) -> None:
        self._propose(_FACTOR.hint)

    def on_form_edited(self, event: Form.Edited) -> None:
        self._propose(event.value)

    def _propose(self, factor: str) -> None:
        self._loads, proposal = None, self.query_one("#proposal", TextLabel)
        entries = Entries({**self._values, _FACTOR.key: factor})
        try:
            name, area = entries.text("specimen.material"), entries.size("specimen.area", "area")
            kt = entries.number("specimen.kt")
            if name is None or area is None or kt is None:
                raise InputError("First give the specimen's material, area and Kt.")
            material, g = load_material(name, self._folder), entries.number(_FACTOR.key)
            loads = design_loads(material, area, kt, LOAD_FACTOR if g is None else g)
        except InputError as error:
            proposal.show("")
            self.show_error(in_form_words(str(error), [_FACTOR]))
            return
        system = system_of(self._values["specimen.area"])
        limit, one_g = (
            format_quantity(load, "force", system) for load in (loads.limit_load, loads.one_g_load)
        )
        self._loads = limit.replace(",", ""), one_g.replace(",", "")
        self.show_error("")
        proposal.show(
            f"At the notch   {format_quantity(loads.local_stress, 'stress', system)}, "
            f"{loads.set_by} of {material.name}\nLimit load     {limit}\n1-g load       {one_g}"
        )

    def accept(self) -> None:
        self._propose(self.query_one(Form).values[_FACTOR.key])  # a key's message may be pending
        if self._loads:
            self.answer(self._loads)
