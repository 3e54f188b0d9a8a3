"""The dashboard has every analysis and option of the command line, and gives the same results."""

import shlex
from itertools import takewhile
from pathlib import Path

import pytest

from benchmarks.validation.famsh import write_example
from rig.analyses import ANALYSES
from rig.analyses.options import declared
from rig.cli.output import print_summary
from rig.dashboard.analysis_form import AnalysisForm
from rig.dashboard.fields import Field
from rig.render.flags import as_flag
from tests.rig.dashboard.desk import at_desk, piloted
from tests.rig.test_bad_input import SOUND, TEXTS, TREE

every_analysis = pytest.mark.parametrize("analysis", ANALYSES, ids=lambda each: each.module)
BY_KEYS = {
    "plot",
    "report",
    "units",
    "json",
}  # g, p and u on the result's screen; JSON is for programs
LINES = {**SOUND, "axial": "pull.csv again.csv"}  # one tension test has a screen of its own


def reachable(model, texts, seen):
    """The options that can be given, also after filling in the fields that bring up others."""
    unused = model.unused(texts)
    shown = [f for f in model.fields(texts) if isinstance(f, Field) and f.key not in unused]
    new = [field for field in shown if field.key not in seen]
    seen = seen | {field.key for field in shown}
    found = set()
    for card in (True, False) if new else ():
        outputs = {each.key: "1" for each in model.outputs(texts, card=card)}
        found |= outputs.keys() & model.given(texts | outputs).keys()
    for field in (field for field in new if "." not in field.key):
        for text in [value for _, value in field.choices if value] or ["1"]:
            typed = {**texts, field.key: text}
            found |= ({field.key} & model.given(typed).keys()) | reachable(model, typed, seen)
    return found


@every_analysis
def test_every_option_of_the_command_can_be_given(analysis):
    options = {parameter.name for parameter in TREE[analysis.command].params} - BY_KEYS
    assert reachable(AnalysisForm(analysis), {}, set()) == options


def as_typed_in_a_form(command, words):
    keys = {flag: each.name for each in TREE[command].params for flag in each.opts}
    files = list(takewhile(lambda word: word not in keys, words))
    first = TREE[command].params[0].name
    texts = {first + f".{n}" * (n > 1): file for n, file in enumerate(files, 1)}
    rest = words[len(files) :]
    return texts | {keys[flag]: text for flag, text in zip(rest[::2], rest[1::2], strict=True)}


@every_analysis
@piloted
async def test_a_result_and_its_files_are_those_of_the_command(analysis, cli, capsys):
    for name, text in {**TEXTS, "again.csv": TEXTS["pull.csv"]}.items():
        Path(name).write_text(text, encoding="utf-8")
    write_example(Path())
    words = shlex.split(LINES[analysis.command])
    command = [*analysis.command.split(), *words, "--units", "si"]
    flags = {parameter.opts[0]: parameter.metavar for parameter in TREE[analysis.command].params}
    written = {}
    async with at_desk() as desk:
        await desk.press("d")
        await desk.choose(analysis.module)
        await desk.fill(as_typed_in_a_form(analysis.command, words))
        await desk.press("ctrl+r")
        await desk.until(lambda: "✗" in desk.screen or getattr(desk.page, "summaries", None))
        assert "✗" not in desk.screen, desk.screen
        shown = desk.page.sheet.summary
        for key, flag, form in (("x", "--out", "CSV"), ("s", "--save", "CARD")):
            if flags.get(flag) == form:
                await desk.press(key)
                await desk.see("Write")
                path = Path(desk.page.form.values[flag[2:]])
                await desk.press("enter")
                await desk.see(f"Wrote {path}")
                written[flag, path] = path.read_bytes()
                path.unlink()
    done = cli(*command)
    print_summary(shown)
    said = capsys.readouterr().out + "".join(f"Warning: {each}\n" for each in shown.warnings)
    for each in declared(analysis.load().Options).values():
        said = said.replace(f"“{each.option.label}”", as_flag(each.key))
    assert (done.status, done.out + done.err) == (0, said)
    for (flag, path), content in written.items():
        assert cli(*command, flag, path).status == 0
        assert path.read_bytes() == content
