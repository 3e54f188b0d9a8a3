"""A calibration or a nulling written into its rig file, with the rest of the file as it was."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from reduction.errors import InputError
from reduction.files.output import replacing
from reduction.files.text import read_text, unicode_encoding
from rig.commissioning.instrument import require_channel
from rig.config.rig_file import load_rig, parse_rig

ChannelKeys = Mapping[str, Mapping[str, str | float]]  # new values, by channel and then by key


def millivolts(volts: float) -> str:
    """To a tenth of a microvolt, which is a small part of a microstrain on a bare bridge."""
    return f"{round(1000 * volts, 4) + 0.0:.8g} mV"


def require_writable(path: Path) -> None:
    """Call before the operator goes to any trouble."""
    if not (os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)):
        raise InputError(f"{path}: it or its folder is read-only. Calibrate a copy.")


def save_keys(path: Path, channels: ChannelKeys) -> None:
    """The file keeps its comments, line ends, encoding and permissions, and a link stays a link."""
    require_writable(path)
    rig = load_rig(path)
    document: Any = tomlkit.parse(read_text(path))
    for name, keys in channels.items():
        require_channel(rig, str(path), name)
        for key, value in keys.items():
            table = document["channels"][name]
            *inner, last = key.split(".")
            if inner and inner[0] not in table:
                raise InputError(f"{path}: channels.{name}: changed while it was calibrated.")
            (table[inner[0]] if inner else table)[last] = value
    text = tomlkit.dumps(document)
    parse_rig(text, path)
    raw = path.read_bytes()
    encoding = unicode_encoding(raw) or "cp1252"
    newline = "\r\n" if "\r\n" in raw.decode(encoding) else "\n"
    with replacing(path.resolve()) as partial:
        partial.write_text(text, encoding=encoding, newline=newline)
        shutil.copymode(path, partial)
