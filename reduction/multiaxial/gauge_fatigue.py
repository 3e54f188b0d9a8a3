"""Strain-life from a rosette, on the plane that is damaged most (Quick Fatigue Tool, A3.2)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from reduction.arguments import checked
from reduction.arrays import FloatArray
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import CycleTable, DamageResult
from reduction.fatigue.result_warnings import first_pass_warnings
from reduction.history import History
from reduction.materials.card import Material
from reduction.multiaxial.criteria import CRITERIA, criterion_warnings, non_proportionality
from reduction.multiaxial.critical_plane import Plane, project, screen_planes, search_planes
from reduction.multiaxial.gauge_history import GaugeHistory
from reduction.multiaxial.plane_model import PlaneAnalysis, PlaneRecord, StrainPlane
from reduction.multiaxial.plasticity import Surface
from reduction.options import Limits
from reduction.streaming.progress import Progress, part_of
from reduction.streaming.spool import Spool

GaugeCriterion = Literal["brown-miller", "normal-strain"]
PLANE_LIMITS = Limits(6, 720)

_PLANES = 18, 360  # in a half turn: for the longest histories, and for the short ones
_EFFORT = 15e6  # planes times samples, between those
_BLOCK = 1 << 15  # samples; the eight rows of a block stay in the processor's cache


class _SurfacePass:
    """A pass of the surface's strains and stresses, on disk, for the search to read again."""

    def __init__(self) -> None:
        self._spool, self._lengths = Spool(dtype=np.float32), list[int]()
        self.reach = 1.0  # MPa, beyond every principal stress

    def add(self, block: FloatArray) -> None:
        self._spool.append(block.ravel())
        self._lengths.append(block.shape[1])
        self.reach = max(self.reach, np.abs(block[4:6]).max() + np.abs(block[6]).max())

    @property
    def samples(self) -> int:
        return sum(self._lengths)

    def blocks(self, progress: Progress | None = None) -> Iterator[FloatArray]:
        start = 0
        for done, length in enumerate(self._lengths):
            if progress:
                progress(done / len(self._lengths))
            stored, start = self._spool.read(start, 8 * length), start + 8 * length
            yield stored.reshape(8, length).astype(np.float64)

    def record(self, plane: Plane, poisson: float, gain: float) -> PlaneRecord:
        """The rows that a `StrainPlane` takes."""
        weights, nu = plane.weights, poisson
        hooke = [[1, -nu, 0], [-nu, 1, 0], [0, 0, 2 + 2 * nu], [-nu, -nu, 0]]
        elastic = weights[0] @ np.array(hooke) / gain

        def blocks() -> Iterator[FloatArray]:
            for block in self.blocks():
                rows = np.empty((len(weights) + 1, block.shape[1]))
                project(block, weights, rows)
                rows[-1] = elastic @ block[4:7]
                yield rows

        return PlaneRecord(blocks)


@dataclass(frozen=True, eq=False)
class GaugeFatigueResult:
    """`life` is of the critical plane: its ranges are the criterion's, as strains."""

    life: DamageResult
    history: GaugeHistory
    criterion: GaugeCriterion
    angle_deg: float  # of the plane's normal seen from above, anticlockwise from x
    tilt_deg: float  # of that normal, out of the surface
    angles: FloatArray
    damages: dict[float, FloatArray]  # in a pass, at those angles, by tilt
    non_proportionality: float  # 0 for strains along one line, 1 for a circle

    @property
    def warnings(self) -> Sequence[str]:
        return self.life.warnings

    def to_json(self) -> dict[str, Any]:
        """That of `life`, with the plane, the first search and the gauges that may be dead."""
        return self.life.to_json() | {
            "criterion": self.criterion,
            "plane": {"angle_deg": self.angle_deg, "tilt_deg": self.tilt_deg},
            "planes": [
                {"angle_deg": angle, "tilt_deg": tilt, "pass_damage": damage}
                for tilt, damages in self.damages.items()
                for angle, damage in zip(self.angles.tolist(), damages.tolist(), strict=True)
            ],
            "non_proportionality": self.non_proportionality,
            "suspect_gauges": list(self.history.suspects),
        }


def _strain(
    history: GaugeHistory, surface: Surface, first: _SurfacePass, progress: Progress | None
) -> float:
    """Put the first pass in `first`, and give its non-proportionality."""
    moments = np.zeros((5, 5))
    for rows in history.checked(progress):
        for start in range(0, len(rows), _BLOCK):
            readings = rows[start : start + _BLOCK, 1:].T
            block = surface.strain(np.array(history.rosette.strains(*readings)))
            first.add(block)
            strains = np.vstack([block[:4], np.ones(block.shape[1])])
            moments += strains @ strains.T
    means = moments[4, :4] / moments[4, 4]
    deviator = np.array([[1, -1, 0, 0], [0, 0, 1, 0], np.array([1, 1, 0, -2]) / np.sqrt(3)])
    covariance = moments[:4, :4] / moments[4, 4] - np.outer(means, means)
    return non_proportionality(deviator @ covariance @ deviator.T, 1e-6)


@checked
def assess_gauges(
    history: GaugeHistory,
    material: Material | None = None,
    options: DamageOptions | None = None,
    criterion: GaugeCriterion = "brown-miller",
    planes: int | None = None,
    progress: Progress | None = None,
    sink: Callable[[Iterator[CycleTable]], None] | None = None,
) -> GaugeFatigueResult:
    """Damage and life at a rosette by strain-life, with the angles of its critical plane.

    `material` is by default the history's, and needs E, poisson, [cyclic] and [strain_life].
    `options` take no Kt, area or notch. `criterion` is "brown-miller" or "normal-strain".
    `planes`, from 6 to 720, is how many a half turn has in the first search. By default a short
    history, whose damage can jump from plane to plane, gets more of them. `progress` is told the
    fraction done, and `sink` is given the critical plane's cycles. The result's `life` is a
    `DamageResult`.

    >>> from reduction import Rosette, load_material
    >>> torsion = GaugeHistory.of([0, 0], [0.003, -0.003], [0, 0], Rosette((0, 45, 90)))
    >>> result = assess_gauges(torsion, load_material("RQC-100"), criterion="normal-strain")
    >>> round(abs(result.angle_deg)), result.tilt_deg
    (45, 0.0)
    """
    options, rule = options or DamageOptions(), CRITERIA[criterion]
    if planes is not None:
        PLANE_LIMITS.check("planes", planes)
    about = History(
        lambda: iter(()),
        "strain",
        history.name,
        hours=history.hours,
        flights=history.flights,
        material=material or history.material,
        notes=history.notes,
        warnings=history.warnings,
    )
    analysis = PlaneAnalysis(about, options, rule)
    model, material = analysis.model(), analysis.material
    assert isinstance(model, StrainPlane) and material.E and material.poisson is not None
    surface = Surface(model.curve, material.E, material.poisson)

    first, settled = _SurfacePass(), _SurfacePass()
    path_width = _strain(history, surface, first, part_of(progress, 0, 0.25))
    for block in first.blocks(part_of(progress, 0.25, 0.3)):
        settled.add(surface.strain(block[:3]))
    table = model.damage_table(settled.reach)
    planes = planes or 18 * int(np.clip(_EFFORT / first.samples, *_PLANES) // 18)

    def screen(chosen: Sequence[Plane], start: float, end: float) -> FloatArray:
        stage = part_of(part_of(progress, 0.3, 0.9), start, end)
        return screen_planes(chosen, settled.blocks(stage), table)

    plane, angles, by_tilt = search_planes(rule, planes, screen)
    gain = rule.gain(material.poisson)
    records = [each.record(plane, material.poisson, gain) for each in (first, settled)]
    once = analysis.first_pass(records[0], part_of(progress, 0.9, 0.95))
    repeating = analysis.result(records[1], part_of(progress, 0.95, 1))
    if sink:
        sink(analysis.tables(records[options.repeat]))

    life = replace(
        repeating if options.repeat or repeating.fracture > once.fracture else once,
        damage=once.damage,
        pass_damage=repeating.pass_damage,
        infinite_life=repeating.infinite_life and not once.fracture,
        life_at_least_cycles=None if once.fracture else repeating.life_at_least_cycles,
        fracture=once.fracture or repeating.fracture,
        cycles_outside_range=repeating.cycles_outside_range,
        damage_outside_range=repeating.damage_outside_range,
        notes=repeating.notes,
        warnings=(once if once.fracture else repeating).warnings,
    )
    by_shear = 0.0
    if criterion != "brown-miller" and not life.fracture:
        shear = assess_gauges(history, material, options, progress=part_of(progress, 1, 1)).life
        by_shear = np.inf if shear.fracture else shear.pass_damage
    warnings = [*life.warnings, *criterion_warnings(criterion, life, path_width, by_shear)]
    warnings += [] if life.fracture else first_pass_warnings(life.damage, life.pass_damage)
    life = replace(life, warnings=warnings)
    damages = {
        tilt: np.where(values < 1e-100, 0.0, np.where(values > 1e18, np.inf, values))
        for tilt, values in by_tilt.items()
    }
    angle, tilt = plane.reported_angle, plane.family.tilt_deg
    return GaugeFatigueResult(life, history, criterion, angle, tilt, angles, damages, path_width)
