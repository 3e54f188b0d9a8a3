"""Scale and combine: stress-life at every node of an elastic model (Quick Fatigue Tool, A1.2)."""

from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.counting.turning_points import turning_points
from reduction.errors import InputError, refusal
from reduction.fatigue.endurance import apply_endurance
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import DamageResult
from reduction.history import History
from reduction.materials.card import Material
from reduction.multiaxial.criteria import CRITERIA, criterion_warnings, non_proportionality
from reduction.multiaxial.mohr import as_matrix, extremes_sum, upright
from reduction.multiaxial.node_search import (
    Plan,
    climb,
    combine,
    damaging_ranges,
    dense_plans,
    quick_plan,
)
from reduction.multiaxial.plane_model import PlaneAnalysis, PlaneRecord
from reduction.multiaxial.plane_rainflow import count_signal, joined, open_extras

NodeCriterion = Literal["brown-miller", "normal-stress", "effective"]

# Takes a stress to a vector whose length is its von Mises value.
_DEVIATOR = np.sqrt(3) * np.array(
    [[0.5, -0.5, 0, 0, 0, 0], np.array([0.5, 0.5, -1, 0, 0, 0]) / np.sqrt(3), *np.eye(6)[3:]]
)
_CLOSED, _HALF, _SETTLED = range(3)


@kernel
def _count(weights: FloatArray, loads: FloatArray) -> tuple[IntArray, FloatArray]:
    """Count each node's `weights` times the loads, applied once and then again.

    Gives rows of the node, the two tips and the sort of each cycle, in the order of closing; and
    what each bears out of phase.
    """
    points, filled = loads.shape[1], 0
    cycles = np.empty((4, 2 * (points + 1) * len(weights)), np.int64)
    extras = np.empty(cycles.shape[1])
    for node in range(len(weights)):
        rows = combine(weights[node], loads)
        once = count_signal(rows[0], rows[1:], np.empty((0, 4)), 0.0)
        kept, held = once.kept, len(once.kept)
        again = joined(rows, kept, points)
        for row in range(len(rows)):
            for k in range(points):
                again[row, held + k] = rows[row, k]
        later = count_signal(again[0], again[1:], once.spans, 0.0)
        halves = open_extras(again[0], again[1:], once.spans, held - 2)
        for sort in range(3):
            extra = once.extra if sort == _CLOSED else halves if sort == _HALF else later.extra
            for k in range(len(extra)):
                if sort == _CLOSED:
                    i, j = once.first[k], once.second[k]
                elif sort == _HALF:
                    i, j = kept[k], kept[k + 1]
                else:
                    i, j = later.first[k], later.second[k]
                    i, j = kept[i] if i < held else i - held, kept[j] if j < held else j - held
                cycles[0, filled], cycles[1, filled], cycles[2, filled] = node, i, j
                cycles[3, filled], extras[filled] = sort, extra[k]
                filled += 1
    return cycles[:, :filled], extras[:filled]


@kernel
def _endure(life: FloatArray, bounds: IntArray, limits: FloatArray) -> None:
    """Apply the endurance limit. `bounds` has where each sort of each signal's cycles starts."""
    for k in range(0, len(bounds) - 1, 3):
        after = apply_endurance(life[bounds[k] : bounds[k + 1]], limits, len(limits) - 1)
        apply_endurance(life[bounds[k + 1] : bounds[k + 2]], limits, after)
        settled, before = life[bounds[k + 2] : bounds[k + 3]], -1
        while before != after:
            before, after = after, apply_endurance(settled.copy(), limits, after)
        apply_endurance(settled, limits, after)


@dataclass(frozen=True, eq=False)
class NodeLives:
    """An entry for each node. The amplitude and mean, in MPa, are those of its largest cycle."""

    node: FloatArray
    damage: FloatArray
    pass_damage: FloatArray  # infinite for a static failure
    amplitude: FloatArray
    mean: FloatArray
    normal: FloatArray  # of the critical plane; NaN for the effective stress, which has none
    weights: FloatArray  # of the loads, in the signal and in any normal strains beside it
    units: FloatArray  # the stresses of the loads, as those weights take them

    @property
    def passes(self) -> FloatArray:
        passes = np.full(len(self.node), np.inf)
        np.divide(1, self.pass_damage, out=passes, where=self.pass_damage >= 1e-290)
        return passes

    def take(self, rows: IntArray) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def put(self, rows: IntArray, others: Self) -> None:
        """Replace these rows."""
        for name, column in vars(self).items():
            column[rows] = getattr(others, name)

    def joined(self, others: Self) -> Self:
        pairs = zip(vars(self).values(), vars(others).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))

    def ranking(self) -> IntArray:
        """The worst row first; among equal lives, such as endless ones, the most stressed."""
        return np.lexsort((-self.amplitude, -self.pass_damage))

    def keep_worse(self, others: Self) -> None:
        """Of two answers for the same nodes."""
        tied = (others.pass_damage == self.pass_damage) & (others.amplitude > self.amplitude)
        rows = np.flatnonzero((others.pass_damage > self.pass_damage) | tied)
        self.put(rows, others.take(rows))


class NodeAnalysis:
    """One set of load histories, for any number of nodes. Threads can share it.

    `loads` has a row for each load, in multiples of the load that the model was solved for.
    """

    def __init__(
        self,
        loads: FloatArray,
        material: Material,
        options: DamageOptions | None = None,
        criterion: NodeCriterion = "brown-miller",
    ) -> None:
        options = options or DamageOptions()
        if criterion not in (known := get_args(NodeCriterion)):
            raise refusal("criterion", f'"{criterion}" is none of {", ".join(known)}.')
        if options.gate:
            raise InputError("nodes take no gate.")
        loads = np.atleast_2d(np.asarray(loads, dtype=np.float64))
        if not loads.size or not (np.abs(loads) < 1e30).all():
            raise InputError("the loads must be finite numbers, and at least one for each load.")
        self.criterion, self.material, self._plane = criterion, material, CRITERIA.get(criterion)
        self._about = History(lambda: iter(()), "stress", material=material)
        analysis = PlaneAnalysis(self._about, options, self._plane)
        self.options, self._model = analysis.options, analysis.model()
        self._table = self._model.damage_table()
        spans = np.ptp(loads, axis=1)
        self._sizes = np.where(spans > 0, spans, np.abs(loads[:, 0]))
        self._whole = loads / np.where(self._sizes > 0, self._sizes, 1.0)[:, None]
        turns = turning_points(self._whole[0])[0][None] if len(loads) == 1 else self._whole
        self._loads = np.ascontiguousarray(turns)
        self._ranges = damaging_ranges(self._loads, 8)
        self._quick = quick_plan(self._loads, bool(self._plane and self._plane.shear))
        self.dense_plans = dense_plans(self._loads) if self._plane else []
        self.batch = max(1, min(512, (1 << 16) // self._loads.shape[1]))  # nodes to solve at once

    def solve(self, nodes: FloatArray, stresses: FloatArray) -> NodeLives:
        """`stresses` is [node, load, component] in MPa, for xx, yy, zz, xy, yz and xz."""
        units = np.asarray(stresses, dtype=np.float64) * self._sizes[:, None]
        if self._plane is None:
            return self._effective(nodes, units)
        return self._search(nodes, units, self._quick)

    def search_densely(self, lives: NodeLives) -> NodeLives:
        """These nodes, each on the worst plane that any search has found."""
        worst = lives.take(np.arange(len(lives.node)))
        for plan in self.dense_plans:
            worst.keep_worse(self._search(lives.node, lives.units, plan))
        return worst

    def _search(self, nodes: FloatArray, units: FloatArray, plan: Plan) -> NodeLives:
        assert self._plane is not None
        # Hooke's law gives the criterion's strains from the stresses; a normal stress needs none.
        plane, poisson = self._plane, (self.material.poisson or 0.0) * self._plane.shear
        rule = np.array([(1 + poisson) * plane.first, (1 + poisson) * plane.third, -poisson])
        beside = self._beside(units, self._loads)
        frames, weights = climb(
            np.ascontiguousarray(as_matrix(units)),
            self._loads,
            beside[0] if plane.shear else np.empty((len(nodes), 0)),
            *plan,
            rule / plane.gain(poisson),
            self._table,
        )
        normal = (frames[:, 0] + frames[:, 2]) / np.sqrt(2) if plane.shear else frames[:, 0]
        return self._lives(nodes, units, weights, beside, upright(normal))

    def _beside(self, units: FloatArray, loads: FloatArray) -> FloatArray:
        """What cycles need beside their signal, as [row, node, point]: the stress that gives the
        mean, unless that is the signal; and for the effective amplitude, the deviator."""
        if self._plane and not self._plane.shear:
            return np.empty((0, len(units), loads.shape[1]))
        by_component = units.transpose(2, 0, 1)
        if self._plane:
            return extremes_sum(by_component @ loads)[None]
        return np.tensordot([[1, 1, 1, 0, 0, 0], *_DEVIATOR], by_component, 1) @ loads

    def _effective(self, nodes: FloatArray, units: FloatArray) -> NodeLives:
        """Cycles are counted along each large range of the deviator; the worst count is kept."""
        no_plane, best = np.full((len(nodes), 3), np.nan), None
        deviators = (units @ _DEVIATOR.T).transpose(0, 2, 1)
        beside = self._beside(units, self._loads)
        for change in self._ranges:
            along = deviators @ change
            along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-300)
            found = self._lives(nodes, units, along[:, None] @ deviators, beside, no_plane)
            best = best or found
            best.keep_worse(found)
        assert best is not None
        return best

    def _lives(
        self,
        nodes: FloatArray,
        units: FloatArray,
        weights: FloatArray,
        beside: FloatArray,
        normal: FloatArray,
    ) -> NodeLives:
        count = len(nodes)
        (node, first, second, sort), extra = _count(np.ascontiguousarray(weights), self._loads)
        signal = weights[:, 0] @ self._loads
        rows = np.concatenate([signal[None], beside]).reshape(1 + len(beside), -1)
        start = node * self._loads.shape[1]
        tips = rows.take(start + first, 1), rows.take(start + second, 1)
        amplitude, mean = self._model.resolve(*tips)
        amplitude += extra / 2
        life, group = self._model.lives(amplitude, amplitude, mean), 3 * node + sort
        _endure(life, group.searchsorted(np.arange(3 * count + 1)), self._model.limits)
        counts = np.where(sort == _HALF, 0.5, 1.0)
        damage = np.divide(counts, life, out=np.ones(len(life)), where=life > 0)
        sums = np.bincount(group, damage, 3 * count).astype(np.float64).reshape(count, 3)
        broken = np.bincount(node[life == 0], minlength=count) > 0
        largest, its_mean = np.zeros((2, count))
        np.maximum.at(largest, node, amplitude)
        at_largest = amplitude == largest[node]
        its_mean[node[at_largest]] = mean[at_largest]
        once = sums[:, _CLOSED] + sums[:, _HALF]
        settled = np.where(broken, np.inf, sums[:, _SETTLED])
        nodes = np.array(nodes)  # a copy, since rows may be replaced
        return NodeLives(nodes, once, settled, largest, its_mean, normal, weights, units)

    def examine(self, lives: NodeLives) -> DamageResult:
        """The whole result for the first of these nodes."""
        beside = self._beside(lives.units[:1], self._whole)[:, 0]
        signal, *normals = lives.weights[0] @ self._whole
        rows = np.vstack([signal, beside, *normals])
        deviator = _DEVIATOR @ lives.units[0].T @ self._whole
        about = replace(self._about, name=f"node {lives.node[0]:.0f}")
        record = PlaneRecord(lambda: iter([rows]))
        life, by_shear = PlaneAnalysis(about, self.options, self._plane).result(record), 0.0
        comparable = self.criterion != "brown-miller" and self.material.poisson is not None
        if comparable and not life.fracture:
            other = NodeAnalysis(self._whole, self.material, self.options)
            shear = other.search_densely(other.solve(lives.node[:1], lives.units[:1]))
            by_shear = shear.pass_damage[0]
        path_width = non_proportionality(np.cov(deviator, ddof=0), 1e-9)
        warnings = list(criterion_warnings(self.criterion, life, path_width, by_shear))
        highest, strength = np.linalg.norm(deviator, axis=0).max(), self._model.strength
        if strength and highest > strength:
            warnings.append(
                f"The von Mises stress at {about.name} reaches {highest / strength:.2f} times the "
                "material's strength, so it yields. Stress-life leaves that out. If the node is at "
                "a point load, a support or a sharp corner, its stress is not a real one."
            )
        return replace(life, warnings=[*life.warnings, *warnings])
