"""A report as one HTML page, which loads nothing and runs nothing."""

import base64
import io
import platform
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from reduction.files.text import printable
from reduction.streaming.progress import Progress
from rig.render.figures import render
from rig.render.summary import Chart, Heatmap, Listing, Summary
from rig.report.document import Report
from rig.version import VERSION

_WIDTH, _HEIGHT = 4.5, 3.1  # inches, before two are fitted across the page
_LEADING_FACTS = 4
_LIBRARIES = ("numpy", "scipy", "numba", "h5py")


@dataclass(frozen=True)
class _Figure:
    number: int
    title: str
    address: str


def _embedded(chart: Chart | Heatmap, wide: bool) -> str:
    """As an image, an SVG can neither run a script nor reach the page's styles."""
    drawn = io.BytesIO()
    render([replace(chart, title="")], drawn, "svg", (_WIDTH * (1 + wide), _HEIGHT))
    return "data:image/svg+xml;base64," + base64.b64encode(drawn.getvalue()).decode("ascii")


def _figures(parts: Sequence[Summary], progress: Progress | None) -> Iterator[list[list[_Figure]]]:
    """Each part's figures in rows of two. Of an odd number, the first has a row to itself."""
    total, number = sum(len(part.charts) for part in parts), 0
    for part in parts:
        figures, odd = [], len(part.charts) % 2
        for index, chart in enumerate(part.charts):
            number += 1
            figures.append(_Figure(number, chart.title, _embedded(chart, wide=index < odd)))
            if progress:
                progress(number / total)
        yield [figures[:odd]] * odd + [figures[at : at + 2] for at in range(odd, len(figures), 2)]


def _wordy(listing: Listing) -> list[bool]:
    """Words read from the left, numbers from the right."""
    return [
        any(row[column][:1].isalpha() or len(row[column]) > 24 for row in listing.rows)
        for column in range(len(listing.columns))
    ]


def _plain(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _identity(report: Report) -> dict[str, str]:
    values = defaultdict(list)
    for label, value in report.identity:
        values[label].append(value)
    distinct = {label: list(dict.fromkeys(each)) for label, each in values.items()}
    return {
        label: ", ".join(each) if len(each) <= 3 else f"{each[0]} and {len(each) - 1:,} more"
        for label, each in distinct.items()
    }


def draw_page(report: Report, progress: Progress | None = None) -> str:
    folder = files("rig.report")
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_plain,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.from_string(folder.joinpath("page.html").read_text(encoding="utf-8"))
    parts = [*report.results, *report.provenance]
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    documents = defaultdict(list)
    for title, text in report.documents:
        documents[text].append(title)
    return template.render(
        documents=documents,
        report=report,
        style=Markup(folder.joinpath("page.css").read_text(encoding="utf-8")),
        identity=_identity(report),
        only_file=report.files[0]
        if [label for label, _ in report.identity].count("File") == 1
        else None,
        marks=list(dict.fromkeys(stamp.word for stamp in report.stamps)),
        parts=list(zip(parts, _figures(parts, progress), strict=True)),
        leading=_LEADING_FACTS,
        wordy=_wordy,
        version=VERSION,
        software=f"Python {platform.python_version()} on {platform.system()}, {libraries}",
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
