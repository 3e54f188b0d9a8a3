"""What a plane search needs to rank many planes quickly. The winner is then worked out exactly."""

import math
import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reduction.arrays import FloatArray, kernel

# The damage of one cycle, from arrays of amplitudes and of mean stresses.
CycleDamage = Callable[[FloatArray, FloatArray], FloatArray]

_AMPLITUDES, _MEANS, _DECADES = 512, 129, 4
_STEEPEST = 40.0  # of log damage on log amplitude; only an endurance limit is steeper


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class DamageTable(NamedTuple):
    """Log damage on a grid of log amplitude and mean stress."""

    logs: FloatArray
    start: float  # the first log amplitude
    density: float  # knots to a unit of log amplitude
    reach: float  # MPa: the means run from -reach to reach


def tabulate(damage: CycleDamage, largest: float, reach: float) -> DamageTable:
    """Where a cycle is harmless or fatal the table still rises, so that a search can climb it."""
    logs = math.log(largest) + np.linspace(-_DECADES * math.log(10), 0, _AMPLITUDES)
    amplitude, mean = np.meshgrid(np.exp(logs), np.linspace(-reach, reach, _MEANS), indexing="ij")
    exact = damage(amplitude.ravel(), mean.ravel()).reshape(amplitude.shape)
    rise = (amplitude / largest) ** 2
    bounded = np.where(exact < 1e20, np.maximum(exact, 1e-150 * rise), 1e30 * rise)
    return DamageTable(np.log(bounded), logs[0], 1 / (logs[1] - logs[0]), float(reach))


@kernel
def look_up(table: DamageTable, amplitude: float, mean: float) -> tuple[float, float, float]:
    """A cycle's damage, and its derivatives by amplitude and by mean stress."""
    if not amplitude > 0:
        return 0.0, 0.0, 0.0
    x = (math.log(amplitude) - table.start) * table.density
    per_stress = (_MEANS - 1) / (2 * table.reach)
    y = min(max((mean + table.reach) * per_stress, 0.0), _MEANS - 1.0)
    i, j = int(min(max(x, 0.0), _AMPLITUDES - 2.0)), min(int(y), _MEANS - 2)
    logs = table.logs
    across, across_next = logs[i, j + 1] - logs[i, j], logs[i + 1, j + 1] - logs[i + 1, j]
    low = logs[i, j] + (y - j) * across
    rise = logs[i + 1, j] + (y - j) * across_next - low
    damage = math.exp(min(low + (x - i) * rise, 300.0))
    exponent = min(max(rise * table.density, 1.0), _STEEPEST)
    tilt = min(max(across * per_stress, -_STEEPEST / amplitude), 1.0)
    return damage, damage * exponent / amplitude, damage * tilt
