"""A channel's calibration, from its form to the rig file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from textual.app import ComposeResult

from reduction.errors import spelt
from reduction.units import System
from rig.analyses.options import build, declared
from rig.commissioning.calibration import (
    Calibration,
    NotConfirmedError,
    Prompt,
    TwoPoint,
    calibrate_two_point,
)
from rig.commissioning.nulling import Nulling, null_gauges
from rig.commissioning.save import save_keys
from rig.commissioning.shunt import Shunt, calibrate_by_shunt, check_shunts
from rig.dashboard.fields import Field, among, by_label
from rig.dashboard.screens.dialogs import Dialog
from rig.dashboard.widgets.form import Form
from rig.render.summary import Summary

_FIELDS = {
    key: Field(key, each.option.label, each.option.help)
    for key, each in (declared(TwoPoint) | declared(Shunt)).items()
}
_BUILT_IN = "an NI module's own shunt"
_WAYS = {  # the first two options of each are needed
    "two known values": ["low", "high"],
    "a shunt's stated value": ["value"],
    "a shunt resistor": ["resistor", "gauge_factor", "gauge_resistance", "arms"],
    _BUILT_IN: ["resistor", "gauge_factor"],
}


class CalibrationForm(Dialog[Mapping[str, str]]):
    def __init__(self, channels: Sequence[str]) -> None:
        super().__init__("Calibrate a channel", "Begin")
        self._common = [
            Field("channel", "Channel", choices=among(*channels)),
            Field("way", "From", choices=among(*_WAYS)),
        ]
        way = next(iter(_WAYS))
        self.form = Form(self._fields(way), {"channel": channels[0], "way": way})

    def _fields(self, way: str) -> list[Field]:
        return [*self._common, *(_FIELDS[key] for key in _WAYS[way])]

    def body(self) -> ComposeResult:
        yield self.form

    async def on_form_edited(self, event: Form.Edited) -> None:
        if event.key == "way":
            await self.form.rebuild(self._fields(event.value), self.form.values, "way")

    def accept(self) -> None:
        needed = _WAYS[self.form.values["way"]][:2]
        if lacking := [_FIELDS[key].label for key in needed if not self.form.values[key]]:
            self.show_error(f"Fill in: {', '.join(lacking)}.")
        else:
            self.answer(self.form.values)


def calibrate(values: Mapping[str, str], rig: Path, ask: Prompt, system: System) -> Summary:
    """Lead the operator through the steps, and write the rig file if they agree to the result."""
    name, way = values["channel"], values["way"]
    given = {key: values[key] or None for key in _WAYS[way]} | {"built_in": way == _BUILT_IN}
    with suppress(NotConfirmedError), spelt(by_label(_FIELDS.values())):
        if "low" in given:
            result = calibrate_two_point(rig, name, build(TwoPoint, given), ask)
        else:
            result = calibrate_by_shunt(rig, name, build(Shunt, given), ask)
        if summary := _confirm_and_save(result, rig, ask, system):
            return summary
    return Summary("Not confirmed", notes=[f"{rig} is as it was. See that no shunt is left on."])


def null(rig: Path, ask: Prompt, system: System) -> Summary | None:
    """Null every strain gauge, and write the rig file if the operator agrees to the result."""
    return _confirm_and_save(null_gauges(rig), rig, ask, system)


def shunt_check(rig: Path, ask: Prompt, _: System) -> Summary | None:
    result = check_shunts(rig, ask)
    return result.summarise() if result else None


def _confirm_and_save(
    result: Calibration | Nulling, rig: Path, ask: Prompt, system: System
) -> Summary | None:
    summary = result.summarise(system)
    found = [f"  {line}" for line in result.findings(system)]
    warnings = [f"Warning: {warning}" for warning in summary.warnings]
    if not ask("\n".join([summary.title, *found, *warnings, f"Write this to {rig}?"])):
        return None
    save_keys(rig, result.keys)
    return replace(summary, notes=[f"Written to {rig}."])
