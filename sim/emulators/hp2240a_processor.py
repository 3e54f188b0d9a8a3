"""What an HP-2240A does with the bytes it is sent, as far as Dalton's (1981) listings show it.

The listings give no condition code but zero, so the others here are made up.
"""

import math
import re
import time
from collections import deque
from dataclasses import dataclass

import numpy as np

from drivers.daq import FULL_SCALE, LINES, Volts, Wiring
from drivers.hp2240a.settings import INPUTS, OUTPUTS, HpSettings, find_channels
from sim.frame import Frame

MALFORMED, WRONG_SLOT, WRONG_CHANNEL, OUT_OF_RANGE, BUSY = 1, 2, 3, 4, 5

_TICK = 0.00025  # seconds in a step of the frame
# A silence counts for no more than this, so that a tension test waits for someone to record it.
_LONGEST_SILENCE = 0.25
_COMMAND = re.compile(rb"(AI|AO|AC)((?:, *[-+]?\d{1,6})+)")


@dataclass(frozen=True)
class Glitch:
    """What goes wrong with one reply."""

    delay: float = 0.0  # seconds
    code: int = 0  # a condition code, with zeros for values
    garbage: bytes | None = None  # sent in its place; nothing at all if empty


@dataclass(frozen=True)
class Reply:
    ready: float  # by `time.monotonic`
    text: bytes


class Processor:
    """Replies wait in `replies` until they are read, however stale they have become."""

    def __init__(self, frame: Frame, wiring: Wiring, settings: HpSettings, delay: float) -> None:
        self.replies: deque[Reply] = deque(maxlen=64)
        self.glitches: deque[Glitch] = deque()
        self.outputs = dict.fromkeys(range(1, OUTPUTS + 1), 0)  # mV
        self.largest_step = 0  # mV, on the command output
        self.calibrations = 0
        self.delay = delay
        self._frame, self._settings = frame, settings
        self._wired_inputs, self._wired_outputs = find_channels(wiring)
        if "command" in self._wired_outputs:
            self.outputs[self._wired_outputs["command"]] = round(1000 * frame.output)
        self._received = b""
        self._held_code = 0  # of a command that got no reply; the next reply carries it
        self._clock = math.inf  # the frame's time begins with the first command

    def receive(self, data: bytes) -> None:
        *commands, rest = (self._received + data).split(b"!")
        self._received = rest[-256:]
        for command in commands:
            if not self._frame.link_down:
                self._execute(command.strip(b" \r\n"))

    def clear(self) -> None:
        self._received = b""
        self.replies.clear()

    def _execute(self, command: bytes) -> None:
        match = _COMMAND.fullmatch(command)
        name = match[1] if match else b""
        numbers = [int(word) for word in match[2].split(b",")[1:]] if match else []
        values: list[int] = []
        if name == b"AI" and len(numbers) == 3:
            code, values = self._analog_in(*numbers)
        elif name == b"AO" and len(numbers) > 3 and len(numbers) == 3 + numbers[2]:
            code = self._analog_out(numbers[0], numbers[1], numbers[3:])
        elif name == b"AC" and len(numbers) == 1:
            code = 0 if numbers[0] == self._settings.input_slot else WRONG_SLOT
            self.calibrations += not code
        else:
            code = MALFORMED
        if name in (b"AO", b"AC") and not self._settings.replies_to_every_command:
            self._held_code = code or self._held_code
        else:
            code, self._held_code = code or self._held_code, 0
            self._reply(code, values)

    def _reply(self, code: int, values: list[int]) -> None:
        glitch = self.glitches.popleft() if self.glitches else Glitch()
        code = code or glitch.code
        text = ",".join(map(str, [code, *(0 if code else value for value in values)]))
        line = (text + self._settings.read_termination).encode("ascii")
        if line := line if glitch.garbage is None else glitch.garbage:
            self.replies.append(Reply(time.monotonic() + self.delay + glitch.delay, line))

    def _analog_in(self, slot: int, first: int, count: int) -> tuple[int, list[int]]:
        if not 1 <= first < first + count <= INPUTS + 1:
            return WRONG_CHANNEL, []
        if slot != self._settings.input_slot:
            return WRONG_SLOT, [0] * count
        wired = dict(zip(self._wired_inputs, self._advance(self._frame.output), strict=False))
        volts = np.clip([wired.get(first + n, 0.0) for n in range(count)], -FULL_SCALE, FULL_SCALE)
        return 0, [round(1000 * value) for value in volts]

    def _analog_out(self, slot: int, first: int, values: list[int]) -> int:
        if slot != self._settings.output_slot:
            return WRONG_SLOT
        if first < 1 or first + len(values) > OUTPUTS + 1:
            return WRONG_CHANNEL
        if max(map(abs, values)) > 1000 * FULL_SCALE:
            return OUT_OF_RANGE
        self._advance(self._frame.output)
        for channel, value in enumerate(values, first):
            if channel == self._wired_outputs.get("command"):
                self.largest_step = max(self.largest_step, abs(value - self.outputs[channel]))
                self._advance(value / 1000)
            for line in LINES:
                if channel == self._wired_outputs.get(line):
                    self._frame.set_line(line, value != 0)
            self.outputs[channel] = value
        return 0

    def _advance(self, command: float) -> Volts:
        """Bring the frame up to the present, by one step at least."""
        now = time.monotonic()
        self._clock = min(max(self._clock, now - _LONGEST_SILENCE), now)
        steps = max(1, int((now - self._clock) / _TICK))
        self._clock += steps * _TICK
        volts: Volts = self._frame.step(np.full(steps, command), _TICK)[-1]
        return volts
