"""The plan of a test: every peak and valley that the machine is to reach, in order."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import FloatArray
from reduction.counting.turning_points_numpy import turning_indices
from reduction.errors import InputError
from reduction.history import History
from reduction.units import format_count
from rig.loading.kinds import BUILDERS, LoadingPass
from rig.loading.load_level import LoadBasis
from rig.loading.programme import BLOCK, CycleRows, turning_points
from rig.loading.section import Loading
from rig.loading.serialise import restore, store

_MOST_SCANNED = 100_000_000  # points that have to be made to learn a pass's length and extremes


@dataclass(frozen=True)
class PlannedLevel:
    """The cycles to one peak load in the whole test; in one pass if it runs until the break."""

    load: float  # N
    label: str
    planned: int
    specified: float  # before rounding or sampling


@dataclass(frozen=True)
class _PassOutline:
    """One pass, with both its ends."""

    size: int
    peak: float
    valley: float
    head: FloatArray  # the first two points
    tail: FloatArray  # the last two


@dataclass(frozen=True, eq=False)
class Plan:
    """One pass and its repeats, in newtons. Every pass is the same."""

    one_pass: LoadingPass
    passes: int | None  # None: until the specimen breaks
    seed: int
    limit_load: float | None = None
    area: float | None = None
    seed_drawn: bool = False

    @property
    def random(self) -> bool:
        """Whether the seed matters."""
        return self.one_pass.programme.random

    @property
    def description(self) -> str:
        seed = f" (seed {self.seed})" if self.random else ""
        if self.passes is None:
            return f"{self.one_pass.title}{seed}, repeated until the specimen breaks"
        return f"{self.one_pass.title}{seed}" + f", {self.passes:,} passes" * (self.passes > 1)

    @property
    def peak(self) -> float:
        return self._outline.peak

    @property
    def valley(self) -> float:
        return self._outline.valley

    @property
    def reference(self) -> float:
        """The load that is 100 %."""
        return self.limit_load or max(abs(self.peak), abs(self.valley))

    @property
    def pass_hours(self) -> float | None:
        return self.one_pass.hours

    @property
    def pass_flights(self) -> float | None:
        return self.one_pass.flights

    @property
    def pass_points(self) -> int:
        """Points from one pass to the same place in the next; of the test, if it has one pass."""
        return len(self._span(self.passes == 1, self.passes == 1))

    @property
    def points(self) -> int | None:
        if self.passes is None:
            return None
        return len(self._span(True, True)) + (self.passes - 1) * len(self._span(False, False))

    @property
    def warnings(self) -> list[str]:
        warnings = list(self.one_pass.warnings)
        missed = [level.label for level in self.levels if level.specified and not level.planned]
        if missed:
            warnings.append(f"This sequence has no cycle at {', '.join(missed)}.")
        programme = self.one_pass.programme
        if isinstance(programme, CycleRows) and (lost := programme.size - self._outline.size):
            warnings.append(
                "Some cycles lie wholly above or below the next, so each pass goes through "
                f"{format_count(lost, 'point')} without a reversal."
            )
        return warnings

    @cached_property
    def levels(self) -> tuple[PlannedLevel, ...]:
        programme, passes = self.one_pass.programme, self.passes or 1
        if not isinstance(programme, CycleRows):
            return ()
        loads, rows = np.unique(programme.peaks, return_inverse=True)
        if programme.indexed and programme.order != "sampled":
            planned = np.bincount(rows, programme.totals).astype(np.int64)
        else:
            planned, before = np.zeros(len(loads), dtype=np.int64), self._outline.head[1:]
            for block in turning_points(programme, self.seed):
                peaks = block[np.diff(block, prepend=before) > 0]
                planned += np.bincount(np.searchsorted(loads, peaks), minlength=len(loads))
                before = block[-1:]
        specified = np.bincount(rows, programme.specified)
        return tuple(
            PlannedLevel(
                load, self.one_pass.labels[load], int(cycles) * passes, float(asked) * passes
            )
            for load, cycles, asked in zip(loads.tolist(), planned, specified, strict=True)
        )

    @cached_property
    def _outline(self) -> _PassOutline:
        programme = self.one_pass.programme
        if isinstance(programme, CycleRows) and programme.indexed and programme.order != "sampled":
            size, used = programme.size, programme.totals > 0
            head, tail = (programme.part(self.seed, first, first + 2) for first in (0, size - 2))
            peak, valley = float(programme.peaks[used].max()), float(programme.valleys[used].min())
            return _PassOutline(size, peak, valley, head, tail)
        if programme.size > _MOST_SCANNED:
            raise InputError(
                f"loading: a pass of this kind may have {_MOST_SCANNED:,} points, and this has "
                f"{programme.size:,}. Make it shorter, and repeat it with passes."
            )
        size, peak, valley, head, tail = 0, -np.inf, np.inf, np.empty(0), np.empty(0)
        for block in turning_points(programme, self.seed):
            size += len(block)
            peak, valley = max(peak, float(block.max())), min(valley, float(block.min()))
            head, tail = np.append(head, block[:2])[:2], np.append(tail, block[-2:])[-2:]
        return _PassOutline(size, peak, valley, head, tail)

    def _span(self, first: bool, last: bool) -> range:
        """The points of a pass that still turn when it follows zero load, or another pass."""
        outline = self._outline
        joint = turning_indices(np.concatenate([outline.tail, outline.head])).tolist()
        opens = 1 in turning_indices(np.append(0.0, outline.head)) if first else 2 in joint
        return range(0 if opens else 1, outline.size - (0 if last or 1 in joint else 1))

    def _blocks(self, span: range) -> Iterator[FloatArray]:
        left = len(span)
        for block in turning_points(self.one_pass.programme, self.seed, span.start):
            if left <= 0:
                return
            yield block[:left]
            left -= len(block)

    def targets(self, start: int = 0) -> Iterator[FloatArray]:
        """Peaks and valleys in turn, from point number `start`. The load starts and ends at zero.

        A point that the load only passes, on its way from zero or between passes, is left out.
        """
        if self.points is not None and start >= self.points:
            return
        opening = self._span(True, self.passes == 1)
        yield from self._blocks(opening[start:])
        if self.passes == 1:
            return
        middle, closing = self._span(False, False), self._span(False, True)
        done, start = divmod(max(start - len(opening), 0), len(middle))
        if self.passes is not None and done > self.passes - 2:  # the last pass's extra point
            done, start = done - 1, start + len(middle)
        held = np.concatenate(list(self._blocks(middle))) if len(middle) <= BLOCK else None
        for number in count(done + 2):
            if number == self.passes:
                yield from self._blocks(closing[start:])
                return
            yield from self._blocks(middle[start:]) if held is None else [held[start:].copy()]
            start = 0

    def history(self, passes: int | None = 1) -> History:
        """The loads of so many passes; with None, of the whole test if it has an end."""
        passes = passes or self.passes or 1
        plan = self if passes == self.passes else replace(self, passes=passes)
        first, last = next(plan.targets())[0], plan._outline.tail[1]
        # The first cycle is whole if it starts where the load, rising from zero, passes its valley.
        starts = [low for low in (plan._outline.head[0], last) if 0 <= low / first < 1]

        def chunks() -> Iterator[FloatArray]:
            parts, size = [np.array(starts[:1])], 0
            for block in plan.targets():
                if size >= 16 * BLOCK:
                    yield np.concatenate(parts)
                    parts, size = [], 0
                parts.append(block)
                size += len(block)
            yield np.concatenate(parts)

        notes = [f"Loading: {self.description}.", *self.one_pass.notes]
        if passes != self.passes and passes == 1:
            notes.append("The history is one pass of it.")
        if self.random and self.seed_drawn:
            notes.append("The test file has no seed, so a run will draw another order.")
        return History(
            chunks,
            "force",
            self.one_pass.title,
            samples=(plan.points or 0) + len(starts[:1]),
            hours=self.pass_hours and self.pass_hours * passes,
            flights=self.pass_flights and self.pass_flights * passes,
            area=self.area,
            notes=tuple(notes),
            warnings=self.warnings,
            pass_of="loading" if passes == 1 else "test",
            planned=(self.valley, self.peak),
        )

    def reseeded(self, seed: int) -> Self:
        return replace(self, seed=seed, seed_drawn=False)

    def stored(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """JSON and arrays from which `restore_plan` makes the same plan, with no other file."""
        arrays: dict[str, NDArray[Any]] = {}
        one = self.one_pass
        plan = {
            "programme": store(one.programme, "pass", arrays),
            "labels": list(one.labels.items()),
            "extremes": [self.valley, self.peak],  # for readers that cannot restore the plan
            **{key: getattr(one, key) for key in ("title", "hours", "flights")},
            **{key: getattr(self, key) for key in ("passes", "seed", "limit_load", "area")},
        }
        return plan, arrays


def restore_plan(stored: Mapping[str, Any], arrays: Mapping[str, Any]) -> Plan:
    programme = restore(stored["programme"], "pass", arrays)
    one = LoadingPass(
        programme, stored["title"], stored["hours"], stored["flights"], dict(stored["labels"])
    )
    return Plan(one, stored["passes"], stored["seed"], stored["limit_load"], stored["area"])


def make_plan(loading: Loading, folder: Path, area: float | None) -> Plan:
    """The plan of a [loading] table whose paths start at `folder`, for a section of `area` mm^2.

    Errors name the key; the caller adds the test file's name.
    """
    basis = LoadBasis(area)
    if loading.limit_load is not None:
        basis = LoadBasis(area, basis.newtons(loading.limit_load, "loading.limit_load"))
        if loading.limit_load.value <= 0:
            raise InputError(
                f"loading.limit_load: must be greater than zero, but it is {loading.limit_load}."
            )
    plan = Plan(
        BUILDERS[loading.kind](loading, folder, basis),
        passes=loading.passes if isinstance(loading.passes, int) else None,
        seed=secrets.randbits(32) if loading.seed is None else loading.seed,
        limit_load=basis.limit_load,
        area=area,
        seed_drawn=loading.seed is None,
    )
    if not plan.valley < plan.peak:
        raise InputError("loading: the load never changes, so there is no cycle to apply.")
    return plan
