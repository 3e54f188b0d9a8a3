"""A simulated servo-hydraulic frame with its specimen, sensors and faults. It has no clock."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from drivers.daq import FULL_SCALE, Line
from reduction.arrays import FloatArray
from reduction.multiaxial.rosette import virtual_gauge
from sim import dynamics as d
from sim.settings import Fault, FrameSettings
from sim.specimen import Specimen

TENSION_DELAY = 2.0  # s at rest before the frame starts a tension test

_NO_PICKUP = np.empty((0, 0))
_SIGNAL = {
    "load": d.LOAD,
    "readback": d.COMMAND,
    "axial": d.AXIAL,
    "transverse": d.TRANSVERSE,
    "notch": d.NOTCH,
    "stroke": d.STROKE,
}


@dataclass(frozen=True)
class Sensor:
    """What one channel is wired to: a role, or a gauge at `angle` degrees to the load, or nothing.

    A bridge's strain is given as volts too: 10 V for its span.
    """

    name: str
    role: str | None
    per_volt: float  # N, mm or strain
    offset: float = 0.0  # volts at rest
    angle: float | None = None
    transverse_sensitivity: float = 0.0


class Frame:
    """Volts in, volts out. With `strain_rate`, per second, it runs a tension test by itself.

    `damage_of` is given the true loads, a cycle at a time, and returns the damage so far.
    """

    def __init__(
        self,
        settings: FrameSettings,
        specimen: Specimen,
        sensors: Sequence[Sensor],
        load_range: float,
        *,
        strain_rate: float | None = None,
        output: float = 0.0,
        cycles_done: int = 0,
        damage_of: Callable[[FloatArray], float] | None = None,
    ) -> None:
        self.sensors = tuple(sensors)
        self.output = output  # volts on the command input, held between steps
        self.time = 0.0  # s of stepping so far
        self.lines: dict[Line, bool] = {}
        self.camera_pulses = 0
        self.true_loads = np.empty(0)  # N, at each sample of the latest step
        self.fault_times: dict[str, float] = {}
        self._settings = settings
        self._strain_rate = strain_rate
        self._cycles_done = cycles_done
        self._damage_of = damage_of
        self._damage, self._reduced_cycles = 0.0, -1
        self._unreduced: list[FloatArray] = []
        self._waiting = list(settings.faults)
        self._curve = specimen.first_loading()
        self._seed = np.array([settings.seed], dtype=np.uint64)
        self._resolution = 2 * FULL_SCALE / 2**settings.bits
        self._weights = np.array([_weights(sensor) for sensor in sensors])
        self._offsets = np.array([sensor.offset for sensor in sensors])
        self._load_cell = np.array([sensor.role == "load" for sensor in sensors])
        self._weights[self._load_cell] *= 1 + settings.reading_error
        self._on_the_way = np.array([[0.0], [output]])  # times, and the commands sent at them
        self._random = np.random.default_rng(settings.seed)
        self._drift: FloatArray | None = None
        self._softening: tuple[int, float] | None = None
        self._link_returns = -math.inf
        self._pump_failed = False

        s = self._state = np.zeros(d.STATE)
        s[d.PER_VOLT] = load_range / FULL_SCALE
        s[d.ZERO], s[d.DEADBAND] = settings.zero_error * load_range, settings.deadband * load_range
        s[d.INTEGRAL] = settings.integral
        s[d.PLAY] = settings.free_play / specimen.length * specimen.area * specimen.curve.E
        s[d.FORCE] = output * (1 + settings.gain_error) * s[d.PER_VOLT] + s[d.ZERO]
        s[d.EXTREME], s[d.SLACK] = output, s[d.PLAY] * (s[d.FORCE] < 0)
        s[d.RISING], s[d.PRESSURE], s[d.SOFTNESS] = -1.0, 1.0, 1.0
        s[d.RATE_LIMIT] = settings.rate_limit or 50 * load_range
        s[d.AREA], s[d.MODULUS], s[d.KT] = specimen.area, specimen.curve.E, specimen.kt
        s[d.POISSON], s[d.LENGTH] = specimen.poisson, specimen.length
        self.step(np.empty(0), 1e-3)  # compile now, and begin the faults that are there at once

    @property
    def load(self) -> float:
        """The true load in N, whatever the load cell says."""
        return float(self._state[d.FORCE])

    @property
    def cycles(self) -> int:
        """Peaks of the command so far, less the probe load's."""
        return self._cycles_done + max(int(self._state[d.PEAKS]) - 1, 0)

    @property
    def link_down(self) -> bool:
        """Whether a lost-link fault is in force. A link returns by the wall clock."""
        return time.monotonic() < self._link_returns

    def set_line(self, line: Line, on: bool) -> None:
        """Dropping the interlock dumps the pressure; raising it brings the pressure back."""
        if line == "camera":
            self.camera_pulses += on and not self.lines.get(line, False)
        else:
            self._state[d.PRESSURE] = on and not self._pump_failed
        self.lines[line] = on

    def step(self, command: FloatArray, dt: float) -> FloatArray:
        """Hold each of `command` for `dt` seconds; return the channels' volts after each."""
        if self._waiting:
            self._begin_faults()
        state, settings = self._state, self._settings
        if self._softening:
            since, rate = self._softening
            state[d.SOFTNESS] = 1 / max(1 - rate * (self.cycles - since), 0.05)
        if self._strain_rate is None:
            bandwidth = settings.bandwidth / math.sqrt(state[d.SOFTNESS])
            if settings.warm_up:
                warmth = 1 - math.exp(-self.time / settings.warm_up_time)
                bandwidth *= 1 + round(settings.warm_up * warmth, 4)
            steps = d.transitions(bandwidth, settings.asymmetry, settings.damping, dt)
            signals = d.follow(command, self._arriving(command, dt), dt, steps, self._curve, state)
        else:
            signals = self._tension_test(command, dt, self._strain_rate)
        self.true_loads = signals[:, d.LOAD]
        if len(command):
            self.output = float(command[-1])
        self.time += len(command) * dt
        if self._drift is not None:
            self._offsets += self._drift * len(command) * dt
        if self._damage_of and self._waiting:
            self._unreduced.append(signals[:, d.LOAD])
            if self.cycles > self._reduced_cycles or len(self._unreduced) > 1000:
                self._damage = self._damage_of(np.concatenate(self._unreduced))
                self._unreduced, self._reduced_cycles = [], self.cycles
        noise = settings.noise * FULL_SCALE
        pickup = self._pickup(len(command), dt)
        return d.convert(
            signals, self._weights, self._offsets, pickup, noise, self._resolution, self._seed
        )

    def _arriving(self, command: FloatArray, dt: float) -> FloatArray:
        """The command as the loop gets it: late, and with its gain error."""
        settings = self._settings
        if settings.delay and len(command):
            times = self.time + dt * np.arange(1, len(command) + 1)
            sent = np.concatenate([self._on_the_way, [times, command]], axis=1)
            command = np.interp(times - settings.delay, *sent)
            oldest = max(sent[0].searchsorted(times[-1] - settings.delay) - 1, 0)
            self._on_the_way = sent[:, oldest:]
        return command * (1 + settings.gain_error) if settings.gain_error else command

    def _pickup(self, count: int, dt: float) -> FloatArray:
        """Volts of hum and spikes on the samples that have just been stepped."""
        settings = self._settings
        if not (settings.hum or settings.spikes):
            return _NO_PICKUP
        phases = 2 * np.pi * settings.mains * (self.time - dt * np.arange(count)[::-1])
        pickup = np.outer(settings.hum * np.sin(phases), np.full(len(self.sensors), FULL_SCALE))
        chance, draws = settings.spikes * min(dt, 0.01) / 2, self._random.random(count)
        spikes = (draws < chance) * 1.0 - (draws > 1 - chance)
        pickup[:, self._load_cell] += settings.spike_size * FULL_SCALE * spikes[:, None]
        return pickup

    def _tension_test(self, command: FloatArray, dt: float, rate: float) -> FloatArray:
        """Strain control: the load is whatever the curve gives, and gets there at once."""
        state, (stress, plastic, _) = self._state, self._curve
        strain = rate * (self.time + dt * np.arange(1, len(command) + 1) - TENSION_DELAY)
        reached = np.interp(
            strain, stress / state[d.MODULUS] + plastic, stress, right=2 * stress[-1]
        )
        volts = np.minimum(reached, stress[-1] * (1 + 1e-12)) * state[d.AREA] / state[d.PER_VOLT]
        state[d.RATE_LIMIT] = math.inf
        state[d.ZERO : d.SLACK] = 0.0  # those are of the load loop
        signals = d.follow(volts, volts, dt, np.zeros((2, 2, 2)), self._curve, state)
        signals[:, d.COMMAND] = command
        return signals

    def _begin_faults(self) -> None:
        for fault in tuple(self._waiting):
            if self.cycles >= fault.cycle and self._damage >= (fault.damage or 0.0):
                self._waiting.remove(fault)
                self.inject(fault)

    def inject(self, fault: Fault) -> None:
        """Begin a fault now."""
        self.fault_times[fault.kind] = self.time
        name = fault.channel or "load"
        channel = np.array([sensor.name == name for sensor in self.sensors])
        match fault.kind:
            case "break":
                self._state[d.BROKEN] = 1.0
            case "pressure-loss":
                self._pump_failed, self._state[d.PRESSURE] = True, 0.0
            case "load-cell-unplugged":  # an open input floats to its rail
                self._weights[channel], self._offsets[channel] = 0.0, 2 * FULL_SCALE
            case "gauge-debond":
                self._weights[channel] *= 0.05
            case "reversed-feedback":
                self._weights[channel] *= -1
            case "drift":
                self._drift = channel * fault.rate * FULL_SCALE
            case "wrong-range":
                self._state[d.PER_VOLT] *= fault.factor
                self._weights[:, d.LOAD] /= fault.factor
            case "lost-link":
                self._link_returns = time.monotonic() + (fault.duration or math.inf)
            case "softening":
                self._softening = (self.cycles, fault.rate)


def _weights(sensor: Sensor) -> FloatArray:
    """Volts for one unit of each signal."""
    weights = np.zeros(d.SIGNALS)
    if sensor.role == "readback":
        weights[d.COMMAND] = 1.0
    elif sensor.role is not None:
        weights[_SIGNAL[sensor.role]] = 1 / sensor.per_volt
    elif sensor.angle is not None:
        strains = virtual_gauge([1, 0], [0, 1], 0, sensor.angle, sensor.transverse_sensitivity)
        weights[[d.AXIAL, d.TRANSVERSE]] = strains / sensor.per_volt
    return weights
