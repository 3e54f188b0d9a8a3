"""Find, load and save material cards."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from reduction.arguments import checked
from reduction.errors import InputError, did_you_mean
from reduction.files.output import replacing
from reduction.files.schema import parse_toml, validate
from reduction.files.text import read_text
from reduction.materials.card import Material

_BUILT_IN = Path(__file__).with_name("cards")


def built_in_materials() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def find_card(name: str | Path, folder: Path = Path()) -> Path:
    """The file of a built-in card, or of a card whose path starts at `folder`."""
    known = {card.lower(): card for card in built_in_materials()}
    if isinstance(name, str) and name.lower() in known:
        return _BUILT_IN / f"{known[name.lower()]}.toml"
    path = folder / name
    if not path.exists() and path.suffix != ".toml":
        hint = did_you_mean(str(name), known.values())
        raise InputError(
            f'"{name}" is neither a built-in material nor a file.{hint} '
            f"The built-in ones: {', '.join(known.values())}."
        )
    return path


def parse_card(text: str, origin: object) -> Material:
    return validate(Material, parse_toml(text, origin), origin)


@checked
def load_material(name: str | Path, folder: str | Path = Path()) -> Material:
    """A built-in card by its `name`, or the card file at that path, which starts at `folder`.

    >>> round(load_material("7075-T6").ultimate)
    565
    """
    path = find_card(name, Path(folder))
    return parse_card(read_text(path), path)


def save_card(
    path: Path,
    entries: Mapping[str, Any],
    base: str | Path | None = None,
    inputs: Iterable[Path] = (),
) -> Material:
    """Write `entries`, as people would type them, over a copy of `base` that keeps its comments.

    Without `base`, a card already at `path` is updated. A table replaces the whole section of its
    name, and None removes a key.
    """
    import tomlkit

    origin = find_card(base) if base is not None else path if path.is_file() else None
    text = read_text(origin) if origin else ""
    if origin:
        parse_card(text, origin)
    document = tomlkit.parse(text)
    document.setdefault("name", path.stem)
    for key, value in entries.items():
        if value is None:
            document.pop(key, None)
        else:
            document[key] = value
    text = tomlkit.dumps(document)
    material = parse_card(text, path)
    with replacing(path, inputs) as partial:
        partial.write_text(text, encoding="utf-8")
    return material
