"""The readings of a tension test's columns, which tell them apart where their names do not."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray
from reduction.readers.tables import Channel, Table
from reduction.readers.vocabulary import fold, says

STIFFER = 1.5  # two gauges on one specimen differ by less; a frame in series adds more
_SAME = 5e-4  # of the range: columns worked out from one another differ only by rounding
_MOST_BENDING = 3.0  # the ratio of two strains that are named for opposite faces


def rows_reaching(load: FloatArray, *fractions: float) -> list[int]:
    """The first row at each of these fractions of the load's rise."""
    return [int(np.argmax(load - load[0] >= each * (load.max() - load[0]))) for each in fractions]


def could_face_each_other(compliances: Sequence[float], most: float = _MOST_BENDING) -> bool:
    ratios = np.array(compliances) / compliances[0]
    return bool(len(ratios) <= 4 and (ratios > 0).all() and ratios.max() / ratios.min() <= most)


def mean_of(gauges: Sequence[FloatArray]) -> FloatArray:
    """The mean, until a gauge stops while another goes on: from there it would mean nothing."""
    mean: FloatArray = np.mean(gauges, axis=0)
    reaches = [np.fmax.accumulate(np.abs(gauge - gauge[np.isfinite(gauge)][0])) for gauge in gauges]
    end = min(int(np.argmax(reach >= 0.995 * reach[-1])) for reach in reaches)
    if any(reach[-1] > 1.1 * reach[end] for reach in reaches):
        mean[end + 1 :] = np.nan
    return mean


@dataclass
class CurveChannels:
    readings: dict[Channel, FloatArray]
    rows: int
    load: Channel | None = None
    stress: Channel | None = None
    strain: Channel | None = None  # a strain or an extension
    transverse: Channel | None = None
    crosshead: Channel | None = None
    time: Channel | None = None
    from_crosshead: bool = False
    averaged: tuple[Channel, ...] = ()  # whose mean stands under the first one's name

    def values(self, channel: Channel | None) -> FloatArray | None:
        return None if channel is None else self.readings[channel]

    def alive(self, channel: Channel) -> bool:
        values = self.readings[channel]
        known = values[np.isfinite(values)]
        return len(known) > 0 and (self.rows == 1 or bool(np.ptp(known) > 0))

    def follows(self, one: Channel, other: Channel, *, equal: bool = False) -> bool:
        """Whether one column is the other, scaled and shifted; with `equal`, only shifted."""
        x, y = self.readings[one], self.readings[other]
        both = np.isfinite(x) & np.isfinite(y)
        if both.sum() < 8 or not np.ptp(x[both]) or not np.ptp(y[both]):
            return False
        x, y = x[both] - x[both].mean(), y[both] - y[both].mean()
        slope = 1.0 if equal else float(x @ y / (x @ x))
        return bool(np.abs(y - slope * x).max() <= _SAME * np.ptp(y))

    def compliance(self, channel: Channel) -> float:
        """A channel's slope against the load, from 10 to 40 % of its first rise; NaN if none."""
        if (load := self.stress or self.load) is None:
            return math.nan
        read = np.isfinite(self.readings[load] + self.readings[channel])
        x, y = self.readings[load][read], self.readings[channel][read]
        if len(x) < 3 or x.max() <= x[0]:
            return math.nan
        low, high = rows_reaching(x, 0.1, 0.4)
        x, y = (each[min(low, max(high - 2, 0)) : high + 1] for each in (x, y))
        if len(x) < 3 or not np.ptp(y) or abs(np.corrcoef(x, y)[0, 1]) < 0.9:
            return math.nan
        return float(np.polyfit(x, y, 1)[0])

    def face_each_other(self, gauges: Sequence[Channel]) -> bool:
        """Whether gauges differ only by a side or a number in their names, and read much alike."""
        names = [set(re.findall(r"[^\W\d_]+|\d+", fold(gauge.name))) for gauge in gauges]
        marks = set.union(*names) - set.intersection(*names)
        sided = all(says(word, "side") for word in marks)
        numbered = all(word.isdecimal() or (len(word) == 1 and word not in "xyz") for word in marks)
        slopes, most = list(map(self.compliance, gauges)), _MOST_BENDING if sided else STIFFER
        return bool(marks) and (sided or numbered) and could_face_each_other(slopes, most)

    def average(self, table: Table, gauges: Sequence[Channel]) -> Channel:
        """Bending adds to one face what it takes from the other."""
        slopes = np.array([self.compliance(gauge) for gauge in gauges])
        note = f"Averaged, as gauges on opposite faces: {' and '.join(map(str, gauges))}."
        if np.isfinite(slopes).all() and slopes.mean():
            note += f" Bending is {50 * np.ptp(slopes) / abs(slopes.mean()):.2g} % of the strain."
        table.notes.append(note)
        self.readings[gauges[0]] = mean_of([self.readings[gauge] for gauge in gauges])
        self.averaged += (*gauges,)
        return gauges[0]

    def distinct(self, channels: Sequence[Channel]) -> list[Channel]:
        kept: list[Channel] = []
        for channel in channels:
            if not any(self.follows(channel, other, equal=True) for other in kept):
                kept.append(channel)
        return kept
