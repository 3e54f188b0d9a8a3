"""What the load alone says of a test: where loading starts, its highest load, and the break."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reduction.arguments import number_array
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.tension.smoothing import (
    even_means,
    first_true,
    noise_of,
    samples_to_average,
    smoothed,
    without_spikes,
)

_MOST_SAMPLES = 50_000  # a longer record is averaged down to this
FEWEST_SAMPLES = 5
_SERRATION = 0.02
_LARGEST = 1e15  # instruments write 9.9e37 and the like for "no reading"


@dataclass(frozen=True)
class TensionRecord:
    """The channels from the start of loading to the break. A missing channel is all NaN."""

    stress: FloatArray  # MPa, or N where the area is unknown
    strain: FloatArray
    transverse: FloatArray
    crosshead: FloatArray
    noise: float  # of the stress
    ultimate: float  # the highest reading, a lone spike apart
    highest: float  # the top of the curve, without noise or serrations
    peak: int  # the sample of the highest stress
    reverses: bool  # the load goes into compression before the end
    broke: bool
    notes: Sequence[str]
    warnings: Sequence[str]


def _channel(name: str, values: ArrayLike | None, count: int | None = None) -> FloatArray:
    if values is None:
        return np.full(count or 0, np.nan)
    array = number_array(f"values of {name}", values)
    if array.ndim != 1:
        raise InputError(f"the {name} must be one row of numbers, but has shape {array.shape}.")
    if count not in (None, len(array)):
        raise InputError(f"there are {count} stresses but {len(array)} values of {name}.")
    return np.where(np.abs(array) < _LARGEST, array, np.nan)


def _start(stress: FloatArray, noise: float) -> int:
    """The last sample at rest before the load rises for good."""
    level = smoothed(stress, samples_to_average(noise, 0.002 * stress.max(), len(stress) // 200))
    before = level[: int(np.argmax(level >= 0.2 * level.max())) + 1]
    return int(np.flatnonzero(before <= max(before.min(), 0.0) + 0.002 * level.max())[-1])


def _is_unloading(stress: FloatArray, strain: FloatArray) -> bool:
    """Whether a fall in load comes down an elastic line, in steps of both load and strain."""
    falling = stress > stress[-1] + 0.02 * np.ptp(stress)
    steps = -np.diff(stress[: falling.sum() + 1])
    if len(steps) < 2 or steps.max() > 0.7 * steps.sum():
        return False
    if not np.isfinite(strain).all() or not np.ptp(strain):
        return False
    return bool(np.corrcoef(stress, strain)[0, 1] > 0.95)


def _collapse(stress: FloatArray, strain: FloatArray, noise: float, reach: int) -> int | None:
    """The last sample before much of the load is lost within `reach` samples."""
    peak = int(np.argmax(stress))
    index = np.arange(peak, len(stress))
    fall = stress[index] - stress[np.minimum(index + reach, len(stress) - 1)]
    earlier = stress[np.maximum(index - 2 * reach, 0)] - stress[np.maximum(index - reach, 0)]
    least = np.maximum(np.maximum(0.3 * stress[index], 3 * earlier), 0.1 * stress[peak])
    sudden = first_true(fall > np.maximum(least, 8 * noise))
    if sudden is None:
        return None
    at = peak + sudden
    falls = -np.diff(stress[at : at + 2 * reach + 1])
    at += int(np.argmax(falls >= min(max(0.2 * falls.max(), 6 * noise), falls.max())))
    span = slice(at, at + reach + 2)
    return None if _is_unloading(stress[span], strain[span]) else at


def _break(stress: FloatArray, strain: FloatArray, noise: float) -> int | None:
    """The last sample before the specimen breaks, if it does."""
    for parts in (500, 100):  # a filter on the load spreads a break over several samples
        at = _collapse(stress, strain, noise, max(1, len(stress) // parts))
        if at is not None:
            return at
    peak, top = int(np.argmax(stress)), stress.max()
    # ASTM E8: a specimen that draws down to a point has broken at a tenth of its highest load.
    low = first_true(stress[peak:] < 0.1 * top)
    if low is not None and strain[peak + low - 1] > 1.1 * strain[peak] + 0.005:
        return peak + low - 1
    return None


def _before_rebound(stress: FloatArray) -> int:
    """How many samples to keep, where the load cell rings above the ultimate after the break."""
    peak = int(np.argmax(stress))
    swing = max(peak - 3, 1) + int(np.argmin(stress[max(peak - 3, 1) : peak + 2]))
    rings = swing < peak and stress[swing] < 0 and stress[:swing].max() > 0.5 * stress[peak]
    return swing + 1 if rings and swing > FEWEST_SAMPLES else len(stress)


def _ultimate(raw: FloatArray, despiked: FloatArray) -> float:
    """A lone reading that is barely above all the others is the tip of a serration."""
    end = _before_rebound(despiked)
    top = float(despiked[:end].max())
    return float(raw[:end][raw[:end] <= top + _SERRATION * abs(top)].max(initial=top))


def _highest(stress: FloatArray, noise: float) -> tuple[float, int]:
    """The top of the curve and its sample, which the highest reading gives only by chance."""
    width = samples_to_average(noise, 3e-4 * stress.max(), len(stress) // 25)
    if width < 3:
        return float(stress.max()), int(np.argmax(stress))
    level = smoothed(stress, width)[: -(width // 2)]
    peak = int(np.argmax(level))
    at_end = float(np.polyfit(np.arange(1 - width, 1), stress[-width:], 1)[1])
    top, peak = (at_end, len(stress) - 1) if at_end > level[peak] else (float(level[peak]), peak)
    return max(top, float(stress.max()) - 4 * noise), peak  # an average flattens a sharp peak


def trim_record(
    stress: ArrayLike,
    strain: ArrayLike | None,
    transverse: ArrayLike | None,
    crosshead: ArrayLike | None,
) -> TensionRecord:
    """Check the channels, and drop the wait before loading and the tail after the break."""
    load = _channel("stress", stress)
    others = {"strain": strain, "transverse strain": transverse, "crosshead travel": crosshead}
    channels = [load, *(_channel(name, values, len(load)) for name, values in others.items())]
    notes, warnings = [], []
    if missing := int(np.isnan(load).sum()):
        channels = [values[~np.isnan(load)] for values in channels]
        warnings.append(f"Samples with no load were left out: {missing:,}.")
    if len(channels[0]) < FEWEST_SAMPLES:
        raise InputError(f"there are {len(channels[0])} samples: too few for a tension test.")
    # A logger that is faster than its converter repeats rows, and the stairs would pass for noise.
    fresh = np.append(True, np.any([np.abs(np.diff(values)) > 0 for values in channels], axis=0))
    if FEWEST_SAMPLES <= fresh.sum() < len(fresh):
        channels = [values[fresh] for values in channels]
    raw = channels[0]
    for index, name in enumerate(("load", "strain", "transverse strain")):
        channels[index], spikes = without_spikes(channels[index])
        if spikes:
            warnings.append(f"Lone spikes in the {name} were smoothed over: {spikes:,}.")
    ultimate = _ultimate(raw, channels[0])
    if len(channels[0]) > _MOST_SAMPLES:
        channels = [values[: _before_rebound(channels[0])] for values in channels]
        channels = [_means_of_readings(values) for values in channels]
    channels = [values[: _before_rebound(channels[0])] for values in channels]
    load, noise = channels[0], noise_of(channels[0])
    if load.max() <= max(-load.min(), 1e-9):
        raise InputError(
            "the load is zero or mostly negative, so this is not a tension test. "
            "Check the column, and that tension is positive."
        )
    start = _start(load, noise)
    if np.ptp(load) <= 10 * noise or np.argmax(load) <= start:
        raise InputError("the load never rises, so this is not a tension test. Check the column.")
    last = _break(load, channels[1], noise)
    if last is not None:
        notes.append("The specimen broke; what was recorded after that is left out.")
        rest = load[last + 1 :][-max(5, (len(load) - last) // 2) :]
        zero = float(np.median(rest)) / load.max()
        steady = len(rest) >= 5 and np.std(rest) < 0.3 * abs(zero) * load.max()
        if steady and abs(zero) > 0.01 and abs(load[0] / load.max() - zero) < 0.3 * abs(zero):
            warnings.append(
                f"Before loading and after the break, the load rests at {100 * zero:.1f} % of its "
                "maximum. If the load cell was not zeroed, every strength is out by that much."
            )
    load, axial, across, travel = (
        values[start : None if last is None else last + 1] for values in channels
    )
    highest, peak = _highest(load, noise)
    if ultimate > 1.005 * highest:
        warnings.append(
            f"The highest reading, which is the ultimate, is {100 * (ultimate / highest - 1):.1f} "
            "% above those around it. That is right for serrated flow, but too high if it is noise."
        )
    before = channels[0][: start + len(load)]
    reverses = bool(before.min() < -max(0.15 * highest, 10 * noise))
    if reverses:
        warnings.append(
            f"The load reverses, to {100 * before.min() / highest:.0f} % of the ultimate, so this "
            "is no plain tension test. After a reversal, a metal no longer follows its first curve."
        )
    broke = last is not None
    return TensionRecord(
        load, axial, across, travel, noise, ultimate, highest, peak, reverses, broke,
        (*notes,), (*warnings,),
    )  # fmt: skip


def _means_of_readings(values: FloatArray) -> FloatArray:
    read = np.isfinite(values)
    if read.all() or not read.any():
        return even_means(values, _MOST_SAMPLES)
    fraction = even_means(read.astype(np.float64), _MOST_SAMPLES)
    means = even_means(np.where(read, values, 0.0), _MOST_SAMPLES)
    return means / np.where(fraction > 0, fraction, np.nan)
