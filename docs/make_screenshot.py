"""Make docs/dashboard.svg: the dashboard itself, in the example flight test on the simulator.

python docs/make_screenshot.py
"""

import asyncio
import html
import re
import tempfile
from contextlib import chdir
from pathlib import Path

from rig.dashboard.app import Dashboard
from rig.dashboard.kinds import FATIGUE
from rig.examples import examples
from rig.runs.subprocess import Request

SIZE = 132, 40
FRACTION_DONE = 0.6
FONTS = '"DejaVu Sans Mono", Menlo, Consolas, monospace'

_TEXT = re.compile(
    r'<text class="([^"]*)" x="([^"]*)" y="([^"]*)" textLength="([^"]*)"[^>]*>([^<]+)</text>'
)
_DOT_BITS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_ASCENT, _LINE = 18.5, 24.4  # of a row of Textual's export


def _cell_by_cell(match: re.Match[str]) -> str:
    """Words at their own cells and Braille as dots, since viewers' fonts differ in both."""
    style, text = match[1], html.unescape(match[5])
    x, y, cell = float(match[2]), float(match[3]), float(match[4]) / len(text)
    parts = [
        f'<text class="{style}" x="{x + word.start() * cell:.1f}" y="{y:g}" '
        f'textLength="{len(word[0]) * cell:.1f}">{html.escape(word[0])}</text>'
        for word in re.finditer(r"[^\s\u2800-\u28ff]+", text)
    ]
    dots = [
        f"M{x + (at + 0.1 + column / 2) * cell:.1f} {y - _ASCENT + (row + 0.2) * _LINE / 4:.1f}"
        "h3.6v3.6h-3.6z"
        for at, mark in enumerate(text)
        if "\u2800" <= mark <= "\u28ff"
        for column, bits in enumerate(_DOT_BITS)
        for row, bit in enumerate(bits)
        if ord(mark) & bit
    ]
    return "".join(parts) + (f'<path class="{style}" d="{"".join(dots)}"/>' if dots else "")


def self_contained(svg: str) -> str:
    """Textual's export, less its web fonts."""
    svg = re.sub(r"@font-face \{.*?\}|<!--.*?-->", "", svg, flags=re.S)
    svg = re.sub(r'<clipPath id="[^"]*-line-\d+">.*?</clipPath>', "", svg, flags=re.S)
    svg = _TEXT.sub(_cell_by_cell, svg.replace("Fira Code, monospace", FONTS))
    return re.sub(r"\n\s*\n", "\n", re.sub(r"terminal-\d+", "t", svg))


async def photograph() -> str:
    without_photographs = re.sub(r"\[camera]\n.*\n", "", examples()["flight.toml"])
    Path("flight.toml").write_text(without_photographs, encoding="utf-8")
    app = Dashboard()
    async with app.run_test(size=SIZE) as pilot:
        app.start_run(Request("run", Path("flight.toml"), Path("flight.h5")), FATIGUE, live=False)
        run = app.test_run
        assert run
        try:
            while not (run.now and (run.now.done or 0) >= FRACTION_DONE):
                if run.finished:
                    raise SystemExit(f"The test ended early: {run.finished}")
                await asyncio.sleep(0.05)
            await pilot.pause(0.2)
            return app.export_screenshot(title="rig")
        finally:
            app.shut_down()


if __name__ == "__main__":
    out = Path(__file__).resolve().with_name("dashboard.svg")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        picture = asyncio.run(photograph())
    out.write_text(self_contained(picture), encoding="utf-8")
    print(f"Wrote {out.name}")
