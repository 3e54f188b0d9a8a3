"""The [trips] table: what each interlock watches, and what it does. docs/safety.md has them all.

It may stand in the rig file and in the test file; the test file's keys win. A fraction is of the
test's largest load.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from reduction.files.schema import Count, Duration, Number, Positive, Ratio, Section

Action = Literal["warn", "hold", "unload", "shutdown"]
Fraction = Annotated[Ratio, Field(gt=0, le=1)]


class OverloadTrip(Section):
    action: Action = "unload"
    limit: Fraction = 0.05  # beyond the test's highest or lowest load


class FollowingErrorTrip(Section):
    action: Action = "unload"
    limit: Fraction = 0.10
    lag: Annotated[Duration, Field(le=10)] | None = None  # how far the load may trail the command


class EndLevelTrip(Section):
    action: Action = "hold"
    limit: Fraction = 0.05
    count: Annotated[Count, Field(ge=1)] = 3  # peaks, or valleys, in a row


class StiffnessTrip(Section):
    action: Action = "shutdown"
    limit: Fraction = 0.25  # of the stiffness at the start


class LateSamplesTrip(Section):
    action: Action = "unload"
    limit: Duration = 1.0


class DamageTrip(Section):
    action: Action = "unload"
    limit: Annotated[Number, Positive] | None = None


class Shutdown(Section):
    action: Action = "shutdown"


class Warn(Section):
    action: Action = "warn"


class Unload(Section):
    action: Action = "unload"


class StallTrip(Section):
    action: Literal["hold", "unload", "shutdown"] = "hold"  # carrying on would be a restart


class DaqFault(Section):
    action: Literal["unload", "shutdown"] = "unload"  # carrying on would be a restart


class ChannelLimits(Section):
    """The limits take the channel's own kind of unit."""

    action: Action = "unload"
    upper: str | None = None
    lower: str | None = None


class Trips(Section):
    overload: OverloadTrip = OverloadTrip()
    following_error: FollowingErrorTrip = FollowingErrorTrip()
    end_level: EndLevelTrip = EndLevelTrip()
    feedback: Shutdown = Shutdown()
    input: Warn = Warn()
    specimen_break: Shutdown = Field(default=Shutdown(), alias="break")
    stiffness: StiffnessTrip = StiffnessTrip()
    late_samples: LateSamplesTrip = LateSamplesTrip()
    stall: StallTrip = StallTrip()
    daq: DaqFault = DaqFault()
    log: Unload = Unload()
    damage: DamageTrip = DamageTrip()
    channels: dict[str, ChannelLimits] = Field(default_factory=dict)
    hold_timeout: Duration = 600.0  # a hold by a trip unloads after this
    reconnect_timeout: Duration = 60.0  # how long a lost link is tried

    def under(self, other: "Trips") -> "Trips":
        """These settings, changed by each key that `other` states."""
        stated = (trips.model_dump(exclude_unset=True) for trips in (self, other))
        return Trips.model_validate(_merge(*stated))


def _merge(lower: dict[str, Any], upper: dict[str, Any]) -> dict[str, Any]:
    merged = dict(lower)
    for key, value in upper.items():
        merged[key] = _merge(lower.get(key, {}), value) if isinstance(value, dict) else value
    return merged
