"""The fit of the load loop, against a loop that scipy integrates."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rig.control.command import load_loop as loop
from rig.control.command.identification import LoopRecord

RATE, GAIN, DELAY, LAG, VALVE, STALL = 1000, 0.985, 0.012, 0.01, 0.004, 1.6


def command(time):
    """From rest, cycles between 0 and 1 that quicken to 7 Hz."""
    return 0.5 - 0.5 * np.cos(2 * np.pi * np.maximum(time - 0.2, 0) ** 3 / 3.4)


def test_the_fit_finds_the_gain_the_lag_and_the_flow_that_falls_with_load():
    def rates(time, state):
        load, opening = state
        flow = opening * np.sqrt(1 - np.sign(opening) * load / STALL) / LAG
        return flow, (GAIN * command(time - DELAY) - load - opening) / VALVE

    times = np.arange(3 * RATE) / RATE
    loads = solve_ivp(rates, (0, 3), (0, 0), t_eval=times, max_step=0.002).y[0]
    record = LoopRecord(loop.Sampling.of(RATE, 1, 1.0), 0.0, None)
    record.add(loads, np.append(command(np.arange(4 * RATE) / RATE), np.zeros(RATE)), 0)
    for _ in range(3):
        fitting = record.fit(1e-4, 2e-4)
        with pytest.raises(StopIteration) as done:
            while True:
                next(fitting)
    theta = done.value.value.theta
    assert theta[loop.GAIN] == pytest.approx(GAIN, abs=0.002)
    assert theta[loop.DEAD_TIME] + theta[loop.LOOP_LAG] == pytest.approx(DELAY + LAG, abs=0.001)
    assert 1 / theta[loop.DROOP] == pytest.approx(STALL, rel=0.15)
