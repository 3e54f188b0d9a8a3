"""The dialog that proposes a specimen's limit and 1-g loads."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from textual.app import ComposeResult

from reduction.errors import InputError, spelt
from reduction.materials.library import load_material
from reduction.options import Area, Kt, Option
from reduction.units import format_quantity, system_of
from rig.analyses.options import build, declared
from rig.dashboard.analysis_form import field_of
from rig.dashboard.fields import by_label
from rig.dashboard.screens.dialogs import Dialog
from rig.dashboard.widgets.displays import TextLabel
from rig.dashboard.widgets.form import Form
from rig.loading.design_loads import LOAD_FACTOR, design_loads


@dataclass(frozen=True)
class _LoadBasis:
    area: Area = None
    kt: Kt = None
    load_factor: Annotated[float, Option("The limit load over the 1-g load.")] = LOAD_FACTOR


_FACTOR = field_of(declared(_LoadBasis)["load_factor"])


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
        texts = {key: self._values.get(f"specimen.{key}") or None for key in ("area", "kt")}
        name = self._values.get("specimen.material")
        try:
            with spelt(by_label(map(field_of, declared(_LoadBasis).values()))):
                given = build(_LoadBasis, {**texts, _FACTOR.key: factor or None})
            if not name or given.area is None or given.kt is None:
                raise InputError("First give the specimen's material, area and Kt.")
            material = load_material(name, self._folder)
            loads = design_loads(material, given.area, given.kt, given.load_factor)
        except InputError as error:
            proposal.show("")
            self.show_error(str(error))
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
