"""The rig file's [sim] table: how the simulated frame responds, and the faults to rehearse."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from reduction.files.schema import (
    Count,
    Duration,
    ForceRate,
    Frequency,
    Number,
    Positive,
    Ratio,
    Section,
    quantity,
)

FaultKind = Literal[
    "break", "pressure-loss", "load-cell-unplugged", "gauge-debond", "drift", "reversed-feedback",
    "wrong-range", "lost-link", "softening",
]  # fmt: skip


class Fault(Section):
    """A fault that begins after `cycle` cycles, or at a `damage`; with neither, from the start."""

    kind: FaultKind
    cycle: Annotated[Count, Field(ge=0)] = 0
    damage: Annotated[Number, Positive] | None = None
    channel: str | None = None  # gauge-debond, drift
    factor: Annotated[Number, Positive] = 2.5  # wrong-range: the selected range over the stated one
    rate: Ratio = 0.01  # drift: of full scale each second; softening: of stiffness each cycle
    duration: Duration | None = None  # lost-link; for ever without it

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind in ("gauge-debond", "drift") and self.channel is None:
            raise ValueError(f'a {self.kind} fault needs a channel, such as channel = "notch"')
        if self.kind == "softening" and not 0 < self.rate < 1:
            raise ValueError("a softening rate is between 0 % and 100 %")
        return self


_Small = Annotated[Ratio, Field(ge=0, le=0.5)]
_Error = Annotated[Ratio, Field(ge=-0.5, le=0.5)]
_Hertz = Annotated[float, quantity("frequency"), Field(ge=0)]

# A sound frame in an ordinary lab. A key that the file states wins.
TYPICAL = {
    "delay": "12 ms",
    "gain_error": "-0.8 %",
    "zero_error": "0.15 %",
    "integral": "0.2 Hz",
    "deadband": "0.1 %",
    "free_play": "0.02 mm",
    "asymmetry": "5 %",
    "warm_up": "8 %",
    "noise": "0.06 %",
    "hum": "0.08 %",
    "spikes": "0.05 Hz",
}


class FrameSettings(Section):
    """A percentage is of the range, unless it says otherwise."""

    preset: Literal["ideal", "typical"] = "ideal"
    bandwidth: Frequency = 12.0  # the load loop's natural frequency
    damping: Annotated[Number, Field(gt=0, le=10)] = 0.8
    rate_limit: ForceRate | None = None  # by default, 50 full ranges a second
    noise: Annotated[Ratio, Field(ge=0)] = 5e-5  # rms, of full scale
    bits: Annotated[Count, Field(ge=8, le=32)] = 16
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 1981
    faults: tuple[Fault, ...] = ()
    delay: Annotated[float, quantity("time"), Field(ge=0, le=1)] = 0.0  # on the way to the loop
    gain_error: _Error = 0.0  # of the true load over the command
    zero_error: _Error = 0.0  # the true load under no command
    integral: Annotated[_Hertz, Field(le=10)] = 0.0  # the corner of the controller's integrator
    deadband: _Small = 0.0  # the error that the valve ignores
    free_play: Annotated[float, quantity("length"), Field(ge=0)] = 0.0  # stroke at zero load
    asymmetry: _Error = 0.0  # how much faster the loop is towards tension
    warm_up: _Error = 0.0  # how much faster it is when warm
    warm_up_time: Duration = 300.0  # the time constant of that
    reading_error: _Error = 0.0  # of the load that is read over the true one
    hum: _Small = 0.0  # amplitude, on every input
    mains: Frequency = 50.0
    spikes: _Hertz = 0.0  # on average, on the load input; each lasts one sample
    spike_size: Annotated[Ratio, Field(ge=0, le=2)] = 0.1

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, keys: Any) -> Any:
        typical = isinstance(keys, dict) and keys.get("preset") == "typical"
        return TYPICAL | keys if typical else keys
