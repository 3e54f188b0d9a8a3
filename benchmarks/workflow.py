"""The main job from the command line: its times, and how time and memory grow with the test.

Run: python benchmarks/workflow.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rig.examples import examples


def rig(folder: Path, *arguments: str) -> tuple[float, float, str]:
    """Seconds, peak MB and the output of one command."""
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as out:
        command = [sys.executable, "-m", "rig", *arguments]
        process = subprocess.Popen(command, cwd=folder, stdout=out, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"rig {' '.join(arguments)} failed")
        out.seek(0)
        return time.perf_counter() - began, usage.ru_maxrss / 1024, out.read()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, text = Path(name), examples()["flight.toml"]
        for hours in (1, 1000, 10_000):
            test = text.replace("hours = 1000", f"hours = {hours}")
            (folder / f"{hours}.toml").write_text(test, encoding="utf-8")
            pull = examples()["tension.toml"].replace('"1.5 %', f'"{1500 / hours:g} %')
            (folder / f"pull{hours}.toml").write_text(pull, encoding="utf-8")
        (folder / "whole.toml").write_text(
            text.replace("every = 100", "every = 1"), encoding="utf-8"
        )
        rig(folder, "run", "1.toml")  # compile
        rig(folder, "damage", "1.h5")

        print(f"rig --help: {min(rig(folder, '--help')[0] for _ in range(5)):.2f} s (target 0.3)")
        print(f"rig demo: {rig(folder, 'demo')[0]:.1f} s (target 60)")
        seconds, _, out = rig(folder, "run", "whole.toml", "--json")
        shown, size = json.loads(out), (folder / "whole.h5").stat().st_size
        print(
            f"1,000 hours, whole history: {seconds:.1f} s (target 30), {shown['cycles']:,} cycles, "
            f"{size / 1e6:.0f} MB of log, {shown['duration_s'] / seconds:.0f} times real time"
        )
        seconds = min(rig(folder, "damage", "whole.h5")[0] for _ in range(3))
        print(f"rig damage on it: {seconds:.2f} s (target 2)")

        print("\n1,000 hours, then 10,000; a pull of 78 s, then one ten times as slow:")
        for job in (
            "run {}.toml",
            "check {}.toml",
            "show {}.h5",
            "damage {}.h5",
            "damage {}.h5 --method strain-life",
            "count {}.h5",
            "export {}.h5 --points --out points.csv",
            "report {}.h5",
            "sequence {}.toml --out sequence.csv",
            "sequence {}.toml --method strain-life --keep-damage 99%",
            "crack {}.h5 --geometry wide-centre --a0 1mm",
            "run pull{}.toml",
            "axial pull{}.h5",
        ):
            if not job.startswith("run"):
                rig(folder, *job.format(1000).split())  # compile
            small, large = (rig(folder, *job.format(hours).split()) for hours in (1000, 10_000))
            print(
                f"  rig {job.format('N'):56} {small[0]:5.1f} s, x {large[0] / small[0]:4.1f};"
                f" {small[1]:4.0f} MB, x {large[1] / small[1]:.2f}"
            )


if __name__ == "__main__":
    main()
