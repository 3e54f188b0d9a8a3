"""A whole count of a history: its cycles, and the curves and figures that come from them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from reduction.arguments import check_fields
from reduction.arrays import FloatArray
from reduction.counting.cycles import Cycles
from reduction.counting.histograms import Crossings, Histogram, LevelGroup, Matrix
from reduction.counting.rainflow import RainflowCounter
from reduction.counting.turning_point_store import TurningPoints
from reduction.history import UNITS, History, HistoryKind
from reduction.options import SIZE, Limits, Option
from reduction.streaming.progress import Progress, part_of


@dataclass(frozen=True)
class CountOptions:
    """How to count. `gate` and `bin_width` are in the history's unit."""

    repeat: Annotated[
        bool, Option("The history is a repeating block: close every loop.", label="Repeating block")
    ] = False
    range_pair: Annotated[bool, Option("Count range pairs, not rainflow cycles.")] = False
    gate: float = 0.0
    bin_width: float | None = None
    slopes: Annotated[
        Sequence[float],
        Option(
            "S-N slope of an equivalent range.", None, Limits(0.5, 100), form="M", label="Slope"
        ),
    ] = (3.0, 5.0, 8.0)
    equivalent_cycles: Annotated[
        float | None,
        Option("The cycles of the equivalent range.", limits=SIZE, blank="as many as counted"),
    ] = None

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, eq=False)
class CountResult:
    """Values are in the history's unit."""

    name: str
    kind: HistoryKind
    options: CountOptions
    samples: int
    turning_points: int
    lowest: float | None
    highest: float | None
    cycles: float
    half_cycles: int
    equivalent_ranges: dict[float, float]  # by slope
    levels: Sequence[LevelGroup]
    exceedance: tuple[FloatArray, FloatArray]  # range, cycles at or above it
    matrix: Matrix
    crossings: Crossings
    record: TurningPoints  # from which `rows` are counted again, so that none is held
    notes: Sequence[str]
    warnings: Sequence[str]

    def rows(self) -> Iterator[Cycles]:
        """Every cycle, some at a time."""
        counter = RainflowCounter(self.record.gate)
        yield from _closed(counter, self.record, None)
        yield _residue(counter, self.record, self.options)

    def _json_rows(self) -> Iterator[dict[str, float]]:
        for cycles in self.rows():
            columns = cycles.columns()
            for row in zip(*(column.tolist() for column in columns.values()), strict=True):
                yield dict(zip(columns, row, strict=True))

    def to_json(self, *, lazy: bool = False) -> dict[str, Any]:
        """If `lazy`, `rows` is an iterator, which takes no memory."""
        plain = ("name", "cycles", "half_cycles", "samples", "turning_points", "lowest", "highest")
        cycles = self.options.equivalent_cycles or self.cycles
        ranges, exceeded = self.exceedance
        return {
            **{key: getattr(self, key) for key in plain},
            "counting": "range-pair" if self.options.range_pair else "rainflow",
            "repeat": self.options.repeat,
            "gate": self.options.gate,
            "unit": UNITS[self.kind],
            "rows": self._json_rows() if lazy else list(self._json_rows()),
            "equivalent": [
                {"slope": slope, "cycles": cycles, "range": span}
                for slope, span in self.equivalent_ranges.items()
            ],
            "exceedance": {"range": ranges.tolist(), "cycles": exceeded.tolist()},
            "crossings": {
                "level": self.crossings.levels.tolist(),
                "count": self.crossings.counts.tolist(),
            },
            "matrix": {
                "range_edges": self.matrix.ranges.edges.tolist(),
                "mean_edges": self.matrix.means.edges.tolist(),
                "count": self.matrix.counts.tolist(),
            },
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def pair_residue(counter: RainflowCounter) -> Cycles:
    """The range pairs (ASTM E1049, 5.4.3) left when the rainflow loops, which are pairs, are out.

    The residue is read forwards, and what remains of it backwards. A last lone range is a half.
    """
    values = counter.residue.tolist()
    pairs: list[tuple[int, int]] = []
    left = list(range(len(values))) if len(counter.unclosed()) else []
    for _ in ("forwards", "backwards"):
        stack: list[int] = []
        for new in left:
            if len(stack) > 1 and (
                abs(values[new] - values[stack[-1]]) >= abs(values[stack[-1]] - values[stack[-2]])
            ):
                pairs.append((stack.pop(), stack.pop()))
            stack.append(new)
        left = stack[::-1]
    count = [1.0] * len(pairs)
    if len(left) == 2:
        pairs.append((left[0], left[1]))
        count.append(0.5)
    first, second = np.sort(np.array(pairs, dtype=np.int64).reshape(-1, 2)).T
    index, points = counter.residue_index, counter.residue
    return Cycles(index[first], index[second], points[first], points[second], np.array(count))


def _closed(
    counter: RainflowCounter, record: TurningPoints, progress: Progress | None
) -> Iterator[Cycles]:
    for values, index in record.play(progress):
        cycles = record.weigh(counter.advance(values, index).cycles())
        yield cycles if record.counts is None else cycles.take(cycles.count > 0)


def _residue(counter: RainflowCounter, record: TurningPoints, options: CountOptions) -> Cycles:
    if record.counts is not None:
        return counter.unclosed().take(slice(0))
    if options.range_pair and not options.repeat:
        return pair_residue(counter)
    return counter.unclosed(options.repeat)


def count_record(
    history: History, record: TurningPoints, options: CountOptions, progress: Progress | None = None
) -> CountResult:
    """As `count_history`, on a history that has been read into `record`."""
    lowest, highest = (record.lowest, record.highest) if record.samples else (0.0, 0.0)
    span, counter = highest - lowest, RainflowCounter(record.gate)
    matrix, ranges = Matrix(lowest, highest, options.bin_width), Histogram(0.0, span)
    crossings = Crossings(matrix.means.edges)
    sums = dict.fromkeys(options.slopes, 0.0)

    def add(cycles: Cycles) -> None:
        matrix.add(cycles)
        ranges.add(cycles.range, cycles.count)
        for slope in sums:
            sums[slope] += float((cycles.count * (cycles.range / span) ** slope).sum())

    for cycles in _closed(counter, record, progress):
        add(cycles)
        crossings.add(cycles, counted=record.counts is not None)
    residue = _residue(counter, record, options)
    add(residue)
    if record.counts is None:
        crossings.add(counter.unclosed(options.repeat))
    total = float(matrix.counts.sum())
    reference = options.equivalent_cycles or total
    return CountResult(
        name=history.name,
        kind=history.kind,
        options=options,
        samples=record.samples,
        turning_points=len(record) if record.counts is None else math.ceil(2 * total),
        lowest=lowest if record.samples else None,
        highest=highest if record.samples else None,
        cycles=total,
        half_cycles=int((residue.count < 1).sum()),
        equivalent_ranges={m: span * (s / reference) ** (1 / m) for m, s in sums.items() if total},
        levels=ranges.levels(),
        exceedance=ranges.exceedance(),
        matrix=matrix,
        crossings=crossings,
        record=record,
        notes=history.notes,
        warnings=[*history.warnings, *([] if total else ["The history has no cycles."])],
    )


def count_history(
    history: History, options: CountOptions | None = None, progress: Progress | None = None
) -> CountResult:
    """Count a history in flat memory.

    The equivalent range for the slope m is (sum of count * range^m / cycles)^(1/m).
    """
    options = options or CountOptions()
    record = TurningPoints.of(history, options.gate, part_of(progress, 0, 0.7))
    return count_record(history, record, options, part_of(progress, 0.7, 1))
