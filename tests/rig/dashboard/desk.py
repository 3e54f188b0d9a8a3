"""An operator at the dashboard, who waits for what they expect to see."""

import asyncio
import functools
import time
from contextlib import asynccontextmanager
from pathlib import Path

from rig.analyses import ANALYSES
from rig.dashboard.analysis_form import AnalysisForm
from rig.dashboard.app import Dashboard
from rig.dashboard.screens.reduce import ANALYSIS
from rig.examples import examples

PATIENCE = 240  # s: a first run compiles its kernels


def piloted(test):
    @functools.wraps(test)
    def run(*arguments, **fixtures):
        asyncio.run(test(*arguments, **fixtures))

    return run


def write_flight(hours=2, rig=None, more="", name="flight.toml"):
    text = examples()["flight.toml"].replace("hours = 1000", f"hours = {hours}") + more
    Path(name).write_text((f'rig = "{rig}"\n' if rig else "") + text, encoding="utf-8")
    return Path(name)


def facts_of(module, path, **texts):
    """What an analysis's form gives for a file, with no screen."""
    model = AnalysisForm(next(each for each in ANALYSES if each.module == module))
    given = model.given({model.file_key: str(path), **texts})
    assert set(texts) <= set(given)
    return model.run(given, lambda fraction: None).summarise("si").facts


class Desk:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot

    @property
    def page(self):
        return self.app.screen

    @property
    def run(self):
        return self.app.test_run

    @property
    def screen(self):
        """Every character on the terminal."""
        strips = self.page._compositor.render_strips()
        return "".join(strip.text.rstrip() + "\n" for strip in strips)

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert self.app.is_running and time.monotonic() < deadline, self.screen
            await asyncio.sleep(0.1)

    async def see(self, *words):
        await self.until(lambda: all(map(self.screen.__contains__, words)))

    async def press(self, *keys):
        await self.pilot.press(*keys)

    async def fill(self, values):
        """Enter each value in the form's field of that key."""
        for key, value in values.items():
            await self.until(lambda: getattr(self.page, "model", True))
            await self.until(lambda key=key: key in self.page.form.rows)
            await self.until(lambda key=key: self.page.form.rows[key].is_mounted)
            assert self.page.form.rows[key].display
            self.page.form.rows[key].put(value)
            await self.pilot.pause()

    async def choose(self, analysis):
        """On the Reduce screen, by its module."""
        await self.until(lambda: getattr(self.page, "model", None))
        self.page.chooser.rows[ANALYSIS].put(analysis)
        await self.until(lambda: self.page.model and self.page.model.analysis.module == analysis)

    async def start(self, **choices):
        """Answer the dialog that starts or resumes a run."""
        await self.see("(Enter)")
        before = self.run
        await self.fill(choices)
        await self.press("enter")
        await self.until(lambda: self.run is not before)

    async def cycling(self):
        """Wait for two more cycles."""
        await self.until(lambda: self.run.now or not self.run.active)
        assert self.run.active, self.run.finished
        cycles = self.run.now.cycles
        await self.until(lambda: self.run.now.cycles >= cycles + 2)

    async def ended(self):
        await self.until(lambda: not self.run.active)
        return self.run.finished.outcome


@asynccontextmanager
async def at_desk(size=(80, 24)):
    app = Dashboard()
    try:
        async with app.run_test(size=size) as pilot:
            await pilot.pause()
            desk = Desk(app, pilot)
            await desk.until(lambda: desk.page.entries is not None)
            yield desk
    finally:
        app.shut_down()
