import math
import re
from dataclasses import fields, replace
from pathlib import Path

import pytest

from drivers.daq import Input, SettingError
from drivers.ni.driver import NiDaq
from drivers.ni.settings import NiSettings
from rig.config.rig_file import parse_rig
from rig.station import device_settings, wiring_of
from tests.drivers.ni.bench import WIRING

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("rate", 0.0),
        ("rate", math.nan),
        ("block", 0.05),
        ("queue", 0.03),
        ("input_buffer", 0.05),
        ("input_range", -10.0),
        ("max_step", 2.0),
        ("watchdog", 0.01),
        ("watchdog", -1.0),
        ("timeout", math.inf),
    ],
)
def test_a_bad_setting_is_named(key, value):
    with pytest.raises(SettingError, match=f"^device.{key}: must be from"):
        NiSettings(**{key: value})


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"address": "bench"}, "address"),
        ({"address": "bench:99999"}, "address"),
        ({"address": "http://bench:31763"}, "address"),
        ({"inputs": ()}, "channels"),
        ({"inputs": (Input("load", "Dev1/ai0:3"),)}, "channels.load.input"),
        ({"inputs": (Input("load", "Dev1/ai0,Dev1/ai1"),)}, "channels.load.input"),
        ({"inputs": (Input("a", "Dev1/ai0"), Input("b", "/dev1/ai0"))}, "channels.b.input"),
        ({"command": "Dev1/ai3"}, "command.output"),
        ({"interlock": "Dev1/port0"}, "interlock.output"),
        ({"camera": "Dev1/ao1"}, "camera.output"),
        ({"camera": "Dev1/ao0", "camera_volts": 5.0}, "camera.output"),
        ({"camera": "Dev1/ao1", "camera_volts": 12.0}, "camera.volts"),
    ],
)
def test_bad_wiring_is_named(change, key):
    with pytest.raises(SettingError, match=f"^{key}: "):
        NiDaq(replace(WIRING, **change), NiSettings())


def test_the_example_rig_file_shows_every_key_and_names_no_server():
    text = (ROOT / "configs" / "ni.toml").read_text(encoding="utf-8")
    assert wiring_of(parse_rig(text, "ni.toml")).address is None
    rig = parse_rig(re.sub(r"(?m)^# (?=\w+ = |\[)", "", text), "ni.toml")
    assert set(rig.device) == {field.name for field in fields(NiSettings)}
    assert device_settings(rig, "ni.toml") == NiSettings(terminals="rse")
    assert wiring_of(rig).inputs[-1].bridge.resistance == 350
