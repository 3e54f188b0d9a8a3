"""A trip: its cause, its action, and what to tell the operator."""

from dataclasses import dataclass

from rig.config.trips import Action

SEVERITY: dict[Action, int] = {"warn": 0, "hold": 1, "unload": 2, "shutdown": 3}


@dataclass(frozen=True)
class Trip:
    cause: str  # its key under [trips], or "probe" or "error"
    action: Action
    message: str
