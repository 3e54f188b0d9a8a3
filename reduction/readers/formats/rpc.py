"""MTS RPC III time histories.

The header is 512-byte blocks of 128-byte records: a 32-byte keyword and a 96-byte value. Then come
groups, each with PTS_PER_GROUP points of the first channel, then of the second, and so on.
"""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from reduction.errors import InputError
from reduction.readers.options import ReadOptions
from reduction.readers.source import BLOCK_CELLS, MOST_COLUMNS, Block, Column, Messages, Source

_BYTE_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}
_MOST_BLOCKS = 4096


def _records(raw: bytes) -> dict[str, str]:
    def text(start: int, end: int) -> str:
        return raw[start:end].partition(b"\0")[0].decode("latin-1").strip()

    return {text(at, at + 32): text(at + 32, at + 128) for at in range(0, len(raw) - 127, 128)}


def _number(header: dict[str, str], key: str, low: float = -1e30, high: float = 1e30) -> float:
    try:
        value = float(header[key])
    except (KeyError, ValueError):
        value = math.nan
    if not low < value <= high:
        raise InputError(
            f'the RPC III header is damaged: {key} is "{header.get(key, "missing")}". '
            "Copy or export the file again."
        )
    return value


def _count(header: dict[str, str], key: str, most: float = 1e12) -> int:
    return math.ceil(_number(header, key, 0, most))


def open_rpc(path: Path, selection: ReadOptions) -> Source:
    with path.open("rb") as stream:
        start = 512 * _count(_records(stream.read(512)), "NUM_HEADER_BLOCKS", _MOST_BLOCKS)
        stream.seek(0)
        header = _records(stream.read(start))
    form, content = header.get("FORMAT", ""), header.get("FILE_TYPE", "TIME_HISTORY")
    numbers = header.get("DATA_TYPE", "SHORT_INTEGER")
    if form not in _BYTE_ORDERS or numbers not in _TYPES or content != "TIME_HISTORY":
        raise InputError(
            f"this RPC III file is {form} {numbers} {content}. Save it as a binary time history."
        )
    dtype = np.dtype(_BYTE_ORDERS[form] + _TYPES[numbers])
    width = _count(header, "CHANNELS", MOST_COLUMNS)
    group = _count(header, "PTS_PER_GROUP", 1 << 24)
    frame = _count(header, "PTS_PER_FRAME")
    rows = _count(header, "FRAMES") * frame
    if "SAMPLES" in header:  # some writers say where the padding of the last frame starts
        rows = min(rows, _count(header, "SAMPLES"))
    groups, stride = math.ceil(rows / group), width * group * dtype.itemsize
    if (size := path.stat().st_size) < start + groups * stride:
        raise InputError(
            f"the file is cut off: its header calls for {start + groups * stride:,} bytes, and it "
            f"has {size:,}. Copy or export it again."
        )
    numbered = range(1, width + 1)
    names = {n: header.get(f"DESC.CHAN_{n}", "").strip('"') or f"column {n}" for n in numbered}
    columns = [Column(names[n], header.get(f"UNITS.CHAN_{n}") or None, n) for n in numbered]
    scales = np.ones(width)  # floating-point files hold engineering units already
    if dtype.kind == "i":
        scales = np.array([_number(header, f"SCALE.CHAN_{n}") for n in numbered])
    warnings = Messages()
    if header.get("HALF_FRAMES", "0") != "0":
        warnings.append("The file has half frames added at its ends. They are read as data.")

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        step = max(1, BLOCK_CELLS // (width * group))
        with path.open("rb") as stream:
            stream.seek(start)
            for first in range(0, groups, step):
                raw = np.frombuffer(stream.read(min(step, groups - first) * stride), dtype)
                chosen = raw.reshape(-1, width, group)[:, list(wanted)].transpose(0, 2, 1)
                values = chosen.reshape(len(chosen) * group, len(wanted))[: rows - first * group]
                with np.errstate(invalid="ignore"):
                    scaled = values * scales[list(wanted)]
                yield Block.counted(scaled, first * group)

    interval = _number(header, "DELTA_T", 0)
    return Source("RPC III", columns, blocks, rows, warnings=warnings, interval=interval)
