"""Widgets that only show: plain text, a large figure, a chart, and any `Summary`."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.segment import Segment
from rich.style import Style
from rich.table import Column, Table
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Grid, Vertical, VerticalScroll
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Digits, Static

from reduction.files.text import printable
from rig.dashboard.widgets.charts import Span, draw
from rig.dashboard.widgets.palette import FAINT, MUTED, WARNING
from rig.render.summary import Chart, Heatmap, Summary
from rig.render.terminal import listing_tables

_SIDE_BY_SIDE = 130  # columns


def plain(text: str, style: str = "") -> Text:
    """Anyone's text, with neither markup nor control characters obeyed."""
    return Text(printable(text), style)


class TextLabel(Static):
    """Text that is redrawn only when it changes."""

    def __init__(self, text: str = "", id: str | None = None, classes: str | None = None) -> None:
        super().__init__(plain(text), id=id, classes=classes, markup=False)
        self.text = plain(text)

    def show(self, text: str | Text) -> None:
        text = plain(text) if isinstance(text, str) else text
        if text != self.text:
            wraps = self.styles.text_wrap != "nowrap"
            reflow = wraps or text.plain.count("\n") != self.text.plain.count("\n")
            self.text = text
            self.update(text, layout=reflow)

    def show_or_hide(self, text: str, *, error: bool = False) -> None:
        """With no text, it takes no room."""
        self.show(f"✗ {text}" if error and text else text)
        self.set_class(error, "error")
        self.display = bool(text)


class DigitalDisplay(Vertical):
    """A figure to be read across the room."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._label, self._digits = TextLabel(classes="line"), Digits("-")

    def compose(self) -> ComposeResult:
        yield self._label
        yield self._digits

    def show(self, label: str, figure: str) -> None:
        self._label.show(label)
        figure = figure.upper() if any(mark.isdigit() for mark in figure) else "-"
        if figure != self._digits.value:
            self._digits.update(figure)


class Plot(Widget):
    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.chart: Chart | Heatmap | None = None
        self._spans: tuple[Span | None, Span | None] = None, None
        self._drawn: tuple[object, list[Strip]] = None, []

    def show(
        self, chart: Chart | Heatmap | None, x_span: Span | None = None, y_span: Span | None = None
    ) -> None:
        self.chart, self._spans, self._drawn = chart, (x_span, y_span), (None, [])
        self.refresh()

    def _strips(self) -> list[Strip]:
        base, (width, height) = self.rich_style, self.size
        rows = draw(self.chart, width, height, *self._spans) if self.chart else []
        styles = {name: base + Style.parse(name) for name in {s for row in rows for _, s in row}}
        return [
            Strip([Segment(text, styles[name]) for text, name in row]).adjust_cell_length(
                width, base
            )
            for row in (*rows, *[[]] * (height - len(rows)))
        ]

    def render_line(self, y: int) -> Strip:
        if self._drawn[0] != self.size:
            self._drawn = self.size, self._strips()
        return self._drawn[1][y] if y < len(self._drawn[1]) else Strip.blank(self.size.width)


def _head(summary: Summary) -> Iterator[RenderableType]:
    if summary.title:
        yield plain(summary.title, "bold")
    columns = Column(style=MUTED), Column(overflow="fold", ratio=1)
    facts = Table.grid(*columns, padding=(0, 1), expand=True)
    for label, value in summary.facts:
        facts.add_row(plain(label), plain(value))
    yield facts
    yield from (plain(f"Warning: {warning}", WARNING) for warning in summary.warnings)


def _tail(summary: Summary, width: int) -> Iterator[RenderableType]:
    for listing in summary.listings:
        tables = listing_tables(listing, width, MUTED, FAINT)
        yield Group(Text(), plain(listing.title, "bold"), *tables)
    if summary.notes:
        yield Group(Text(), *(plain(note, MUTED) for note in summary.notes))


class SummaryView(VerticalScroll):
    """Any result. With room, its charts stand beside its text; without, after its facts."""

    def __init__(self) -> None:
        super().__init__()
        self.summary: Summary | None = None
        self._head, self._tail = Static(classes="head"), Static(classes="tail")
        self._charts = Grid(classes="charts")
        self._plots: list[Plot] = []

    def compose(self) -> ComposeResult:
        with Vertical(classes="sheet"):
            yield self._head
            yield self._charts
            yield self._tail

    def show(self, summary: Summary | None) -> None:
        self.summary, summary = summary, summary or Summary("")
        beside = bool(summary.charts) and self.size.width >= _SIDE_BY_SIDE
        self.set_class(beside, "beside")
        tail = _tail(summary, self.size.width // 2 - 4 if beside else self.size.width - 1)
        self._head.update(Group(*_head(summary), *(tail if beside else ())))
        self._tail.update(Group(*(() if beside else tail)))
        while len(self._plots) < len(summary.charts):
            self._plots.append(Plot())
            self._charts.mount(self._plots[-1])
        for number, plot in enumerate(self._plots):
            plot.display = number < len(summary.charts)
            plot.show(summary.charts[number] if plot.display else None)

    def on_resize(self) -> None:
        if self.summary:
            self.show(self.summary)
