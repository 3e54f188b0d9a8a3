"""The critical plane of each node of a model, among all the planes in space.

A grid of planes and shear directions fine enough would need thousands of counts for each node.
This climbs instead. Counting one plane also gives the slope of its damage with respect to the
tensor, and the principal axes of that slope are the next to be counted. Where damage is convex in
the signal each step is uphill, and a proportional load needs only one. The climbs start from the
most damaging ranges of the loads.

No slope shows the normal strain that a loop bears out of phase, nor the jump where two peaks change
places and so pair different mean stresses. So Brown and Miller's criterion also has scattered
starts, and trials around the best climb. Its planes are those of maximum shear of any mix of loads.
"""

import itertools
import math

import numpy as np

from reduction.arrays import FloatArray, kernel
from reduction.multiaxial.damage_table import DamageTable, look_up
from reduction.multiaxial.plane_rainflow import Counted, count_signal

_STEPS = 40
_GAIN = 1e-4  # of the damage; a step that gains less ends a climb
_CLIMBS = 12
_HOPELESS = 0.05  # of the best damage so far: a start that is not climbed from
_SAME_PATH = 0.02  # distance, relative to its size, from the top of an earlier climb

Plan = tuple[FloatArray, FloatArray]  # the starts and the nudges for `climb`


@kernel
def combine(weights: FloatArray, loads: FloatArray) -> FloatArray:
    """The matrix product, for which numba would want a linear algebra library."""
    rows = np.zeros((len(weights), loads.shape[1]))
    for row in range(len(weights)):
        for load in range(len(loads)):
            weight, history, target = weights[row, load], loads[load], rows[row]
            for i in range(len(target)):
                target[i] += weight * history[i]
    return rows


@kernel
def _repeating_loops(rows: FloatArray) -> Counted:
    """The loops of a first row that repeats: all close in a pass from its highest peak."""
    points = rows.shape[1]
    lowest, highest = rows[0].argmin(), rows[0].argmax()
    order, turned = np.empty(points + 2, np.int64), np.empty((len(rows), points + 2))
    order[0] = lowest
    for k in range(points + 1):
        order[k + 1] = highest + k - (points if highest + k >= points else 0)
    for row in range(len(rows)):
        for k in range(points + 2):
            turned[row, k] = rows[row, order[k]]
    loops = count_signal(turned[0], turned[1:], np.empty((0, 4)), 0.0)
    for k in range(len(loops.first)):
        loops.first[k], loops.second[k] = order[loops.first[k]], order[loops.second[k]]
    return loops


@kernel
def _between(tensor: FloatArray, u: FloatArray, v: FloatArray) -> float:
    total = 0.0
    for i in range(3):
        for j in range(3):
            total += u[i] * tensor[i, j] * v[j]
    return total


@kernel
def _aim(
    unit: FloatArray, slope: FloatArray, rule: FloatArray, frame: FloatArray, weights: FloatArray
) -> None:
    """Fill `frame` with the principal axes of the stress of the loads `slope`, largest first, by
    Jacobi's rotations; and `weights` with each load's weight in the signal of that frame, and in
    the normal strains of its two planes of shear if it has rows for them."""
    tensor = np.zeros((3, 3))
    for i in range(3):
        for j in range(3):
            frame[i, j] = i == j
            for load in range(len(unit)):
                tensor[i, j] += slope[load] * unit[load, i, j]
    for _ in range(20):
        largest = 0.0
        for pair in range(3):
            u, v = frame[pair // 2], frame[min(pair + 1, 2)]
            excess = _between(tensor, u, u) - _between(tensor, v, v)
            angle = math.atan2(2 * _between(tensor, u, v), excess) / 2
            cos, sin, largest = math.cos(angle), math.sin(angle), max(largest, abs(angle))
            for i in range(3):
                u[i], v[i] = cos * u[i] + sin * v[i], cos * v[i] - sin * u[i]
        if largest < 1e-6:
            break
    for load in range(len(unit)):
        each = unit[load]
        first, third = _between(each, frame[0], frame[0]), _between(each, frame[2], frame[2])
        trace = each[0, 0] + each[1, 1] + each[2, 2]
        weights[0, load] = rule[0] * first + rule[1] * third + rule[2] * trace
        for plane in range(1, len(weights)):
            normal = (first + third) / 2 + (3 - 2 * plane) * _between(each, frame[0], frame[2])
            weights[plane, load] = (rule[0] + rule[1]) * normal + rule[2] * trace


@kernel
def _assess(
    weights: FloatArray,
    loads: FloatArray,
    stress: FloatArray,
    table: DamageTable,
    slope: FloatArray,
) -> float:
    """The damage of a repeating pass; `slope` receives the direction in which it rises fastest.

    A cycle's mean is taken from `stress`, or if that is empty from the signal itself.
    """
    rows = combine(weights, loads)
    signal, (first, second, extra, _, _) = rows[0], _repeating_loops(rows)
    source, own = (stress, 0.0) if len(stress) else (signal, 1.0)
    total = 1e-300
    slope.fill(0.0)
    for k in range(len(first)):
        i, j = first[k], second[k]
        span = signal[i] - signal[j]
        amplitude, mean = (abs(span) + extra[k]) / 2, (source[i] + source[j]) / 2
        damage, by_amplitude, by_mean = look_up(table, amplitude, mean)
        total += damage
        by_amplitude, by_mean = math.copysign(by_amplitude, span), own * by_mean
        for load in range(len(loads)):
            start, end = loads[load, i], loads[load, j]
            slope[load] += by_amplitude * (start - end) + by_mean * (start + end)
    return total


@kernel
def _is_near(weights: FloatArray, tops: FloatArray) -> bool:
    for top in range(len(tops)):
        gap = size = 0.0
        for load in range(len(weights)):
            gap += (weights[load] - tops[top, load]) ** 2
            size += tops[top, load] ** 2
        if gap <= _SAME_PATH**2 * size:
            return True
    return False


@kernel
def _copy(source: FloatArray, target: FloatArray) -> None:
    """Assigning a slice would do, but takes numba seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def climb(
    units: FloatArray,
    loads: FloatArray,
    stresses: FloatArray,
    starts: FloatArray,
    nudges: FloatArray,
    rule: FloatArray,
    table: DamageTable,
) -> tuple[FloatArray, FloatArray]:
    """For each node the worst frame, as rows, and the loads' weights in its signal.

    `units` is [node, load, 3, 3], and `stresses` has each node's row for `_assess`. `rule` has the
    signal's weights for the first and the third normal stress, and for the trace.
    """
    count = len(loads)
    frames = np.empty((len(units), 3, 3))
    weights = np.empty((len(units), 3 if rule[1] else 1, count))
    slopes, damages = np.empty((len(starts), count)), np.empty(len(starts))
    tops, best_aim, aim = np.empty((_CLIMBS, count)), np.empty(count), np.empty(count)
    for node in range(len(units)):
        unit, frame, weight, stress = units[node], frames[node], weights[node], stresses[node]
        best = 0.0
        for s in range(len(starts)):
            _aim(unit, starts[s], rule, frame, weight)
            damages[s] = _assess(weight, loads, stress, table, slopes[s])
            if damages[s] > best:
                best = damages[s]
                _copy(starts[s], best_aim)
        climbs = 0
        for _ in range(len(starts)):
            s = int(damages.argmax())
            damage, damages[s] = damages[s], 0.0
            if damage <= _HOPELESS * best or climbs == _CLIMBS:
                break
            for _ in range(_STEPS):
                _copy(slopes[s], aim)
                _aim(unit, aim, rule, frame, weight)
                if _is_near(weight[0], tops[:climbs]):
                    break
                before, damage = damage, _assess(weight, loads, stress, table, slopes[s])
                if damage > best:
                    best = damage
                    _copy(aim, best_aim)
                if damage <= before * (1 + _GAIN):
                    _copy(weight[0], tops[climbs])
                    climbs += 1
                    break
        for nudge in range(len(nudges)):
            size = 0.0
            for load in range(count):
                size = max(size, abs(best_aim[load]))
            for load in range(count):
                aim[load] = best_aim[load] + size * nudges[nudge, load]
            _aim(unit, aim, rule, frame, weight)
            damage = _assess(weight, loads, stress, table, slopes[0])
            if damage > best * (1 + 1e-9):
                best = damage
                _copy(aim, best_aim)
        _aim(unit, best_aim, rule, frame, weight)
    return frames, weights


def _scattered(loads: int, starts: int, nudges: int, reach: tuple[float, float], seed: int) -> Plan:
    random = np.random.default_rng(seed)
    aims = random.normal(size=(starts, loads))
    if loads == 2:
        turns = np.linspace(0, 2 * np.pi, starts, endpoint=False)
        aims = np.column_stack([np.cos(turns), np.sin(turns)])
    return aims, random.normal(size=(nudges, loads)) * np.geomspace(*reach, nudges)[:, None]


def quick_plan(loads: FloatArray, sheared: bool) -> Plan:
    """For every node. Short histories jump most, and cost least to try."""
    count, points = loads.shape
    ranges = damaging_ranges(loads, 16)
    trials = int(np.clip(40_000 / points, 40, 200)) * min(count - 1, 4) if sheared else 0
    starts, nudges = _scattered(count, trials, trials, (0.5, 0.005), 0)
    return np.concatenate([ranges, -ranges, starts]), nudges


def dense_plans(loads: FloatArray) -> list[Plan]:
    """For the nodes that matter. Separate searches close in on different peaks."""
    count, points = loads.shape
    starts = int(np.clip(2e6 / points, 360, 2000))
    searches = 0 if count == 1 else 1 if count == 2 else 4
    return [_scattered(count, starts, starts // 4, (0.2, 0.002), k + 1) for k in range(searches)]


def damaging_ranges(loads: FloatArray, directions: int) -> FloatArray:
    """Typical changes of the loads over their large cycles, seen from many sides: one to a row.

    The loads are of about unit size. `directions` is for two of them; more loads get more.
    """
    count = len(loads)
    if count == 2:
        turns = np.pi * np.arange(directions) / directions
        sides = np.column_stack([np.cos(turns), np.sin(turns)])
    else:
        axes = np.eye(count)
        pairs = [a + sign * b for a, b in itertools.combinations(axes, 2) for sign in (1, -1)]
        scattered = np.random.default_rng(0).normal(size=(3 * directions, count))
        sides = np.vstack([axes, *pairs[: 2 * directions], scattered])[: count + 3 * directions]
    ranges: list[FloatArray] = []
    for side in sides:
        signal = side @ loads
        first, second, *_ = _repeating_loops(signal[None].copy())
        spans = signal[first] - signal[second]
        if len(spans):
            change = (loads[:, first] - loads[:, second]) @ (spans / np.abs(spans).max()) ** 7
            change /= np.linalg.norm(change)
            if all(abs(change @ known) < 1 - 1e-6 for known in ranges):
                ranges.append(change)
    return np.array(ranges or [np.ones(count)])
