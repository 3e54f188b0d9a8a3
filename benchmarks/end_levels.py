"""End-level errors of the simulated specimen's true load, in % of limit load.

Run: python -m benchmarks.end_levels
"""

import tempfile
from pathlib import Path

import numpy as np

from tests.rig.control.bench import blocks, constant, fly
from tests.rig.control.random_runs import sound_frame

RATE_LIMITED = {"rate_limit": "120000 lbf/s"}
FRAMES = {
    "12 Hz, damping 0.8 (the default)": {},
    'The same, with `preset = "typical"`': {"preset": "typical"},
    "Underdamped, 0.5": {"damping": 0.5},
    "Underdamped, 0.3": {"damping": 0.3},
    "Rate-limited to half of what the 125 % peak needs": RATE_LIMITED,
    "A specimen that loses a quarter of its stiffness": {
        "faults": [{"kind": "softening", "rate": "0.01 %"}]
    },
}
CONTROLS = {"plain": {"compensation": False}, "compensated": {}, "null pacing": {"pacing": True}}
LOADINGS = {
    "Spectrum A, 5 Hz": {"hours": 10},
    "Fully reversed, 5 Hz": constant(300, "14289 lbf", "-14289 lbf"),
    "R = 0.1, 8 Hz": constant(300, "14289 lbf", "1429 lbf", frequency="8 Hz"),
    "Blocks with overloads, 3 Hz": blocks(
        *[(7000, 700, 50), (14289, 700, 2), (10000, -5000, 50)] * 3, frequency="3 Hz"
    ),
}
DRAWN = 12  # frames for each loading
WARN = {c: {"action": "warn"} for c in ("end_level", "following_error", "overload", "stiffness")}


def errors(frame, control, loading, trips):
    rig = {"sim": frame, "limits": {"min_load": "-16000 lbf"}}
    with tempfile.TemporaryDirectory() as folder:
        flown = fly(Path(folder), rig=rig, loading=loading, control=control, trips=trips)
        assert flown.log.status == "complete", flown.log.outcome
        return 100 * flown.true_errors


def main() -> None:
    print("| Frame | Commands | 99 % within, after 200 cycles | Highest peak over its target |")
    print("|---|---|---|---|")
    for name, frame in FRAMES.items():
        for kind, control in CONTROLS.items():
            if kind != "null pacing" or frame is RATE_LIMITED:
                error = errors(frame, control, {"hours": 60}, WARN)
                within, over = np.quantile(abs(error[400:]), 0.99), max(error[::2].max(), 0)
                print(f"| {name} | {kind} | {within:.2f} % | {over:.2f} % |", flush=True)

    print("\n| Loading | Commands | 99 % within: median frame | Worst frame | Highest peak over |")
    print("|---|---|---|---|---|")
    for number, (name, loading) in enumerate(LOADINGS.items()):
        frames = [sound_frame(np.random.default_rng([number, n])) for n in range(DRAWN)]
        for kind, trips in (("plain", WARN), ("compensated", {})):
            runs = [errors(frame, CONTROLS[kind], loading, trips) for frame in frames]
            within = [np.quantile(abs(run), 0.99) for run in runs]
            figures = np.median(within), max(within), max(0, *(run[::2].max() for run in runs))
            print(f"| {name} | {kind} |", *(f"{x:.2f} % |" for x in figures), flush=True)


if __name__ == "__main__":
    main()
