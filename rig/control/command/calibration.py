"""The feedback against the command at rest: how far it is believed, and what is said of it.

Nothing here can tell a wrong reading from a wrong command. To make up a low reading may be an
overload, so that is bounded. To give less load is always allowed.
"""

from rig.control.command.frame_model import FrameModel
from rig.control.command.load_loop import DEADBAND, GAIN, OFFSET

_DISAGREEMENT = 0.01  # between reading and command, that is worth a warning
_NOTABLE_DRIFT, _MOST_DRIFT = 0.0075, 0.01  # of the reference: warned of, and made up

_ADVICE = "One of the two is out of calibration: check the {} against the controller's."
_BELIEVED = (
    " Up to control.calibration_limit, compensation believes the reading, and would turn a "
    "reading error into {}."
)


class StaticCalibration:
    """`reference` is 100 %, `limit` the most static error that is made up, `name` the axis's."""

    def __init__(self, model: FrameModel, reference: float, limit: float, name: str) -> None:
        self._name = name
        self._model, self._reference, self._limit = model, reference, limit
        self._believed = True  # whether a low reading is taken for a low value
        self._told: set[str] = set()
        self._drift = 0.0  # the largest since the frame was identified

    @property
    def offset(self) -> float:
        """The feedback under no command."""
        return float(self._model.theta[OFFSET]) * self._reference

    def aim(self, target: float) -> float:
        """What should be read: off the target by any static error too large to believe."""
        gain, offset = self._model.theta[GAIN], self.offset
        believed = self._believed and not (self._model.identifying and gain < 1 - self._limit)
        low = min(gain - 1 + self._limit * believed, 0.0)
        most = self._limit * self._reference
        return float(target * (1 + low) + offset - min(max(offset, -most), most))

    def shortfall(self, command: float, direction: int) -> float:
        """How far the feedback may stay short of a plain command for ever, up to the limit."""
        theta, most = self._model.theta, self._limit * self._reference
        short = ((1 - theta[GAIN]) * command - self.offset) * direction
        uncertainty = 2 * self._model.deviation(GAIN) * abs(command)
        return float(min(max(short + theta[DEADBAND] * self._reference + uncertainty, 0.0), most))

    @property
    def drifted(self) -> bool:
        return abs(self._drift) > _NOTABLE_DRIFT

    def withheld(self, drift: float) -> float:
        """What not to add at an end level that has come to read `drift` further out."""
        if abs(drift) > abs(self._drift) * self._reference:
            self._drift = drift / self._reference
        return max(-drift - _MOST_DRIFT * self._reference, 0.0)

    def after_a_hold(self) -> None:
        self._drift = 0.0
        self._told.discard("drift")

    def warnings(self, compensated: bool, level: float) -> list[str]:
        """Once for each, of a gain, an offset or a drift that is surely there, at this `level`."""
        found = self._disagreements(compensated, level)
        if self.drifted:
            found["drift"] = (
                f"For the same command, the {self._name} now reads {100 * abs(self._drift):.1f} % "
                f"{'beyond' if self._drift > 0 else 'short of'} where it did. The frame has "
                "changed or the reading has drifted, so compensation adds no more than "
                f"{100 * _MOST_DRIFT:g} % for this. Hold the test, check the {self._name} "
                "against the controller's, and continue."
            )
        news = [seen for key, seen in found.items() if key not in self._told]
        self._told.update(found)
        return news

    def _disagreements(self, compensated: bool, level: float) -> dict[str, str]:
        """Deadband can pass for a gain error at a small `level`. So can a lag at speed: once the
        frame is identified, only an error beyond the limit is news."""
        model, limit, name = self._model, self._limit, self._name
        gain, offset = model.theta[GAIN] - 1, model.theta[OFFSET]
        notable = _DISAGREEMENT if model.identifying else max(limit, _DISAGREEMENT)
        if max(abs(gain), abs(offset)) < notable:
            return {}
        deadband = model.theta[DEADBAND] * self._reference
        uncertainty = 3 * model.deviation(GAIN) + deadband / max(abs(level), 1e-9)
        believed = _BELIEVED.format(name) * compensated
        reads = f"The {name} reads {100 * abs(gain):.1f} % {'above' if gain > 0 else 'below'}"
        found = {}
        if abs(gain) - uncertainty > notable:
            found["gain"] = f"{reads} the command.{believed}"
        if compensated and model.identifying and gain + uncertainty < -limit:
            self._believed = False
            self._told.add("gain")
            found["limit"] = (
                f"{reads} the command. That is beyond control.calibration_limit, so compensation "
                "leaves it alone, and the end levels will read short."
            )
        if abs(offset) - 3 * model.deviation(OFFSET) > notable:
            found["zero"] = (
                f"Under no command the {name} reads {100 * offset:+.1f} % of the test's.{believed}"
            )
        return {key: f"{seen} {_ADVICE.format(name)}" for key, seen in found.items()}
