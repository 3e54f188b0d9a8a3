"""Set-up: a test file as a form, checked and previewed as it is typed."""

import re
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical

from reduction.errors import InputError
from rig.dashboard import folder
from rig.dashboard.draft import LISTS, Draft
from rig.dashboard.screens.dialogs import Confirm
from rig.dashboard.screens.limit_loads import LimitLoads
from rig.dashboard.screens.page import FormPage
from rig.dashboard.screens.setup_fields import FILE, LOADING, full_label, setup_fields
from rig.dashboard.widgets.displays import TextLabel
from rig.dashboard.widgets.form import Form
from rig.dashboard.worker import Job, explain
from rig.render.summary import Summary

_PAUSE = 0.25  # s after the last key
_FIRST = ("Predicted damage", "Peak load", "Range to select", "Duration", "Cycles")


def _for_preview(summary: Summary) -> Summary:
    """Without what the form beside it shows, and with the figures to judge by on top."""
    facts = [fact for fact in summary.facts if fact[0] not in ("Rig", "Specimen")]
    facts.sort(key=lambda fact: _FIRST.index(fact[0]) if fact[0] in _FIRST else len(_FIRST))
    return replace(summary, title="", facts=facts)


class SetupPage(FormPage):
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar = [
        Binding("ctrl+r", "run", "Save and run"),
        Binding("ctrl+s", "save", "Save"),
        Binding("ctrl+l", "limit_loads", "Limit loads"),
        Binding("ctrl+n", "add", "Add"),
        Binding("ctrl+t", "take_out", "Remove"),
        Binding("pagedown", "preview(1)", "Preview", key_display="PgDn", priority=True),
    ]

    def __init__(self, draft: Draft) -> None:
        self.draft, self._file = draft, draft.path.name
        self._tables = max(draft.tables(draft.loading), 1)
        super().__init__(Form(setup_fields(draft, self._tables), self._values()))
        self.heading = f"Set up a {draft.kind.name} test"
        self.errors: dict[str, str] | None = None  # None until the latest text is checked
        self._entered = FILE
        self._wanted: str | None = None  # "save" or "run", once the check is done

    def _values(self) -> dict[str, str]:
        return {**self.draft.values, FILE: self._file, LOADING: self.draft.loading}

    @property
    def _path(self) -> Path:
        """Always in the folder that the draft came from, where its relative paths start."""
        name = re.sub(r"[\\/:\x00]", "-", self._file) or self.draft.path.name
        return self.draft.path.with_name(name if name.lower().endswith(".toml") else f"{name}.toml")

    @property
    def unsaved(self) -> bool:
        return self.draft.edited

    def body(self) -> ComposeResult:
        with Horizontal(classes="split"):
            yield self.form
            with Vertical(classes="aside"):
                yield TextLabel(id="verdict")
                yield self.preview

    def on_mount(self) -> None:
        self._note_rig()
        self._check()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("add", "take_out"):
            return self.draft.loading in LISTS
        if action == "limit_loads":
            return self.draft.kind.cyclic and self.draft.loading in ("spectrum", "missions")
        return True

    def on_form_entered(self, event: Form.Entered) -> None:
        self._entered = event.field.key

    async def on_form_edited(self, event: Form.Edited) -> None:
        if event.value == self._values().get(event.key, ""):
            return
        self._wanted = None
        if event.key == LOADING:
            self.draft.choose_loading(event.value)
            self._tables = max(self.draft.tables(event.value), 1)
            await self._rebuild(LOADING)
            return
        if event.key == FILE:
            self._file = event.value
        else:
            self.draft.values[event.key] = event.value
        if event.key in ("rig", FILE):
            self._note_rig()
        if event.key == "loading.spectrum":
            await self._rebuild(event.key)
        else:
            self._check_soon()

    def _note_rig(self) -> None:
        rig = self.draft.values.get("rig")
        self.live = folder.is_live(self._path.parent / rig if rig else None)

    async def _rebuild(self, focus: str) -> None:
        self._check_soon()
        await self.form.rebuild(setup_fields(self.draft, self._tables), self._values(), focus)
        self.refresh_bindings()

    def _check_soon(self) -> None:
        self.errors = None
        self.worker.cancel()
        self.preview.add_class("stale")
        self.after_pause(_PAUSE, self._check)

    def _check(self) -> None:
        text, path, draft = self.draft.text, self._path, self.draft
        missing = draft.missing()
        self._verdict("Checking…", "")

        def check(job: Job) -> Summary | None:
            errors = draft.errors_of(text)
            if missing:
                errors.pop(LOADING, None)
            if errors or missing:
                job.deliver(self._checked, {**missing, **errors})
                return None
            from rig.runs.load_setup import setup_of

            setup = setup_of(text, path)
            job.deliver(self._checked, {})
            from rig.runs.check import check_setup
            from rig.runs.check_view import summarise_check

            return _for_preview(summarise_check(check_setup(setup, job)))

        def refused(message: str) -> None:
            cause = message.removeprefix(f"{path}: ")
            key, _, rest = cause.partition(": ")
            self._checked({key: rest} if key in self.form.rows else {"": cause})

        self.worker.start(check, self._previewed, refused)

    def _verdict(self, text: str, tone: str) -> None:
        verdict = self.query_one("#verdict", TextLabel)
        verdict.show(text)
        verdict.set_classes(tone)

    def _checked(self, errors: dict[str, str]) -> None:
        self.errors, wanted, self._wanted = errors, self._wanted, None
        self.form.mark({key: cause for key, cause in errors.items() if key != LOADING})
        if errors:
            rows = self.form.rows.items()
            labels = {key: full_label(row.field) for key, row in rows if key != LOADING}
            lines = [f"{labels.get(key, key)}: {why}".lstrip(": ") for key, why in errors.items()]
            self._verdict("\n".join(f"✗ {line}" for line in lines), "error")
            self.preview.show(None)
        else:
            self._verdict("✓ Valid. Working out the preview…", "valid")
        if wanted:
            self._finish(wanted)

    def _previewed(self, summary: Summary | None) -> None:
        if summary:
            self._verdict("✓ Valid. Ctrl-R saves and runs it.", "valid")
            self.preview.remove_class("stale")
            self.preview.show(summary)

    def _finish(self, wanted: str) -> None:
        known, typed = self._values(), self.form.values
        if pending := {k: v for k, v in typed.items() if v.strip() != known.get(k, "").strip()}:
            for key, value in pending.items():  # typed so shortly before that no message has come
                self.call_later(self.on_form_edited, Form.Edited(key, value))
            self.call_later(self._finish, wanted)
            return
        if self.errors is None:
            self._wanted = wanted
            return
        if self.errors:
            for key in [key for key in self.errors if key in self.form.rows][:1]:
                with self.prevent(Form.Entered):
                    self.form.rows[key].control.focus()
            self.call_after_refresh(self.show_error, "Not saved. Fix what is marked ✗ first.")
            return
        try:
            if self.draft.edited or not self.draft.on_disk or self._path != self.draft.path:
                self.draft.save(self._path)
            else:
                self.draft.require_unchanged()
        except (InputError, OSError) as error:
            self.show_error(explain(error))
            return
        self.show_message(f"Saved {self.draft.path}.")
        if wanted == "run" and self.is_active:
            self.dashboard.offer_run(self.draft.path)

    def action_save(self) -> None:
        self._finish("save")

    def action_run(self) -> None:
        self._finish("run")

    def _first_key_of(self, table: int) -> str:
        name = "peak" if self.draft.loading == "blocks" else "name"
        return f"loading.{self.draft.loading}.{table}.{name}"

    async def action_add(self) -> None:
        self._tables += 1
        await self._rebuild(self._first_key_of(self._tables))

    async def action_take_out(self) -> None:
        place = self._entered.split(".")
        if len(place) < 4:
            self.show_error("First move to the block or mission that is to go.")
            return
        self.draft.remove_table(self.draft.loading, int(place[2]))
        self._tables = max(self._tables - 1, 1)
        await self._rebuild(self._first_key_of(min(int(place[2]), self._tables)))

    def action_limit_loads(self) -> None:
        def accepted(loads: tuple[str, str]) -> None:
            for key, text in zip(("limit_load", "one_g_load"), loads, strict=True):
                self.form.rows[f"loading.{key}"].put(text)

        self.dashboard.ask(LimitLoads(self.draft.values, self._path.parent), accepted)

    def action_back(self) -> None:
        if self.unsaved:
            text = f"The changes to {self._path} are not saved."
            dialog = Confirm("Leave set-up?", text, "Discard them")
            self.dashboard.ask(dialog, lambda _: self.dismiss())
        else:
            super().action_back()
