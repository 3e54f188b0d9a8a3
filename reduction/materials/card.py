"""The material card: what is known of a material, each section optional."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from reduction.errors import InputError
from reduction.files.schema import Length, Number, Section, Strength, problems
from reduction.materials.crack_growth import CrackGrowth
from reduction.materials.fatigue_sections import (
    Cyclic,
    MeanStress,
    Regression,
    StrainLife,
    StressLife,
)
from reduction.materials.ramberg_osgood import Monotonic

Method = Literal["lindsey", "strain-life", "stress-life"]


class Material(Section):
    """A material card. Give its keys as a card file has them; read them back in MPa and mm.

    >>> card = Material(name="Bar", E="200 GPa", stress_life={"sigma_f": "900 MPa", "b": -0.1})
    >>> card.E, card.stress_life.b
    (200000.0, -0.1)
    """

    name: str
    family: str | None = None
    source: str = ""
    method: Method | None = None  # the one that its data support best, and so its default
    unnotched_method: Method | None = None  # comes first for loads and stresses with no Kt
    E: Strength | None = None
    poisson: Annotated[Number, Field(gt=0, le=0.5)] | None = None
    yield_strength: Strength | None = Field(default=None, alias="yield")
    ultimate: Strength | None = None
    fracture_strength: Strength | None = None  # true stress at fracture
    peterson_length: Length | None = None  # mm, for notch sensitivity
    neuber_length: Length | None = None
    monotonic: Monotonic | None = None
    regression: Regression | None = None
    cyclic: Cyclic | None = None
    strain_life: StrainLife | None = None
    stress_life: StressLife | None = None
    mean_stress: MeanStress | None = None
    crack_growth: CrackGrowth | None = None

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            faults = (": ".join(filter(None, fault)) for fault in problems(type(self), error))
            raise InputError("\n".join(faults)) from None

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]  # files do not pass here
