"""The lives of all the nodes of a model, on all cores, with only the worst kept in memory.

Every node has a quick search, which can miss a narrow peak of damage. So those that could be among
the worst are then searched densely, and only after that is any life given out.
"""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.errors import InputError
from reduction.fatigue.result import DamageResult
from reduction.multiaxial.damage_table import cores
from reduction.multiaxial.node_fatigue import NodeAnalysis, NodeCriterion, NodeLives
from reduction.streaming.progress import Progress
from reduction.streaming.spool import Spool

WORST = 10

_SHORTLIST = 200  # nodes that are searched densely, at most
_QUICK_FRACTION = 0.5  # of a node's damage: the quick search is trusted to find this much
_CLOSE = 0.97  # of an amplitude; at an endurance limit it is this that decides, not the damage
_DECADES = np.arange(-12, 30.01, 0.05)  # of life in passes


@dataclass(frozen=True, eq=False)
class NodesResult:
    life: DamageResult  # of the worst node, on its critical plane
    criterion: NodeCriterion
    worst: NodeLives  # the worst first
    nodes: int
    damaged: int  # nodes with a finite life, the broken ones included
    broken: int
    spread: tuple[FloatArray, FloatArray]  # passes, and the nodes whose life is no longer
    dense: int  # nodes that were searched densely
    quick_fraction: float | None  # of a dense search's damage, the least that the quick one found
    parts: Sequence[str] = ()  # of the worst nodes, if the table names any

    @property
    def warnings(self) -> Sequence[str]:
        return self.life.warnings

    def to_json(self) -> dict[str, Any]:
        worst = self.worst
        rows = [
            {
                "node": int(worst.node[k]),
                "damage": float(worst.damage[k]),
                "passes": float(worst.passes[k]) if worst.passes[k] < np.inf else None,
                "amplitude_MPa": float(worst.amplitude[k]),
                "mean_MPa": float(worst.mean[k]),
                "normal": None if self.criterion == "effective" else worst.normal[k].tolist(),
                "part": self.parts[k] if self.parts else None,
            }
            for k in range(len(worst.node))
        ]
        return self.life.to_json() | {
            "criterion": self.criterion,
            "node": rows[0]["node"],
            "normal": rows[0]["normal"],
            "nodes": self.nodes,
            "damaged_nodes": self.damaged,
            "fractured_nodes": self.broken,
            "densely_searched_nodes": self.dense,
            "quick_search_share": self.quick_fraction,
            "worst_nodes": rows,
            "part": rows[0]["part"],
        }


def _solved(
    analysis: NodeAnalysis,
    chunks: Iterable[tuple[FloatArray, FloatArray]],
    pool: ThreadPoolExecutor,
    ahead: int,
) -> Iterator[NodeLives]:
    """Batches in their order. Reading stays only a few batches ahead of the answers."""
    waiting: deque[Future[NodeLives]] = deque()
    for nodes, stresses in chunks:
        for start in range(0, len(nodes), analysis.batch):
            batch = slice(start, start + analysis.batch)
            waiting.append(pool.submit(analysis.solve, nodes[batch], stresses[batch]))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def _shortlist(
    batches: Iterable[NodeLives], kept_in: Spool, count: Callable[[int], None]
) -> tuple[NodeLives, IntArray, int]:
    """Keep the batches. Give the worst nodes in order, their rows, and the count of all.

    There is one more than the shortlist, to show whether that was long enough.
    """
    worst, rows, total = None, np.empty(0, np.int64), 0
    for lives in batches:
        data = pickle.dumps(lives)
        kept_in.append(np.frombuffer(len(data).to_bytes(8) + data, np.uint8))
        worst = worst.joined(lives) if worst else lives
        rows, total = np.append(rows, total + np.arange(len(lives.node))), total + len(lives.node)
        kept = worst.ranking()[: _SHORTLIST + 1]
        worst, rows = worst.take(kept), rows[kept]
        count(total)
    if worst is None:
        raise InputError("there are no nodes.")
    return worst, rows, total


def _rivals(lives: NodeLives, place: int) -> IntArray:
    """The rows that a dense search could raise to this place in the ranking."""
    bar = lives.ranking()[:place][-1]
    damage, amplitude = lives.pass_damage, lives.amplitude
    harmless = (damage == 0) & (amplitude > _CLOSE * amplitude[bar])
    return np.flatnonzero((damage > _QUICK_FRACTION * damage[bar]) | harmless)


def _search_densely(
    analysis: NodeAnalysis, worst: NodeLives, pool: ThreadPoolExecutor, progress: Progress
) -> IntArray:
    """Correct `worst` in place, and give the rows that were searched."""
    searched = np.empty(0, np.int64)
    while analysis.dense_plans:
        waiting = np.setdiff1d(_rivals(worst, WORST), searched)[: _SHORTLIST - len(searched)]
        if not len(waiting):
            break
        rows = waiting[:WORST, None]  # a few at a time, since each may raise the bar
        found = pool.map(analysis.search_densely, [worst.take(row) for row in rows])
        for row, lives in zip(rows, found, strict=True):
            worst.put(row, lives)
            searched = np.append(searched, row)
            progress(len(searched) / _SHORTLIST)
    return searched


def _replayed(kept: Spool, total: int, rows: IntArray, dense: NodeLives) -> Iterator[NodeLives]:
    """The batches that were kept, with `dense` in place of those rows."""
    start = place = 0
    while start < total:
        size = int.from_bytes(kept.read(place, 8).tobytes())
        lives: NodeLives = pickle.loads(kept.read(place + 8, size).data)
        place += 8 + size
        here = np.flatnonzero((rows >= start) & (rows < start + len(lives.node)))
        lives.put(rows[here] - start, dense.take(here))
        start += len(lives.node)
        yield lives


def survey_nodes(
    analysis: NodeAnalysis,
    chunks: Iterable[tuple[FloatArray, FloatArray]],
    sink: Callable[[NodeLives], None] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    expected: int = 1,
) -> NodesResult:
    """Solve chunks of node numbers and their stresses. `sink` is given every batch, in order.

    `expected` is about how many nodes there are, for `progress`.
    """
    threads, report = jobs or cores(), progress or (lambda done: None)
    broken, counts = 0, np.zeros(len(_DECADES))
    kept = Spool(dtype=np.uint8)
    pool = ThreadPoolExecutor(threads)
    try:
        batches = _solved(analysis, chunks, pool, 2 * threads)
        worst, rows, nodes = _shortlist(
            batches, kept, lambda done: report(0.9 * done / max(expected, done))
        )
        quick = worst.pass_damage.copy()
        dense = _search_densely(analysis, worst, pool, lambda done: report(0.9 + done / 10))
    finally:
        pool.shutdown(cancel_futures=True)
    for lives in _replayed(kept, nodes, rows[dense], worst.take(dense)):
        finite = lives.passes[lives.passes < np.inf]
        bins = (10 ** _DECADES[:-1]).searchsorted(finite)
        counts += np.bincount(bins, minlength=len(counts))
        broken += int((finite == 0).sum())
        if sink:
            sink(lives)
    report(1.0)

    listed = worst.take(worst.ranking()[:WORST])
    life, warnings, notes = analysis.examine(listed), [], []
    if broken:
        warnings.append(
            f"{broken:,} of the {nodes:,} nodes fail at once. Check the loads and the units."
        )
    hurt = dense[(worst.pass_damage[dense] > 0) & (quick[dense] < np.inf)]
    found = float((quick[hurt] / worst.pass_damage[hurt]).min()) if len(hurt) else None
    if len(dense) == _SHORTLIST and len(hurt) and len(np.setdiff1d(_rivals(worst, 1), dense)):
        warnings.append(
            f"More than {_SHORTLIST} nodes are close to the worst, and only that many are searched "
            "densely, so another may have a shorter life. To be sure, run the nodes with under "
            f"{1 / _QUICK_FRACTION:g} times this life again, {_SHORTLIST} at a time."
        )
    if found is not None and len(dense) < nodes:
        notes.append(
            f"The {len(dense)} worst nodes were searched densely for their planes. The quick "
            f"search, which is all that the others had, found at least {int(100 * found)} % of the "
            "damage at those. At the others it may have missed as much, or more."
        )
    life = replace(life, warnings=[*warnings, *life.warnings], notes=[*life.notes, *notes])
    shown = np.flatnonzero(counts[1:-1]) + 1
    spread = 10 ** _DECADES[shown], counts.cumsum()[shown]
    damaged = int(counts.sum())
    return NodesResult(
        life, analysis.criterion, listed, nodes, damaged, broken, spread, len(dense), found
    )
