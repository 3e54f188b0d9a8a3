"""Try another fit: move a tension test's elastic limit, watch the constants, and save the card."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal

from reduction.materials.library import load_material
from reduction.units import display_unit, format_number, format_quantity
from rig.analyses.cards import with_saved_card
from rig.dashboard import folder
from rig.dashboard.form_values import Entries
from rig.dashboard.screens.dialogs import SaveAs
from rig.dashboard.screens.page import Page
from rig.dashboard.screens.result import write_report_with
from rig.dashboard.widgets.displays import DigitalDisplay, Plot, SummaryView, TextLabel
from rig.dashboard.worker import Job, Worker
from rig.render.summary import Summary

if TYPE_CHECKING:
    from reduction.readers.curves import Curve
    from reduction.tension.result import TensionResult
    from rig.analyses.cards import SavedCard

_STEP = 0.02  # of the highest stress


class FitPage(Page):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar = [
        Binding("left,minus", "move(-1)", "Lower", priority=True),
        Binding("right,plus,equals_sign", "move(1)", "Higher", priority=True),
        Binding("0", "automatic", "Auto"),
        Binding("s", "save", "Save card"),
        Binding("v", "view", "View"),
        Binding("p", "report", "Report"),
        Binding("u", "units", "Units"),
    ]

    def __init__(
        self, path: Path, entries: Entries | None = None, reword: Callable[[str], str] = str
    ) -> None:
        super().__init__()
        self.path, self._entries, self._reword = path, entries or Entries({}), reword
        self.heading = f"Fit · {folder.caption(path)}"
        self.result: TensionResult | None = None
        self.limit: float | None = None  # MPa, as asked for; None is automatic
        self._fitted_limit: float | None = None
        self._curve: Curve | None = None
        self._saved: SavedCard | None = None
        self._summary: Summary | None = None
        self._view = 0
        self._saving = Worker(self)

    def body(self) -> ComposeResult:
        with Horizontal(id="displays"):
            yield DigitalDisplay("modulus")
            yield DigitalDisplay("correlation")
            yield DigitalDisplay("strength", "extra")
            yield DigitalDisplay("exponent")
        yield TextLabel("Reading…", id="window", classes="line")
        with Horizontal(id="middle"):
            yield Plot(id="curve")
            yield SummaryView()

    def on_mount(self) -> None:
        self._fit()

    def _fit(self) -> None:
        limit, entries = self.limit, self._entries

        def fit(_: Job) -> "TensionResult":
            from reduction.readers.curves import read_curve
            from reduction.tension.from_file import reduce_curve
            from rig.analyses import tension  # noqa: F401  (too slow to leave to `_show`)

            if self._curve is None:
                curve, name = read_curve(self.path, entries.selection()), entries.text("material")
                self._curve = replace(curve, material=load_material(name)) if name else curve
            return reduce_curve(self._curve, limit)

        def fitted(result: "TensionResult") -> None:
            self.result, self._fitted_limit, self._saved = result, limit, None
            self.show_message(f"Warning: {result.warnings[0]}" if result.warnings else "")
            self._show()

        def refused(message: str) -> None:
            self.limit = self._fitted_limit
            self.show_error(self._reword(message))
            if self.result is None:
                self.query_one("#window", TextLabel).show("")

        self.worker.start(fit, fitted, refused)

    def _show(self) -> None:
        if (result := self.result) is None:
            return
        from rig.analyses.tension import summarise_tension

        system, fit = self.dashboard.system, result.elastic
        unit, factor = display_unit("stress", system)
        strength = result.yield_strength
        self.show_displays(
            modulus=(f"E ({unit})", format_number(fit.E / factor) if fit else "-"),
            correlation=("Correlation", f"{fit.correlation:.6f}" if fit else "-"),
            strength=(f"Yield ({unit})", format_number(strength / factor) if strength else "-"),
            exponent=("Ramberg-Osgood n", format_number(result.n) if result.n else "-"),
        )
        window = "There is no elastic fit."
        if fit:
            low, high = (format_quantity(end, "stress", system) for end in (fit.low, fit.high))
            how = "found" if self._fitted_limit is None else "set by hand"
            window = f"Elastic limit {high} ({how}), from {low}. ← and → move it."
        if len(result.warnings) > 1:
            window += f" {len(result.warnings)} warnings."
        self.query_one("#window", TextLabel).show(window)
        self._summary = summary = with_saved_card(summarise_tension(result, system), self._saved)
        view = self._view % (len(summary.charts) + 1)
        self.set_class(view == len(summary.charts), "figures")
        self.query_one("#curve", Plot).show(summary.charts[view % len(summary.charts)])
        self.query_one(SummaryView).show(replace(summary, title="", charts=()))

    def action_move(self, steps: int) -> None:
        if self.result and self.result.elastic and self.result.ultimate:
            top = self.result.ultimate
            wanted = (self.limit or self.result.elastic.high) + steps * _STEP * top
            self.limit = min(max(wanted, _STEP * top), top)
            self._fit()

    def action_automatic(self) -> None:
        self.limit = None
        self._fit()

    def action_view(self) -> None:
        self._view += 1
        self._show()

    def action_units(self) -> None:
        self.dashboard.switch_units()
        self._show()

    def action_report(self) -> None:
        if self._summary:
            write_report_with(self, self.path, self._summary, self._entries.text("material"))

    def action_save(self) -> None:
        def save(path: Path | None) -> None:
            def write(_: Job) -> "SavedCard":
                from rig.analyses.tension import save_tension_card

                assert path and self.result
                base = self._entries.text("material")
                return save_tension_card([self.result], path, base, [self.path])

            if path:
                self._saving.start(write, saved, self.show_error)

        def saved(card: "SavedCard") -> None:
            self._saved, self.dashboard.card = card, card.path
            self._show()
            onward = f"Saved {card.path}. At Home, f sets up a flight test on this card."
            self.show_message(" ".join([onward, *(f"Warning: {each}" for each in card.warnings)]))

        if self.result:
            name = folder.free_name(Path("material.toml"))
            self.app.push_screen(SaveAs("Save the material card", name), save)
