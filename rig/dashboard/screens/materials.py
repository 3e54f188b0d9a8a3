"""The material cards: this folder's, and the built-in ones."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.widgets import OptionList

from reduction.errors import InputError
from reduction.materials.library import load_material
from rig.dashboard import folder
from rig.dashboard.screens.page import Page
from rig.dashboard.widgets.displays import SummaryView, plain
from rig.render.material import summarise_material


class MaterialsPage(Page):
    BINDINGS: ClassVar = [
        Binding("u", "units", "Units"),
        Binding("tab", "app.focus_next", "List or card"),
    ]

    heading = "Materials"

    def __init__(self, first: str | None = None) -> None:
        super().__init__()
        cards = folder.cards()
        self._cards = cards if first is None or first in cards else [first, *cards]
        self._shown = first or self._cards[0]

    def body(self) -> ComposeResult:
        with Horizontal(classes="split"):
            yield OptionList(*map(plain, self._cards), id="cards", compact=True)
            yield SummaryView()

    def on_mount(self) -> None:
        self.query_one(OptionList).highlighted = self._cards.index(self._shown)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        self._shown = self._cards[event.option_index]
        self.redraw()

    def redraw(self) -> None:
        view = self.query_one(SummaryView)
        try:
            view.show(summarise_material(load_material(self._shown), self.dashboard.system))
            self.show_message("To make a card, fit a tension test: t or d at Home.")
        except InputError as error:
            view.show(None)
            self.show_error(str(error))
