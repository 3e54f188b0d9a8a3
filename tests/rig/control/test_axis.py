"""The command path takes its units and its way out from the axis, and from nowhere else."""

import numpy as np
import pytest

from rig.config.rig_file import load_rig
from rig.control import axis as axes
from rig.control.axis import Axis, axis_of
from rig.control.command.output import Output
from rig.control.moves import Move
from rig.control.safety.arming import Station
from rig.station import make_daq
from tests.rig.control.bench import LBF, RATE, write_rig


class SetAxis(Axis):
    """A specimen with a permanent set: it is unloaded at a strain of 0.4 %."""

    name, sensor, kind = "strain", "extensometer", "strain"

    def safe_exit(self, command, clock, queue):
        yield clock.move(command, 0.004, 0.0)

    def may_be_loaded(self, command):
        return command != 0.004


def test_the_load_axis_is_the_rig_files(tmp_path):
    axis = axis_of(load_rig(write_rig(tmp_path, limits={"max_load": "9000 lbf"})), "us")
    assert (axis.volts(5000 * LBF), axis.value(-1.0)) == pytest.approx((2.5, -2000 * LBF))
    assert (axis.format(axis.lowest), axis.format(axis.highest)) == ("0 lbf", "9,000 lbf")
    assert (axis.may_be_loaded(0.0), axis.may_be_loaded(1e-3)) == (False, True)


def test_an_unload_ends_at_the_safe_exit_of_its_axis_and_not_at_zero_volts(tmp_path, monkeypatch):
    rig = load_rig(write_rig(tmp_path))
    axis = SetAxis(rig.index_of("axial"), 0.02, -0.01, 0.01, 0.05, 20000 * LBF, "si")
    monkeypatch.setitem(axes._AXES, "load", lambda *_: axis)
    daq, sent = make_daq(rig, "rig"), []
    station = Station(rig, daq, daq.open(), "si")
    output = Output(station, axis.clock(station.capabilities), (axis.lowest, axis.highest), 0.0)
    output.start()
    too_far_and_fast = Move(0.015, RATE // 4)
    output.unload(lambda command, readings: sent.extend(command), [too_far_and_fast])
    assert (max(sent), sent[-1], daq.frame.output) == pytest.approx((0.01, 0.004, 2.0))
    assert np.abs(np.diff(sent)).max() == pytest.approx(0.05 / RATE)
