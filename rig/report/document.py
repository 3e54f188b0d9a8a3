"""What a report holds. All text is plain text."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from reduction.errors import InputError
from reduction.units import System
from rig.render.summary import Summary

ReportKind = Literal["tension", "flight", "history", "prediction", "analysis"]


@dataclass(frozen=True)
class Stamp:
    """What nobody may miss: it heads the report, and its word marks every printed page."""

    word: Literal["SIMULATOR", "PREDICTION", "TRIPPED", "INTERRUPTED", "STOPPED", "RUNNING"]
    text: str


@dataclass(frozen=True)
class SourceFile:
    path: Path
    size: int  # bytes
    sha256: str | None  # None while it is being written


@dataclass
class Report:
    """Filled part by part, then drawn."""

    title: str
    system: System = "si"
    kind: ReportKind = "analysis"
    identity: list[tuple[str, str]] = field(default_factory=list)  # under the title
    stamps: list[Stamp] = field(default_factory=list)
    results: list[Summary] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)  # what could not be worked out, and why
    provenance: list[Summary] = field(default_factory=list)
    files: list[SourceFile] = field(default_factory=list)
    documents: list[tuple[str, str]] = field(default_factory=list)  # titles, and texts as they are
    command: str = ""

    @contextmanager
    def attempt(self, part: str) -> Iterator[None]:
        """A part that the input does not allow is left out, with the reason."""
        try:
            yield
        except InputError as error:
            self.omissions.append(f"{part} is not worked out. {error}")

    @property
    def warnings(self) -> list[str]:
        """Each once, with what was left out."""
        said = (text for part in (*self.results, *self.provenance) for text in part.warnings)
        return list(dict.fromkeys([*self.omissions, *said]))

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "simulated": any(stamp.word == "SIMULATOR" for stamp in self.stamps),
            "sections": [part.title for part in self.results],
            "files": [{"file": f.path, "bytes": f.size, "sha256": f.sha256} for f in self.files],
            "omissions": self.omissions,
            "warnings": self.warnings,
        }
