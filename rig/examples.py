"""The example test files and rig files."""

from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from reduction.files.output import make_folder, replacing


def examples() -> dict[str, str]:
    """Each example's file name and text."""
    found = (entry for entry in files("rig.configs").iterdir() if entry.name.endswith(".toml"))
    return dict(sorted((entry.name, entry.read_text(encoding="utf-8")) for entry in found))


def write_examples(folder: Path, texts: Mapping[str, str] | None = None) -> dict[Path, bool]:
    """Write `texts`, by default all the examples, unless they are there. Says which were new."""
    make_folder(folder)
    written = {}
    for name, text in (texts or examples()).items():
        path = folder / name
        written[path] = not path.exists()
        if written[path]:
            with replacing(path) as partial:
                partial.write_text(text, encoding="utf-8")
    return written
