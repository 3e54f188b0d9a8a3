"""The real pyvisa-py, on a stand-in for linux-gpib's Python binding with the emulator behind it."""

import importlib
import sys
import time
import types

import numpy as np
import pytest
import pyvisa_py
from pyvisa.constants import InterfaceType
from pyvisa_py.sessions import Session

from drivers.daq import DaqError
from drivers.hp2240a.settings import HpSettings
from tests.drivers.hp2240a.bench import READBACK, driving, emulate

END, TIMED_OUT = 0x2000, 0x4000
TIMEOUTS = {9: 0.1, 10: 0.3, 11: 1.0, 12: 3.0, 13: 10.0}  # linux-gpib's T100ms to T10s
IBC_EOS_READ, IBC_EOS_CHARACTER = 0xC, 0xF


class GpibError(Exception):
    pass


class Board:
    """A read ends on EOI, on the end-of-string character if that is turned on, or in a timeout."""

    address = "GPIB0::1::INSTR"

    def __init__(self, sends_eoi, settings):
        self.processor, self.sends_eoi = emulate(settings=settings).processor, sends_eoi
        self.options, self.code, self.status, self.count = {}, 13, 0, 0

    def config(self, option, value):
        self.options[option] = value

    def timeout(self, code):
        self.code = code

    def write(self, data):
        self.processor.receive(data)
        self.count = len(data)

    def read(self, count):
        reply = self.processor.replies.popleft().text if self.processor.replies else b""
        ending = self.options.get(IBC_EOS_READ) and self.options.get(IBC_EOS_CHARACTER)
        if not reply or not (self.sends_eoi or reply[-1] == ending):
            time.sleep(TIMEOUTS[self.code])
            self.status = TIMED_OUT
            raise GpibError
        self.status = END
        return reply

    def ibsta(self):
        return self.status

    def ibcnt(self):
        return self.count

    def close(self):
        pass


@pytest.fixture
def board(monkeypatch):
    def install(sends_eoi, **settings):
        made = Board(sends_eoi, HpSettings(**settings))
        binding = type("Gpib", (), {"__new__": lambda *_, **__: made, "close": None})
        monkeypatch.setitem(sys.modules, "gpib_ctypes", None)  # never a real board
        monkeypatch.setitem(sys.modules, "gpib", types.SimpleNamespace(GpibError=GpibError))
        monkeypatch.setitem(sys.modules, "Gpib", types.SimpleNamespace(Gpib=binding))
        # Loading the module anew registers its sessions; both are put back afterwards.
        monkeypatch.setattr(Session, "_session_classes", dict(Session._session_classes))
        monkeypatch.setitem(sys.modules, "pyvisa_py.gpib", None)
        monkeypatch.setattr(pyvisa_py, "gpib", None, raising=False)
        del sys.modules["pyvisa_py.gpib"], Session._session_classes[InterfaceType.gpib, "INSTR"]
        importlib.import_module("pyvisa_py.gpib")
        return made

    return install


@pytest.mark.parametrize(
    ("sends_eoi", "ending"),
    [(False, "\r\n"), (False, "\r"), (False, "\n"), (True, "\r\n"), (True, "")],
)
def test_a_reply_ends_at_its_line_end_with_or_without_eoi(board, sends_eoi, ending):
    with driving(board(sends_eoi, read_termination=ending), read_termination=ending) as daq:
        daq.start(0.0)
        assert daq.exchange(np.array([0.01, 0.02])).volts[:, READBACK].tolist() == [0.01, 0.02]


def test_silence_is_reported_as_such_though_the_board_rounds_the_timeout_up(board):
    made = board(True)
    with driving(made, timeout=0.31) as daq:
        made.processor.receive = lambda data: None
        with pytest.raises(DaqError, match="did not reply in 1 s"):
            daq.read(1)
