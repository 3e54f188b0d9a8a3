"""What the dashboard does differently for each kind of test."""

from dataclasses import dataclass

from rig.config.testfile import TestKind


@dataclass(frozen=True)
class RunKind:
    name: str  # as people read it
    title: str
    key: str = ""  # at Home, sets up a new test
    example: str = ""  # that a new test starts from
    analysis: str = ""  # the module that reduces its log
    cyclic: bool = False  # it follows a plan of cycles, on a material's card, and can be resumed
    time_scale: str = "1"  # first offered, on the simulator
    first_state: str = "starting"
    advice: str = ""  # however it ends
    on_quitting: str = (
        "A test is running. To quit aborts it: the machine unloads and the log is closed."
    )


TENSION = RunKind(
    "tension",
    "Tension test",
    key="t",
    example="tension.toml",
    analysis="tension",
    time_scale="10",
    advice="f fits the curve.",
    on_quitting="A tension test is being recorded. To quit ends that; the frame keeps moving.",
)
FATIGUE = RunKind(
    "fatigue", "Fatigue test", key="f", example="flight.toml", analysis="damage", cyclic=True
)
UNLOADING = RunKind("unloading", "Unload", first_state="unloading")  # a run, but no test

TEST_KINDS: dict[TestKind, RunKind] = {"tension": TENSION, "flight": FATIGUE}
