"""List the built-in material cards."""

from dataclasses import dataclass
from functools import partial

from reduction.materials.card import Material
from reduction.materials.library import built_in_materials, load_material
from reduction.streaming.progress import Progress
from reduction.units import System
from rig.analyses.result import Result
from rig.render.material import describe_card, methods_of
from rig.render.summary import Listing, Scale, Summary


@dataclass(frozen=True)
class Options:
    pass


def run(options: Options, progress: Progress | None = None) -> Result:
    cards = [load_material(name) for name in built_in_materials()]
    data = {"materials": [describe_card(card) for card in cards]}
    return Result(partial(_summarise, cards), lambda: data)


def _summarise(cards: list[Material], system: System) -> Summary:
    stress = Scale.of("stress", system)
    columns = {
        "Name": [card.name for card in cards],
        "Family": [card.family or "-" for card in cards],
        "E": [stress.text(card.E) or "-" for card in cards],
        "Ultimate": [stress.text(card.ultimate) or "-" for card in cards],
        "Methods": [methods_of(card) for card in cards],
    }
    note = "rig material show NAME gives a card's constants and their sources."
    return Summary("Materials", listings=[Listing.of("Built-in cards", columns)], notes=[note])
