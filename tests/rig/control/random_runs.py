"""One seeded test with random imperfections, operator's commands and perhaps a fault."""

from dataclasses import dataclass

import numpy as np

from sim.settings import Fault
from tests.rig.control.bench import LBF, fly

CYCLES = 40
LOWEST, HIGHEST, FASTEST = -9000, 16000, 600_000  # the rig's limits, in lbf and lbf/s

# Each fault, and the interlocks that may be the first to see it.
LOOP = {"break", "feedback", "following_error", "overload", "end_level"}
FAULTS = [
    ({"kind": "break"}, LOOP),
    ({"kind": "pressure-loss"}, LOOP),
    ({"kind": "load-cell-unplugged"}, {"feedback"}),
    ({"kind": "reversed-feedback"}, LOOP),
    ({"kind": "drift", "channel": "load", "rate": "10 %"}, LOOP),
    ({"kind": "wrong-range"}, LOOP | {"stiffness"}),
    ({"kind": "softening", "rate": "8 %"}, {"stiffness", "following_error", "end_level"}),
    ({"kind": "gauge-debond", "channel": "axial"}, {"input"}),
    ({"kind": "lost-link", "duration": "1000 s"}, {"daq"}),
]


def sound_frame(random):
    """The [sim] table of a frame that a lab would not send for repair."""

    def between(low, high, unit="%"):
        return f"{random.uniform(low, high):.5f} {unit}"

    return {
        "bandwidth": between(15, 35, "Hz"),
        "damping": random.uniform(0.55, 1.0),
        "delay": between(2, 30, "ms"),
        "gain_error": between(-2, 2),
        "zero_error": between(-0.3, 0.3),
        "integral": between(0, 0.5 * random.integers(2), "Hz"),
        "deadband": between(0, 0.2),
        "free_play": between(0, 0.03 * random.integers(2), "mm"),
        "asymmetry": between(-10, 10),
        "warm_up": between(-15, 15),
        "warm_up_time": "60 s",
        "noise": between(0.01, 0.15),
        "hum": between(0, 0.15),
        "mains": f"{random.choice([50, 60])} Hz",
        "spikes": between(0, 0.2, "Hz"),
        "seed": int(random.integers(2**31)),
    }


@dataclass
class Outcome:
    fault: str | None  # that was injected
    broken: list[str]  # the promises that the run broke
    overshoot: float  # of the true load beyond the plan's extremes, as a share, with no fault


def random_run(folder, seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    fault, causes = pick(*FAULTS) if random.random() < 0.6 else (None, set())
    fault_cycle, ends_early = random.integers(14, 22), not fault and random.random() < 0.3

    def script(spy):
        controls, chance = spy.controls, random.random()
        if spy.frame.cycles >= fault_cycle and fault and spy.once("fault"):
            spy.frame.inject(Fault(**fault))
        elif chance < 0.003:
            controls.hold()
            spy.moments["held"] = spy.time
        elif chance < 0.1 and spy.time > spy.moments.get("held", np.inf):
            del spy.moments["held"]
            controls.continue_test()
        elif 0.1 < chance < 0.105:
            controls.pace(pick(0.5, 0.8, 1.0, 1.2, -1.0, float("nan")))
        elif chance > 0.998 and ends_early:
            pick(controls.stop, controls.abort)()

    peaks = random.uniform(6000, 14000, CYCLES)
    valleys = random.uniform(*pick((500, 3000), (-7000, -3000), (-4000, 3000)), CYCLES)
    loads = np.round(np.column_stack([peaks, valleys]).ravel())
    (folder / "loads.csv").write_text("load (lbf)\n" + "\n".join(map(str, loads)))
    limits = {"min_load": LOWEST, "max_load": HIGHEST}
    rig = {
        "device": {
            "rate": pick("200 Hz", "500 Hz", "1 kHz"),
            "queue": pick("0 s", "0.1 s", "0.5 s"),
        },
        "limits": {key: f"{load} lbf" for key, load in limits.items()},
        "sim": sound_frame(random),
    }
    rig["limits"]["max_rate"] = f"{FASTEST} lbf/s"
    loading = dict.fromkeys(["spectrum", "hours", "one_g_load"]) | {"sequence": "loads.csv"}
    flown = fly(
        folder,
        script,
        rig,
        loading=loading | {"frequency": pick("2 Hz", "3 Hz", "4 Hz")},
        camera=pick(None, None, {"above": "95 %"}),
        trips={"hold_timeout": "1 s", "reconnect_timeout": "1 ms", "input": {"action": "unload"}},
    )

    spy, log, command = flown.spy, flown.log, flown.command
    injected = fault["kind"] if "fault" in spy.moments else None
    samples, points = flown.table("samples"), flown.table("points")
    done, felt = len(points["target"]), flown.true_load
    turns = flown.table("applied")
    alike = np.abs(turns["load"] - points["load"][:-1, None]) < 0.005 * loads.max() * LBF
    alike &= np.abs(turns["time"] - points["time"][:-1, None]) < 10  # a hold can prolong a dwell
    promises = {
        "the command is within the limits": (
            LOWEST * LBF - 1e-6 <= command.min() <= command.max() <= HIGHEST * LBF + 1e-6
        ),
        "it takes no step": flown.largest_step <= FASTEST * LBF / spy.rate * (1 + 1e-9),
        "it ends at zero": command[-1] == 0 or injected == "lost-link",
        "it needs no guard": not (flown.events("guard") or flown.events("error")),
        "a fault trips": not injected or (log.status == "tripped" and log.outcome.cause in causes),
        "nothing else trips": injected or log.status != "tripped",
        "every reading is logged": (
            len(samples["time"]) == spy.samples
            and np.allclose(np.diff(samples["time"]), 1 / spy.rate)
        ),
        "each end level is logged once": np.allclose(points["target"], loads[:done] * LBF),
        "complete means all of them": log.status != "complete" or done == len(loads),
        "each is in `applied`": injected or alike.any(axis=1).all(),
    }
    beyond = max(felt.max() - loads.max() * LBF, min(loads.min(), 0) * LBF - felt.min())
    return Outcome(
        injected,
        [f"{promise}: {log.outcome}" for promise, kept in promises.items() if not kept],
        0.0 if injected else beyond / (loads.max() * LBF),
    )
