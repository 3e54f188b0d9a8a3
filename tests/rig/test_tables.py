import pytest
from rich.console import Console

from rig.render.summary import Listing
from rig.render.terminal import listing_tables

COLUMNS = ("Sample", "Peak (%)", "Valley (%)", "Local peak (MPa)", "R", "Life", "Damage", "Remark")
ROW = (
    "1",
    "0.6759",
    "-0.452",
    "654.9",
    "-0.648",
    "5,500",
    "9.0915e-05",
    "[red]as found by rainflow",
)


@pytest.mark.parametrize("width", range(28, 110, 3))
def test_no_number_is_broken_or_cut_at_any_width(width):
    console = Console(width=width)
    with console.capture() as drawn:
        console.print(*listing_tables(Listing("", COLUMNS, [ROW]), width))
    assert set(ROW[:-1]) <= set(drawn.get().split())
    assert "[red]" in drawn.get()
