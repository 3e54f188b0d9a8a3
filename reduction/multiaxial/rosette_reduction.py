"""Strains and elastic stresses on a free surface, from a rosette's history."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from reduction.arguments import check_fields
from reduction.arrays import FloatArray
from reduction.multiaxial.gauge_history import GaugeHistory
from reduction.multiaxial.rosette import Rosette, principal_in_plane
from reduction.options import Limits, Modulus, Option
from reduction.streaming.decimator import Decimator
from reduction.streaming.progress import Progress

PLOTTED = ("gauge_1", "gauge_2", "gauge_3", "max_strain", "min_strain")

Poisson = Annotated[
    float | None, Option("Poisson's ratio.", None, Limits(0, 0.5), form="NU", blank="the card's")
]


@dataclass(frozen=True)
class Elasticity:
    """What is known of an isotropic material. Stresses need both constants."""

    E: Modulus = None  # MPa
    poisson: Poisson = None
    yield_strength: float | None = None  # MPa

    def __post_init__(self) -> None:
        check_fields(self)


def surface_state(
    readings: FloatArray, rosette: Rosette, elasticity: Elasticity
) -> dict[str, FloatArray]:
    """Every quantity that can be known, by its JSON key, from readings whose last axis is three.

    Plane stress and Hooke's law (Quick Fatigue Tool, equations A3.4 to A3.9).
    """
    a, b, c = np.moveaxis(readings, -1, 0)
    exx, eyy, gxy = rosette.strains(a, b, c)
    strain = principal_in_plane(exx, eyy, gxy / 2)
    e1, e2 = strain.maximum, strain.minimum
    state = {"gauge_1": a, "gauge_2": b, "gauge_3": c, "exx": exx, "eyy": eyy, "gxy": gxy}
    state |= {"max_strain": e1, "min_strain": e2, "angle_deg": strain.angle_deg}
    state["max_shear_strain"] = e1 - e2
    state["shear_angle_deg"] = strain.angle_deg + np.where(strain.angle_deg > 0, -45, 45)
    modulus, poisson = elasticity.E, elasticity.poisson
    if poisson is None:
        return state
    ezz = state["out_of_plane_strain"] = -poisson / (1 - poisson) * (exx + eyy)
    state["absolute_shear_strain"] = np.maximum(e1, ezz) - np.minimum(e2, ezz)
    if modulus is None:
        return state
    plate, shear = modulus / (1 - poisson**2), modulus / (2 * (1 + poisson))
    s1, s2 = plate * (e1 + poisson * e2), plate * (e2 + poisson * e1)
    return state | {
        "sxx_MPa": plate * (exx + poisson * eyy),
        "syy_MPa": plate * (eyy + poisson * exx),
        "sxy_MPa": shear * gxy,
        "max_stress_MPa": s1,
        "min_stress_MPa": s2,
        "max_shear_stress_MPa": shear * state["max_shear_strain"],
        "absolute_shear_stress_MPa": shear * state["absolute_shear_strain"],
        "von_mises_MPa": np.sqrt(s1**2 - s1 * s2 + s2**2),
    }


_KEYS = tuple(surface_state(np.zeros(3), Rosette(), Elasticity(1.0, 0.0)))


@dataclass(frozen=True)
class RosetteResult:
    """The state at the peak, where a principal strain is largest in size, and on average."""

    history: GaugeHistory
    elasticity: Elasticity
    peak: Mapping[str, float]
    peak_time: float
    mean: Mapping[str, float]  # the state that the mean readings give
    span: tuple[float, float]  # the first time and the last
    envelope: Decimator  # of the quantities in PLOTTED
    warnings: Sequence[str]

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: self.peak.get(key) for key in _KEYS},
            "time": self.peak_time,
            "clock": self.history.clock,
            "samples": self.envelope.samples,
            "mean": {key: self.mean.get(key) for key in _KEYS},
            "angles_deg": list(self.history.rosette.angles),
            "transverse_sensitivity": list(self.history.rosette.sensitivities),
            "E_MPa": self.elasticity.E,
            "poisson": self.elasticity.poisson,
            "suspect_gauges": list(self.history.suspects),
            "notes": list(self.history.notes),
            "warnings": list(self.warnings),
        }


def reduce_rosette(
    history: GaugeHistory,
    elasticity: Elasticity = Elasticity(),
    progress: Progress | None = None,
    sink: Callable[[FloatArray, dict[str, FloatArray]], None] | None = None,
) -> RosetteResult:
    """Reduce every sample. `sink` is given each chunk's times and state."""
    envelope, total = Decimator(len(PLOTTED)), np.zeros(3)
    largest, peak, last, von_mises = -1.0, np.zeros(4), 0.0, 0.0
    for rows in history.checked(progress):
        state = surface_state(rows[:, 1:], history.rosette, elasticity)
        size = np.maximum(state["max_strain"], -state["min_strain"])
        if size.max() > largest:
            largest, peak = size.max(), rows[size.argmax()].copy()
        if "von_mises_MPa" in state:
            von_mises = max(von_mises, state["von_mises_MPa"].max())
        envelope.feed(rows[:, 0], np.array([state[key] for key in PLOTTED]).T)
        total, last = total + rows[:, 1:].sum(axis=0), rows[-1, 0]
        if sink:
            sink(rows[:, 0], state)

    def at(readings: FloatArray) -> dict[str, float]:
        state = surface_state(readings, history.rosette, elasticity)
        return {key: float(value) + 0.0 for key, value in state.items()}

    warnings = list(history.warnings)
    if elasticity.yield_strength and von_mises > elasticity.yield_strength:
        warnings.append(
            f"The von Mises stress reaches {von_mises / elasticity.yield_strength:.2f} times the "
            "yield strength. The stresses and the out-of-plane strain here are elastic ones, so "
            "they are wrong from the first yield on; the strains in the surface stand."
        )
    span = float(envelope.times[0]), float(last)
    mean = at(total / envelope.samples)
    return RosetteResult(
        history, elasticity, at(peak[1:]), float(peak[0]), mean, span, envelope, tuple(warnings)
    )
