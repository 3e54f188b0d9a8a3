"""A flight test on the simulator, with a spy between the runner and the DAQ."""

import copy
from dataclasses import dataclass
from importlib.resources import files

import h5py
import numpy as np
import tomlkit

from drivers.daq import Daq
from rig.control.messages import Controls
from rig.control.procedures import procedure_for
from rig.control.session import Operator
from rig.runs.load_setup import load_setup
from rig.runs.run import run_procedure, simulated_frame
from rig.station import make_daq

LBF = 4.4482216152605
LIMIT, ONE_G, RANGE = 14289 * LBF, 2198 * LBF, 20000 * LBF
RATE = 500

FLIGHT = {
    "kind": "flight",
    "specimen": {"id": "N-07", "material": "7075-T6", "area": "0.7136 in^2", "kt": 2.73},
    "loading": {
        "spectrum": "mil-8866-a",
        "hours": 2,
        "limit_load": "14289 lbf",
        "one_g_load": "2198 lbf",
        "seed": 1981,
        "frequency": "5 Hz",
    },
}
SIM = tomlkit.parse(files("rig.configs").joinpath("sim.toml").read_text(encoding="utf-8")).unwrap()


def constant(cycles, peak="17000 lbf", valley="2000 lbf", **more):
    """Changes that turn FLIGHT's loading into constant amplitude."""
    gone = dict.fromkeys(["spectrum", "hours", "one_g_load"])
    return {**gone, "cycles": cycles, "peak": peak, "valley": valley, **more}


def blocks(*parts, frequency="4 Hz"):
    """The same for blocks, each a peak and a valley in lbf, and its cycles."""
    gone = dict.fromkeys(["spectrum", "hours", "one_g_load"])
    steps = [{"peak": f"{p} lbf", "valley": f"{v} lbf", "cycles": n} for p, v, n in parts]
    return {**gone, "blocks": steps, "frequency": frequency}


def changed(base, changes):
    """`base` with `changes` merged in; None removes a key."""
    result = copy.deepcopy(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict):
            result[key] = changed(result.get(key, {}), value)
        else:
            result[key] = value
    return result


def write_test(folder, name="test.toml", **changes):
    (folder / name).write_text(tomlkit.dumps(changed(FLIGHT, changes)), encoding="utf-8")
    return folder / name


def write_rig(folder, name="rig.toml", **changes):
    (folder / name).write_text(tomlkit.dumps(changed(SIM, changes)), encoding="utf-8")
    return folder / name


class Spy(Daq):
    """Records what the driver is given. `script(spy)` runs after each block, and may spoil it."""

    def __init__(self, daq, controls, script):
        self.daq, self.frame, self.controls, self.script = daq, daq.frame, controls, script
        self.blocks, self.lines, self.moments = [], [], {}
        self.samples = 0
        self.true_loads = []
        self.readings = None
        self.output = []  # what reached the frame: a queue can be lost on the way
        step = self.frame.step
        self.frame.step = lambda volts, dt: (self.output.append(volts), step(volts, dt))[1]

    @property
    def time(self):
        """Seconds of command given so far."""
        return self.samples / self.rate

    def once(self, name, condition=True):
        """True the first time that `condition` holds; the moment is kept under `name`."""
        if not condition or name in self.moments:
            return False
        self.moments[name] = self.time
        return True

    def exchange(self, command):
        self.readings = self.daq.exchange(command)
        self.true_loads.append(self.frame.true_loads)
        self.blocks.append(command * RANGE / 10)
        self.samples += len(command)
        self.script(self)
        return self.readings

    def set_line(self, line, on):
        self.daq.set_line(line, on)
        self.lines.append((self.time, line, on))

    def open(self):
        capabilities = self.daq.open()
        self.rate = capabilities.rate
        return capabilities

    def read(self, samples):
        return self.daq.read(samples)

    def start(self, volts):
        self.daq.start(volts)

    def stop(self):
        self.daq.stop()

    def recover(self):
        return self.daq.recover()

    def close(self):
        self.daq.close()


@dataclass
class Flown:
    log: object
    spy: Spy

    @property
    def command(self):
        return np.concatenate([[0.0], *self.spy.blocks])

    @property
    def largest_step(self):
        return np.abs(np.diff(np.concatenate(self.spy.output))).max() * RANGE / 10

    @property
    def shut_down(self):
        return any(line == "interlock" and not on for _, line, on in self.spy.lines)

    def table(self, name):
        with h5py.File(self.log.path) as file:
            return {column: values[:] for column, values in file[name].items()}

    def events(self, kind):
        return [event for event in self.log.events if event.kind == kind]

    @property
    def errors(self):
        """Past each target, as a share of limit load, for a plan that opens with a peak."""
        points = self.table("points")
        directions = np.where(np.arange(len(points["load"])) % 2, -1, 1)
        return (points["load"] - points["target"]) * directions / LIMIT

    @property
    def true_load(self):
        """What the simulated specimen felt, at each row of `samples`."""
        return np.concatenate(self.spy.true_loads)

    @property
    def true_errors(self):
        """As `errors`, of the true load's extremes near the logged ones."""
        points, load = self.table("points"), self.true_load
        at = np.rint(points["time"] * self.spy.rate).astype(int) - 1
        edges = np.concatenate([at[:1] - 1, (at[1:] + at[:-1]) // 2, at[-1:] + 1])
        highs, lows = (each.reduceat(load, edges)[:-1] for each in (np.maximum, np.minimum))
        peaks = np.arange(len(at)) % 2 == 0
        return np.where(peaks, highs - points["target"], points["target"] - lows) / LIMIT

    @property
    def warnings(self):
        return [e.kind for e in self.log.events if e.level != "info" and e.kind != "plan"]


def fly(folder, script=lambda spy: None, rig=None, listener=None, real_time=False, **changes):
    setup = load_setup(write_test(folder, **changes), write_rig(folder, **(rig or {})))
    controls = Controls()
    spy = Spy(make_daq(setup.rig, "rig", frame=simulated_frame(setup)), controls, script)
    log = folder / f"log{len(list(folder.glob('*.h5')))}.h5"
    operator = Operator(controls=controls, listener=listener)
    return Flown(run_procedure(procedure_for(setup), spy, log, operator, real_time=real_time), spy)
