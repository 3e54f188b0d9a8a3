"""Principal values and Mohr's circles of a tensor that is typed in."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Annotated

import numpy as np

from reduction.errors import InputError, blaming, named
from reduction.multiaxial.mohr import MohrResult, mohr
from reduction.options import Option
from reduction.streaming.progress import Progress
from reduction.units import System, parse_any, split_quantity
from rig.analyses.result import Result
from rig.render.summary import Chart, Listing, Scale, Series, Summary

STRAIN_AXES = ("Normal strain (µε)", "Half the shear strain (µε)")

_normal = partial(Option, 'Such as "80 MPa" or "500 ue".', form="Q")
_shear = partial(Option, "A shear; for strain, the engineering one.", form="Q")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The components are all stresses or all strains. What is left out is zero."""

    xx: Annotated[str | None, _normal(label="Normal xx")] = None
    yy: Annotated[str | None, _normal(label="Normal yy")] = None
    zz: Annotated[str | None, _normal(label="Normal zz")] = None
    xy: Annotated[str | None, _shear(label="Shear xy")] = None
    yz: Annotated[str | None, _shear(label="Shear yz")] = None
    xz: Annotated[str | None, _shear(label="Shear xz")] = None


def run(options: Options, progress: Progress | None = None) -> Result:
    given = {}
    for name, text in asdict(options).items():
        with blaming(name):
            if text is not None and split_quantity(text) != (0, ""):
                given[name] = parse_any(text, "stress", "strain")
    kinds = {quantity.kind for quantity in given.values()}
    if len(kinds) != 1:
        cause = "stresses and strains are mixed" if kinds else "there is no tensor"
        example = f"{named('xx', '80 MPa')} {named('xy', '30 MPa')}"
        raise InputError(f"{cause}. Give one, as in {example}.")
    values = {name: quantity.value for name, quantity in given.items()}
    result = mohr(**values, kind="stress" if "stress" in kinds else "strain")
    return Result(partial(_summarise, result), result.to_json)


def circles_chart(
    title: str, labels: tuple[str, str], circles: Mapping[str, tuple[float, float]], marks: Series
) -> Chart:
    turn = np.linspace(0, 2 * np.pi, 181)
    series = [
        Series(label, centre + radius * np.cos(turn), radius * np.sin(turn))
        for label, (centre, radius) in circles.items()
    ]
    return Chart(title, *labels, [*series, marks], equal_axes=True)


def _summarise(result: MohrResult, system: System) -> Summary:
    kind, scale = result.kind, Scale.of(result.kind, system, microstrain=True)
    shown, factor = partial(scale.text, digits=5), scale.factor
    facts = [(f"Principal {kind} {n}", shown(value)) for n, value in enumerate(result.principal, 1)]
    facts.append((f"Maximum shear {kind}", shown(result.shears[0])))
    if kind == "stress":
        facts.append(("Von Mises stress", shown(result.von_mises)))
    names = ("1-3", "1-2", "2-3")
    directions = [
        (str(n), *(f"{round(part, 4) + 0.0:.4f}" for part in vector))
        for n, vector in enumerate(result.directions, 1)
    ]
    circles = [
        (name, shown(centre), shown(shear))
        for name, (centre, _), shear in zip(names, result.circles, result.shears, strict=True)
    ]
    listings = [
        Listing("Principal directions", ("Principal", "x", "y", "z"), directions),
        Listing("Circles", ("Circle", "Centre", f"Largest shear {kind}"), circles),
    ]
    axes = scale.label("Normal stress"), scale.label("Shear stress")
    chart = circles_chart(
        "Mohr's circles",
        axes if kind == "stress" else STRAIN_AXES,
        {n: (c / factor, r / factor) for n, (c, r) in zip(names, result.circles, strict=True)},
        Series("Principal", result.principal / factor, np.zeros(3), "points"),
    )
    return Summary(f"Principal values of a {kind}", facts, listings, [chart])
