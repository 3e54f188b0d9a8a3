"""Try another fit: move a tension test's elastic limit, watch the constants, and save the card."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal

from reduction.errors import spelt
from reduction.materials.library import load_material
from reduction.units import display_unit, format_number, format_quantity
from rig.analyses import ANALYSES
from rig.analyses.cards import with_saved_card
from rig.dashboard import folder
from rig.dashboard.analysis_form import AnalysisForm, Texts
from rig.dashboard.fields import Field
from rig.dashboard.kinds import TENSION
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

    def __init__(self, path: Path, texts: Mapping[str, str] = {}) -> None:
        super().__init__()
        self.path, self._texts = path, {**texts, "files": str(path)}
        self.heading = folder.caption("Fit", [path])
        self.result: TensionResult | None = None
        self.limit: float | None = None  # MPa, as moved to; None is the form's, or else found
        self._fitted_limit: float | None = None
        self._curve: Curve | None = None
        self._saved: SavedCard | None = None
        self._summary: Summary | None = None
        self._view = 0
        self._saving = Worker(self)

    def body(self) -> ComposeResult:
        displays = map(DigitalDisplay, ("modulus", "correlation", "strength", "exponent"))
        yield Horizontal(*displays, id="displays")
        yield TextLabel("Reading…", id="window", classes="line")
        with Horizontal(id="middle"):
            yield Plot(id="curve")
            yield SummaryView()

    def on_mount(self) -> None:
        self._fit()

    @contextmanager
    def _options(self, **more: str) -> Iterator[Any]:
        """On a worker: the analysis's options, with messages in its form's words."""
        model = AnalysisForm(next(each for each in ANALYSES if each.module == TENSION.analysis))
        with spelt(model.spelling):
            yield model.build(model.given(self._texts | more))

    def _fit(self) -> None:
        limit = self.limit

        def fit(_: Job) -> "TensionResult":
            from reduction.readers.curves import read_curve
            from reduction.tension.from_file import reduce_curve
            from rig.analyses.tension import elastic_range

            with self._options() as options:
                if self._curve is None:
                    self._curve = read_curve(self.path, options.reading)
                start, typed = elastic_range(options)
                material = options.material and load_material(options.material)
                return reduce_curve(self._curve, limit or typed, start, material)

        def fitted(result: "TensionResult") -> None:
            self.result, self._fitted_limit, self._saved = result, limit, None
            self.show_message(f"Warning: {result.warnings[0]}" if result.warnings else "")
            self.redraw()

        def refused(message: str) -> None:
            self.limit = self._fitted_limit
            self.show_error(message)
            if self.result is None:
                self.query_one("#window", TextLabel).show("")

        self.worker.start(fit, fitted, refused)

    def redraw(self) -> None:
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
            by_hand = self._fitted_limit or self._texts.get("elastic_limit")
            how = "set by hand" if by_hand else "found"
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
        self.limit, self._texts["elastic_limit"] = None, ""
        self._fit()

    def action_view(self) -> None:
        self._view += 1
        self.redraw()

    def action_report(self) -> None:
        if self._summary:
            material = self._texts.get("material") or None
            write_report_with(self, self.path.stem, [self.path], self._summary, material)

    def action_save(self) -> None:
        def write(texts: Texts) -> "SavedCard":
            from rig.analyses.tension import save_tension_card

            assert self.result
            with self._options(**texts) as options:
                return save_tension_card([self.result], options.save, options.material, [self.path])

        def named(texts: Texts) -> None:
            self._saving.start(lambda _: write(texts), saved, self.show_error)

        def saved(card: "SavedCard") -> None:
            self._saved, self.dashboard.card = card, card.path
            self.redraw()
            onward = f"Saved {card.path}. At Home, f sets up a fatigue test on this card."
            self.show_message(" ".join([onward, *(f"Warning: {each}" for each in card.warnings)]))

        if self.result:
            fields, name = [Field("save", "Card")], Path("material.toml")
            self.dashboard.ask(SaveAs("Save the material card", fields, name), named)
