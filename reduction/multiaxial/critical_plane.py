"""The search for the critical plane at a free surface.

Damage is a convex function of a linear signal, and a criterion's signal on any inclined plane is a
weighted mean of its signals on a few extreme ones. So only those families are searched, each over
the angle about the surface's normal: on a grid, and then closely around every high point.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from reduction.arrays import FloatArray, kernel
from reduction.multiaxial.criteria import Criterion
from reduction.multiaxial.damage_table import DamageTable, cores, look_up
from reduction.multiaxial.plane_rainflow import count_signal, joined

_RIVALS = 4  # high points that are refined, at least
_HALVINGS = 3  # of the step around them, before a parabola places the top
_TIE = 1e-3  # of the damage; within it, the plane that is less inclined is reported


@dataclass(frozen=True)
class Family:
    """Planes that differ by a turn about the surface's normal.

    `strain` weighs the normal strains along a direction in the surface, across it, and out
    of the surface. The plane's normal is `offset` degrees on from that direction, seen from above.
    """

    tilt_deg: float  # of the plane's normal, out of the surface
    strain: tuple[float, float, float]
    shear: bool
    offset: float = 0.0


def families(criterion: Criterion) -> tuple[Family, ...]:
    first, third = criterion.first, criterion.third
    if not criterion.shear:
        tilts = ((0.0, 1.0), (45.0, 0.5), (90.0, 0.0))
        return tuple(Family(tilt, (along, 0.0, 1 - along), False) for tilt, along in tilts)
    return (
        Family(0.0, (first, third, 0.0), True, 45.0),  # Brown and Miller's case A
        Family(45.0, (first, 0.0, third), True),  # case B, sheared one way
        Family(45.0, (third, 0.0, first), True),  # and the other
    )


@dataclass(frozen=True)
class Plane:
    family: Family
    angle_deg: float  # of its normal, seen from above, anticlockwise from x

    @property
    def weights(self) -> FloatArray:
        """Of the rows that a `Surface` gives: four each in the signal, in the mean stress, and in
        the normal strains of the two planes that bear a shear."""
        turn = math.radians(self.angle_deg - self.family.offset)
        cos, sin = math.cos(turn), math.sin(turn)
        axes = np.array([[cos**2, sin**2, cos * sin], [sin**2, cos**2, -cos * sin]])
        *in_surface, out_of_it = self.family.strain
        signal = np.append(np.array(in_surface) @ axes, out_of_it)
        stress = [0, 0, 0, 1] if self.family.shear else signal * [1, 1, 2, 0]
        if not self.family.shear:
            return np.array([signal, stress])
        sheared = np.array(self.family.strain) != 0
        centre = np.append(sheared[:2] @ axes, sheared[2]) / 2
        across = sheared[1] * np.array([-cos * sin, cos * sin, (cos**2 - sin**2) / 2, 0])
        return np.array([signal, stress, centre + across, centre - across])

    @property
    def reported_angle(self) -> float:
        """Nearest to zero among the planes that bear the same signal."""
        period = 90 if self.family.offset else 180
        return period / 2 - (period / 2 - round(self.angle_deg, 3)) % period


@kernel
def project(block: FloatArray, weights: FloatArray, out: FloatArray) -> None:
    """Fill the last columns of `out`, a row for each of a plane's `weights`."""
    for row in range(len(weights)):
        target, top = out[row, out.shape[1] - block.shape[1] :], 4 if row == 1 else 0
        w0, w1, w2, w3 = weights[row, 0], weights[row, 1], weights[row, 2], weights[row, 3]
        x0, x1, x2, x3 = block[top], block[top + 1], block[top + 2], block[top + 3]
        for i in range(len(target)):
            target[i] = w0 * x0[i] + w1 * x1[i] + w2 * x2[i] + w3 * x3[i]


@kernel
def _screen(
    rows: FloatArray, spans: FloatArray, table: DamageTable
) -> tuple[float, FloatArray, FloatArray]:
    """The damage of the loops that close, and the rows and the spans to go on from."""
    loops = count_signal(rows[0], rows[2:], spans, 0.0)
    damage = 0.0
    for k in range(len(loops.first)):
        i, j = loops.first[k], loops.second[k]
        amplitude = (abs(rows[0, i] - rows[0, j]) + loops.extra[k]) / 2
        damage += look_up(table, amplitude, (rows[1, i] + rows[1, j]) / 2)[0]
    return damage, joined(rows, loops.kept, 0), loops.spans


class _PlaneDamage:
    def __init__(self, plane: Plane, table: DamageTable) -> None:
        self.weights, self.table, self.damage = plane.weights, table, 0.0
        self.rows, self.spans = np.empty((len(self.weights), 0)), np.empty((0, 4))

    def feed(self, block: FloatArray) -> None:
        rows = np.empty((len(self.rows), self.rows.shape[1] + block.shape[1]))
        rows[:, : self.rows.shape[1]] = self.rows
        project(block, self.weights, rows)
        damage, self.rows, spans = _screen(rows, self.spans, self.table)
        self.damage, self.spans = self.damage + damage, spans.copy()

    def joint(self) -> float:
        """The loops that close between one pass and the next, from the residue alone."""
        return _screen(np.tile(self.rows, 2), np.tile(self.spans, (2, 1)), self.table)[0]


def screen_planes(
    planes: Sequence[Plane], blocks: Iterator[FloatArray], table: DamageTable
) -> FloatArray:
    """Each plane's damage in a pass of a repeating history, from one reading of it."""
    sums, block = [_PlaneDamage(plane, table) for plane in planes], next(blocks)
    following = next(blocks, None)
    if following is None:  # in a short history the joint matters, so it is counted in full
        for plane_sum in sums:
            plane_sum.feed(block)
            plane_sum.damage = 0.0
            plane_sum.feed(block)
        return np.array([plane_sum.damage for plane_sum in sums])
    with ThreadPoolExecutor(cores()) as pool:
        for each in chain([block, following], blocks):
            list(pool.map(_PlaneDamage.feed, sums, repeat(each)))
    return np.array([plane_sum.damage + plane_sum.joint() for plane_sum in sums])


def search_planes(
    criterion: Criterion, planes: int, screen: Callable[[Sequence[Plane], float, float], FloatArray]
) -> tuple[Plane, FloatArray, dict[float, FloatArray]]:
    """The critical plane; the grid's angles, from -90 to 90; and the damages there, by tilt.

    `screen` gives planes' damages; it is also told the progress at their start and end.
    """
    planes += planes % 2
    step, searched = 180 / planes, families(criterion)
    angles = step * np.arange(planes) - 90
    rings = [[Plane(f, float(a)) for a in (angles if f.tilt_deg < 90 else [0])] for f in searched]
    found = iter(screen([plane for ring in rings for plane in ring], 0.0, 0.7))
    grid = [np.array([next(found) for _ in ring]) for ring in rings]

    # Between two planes of the grid, an amplitude can be higher by the factor 1/cos(step) at most.
    floor = max(damages.max() for damages in grid) * math.cos(math.radians(step)) ** 30
    rivals = [
        (ring[k], np.take(damages, [k - 1, k, k + 1], mode="wrap"))
        for ring, damages in zip(rings, grid, strict=True)
        for k in np.flatnonzero(damages >= floor)
        if damages[k] >= max(damages[k - 1], damages[(k + 1) % len(ring)])
    ]
    rivals.sort(key=lambda rival: -float(f"{rival[1][1]:.4e}"))
    rivals = rivals[: max(_RIVALS, planes // 18)]
    stages = np.linspace(0.7, 1, _HALVINGS + 2).tolist()
    for done in range(_HALVINGS):
        step /= 2
        near = [Plane(p.family, p.angle_deg + side) for p, _ in rivals for side in (-step, step)]
        damages = screen(near, stages[done], stages[done + 1])
        for k, (plane, (left, middle, right)) in enumerate(rivals):
            row = np.array([left, damages[2 * k], middle, damages[2 * k + 1], right])
            best = 2 if middle >= row[1:4].max() else 1 + int(row[1:4].argmax())
            moved = Plane(plane.family, plane.angle_deg + (best - 2) * step)
            rivals[k] = moved, row[best - 1 : best + 2]

    tops = [_vertex(plane, damages, step) for plane, damages in rivals]
    at_tops = screen(tops, *stages[-2:])
    peaks = [  # where the damage jumps, the parabola's top may be on the wrong side of the jump
        (top, damage) if damage >= damages[1] else (plane, damages[1])
        for top, damage, (plane, damages) in zip(tops, at_tops, rivals, strict=True)
    ]
    highest = max(damage for _, damage in peaks)
    tied = [plane for plane, damage in peaks if damage >= highest * (1 - _TIE)]
    critical = min(tied, key=lambda plane: plane.family.tilt_deg)

    by_tilt: dict[float, FloatArray] = {}
    for family, damages in zip(searched, grid, strict=True):
        twins = np.roll(damages, planes // 2) if family.offset else damages
        both = np.resize(np.maximum(damages, twins), planes + 1)
        by_tilt[family.tilt_deg] = np.maximum(both, by_tilt.get(family.tilt_deg, 0.0))
    return critical, np.append(angles, 90.0), by_tilt


def _vertex(plane: Plane, damages: FloatArray, step: float) -> Plane:
    """The top of the parabola through three planes' log damages, the highest in the middle."""
    left, middle, right = np.log(np.maximum(damages, 1e-300)).tolist()
    bend = 2 * middle - left - right
    shift = (right - left) / (2 * bend) if bend > 1e-9 else 0.0
    return Plane(plane.family, plane.angle_deg + shift * step)
