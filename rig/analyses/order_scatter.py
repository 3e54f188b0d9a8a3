"""How much a test's predicted damage depends on its random order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import named, refusal
from reduction.fatigue.damage import assess_damage
from reduction.streaming.progress import Progress, part_of
from reduction.units import format_count, format_number
from rig.control.live_damage import damage_options
from rig.control.setup import Setup
from rig.render.summary import Chart, Listing, Series, Summary

MOST_SEEDS = 10_000


@dataclass(frozen=True, eq=False)
class SeedScatter:
    """The damage of the whole test, or of one pass if it runs until the specimen breaks."""

    method: str
    seeds: range
    damage: FloatArray
    random: bool  # false: the order is fixed, and one seed stands for all
    warnings: Sequence[str] = ()

    @property
    def variation(self) -> float:
        """The sample standard deviation over the mean."""
        mean = self.damage.mean()
        return float(self.damage.std(ddof=1) / mean) if mean and len(self.damage) > 1 else 0.0

    def to_json(self) -> dict[str, Any]:
        rows = zip(self.seeds, self.damage.tolist(), strict=True)
        return {
            "method": self.method,
            "random": self.random,
            "mean": self.damage.mean(),
            "min": self.damage.min(),
            "max": self.damage.max(),
            "variation": self.variation,
            "rows": [{"seed": seed, "damage": damage} for seed, damage in rows],
        }


def damage_by_seed(setup: Setup, count: int, progress: Progress | None = None) -> SeedScatter:
    """The test with each of the seeds 1 to `count` in place of its own."""
    if not 2 <= count <= MOST_SEEDS:
        raise refusal("seeds", f"must be from 2 to {MOST_SEEDS:,}, but it is {count}.")
    setup = setup.planned(f"{named('seeds')}: a tension test has no random order.")
    if setup.material is None:
        cause = f"{named('seeds')} predicts damage, and needs this key."
        raise setup.refusal("specimen.material", cause)
    seeds = range(1, (count if setup.plan.random else 1) + 1)
    results, broken = [], []
    for seed in seeds:
        test = replace(setup, plan=setup.plan.reseeded(seed))
        part = part_of(progress, (seed - 1) / len(seeds), seed / len(seeds))
        result = assess_damage(test.history(None), None, damage_options(setup), part)
        results.append(result.damage)
        if result.fracture:
            broken.append(seed)
    warnings = [f"{len(broken)} of the {len(seeds)} seeds give a static failure."] if broken else []
    return SeedScatter(result.method, seeds, np.array(results), setup.plan.random, warnings)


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
