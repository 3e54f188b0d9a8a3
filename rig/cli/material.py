"""The output of any command that saves a card."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from rig.cli import options as opt
from rig.cli.output import draw, present

if TYPE_CHECKING:
    from rig.analyses.cards import SavedCard
    from rig.render.summary import Summary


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
