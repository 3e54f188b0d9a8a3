"""A channel's calibration, from its form to the rig file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from textual.app import ComposeResult

from reduction.errors import InputError
from reduction.units import System
from rig.dashboard.fields import Field, among
from rig.dashboard.form_values import Entries, in_form_words
from rig.dashboard.screens.dialogs import Dialog
from rig.dashboard.widgets.form import Form
from rig.render.summary import Summary

_BUILT_IN = "an NI module's own shunt"
_WAYS = {
    "two known values": [
        Field("low", "Low value", "e.g. 0 kN"),
        Field("high", "High value", "e.g. 50 kN"),
    ],
    "a shunt's stated value": [Field("value", "It stands for", "e.g. 40 kN")],
    "a shunt resistor": [
        Field("resistor", "Shunt", "e.g. 59.88 kohm"),
        Field("gauge_factor", "Gauge factor", "e.g. 2.1"),
        Field("gauge_resistance", "Gauge", "e.g. 120 ohm"),
        Field("arms", "Active arms", "1, 1.3, 2, 2.6 or 4"),
    ],
    _BUILT_IN: [
        Field("resistor", "Shunt", "e.g. 100 kohm"),
        Field("gauge_factor", "Gauge factor", "e.g. 2.1"),
    ],
}


class CalibrationForm(Dialog[Entries]):
    def __init__(self, channels: Sequence[str]) -> None:
        super().__init__("Calibrate a channel", "Begin")
        self._common = [
            Field("channel", "Channel", choices=among(*channels)),
            Field("way", "From", choices=among(*_WAYS)),
        ]
        way = next(iter(_WAYS))
        self.form = Form([*self._common, *_WAYS[way]], {"channel": channels[0], "way": way})

    def body(self) -> ComposeResult:
        yield self.form

    async def on_form_edited(self, event: Form.Edited) -> None:
        if event.key == "way":
            await self.form.rebuild([*self._common, *_WAYS[event.value]], self.form.values, "way")

    def accept(self) -> None:
        needed = _WAYS[self.form.values["way"]][:2]
        if lacking := [field.label for field in needed if not self.form.values[field.key]]:
            self.show_error(f"Fill in: {', '.join(lacking)}.")
        else:
            self.answer(Entries(self.form.values))


def calibrate(rig: Path, given: Entries, ask: Callable[[str], bool], system: System) -> Summary:
    """Lead the operator through the steps, and write the rig file if they agree to the result."""
    from rig.commissioning import calibration
    from rig.commissioning.record import new_keys, require_writable, save_calibration
    from rig.commissioning.views import summarise_calibration

    name = given.text("channel")
    try:
        require_writable(rig)
        rig_file, channel = calibration.find_channel(rig, name)
        low, high, value = (given.quantity(key, channel.kind) for key in ("low", "high", "value"))
        ohms, factor = given.size("resistor", "resistance"), given.number("gauge_factor")
        if low is not None and high is not None:
            result = calibration.two_point(rig, name, (low, high), ask)
        elif value is not None:
            result = calibration.by_shunt(rig, name, value, ask)
        else:
            assert ohms is not None and factor is not None
            gauge, arms = given.size("gauge_resistance", "resistance"), given.number("arms")
            shunt = calibration.shunt_for(rig_file, name, ohms, factor, gauge, arms)
            result = calibration.by_shunt(
                rig, name, shunt, ask, built_in=given.text("way") == _BUILT_IN
            )
        summary = summarise_calibration(result, new_keys(rig, result), system)
        found = [f"  {key}: {text}" for key, text in summary.facts]
        warnings = [f"Warning: {warning}" for warning in summary.warnings]
        if not ask("\n".join([summary.title, *found, *warnings, f"Write this to {rig}?"])):
            raise calibration.CancelledError
    except calibration.CancelledError:
        return Summary(
            "Not confirmed", notes=[f"{rig} is as it was. See that no shunt is left on."]
        )
    except InputError as error:
        raise InputError(in_form_words(str(error), _WAYS[given.text("way")])) from None
    save_calibration(rig, result)
    return replace(summary, notes=[f"Written to {rig}."])


def null(rig: Path, ask: Callable[[str], bool], system: System) -> Summary | None:
    """Null every strain gauge, and write the rig file if the operator agrees to the result."""
    from rig.commissioning.gauges import null_gauges
    from rig.commissioning.record import require_writable, save_keys
    from rig.commissioning.views import summarise_nulling

    require_writable(rig)
    result = null_gauges(rig)
    summary = summarise_nulling(result, system)
    found = [f"  {name} reads {reads}" for name, reads, *_ in summary.listings[0].rows]
    warnings = [f"Warning: {warning}" for warning in summary.warnings]
    if not ask("\n".join([*found, *warnings, f"Make these read zero, and write it to {rig}?"])):
        return None
    save_keys(rig, result.keys)
    return replace(summary, notes=[f"Written to {rig}."])


def check_shunts(rig: Path, ask: Callable[[str], bool]) -> Summary | None:
    from rig.commissioning import calibration, gauges
    from rig.commissioning.views import summarise_shunt_check

    try:
        return summarise_shunt_check(gauges.check_shunts(rig, ask))
    except calibration.CancelledError:
        return None
