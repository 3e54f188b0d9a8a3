"""The first-loading curve: the part of a record in which the strain can be believed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.arrays import BoolArray, FloatArray, IntArray
from reduction.tension.extensometer_slip import find_slip
from reduction.tension.landmarks import FEWEST_SAMPLES, TensionRecord
from reduction.tension.smoothing import (
    even_means,
    first_true,
    noise_of,
    samples_to_average,
    smoothed,
    without_stairs,
)

YIELD_OFFSET = 0.002
_MOST_SLIPS = 4


class NoElasticRangeError(Exception):
    """The strain cannot give a modulus. The message says why."""


@dataclass(frozen=True)
class LoadingCurve:
    """Stress against strain without unloadings, slips, or what a dead gauge went on to read."""

    stress: FloatArray
    strain: FloatArray
    transverse: FloatArray
    samples: IntArray  # where each point is in the record
    level: FloatArray  # the highest stress so far, free of noise: it finds a stress's place
    strain_noise: float
    stress_noise: float
    rough_modulus: float
    rough_yield: float  # or the highest stress, if the curve ends before it yields
    slips: Sequence[tuple[float, float]]  # each one's stress, and the strain's uncertainty there
    strain_lost: bool  # the strain ends before the test does
    unloading: IntArray  # the record's samples in the first deep unloading
    notes: Sequence[str]
    warnings: Sequence[str]

    def place(self, stress: float) -> int:
        """The first point at or above a stress."""
        return int(np.searchsorted(self.level, stress))


def _level(stress: FloatArray, noise: float) -> FloatArray:
    top = stress.max()
    rising = int(np.argmax(stress >= 0.5 * top))
    width = samples_to_average(noise, 0.001 * top, rising // 10)
    return np.maximum.accumulate(smoothed(stress, width))


def _early_noise(strain: FloatArray) -> float:
    """From the start of loading, before the gauge can have failed."""
    return noise_of(strain[: max(25, len(strain) // 3)])


def _still_moving(strain: FloatArray, noise: float) -> int:
    """How many samples there are before the strain stops rising: it falls back, or it sticks."""
    top = strain.max()
    near, nearer = (int(np.argmax(strain >= top - k * noise)) for k in (24, 8))
    stuck = len(strain) - nearer > 5 * (nearer - near) + 5
    return 1 + (nearer if stuck else int(np.argmax(strain)))


def _unloaded(stress: FloatArray, strain: FloatArray, noise: float) -> BoolArray:
    """Below the stress at the largest strain so far; or, before the peak, far below any so far."""
    index = np.arange(len(strain))
    farthest = np.maximum.accumulate(np.where(strain > _before(strain), index, 0))
    margin = max(7 * noise, 0.005 * stress.max())
    slack = (stress < 0.65 * np.maximum.accumulate(stress) - margin) & (index < np.argmax(stress))
    unloaded: BoolArray = (stress < stress[farthest] - margin) | slack
    return unloaded


def _before(values: FloatArray) -> FloatArray:
    return np.concatenate([[-np.inf], np.maximum.accumulate(values)[:-1]])


def _rough(stress: FloatArray, strain: FloatArray, level: FloatArray) -> tuple[float, float]:
    """A modulus and a yield strength that no toe or slip can upset, each found from the other."""
    foot = int(np.searchsorted(level, 0.05 * level[-1]))
    half_percent = first_true(strain[foot:] > strain[foot] + 0.005)
    strength = float(level[-1 if half_percent is None else foot + half_percent])
    modulus = None
    for _ in range(12):
        floor = max(level[0], 0.0)
        low, high = np.searchsorted(level, floor + (strength - floor) * np.array([0.1, 0.7]))
        if high - low < 3:
            low, high = max(0, high - 3), max(high, 2)
        x, y = even_means(stress[low:high], 12), even_means(strain[low:high], 12)
        first, second = np.triu_indices(len(x), 1)
        apart = x[second] > x[first]
        slopes = (y[second] - y[first])[apart] / (x[second] - x[first])[apart]
        compliance = float(np.median(slopes)) if len(slopes) else 0.0  # Theil and Sen's line
        if compliance <= 1e-12:
            if strength == level[-1]:
                break
            strength = min(2 * strength, float(level[-1]))
            continue
        modulus = 1 / compliance
        plastic = strain - compliance * stress - np.median(y - compliance * x)
        beyond = first_true(plastic[high:] > YIELD_OFFSET)
        previous, strength = strength, float(level[-1 if beyond is None else high + beyond])
        if abs(strength - previous) < 0.002 * strength:
            break
    if modulus is None:
        raise NoElasticRangeError("the strain does not rise with the load")
    return modulus, strength


def _rough_past_slips(
    stress: FloatArray, strain: FloatArray, level: FloatArray
) -> tuple[float, float]:
    """A slip of over 0.2 % passes for yield, but then the curve goes on as stiffly as before."""
    modulus, strength = _rough(stress, strain, level)
    for _ in range(_MOST_SLIPS):
        above = slice(int(np.searchsorted(level, strength, "right")), None)
        if len(level[above]) < FEWEST_SAMPLES or level[-1] < 1.15 * strength:
            break
        try:
            next_modulus, next_strength = _rough(stress[above], strain[above], level[above])
        except NoElasticRangeError:
            break
        if next_modulus < 0.85 * modulus or next_strength < 1.15 * strength:
            break
        modulus, strength = next_modulus, next_strength
    return modulus, strength


def _before_jump(strain: FloatArray, elastic: int, noise: float) -> int:
    """How many points there are before a gauge lets go: it leaps back, or leaps and then stops."""
    least = max(0.001, 12 * noise)
    back = first_true((_before(strain[elastic:]) - strain[elastic:]) > least)
    if back is not None:
        strain = strain[: _still_moving(strain[: elastic + back], noise)]
    steps = np.diff(strain)
    for at in np.flatnonzero(steps > 2 * least):
        usual = float(np.median(np.abs(steps[max(0, at - 5) : at]))) if at >= 3 else np.inf
        after = strain[at + 1 :]
        if len(after) > 1 and after[1] > after[0] + least and steps[at - 1] > 1.3 * usual:
            continue  # the curve was bending, and goes on: yield runs away under load control
        if steps[at] > 8 * usual and (len(after) < 5 or np.ptp(after) < least):
            return int(at) + 1
    return len(strain)


def _first_unloading(stress: FloatArray, unloaded: BoolArray) -> IntArray:
    runs = np.flatnonzero(np.diff(unloaded, prepend=False, append=False)).reshape(-1, 2)
    for first, last in runs:
        run = stress[first : first + int(np.argmin(stress[first:last])) + 1]
        if len(run) >= FEWEST_SAMPLES and np.ptp(run) > 0.25 * stress.max():
            return np.arange(int(first), int(first) + len(run))
    return np.arange(0)


def first_loading(record: TensionRecord) -> LoadingCurve:
    """Raises NoElasticRangeError where the strain is of no use."""
    samples = np.flatnonzero(np.isfinite(record.strain))
    if len(samples) < FEWEST_SAMPLES:
        raise NoElasticRangeError("the strain has too few readings")
    stress, strain, noise = record.stress[samples], record.strain[samples], record.noise
    if stress.max() <= max(stress[0], 0.0):
        raise NoElasticRangeError("the strain ends before the load rises")
    notes, warnings = [], []
    if gaps := int(samples[-1] - samples[0] + 1 - len(samples)):
        warnings.append(f"Samples with no strain were left out of the curve: {gaps:,}.")
    strain_noise = _early_noise(strain)
    early = strain[: max(FEWEST_SAMPLES, int(np.argmax(stress >= 0.6 * stress.max())))]
    if early.max() - early[0] < 0.2 * (early[0] - early.min()) and np.all(
        strain[: np.argmax(stress) + 1] < early[0] + 0.2 * np.ptp(early)
    ):
        strain = -strain
        warnings.append("The strain falls as the load rises, so its sign was reversed.")
    unloaded = _unloaded(stress, strain, noise)
    unloading = samples[_first_unloading(stress, unloaded)]
    last_loaded = samples[~unloaded][-1]
    keep = np.flatnonzero(~unloaded)
    keep = keep[: _still_moving(strain[keep], strain_noise)]
    if len(keep) < FEWEST_SAMPLES:
        raise NoElasticRangeError("the strain does not rise with the load")
    strain[keep] = without_stairs(strain[keep])
    strain_noise = min(strain_noise, _early_noise(strain[keep]))
    level = _level(stress[keep], noise)
    modulus, strength = _rough_past_slips(stress[keep], strain[keep], level)
    elastic = int(np.searchsorted(level, 0.9 * strength))
    keep = keep[: _before_jump(strain[keep], elastic, strain_noise)]
    if len(keep) < FEWEST_SAMPLES:
        raise NoElasticRangeError("the strain jumps as soon as the load rises")
    if len(unloading) and unloading[0] > samples[keep[-1]] and last_loaded > unloading[0]:
        unloading = unloading[:0]  # read by a gauge that had already failed
    if np.any(unloaded[: keep[-1]] & (stress < 0.9 * np.maximum.accumulate(stress))[: keep[-1]]):
        notes.append("Unloading and reloading are left out of the curve.")
    stress, strain, samples, level = stress[keep], strain[keep], samples[keep], level[: len(keep)]
    strength = min(strength, float(level[-1]))

    slips = []
    for _ in range(_MOST_SLIPS):
        below = slice(int(np.searchsorted(level, 0.9 * strength)))
        slip = find_slip(stress[below], strain[below], level[below], strength / modulus)
        if slip is None:
            break
        strain[: slip.first] += slip.size
        slips.append((float(level[slip.first]), slip.error))
        warnings.append(
            f"The strain steps by {1e6 * slip.size:+,.0f} microstrain at "
            f"{100 * level[slip.first] / strength:.0f} % of the elastic range, as when an "
            "extensometer slips. The step was taken out."
        )
        kept = np.r_[: slip.first, slip.end : len(level)]
        stress, strain, samples, level = stress[kept], strain[kept], samples[kept], level[kept]
        modulus, strength = _rough_past_slips(stress, strain, level)
    return LoadingCurve(
        stress,
        strain,
        record.transverse[samples],
        samples,
        level,
        strain_noise,
        noise,
        modulus,
        strength,
        slips,
        _strain_lost(record, samples, strain, strain_noise),
        unloading,
        notes,
        warnings,
    )


def _strain_lost(
    record: TensionRecord, samples: IntArray, strain: FloatArray, noise: float
) -> bool:
    """Whether the test went on, other than by unloading, after the last good strain."""
    last = int(samples[-1])
    after = record.stress[last + 1 :]
    within_noise = len(strain) - int(np.argmax(strain >= strain[-1] - 8 * noise))
    if len(after) <= 1 + within_noise:
        return False
    if record.broke or np.isnan(record.strain[-1]):
        return True
    rises = after.max() > record.stress[: last + 1].max() + 0.002 * record.highest
    return bool(rises or np.isnan(record.strain[last:]).any())
