"""The three commands in the listings of Dalton (1981), and their replies. All values are in mV."""

import itertools
import re

from drivers.daq import DaqError
from drivers.hp2240a.settings import INPUTS, HpSettings
from drivers.hp2240a.visa_link import Link, NoReplyError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_MOST_STALE = 8  # replies passed over while getting back in step


def parse_reply(reply: str) -> list[float]:
    r"""The condition code and the values after it; nothing if any of it is not a number.

    >>> parse_reply(" 0, +1250,-  30;7.5E+01\r\n")
    [0.0, 1250.0, -30.0, 75.0]
    >>> parse_reply("0,12?0"), parse_reply("0,,5")
    ([], [])
    """
    text = re.sub(r"([-+]) +", r"\1", reply.strip(" \t\r\n\0").rstrip(",;!"))
    words = re.split(r"[ \t]*[,;][ \t]*|[ \t]+", text)
    return [float(word) for word in words] if all(map(_NUMBER.fullmatch, words)) else []


class Protocol:
    """Commands to one instrument, which reads `count` inputs from the channel `first`."""

    def __init__(self, link: Link, settings: HpSettings, first: int, count: int) -> None:
        self.link, self._settings = link, settings
        self._first, self._count = first, count
        self._markers = itertools.cycle([n for n in range(1, INPUTS + 1) if n != count])
        self._in_step = False  # a program that died may have left a reply unread
        self._unconfirmed: str | None = None  # sent since the last reply, and given none

    def analog_in(self) -> list[float]:
        return self._ask(
            f"AI,{self._settings.input_slot},{self._first},{self._count}!", self._count
        )

    def analog_out(self, channel: int, millivolts: int) -> None:
        """Unless the instrument replies to every command, only the next reading confirms this."""
        self._tell(f"AO,{self._settings.output_slot},{channel},1,{millivolts}!")

    def calibrate(self) -> None:
        """Calibrate the input card, and so learn whether a reply follows every command."""
        self.get_in_step()
        try:
            self._tell(f"AC,{self._settings.input_slot}!")
        except NoReplyError:
            raise DaqError(
                "The HP-2240A replies to readings, but did not to its calibration. Set "
                "device.replies_to_every_command = false, or a longer device.timeout."
            ) from None
        self._unconfirmed = None
        if [0.0] in self.get_in_step() and not self._settings.replies_to_every_command:
            raise DaqError(
                "The HP-2240A replied to its calibration. "
                "Set device.replies_to_every_command = true."
            )

    def get_in_step(self) -> list[list[float]]:
        """Pass over replies to earlier commands, and return them.

        Replies carry no serial number, so a reading of an unusual number of channels serves as
        one. Waiting for silence would miss a reply that is later still, and nothing is known of
        what a device clear does to the outputs.
        """
        self._in_step = False
        passed_over: list[list[float]] = []
        for _ in range(1 + self._settings.retries):
            marker = next(self._markers)
            command = f"AI,{self._settings.input_slot},1,{marker}!"
            reply = self.link.query(command)
            for _ in range(_MOST_STALE):
                numbers = parse_reply(reply)
                if len(numbers) == marker + 1:
                    self._in_step = True
                    return passed_over
                passed_over.append(numbers)
                try:
                    reply = self.link.read()
                except NoReplyError:
                    break  # that was the marker's own reply, refused or garbled
        raise self._refusal(command, reply)

    def _tell(self, command: str) -> None:
        if self._settings.replies_to_every_command:
            self._ask(command, 0)
        else:
            self.link.write(command)
            self._unconfirmed = command

    def _ask(self, command: str, count: int) -> list[float]:
        unconfirmed, self._unconfirmed = self._unconfirmed, None
        for attempt in range(1 + self._settings.retries):
            if not self._in_step:
                self.get_in_step()
            if attempt and unconfirmed:  # the fault may have been that command's
                self.link.write(unconfirmed)
            self._in_step = False
            reply = self.link.query(command)
            numbers = parse_reply(reply)
            self._in_step = len(numbers) == count + 1
            if self._in_step and numbers[0] == 0:
                return numbers[1:]
        raise self._refusal(f"{unconfirmed} {command}" if unconfirmed else command, reply)

    def _refusal(self, command: str, reply: str) -> DaqError:
        numbers = parse_reply(reply)
        if numbers and numbers[0] != 0:
            return DaqError(
                f"The HP-2240A keeps answering {command} with condition code {numbers[0]:g}. "
                "Check device.input_slot, device.output_slot and the channel numbers."
            )
        return DaqError(
            f"The HP-2240A answered {command} with {reply[:60]!a}, which is not the reply to it. "
            "Check the cable and device.read_termination, and that nothing else uses the bus."
        )
