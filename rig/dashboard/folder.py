"""What the working folder holds."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from os.path import expanduser
from pathlib import Path
from typing import Any, Literal, get_args

from reduction.errors import InputError
from reduction.files.output import is_hdf5
from reduction.files.text import read_text
from reduction.logs.reader import open_log
from reduction.materials.library import built_in_materials, load_material
from reduction.readers.formats.logs import is_log
from rig.config.rig_file import SIMULATED
from rig.config.testfile import kind_named, parse_test
from rig.dashboard.fields import Choices, among
from rig.dashboard.kinds import TEST_KINDS, RunKind

What = Literal["test", "log", "material", "data", "rig"]  # in the order to list them

_DATA = (
    ".csv", ".tsv", ".txt", ".dat", ".asc", ".xls", ".xlsx", ".ods", ".npy", ".tdms", ".rsp",
    ".rpc", ".spectra", ".mat", ".npz", ".parquet", ".rpt",
)  # fmt: skip
_HERE = Path()
_LOGS = (".h5", ".hdf5")


@dataclass(frozen=True)
class FileEntry:
    path: Path
    what: What
    status: str = ""
    detail: str = ""
    live: bool | None = None
    kind: RunKind | None = None  # of a test or a log

    @property
    def cyclic(self) -> bool:
        return self.kind is not None and self.kind.cyclic

    @property
    def resumable(self) -> bool:
        return self.cyclic and self.status in ("stopped", "tripped", "interrupted")


def free_name(path: Path) -> Path:
    """`path`, or else the first of name-2, name-3 ... that is not taken."""
    names = (path if n == 1 else path.with_stem(f"{path.stem}-{n}") for n in count(1))
    return next(name for name in names if not name.exists())


def typed_path(text: str) -> Path:
    name = text.strip().strip("\"'")  # a dropped file comes in quotes
    return Path(expanduser(name))  # noqa: PTH111  Path's own raises for an unknown user


def _files(*suffixes: str, at: Path = _HERE) -> list[Path]:
    with suppress(OSError):
        shown = (path for path in at.iterdir() if not path.name.startswith("."))
        return sorted(path for path in shown if path.suffix.lower() in suffixes and path.is_file())
    return []


def _keys(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (InputError, ValueError, RecursionError):
        return {}


def _is_card(keys: dict[str, Any]) -> bool:
    return "name" in keys and not {"kind", "driver", "levels"} & set(keys)


def is_live(rig: Path | None) -> bool:
    """A rig file that cannot be read is never called a simulator."""
    return rig is not None and _keys(rig).get("driver") not in SIMULATED


def rig_word(live: bool) -> str:
    return "LIVE" if live else "SIMULATOR"


def rig_choices(blank: str | None = "SIMULATOR (built in)", at: Path = _HERE) -> Choices:
    rigs = [path for path in _files(".toml", at=at) if "driver" in _keys(path)]
    named = [(f"{rig_word(is_live(path))} {path.name}", path.name) for path in rigs]
    return [*among(blank=blank), *named]


def cards(at: Path = _HERE) -> list[str]:
    own = [path.name for path in _files(".toml", at=at) if _is_card(_keys(path))]
    return [*own, *built_in_materials()]


def data_files(at: Path = _HERE) -> list[str]:
    return [path.name for path in _files(*_DATA, at=at)]


def _kind_of(keys: dict[str, Any]) -> RunKind | None:
    kind = kind_named(keys.get("kind"))
    return TEST_KINDS[kind] if kind else None


def cyclic_tests() -> list[str]:
    return [
        str(path) for path in _files(".toml") if (kind := _kind_of(_keys(path))) and kind.cyclic
    ]


def reducible_files(suffix: str = "") -> list[str]:
    """With a `suffix`, only the files that have it."""
    if suffix:
        return [path.name for path in _files(suffix)]
    return [*map(str, _files(*_LOGS)), *data_files(), *cyclic_tests()]


def _read_log(path: Path) -> FileEntry:
    with suppress(OSError):
        if is_hdf5(path) and not is_log(path):
            return FileEntry(path, "data")
    try:
        with open_log(path) as log:
            header, outcome, cycles = log.header, log.outcome, log.cycles
    except InputError as error:
        return FileEntry(path, "data", "unreadable", str(error).removeprefix(f"{path}: "))
    planned = f" of {header.planned_points // 2:,}" if header.planned_points else ""
    kind = TEST_KINDS[header.kind]
    parts = header.specimen, f"{cycles:,}{planned} cycles" * kind.cyclic, outcome.cause
    detail = ", ".join(part for part in parts if part)
    return FileEntry(path, "log", outcome.status, detail, not header.simulated, kind)


@lru_cache(maxsize=4096)
def _settled_log(path: Path, where: Path, changed: int, size: int) -> FileEntry:
    return _read_log(path)


def _log(path: Path) -> FileEntry:
    stat = path.stat()
    entry = _settled_log(path, path.resolve(), stat.st_mtime_ns, stat.st_size)
    return _read_log(path) if entry.status == "running" else entry  # its writer may have died


def _document(path: Path) -> FileEntry:
    keys = _keys(path)
    if "driver" in keys:
        return FileEntry(path, "rig", "", f"{keys['driver']} {keys.get('name', '')}", is_live(path))
    kind = _kind_of(keys)
    what: What = "test" if kind else "material" if _is_card(keys) else "data"
    try:
        if what == "material":
            return FileEntry(path, what, "", load_material(path).name)
        if what == "data" and keys:
            return FileEntry(path, what)
        test = parse_test(read_text(path), path)
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ").splitlines()[0]
        return FileEntry(path, what, "faulty", cause, kind=kind)
    detail = ", ".join(part for part in (test.specimen.id, test.specimen.material) if part)
    live = is_live(path.parent / test.rig if test.rig else None)
    return FileEntry(path, what, "ready", detail, live, kind)


def entry_of(path: Path) -> FileEntry:
    if path.suffix.lower() == ".toml":
        return _document(path)
    with suppress(OSError):  # it has just been removed
        if path.suffix.lower() not in _DATA and path.is_file() and is_hdf5(path):
            return _log(path)
        return FileEntry(path, "data", "", f"{path.stat().st_size / 1e3:,.1f} kB")
    return FileEntry(path, "data", "unreadable")


def caption(title: str, paths: Sequence[Path]) -> str:
    """The heading of a result, which must not pass for a real test's if it is not."""
    if not paths:
        return title
    simulated = any(entry.what == "log" and not entry.live for entry in map(entry_of, paths))
    more = f" and {len(paths) - 1} more" * (len(paths) > 1)
    return f"{title} · {paths[0]}{more}{' (simulated)' * simulated}"


def list_files(skip: Path | None = None) -> list[FileEntry]:
    """Test files first, then logs, cards, data and rig files. `skip` is a log not to open."""
    entries = [entry_of(path) for path in _files(".toml", *_LOGS, *_DATA) if path != skip]
    return sorted(entries, key=lambda entry: get_args(What).index(entry.what))
