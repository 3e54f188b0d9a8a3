"""List the built-in material cards."""

from dataclasses import dataclass
from functools import partial

from reduction.materials.card import Material
from reduction.materials.library import built_in_materials, load_material
from reduction.streaming.progress import Progress
from reduction.units import System, format_quantity
from rig.analyses.result import Result
from rig.render.material import describe_card, methods_of
from rig.render.summary import Listing, Summary


@dataclass(frozen=True)
class Options:
    pass


def run(options: Options, progress: Progress | None = None) -> Result:
    cards = [load_material(name) for name in built_in_materials()]
    return Result(partial(_summary, cards), lambda: {"materials": list(map(describe_card, cards))})


def _summary(cards: list[Material], system: System) -> Summary:
    def stress(value: float | None) -> str:
        return "-" if value is None else format_quantity(value, "stress", system)

    rows = [
        [card.name, card.family or "-", stress(card.E), stress(card.ultimate), methods_of(card)]
        for card in cards
    ]
    return Summary(
        "Materials",
        listings=[Listing("Built-in cards", ["Name", "Family", "E", "Ultimate", "Methods"], rows)],
        notes=["rig material show NAME gives a card's constants and their sources."],
    )
