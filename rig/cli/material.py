"""`rig material`, and the output of any command that saves a card."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol

import typer

from rig.cli import options as opt
from rig.cli.famsh import import_materials as import_materials
from rig.cli.output import draw, present, say

if TYPE_CHECKING:
    from rig.analyses.cards import SavedCard
    from rig.render.summary import Summary

material = typer.Typer(
    help="List, show and estimate material cards.", no_args_is_help=True, rich_markup_mode=None
)

material.command("import")(import_materials)


class _Result(Protocol):
    def to_json(self) -> Mapping[str, Any]: ...


def present_saving(
    summary: "Summary",
    result: _Result,
    as_json: bool,
    plot: Path | None,
    inputs: Sequence[Path],
    save: "Callable[[], SavedCard] | None",
    report: opt.ReportOrder | None = None,
) -> None:
    """Draw, then save, then print: a plot that cannot be written leaves the card untouched."""
    from rig.analyses.cards import with_saved_card

    draw(summary, plot, inputs, report)
    card = save() if save else None
    summary = with_saved_card(summary, card)
    data = {**result.to_json(), "warnings": list(summary.warnings)}
    present(summary, {**data, "written": [card.path] if card else []} if as_json else None)


@material.command("list")
def list_cards(units: opt.Units = "si", as_json: opt.Json = False) -> None:
    """List the built-in cards."""
    from rig.jobs.material import describe_card, list_materials
    from rig.views.material import summarise_materials

    cards = list_materials()
    data = {"materials": [describe_card(card) for card in cards]}
    present(summarise_materials(cards, units), data if as_json else None)


@material.command()
def show(
    name: Annotated[
        str, typer.Argument(metavar="NAME|FILE", help="A built-in material, or a card.")
    ],
    save: Annotated[
        Path | None, opt.text_option("--save", "CARD", "Write a copy of the card, to edit.")
    ] = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Check a card, and show its constants and their sources."""
    from reduction.materials.library import load_material
    from rig.analyses.cards import CardTarget
    from rig.jobs.material import describe_card
    from rig.views.material import summarise_material

    card = load_material(name)
    summary = summarise_material(card, units)
    if save:
        CardTarget.at(save, name).write({})
        say(f"Saved to {save}.")
    data = {**describe_card(card), "written": [save] if save else [], "warnings": summary.warnings}
    present(summary, data if as_json else None)


@material.command()
def estimate(
    ultimate: Annotated[
        str | None, opt.text_option("--ultimate", "Q", 'The ultimate strength, such as "800 MPa".')
    ] = None,
    family: Annotated[
        str | None, opt.text_option("--family", "NAME", "Such as steel, aluminium or titanium.")
    ] = None,
    rule: Annotated[
        Literal["baumel-seeger", "manson", "modified-manson", "90-50"],
        typer.Option("--rule", help="How to estimate."),
    ] = "baumel-seeger",
    modulus: opt.Modulus = None,
    reduction_of_area: Annotated[
        str | None, opt.text_option("--reduction-of-area", "Q", 'At fracture, such as "40 %".')
    ] = None,
    base: opt.Material = None,
    save: opt.Save = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Estimate fatigue constants from the ultimate strength, where there are no fatigue tests."""
    from rig.jobs.material import estimate_material, save_estimate, starting_card
    from rig.views.material import summarise_estimate

    result = estimate_material(
        rule,
        starting_card(base, save),
        ultimate=opt.quantity("--ultimate", ultimate, "stress"),
        family=family,
        modulus=opt.quantity("--modulus", modulus, "stress"),
        reduction_of_area=opt.quantity("--reduction-of-area", reduction_of_area, "ratio"),
    )
    saver = partial(save_estimate, result, save, base) if save else None
    present_saving(summarise_estimate(result, units), result, as_json, None, (), saver)
