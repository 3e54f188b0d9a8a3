"""A test file being edited. What is not edited stays as it was written, comments included."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import tomlkit
from pydantic import ValidationError

from reduction.errors import InputError
from reduction.files.output import replacing
from reduction.files.schema import parse_toml, problems
from reduction.files.text import read_text
from rig.config.testfile import TEST_MODELS, kind_named
from rig.dashboard.kinds import TEST_KINDS, RunKind
from rig.examples import examples
from rig.loading.section import COMMON_KEYS, KINDS

LISTS = ("blocks", "missions")  # the keys of [loading] that hold a list of tables
_TEXT_KEYS = ("id", "name", "notes", "material", "rig", "spectrum", "sequence", "sheet", "encoding")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")


def _flatten(table: Mapping[str, Any], at: str = "") -> Iterator[tuple[str, str]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{at}{name}.")
        elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            yield from _flatten({str(n): each for n, each in enumerate(value, 1)}, f"{at}{name}.")
        elif isinstance(value, list):
            yield at + name, "; ".join(map(str, value))
        else:
            yield at + name, str(value).lower() if isinstance(value, bool) else str(value)


def _typed(name: str, text: str) -> object:
    if name in _TEXT_KEYS:
        return text
    if name == "loads":
        return [part.strip() for part in re.split(r";|,\s", text) if part.strip()]
    if _NUMBER.fullmatch(text) and len(text) < 40:
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return {"true": True, "false": False}.get(text, text)


def _put(table: Any, place: list[str], text: str) -> None:
    """Set a dotted key, or remove it if `text` is empty. A number counts tables from 1."""
    name, *rest = place
    if not rest:
        if text:
            table[name] = _typed(name, text)
        else:
            table.pop(name, None)
    elif isinstance(table, list):
        while text and len(table) < int(name):
            inline = isinstance(table, tomlkit.items.Array)
            table.append(tomlkit.inline_table() if inline else tomlkit.table())
        if int(name) <= len(table):
            if not isinstance(table[int(name) - 1], dict):
                table[int(name) - 1] = tomlkit.inline_table()
            _put(table[int(name) - 1], rest, text)
    elif text or name in table:
        if name in LISTS and not isinstance(table.get(name), list):
            table[name] = tomlkit.array().multiline(True)
        elif name not in LISTS and not isinstance(table.get(name), dict):
            table[name] = tomlkit.table()
        _put(table[name], rest, text)


def _prune(document: Any) -> None:
    """Remove what has lost all its keys. An empty [camera] would still ask for a camera."""
    loading = document.get("loading")
    for name in LISTS if isinstance(loading, dict) else ():
        if isinstance(tables := loading.get(name), list):
            while tables and not tables[-1]:
                del tables[len(tables) - 1]
            if not tables:
                del loading[name]
    if "camera" in document and not document["camera"]:
        del document["camera"]


class Draft:
    """`values` holds every key by its dotted name, as text; an empty one is absent."""

    def __init__(self, text: str, path: Path, *, on_disk: bool) -> None:
        self._take(text, path, on_disk)
        if not (kind := kind_named(self.values.get("kind"))):
            raise InputError(f'{path}: kind: must be "fatigue", "flight" or "tension".')
        self.kind, self._model = TEST_KINDS[kind], TEST_MODELS[kind]
        marked = (name for name, kind in KINDS.items() if self._under(f"loading.{kind.needs[0]}"))
        self.loading = next(marked, "spectrum")
        self._set_aside: dict[str, dict[str, str]] = {}

    def _take(self, text: str, path: Path, on_disk: bool) -> None:
        self._original, self.path, self.on_disk = text, path, on_disk
        self._first = dict(_flatten(parse_toml(text, self.path)))
        self.values = dict(self._first)

    @classmethod
    def open(cls, path: Path) -> Self:
        return cls(read_text(path), path, on_disk=True)

    @classmethod
    def new(cls, kind: RunKind, path: Path) -> Self:
        """The example of that kind, less the opening comment that describes it."""
        text = examples()[kind.example]
        return cls(text[text.index("\nkind") + 1 :], path, on_disk=False)

    def _under(self, key: str) -> dict[str, str]:
        return {k: v for k, v in self.values.items() if v and f"{k}.".startswith(f"{key}.")}

    def choose_loading(self, name: str) -> None:
        """Another kind starts blank: a key such as `hours` means something else in each."""
        own = [
            key for key in self._under("loading") if key.removeprefix("loading.") not in COMMON_KEYS
        ]
        self._set_aside[self.loading] = {key: self.values.pop(key) for key in own}
        self.values |= self._set_aside.get(name, {})
        self.loading = name

    def tables(self, name: str) -> int:
        """How many blocks or missions have a key."""
        numbers = [key.split(".")[2:3] for key in self._under(f"loading.{name}")]
        return max((int(n[0]) for n in numbers if n and n[0].isdigit()), default=0)

    def remove_table(self, name: str, number: int) -> None:
        """Remove a block or a mission, and move the later ones up."""
        for key, value in {k: self.values.pop(k) for k in self._under(f"loading.{name}")}.items():
            at, _, rest = key.removeprefix(f"loading.{name}.").partition(".")
            if at.isdigit() and int(at) != number:
                self.values[f"loading.{name}.{int(at) - (int(at) > number)}.{rest}"] = value

    def _changes(self) -> dict[str, str]:
        now = {key: self.values.get(key, "") for key in {**self._first, **self.values}}
        return {key: value for key, value in now.items() if value != self._first.get(key, "")}

    @property
    def edited(self) -> bool:
        return bool(self._changes())

    @property
    def text(self) -> str:
        document = tomlkit.parse(self._original)
        for key, value in self._changes().items():
            _put(document, key.split("."), value)
        if self.edited:
            _prune(document)
        return tomlkit.dumps(document)

    def missing(self) -> dict[str, str]:
        """The keys that this kind of loading needs and lacks, each with what to say of it."""
        needs = KINDS[self.loading].needs if self.kind.cyclic else ()
        lacking = (name for name in needs if not self._under(f"loading.{name}"))
        firsts = {"blocks": "blocks.1.peak", "missions": "missions.1.name"}
        return {f"loading.{firsts.get(name, name)}": "this is needed." for name in lacking}

    def errors_of(self, text: str) -> dict[str, str]:
        """What the file's own model refuses, by dotted key."""
        try:
            self._model.model_validate(parse_toml(text, "the test file"))
        except ValidationError as error:
            return dict(problems(self._model, error))
        return {}

    def require_unchanged(self) -> None:
        """What runs must be what the form shows, and no one else's edit may be lost."""
        if read_text(self.path) != self._original:
            raise InputError(
                f"{self.path}: another program has changed this file. Save under a new name, or "
                "go back and open it again."
            )

    def save(self, path: Path) -> None:
        if self.on_disk and path == self.path and path.exists():
            self.require_unchanged()
        elif path.exists():
            raise InputError(f"{path}: this file exists. Give the test another file name.")
        text = self.text
        with replacing(path.resolve() if path.is_symlink() else path) as partial:
            partial.write_text(text, encoding="utf-8")
        self._take(text, path, on_disk=True)
