"""The limits in force on the control loop: the [trips] settings, widened for noise and lag."""

from dataclasses import dataclass

from rig.control.setup import FatigueSetup

_WIDEST = 2.0  # times its setting: the most that noise may widen a limit
_LEAST_LAG, _MOST_LAG = 0.05, 0.25  # s
_FLOOR = 0.04  # of the test's largest command


@dataclass(frozen=True)
class LimitsInForce:
    """In the axis's unit and in seconds, but for the overload, which is in N."""

    overload: tuple[float, float]
    following: float
    end_level: float
    floor: float  # a smaller command says nothing of a break
    rising: float  # a smaller change may be noise
    lag: float  # for which the feedback may trail the command
    patience: float  # the same, for a following error
    play: float  # the command times seconds that free play may leave unanswered
    reverses: bool  # whether the test's commands pass through zero
    too_noisy: bool  # whether noise needed more than it was given

    def describe(self, setup: FatigueSetup) -> str:
        force, value = setup.force, setup.axis.format
        return (
            f"Limits in force: overload below {force(self.overload[0])} or above "
            f"{force(self.overload[1])}; following error {value(self.following)} within "
            f"{1000 * self.patience:.0f} ms; end level {value(self.end_level)}; break under "
            f"commands beyond {value(self.floor)}, within {1000 * self.lag:.0f} ms."
        )


def overload_limits(setup: FatigueSetup) -> tuple[float, float]:
    """In N, before they are widened for noise."""
    beyond = setup.trips.overload.limit * setup.largest
    return min(setup.plan.valley, 0.0) - beyond, max(setup.plan.peak, 0.0) + beyond


def limits_in_force(setup: FatigueSetup, noise: float, lag: float = 0.0) -> LimitsInForce:
    """For the rms `noise` of the feedback, and the `lag` by which it trails."""
    trips, largest, control = setup.trips, setup.largest, setup.test.control

    def widened(fraction: float, needed: float) -> float:
        return min(max(fraction * largest, needed), _WIDEST * fraction * largest)

    lowest, highest = overload_limits(setup)
    margin = min(4 * noise, (_WIDEST - 1) * trips.overload.limit * largest)
    allowed = trips.following_error.lag or min(max(_LEAST_LAG, 2.3 * lag), _MOST_LAG)
    null_paced = control.pacing and not trips.following_error.lag
    return LimitsInForce(
        overload=(lowest - margin, highest + margin),
        following=widened(trips.following_error.limit, 10 * noise),
        end_level=widened(trips.end_level.limit, 4 * noise),
        floor=widened(_FLOOR, 10 * noise),
        rising=min(8 * noise, _FLOOR * largest),
        lag=allowed,
        patience=max(allowed, control.pacing_timeout * null_paced),
        play=0.6 * setup.axis.range * min(max(lag, 0.01), _LEAST_LAG),
        reverses=setup.plan.valley < 0 < setup.plan.peak,
        too_noisy=margin < 4 * noise,
    )
