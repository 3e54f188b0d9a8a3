"""The scatter of predicted damage over seeds, added to a test's check."""

from dataclasses import replace

import numpy as np

from reduction.units import format_count, format_number
from rig.analyses.order_scatter import SeedScatter
from rig.render.summary import Chart, Listing, Series, Summary


def with_seeds(summary: Summary, scatter: SeedScatter) -> Summary:
    if not scatter.random:
        note = "This loading has a fixed order, so every seed gives the same damage."
        return replace(summary, notes=[*summary.notes, note])
    damage, mean = scatter.damage, float(scatter.damage.mean())
    ranked = np.argsort(damage, kind="stable")
    picks = {"Lowest": ranked[0], "Middle": ranked[len(ranked) // 2], "Highest": ranked[-1]}
    rows = [
        (
            name,
            str(scatter.seeds[place]),
            format_number(damage[place]),
            f"{100 * (damage[place] / mean - 1) if mean else 0:+.2f} %",
        )
        for name, place in picks.items()
    ]
    spread = f"mean {format_number(mean)}, standard deviation {100 * scatter.variation:.2g} %"
    listing = Listing("Damage by seed", ("", "Seed", "Damage", "From the mean"), rows)
    series = [Series("", np.array(scatter.seeds, dtype=np.float64), damage, "points")]
    return replace(
        summary,
        facts=[*summary.facts, (f"Over {format_count(len(damage), 'seed')}", spread)],
        listings=[*summary.listings, listing],
        charts=[*summary.charts, Chart("Damage by seed", "Seed", "Damage", series)],
        warnings=[*summary.warnings, *scatter.warnings],
    )
