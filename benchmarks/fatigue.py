"""Counting and strain-life beside pyLife, the start-up of `rig damage`, and its memory.

    pip install -e ".[peers]"
    python benchmarks/fatigue.py [peers] [command] [memory]

The comparisons are of processor time on one thread, the best of several runs taken in turn.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

from reduction.counting.rainflow import count_cycles
from reduction.counting.turning_points import turning_points
from reduction.fatigue.damage import assess_damage, cycle_table
from reduction.fatigue.options import DamageOptions
from reduction.history import History
from reduction.logs.layout import COUNTED
from reduction.materials.library import load_material

RIG = [sys.executable, "-m", "rig"]
FLIGHT_TEST = """kind = "flight"
[specimen]
id = "benchmark"
material = "7075-T6"
area = "0.7136 in^2"
kt = 2.73
[loading]
spectrum = "mil-8866-a"
hours = 1000
limit_load = "14289 lbf"
one_g_load = "2198 lbf"
seed = 1981
frequency = "5 Hz"
"""


def noise(samples, seed=1):
    return np.random.default_rng(seed).standard_normal(samples)


def smooth(samples, seed=1):
    """Haversines between random peaks and valleys, 50 samples to a cycle."""
    tips = np.abs(noise(samples // 25 + 1, seed)) * (-1) ** np.arange(samples // 25 + 1)
    shape = (1 - np.cos(np.pi * np.arange(25) / 25)) / 2
    return (tips[:-1, None] + np.diff(tips)[:, None] * shape).ravel()


def race(name, ours, theirs, target, runs):
    seconds = np.empty((runs, 2))
    ours()
    for run in range(runs):
        for side, work in enumerate((ours, theirs)):
            start = time.process_time()
            work()
            seconds[run, side] = time.process_time() - start
    mine, peer = seconds.min(axis=0)
    print(f"{name}: {peer / mine:.2f} x pyLife (target {target}); {mine:.4f} s and {peer:.4f} s")


def counting(name, history, target):
    from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

    def theirs():
        return FourPointDetector(recorder=LoopValueRecorder()).process(history)

    cycles, detector = count_cycles(history), theirs()
    closed = cycles.take(cycles.count == 1)
    np.testing.assert_array_equal(closed.start_value, detector.recorder.values_from)
    np.testing.assert_array_equal(closed.end_value, detector.recorder.values_to)
    np.testing.assert_array_equal(cycles.end_value[len(closed) :], detector.residuals[1:])
    race(name, lambda: count_cycles(history), theirs, target, 9)


def strain_life():
    import pandas as pd
    from pylife.materiallaws.notch_approximation_law import ExtendedNeuber
    from pylife.strength.damage_parameter import P_RAM
    from pylife.stress.rainflow.fkm_nonlinear import FKMNonlinearDetector
    from pylife.stress.rainflow.recorders import FKMNonlinearRecorder

    steel = load_material("RQC-100")
    # So large a limit-load factor makes the extended rule Neuber's own.
    law = ExtendedNeuber(steel.E, steel.cyclic.K_prime, steel.cyclic.n_prime, K_p=1000)
    constants = pd.Series({"MatGroupFKM": "Steel", "R_m": steel.ultimate, "E": steel.E})

    def theirs(points, **keys):
        recorder = FKMNonlinearRecorder()
        detector = FKMNonlinearDetector(recorder, law, **keys)
        detector.process_hcm_first(points).process_hcm_second(points)
        with np.errstate(invalid="ignore"):
            return P_RAM(recorder.collective, constants).collective

    # pyLife bins its notch rule by default, and is timed so; answers are compared without.
    elastic = 300 * turning_points(noise(160_000))[0][:100_000]
    loops = theirs(elastic[:1000], binner=None).query("run_index == 2")
    table = cycle_table(History.of(elastic[:1000], "stress"), steel, DamageOptions(repeat=True))
    for mine, peer in (
        (table.peak_stress, loops.S_max),
        (table.valley_stress, loops.S_min),
        (steel.E * (table.peak_strain - table.valley_strain) / 2, steel.E * loops.epsilon_a),
    ):
        np.testing.assert_allclose(np.sort(mine), np.sort(peer), rtol=0, atol=0.1)  # MPa
    history = History.of(elastic, "stress")
    name = "Neuber, memory and SWT on 1e5 reversals, two passes"
    race(name, lambda: assess_damage(history, steel), lambda: theirs(elastic), 50, 3)


def peers(folder):
    counting("Count 1e7 samples of white noise", noise(10**7), 1.5)
    counting("Count 1e7 smooth samples", smooth(10**7), 3.5)
    strain_life()


def flight_log(folder):
    test, log = folder / "flight.toml", folder / "flight.h5"
    if not log.exists():
        test.write_text(FLIGHT_TEST, encoding="utf-8")
        subprocess.run([*RIG, "run", test, "--out", log, "--yes"], check=True, capture_output=True)
    return log


def command(folder):
    log = flight_log(folder)
    for method in ("lindsey", "strain-life"):
        seconds = []
        for _ in range(4):
            start = time.perf_counter()
            subprocess.run(
                [*RIG, "damage", log, "--method", method], check=True, capture_output=True
            )
            seconds.append(time.perf_counter() - start)
        print(f"rig damage, {method}, on a log of 42,006 cycles: {min(seconds):.2f} s (target 2)")


def _peak_memory(arguments):
    """Megabytes, and the command's JSON. A small go-between keeps this process's size out of it."""
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", measure, *arguments], check=True, capture_output=True
    )
    text, size = done.stdout.splitlines()
    return int(size) / (1e6 if sys.platform == "darwin" else 1e3), json.loads(text)


def long_log(folder, signal, samples):
    """A real log whose applied loads are replaced by a longer signal."""
    path, block = shutil.copy(flight_log(folder), folder / "long.h5"), 10**6
    with h5py.File(path, "r+") as log:
        for column in log["applied"].values():
            column.resize((samples,))
            column[-1] = samples  # the reader checks that every column has its end
        for seed in range(samples // block):
            log["applied/load"][seed * block : (seed + 1) * block] = 25_000 * signal(block, seed)
        log["committed"][COUNTED.index("applied")] = samples
    return path


def memory(folder):
    if os.name == "nt":
        print("Memory is not measured on Windows.")
        return
    for name, signal in (("smooth", smooth), ("white-noise", noise)):
        for samples in (10**7, 10**8):
            path = long_log(folder, signal, samples)
            arguments = ["--material", "RQC-100", "--json"]
            start = time.perf_counter()
            size, result = _peak_memory([*RIG, "damage", path, *arguments])
            assert result["samples"] == samples
            print(
                f"rig damage, strain-life, log of {samples:.0e} {name} samples: {size:.0f} MB "
                f"(target 400), {time.perf_counter() - start:.1f} s"
            )


if __name__ == "__main__":
    parts = {"peers": peers, "command": command, "memory": memory}
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch))
