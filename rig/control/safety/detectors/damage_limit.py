"""A live damage that has reached its limit."""

from rig.control.live_damage import LiveDamage
from rig.control.safety.trips import Trip
from rig.control.setup import Setup


class DamageLimitDetector:
    """It trips once, or a test that was held for it could never go on."""

    def __init__(self, setup: Setup, live: LiveDamage) -> None:
        self._setting, self._live = setup.trips.damage, live
        self.reached = False

    def look(self) -> list[Trip]:
        """A damage that is not known may have reached it."""
        action, limit = self._setting.action, self._setting.limit
        if self.reached or limit is None:
            return []
        damage, _ = self._live.so_far()
        self.reached = damage is None or damage >= limit
        if damage is None:
            return [Trip("damage", action, f"The damage is not known: {self._live.why_not}")]
        message = f"The damage is {damage:.4g}, and has reached its limit of {limit:g}."
        return [Trip("damage", action, message)] if self.reached else []
